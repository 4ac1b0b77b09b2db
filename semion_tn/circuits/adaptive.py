"""B_p in one gate for each ring edge and each leg, given the results of the Q_v at its corners.

Once Q_v is known, a corner has four configurations left, and on those any phase is linear in its
three bits. Angles are in half turns.
"""

from functools import lru_cache

import numpy as np

from semion_tn.algebra.operator import Operator, from_tables
from semion_tn.algebra.phases import ROUNDING, from_quarters, is_rounded
from semion_tn.circuits.gates import Gate, Step, operator_of, phase_gates
from semion_tn.code.semion import SemionCode, corner_exponents, plaquette_sign
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import ModelError

_BITS = np.array(list(np.ndindex(2, 2, 2)))  # on a vertex's three edges
_TERMS = np.hstack([_BITS, np.ones((8, 1))])  # those of a linear form: the bits, and 1
_CHARGES = _BITS.sum(axis=1) % 2


@lru_cache(maxsize=16)
def linear_forms(code: SemionCode) -> Floats:
    """[k, result, term]: a vertex's phase in its plaquette k, on the states with that result."""
    return np.array([[_linear_form(code, k, result) for result in (0, 1)] for k in range(3)])


def _linear_form(code: SemionCode, k: int, result: int) -> Floats:
    """Adding the three bits less the result, an even number, changes nothing on those states.

    So the leg's angle can be kept within ±1/2. At exactly that there are two forms, which differ
    by a sign if the result is wrong. It takes the one that then comes nearer to the true phase.
    """
    phases, is_right = corner_exponents(code, k).ravel() / 2, result == _CHARGES
    form = np.linalg.solve(_TERMS[is_right], phases[is_right]).round(14)
    shifts = np.floor(form[k] + 0.5), np.ceil(form[k] - 0.5)
    forms = [form - shift * np.array([1, 1, 1, -result]) for shift in shifts]
    return max(forms, key=lambda own: np.cos(np.pi * (_TERMS @ own - phases)).sum().round(9))


def mismatches(code: SemionCode) -> Floats:
    """[k, bits]: the radians that B_p gains where a result is wrong. Edge j is bit j."""
    used = np.einsum("kbt,bt->kb", linear_forms(code)[:, 1 - _CHARGES], _TERMS)
    true = np.array([corner_exponents(code, k).ravel() / 2 for k in range(3)])
    return np.ascontiguousarray(np.pi * ((used - true) % 2)[:, _BITS @ [1, 2, 4]])


def adaptive_steps(
    code: SemionCode, p: int, ancilla: int, results: dict[int, int], start: int = 0, turn: int = 1
) -> list[Step]:
    """Steps that apply −B_p if the ancilla is 1. results[v] is the qubit that has measured Q_v.

    They go round the ring from edge `start`, anticlockwise if `turn` is 1, each edge followed by
    its leg. A fault on the ancilla then leaves a piece of a semion string.

    With A the ancilla, the controlled term t·A·s is t/2·(A + s − s ⊕ A).
    """
    lattice, steps = code.lattice, list[Step]()
    ring, corners = lattice.rings[p], lattice.corners[p]

    def halves(v: int, e: int) -> Floats:
        """Half the angle of an edge at a corner, for each result."""
        form = linear_forms(code)[lattice.vertex_plaquettes[v].index(p)]
        return form[:, lattice.vertex_edges[v].index(e)] / 2

    for j in range(start, start + turn * len(ring), turn):
        e, ends = ring[j % len(ring)], (corners[(j - 1) % len(ring)], corners[j % len(ring)])
        v, leg = ends[turn > 0], lattice.legs[p][(j - (turn < 0)) % len(ring)]
        form = linear_forms(code)[lattice.vertex_plaquettes[v].index(p)]
        on_ancilla = form @ [0.5, 0.5, 0.5, 1] + (j == start and plaquette_sign(code) > 0)
        before, after = (
            [g for u in ends for g in _by_result(e, sign * halves(u, e), results[u])]
            for sign in (1, -1)
        )
        own = _by_result(ancilla, on_ancilla, results[v])
        steps.append((*own, *before, Gate("CX", (ancilla, e)), *after))
        for angle, turning in _parts(leg, halves(v, leg), results[v]):
            gates = Gate("PHASE", (leg,), angle), Gate("ZZ", (ancilla, leg), -angle)
            steps.append((*turning, *gates, *turning))
    return steps


def _parts(qubit: int, angles: Floats, source: int) -> list[tuple[float, list[Gate]]]:
    """angles[result] as a fixed part, and one that σˣ before and after it turns round."""
    mean, difference = float(angles.sum() / 2), float((angles[0] - angles[1]) / 2)
    parts = (mean, list[Gate]()), (difference, [Gate("X_IF", (qubit,), source)])
    return [(angle, turning) for angle, turning in parts if angle]


def _by_result(qubit: int, angles: Floats, source: int) -> list[Gate]:
    """A phase gate whose angle depends on a result, up to a global phase."""
    return [
        gate
        for angle, turning in _parts(qubit, angles, source)
        for gate in (*turning, *phase_gates(qubit, angle), *turning)
    ]


def when_set(steps: list[Step], ancilla: int, results: dict[int, int]) -> Operator | None:
    """What the steps apply if the ancilla is 1, where results[qubit] is what a qubit has measured.

    It is None unless, with the ancilla 0, they give only a global phase, which is divided out.
    """
    gates = [gate for step in steps for gate in step]
    idle, applied = (operator_of(gates, {**results, ancilla: bit}) for bit in (0, 1))
    return None if idle.scalar is None else idle.adjoint() @ applied


def require_proof(
    code: SemionCode, p: int, steps: list[Step], ancilla: int, sources: list[int]
) -> None:
    """That with all results 0, and with all 1, the steps are the product of the linear forms.

    Each result moves only the angles of its own corner. `adaptive-circuit` checks every pattern.
    """
    lattice = code.lattice
    for result in (0, 1):
        factors = []
        for v in lattice.corners[p]:
            form = linear_forms(code)[lattice.vertex_plaquettes[v].index(p), result]
            factors.append(
                (lattice.vertex_edges[v], from_quarters(2 * _TERMS @ form).reshape(2, 2, 2))
            )
        slack = ROUNDING * any(is_rounded(table) for _, table in factors)
        expected = -plaquette_sign(code) * from_tables(lattice.rings[p], factors, slack)
        if when_set(steps, ancilla, dict.fromkeys(sources, result)) != expected:
            raise ModelError(
                f"the adaptive circuit for B_{p} is not that operator: use the fixed one"
            )
