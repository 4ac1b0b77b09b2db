"""B_p in one gate for each ring edge and each leg, given the results of the Q_v at its corners.

Each corner gives B_p a phase that depends on its three bits, Eq. (15). Once Q_v is known, only four
of their eight configurations are left, and on those any phase is a *linear form*:

    t_0·n_0 + t_1·n_1 + t_2·n_2 + constant,     where n_j is the bit on the vertex's edge j.

So no term joins two edges, and the ancilla goes once round the ring:

        leg ╲          ╱ leg          A ring edge takes one CX from the ancilla, between free phase
             ●────────●               gates for the corners at its two ends. The leg that follows
            ╱   edge   ╲              it takes one ZZ with the ancilla.

The angles, in half turns, depend on the results. A σˣ before and after a rotation turns its angle
round, so the only feedback is σˣ.
"""

from typing import NamedTuple

import numpy as np

from semion_tn.algebra.operator import Operator, from_tables
from semion_tn.algebra.phases import ROUNDING, from_quarters, is_rounded
from semion_tn.circuits.gates import Gate, Step, gates_in, operator_of, phase_gates
from semion_tn.circuits.synthesis import controlled_phase_gates
from semion_tn.code.semion import SemionCode, corner_exponents, plaquette_sign
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import ModelError
from semion_tn.support.ownership import kept_by_owner

# For each of the eight configurations of a vertex:
_BITS = np.array(list(np.ndindex(2, 2, 2)))  # the bits on its three edges
_TERMS = np.hstack([_BITS, np.ones((8, 1))])  # what a linear form multiplies: those bits, and 1
_CHARGES = _BITS.sum(axis=1) % 2  # the right result of Q_v


@kept_by_owner
def linear_forms(code: SemionCode) -> Floats:
    """The phase that any vertex gives to each of its plaquettes, once Q_v is known.

    Returns:
        An array [k, result, term] of shape (3, 2, 4), in half turns. k is the plaquette's place in
        `lattice.vertex_plaquettes`, whose leg is the vertex's edge k. The terms are the angles of
        the three edges, and then the constant.
    """
    return np.array([[_linear_form(code, k, result) for result in (0, 1)] for k in range(3)])


def _true_phases(code: SemionCode, k: int) -> Floats:
    """The phase that each of a vertex's eight configurations gives to its plaquette k."""
    return corner_exponents(code, k).ravel() / 2


def _linear_form(code: SemionCode, k: int, result: int) -> Floats:
    """The linear form that is a vertex's phase in its plaquette k, on the states with one result.

    Adding the three bits less the result, an even number, changes nothing on those states. So the
    leg's angle can be kept within ±1/2. At exactly that there are two forms, which differ by a sign
    if the result is wrong. The one is taken that then comes nearer to the true phase.
    """
    true_phases = _true_phases(code, k)
    has_result = result == _CHARGES
    solution = np.linalg.solve(_TERMS[has_result], true_phases[has_result]).round(14)

    even_form = np.array([1, 1, 1, -result])
    leg_angle = solution[k]
    nearest_whole_numbers = np.floor(leg_angle + 0.5), np.ceil(leg_angle - 0.5)
    candidates = [solution - shift * even_form for shift in nearest_whole_numbers]

    def nearness(form: Floats) -> float:
        return np.cos(np.pi * (_TERMS @ form - true_phases)).sum().round(9)

    return max(candidates, key=nearness)


def mismatches(code: SemionCode) -> Floats:
    """The extra phase that the adaptive B_p gains at a corner whose Q_v had a measurement error.

    Returns:
        An array [k, configuration] of shape (3, 8), in radians. k is as in `linear_forms`. Bit j of
        a configuration, counted from the lowest, is the vertex's edge j.
    """
    wrong_forms = linear_forms(code)[:, 1 - _CHARGES]  # [k, configuration, term]
    applied_phases = np.einsum("kbt,bt->kb", wrong_forms, _TERMS)
    true_phases = np.array([_true_phases(code, k) for k in range(3)])
    half_turns = (applied_phases - true_phases) % 2
    edge_0_lowest = _BITS @ [1, 2, 4]  # in the tables above it is the highest bit
    return np.ascontiguousarray(np.pi * half_turns[:, edge_0_lowest])


class _Corner:
    """One corner of a plaquette, with the angles that it needs for either result of its Q_v.

    Attributes:
        forms: its linear forms, [result, term].
        source: the qubit that has measured its Q_v.
    """

    def __init__(self, code: SemionCode, plaquette: int, vertex: int, source: int) -> None:
        self.forms = _forms_at(code, plaquette, vertex)
        self.source = source
        self._edges = code.lattice.vertex_edges[vertex]

    def half_angles(self, edge: int) -> Floats:
        """t/2 for one of the corner's edges, for each result."""
        return self.forms[:, self._edges.index(edge)] / 2

    def ancilla_angles(self) -> Floats:
        """The corner's constant, and t/2 for each of its three edges, for each result."""
        return self.forms @ [0.5, 0.5, 0.5, 1]


def _forms_at(code: SemionCode, plaquette: int, vertex: int) -> Floats:
    """The linear forms of one corner of a plaquette, [result, term]."""
    return linear_forms(code)[code.lattice.vertex_plaquettes[vertex].index(plaquette)]


