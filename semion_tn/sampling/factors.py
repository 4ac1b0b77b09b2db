"""What the faults in a circuit do to F, as a list of local factors.

There are two kinds.

1. The σˣ that a block leaves multiply F by their dressing (Eq. 30), one factor for each vertex.
2. A block that measures G = −B_p with extra phases, E_0 if the ancilla is 0 and E_1 if it is 1, is
   a *faulty measurement*. For the result ± it applies

       (E_0 ± G·E_1)/2 = E_0 · (1 ± ratio·G)/2,

   where the *ratio* is a product over the same vertices as E. Unlike the clean (1 ± G)/2, this need
   not collapse the bit h_p.

A *variable* is the bit h_p of one plaquette, from when a factor first reads it until the next clean
measurement of B_p. After that, the plaquette gets a new one. The variables are numbered::

    0 ... n_cycles − 1      the homology bits c
    n_cycles                the h of the *ground*, which is all the holes together. It is always 0.
    n_cycles + 1 ...        the plaquettes' bits, in the order in which they are first read
"""

import cmath
from typing import NamedTuple

from semion_tn.noise.program import WITH_ANCILLA, Program, feeds_forward
from semion_tn.sampling.frame import ExtraPhases, Shot, Visit, next_detector
from semion_tn.sampling.geometry import Geometry, bits_at, dressing_index
from semion_tn.support.arrays import Amplitudes, Bits, Floats, Ints
from semion_tn.support.jit import jit_inner, jit_lean
from semion_tn.support.kernel_lists import add_once, filled, index_of, no_ints

MULTIPLY = -1  # in place of the measured variable, for a factor that only multiplies F
_NO_DETECTOR = -1
_NO_VARIABLE = -1

Variables = tuple[int, int, int]  # those of a vertex's three plaquettes
Values = tuple[complex, complex, complex, complex]  # by the bits of y on a vertex's edges 0 and 1

has_feedback = jit_lean(feeds_forward)  # the same function, for kernels


class Factor(NamedTuple):
    """A function of the cycle y at one vertex.

    It multiplies F, or is one of the consecutive *parts* of a faulty measurement's ratio. A *step*
    is one factor of the first kind, or all the parts of one measurement.
    """

    vertex: int
    variables: Variables
    values: Values
    measured: int  # the variable that G flips, or MULTIPLY
    n_parts: int  # the number of factors in its step
    detector: int  # a measurement's result of − sets off this one, and the same a round later


class Effects(NamedTuple):
    """All that a shot's faults do to F."""

    factors: list[Factor]  # in the order of time
    due: list[int]  # [variable]: the detector that its clean measurement sets off, if it gives −
    latest: Ints  # [plaquette]: its latest variable


@jit_inner
def no_factors() -> list[Factor]:
    """A new empty list, which numba knows to be of factors."""
    factors = [_multiplier(0, (0, 0, 0), (0j, 0j, 0j, 0j))]
    factors.clear()
    return factors


@jit_inner
def no_effects(n_plaquettes: int, n_cycles: int) -> Effects:
    """The effects before the first fault: the only variables are c and the ground's."""
    due = no_ints()
    for _ in range(n_cycles + 1):
        due.append(_NO_DETECTOR)
    return Effects(factors=no_factors(), due=due, latest=filled(n_plaquettes, _NO_VARIABLE))


@jit_inner
def step_at(factors: list[Factor], start: int) -> list[Factor]:
    """The factors of the step that begins at `start`."""
    return factors[start : start + factors[start].n_parts]


@jit_lean
def _multiplier(vertex: int, variables: Variables, values: Values) -> Factor:
    """A factor that only multiplies F."""
    return Factor(
        vertex=vertex,
        variables=variables,
        values=values,
        measured=MULTIPLY,
        n_parts=1,
        detector=_NO_DETECTOR,
    )


@jit_inner
def _variables_after(
    geo: Geometry, block_of: Ints, effects: Effects, vertex: int, visit: Visit
) -> Variables:
    """The variables of a vertex's plaquettes just after a visit.

    A plaquette gets a new one unless its latest is still waiting for its next measurement.
    """
    around = geo.vertex_plaquettes[vertex]
    for p in around:
        if p == geo.n_measured:
            effects.latest[p] = geo.n_cycles  # the ground's
            continue
        detector = next_detector(block_of, len(geo.vertex_edges) + p, visit)
        variable = effects.latest[p]
        if variable == _NO_VARIABLE or effects.due[variable] != detector:
            effects.latest[p] = len(effects.due)
            effects.due.append(detector)
    return effects.latest[around[0]], effects.latest[around[1]], effects.latest[around[2]]


