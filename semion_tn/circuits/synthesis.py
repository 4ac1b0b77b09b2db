"""Gates for the model's operators. Each sequence is proved equal to its operator before it is used.

Any phase is a sum of terms t·(a ⊕ b ⊕ …), and a term on two qubits is one ZZ gate. Angles are in
half turns.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, compress

import numpy as np

from semion_tn.algebra.gf2 import walsh
from semion_tn.algebra.operator import Operator
from semion_tn.algebra.phases import HALF, TURN
from semion_tn.circuits.gates import Gate, Step, operator_of, phase_gates
from semion_tn.code.relations import stabilizer_name
from semion_tn.code.semion import SemionCode, corner_exponents, plaquette_sign
from semion_tn.support.errors import ModelError

# The angle of the parity of each set of qubits. The empty set has the constant.
Terms = dict[tuple[int, ...], float]

_ROUNDING = 1e-14


def controlled_stabilizer(code: SemionCode, index: int, ancilla: int) -> list[Step]:
    """Steps that apply `code.stabilizers[index]`, Q_v or −B_p, if the ancilla is 1."""
    steps = stabilizer_steps(code, index, ancilla)
    if not is_controlled(steps, ancilla, code.stabilizers[index]):
        raise ModelError(
            f"the circuit for {stabilizer_name(code, index)} is not that operator: circuits are "
            "built from `corner_phase`, so override that and nothing else"
        )
    return steps


def is_controlled(steps: Iterable[Step], ancilla: int, operator: Operator) -> bool:
    """Whether the steps do nothing if the ancilla is 0, and apply the operator if it is 1."""
    gates = [gate for step in steps for gate in step]
    return (
        operator_of(gates, {ancilla: 0}) == Operator()
        and operator_of(gates, {ancilla: 1}) == operator
    )


def stabilizer_steps(code: SemionCode, index: int, ancilla: int) -> list[Step]:
    """`controlled_stabilizer`, before its proof."""
    if index < code.lattice.n_vertices:
        return [(Gate("CZ", (ancilla, e)),) for e in code.lattice.vertex_edges[index]]
    return _plaquette_steps(code, code.lattice.measured[index - code.lattice.n_vertices], ancilla)


def _plaquette_steps(code: SemionCode, p: int, ancilla: int) -> list[Step]:
    """With A the ancilla, the controlled term t·A·s is t/2·(A + s − s ⊕ A).

    The gates that flip the ring add A to its qubits. So s ⊕ A needs no gate on the ancilla: it is
    the parity s itself, taken just after the first of its ring qubits has been flipped.
    """
    terms, order = _plaquette_terms(code, p), _flip_order(code.lattice.rings[p])
    on_ancilla = terms.pop(()) + sum(terms.values()) / 2
    by_first_flip = defaultdict(list)
    for qubits, angle in terms.items():
        by_first_flip[next((e for e in order if e in qubits), None)].append((qubits, angle / 2))
    before: list[Step] = []
    during: list[Step] = []
    after: list[Step] = []
    for (leg,), half in by_first_flip[None]:
        before.append((Gate("PHASE", (leg,), half), Gate("ZZ", (ancilla, leg), -half)))
    for e in order:
        own = terms.get((e,), 0) / 2
        flip = [
            *phase_gates(ancilla, on_ancilla * (e == order[0])),
            *phase_gates(e, own),
            Gate("CX", (ancilla, e)),
            *phase_gates(e, -own),
        ]
        during.append(tuple(flip))
        for qubits, half in (term for term in by_first_flip[e] if len(term[0]) > 1):
            before += parity_steps(qubits, half)
            # A term on two ring qubits must be taken before the second of them is flipped.
            is_on_ring = len(set(order).intersection(qubits)) == 2
            (during if is_on_ring else after).extend(parity_steps(qubits, -half))
    return [*_spread_out(before), *during, *_spread_out(after)]


def _plaquette_terms(code: SemionCode, p: int) -> Terms:
    """The phase of −B_p, from the model's own exponents."""
    lattice = code.lattice
    terms: Terms = defaultdict(float, {(): float(plaquette_sign(code) > 0)})
    for v in lattice.corners[p]:
        half_turns = corner_exponents(code, lattice.vertex_plaquettes[v].index(p)) / 2
        terms[()] += half_turns[0, 0, 0]
        weights = -2 * walsh(half_turns.ravel()) / half_turns.size  # as (−1)^s = 1 − 2s
        for weight, bits in list(zip(weights.tolist(), np.ndindex(2, 2, 2), strict=True))[1:]:
            edges = compress(lattice.vertex_edges[v], bits)
            terms[tuple(sorted(edges))] += weight
    return {
        qubits: angle for qubits, angle in terms.items() if abs(angle) > _ROUNDING or not qubits
    }


def _flip_order(ring: Sequence[int]) -> list[int]:
    """Outwards from the first edge, on both sides in turn.

    A fault on the ancilla leaves σˣ on the edges still to come. Those always form one arc, so the
    fault makes two charges and never more. With two fronts, gates on one run beside the other's.
    """
    return [ring[(k + 1) // 2 * (1 if k % 2 else -1)] for k in range(len(ring))]


def _spread_out(steps: list[Step]) -> list[Step]:
    """Diagonal steps in an order that needs few layers: each joins the first that has room."""
    if any(gate.name == "CX" for step in steps for gate in step):
        return steps
    layers: list[list[Step]] = []
    for step in steps:
        taken = [{q for other in layer for q in other[-1].qubits} for layer in layers]
        k = next((k for k, own in enumerate(taken) if own.isdisjoint(step[-1].qubits)), len(layers))
        layers[k : k + 1] = [[*(layers[k] if k < len(layers) else ()), step]]
    return [step for layer in layers for step in layer]


def parity_steps(qubits: Sequence[int], angle: float) -> list[Step]:
    """e^(iπ·angle) where the parity of `qubits` is odd."""
    if len(qubits) == 1:
        return [(Gate("PHASE", tuple(qubits), angle),)]
    *others, target, last = qubits
    gather: list[Step] = [(Gate("CX", (q, target)),) for q in others]
    return [*gather, (Gate("ZZ", (target, last), angle),), *gather]


def operator_steps(operator: Operator, control: int | None = None) -> tuple[list[Step], float]:
    """Steps for an operator of small tables, and the global phase that they leave out."""
    terms: Terms = defaultdict(float)
    for qubits, coefficient in operator.exponent.polynomial().items():
        qubits = qubits if control is None else (*qubits, control)
        angle = (coefficient - TURN * (coefficient > HALF)) / HALF
        terms[()] += angle * (not qubits)
        # A product of d bits is 2^(1 − d) times the alternating sum of their parities.
        for size in range(1, len(qubits) + 1):
            for chosen in combinations(qubits, size):
                terms[chosen] += angle * (-1) ** (size - 1) / 2 ** (len(qubits) - 1)
    phase = terms.pop((), 0.0)
    steps = [
        step for qubits, angle in terms.items() if angle % 2 for step in parity_steps(qubits, angle)
    ]
    flips = (
        Gate("X", (q,)) if control is None else Gate("CX", (control, q))
        for q in sorted(operator.flips)
    )
    return [*steps, *((flip,) for flip in flips)], phase
