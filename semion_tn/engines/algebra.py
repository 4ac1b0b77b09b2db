"""The algebra engine: proofs with exact operators, in time linear in the lattice."""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from semion_tn.algebra.gf2 import walsh
from semion_tn.algebra.operator import Operator, OperatorSum, as_sum
from semion_tn.code.relations import broken_relations, moved_plaquettes, stabilizer_index
from semion_tn.code.semion import SemionCode
from semion_tn.engines.base import Engine, Matrix
from semion_tn.engines.words import Dagger, Word
from semion_tn.lattice.homology import bounded_region
from semion_tn.support.errors import ModelError
from semion_tn.support.memory import require_memory


class AlgebraEngine(Engine):
    """Reasons from the stabilizer relations, once it has proved them."""

    name = "algebra"
    resolution = 1e-28  # it adds amplitudes, and squares them last

    @cached_property
    def _product(self) -> int:
        """The scalar ∏(−B_p), if the stabilizers are commuting involutions.

        With a hole no product of them is a scalar. Nothing is then frustrated, as if it were 1.
        """
        if broken := next(broken_relations(self.code), None):
            raise ModelError(f"{broken}: the algebra engine needs a stabilizer code")
        if self.code.lattice.holes:
            return 1
        product = Operator.product(self.code.stabilizers[self.code.lattice.n_vertices :]).scalar
        if product not in (1, -1):
            raise ModelError("∏ B_p is not ±1: the algebra engine needs a scalar product")
        return 1 if product == 1 else -1

    def dimension(self) -> float:
        # Independent stabilizers each halve the space. A closed surface has one relation among the
        # flips, the product of all. It keeps the space if it is +1, and leaves nothing if it is −1.
        code = self.code
        halvings = _rank([q.qubits for q in code.vertex_operators])
        halvings += _rank([code.plaquette_operators[p].flips for p in code.lattice.measured])
        return (1 << code.lattice.n_edges - halvings) * (1 + self._product) // 2

    def unstabilised(self) -> list[str]:
        # S·Π = Π for each of a set of commuting involutions, so all fix every state Π|c⟩.
        return [] if self._product == 1 else ["∏ B_p"]

    def _matrix(self, operator: Operator) -> Matrix:
        code, lattice = self.code, self.code.lattice
        norm = (1 + self._product) / 2  # 2^(P−1) ⟨c|Π|c⟩: only no B_p, or all, return to c
        matrix = np.zeros((2**lattice.n_logical,) * 2, complex)
        if lattice.boundary(operator.flips):
            return matrix
        undecided = []
        for p, value in moved_plaquettes(code, operator):
            if value == -1:
                return matrix
            undecided.append(p)
        if undecided:
            # O = S⁺·D, where S⁺ commutes with every stabilizer and D is diagonal. A ground state
            # weighs its cycles equally, so ⟨a|D|a⟩ is a mean over the h_p that D depends on.
            require_memory(64 << len(undecided), "this operator's mean", "use the tensor engine")
            strings = code.recovery(x=sorted(operator.flips))
            if next(moved_plaquettes(code, strings), None):
                raise ModelError("a closed string moves a stabilizer: use the tensor engine")
            diagonal = strings.adjoint() @ operator
            classes = map(lattice.class_representative, range(len(matrix)))
            means = [self._on_cycles(diagonal, undecided, c).mean() for c in classes]
            return self._matrix(strings) * np.array(means)
        # O Π|c_b⟩ = Π O|c_b⟩, and Π absorbs the −B_p that carry O|c_b⟩ to its own representative.
        shift = lattice.homology_class(operator.flips)
        region = bounded_region(lattice, operator.flips ^ lattice.class_representative(shift))
        steps = [operator, *(code.stabilizers[stabilizer_index(code, p)] for p in region)]
        for b in range(len(matrix)):
            ones, phase = set(lattice.class_representative(b)), 1 + 0j
            for step in steps:
                phase *= step.exponent.phase_at(ones)
                ones ^= step.flips
            matrix[b ^ shift, b] = norm * phase
        return matrix

    def flux_probabilities(
        self, error: Operator | OperatorSum, plaquettes: Sequence[int]
    ) -> NDArray[np.float64]:
        # The error is S⁺_E · D with D diagonal, and S⁺_E makes no flux. D's Walsh transform over
        # the plaquette bits h of y = ∂h ⊕ c is the amplitude of each pattern in ground state c.
        if type(self.code) is not SemionCode and self._product != 1:  # the proof takes seconds
            raise ModelError("∏(−B_p) = −1, so no state is free of flux: use another lattice")
        diagonals = diagonal_parts(self.code, as_sum(error))[1]
        read = {q for _, diagonal in diagonals for q in diagonal.qubits}
        classes = {frozenset[int]()}  # as far as D can tell them apart
        for cycle in self.code.lattice.cycles:
            classes |= {c ^ (cycle & read) for c in classes}
        total = np.zeros(1 << len(plaquettes))
        for c in classes:
            values = np.zeros(len(total), complex)
            for weight, diagonal in diagonals:
                values += weight * self._on_cycles(diagonal, plaquettes, c)
            amplitudes = walsh(values) / len(total)
            total += amplitudes.real**2 + amplitudes.imag**2
        return total / len(classes)

    def scalar(self, word: Word) -> complex | None:
        return _multiplied(word).scalar

    def phases(self, word: Word, qubits: Sequence[int]) -> Matrix:
        return _multiplied(word).table(qubits)

    def commutator(self, a: Word, b: Word) -> complex | None:
        return _multiplied(a).commutator(_multiplied(b)).scalar

    def commutators(self, word: Word, operators: Sequence[Operator]) -> list[complex | None]:
        product = _multiplied(word)
        return [product.commutator(operator).scalar for operator in operators]

    def _on_cycles(self, diagonal: Operator, plaquettes: Sequence[int], c: Set[int]) -> Matrix:
        """The phase on ∂h ⊕ c, for every subset h of `plaquettes`; the first is the highest bit."""
        sides = self.code.lattice.edge_plaquettes
        h = np.arange(1 << len(plaquettes))
        bit = {p: 1 << k for k, p in enumerate(reversed(plaquettes))}
        phases = np.ones(len(h), complex)
        for qubits, table in diagonal.factors():
            masks = {q: sum(bit.get(p, 0) for p in sides[q]) for q in qubits}
            phases *= table[tuple(np.bitwise_count(h & masks[q]) & 1 ^ (q in c) for q in qubits)]
        return phases


