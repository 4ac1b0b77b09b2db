"""The state-vector engine: every number is an overlap of explicit vectors."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.gf2 import set_bits, walsh
from semion_tn.algebra.operator import Operator, OperatorSum
from semion_tn.code.relations import involutions, stabilizer_name
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import TOLERANCE, Engine, Matrix, real_part
from semion_tn.memory import require_vectors
from semion_tn.progress import progress
from semion_tn.statevector.state import State, ground_state, support

_TOO_LARGE = "use a smaller lattice, or the tensor or algebra engine"


class StateVectorEngine(Engine):
    """Holds the 4^g ground states and one vector to work in."""

    name = "statevector"

    def __init__(self, code: SemionCode) -> None:
        lattice = code.lattice
        count = 4**lattice.genus + 1
        require_vectors(count, lattice.n_edges, what="the statevector engine", remedy=_TOO_LARGE)
        super().__init__(code)

    @cached_property
    def _states(self) -> list[State]:
        return [ground_state(self.code, a) for a in range(4**self.code.lattice.genus)]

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

    def _flux_probabilities(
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

    def _permutation_matrix(self, images: Sequence[int]) -> Matrix:
        n = len(images)
        matrix = np.zeros((len(self._states),) * 2, complex)
        for b, ket in enumerate(self._states):
            before = np.array(support(ket))
            after = sum(
                (before >> n - 1 - e & 1) << n - 1 - image for e, image in enumerate(images)
            )
            matrix[:, b] = [np.vdot(bra.vector[after], ket.vector[before]) for bra in self._states]
        return matrix
