"""The algebra engine: proofs with exact operators, in time linear in the lattice.

It first proves that the stabilizers are commuting involutions, Eqs. (6) and (16), and then reasons
from that. With Π the projector on the code space and c_a the representative of class a, ground
state a is proportional to Π|c_a⟩. Two facts do most of the work:

- Π absorbs any stabilizer. So an operator that commutes with them all need only be followed on the
  one configuration c_a.
- A ground state has the same weight on every cycle c_a ⊕ ∂h, where h is a set of plaquettes and ∂h
  the sum of their rings. Any operator is S⁺·D, with strings S⁺ that make no flux and a diagonal D.
  So what is left is a mean of D's phase over the bits h_p of the few plaquettes that D depends on.
"""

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

_BYTES_PER_PATTERN = 64  # of the bits h_p


class AlgebraEngine(Engine):
    """Reasons from the stabilizer relations, once it has proved them. `Engine` gives the calls."""

    name = "algebra"
    resolution = 1e-28  # it adds amplitudes, and squares them last

    @cached_property
    def _product(self) -> int:
        """The scalar ∏(−B_p), once the stabilizers are proved to be commuting involutions.

        If it is −1 the model is frustrated, and has no code space. With a hole no product of the
        stabilizers is a scalar. Nothing is then frustrated, as if it were 1.
        """
        lattice = self.code.lattice
        broken_relation = next(broken_relations(self.code), None)
        if broken_relation:
            raise ModelError(f"{broken_relation}: the algebra engine needs a stabilizer code")
        if lattice.holes:
            return 1
        product = Operator.product(self.code.stabilizers[lattice.n_vertices :]).scalar
        if product not in (1, -1):
            raise ModelError("∏ B_p is not ±1: the algebra engine needs a scalar product")
        return 1 if product == 1 else -1

    def dimension(self) -> float:
        # Independent stabilizers each halve the space. A closed surface has one relation among the
        # flips, the product of all. It keeps the space if it is +1, and leaves nothing if it is −1.
        code = self.code
        stars = [operator.qubits for operator in code.vertex_operators]
        rings = [code.plaquette_operators[p].flips for p in code.lattice.measured]
        n_independent = _rank(stars) + _rank(rings)
        if self._product == -1:
            return 0
        return 2 ** (code.lattice.n_edges - n_independent)

    def unstabilised(self) -> list[str]:
        # S·Π = Π for each of a set of commuting involutions, so all fix every state Π|c⟩.
        return [] if self._product == 1 else ["∏ B_p"]

    def _matrix(self, operator: Operator) -> Matrix:
        lattice = self.code.lattice
        # With P plaquettes this is 2^(P−1)·⟨c|Π|c⟩: only no B_p, or all of them, return to c.
        norm = (1 + self._product) / 2
        size = 2**lattice.n_logical
        if lattice.boundary(operator.flips):  # it leaves charges
            return np.zeros((size, size), complex)
        undecided = []
        for plaquette, commutator in moved_plaquettes(self.code, operator):
            if commutator == -1:  # it is sure to leave a flux
                return np.zeros((size, size), complex)
            undecided.append(plaquette)
        if undecided:
            return self._matrix_by_mean(operator, undecided)
        return self._matrix_of_logical(operator, norm)

    def _matrix_of_logical(self, operator: Operator, norm: float) -> Matrix:
        """The matrix of an operator O that commutes with every stabilizer, times `norm`.

        O·Π|c_b⟩ = Π·O|c_b⟩, and Π absorbs the −B_p that carry O|c_b⟩ to its class's representative.
        """
        code = self.code
        lattice = code.lattice
        shift = lattice.homology_class(operator.flips)
        region = bounded_region(lattice, operator.flips ^ lattice.class_representative(shift))
        factors = [operator, *(code.stabilizers[stabilizer_index(code, p)] for p in region)]
        size = 2**lattice.n_logical
        matrix = np.zeros((size, size), complex)
        for b in range(size):
            occupied = set(lattice.class_representative(b))
            phase = 1 + 0j
            for factor in factors:
                phase *= factor.exponent.phase_at(occupied)
                occupied ^= factor.flips
            matrix[b ^ shift, b] = norm * phase
        return matrix

    def _matrix_by_mean(self, operator: Operator, undecided: list[int]) -> Matrix:
        """The matrix of an operator that neither commutes nor anticommutes with some B_p.

        It is S⁺·D, where S⁺ commutes with every stabilizer and D is diagonal. ⟨a|D|a⟩ is the mean
        of D's phase over the bits h_p of the `undecided` plaquettes.
        """
        code = self.code
        size = _BYTES_PER_PATTERN * 2 ** len(undecided)
        require_memory(size, "this operator's mean", "use the tensor engine")
        strings = code.recovery(x=sorted(operator.flips))
        if next(moved_plaquettes(code, strings), None):
            raise ModelError("a closed string moves a stabilizer: use the tensor engine")
        diagonal = strings.adjoint() @ operator
        means = []
        for a in range(2**code.lattice.n_logical):
            cycle = code.lattice.class_representative(a)
            means.append(self._phases_on_cycles(diagonal, undecided, cycle).mean())
        return self._matrix(strings) * np.array(means)

    def flux_probabilities(
        self, error: Operator | OperatorSum, plaquettes: Sequence[int]
    ) -> NDArray[np.float64]:
        # The error is S⁺·D with D diagonal, and S⁺ makes no flux. The Walsh transform of D's phase
        # on c ⊕ ∂h, over the bits h, is the amplitude of each pattern in the ground state of c.
        is_known_unfrustrated = type(self.code) is SemionCode  # which saves a proof of seconds
        if not is_known_unfrustrated and self._product != 1:
            raise ModelError("∏(−B_p) = −1, so no state is free of flux: use another lattice")
        _, diagonals = diagonal_parts(self.code, as_sum(error))
        read = qubits_read_by(diagonals)
        classes = {frozenset[int]()}  # their cycles, as far as D can tell them apart
        for basis_cycle in self.code.lattice.cycles:
            classes |= {cycle ^ (basis_cycle & read) for cycle in classes}

        n_patterns = 2 ** len(plaquettes)
        total = np.zeros(n_patterns)
        for cycle in classes:
            values = np.zeros(n_patterns, complex)
            for weight, diagonal in diagonals:
                values += weight * self._phases_on_cycles(diagonal, plaquettes, cycle)
            amplitudes = walsh(values) / n_patterns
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

    def _phases_on_cycles(
        self, diagonal: Operator, plaquettes: Sequence[int], cycle: Set[int]
    ) -> Matrix:
        """A diagonal operator's phase on cycle ⊕ ∂h, for every subset h of some plaquettes.

        The result is indexed by h, of which the first plaquette is the highest bit.
        """
        edge_plaquettes = self.code.lattice.edge_plaquettes
        subsets = np.arange(2 ** len(plaquettes))
        bit_of = {plaquette: 1 << k for k, plaquette in enumerate(reversed(plaquettes))}

        def occupation(edge: int) -> NDArray[np.uint8]:
            """The bit on an edge, for each h. Each of its two plaquettes that is in h flips it."""
            sides = sum(bit_of.get(plaquette, 0) for plaquette in edge_plaquettes[edge])
            is_flipped = np.bitwise_count(subsets & sides) & 1
            return is_flipped ^ (edge in cycle)

        phases = np.ones(len(subsets), complex)
        for qubits, table in diagonal.factors():
            phases *= table[tuple(occupation(edge) for edge in qubits)]
        return phases