@jit_inner
def add_faulty_measurement(
    geo: Geometry, program: Program, flips: Bits, visit: Visit, extra: ExtraPhases, effects: Effects
) -> None:
    """Add the parts of a faulty measurement's ratio, and then the factors of its E_0.

    The plaquette's variable lives on, until the measurement of the next round.
    """
    n_stabilizers = len(program.block_of)
    stabilizer = program.stabilizers[visit.block]
    p = stabilizer - len(geo.vertex_edges)
    detector = visit.round * n_stabilizers + stabilizer
    just_before = Visit(round=visit.round, block=visit.block - 1)

    afterwards = no_factors()
    for v in extra.vertices:
        variables = _variables_after(geo, program.block_of, effects, v, just_before)
        x = bits_at(geo.vertex_edges, flips, v)
        leg = 1 << index_of(geo.vertex_plaquettes[v], p)
        ring = 0b111 ^ leg
        e_0 = _phases_by_cycle(extra.angles[v], x)
        ratio = _phases_by_cycle(extra.angles[v], (x ^ ring) | WITH_ANCILLA)  # E_1, past G's flips
        # A corner that is merely stale has E_0 = 1, and needs no factor for it. The fixed circuit
        # has no such corners, and its random numbers rest on every factor being listed.
        if not (has_feedback(program) and _is_one(e_0)):
            ratio = _divided(ratio, e_0)
            afterwards.append(_multiplier(v, variables, e_0))
        part = Factor(
            vertex=v,
            variables=variables,
            values=ratio,
            measured=effects.latest[p],
            n_parts=len(extra.vertices),
            detector=detector,
        )
        effects.factors.append(part)
    for factor in afterwards:
        effects.factors.append(factor)
    effects.due[effects.latest[p]] = detector + n_stabilizers


@jit_lean
def _phases_by_cycle(angles: Floats, x: int) -> Values:
    """e^(i·angles[x ⊕ y]) for each of the four ways in which a cycle y can pass a vertex."""
    return (
        cmath.rect(1.0, angles[x]),
        cmath.rect(1.0, angles[x ^ 0b101]),
        cmath.rect(1.0, angles[x ^ 0b110]),
        cmath.rect(1.0, angles[x ^ 0b011]),
    )


@jit_lean
def _is_one(values: Values) -> bool:
    """Whether all four values are exactly 1."""
    return values[0] == 1 and values[1] == 1 and values[2] == 1 and values[3] == 1


@jit_lean
def _divided(top: Values, bottom: Values) -> Values:
    """The quotient of two factors' values."""
    return top[0] / bottom[0], top[1] / bottom[1], top[2] / bottom[2], top[3] / bottom[3]


@jit_inner
def add_dressing(
    geo: Geometry, block_of: Ints, shot: Shot, visit: Visit, flipped: list[int], effects: Effects
) -> list[int]:
    """Add the dressing of the σˣ that a block leaves on some edges, and add those to `shot.flips`.

    Returns:
        The vertices at the ends of those edges.
    """
    touched = no_ints()
    for edge in flipped:
        for end in range(2):
            add_once(touched, geo.edge_vertices[edge, end])

    for v in touched:
        errors = 0
        for edge in flipped:
            for k in range(3):
                if geo.vertex_edges[v, k] == edge:
                    errors |= 1 << k
        phases = geo.dressing[v, errors]
        if _is_constant(phases):  # as in the toric code, where σˣ is a string already
            continue
        x = dressing_index(bits_at(geo.vertex_edges, shot.flips, v))
        values = (phases[x], phases[x ^ 1], phases[x ^ 2], phases[x ^ 3])
        variables = _variables_after(geo, block_of, effects, v, visit)
        effects.factors.append(_multiplier(v, variables, values))

    for edge in flipped:
        shot.flips[edge] ^= 1
    return touched


@jit_lean
def _is_constant(phases: Amplitudes) -> bool:
    """Whether all the phases are equal."""
    for phase in phases:  # noqa: SIM110 (numba has no generator expressions)
        if phase != phases[0]:
            return False
    return True
