"""The lightest failures, added up exactly where their faults are few enough to enumerate.

A handful of particular pairs of faults may give nearly all of a tiny rate, and ladders meet such a
pair only by luck. So every set of up to some number of *certain* faults is decoded once. A fault is
certain if it leaves no result to chance, like a σᶻ or a measurement error. The ladders then leave
out the failures that were enumerated, so that each failure counts once.
"""

import math
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from semion_tn.estimation.judging import Judge
from semion_tn.estimation.moves import Shots
from semion_tn.estimation.noise_levels import (
    faults_at,
    is_in_use,
    looked_up,
    n_rounds,
    odds_at,
    shots_with,
)
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Flags, Floats, Ints

_SETS_AT_ONCE = 1024
_PAULIS_OF_QUBIT = 3  # of which at least one, σᶻ, is certain
_MOST_FAULTS = 4  # in one set. Heavier failures are of so many kinds that none is rare.


class Enumerated(NamedTuple):
    """The sets of up to `weight` certain faults that leave nothing to chance, and how they fare.

    Attributes:
        is_certain: [site, Pauli].
        rate: the probability that a shot is one of those sets, and fails.
    """

    is_certain: Flags
    weight: int
    rate: float

    def holds(self, sites: FaultSites, shots: Shots) -> Flags:
        """[shot]: whether a shot, which must have been measured, is one of the sets."""
        is_certain = looked_up(sites, self.is_certain.astype(float), shots) > 0
        has_only_certain_faults = (is_certain == is_in_use(shots)).all(axis=1)
        is_light = (shots.counts >= 1) & (shots.counts <= self.weight)
        return np.asarray(has_only_certain_faults & is_light & _left_nothing_to_chance(shots))


def enumerate_failures(judge: Judge, foot: Floats, most_sets: int) -> Enumerated:
    """Decode the sets of certain faults, up to the largest weight at which they fit `most_sets`.

    If not even the pairs would fit, nothing is decoded, and the weight is 0.
    """
    sites = judge.sites
    is_certain = np.zeros(foot.shape, bool)
    site_numbers, paulis = np.nonzero(foot)
    if math.comb(n_rounds(sites) * len(paulis) // _PAULIS_OF_QUBIT, 2) > most_sets:
        return Enumerated(is_certain, weight=0, rate=0.0)

    singles = shots_with(sites, faults_at(sites, 0, site_numbers, paulis)[:, None])
    judge.failing(singles)
    is_certain[site_numbers, paulis] = _left_nothing_to_chance(singles)
    site_numbers, paulis = np.nonzero(is_certain)
    turns = np.arange(n_rounds(sites))[:, None]
    faults = np.sort(faults_at(sites, turns, site_numbers, paulis), axis=None)

    weight = 0
    odds_of_failures = 0.0
    n_sets = len(faults)
    while weight < min(_MOST_FAULTS, len(faults)) and n_sets <= most_sets:
        weight += 1
        odds_of_failures += _odds_of_failing_sets(judge, odds_at(foot), faults, weight)
        n_sets += math.comb(len(faults), weight + 1)
    of_no_fault = math.exp(n_rounds(sites) * np.log1p(-foot.sum(axis=1)).sum())
    return Enumerated(is_certain, weight, rate=of_no_fault * odds_of_failures)


def _odds_of_failing_sets(judge: Judge, odds: Floats, faults: Ints, weight: int) -> float:
    """The probability of the sets of `weight` faults that surely fail, over that of no fault."""
    sites = judge.sites
    sets = combinations(faults.tolist(), weight)
    total = 0.0
    while batch := list(islice(sets, _SETS_AT_ONCE)):
        shots = shots_with(sites, np.array(batch))
        rows = judge.failing(shots)
        rows = rows[_left_nothing_to_chance(shots)[rows]]
        odds_of_sets = looked_up(sites, odds, shots)[rows, :weight].prod(axis=1)
        total += float(odds_of_sets.sum())
    return total


def _left_nothing_to_chance(shots: Shots) -> Flags:
    """[shot]: whether it used no uniform number when it was measured."""
    return np.asarray(np.isnan(shots.uniforms).all(axis=1))
