"""What every engine can compute."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.algebra.operator import Operator, OperatorSum
from semion_tn.algebra.terms import OperatorLike, terms_of
from semion_tn.code.semion import SemionCode
from semion_tn.code.superposition import FEWER_LOGICAL
from semion_tn.engines.words import Word, commutator
from semion_tn.support.errors import InputError, ModelError
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import progress

Matrix = NDArray[np.complex128]

TOLERANCE = 1e-9


def real_part(values: ArrayLike, what: str) -> NDArray[np.float64]:
    """Numbers that are real for any stabilizer code. An imaginary part is a fault of the model."""
    array = np.asarray(values)
    if (np.abs(array.imag) > TOLERANCE * np.maximum(1, np.abs(array))).any():
        raise ModelError(f"{what} is not real: use Hermitian plaquettes that commute")
    return array.real


def as_phase(value: complex) -> complex | None:
    """The power of i that a number is but for rounding; or itself, if its modulus is 1."""
    nearest = complex(round(value.real), round(value.imag))
    if abs(abs(value) - 1) > TOLERANCE:
        return None
    return nearest if abs(value - nearest) < TOLERANCE else value


class Engine(ABC):
    """Exact answers about one code's ground space. Get one from `make_engine`.

    Ground state a is the normalised projection of `lattice.class_representative(a)`. A word is a
    list of operators, of which the last acts first. Each engine multiplies it in its own way.

    >>> from semion_tn import make_engine
    >>> x, z = Operator.x([0]), Operator.z([0])
    >>> make_engine("2x2", "statevector").scalar([x, z, x, z])
    (-1+0j)
    """

    name: ClassVar[str]
    resolution: ClassVar[float] = 1e-14  # it cannot tell a smaller probability from 0

    def __init__(self, code: SemionCode) -> None:
        self.code = code

    def require_room(self) -> None:  # noqa: B027 (only one engine holds the states)
        """Refuse a lattice whose ground states do not fit."""

    @abstractmethod
    def dimension(self) -> float:
        """The trace of the projector on Q_v = +1 and B_p = −1."""

    @abstractmethod
    def unstabilised(self) -> list[str]:
        """The names of the stabilizers that do not fix every ground state."""

    def matrix(self, operator: OperatorLike) -> Matrix:
        """⟨a|O|b⟩ between the ground states, for an operator or a sum."""
        lattice = self.code.lattice
        terms = terms_of(operator, lattice.n_edges)
        what = f"a matrix on {lattice.n_logical} logical qubits"
        require_memory(256 << 2 * lattice.n_logical, what, FEWER_LOGICAL)
        total = np.zeros((2**lattice.n_logical,) * 2, complex)
        for weight, term in progress(terms, "terms") if len(terms) > 1 else terms:
            total += weight * self._matrix(term)
        return total

    @abstractmethod
    def _matrix(self, operator: Operator) -> Matrix: ...

    @abstractmethod
    def flux_probabilities(
        self, error: Operator | OperatorSum, plaquettes: Sequence[int]
    ) -> NDArray[np.float64]:
        """The weight of each pattern of fluxes after an error, from the maximally mixed state.

        `plaquettes` are all whose outcome is uncertain, and the first is the most significant bit
        of a pattern. The terms of a sum must agree in their charges and their homology class.
        """

    # These work on the whole Hilbert space, on just the qubits of the words that they are given.

    @abstractmethod
    def scalar(self, word: Word) -> complex | None:
        """c if the word is c times the identity, and None otherwise. A power of i is exact."""

    @abstractmethod
    def phases(self, word: Word, qubits: Sequence[int]) -> Matrix:
        """The phase that the word gives to each configuration of `qubits`, with all others 0."""

    def commutator(self, a: Word, b: Word) -> complex | None:
        """The `scalar` of a† b† a b."""
        return self.scalar(commutator(a, b))

    def commutators(self, word: Word, operators: Sequence[Operator]) -> list[complex | None]:
        """The `commutator` of one word with each of several operators."""
        return [self.commutator(word, [operator]) for operator in operators]

    def permutation_matrix(self, images: Sequence[int]) -> Matrix:
        """⟨a|R|b⟩, where R moves the qubit on edge e to edge images[e]."""
        raise InputError(f"the {self.name} engine cannot move qubits: use another engine")

    def __repr__(self) -> str:
        return f"<Engine {self.name} on {self.code.lattice.name}>"
