"""Compiled steps of Markov chains over shots.

A shot is a function of its faults, and of one uniform number for each measurement whose result
they leave to chance. A move changes a few of either, so distant clusters keep their outcomes.
Every move keeps the distribution of all shots. Undoing those that lead to a success then keeps
that of the failing ones.

A fault is one number, with the bit fields (round·operations + operation, Pauli, is original).
"""

from typing import NamedTuple

import numpy as np

from semion_tn.noise.program import Program
from semion_tn.sampling.geometry import Geometry
from semion_tn.sampling.shots import classes_of, drawn_faults, drawn_pauli, run
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit

ORIGINAL = 1  # the fault has been there since its shot was drawn
PAULI_SHIFT, PLACE_SHIFT = 1, 5
# The running shares of the moves: redraw some faults, shift one, add or remove one, redraw chances.
_REDRAW, _SHIFT, _ADD, _REMOVE = 0.3, 0.78, 0.85, 0.92
_MOST_REDRAWN = 0.5  # of the faults, or of the chances
_OTHER_ROUND = 0.12  # the odds that a shift goes a round back, and that it goes one on


class Prior(NamedTuple):
    """The distribution of all shots at one strength of the noise, and which sites lie close.

    A window is the sites near one vertex or one plaquette. Each site is in four of them.
    """

    rounds: int
    rates: Floats  # [site, Pauli], of which only the ratios count
    hazards: Floats  # as in `FaultSites`
    windows: Ints  # [operation, 4], first that of its vertex
    first_member: Ints  # [window], and one more
    members: Ints  # the sites of each window in turn
    odds: Floats  # the running sum over `members` of chance/(1 − chance), from 0


class Shots(NamedTuple):
    """Several, each as its faults in order and the chances that it has used. Others are NaN."""

    faults: Ints  # [shot, room]
    counts: Ints
    chances: Floats  # [shot, detector or homology bit]


@jit
def fresh_faults(program: Program, prior: Prior, rng: np.random.Generator) -> list[int]:
    """Those of a new shot, in order."""
    rows = drawn_faults(program, prior.hazards, prior.rates, prior.rounds, rng)
    size = len(program.kinds)
    return [(turn * size + op) << PLACE_SHIFT | pauli << PAULI_SHIFT for turn, op, pauli in rows]


@jit
def _mixed(program: Program, prior: Prior, old: list[int], rng: np.random.Generator) -> list[int]:
    """Some sites, chosen without a look at the shot, get the faults of a new one.

    They are a random share of all sites, or those of some rounds, or those near some vertices.
    """
    size, n_vertices = len(program.kinds), prior.windows[:, 0].max() + 1
    share, kind = _MOST_REDRAWN * rng.random(), rng.integers(0, 3 if prior.rounds > 1 else 2)
    start = rng.random()
    new = fresh_faults(program, prior, rng)
    both = sorted(
        [(fault >> PLACE_SHIFT, k, fault) for k, own in enumerate((old, new)) for fault in own]
    )
    found, latest, is_chosen = old[:0], -1, False
    for place, is_new, fault in both:
        if place != latest:
            along = (
                prior.windows[place % size, 0] / n_vertices
                if kind == 1
                else place // size / prior.rounds
            )
            is_chosen = (
                rng.random() < share**2 * 2 if kind == 0 else (along - start) % 1 < 1.5 * share
            )
            latest = place
        if is_new == is_chosen:
            found.append(fault)
    return found


@jit
def _fault_in(
    program: Program, prior: Prior, window: int, turn: int, rng: np.random.Generator
) -> int:
    """A fault at one of a window's sites, each as often as its odds."""
    first, last = prior.first_member[window], prior.first_member[window + 1]
    mark = prior.odds[first] + rng.random() * (prior.odds[last] - prior.odds[first])
    site = prior.members[first + np.searchsorted(prior.odds[first + 1 : last], mark, side="right")]
    place = turn * len(program.kinds) + program.sites[site]
    return place << PLACE_SHIFT | drawn_pauli(prior.rates[site], rng.random()) << PAULI_SHIFT