def adaptive_steps(
    code: SemionCode, p: int, ancilla: int, results: dict[int, int], start: int = 0, turn: int = 1
) -> list[Step]:
    """Steps that apply −B_p if the ancilla is 1, on states with the charges that were measured.

    They go round the ring, each edge followed by a leg. A fault on the ancilla then leaves a piece
    of a semion string. With A the ancilla, the controlled term t·A·s is t/2·(A + s − s ⊕ A).

    Args:
        code: the model.
        p: the plaquette.
        ancilla: the qubit that controls the steps.
        results: for each corner v, the qubit that has measured Q_v.
        start: the place in the ring of the edge that comes first.
        turn: 1 to go anticlockwise, and −1 to go clockwise.
    """
    lattice = code.lattice
    ring = lattice.rings[p]
    corners = [_Corner(code, p, vertex, results[vertex]) for vertex in lattice.corners[p]]
    steps: list[Step] = []
    for count in range(len(ring)):
        # Ring edge j runs from corner j − 1 to corner j, and leg j leaves corner j.
        j = (start + turn * count) % len(ring)
        ahead = j if turn > 0 else j - 1
        corner = corners[ahead]

        ancilla_angles = corner.ancilla_angles()
        if count == 0 and plaquette_sign(code) > 0:
            ancilla_angles = ancilla_angles + 1  # the sign of −B_p
        on_ancilla = _phase_by_result(ancilla, ancilla_angles, corner.source)
        flip = _flip_gates(ancilla, ring[j], ends=(corners[j - 1], corners[j]))
        steps.append((*on_ancilla, *flip))
        steps += _leg_steps(ancilla, lattice.legs[p][ahead], corner)
    return steps


def _flip_gates(ancilla: int, edge: int, ends: tuple[_Corner, _Corner]) -> list[Gate]:
    """The CX on a ring edge, with +t/2 before it and −t/2 after it for the corner at each end."""
    before: list[Gate] = []
    after: list[Gate] = []
    for corner in ends:
        half_angles = corner.half_angles(edge)
        before += _phase_by_result(edge, half_angles, corner.source)
        after += _phase_by_result(edge, -half_angles, corner.source)
    return [*before, Gate("CX", (ancilla, edge)), *after]


def _leg_steps(ancilla: int, leg: int, corner: _Corner) -> list[Step]:
    """The steps for a leg's term: one in the semion code, none in the toric code, two at most."""
    steps: list[Step] = []
    for part in _parts(leg, corner.half_angles(leg), corner.source):
        gates = controlled_phase_gates(ancilla, leg, part.angle)
        steps.append((*part.feedback, *gates, *part.feedback))
    return steps


class _Part(NamedTuple):
    """A rotation by a fixed angle, with the gates that go both before it and after it."""

    angle: float
    feedback: list[Gate]


def _parts(qubit: int, angles: Floats, source: int) -> list[_Part]:
    """A rotation by angles[result] as two of fixed angles, leaving out any whose angle is 0.

    The first is the mean of the two angles. The second is half their difference, and σˣ before and
    after it turns it round if the result on the qubit `source` was 1.
    """
    mean = float(angles.sum() / 2)
    half_difference = float((angles[0] - angles[1]) / 2)
    parts = []
    if mean != 0:
        parts.append(_Part(mean, feedback=[]))
    if half_difference != 0:
        parts.append(_Part(half_difference, feedback=[Gate("X_IF", (qubit,), source)]))
    return parts


def _phase_by_result(qubit: int, angles: Floats, source: int) -> list[Gate]:
    """Gates for the phase angles[result] on a qubit's |1⟩, up to a global phase."""
    gates: list[Gate] = []
    for part in _parts(qubit, angles, source):
        gates += [*part.feedback, *phase_gates(qubit, part.angle), *part.feedback]
    return gates


def when_set(steps: list[Step], ancilla: int, results: dict[int, int]) -> Operator | None:
    """The operator that some steps apply if the ancilla is 1, given each qubit's result.

    With the ancilla 0 they may give a global phase, which is divided out. If they do more than
    that, they are no controlled operator, and the answer is None.
    """
    gates = gates_in(steps)
    if_clear = operator_of(gates, {**results, ancilla: 0})
    if_set = operator_of(gates, {**results, ancilla: 1})
    if if_clear.scalar is None:
        return None
    return if_clear.adjoint() @ if_set


def require_proof(
    code: SemionCode, p: int, steps: list[Step], ancilla: int, sources: list[int]
) -> None:
    """Prove that adaptive steps for B_p apply its linear forms, if all results are 0 or all are 1.

    Each result moves only the angles of its own corner. The claim `adaptive-circuit` checks every
    pattern of results. `sources` are the qubits that have measured the Q_v.

    Raises:
        ModelError: if the steps apply anything else.
    """
    for result in (0, 1):
        expected = _linear_plaquette(code, p, result)
        if when_set(steps, ancilla, dict.fromkeys(sources, result)) != expected:
            raise ModelError(
                f"the adaptive circuit for B_{p} is not that operator: use the fixed one"
            )


def _linear_plaquette(code: SemionCode, plaquette: int, result: int) -> Operator:
    """−B_p, with every corner's phase replaced by its linear form for the same result."""
    lattice = code.lattice
    factors = []
    for vertex in lattice.corners[plaquette]:
        form = _forms_at(code, plaquette, vertex)[result]
        table = from_quarters(2 * _TERMS @ form).reshape(2, 2, 2)
        factors.append((lattice.vertex_edges[vertex], table))
    slack = ROUNDING if any(is_rounded(table) for _, table in factors) else 0
    return -plaquette_sign(code) * from_tables(lattice.rings[plaquette], factors, slack)
