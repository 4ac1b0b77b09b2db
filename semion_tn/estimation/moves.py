"""Compiled Markov steps on shots.

A shot is a function of its faults, and of one uniform number for each measurement whose result the
faults leave to chance. A move changes a few of either, so distant clusters keep their outcomes.
Every move keeps the distribution of all shots. Undoing the moves that lead to a success then keeps
the distribution of the failing shots.

A fault is one number, so sorting a shot's faults puts them in the order of time::

    bits 5 and up                              bits 1 to 4      bit 0
    place = round·operations + operation       Pauli operator   is original
"""

from typing import NamedTuple

import numpy as np

from semion_tn.noise.program import Program
from semion_tn.sampling.amplitudes import GIVEN, USED
from semion_tn.sampling.faults import effects_of
from semion_tn.sampling.frame import OPERATION, PAULI, ROUND
from semion_tn.sampling.geometry import Geometry
from semion_tn.sampling.shots import classes_of, drawn_faults, drawn_pauli, run
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit, jit_inner

ORIGINAL = 1  # the fault has been there since its shot was drawn
PAULI_SHIFT = 1
PAULI_MASK = 0b1111
PLACE_SHIFT = 5

# A uniform number chooses the move: the first of these that it lies below, or else new uniforms.
_REDRAW = 0.25
_SHIFT_BY_ODDS = 0.55
_SHIFT_BLINDLY = 0.8
_ADD = 0.86
_REMOVE = 0.92

_MOST_REDRAWN = 0.5  # the share of the faults, or of the uniform numbers
_OTHER_ROUND = 0.12  # the probability that a shift goes a round back, and that it goes one on
_REFUSED = -1  # in place of the number of faults after a move
_SCATTERED, _BY_VERTEX, _BY_ROUND = range(3)  # the ways to choose the sites that are redrawn


class Windows(NamedTuple):
    """Which sites lie close together. A window holds those near one vertex or one plaquette.

    The sites of window w are members[first_member[w] : first_member[w + 1]].
    """

    of_operation: Ints  # [operation, 4]: its vertex's window, and those of the three plaquettes
    first_member: Ints  # [window], and one more
    members: Ints
    site_of: Ints  # [operation]: its number among the sites
    n_vertices: int


class Prior(NamedTuple):
    """The distribution of all shots, failing or not, at one level of noise."""

    rounds: int
    odds: Floats  # [site, Pauli]: its probability over that of no fault at the site
    hazards: Floats  # the running sum over the sites of −ln(probability of no fault)
    running_odds: Floats  # the running sum of the sites' odds over `Windows.members`, from 0


class Shots(NamedTuple):
    """Several shots, each as its faults in order and the uniform numbers that it has used."""

    faults: Ints  # [shot, room], of which the first counts[shot] are in use
    counts: Ints
    uniforms: Floats  # [shot, detector or homology bit], and NaN where none is used


@jit_inner
def _fault(place: int, pauli: int) -> int:
    """The number that stands for a Pauli operator at a place."""
    return place << PLACE_SHIFT | pauli << PAULI_SHIFT


@jit_inner
def _fresh_faults(program: Program, prior: Prior, rng: np.random.Generator) -> Ints:
    """The faults of a new shot, in order."""
    rows = drawn_faults(program, prior.hazards, prior.odds, prior.rounds, rng)
    faults = np.empty(len(rows), np.int64)
    for k in range(len(rows)):
        place = rows[k, ROUND] * len(program.kinds) + rows[k, OPERATION]
        faults[k] = _fault(place, rows[k, PAULI])
    return faults


@jit_inner
def _inserted(faults: Ints, count: int, fault: int) -> int:
    """Put a fault among the first `count`, which stay in order, and return their new number.

    A site holds one fault at most, so if its place is taken, nothing changes.
    """
    position = count
    while position > 0 and faults[position - 1] >> PLACE_SHIFT > fault >> PLACE_SHIFT:
        position -= 1
    if position > 0 and faults[position - 1] >> PLACE_SHIFT == fault >> PLACE_SHIFT:
        return count
    if count == len(faults):  # the room is many standard deviations more than a shot needs
        raise OverflowError("a shot has more faults than there is room for")
    for k in range(count, position, -1):
        faults[k] = faults[k - 1]
    faults[position] = fault
    return count + 1