def diagonal_parts(
    code: SemionCode, error: OperatorSum
) -> tuple[Operator, list[tuple[complex, Operator]]]:
    """One S⁺_E for all terms, and each term's D. Stabilizers make up any difference in flips."""
    flips = error.terms[0][1].flips
    strings, parts = code.recovery(x=sorted(flips)), []
    undo = strings.adjoint()
    for weight, term in error.terms:
        region = bounded_region(code.lattice, term.flips ^ flips)
        stabilizers = [-code.plaquette_operators[p] for p in region]
        parts.append((weight, Operator.product([undo, term, *stabilizers])))
    return strings, parts


def _multiplied(word: Word) -> Operator:
    return Operator.product(a.operator.adjoint() if isinstance(a, Dagger) else a for a in word)


def _rank(supports: Sequence[Iterable[int]]) -> int:
    """The GF(2) rank of sets that hold each qubit at most twice in all.

    That is a graph's nodes less its pieces, where one more node takes the qubits held only once.
    """
    holders, size = defaultdict(list), len(supports) + 1
    for i, support in enumerate(supports, 1):
        for q in support:
            holders[q].append(i)
    ends = np.array([(*own, 0)[:2] for own in holders.values()])
    graph = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(size, size))
    return size - int(connected_components(graph, directed=False)[0])
