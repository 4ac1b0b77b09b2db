"""The state-vector engine: every number is an overlap of explicit vectors."""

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


class StateVectorEngine(Engine):
    """Holds the ground states and one vector to work in."""

    name = "statevector"

    def require_room(self) -> None:
        """Refuse a lattice whose ground states do not fit. Words need only their own qubits."""
        lattice = self.code.lattice
        count = 2**lattice.n_logical + 1
        require_vectors(count, lattice.n_edges, what="the statevector engine", remedy=_TOO_LARGE)

    @cached_property
    def _states(self) -> list[State]:
        return [ground_state(self.code, a) for a in range(2**self.code.lattice.n_logical)]

    def dimension(self) -> float:
        # Σ_x ⟨x|Π|x⟩. The Q_v are diagonal, so one vector of ones finds every x that they keep.
        n = self.code.lattice.n_edges
        work = State.from_vector(np.ones(1 << n, complex), copy=False)
        for vertex in self.code.vertex_operators:
            work.project(vertex)
        trace = 0j
        for x in progress(support(work), "trace"):
            work.reset(n - 1 - bit for bit in set_bits(x))
            for plaquette in involutions(self.code):
                work.project(plaquette, -1)
            trace += work.vector[x]
        return float(real_part(trace, "the trace"))

    def unstabilised(self) -> list[str]:
        return [
            stabilizer_name(self.code, i)
            for i, stabilizer in enumerate(self.code.stabilizers)
            if any(abs(state.expectation(stabilizer) - 1) > TOLERANCE for state in self._states)
        ]

    def _matrix(self, operator: Operator) -> Matrix:
        return np.array([[a.overlap(b, operator) for b in self._states] for a in self._states])

    def flux_probabilities(
        self, error: Operator | OperatorSum, plaquettes: Sequence[int]
    ) -> NDArray[np.float64]:
        # The mean of every product of −B_p, in Gray-code order, gives the joint distribution.
        checks = [-self.code.plaquette_operators[p] for p in reversed(plaquettes)]
        undo = error.adjoint()
        means = np.zeros(1 << len(checks), complex)
        for state in self._states:
            work = state.copy().apply(error)
            for step in range(len(means)):
                if step:
                    work.apply(checks[(step & -step).bit_length() - 1])
                means[step ^ step >> 1] += state.overlap(work, undo)
            del work
        return real_part(walsh(means) / (len(means) * len(self._states)), "a probability")

    def permutation_matrix(self, images: Sequence[int]) -> Matrix:
        n = len(images)
        matrix = np.zeros((len(self._states),) * 2, complex)
        for b, ket in enumerate(self._states):
            before = np.array(support(ket))
            after = sum(
                (before >> n - 1 - e & 1) << n - 1 - image for e, image in enumerate(images)
            )
            matrix[:, b] = [np.vdot(bra.vector[after], ket.vector[before]) for bra in self._states]
        return matrix

    def scalar(self, word: Word) -> complex | None:
        # A word sends each basis state to one other, so a vector of different entries tests all.
        qubits = qubits_of(word)
        vector = _numbered(len(qubits))
        ratios = _applied(word, qubits, vector) / vector
        first = complex(ratios.flat[0])
        return as_phase(first) if np.abs(ratios - first).max() < TOLERANCE else None

    def phases(self, word: Word, qubits: Sequence[int]) -> Matrix:
        # Undone by its adjoint, the entry that a configuration was sent to comes back to it.
        everything = list(dict.fromkeys([*qubits, *qubits_of(word)]))
        undone = _applied(dagger(word), everything, _numbered(len(everything)))
        kept = undone.reshape(1 << len(qubits), -1)[:, 0].reshape((2,) * len(qubits))
        return np.asarray(kept.conj() / np.abs(kept))


def _numbered(n_qubits: int) -> Matrix:
    require_vectors(4, n_qubits, what="checking this identity", remedy=_TOO_LARGE)
    return np.arange(1, 1 + (1 << n_qubits), dtype=complex).reshape((2,) * n_qubits)


def _applied(word: Word, qubits: Sequence[int], vector: Matrix) -> Matrix:
    """The word on a vector with an axis for each of `qubits`, one letter at a time."""
    for operator, is_adjoint in in_turn(word):
        axes = tuple(map(qubits.index, operator.flips))
        tables = (spread(table, read, qubits) for read, table in operator.factors())
        phase = with_long_rows(reduce(np.multiply, tables))
        vector = (
            np.flip(vector, axes) * phase.conj() if is_adjoint else np.flip(vector * phase, axes)
        )
    return vector
