"""The order of the B_p in a round of the adaptive circuit, where they follow all the Q_v.

The plaquettes are coloured, and those of one colour are measured side by side. They share no ring
edge, but may share a leg, which both only read. A torus has a periodic colouring if its sides are
both multiples of 3, or both even:

        1 2 0 1 2 0              2 3 2 3
       2 0 1 2 0 1              0 1 0 1
      0 1 2 0 1 2              2 3 2 3
                              0 1 0 1

Each of those has a `Plan`, which says where each colour starts on its ring. Any other lattice is
coloured greedily, and each plaquette starts at the edge from which it ends soonest.
"""

import re
from collections import defaultdict
from itertools import count
from typing import NamedTuple

import numpy as np

from semion_tn.circuits.adaptive import adaptive_steps, linear_forms, require_proof
from semion_tn.circuits.gates import Block, Step, Timetable, measured_by
from semion_tn.code.relations import stabilizer_index
from semion_tn.code.semion import SemionCode
from semion_tn.lattice.graph import Lattice
from semion_tn.support.progress import progress


class Plan(NamedTuple):
    """How the ancillas go round their rings, in a periodic colouring.

    Attributes:
        starts: for each colour, the place in the ring of the edge that comes first.
        turn: 1 to go anticlockwise, and −1 to go clockwise.
    """

    starts: tuple[int, ...]
    turn: int


# By the number of colours, and whether there are gates on the legs. Of those that
# `python -m benchmarks.schedules` tries, these fail least often.
PLANS = {
    (3, True): Plan(starts=(1, 3, 5), turn=-1),
    (4, True): Plan(starts=(2, 5, 5, 2), turn=1),
    (3, False): Plan(starts=(0, 4, 2), turn=-1),
    (4, False): Plan(starts=(0, 5, 3, 2), turn=-1),
}

_LONG_CYLINDER = re.compile(r"cylinder(\d+)x([3-9]|\d\d+)")  # with three rows or more


class _Colouring(NamedTuple):
    """The plaquettes of each colour, and whether they form one of the two periodic patterns."""

    groups: list[list[int]]
    is_periodic: bool


def plaquette_blocks(code: SemionCode, timetable: Timetable) -> list[Block]:
    """The measurement of each B_p, added to a timetable that already holds those of the Q_v."""
    lattice = code.lattice
    forms = linear_forms(code)
    leg_angles = np.abs([forms[k, :, k] for k in range(3)])  # [k, result]
    # A leg needs two gates if the size of its angle depends on the result. Two plaquettes could
    # then take turns on it repeatedly, so they may not share it.
    may_share_legs = np.array_equal(leg_angles[:, 0], leg_angles[:, 1])
    colouring = _colouring(lattice, may_share_legs)
    plan = None
    if colouring.is_periodic:
        has_gates_on_legs = bool(leg_angles.any())
        plan = PLANS[len(colouring.groups), has_gates_on_legs]

    blocks = []
    for colour, plaquettes in enumerate(progress(colouring.groups, "circuits")):
        group = [_unplaced_block(code, p, colour, plan, timetable) for p in plaquettes]
        _place_side_by_side(group, timetable)
        blocks += group
    return blocks


def _unplaced_block(
    code: SemionCode, plaquette: int, colour: int, plan: Plan | None, timetable: Timetable
) -> Block:
    """The proved steps that measure one B_p, with no layers yet. The timetable is only read."""
    lattice = code.lattice
    stabilizer = stabilizer_index(code, plaquette)
    ancilla = lattice.n_edges + stabilizer
    results = {vertex: lattice.n_edges + vertex for vertex in lattice.corners[plaquette]}

    def steps_from(start: int, turn: int) -> list[Step]:
        return adaptive_steps(code, plaquette, ancilla, results, start, turn)

    if plan is not None:
        steps = steps_from(plan.starts[colour], plan.turn)
    else:
        candidates = (steps_from(start, turn=1) for start in range(len(lattice.rings[plaquette])))
        steps = min(candidates, key=timetable.end_of)
    require_proof(code, plaquette, steps, ancilla, list(results.values()))
    return Block(stabilizer, measured_by(ancilla, steps), layers=[])


def _place_side_by_side(blocks: list[Block], timetable: Timetable) -> None:
    """Fill in the blocks' layers: all take their first step, then all their second, and so on.

    In this way none waits for the whole of another with which it shares a leg.
    """
    for k in range(max(len(block.steps) for block in blocks)):
        for block in blocks:
            if k < len(block.steps):
                block.layers.append(timetable.add(block.steps[k]))


def _colouring(lattice: Lattice, may_share_legs: bool) -> _Colouring:
    """Colour the measured plaquettes, periodically if the lattice's sides allow that."""
    lx, ly = _periods(lattice)
    if lx % 3 == 0 and ly % 3 == 0 and may_share_legs:
        colours_in_pattern = 3
        colours = {p: (p % lx - p // lx) % 3 for p in lattice.measured}
    elif lx % 2 == 0 and ly % 2 == 0:
        colours_in_pattern = 4
        colours = {p: colour_of_four(p, lx) for p in lattice.measured}
    else:
        colours_in_pattern = None
        colours = _greedy_colours(lattice, may_share_legs)

    by_colour = defaultdict(list)
    for plaquette, colour in colours.items():
        by_colour[colour].append(plaquette)
    groups = [sorted(by_colour[colour]) for colour in sorted(by_colour)]
    # Holes can take up a whole colour, and then the pattern's plan does not fit.
    return _Colouring(groups, is_periodic=len(groups) == colours_in_pattern)


def _periods(lattice: Lattice) -> tuple[int, int]:
    """The sides that a periodic colouring must fit. They are (1, 1) if there are no rows."""
    cylinder = _LONG_CYLINDER.fullmatch(lattice.name)
    if cylinder:
        circumference = int(cylinder[1])
        return circumference, circumference  # its length does not close, so any will do
    return lattice.shape or (1, 1)


def colour_of_four(plaquette: int, row_length: int) -> int:
    """A plaquette's colour in the periodic pattern of four, by the parities of its x and y."""
    y, x = divmod(plaquette, row_length)
    return 2 * (y % 2) + x % 2


def _greedy_colours(lattice: Lattice, may_share_legs: bool) -> dict[int, int]:
    """The colour of each measured plaquette, on any lattice.

    The plaquette with most colours round it goes next, and takes the lowest that is free. That
    finds three colours, if three will do.
    """
    colours: dict[int, int] = {}
    colours_round: dict[int, set[int]] = {p: set() for p in lattice.measured}  # the uncoloured
    front: dict[int, None] = {}  # the uncoloured ones with a coloured neighbour, as an ordered set
    while colours_round:
        if front:
            plaquette = max(front, key=lambda p: len(colours_round[p]))
            del front[plaquette]
        else:
            plaquette = next(iter(colours_round))
        taken = colours_round.pop(plaquette)
        colours[plaquette] = next(colour for colour in count() if colour not in taken)

        edges = lattice.rings[plaquette] if may_share_legs else lattice.legs[plaquette]
        for neighbour in lattice.plaquettes_near(edges):
            if neighbour in colours_round:
                colours_round[neighbour].add(colours[plaquette])
                front[neighbour] = None
    return colours
