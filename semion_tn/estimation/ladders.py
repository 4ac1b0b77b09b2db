"""Ladders of noise from a top to the foot, and how several of them share the failures."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import softmax

from semion_tn.estimation.judging import Part
from semion_tn.estimation.moves import Shots
from semion_tn.estimation.noise_levels import log_ratio, looked_up, n_rounds
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Floats

_SPREAD = 0.7  # of the logarithms of the weights, that one rung is meant to give
_CORE_VARIANCE = 1.5  # of the number of faults that a failure needs, beside the harmless ones


class Ladder(NamedTuple):
    """A way down to the true noise. The logarithm of each fault's probability falls in a line.

    A level is known by its *height*, which is 1 at the top and 0 at the foot.

    Attributes:
        part: the failures that it estimates.
        charges_only: whether its shots leave out the fluxes, and are decoded by plain matching.
        foot, top: [site, Pauli], the probability of each fault at the two ends.
        top_rate: roughly, the failure rate at the top.
    """

    part: Part
    charges_only: bool
    foot: Floats
    top: Floats
    top_rate: float

    @property
    def rises(self) -> Floats:
        """[site, Pauli]: ln of the factor by which each fault is likelier at the top."""
        return log_ratio(self.top, self.foot)

    def level(self, height: float) -> Floats:
        """[site, Pauli]: the probability of each fault at a height."""
        return self.foot ** (1 - height) * self.top**height


def crowding(sites: FaultSites, ladder: Ladder, height: float) -> float:
    """The mean number of faults in a shot, each counted by the square of its relative rise.

    This is the variance that harmless faults give to a weight, in units of the steepest fault's.
    """
    rises = ladder.rises
    relative_rises = rises / rises.max() if rises.any() else rises
    return n_rounds(sites) * float((ladder.level(height) * relative_rises**2).sum())


def heights_of(sites: FaultSites, ladder: Ladder) -> list[float]:
    """The heights of the rungs, from 1 to 0. They depend on no shot, which would bias a rate."""
    steepest = ladder.rises.max()
    if steepest == 0:
        return [0.0]
    heights = [1.0]
    while heights[-1] > 0:
        variance = crowding(sites, ladder, heights[-1]) + _CORE_VARIANCE
        step = _SPREAD / math.sqrt(variance) / steepest
        heights.append(max(heights[-1] - step, 0.0))
    return heights


def shares_of(sites: FaultSites, ladders: Sequence[Ladder], shots: Shots) -> Floats:
    """[ladder, shot]: how much of each failing shot of the foot each ladder of its part counts.

    The shares of a shot add up to 1, so the sum over the ladders counts every failure once, and is
    unbiased whatever the shares are. A failure goes mostly to the ladder at whose top it is most
    common, which is the one that is surest to find it. This is the balance heuristic of
    Veach and Guibas.
    """
    scores = []
    for ladder in ladders:
        rises = ladder.rises
        of_all_faults = looked_up(sites, rises, shots).sum(axis=1)
        of_harmless_faults = n_rounds(sites) * (ladder.foot * rises).sum()  # on average
        scores.append(of_all_faults - of_harmless_faults - math.log(ladder.top_rate))
    return softmax(scores, axis=0)
