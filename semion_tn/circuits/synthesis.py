"""Gates for the model's operators. Each sequence is proved equal to its operator before it is used.

An operator is a phase followed by some flips. Any phase is a sum of terms t·s, where t is an angle
in half turns and s = a ⊕ b ⊕ … is the parity of some qubits. A term on one qubit is a PHASE gate,
and a term on two is a ZZ gate.

To measure an operator it must be controlled by an ancilla A. Its flips become CX gates, and a term
becomes

    t·A·s = t/2·(A + s − s ⊕ A).

The CX gates add A to the flipped qubits. So s ⊕ A needs no gate on the ancilla: it is the parity s
itself, taken after just one of its qubits has been flipped. That is the fixed circuit for B_p:

    before      +t/2 on each parity s; also the terms on a leg alone, which no CX flips
    during      CX from the ancilla to each ring edge in turn; −t/2 on a parity of two ring edges
                between their two CX
    after       −t/2 on each parity of a ring edge and a leg
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, compress

import numpy as np

from semion_tn.algebra.gf2 import walsh
from semion_tn.algebra.operator import Operator
from semion_tn.algebra.phases import HALF, TURN
from semion_tn.circuits.gates import Gate, Step, gates_in, operator_of, phase_gates, step_of
from semion_tn.code.relations import stabilizer_name
from semion_tn.code.semion import SemionCode, corner_exponents, plaquette_sign
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import ModelError

# The angle of the parity of each set of qubits. The empty set has the constant.
Terms = dict[tuple[int, ...], float]

NEGLIGIBLE_ANGLE = 1e-14  # an angle no larger than this is rounding, and gets no gate


def controlled_stabilizer(code: SemionCode, index: int, ancilla: int) -> list[Step]:
    """Steps that apply `code.stabilizers[index]`, Q_v or −B_p, if the ancilla is 1.

    Raises:
        ModelError: if the steps, which come from `corner_phase`, are not that operator.
    """
    steps = stabilizer_steps(code, index, ancilla)
    if not is_controlled(steps, ancilla, code.stabilizers[index]):
        raise ModelError(
            f"the circuit for {stabilizer_name(code, index)} is not that operator: circuits are "
            "built from `corner_phase`, so override that and nothing else"
        )
    return steps


def is_controlled(steps: Iterable[Step], ancilla: int, operator: Operator) -> bool:
    """Whether the steps do nothing if the ancilla is 0, and apply the operator if it is 1."""
    gates = gates_in(steps)
    if operator_of(gates, {ancilla: 0}) != Operator():
        return False
    return operator_of(gates, {ancilla: 1}) == operator


def stabilizer_steps(code: SemionCode, index: int, ancilla: int) -> list[Step]:
    """Steps that should apply `code.stabilizers[index]` if the ancilla is 1, not yet proved."""
    lattice = code.lattice
    if index < lattice.n_vertices:
        return [step_of("CZ", ancilla, edge) for edge in lattice.vertex_edges[index]]
    plaquette = lattice.measured[index - lattice.n_vertices]
    return _plaquette_steps(code, plaquette, ancilla)


def _plaquette_steps(code: SemionCode, plaquette: int, ancilla: int) -> list[Step]:
    """The fixed circuit for the controlled −B_p, in the three parts that the module describes."""
    terms = _plaquette_terms(code, plaquette)
    constant = terms.pop(())
    ancilla_angle = constant + sum(terms.values()) / 2
    ring_order = _flip_order(code.lattice.rings[plaquette])
    terms_by_first_flip = _by_first_flip(terms, ring_order)

    before: list[Step] = []
    during: list[Step] = []
    after: list[Step] = []
    for (leg,), angle in terms_by_first_flip[None].items():
        before.append(controlled_phase_gates(ancilla, leg, angle / 2))
    for edge in ring_order:
        # The term on this edge alone is free: +t/2 just before its flip, and −t/2 just after.
        edge_angle = terms.get((edge,), 0) / 2
        on_ancilla = phase_gates(ancilla, ancilla_angle) if edge == ring_order[0] else []
        flip = (
            *on_ancilla,
            *phase_gates(edge, edge_angle),
            Gate("CX", (ancilla, edge)),
            *phase_gates(edge, -edge_angle),
        )
        during.append(flip)
        for qubits, angle in terms_by_first_flip[edge].items():
            if len(qubits) == 1:
                continue
            before += parity_steps(qubits, angle / 2)
            n_on_ring = len(set(ring_order).intersection(qubits))
            if n_on_ring == 2:  # it must be taken before the second of them is flipped
                during += parity_steps(qubits, -angle / 2)
            else:
                after += parity_steps(qubits, -angle / 2)
    return [*_spread_out(before), *during, *_spread_out(after)]


def controlled_phase_gates(ancilla: int, leg: int, half_angle: float) -> tuple[Gate, Gate]:
    """The gates for t/2·(s − s ⊕ A), where s is a leg, which the ancilla A does not flip."""
    return Gate("PHASE", (leg,), half_angle), Gate("ZZ", (ancilla, leg), -half_angle)


def _plaquette_terms(code: SemionCode, plaquette: int) -> Terms:
    """The phase of −B_p as terms, from the model's own exponents: Eqs. (14) and (15)."""
    lattice = code.lattice
    terms: Terms = defaultdict(float)
    terms[()] = 1.0 if plaquette_sign(code) > 0 else 0.0  # the sign of −B_p, besides its corners
    for vertex in lattice.corners[plaquette]:
        place = lattice.vertex_plaquettes[vertex].index(plaquette)
        half_turns = corner_exponents(code, place) / 2
        terms[()] += half_turns[0, 0, 0]
        for edges, angle in parity_angles(lattice.vertex_edges[vertex], half_turns):
            terms[tuple(sorted(edges))] += angle
    return {
        qubits: angle
        for qubits, angle in terms.items()
        if abs(angle) > NEGLIGIBLE_ANGLE or not qubits
    }


