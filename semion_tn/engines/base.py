"""`Engine`: what every engine can compute, and the checks on its numbers that they share.

An engine answers two kinds of question. `dimension`, `unstabilised`, `matrix`, `permutation_matrix`
and `flux_probabilities` are about the ground states of its code. `scalar`, `phases` and the
commutators are about a word of operators, on the whole Hilbert space of just that word's qubits.
So those work on a lattice of any size.
"""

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

TOLERANCE = 1e-9  # numbers that differ by less than this are taken to differ by rounding

_BYTES_PER_MATRIX_ENTRY = 256  # with the working copies


def real_part(values: ArrayLike, what: str) -> NDArray[np.float64]:
    """The real part of numbers that are real for any stabilizer code. `what` names them.

    Raises:
        ModelError: if one has an imaginary part beyond rounding.
    """
    array = np.asarray(values)
    allowed = TOLERANCE * np.maximum(1, np.abs(array))
    if (np.abs(array.imag) > allowed).any():
        raise ModelError(f"{what} is not real: use Hermitian plaquettes that commute")
    return array.real


def as_phase(value: complex) -> complex | None:
    """A number of modulus 1, made exact if it is a power of i. Any other number gives None.

    >>> as_phase(1e-12 + 1j), as_phase(0.6 + 0.8j), as_phase(0.5)
    (1j, (0.6+0.8j), None)
    """
    nearest = complex(round(value.real), round(value.imag))
    if abs(abs(value) - 1) > TOLERANCE:
        return None
    return nearest if abs(value - nearest) < TOLERANCE else value


class Engine(ABC):
    """Exact answers about one code's ground space. Get one from `make_engine`.

    Ground state a is the normalised projection of `lattice.class_representative(a)` on the code
    space. There are 2^n_logical of them. A *word* is a list of operators, of which the last acts
    first. Each engine multiplies it in its own way.

    Args:
        code: the model.

    Attributes:
        code: the model.
        name: "algebra", "statevector" or "tensor".
        resolution: the smallest probability that the engine can tell from 0.

    Example:
        >>> from semion_tn import make_engine
        >>> x = Operator.x([0])
        >>> z = Operator.z([0])
        >>> make_engine("2x2", "statevector").scalar([x, z, x, z])
        (-1+0j)
    """

    name: ClassVar[str]
    resolution: ClassVar[float] = 1e-14

    def __init__(self, code: SemionCode) -> None:
        self.code = code

    def require_room(self) -> None:  # noqa: B027 (only one engine holds the states)
        """Refuse a lattice whose ground states the engine could not hold.

        Raises:
            TooLargeError: from the statevector engine, if its vectors do not fit in memory.
        """

    @abstractmethod
    def dimension(self) -> float:
        """Compute the trace of the projector on Q_v = +1 and B_p = −1.

        Returns:
            The number of ground states, up to rounding, if the model is a stabilizer code.

        Raises:
            ModelError: if the engine finds that the plaquettes make no such projector.
            TooLargeError: if the work is past the memory or the budget.
        """

    @abstractmethod
    def unstabilised(self) -> list[str]:
        """Find the stabilizers that do not fix every ground state.

        Returns:
            Their names, like "B_3", or the name of a product or network that has one of them, like
            "the PEPO". The list is empty for a stabilizer code that is not frustrated.

        Raises:
            ModelError: if the engine needs a relation that the model breaks.
            TooLargeError: if the work is past the memory or the budget.
        """

    def matrix(self, operator: OperatorLike) -> Matrix:
        """Compute an operator's matrix between the ground states.

        Args:
            operator: O, an `Operator` or a sum of them.

        Returns:
            The complex array of ⟨a|O|b⟩, of shape (2^n_logical, 2^n_logical).

        Raises:
            InputError: if the operator acts on a qubit that the lattice lacks.
            ModelError: if the engine needs a relation that the model breaks.
            TooLargeError: if the work is past the memory or the budget.
        """
        lattice = self.code.lattice
        terms = terms_of(operator, lattice.n_edges)
        size = 2**lattice.n_logical
        what = f"a matrix on {lattice.n_logical} logical qubits"
        require_memory(_BYTES_PER_MATRIX_ENTRY * size**2, what, FEWER_LOGICAL)
        total = np.zeros((size, size), complex)
        shown_terms = progress(terms, "terms") if len(terms) > 1 else terms
        for weight, term in shown_terms:
            total += weight * self._matrix(term)
        return total

    @abstractmethod
    def _matrix(self, operator: Operator) -> Matrix:
        """⟨a|O|b⟩ between the ground states, for one operator that is known to fit the lattice."""

    @abstractmethod
    def flux_probabilities(
        self, error: Operator | OperatorSum, plaquettes: Sequence[int]
    ) -> NDArray[np.float64]:
        """Weigh each pattern of fluxes after an error, from the maximally mixed code state.

        `flux` and `syndromes` choose the plaquettes, and name the patterns.

        Args:
            error: an operator, or a sum whose terms agree in their charges and homology class.
            plaquettes: all those whose outcome is uncertain.

        Returns:
            A float array of shape (2^len(plaquettes),). In its index, the first plaquette is the
            most significant bit, and 1 is a flux. It sums to 1 if the error is unitary.

        Raises:
            ModelError: if the engine finds that the model is no stabilizer code.
            TooLargeError: if the work is past the memory or the budget.
        """

    def permutation_matrix(self, images: Sequence[int]) -> Matrix:
        """Compute the matrix, between the ground states, of a permutation R of the qubits.

        Args:
            images: R moves the qubit on edge e to edge images[e].

        Returns:
            The complex array of ⟨a|R|b⟩, of shape (2^n_logical, 2^n_logical).

        Raises:
            InputError: from the algebra engine, which cannot move qubits.
        """
        raise InputError(f"the {self.name} engine cannot move qubits: use another engine")

    @abstractmethod
    def scalar(self, word: Word) -> complex | None:
        """Decide whether a word is a multiple of the identity, on the whole Hilbert space.

        Args:
            word: a list of operators, of which the last acts first.

        Returns:
            c if the word is c times the identity, and None otherwise. A power of i is exact.

        Raises:
            TooLargeError: if the word has too many qubits for this engine.
        """

    @abstractmethod
    def phases(self, word: Word, qubits: Sequence[int]) -> Matrix:
        """Tabulate the phase that a word gives to each configuration of some qubits.

        Args:
            word: a list of operators, of which the last acts first.
            qubits: those that vary. All the others are 0.

        Returns:
            A complex array of shape (2,) * len(qubits), indexed by the bits before the word acts.

        Raises:
            TooLargeError: if there are too many qubits for this engine.
        """

    def commutator(self, a: Word, b: Word) -> complex | None:
        """Decide whether two words commute up to a phase, on the whole Hilbert space.

        Args:
            a: a list of operators, of which the last acts first.
            b: another such list.

        Returns:
            c if a†·b†·a·b is c times the identity, and None otherwise.

        Raises:
            TooLargeError: if the words have too many qubits for this engine.
        """
        return self.scalar(commutator(a, b))

    def commutators(self, word: Word, operators: Sequence[Operator]) -> list[complex | None]:
        """Compute the `commutator` of one word with each of several operators.

        Args:
            word: a list of operators, of which the last acts first.
            operators: those to commute it with, one at a time.

        Returns:
            For each operator, the phase up to which it commutes with the word, or None.

        Raises:
            TooLargeError: if there are too many qubits for this engine.
        """
        return [self.commutator(word, [operator]) for operator in operators]

    def __repr__(self) -> str:
        return f"<Engine {self.name} on {self.code.lattice.name}>"
