"""A round of the adaptive circuit: all the Q_v, and then the B_p, colour by colour.

Plaquettes of one colour share no ring edge, but may share a leg, which both only read.
"""

import re
from collections import defaultdict
from itertools import count, zip_longest
from typing import NamedTuple

import numpy as np

from semion_tn.circuits.adaptive import adaptive_steps, linear_forms, require_proof
from semion_tn.circuits.gates import Gate, Step, Timetable
from semion_tn.code.semion import SemionCode
from semion_tn.lattice.graph import Lattice
from semion_tn.support.progress import progress


class Plan(NamedTuple):
    """For each colour of a torus, the ring edge to start from; and the way round the ring."""

    starts: tuple[int, ...]
    turn: int  # 1 is anticlockwise


# By the number of colours, and whether there are gates on the legs. Of those that
# `python -m benchmarks.schedules` tries, these fail least often.
PLANS = {
    (3, True): Plan((1, 3, 5), -1),
    (4, True): Plan((2, 5, 5, 2), 1),
    (3, False): Plan((0, 4, 2), -1),
    (4, False): Plan((0, 5, 3, 2), -1),
}


def plaquette_blocks(
    code: SemionCode, timetable: Timetable
) -> list[tuple[int, list[Step], list[int]]]:
    """Each B_p's stabilizer, steps and layers, after the Q_v that the timetable already holds."""
    lattice, first = code.lattice, code.lattice.n_edges
    numbers = {p: lattice.n_vertices + k for k, p in enumerate(lattice.measured)}
    results = {v: first + v for v in range(lattice.n_vertices)}

    def steps_of(p: int, start: int = 0, turn: int = 1) -> list[Step]:
        return adaptive_steps(code, p, first + numbers[p], results, start, turn)

    # Some models need two gates on a leg. Then two plaquettes could take turns on it repeatedly.
    on_legs = abs(np.einsum("krk->rk", linear_forms(code)[..., :3]))
    groups, is_periodic = _colours(lattice, may_share_legs=np.array_equal(*on_legs))
    plan = PLANS[len(groups), bool(on_legs.any())] if is_periodic else None
    blocks = []
    for colour, group in enumerate(progress(groups, "circuits")):
        chosen = []
        for p in group:
            if plan:
                steps = steps_of(p, plan.starts[colour], plan.turn)
            else:  # start where it ends soonest
                each = (steps_of(p, start) for start in range(len(lattice.rings[p])))
                steps = min(each, key=timetable.end_of)
            ancilla = first + numbers[p]
            require_proof(code, p, steps, ancilla, [results[v] for v in lattice.corners[p]])
            chosen.append([(Gate("RX", (ancilla,)),), *steps, (Gate("MX", (ancilla,)),)])
        # All take their first step, then all their second, so that none waits for a whole block.
        layers = [[timetable.add(s) if s else 0 for s in row] for row in zip_longest(*chosen)]
        for p, steps, own in zip(group, chosen, zip(*layers, strict=True), strict=True):
            blocks.append((numbers[p], steps, list(own[: len(steps)])))
    return blocks


def _colours(lattice: Lattice, *, may_share_legs: bool) -> tuple[list[list[int]], bool]:
    """The plaquettes of each colour, and whether they are one of a torus's two patterns."""
    lx, ly = lattice.shape or (1, 1)
    if cylinder := re.fullmatch(r"cylinder(\d+)x([3-9]|\d\d+)", lattice.name):
        lx = ly = int(cylinder[1])  # its rows do not close, so any number of them will do
    places = {p: divmod(p, lx) for p in lattice.measured}
    if is_periodic := lx % 3 == ly % 3 == 0 and may_share_legs:
        n_colours, colours = 3, {p: (x - y) % 3 for p, (y, x) in places.items()}
    elif is_periodic := lx % 2 == ly % 2 == 0:
        n_colours, colours = 4, {p: 2 * (y % 2) + x % 2 for p, (y, x) in places.items()}
    else:
        colours = _few_colours(lattice, may_share_legs)
    groups = defaultdict(list)
    for p, colour in colours.items():
        groups[colour].append(p)
    return [sorted(groups[k]) for k in sorted(groups)], is_periodic and len(groups) == n_colours


def _few_colours(lattice: Lattice, may_share_legs: bool) -> dict[int, int]:
    """The plaquette with most colours round it goes next. That finds three, if three will do."""
    seen: dict[int, set[int]] = {p: set() for p in lattice.measured}
    front, colours = dict[int, None](), {}
    while seen:
        p = max(front, key=lambda own: len(seen[own]), default=next(iter(seen)))
        taken = seen.pop(p)
        colours[p] = next(colour for colour in count() if colour not in taken)
        front.pop(p, None)
        near = lattice.plaquettes_near(lattice.rings[p] if may_share_legs else lattice.legs[p])
        for other in (other for other in near if other in seen):
            seen[other].add(colours[p])
            front[other] = None
    return colours