def parity_angles(qubits: Sequence[int], half_turns: Floats) -> list[tuple[list[int], float]]:
    """A table of phases as terms: (qubits, angle) for each set of the qubits but the empty one.

    The table has an axis for each qubit. The terms give its phases relative to its first entry.

    >>> parity_angles([5, 7], np.array([[0, 0], [0, 1]]))  # CZ
    [([7], 0.5), ([5], 0.5), ([5, 7], -0.5)]
    """
    # The Walsh transform gives the weight of each (−1)^s, and (−1)^s = 1 − 2s.
    angles = -2 * walsh(half_turns.ravel()) / half_turns.size
    terms = []
    for angle, is_chosen in zip(angles.tolist(), np.ndindex(half_turns.shape), strict=True):
        if any(is_chosen):
            terms.append((list(compress(qubits, is_chosen)), angle))
    return terms


def _flip_order(ring: Sequence[int]) -> list[int]:
    """The edges of a ring, outwards from the first, on both sides in turn.

    A fault on the ancilla leaves σˣ on the edges still to come. Those always form one arc, so the
    fault makes two charges and never more. With two fronts, gates on one run beside the other's.

    >>> _flip_order([0, 1, 2, 3, 4, 5])
    [0, 1, 5, 2, 4, 3]
    """
    order = []
    for k in range(len(ring)):
        distance = (k + 1) // 2
        order.append(ring[distance] if k % 2 else ring[-distance])
    return order


def _by_first_flip(terms: Terms, ring_order: Sequence[int]) -> dict[int | None, Terms]:
    """Terms, grouped by the first of their qubits to be flipped. That is None for a leg alone."""
    groups: dict[int | None, Terms] = defaultdict(dict)
    for qubits, angle in terms.items():
        first_flip = next((edge for edge in ring_order if edge in qubits), None)
        groups[first_flip][qubits] = angle
    return groups


def _spread_out(steps: list[Step]) -> list[Step]:
    """Diagonal steps in an order that needs few layers: each joins the first layer with room.

    If any step has a CX, the steps do not commute, and keep their order.
    """
    if any(gate.name == "CX" for gate in gates_in(steps)):
        return steps
    layers: list[list[Step]] = []
    busy_qubits: list[set[int]] = []  # in each layer
    for step in steps:
        qubits = step[-1].qubits
        for layer, busy in zip(layers, busy_qubits, strict=True):
            if busy.isdisjoint(qubits):
                layer.append(step)
                busy.update(qubits)
                break
        else:
            layers.append([step])
            busy_qubits.append(set(qubits))
    return [step for layer in layers for step in layer]


def parity_steps(qubits: Sequence[int], angle: float) -> list[Step]:
    """Steps for e^(iπ·angle) where the parity of `qubits` is odd.

    Past two qubits, CX gates gather the parity of all but the last on one, and are then undone.
    """
    if len(qubits) == 1:
        return [(Gate("PHASE", tuple(qubits), angle),)]
    *others, target, last = qubits
    gather = [step_of("CX", qubit, target) for qubit in others]
    return [*gather, (Gate("ZZ", (target, last), angle),), *gather]


def operator_steps(operator: Operator, control: int | None = None) -> tuple[list[Step], float]:
    """Steps for any operator whose tables are small, which apply it only if `control` is 1.

    Returns:
        The steps, and the global phase that they leave out, in half turns. With a control, that
        phase is 0.
    """
    terms = _operator_terms(operator, control)
    global_phase = terms.pop((), 0.0)
    steps: list[Step] = []
    for qubits, angle in terms.items():
        if angle % 2 != 0:
            steps += parity_steps(qubits, angle)
    for qubit in sorted(operator.flips):
        if control is None:
            steps.append(step_of("X", qubit))
        else:
            steps.append(step_of("CX", control, qubit))
    return steps, global_phase


def _operator_terms(operator: Operator, control: int | None) -> Terms:
    """An operator's phase as terms, from its polynomial. A control multiplies each monomial."""
    terms: Terms = defaultdict(float)
    for monomial, coefficient in operator.exponent.polynomial().items():
        qubits = monomial if control is None else (*monomial, control)
        signed = coefficient - TURN if coefficient > HALF else coefficient
        angle = signed / HALF
        if not qubits:
            terms[()] += angle
        # A product of d bits is 2^(1 − d) times the alternating sum of their parities.
        for size in range(1, len(qubits) + 1):
            share = angle * (-1) ** (size - 1) / 2 ** (len(qubits) - 1)
            for chosen in combinations(qubits, size):
                terms[chosen] += share
    return terms