@jit_inner
def _removed(faults: Ints, count: int, position: int) -> int:
    """Take one fault out of the first `count`, which stay in order, and return their new number."""
    for k in range(position, count - 1):
        faults[k] = faults[k + 1]
    return count - 1


@jit_inner
def _redrawn(
    program: Program,
    prior: Prior,
    windows: Windows,
    old: Ints,
    faults: Ints,
    rng: np.random.Generator,
) -> int:
    """Fill `faults` with the `old` ones, but for some sites that get those of a new shot.

    The sites are chosen without a look at the shot, so the prior is kept. They are a random share
    of all sites, or those near a run of vertices, or those of a run of rounds. Returns the number
    of faults, or `_REFUSED` if nothing has changed.
    """
    n_operations = len(program.kinds)
    n_ways = 3 if prior.rounds > 1 else 2
    way = int(n_ways * rng.random())
    share = _MOST_REDRAWN * rng.random()
    start = rng.random()
    fresh = _fresh_faults(program, prior, rng)
    past_the_end = prior.rounds * n_operations
    next_old = 0
    next_fresh = 0
    count = 0
    has_changed = False
    while next_old < len(old) or next_fresh < len(fresh):
        old_place = old[next_old] >> PLACE_SHIFT if next_old < len(old) else past_the_end
        fresh_place = fresh[next_fresh] >> PLACE_SHIFT if next_fresh < len(fresh) else past_the_end
        place = min(old_place, fresh_place)
        if way == _SCATTERED:
            is_redrawn = rng.random() < 2 * share * share
        else:
            if way == _BY_VERTEX:
                position = windows.of_operation[place % n_operations, 0] / windows.n_vertices
            else:
                position = (place // n_operations) / prior.rounds
            is_redrawn = (position - start) % 1 < 1.5 * share
        if is_redrawn:
            has_changed = True
        if old_place == place:
            if not is_redrawn:
                count = _inserted(faults, count, old[next_old])
            next_old += 1
        if fresh_place == place:
            if is_redrawn:
                count = _inserted(faults, count, fresh[next_fresh])
            next_fresh += 1
    return count if has_changed else _REFUSED


@jit_inner
def _window_near(program: Program, windows: Windows, fault: int, rng: np.random.Generator) -> int:
    """One of the four windows that hold a fault's site, each as often as the others."""
    operation = (fault >> PLACE_SHIFT) % len(program.kinds)
    return windows.of_operation[operation, int(4 * rng.random())]


@jit_inner
def _odds_in(prior: Prior, windows: Windows, window: int) -> float:
    """The sum of the odds of all faults in a window, in one round."""
    first = windows.first_member[window]
    stop = windows.first_member[window + 1]
    return prior.running_odds[stop] - prior.running_odds[first]


@jit_inner
def _fault_by_odds(
    program: Program,
    prior: Prior,
    windows: Windows,
    window: int,
    turn: int,
    rng: np.random.Generator,
) -> int:
    """A fault in a window and a round, each as often as its odds. It bisects the running odds."""
    low = windows.first_member[window]
    high = windows.first_member[window + 1]
    mark = prior.running_odds[low] + rng.random() * _odds_in(prior, windows, window)
    while high - low > 1:
        middle = (low + high) // 2
        if prior.running_odds[middle] <= mark:
            low = middle
        else:
            high = middle
    site = windows.members[low]
    place = turn * len(program.kinds) + program.sites[site]
    return _fault(place, drawn_pauli(prior.odds[site], rng.random()))


@jit_inner
def _odds_of(program: Program, prior: Prior, windows: Windows, fault: int) -> float:
    """The factor by which one fault changes the probability of a shot."""
    site = windows.site_of[(fault >> PLACE_SHIFT) % len(program.kinds)]
    return prior.odds[site, fault >> PAULI_SHIFT & PAULI_MASK]


@jit_inner
def _shifted(
    program: Program,
    prior: Prior,
    windows: Windows,
    faults: Ints,
    count: int,
    is_blind: bool,
    rng: np.random.Generator,
) -> int:
    """Replace one fault by another in one of its windows. Returns `count`, or `_REFUSED`.

    A shift that draws the new fault by its odds is in balance as it is. But it would turn a rare
    fault into a common one nearly every time. So a *blind* shift takes any site of the window,
    half of the time with the same Pauli operator, and then passes Metropolis's test.
    """
    position = int(count * rng.random())
    old = faults[position]
    window = _window_near(program, windows, old, rng)
    turn = (old >> PLACE_SHIFT) // len(program.kinds)
    step = rng.random()
    if step < _OTHER_ROUND:
        turn += 1
    elif step > 1 - _OTHER_ROUND:
        turn -= 1
    if not 0 <= turn < prior.rounds:
        return _REFUSED
    if is_blind:
        first = windows.first_member[window]
        n_members = windows.first_member[window + 1] - first
        site = windows.members[first + int(n_members * rng.random())]
        pauli = old >> PAULI_SHIFT & PAULI_MASK
        if rng.random() < 0.5:
            pauli = 1 + int((prior.odds.shape[1] - 1) * rng.random())
        new = _fault(turn * len(program.kinds) + program.sites[site], pauli)
        if rng.random() * _odds_of(program, prior, windows, old) >= prior.odds[site, pauli]:
            return _REFUSED
    else:
        new = _fault_by_odds(program, prior, windows, window, turn, rng)
    if new == old or _odds_of(program, prior, windows, new) == 0:
        return _REFUSED
    remaining = _removed(faults, count, position)
    return count if _inserted(faults, remaining, new) == count else _REFUSED


@jit_inner
def _shares_window(program: Program, windows: Windows, fault: int, window: int, turn: int) -> bool:
    """Whether a fault lies in this window and this round."""
    place = fault >> PLACE_SHIFT
    if place // len(program.kinds) != turn:
        return False
    operation = place % len(program.kinds)
    for column in range(4):  # noqa: SIM110, as numba cannot compile `any` of a generator
        if windows.of_operation[operation, column] == window:
            return True
    return False


@jit_inner
def _added_or_removed(
    program: Program,
    prior: Prior,
    windows: Windows,
    faults: Ints,
    count: int,
    is_adding: bool,
    rng: np.random.Generator,
) -> int:
    """Add or remove a neighbour of one fault. Returns the new number of faults, or `_REFUSED`.

    Adding and removing undo each other, and each passes Metropolis's test.
    """
    anchor = int(count * rng.random())
    window = _window_near(program, windows, faults[anchor], rng)
    turn = (faults[anchor] >> PLACE_SHIFT) // len(program.kinds)
    window_odds = _odds_in(prior, windows, window)
    n_neighbours = 0
    chosen = 0  # the position of one of them, each as often as the others
    for position in range(count):
        if position != anchor and _shares_window(program, windows, faults[position], window, turn):
            n_neighbours += 1
            if rng.random() * n_neighbours < 1:
                chosen = position
    if is_adding:
        if rng.random() * (count + 1) * (n_neighbours + 1) >= window_odds * count:
            return _REFUSED
        new = _fault_by_odds(program, prior, windows, window, turn, rng)
        if _odds_of(program, prior, windows, new) == 0:
            return _REFUSED
        return count + 1 if _inserted(faults, count, new) > count else _REFUSED
    if rng.random() * window_odds * (count - 1) >= count * n_neighbours:
        return _REFUSED
    return _removed(faults, count, chosen)


@jit_inner
def _forgotten(uniforms: Floats, rng: np.random.Generator) -> bool:
    """Forget a random share of a shot's uniform numbers. Returns whether there were any."""
    share = _MOST_REDRAWN * rng.random()
    has_changed = False
    for key in range(len(uniforms)):
        if not np.isnan(uniforms[key]) and rng.random() < share:
            uniforms[key] = np.nan
            has_changed = True
    return has_changed


@jit
def propose(
    program: Program,
    prior: Prior,
    windows: Windows,
    shots: Shots,
    into: Shots,
    sources: Ints,
    rng: np.random.Generator,
) -> int:
    """Try one move on each shot, and return how many moves have changed anything.

    The changed shots fill the first rows of `into`, and `sources` says which shot each came from.
    """
    n_changed = 0
    for shot in range(len(shots.counts)):
        count = shots.counts[shot]
        old = shots.faults[shot, :count]
        faults = into.faults[n_changed]
        uniforms = into.uniforms[n_changed]
        for k in range(count):
            faults[k] = old[k]
        for key in range(len(uniforms)):
            uniforms[key] = shots.uniforms[shot, key]
        move = rng.random()
        if move < _REDRAW:
            count = _redrawn(program, prior, windows, old, faults, rng)
        elif move >= _REMOVE:
            count = count if _forgotten(uniforms, rng) else _REFUSED
        elif count == 0:
            count = _REFUSED
        elif move < _SHIFT_BLINDLY:
            count = _shifted(program, prior, windows, faults, count, move >= _SHIFT_BY_ODDS, rng)
        else:
            count = _added_or_removed(program, prior, windows, faults, count, move < _ADD, rng)
        if count != _REFUSED:
            into.counts[n_changed] = count
            sources[n_changed] = shot
            n_changed += 1
    return n_changed


@jit
def add_faults(
    program: Program, prior: Prior, shots: Shots, mark: int, rng: np.random.Generator
) -> None:
    """Give each shot the faults of a new one, wherever it has none. `mark` is ORIGINAL or 0."""
    for shot in range(len(shots.counts)):
        for fault in _fresh_faults(program, prior, rng):
            shots.counts[shot] = _inserted(shots.faults[shot], shots.counts[shot], fault | mark)


@jit_inner
def _as_rows(program: Program, shots: Shots, shot: int) -> Ints:
    """One shot's faults as the sampler takes them: rows of (round, operation, Pauli)."""
    rows = np.empty((shots.counts[shot], 3), np.int64)
    for k in range(len(rows)):
        place = shots.faults[shot, k] >> PLACE_SHIFT
        rows[k, ROUND] = place // len(program.kinds)
        rows[k, OPERATION] = place % len(program.kinds)
        rows[k, PAULI] = shots.faults[shot, k] >> PAULI_SHIFT & PAULI_MASK
    return rows


@jit
def measure(
    geo: Geometry,
    program: Program,
    shots: Shots,
    rng: np.random.Generator,
    max_width: int,
    detectors: Bits,
    errors: Bits,
    x_classes: Ints,
    z_classes: Ints,
) -> int:
    """Fill in each shot's detectors, errors and classes, from its faults and uniform numbers.

    Each shot then holds just the uniform numbers that it used, old or new. Returns 0, or the width
    of a shot that does not fit.
    """
    n_uniforms = shots.uniforms.shape[1]
    given_and_used = np.empty((2, n_uniforms))
    for shot in range(len(detectors)):
        for key in range(n_uniforms):
            given_and_used[GIVEN, key] = shots.uniforms[shot, key]
            given_and_used[USED, key] = np.nan
        rows = _as_rows(program, shots, shot)
        drawn_z_class, width = run(
            geo, program, rows, rng, max_width, detectors[shot], errors[shot], given_and_used
        )
        if width:
            return width
        for key in range(n_uniforms):
            shots.uniforms[shot, key] = given_and_used[USED, key]
        x_class, fixed_z_class = classes_of(geo, errors[shot])
        x_classes[shot] = x_class
        z_classes[shot] = fixed_z_class ^ drawn_z_class
    return 0


@jit
def measure_charges(
    geo: Geometry, program: Program, shots: Shots, detectors: Bits, errors: Bits, x_classes: Ints
) -> None:
    """Fill in each shot's detectors of charges and its X class, which follow from its faults.

    No amplitude is computed, so no noise is too strong for this. The fluxes that it leaves in
    `detectors` mean nothing.
    """
    for shot in range(len(detectors)):
        rows = _as_rows(program, shots, shot)
        effects_of(geo, program, rows, detectors[shot], errors[shot])
        x_classes[shot] = classes_of(geo, errors[shot])[0]
