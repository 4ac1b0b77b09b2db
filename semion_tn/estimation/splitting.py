"""One chain: a population of failing shots that goes down one ladder.

The decoder stays that of the true noise. At each rung the shots get weights, whose mean is the
ratio of the failure rates below and above. They are then resampled by weight, and moved. The
product of the ratios is unbiased however slowly the moves mix: slow moves only widen its spread.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from semion_tn.estimation import moves
from semion_tn.estimation.enumeration import Enumerated
from semion_tn.estimation.judging import Failure, Judge
from semion_tn.estimation.ladders import Ladder, crowding, heights_of, shares_of
from semion_tn.estimation.moves import ORIGINAL, Shots
from semion_tn.estimation.noise_levels import (
    chosen,
    is_in_use,
    log_ratio,
    looked_up,
    n_rounds,
    odds_at,
    prior_at,
    windows_of,
    with_only,
)
from semion_tn.support.arrays import Floats

__all__ = ["Failure"]  # where the pickles of release 90860c9 look for it

# The moves of each shot at one rung. Among many faults, a move seldom hits those that do harm.
_FEWEST_STEPS = 4
_MOST_STEPS = 32
_HALVING_FAULTS = 5
_STEPS_IN_ALL = 240  # on a long ladder, a larger population does more good than further moves
_CROWDED = 2  # faults, past which a weight by their number would mostly see the harmless ones
_THINNINGS = 5  # of each shot, at a crowded rung


class Chain(NamedTuple):
    """What one population found.

    Attributes:
        rate: the failure rate at the foot, counting only its ladder's share of each failure.
        unmoved: the share of its last faults that were already there at the top.
    """

    rate: float
    unmoved: float


def descend(
    judge: Judge, ladders: Sequence[Ladder], index: int, enumerated: Enumerated, size: int
) -> Chain:
    """Take a population of `size` shots down ladders[index].

    Args:
        ladders: all those of one part of the failures, which share them.
        enumerated: the failures of that part that no ladder counts.
    """
    sites = judge.sites
    ladder = ladders[index]
    shots, n_drawn = judge.draw_failures(ladder.top, size)
    rate = (size - 1) / (n_drawn - 1)  # unbiased, given that the last shot is a failure
    heights = heights_of(sites, ladder)
    for upper, lower in pairwise(heights):
        n_faults = crowding(sites, ladder, upper)
        if upper < 1:
            _move(judge, shots, ladder.level(upper), n_steps(n_faults, len(heights)))
        if n_faults > _CROWDED:
            shots, weights = _thinned(judge, shots, ladder.level(upper), ladder.level(lower))
        else:
            weights = _weights(judge, shots, ladder.level(upper), ladder.level(lower))
        if not weights.any():
            return Chain(rate=0.0, unmoved=0.0)
        rate *= weights.sum() / size
        shots = _resampled(shots, weights, size, judge.rng)
    shares = shares_of(sites, ladders, shots)[index]
    shares[enumerated.holds(sites, shots)] = 0
    rate *= shares.mean()
    is_original = (shots.faults & ORIGINAL)[is_in_use(shots)]
    has_moved = len(heights) > 2 and len(is_original) > 0
    return Chain(rate=float(rate), unmoved=float(is_original.mean()) if has_moved else 0.0)


def n_steps(n_faults: float, n_rungs: int) -> int:
    """How many moves each shot takes, at a rung where a shot has about `n_faults`."""
    most = min(_MOST_STEPS, max(_STEPS_IN_ALL // n_rungs, _FEWEST_STEPS))
    return _FEWEST_STEPS + round((most - _FEWEST_STEPS) / (1 + n_faults / _HALVING_FAULTS))


def _move(judge: Judge, shots: Shots, level: Floats, steps: int) -> None:
    """Move the shots in place. A move after which a shot no longer fails is undone."""
    sites = judge.sites
    prior = prior_at(sites, level)
    windows = windows_of(sites)
    proposals = chosen(shots, np.arange(len(shots.counts)))
    sources = np.zeros(len(shots.counts), np.int64)
    for _ in range(steps):
        n_changed = moves.propose(
            sites.program, prior, windows, shots, proposals, sources, judge.rng
        )
        accepted = judge.failing(chosen(proposals, slice(n_changed)))
        shots.faults[sources[accepted]] = proposals.faults[accepted]
        shots.counts[sources[accepted]] = proposals.counts[accepted]
        shots.uniforms[sources[accepted]] = proposals.uniforms[accepted]


def _weights(judge: Judge, shots: Shots, upper: Floats, lower: Floats) -> Floats:
    """Each shot's probability at the lower level over that at the upper one."""
    sites = judge.sites
    of_faults = looked_up(sites, log_ratio(odds_at(lower), odds_at(upper)), shots).sum(axis=1)
    of_no_fault = np.log1p(-lower.sum(axis=1)) - np.log1p(-upper.sum(axis=1))
    return np.exp(of_faults + n_rounds(sites) * of_no_fault.sum())


def _thinned(judge: Judge, shots: Shots, upper: Floats, lower: Floats) -> tuple[Shots, Floats]:
    """Failing shots of the lower level, and their weights, by taking faults away at random.

    Let s be a failing shot of the lower level, and b(s) the probability that it still fails when
    the missing faults are put back at random. Thinning the upper level's failures then gives s with

        probability(s) = P_lower(s)·b(s) / rate_upper.

    So the mean of the weight 1/b(s) is rate_lower / rate_upper. The number of tries at putting
    faults back, until the shot fails, has the mean 1/b(s), and serves as that weight.
    """
    sites = judge.sites
    copies = chosen(shots, np.repeat(np.arange(len(shots.counts)), _THINNINGS))
    survival = looked_up(sites, np.exp(log_ratio(lower, upper)), copies)
    thinner = with_only(copies, judge.rng.random(survival.shape) < survival)
    thinner = chosen(thinner, judge.failing(thinner))

    missing = np.maximum(upper - lower, 0) / (1 - lower.sum(axis=1, keepdims=True))
    put_back = prior_at(sites, missing)
    tries = np.zeros(len(thinner.counts))
    waiting = np.arange(len(thinner.counts))
    while len(waiting):
        tries[waiting] += 1
        thicker = chosen(thinner, waiting)
        moves.add_faults(sites.program, put_back, thicker, 0, judge.rng)
        waiting = np.delete(waiting, judge.failing(thicker))
    return thinner, tries / _THINNINGS


def _resampled(shots: Shots, weights: Floats, size: int, rng: np.random.Generator) -> Shots:
    """`size` copies of the shots, each in proportion to its weight, by evenly spaced marks."""
    marks = (np.arange(size) + rng.random()) / size * weights.sum()
    rows = np.searchsorted(np.cumsum(weights), marks)
    return chosen(shots, np.minimum(rows, len(weights) - 1))
