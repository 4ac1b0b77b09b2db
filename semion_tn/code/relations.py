"""The stabilizer relations, proved with the operator algebra in time linear in the lattice.

Two operators commute unless one flips a qubit that the other reads. So each stabilizer is compared
only with its few neighbours.

Stabilizers are numbered as in `code.stabilizers`, and the holes' B_p follow them::

    Q_0 … Q_(V−1)    −B_p for each of `lattice.measured`    B_p for each of `lattice.holes`
"""

from bisect import bisect
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from semion_tn.algebra import gf2
from semion_tn.algebra.operator import Operator
from semion_tn.code.semion import SemionCode
from semion_tn.code.toric import MODELS
from semion_tn.lattice.cells import measured_among
from semion_tn.lattice.graph import Lattice
from semion_tn.support.arrays import Ints
from semion_tn.support.errors import ModelError
from semion_tn.support.memory import require_memory
from semion_tn.support.ownership import kept_by_owner
from semion_tn.support.progress import progress

_ROUNDING = 1e-9  # a phase this near to 1 counts as 1


def _square_by_algebra(operator: Operator) -> complex | None:
    """Return an operator's square if that is a number, and otherwise None."""
    return (operator @ operator).scalar


def _commutator_by_algebra(a: Operator, b: Operator) -> complex | None:
    """Return the group commutator of two operators if that is a number, and otherwise None."""
    return a.commutator(b).scalar


def broken_relations(
    code: SemionCode,
    square: Callable[[Operator], complex | None] = _square_by_algebra,
    commutator: Callable[[Operator, Operator], complex | None] = _commutator_by_algebra,
) -> Iterator[str]:
    """Test Eqs. (6) and (16): that all Q_v and B_p square to 1 and commute.

    Operators are unitary, so one that squares to 1 is Hermitian. The holes' B_p are tested too.

    Args:
        code: the model.
        square: gives an operator's square, or None if that is not a number.
        commutator: gives the group commutator of two operators, or None if that is not a number.

    Yields:
        A sentence for each relation that fails, like "B_0 and B_1 do not commute".
    """
    of_holes = [code.plaquette_operators[hole] for hole in code.lattice.holes]
    stabilizers = (*code.stabilizers, *of_holes)
    acting_on = _operators_on_each_qubit(stabilizers, code.lattice.n_edges)

    for i, operator in enumerate(progress(stabilizers, "relations")):
        if square(operator) != 1:
            yield f"{stabilizer_name(code, i)} does not square to 1"

        neighbours: set[int] = set()
        for qubit in operator.flips:
            neighbours.update(acting_on[qubit])
        for j in sorted(neighbours):
            # Skip the operator itself, and the pairs that were tested when j had its turn.
            is_settled = j <= i and not stabilizers[j].flips.isdisjoint(operator.qubits)
            if not is_settled and commutator(operator, stabilizers[j]) != 1:
                yield f"{stabilizer_name(code, i)} and {stabilizer_name(code, j)} do not commute"


def _operators_on_each_qubit(operators: Sequence[Operator], n_qubits: int) -> list[list[int]]:
    """For each qubit, list the indices of the operators that read or flip it."""
    acting_on: list[list[int]] = [[] for _ in range(n_qubits)]
    for index, operator in enumerate(operators):
        for qubit in operator.qubits:
            acting_on[qubit].append(index)
    return acting_on


def involutions(code: SemionCode) -> tuple[Operator, ...]:
    """Return the measured B_p, for a caller that needs each (1 − B_p)/2 to be a projector.

    Raises:
        ModelError: if one of them does not square to 1.
    """
    plaquettes = code.plaquette_operators
    for p in code.lattice.measured:
        if not plaquettes[p].is_hermitian:
            raise ModelError(
                f"B_{p} is not Hermitian: projecting needs plaquettes that square to 1"
            )
    return tuple(plaquettes[p] for p in code.lattice.measured)


@kept_by_owner
def require_code_space(code: SemionCode) -> None:
    """Refuse a user's model whose ground states would not be what their name says.

    It is enough that, without charges, the B_p square to 1 and commute, and that on a closed
    surface ∏(−B_p) = 1. So the older forms of the model pass. A code that passes is not tested
    again.

    Raises:
        ModelError: if one of those conditions fails.
    """
    if type(code) in MODELS.values():  # the claim `relations-proof` covers these
        return
    _require_relations_without_charges(code)
    if not code.lattice.holes:
        _require_no_frustration(code)