def diagonal_parts(
    code: SemionCode, error: OperatorSum
) -> tuple[Operator, list[tuple[complex, Operator]]]:
    """Write an error, on the code space, as S⁺·Σ weight·D, in which each D is diagonal.

    The terms must agree in their charges and their homology class. Stabilizers then make up any
    difference in their flips.

    Returns:
        The strings S⁺ on the first term's flips, and (weight, D) for each term.
    """
    _, first_term = error.terms[0]
    strings = code.recovery(x=sorted(first_term.flips))
    undo_strings = strings.adjoint()
    diagonals = []
    for weight, term in error.terms:
        region = bounded_region(code.lattice, term.flips ^ first_term.flips)
        stabilizers = [-code.plaquette_operators[p] for p in region]
        diagonals.append((weight, Operator.product([undo_strings, term, *stabilizers])))
    return strings, diagonals


def qubits_read_by(terms: Iterable[tuple[complex, Operator]]) -> set[int]:
    """The qubits of any of some terms, each given as (weight, operator)."""
    return {qubit for _, operator in terms for qubit in operator.qubits}


def _multiplied(word: Word) -> Operator:
    """The product of a word's letters, as one exact operator."""
    return Operator.product(
        letter.operator.adjoint() if isinstance(letter, Dagger) else letter for letter in word
    )


def _rank(supports: Sequence[Iterable[int]]) -> int:
    """The rank over GF(2) of some sets of qubits, where each qubit is in at most two of the sets.

    Take the sets as the nodes 1, 2, … of a graph. Each qubit joins its two sets, or joins its only
    set to the extra node 0. The rank is the number of nodes less the number of connected pieces.
    """
    nodes_of_qubit = defaultdict(list)
    for node, support in enumerate(supports, start=1):
        for qubit in support:
            nodes_of_qubit[qubit].append(node)
    starts = [nodes[0] for nodes in nodes_of_qubit.values()]
    ends = [nodes[1] if len(nodes) > 1 else 0 for nodes in nodes_of_qubit.values()]
    n_nodes = len(supports) + 1
    graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(n_nodes, n_nodes))
    n_pieces, _ = connected_components(graph, directed=False)
    return n_nodes - int(n_pieces)
