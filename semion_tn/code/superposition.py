"""A state of the code space, as its coefficients on the ground states of the homology classes."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.code.semion import SemionCode
from semion_tn.support.errors import InputError
from semion_tn.support.memory import require_memory

StateLike = int | ArrayLike  # a homology class, or a coefficient for each

FEWER_LOGICAL = "use a lower genus, or fewer holes"


def coefficients_of(code: SemionCode, state: StateLike) -> NDArray[np.complex128]:
    """The normalised coefficients of a user's state."""
    lattice, count = code.lattice, 2**code.lattice.n_logical
    require_memory(16 * count, f"a state of {lattice.n_logical} logical qubits", FEWER_LOGICAL)
    if isinstance(state, Integral):
        lattice.class_representative(int(state))
        return np.eye(1, count, int(state), complex)[0]
    array = np.asarray(state)
    are_numbers = array.dtype.kind in "iufc" and np.isfinite(array).all()
    if array.shape != (count,) or not are_numbers or not array.any():
        hint = ", like `anyons(code).coefficients('s+')`" * isinstance(state, str)
        hint += "; for a network of your own, use `contract`" * hasattr(state, "tensors")
        raise InputError(
            f"{state!r} is no state on {lattice.name}: give a homology class from 0 to "
            f"{count - 1}, or {count} coefficients that are not all 0{hint}"
        )
    array = array.astype(complex) / np.abs(array).max()
    return array / np.linalg.norm(array)