def _require_relations_without_charges(code: SemionCode) -> None:
    """Refuse a model unless its measured B_p square to 1 and commute where there are no charges."""
    lattice = code.lattice
    plaquettes = code.plaquette_operators
    remedy = "even without charges: ground states need that they do"
    for p in lattice.measured:
        if not _is_1_without_charges(lattice, plaquettes[p] @ plaquettes[p]):
            raise ModelError(f"B_{p} does not square to 1, {remedy}")
    for p, q in lattice.edge_plaquettes:
        if p in lattice.holes or q in lattice.holes:
            continue
        if not _is_1_without_charges(lattice, plaquettes[p].commutator(plaquettes[q])):
            raise ModelError(f"B_{p} and B_{q} do not commute, {remedy}")


def _require_no_frustration(code: SemionCode) -> None:
    """Refuse a model on a closed surface unless ∏(−B_p) is 1 with no loops, and on each cycle."""
    lattice = code.lattice
    product = Operator.product(code.stabilizers[lattice.n_vertices :])
    for occupied_edges in ((), *lattice.cycles):
        phase, _ = product.act(occupied_edges)
        if abs(phase - 1) > _ROUNDING:
            raise ModelError("∏(−B_p) is not 1, so the model is frustrated: use another lattice")


def _is_1_without_charges(lattice: Lattice, operator: Operator) -> bool:
    """Tell whether an operator leaves every configuration without charges as it is."""
    if operator == Operator():
        return True

    factors = operator.factors()
    read = sorted(set().union(*(qubits for qubits, _ in factors)))
    configurations = _configurations_without_charges(lattice, read)
    phases = np.ones(len(configurations), complex)
    for qubits, table in factors:
        bits = tuple((configurations >> read.index(qubit)) & 1 for qubit in qubits)
        phases *= table[bits]
    return not operator.flips and bool(np.abs(phases - 1).max() < _ROUNDING)


def _configurations_without_charges(lattice: Lattice, edges: Sequence[int]) -> Ints:
    """List what the configurations without charges look like on some edges, with edges[k] as bit k.

    They are all the sums of the rings through those edges and of the lattice's cycles.
    """
    plaquettes: set[int] = set()
    for edge in edges:
        plaquettes.update(lattice.edge_plaquettes[edge])
    rings = [lattice.rings[p] for p in plaquettes]

    masks = []
    for loop in (*rings, *lattice.cycles):
        masks.append(sum(1 << k for k, edge in enumerate(edges) if edge in loop))
    basis = gf2.row_reduce(masks).values()
    require_memory(64 << len(basis), "checking this model", "use plaquettes with fewer edges")

    configurations = np.zeros(1, np.int64)
    for mask in basis:
        configurations = np.concatenate([configurations, configurations ^ mask])
    return configurations


def stabilizer_name(code: SemionCode, index: int) -> str:
    """Name `code.stabilizers[index]`, like "Q_3" or "B_5". Past their end come the holes."""
    lattice = code.lattice
    if index < lattice.n_vertices:
        return f"Q_{index}"
    plaquettes = lattice.measured + lattice.holes
    return f"B_{plaquettes[index - lattice.n_vertices]}"


def stabilizer_index(code: SemionCode, plaquette: int) -> int:
    """Find where a measured plaquette's −B_p is among `code.stabilizers`."""
    n_holes_before = bisect(code.lattice.holes, plaquette)
    return code.lattice.n_vertices + plaquette - n_holes_before


def moved_plaquettes(code: SemionCode, operator: Operator) -> Iterator[tuple[int, complex | None]]:
    """Find the measured B_p that do not commute with an operator.

    Yields:
        The index p of each, and the group commutator, which is None where it is not a number.
    """
    near = code.lattice.plaquettes_near(operator.qubits)
    for p in measured_among(code.lattice, near):
        commutator = operator.commutator(code.plaquette_operators[p]).scalar
        if commutator != 1:
            yield p, commutator