@jit
def _moved_locally(
    program: Program, prior: Prior, faults: list[int], move: float, rng: np.random.Generator
) -> bool:
    """In a window of one of the faults: shift it, or add or remove another. False if refused.

    A shift draws the new fault by its odds, so it is in balance as it is. Adding and removing
    undo each other, and pass Metropolis's test.
    """
    size, n, k = len(program.kinds), len(faults), rng.integers(0, len(faults))
    turn, op = divmod(faults[k] >> PLACE_SHIFT, size)
    column = rng.integers(0, 4)
    window = prior.windows[op, column]
    total = prior.odds[prior.first_member[window + 1]] - prior.odds[prior.first_member[window]]
    others = [
        j
        for j in range(n)
        if j != k
        and (faults[j] >> PLACE_SHIFT) // size == turn
        and window in prior.windows[(faults[j] >> PLACE_SHIFT) % size]
    ]
    if move < _SHIFT:
        step = rng.random()
        turn += int(step < _OTHER_ROUND) - int(step > 1 - _OTHER_ROUND)
        faults.pop(k)
    elif move < _ADD:
        if rng.random() * (n + 1) * (len(others) + 1) >= total * n:
            return False
    else:
        if not others or rng.random() * total * (n - 1) >= n * len(others):
            return False
        faults.pop(others[rng.integers(0, len(others))])
        return True
    if not 0 <= turn < prior.rounds:
        return False
    new = _fault_in(program, prior, window, turn, rng)
    if new >> PLACE_SHIFT in [fault >> PLACE_SHIFT for fault in faults]:
        return False
    faults.append(new)
    faults.sort()
    return True


@jit
def propose(
    program: Program, prior: Prior, shots: Shots, rng: np.random.Generator, into: Shots
) -> Ints:
    """One move for each shot. Those that change anything go into the first rows of `into`, and it
    returns which they are."""
    changed = [0 for _ in range(0)]
    for shot in range(len(shots.counts)):
        old = list(shots.faults[shot, : shots.counts[shot]])
        faults, move, row = old.copy(), rng.random(), len(changed)
        into.chances[row] = shots.chances[shot]
        if move < _REDRAW:
            faults = _mixed(program, prior, old, rng)
            is_new = faults != old
        elif move < _REMOVE:
            is_new = len(old) > 0 and _moved_locally(program, prior, faults, move, rng)
        else:
            is_new, share = False, _MOST_REDRAWN * rng.random()
            for key in range(into.chances.shape[1]):
                if not np.isnan(into.chances[row, key]) and rng.random() < share:
                    into.chances[row, key], is_new = np.nan, True
        if is_new:
            _store(into, row, faults)
            changed.append(shot)
    return np.array(changed, np.int64)


@jit
def draw(program: Program, prior: Prior, rng: np.random.Generator, into: Shots) -> None:
    """Make every row a new shot."""
    into.chances[:] = np.nan
    for row in range(len(into.counts)):
        _store(into, row, [fault | ORIGINAL for fault in fresh_faults(program, prior, rng)])


@jit
def thin(program: Program, kept: Floats, rng: np.random.Generator, shots: Shots) -> None:
    """Keep each fault with the probability `kept[operation]`, for shots of a weaker noise."""
    for row in range(len(shots.counts)):
        faults = shots.faults[row, : shots.counts[row]]
        odds = kept[(faults >> PLACE_SHIFT) % len(program.kinds)]
        _store(shots, row, list(faults[rng.random(len(faults)) < odds]))


@jit
def thicken(program: Program, extra: Prior, rng: np.random.Generator, shots: Shots) -> None:
    """Add a new shot's faults where there are none. With the right `extra`, it undoes `thin`."""
    for row in range(len(shots.counts)):
        faults = list(shots.faults[row, : shots.counts[row]])
        taken = [fault >> PLACE_SHIFT for fault in faults]
        faults += [f for f in fresh_faults(program, extra, rng) if f >> PLACE_SHIFT not in taken]
        _store(shots, row, sorted(faults))


@jit
def _store(into: Shots, row: int, faults: list[int]) -> None:
    """The room is many standard deviations more than a shot needs."""
    if len(faults) > into.faults.shape[1]:
        raise OverflowError("a shot has more faults than there is room for")
    into.counts[row] = len(faults)
    for k, fault in enumerate(faults):
        into.faults[row, k] = fault


@jit
def measure(
    geo: Geometry,
    program: Program,
    shots: Shots,
    rng: np.random.Generator,
    max_width: int,
    detectors: Bits,
    errors: Bits,
    classes: Ints,
) -> int:
    """Fill in the detectors, errors and [X class, Z class] of the first shots. Each keeps just the
    chances that it used, old or new. Returns 0, or the width of a shot that does not fit."""
    chances = np.empty((2, shots.chances.shape[1]))
    for shot in range(len(detectors)):
        rows = np.empty((shots.counts[shot], 3), np.int64)
        for k in range(len(rows)):
            rows[k, 0], rows[k, 1] = divmod(
                shots.faults[shot, k] >> PLACE_SHIFT, len(program.kinds)
            )
            rows[k, 2] = shots.faults[shot, k] >> PAULI_SHIFT & 0b1111
        chances[0], chances[1] = shots.chances[shot], np.nan
        z_class, width = run(
            geo, program, rows, rng, max_width, detectors[shot], errors[shot], chances
        )
        if width:
            return width
        shots.chances[shot] = chances[1]
        classes[shot, 0], classes[shot, 1] = classes_of(geo, errors[shot])
        classes[shot, 1] ^= z_class
    return 0
