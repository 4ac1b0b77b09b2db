"""A state of the code space, as its coefficients on the ground states of the homology classes.

Ground state a is the projection on the code space of `lattice.class_representative(a)`. A user
gives either one such a, or a coefficient for each.
"""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.code.semion import SemionCode
from semion_tn.lattice.graph import Lattice
from semion_tn.support.errors import InputError
from semion_tn.support.memory import require_memory

StateLike = int | ArrayLike  # a homology class, or a coefficient for each

FEWER_LOGICAL = "use a lower genus, or fewer holes"  # the remedy for too many logical qubits


def coefficients_of(code: SemionCode, state: StateLike) -> NDArray[np.complex128]:
    """Return the normalised coefficients of a user's state, with shape (2^n_logical,).

    Raises:
        InputError: if `state` is neither a homology class nor a finite coefficient for each, or if
            all its coefficients are 0.
        TooLargeError: if so many coefficients would not fit in memory.

    >>> coefficients_of(SemionCode("cylinder3x1"), [3, 4]).real
    array([0.6, 0.8])
    """
    lattice = code.lattice
    n_classes = 2**lattice.n_logical
    require_memory(16 * n_classes, f"a state of {lattice.n_logical} logical qubits", FEWER_LOGICAL)

    if isinstance(state, Integral):
        lattice.class_representative(int(state))  # which refuses a class that does not exist
        one_class = np.zeros(n_classes, complex)
        one_class[int(state)] = 1
        return one_class

    given = np.asarray(state)
    are_numbers = given.dtype.kind in "iufc" and np.isfinite(given).all()
    if given.shape != (n_classes,) or not are_numbers or not given.any():
        raise _not_a_state(state, lattice)
    scaled = given.astype(complex) / np.abs(given).max()  # so that the norm stays in range
    return scaled / np.linalg.norm(scaled)


def _not_a_state(state: object, lattice: Lattice) -> InputError:
    """Make the refusal for a state, with a hint if it is an anyon's name or a tensor network."""
    n_classes = 2**lattice.n_logical
    message = (
        f"{state!r} is no state on {lattice.name}: give a homology class from 0 to "
        f"{n_classes - 1}, or {n_classes} coefficients that are not all 0"
    )
    if isinstance(state, str):
        message += ", like `anyons(code).coefficients('s+')`"
    if hasattr(state, "tensors"):
        message += "; for a network of your own, use `contract`"
    return InputError(message)
