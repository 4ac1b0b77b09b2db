"""The types of the arrays that compiled loops work on."""

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Amplitudes = NDArray[np.complex128]
