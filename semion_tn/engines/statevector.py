"""The state-vector engine: every number is an overlap of explicit vectors.

It assumes no relation between the operators, so it checks the other engines on small lattices. For
questions about the code it holds each ground state, with all 2^n amplitudes. For a word it makes
one vector on just the word's qubits, and applies the letters to it in turn. In the index of a
vector, qubit 0 is the most significant bit.
"""

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.gf2 import set_bits, walsh
from semion_tn.algebra.operator import Operator, OperatorSum
from semion_tn.algebra.phases import spread, with_long_rows
from semion_tn.code.relations import involutions, stabilizer_name
from semion_tn.engines.base import TOLERANCE, Engine, Matrix, as_phase, real_part
from semion_tn.engines.words import Word, dagger, in_turn, qubits_of
from semion_tn.statevector.state import State, ground_state, support
from semion_tn.support.memory import require_vectors
from semion_tn.support.progress import progress

_TOO_LARGE = "use a smaller lattice, or the tensor or algebra engine"
_VECTORS_FOR_A_WORD = 4


class StateVectorEngine(Engine):
    """Holds the ground states and one vector to work in. `Engine` gives the calls."""

    name = "statevector"

    def require_room(self) -> None:
        lattice = self.code.lattice
        count = 2**lattice.n_logical + 1
        require_vectors(count, lattice.n_edges, what="the statevector engine", remedy=_TOO_LARGE)

    @cached_property
    def _states(self) -> list[State]:
        """The ground state of each homology class."""
        return [ground_state(self.code, a) for a in range(2**self.code.lattice.n_logical)]

    def dimension(self) -> float:
        # Σ_x ⟨x|Π|x⟩. The Q_v are diagonal, so one vector of ones finds every x that they keep.
        n_qubits = self.code.lattice.n_edges
        work = State.from_vector(np.ones(2**n_qubits, complex), copy=False)
        for vertex in self.code.vertex_operators:
            work.project(vertex)
        trace = 0j
        for configuration in progress(support(work), "trace"):
            work.reset(n_qubits - 1 - bit for bit in set_bits(configuration))
            for plaquette in involutions(self.code):
                work.project(plaquette, -1)
            trace += work.vector[configuration]
        return float(real_part(trace, "the trace"))

    def unstabilised(self) -> list[str]:
        names = []
        for index, stabilizer in enumerate(self.code.stabilizers):
            means = (state.expectation(stabilizer) for state in self._states)
            if any(abs(mean - 1) > TOLERANCE for mean in means):
                names.append(stabilizer_name(self.code, index))
        return names

    def _matrix(self, operator: Operator) -> Matrix:
        states = self._states
        return np.array([[bra.overlap(ket, operator) for ket in states] for bra in states])

    def flux_probabilities(
        self, error: Operator | OperatorSum, plaquettes: Sequence[int]
    ) -> NDArray[np.float64]:
        # The joint distribution is the Walsh transform of the means of all products of −B_p. In
        # the order of a Gray code, each product differs from the one before by a single factor.
        stabilizer_by_bit = [-self.code.plaquette_operators[p] for p in reversed(plaquettes)]
        undo_error = error.adjoint()
        n_patterns = 2 ** len(plaquettes)
        means = np.zeros(n_patterns, complex)
        for state in self._states:
            work = state.copy().apply(error)
            means[0] += state.overlap(work, undo_error)
            for step in range(1, n_patterns):
                changed_bit = (step & -step).bit_length() - 1  # the lowest 1 of the step
                work.apply(stabilizer_by_bit[changed_bit])
                gray_code = step ^ (step >> 1)
                means[gray_code] += state.overlap(work, undo_error)
            del work  # before the next copy is made: there is room for only one
        return real_part(walsh(means) / (n_patterns * len(self._states)), "a probability")

    def permutation_matrix(self, images: Sequence[int]) -> Matrix:
        size = len(self._states)
        matrix = np.zeros((size, size), complex)
        for b, ket in enumerate(self._states):
            before = np.array(support(ket))
            after = _permuted(before, images)
            matrix[:, b] = [np.vdot(bra.vector[after], ket.vector[before]) for bra in self._states]
        return matrix

    def scalar(self, word: Word) -> complex | None:
        # A word sends each basis state to one other, so a vector of different entries tests all.
        qubits = qubits_of(word)
        vector = _numbered_vector(len(qubits))
        ratios = _applied(word, qubits, vector) / vector
        first_ratio = complex(ratios.flat[0])
        if np.abs(ratios - first_ratio).max() < TOLERANCE:
            return as_phase(first_ratio)
        return None

    def phases(self, word: Word, qubits: Sequence[int]) -> Matrix:
        # The adjoint brings back to each configuration the entry that the word sends it to, times
        # the conjugate of its phase. The entries are positive, so that phase can be read off.
        all_qubits = list(dict.fromkeys([*qubits, *qubits_of(word)]))
        undone = _applied(dagger(word), all_qubits, _numbered_vector(len(all_qubits)))
        with_others_zero = undone.reshape(2 ** len(qubits), -1)[:, 0]
        entries = with_others_zero.reshape((2,) * len(qubits))
        return np.asarray(entries.conj() / np.abs(entries))


def _permuted(configurations: NDArray[np.int64], images: Sequence[int]) -> NDArray[np.int64]:
    """Indices of a vector, after the bit of each qubit e has moved to qubit images[e]."""
    last_qubit = len(images) - 1
    moved = np.zeros_like(configurations)
    for qubit, image in enumerate(images):
        bits = (configurations >> (last_qubit - qubit)) & 1
        moved += bits << (last_qubit - image)
    return moved


def _numbered_vector(n_qubits: int) -> Matrix:
    """The vector 1, 2, 3, …, with an axis for each qubit."""
    require_vectors(_VECTORS_FOR_A_WORD, n_qubits, what="checking this identity", remedy=_TOO_LARGE)
    return np.arange(1, 2**n_qubits + 1, dtype=complex).reshape((2,) * n_qubits)


def _applied(word: Word, qubits: Sequence[int], vector: Matrix) -> Matrix:
    """A word applied, one letter at a time, to a vector that has an axis for each of `qubits`."""
    for operator, is_adjoint in in_turn(word):
        flipped_axes = tuple(qubits.index(qubit) for qubit in operator.flips)
        tables = (spread(table, read, qubits) for read, table in operator.factors())
        phase = with_long_rows(reduce(np.multiply, tables))
        if is_adjoint:
            vector = np.flip(vector, flipped_axes) * phase.conj()
        else:
            vector = np.flip(vector * phase, flipped_axes)
    return vector
