"""Where failure curves cross, as far as the points alone show it, with no model of the curves.

Below the threshold a larger lattice fails less often than a smaller one, and above it more often:

    rate ▲                    ● large
         │              ●     ○ small
         │        ○●    ○
         │  ○
         │  ●
         └──┬─────┬─────┬──────▶ p_eff
           low  rough  high
              crossing

`bracket` finds the two ends at which the order is beyond doubt. `rough_crossing` gives the place
between them from which the fit in `scaling.py` starts.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semion_tn.experiment.curves import FailurePoint
from semion_tn.support.arrays import Floats

SIGNIFICANT = 3.5  # standard errors


@dataclass(frozen=True)
class Points:
    """Measured failure rates, as arrays with one entry for each point.

    Indexing with a mask or an array of indices gives those points.

    Attributes:
        size: the size L of the point's lattice.
        p_eff: the probability that a qubit has any error.
        rate, error: the failure rate and its standard error.
    """

    size: Floats
    p_eff: Floats
    rate: Floats
    error: Floats

    @classmethod
    def of(cls, points: Sequence[FailurePoint]) -> Points:
        """Gather single points into arrays."""
        return cls(
            size=np.array([point.size for point in points]),
            p_eff=np.array([point.p_eff for point in points]),
            rate=np.array([point.rate for point in points]),
            error=np.array([point.error for point in points]),
        )

    def __len__(self) -> int:
        return len(self.size)

    def __getitem__(self, chosen: NDArray[Any]) -> Points:
        return Points(
            size=self.size[chosen],
            p_eff=self.p_eff[chosen],
            rate=self.rate[chosen],
            error=self.error[chosen],
        )


class Bracket(NamedTuple):
    """Two values of p_eff that the threshold lies between. An end that is not known is None.

    Attributes:
        low: here the largest lattice clearly fails less often than the smallest.
        high: here it clearly fails more often.
    """

    low: float | None
    high: float | None

    def holds(self, p_eff: Any) -> Any:
        """Whether a value of p_eff, or each of an array of them, is within the known ends."""
        return ((self.low or 0) <= p_eff) & (p_eff <= (self.high or math.inf))


class _Stretch(NamedTuple):
    """A range of p_eff."""

    start: float
    end: float


def curves(points: Points) -> list[Points]:
    """The points of each size that has two or more values of p, sorted by p. Smallest first."""
    sorted_curves = []
    for size in np.unique(points.size):
        curve = points[points.size == size]
        if len(set(curve.p_eff)) > 1:
            sorted_curves.append(curve[curve.p_eff.argsort()])
    return sorted_curves


def bracket(points: Points) -> Bracket:
    """Bracket the threshold by the smallest and the largest lattice.

    It assumes only that rates rise with p. Far above the threshold the curves merge, and past 1/2
    they may part again. So `high` is the first place where the largest lattice loses, and `low` is
    the last place before that where it wins.

    Args:
        points: those of two or more `curves`.
    """
    small, *_, large = curves(points)

    losses = _stretches_below(lower=small, upper=large)
    high = min((stretch.end for stretch in losses), default=None)

    wins = list(_stretches_below(lower=large, upper=small))
    if high is not None:
        wins = [stretch for stretch in wins if stretch.end < high]
    low = max((stretch.start for stretch in wins), default=None)
    return Bracket(low, high)


def _stretches_below(lower: Points, upper: Points) -> Iterator[_Stretch]:
    """Ranges of p, somewhere in each of which the curve `lower` clearly lies below `upper`.

    Neighbouring pairs of points pool their evidence. From each pair, the range goes on until the
    pooled gap between the curves is significant.
    """
    lower, upper = _paired(lower, upper)
    gaps = (upper.rate - lower.rate) / np.hypot(upper.error, lower.error)  # in standard errors
    for first in range(len(gaps)):
        n_pooled = np.arange(1, len(gaps) - first + 1)
        pooled_gaps = np.cumsum(gaps[first:]) / np.sqrt(n_pooled)
        significant = np.flatnonzero(pooled_gaps > SIGNIFICANT)
        if len(significant):
            last = first + significant[0]
            yield _Stretch(start=float(upper.p_eff[first]), end=float(lower.p_eff[last]))


def _paired(lower: Points, upper: Points) -> tuple[Points, Points]:
    """Equally many points of both curves, such that point k of one can be compared with the other.

    A point of `upper` is paired with that of `lower` at the same p or the next higher. Rates rise
    with p, so this can only understate the gap. No point is used twice.
    """
    partners = np.searchsorted(lower.p_eff, upper.p_eff)
    has_partner = partners < len(lower)
    is_nearest_to_partner = np.diff(partners, append=len(lower)) > 0
    is_paired = has_partner & is_nearest_to_partner
    return lower[partners[is_paired]], upper[is_paired]


def rough_crossing(points: Points, ends: Bracket) -> float | None:
    """The p_eff at which the largest lattice stops beating the smallest. None if it never does."""
    small, *_, large = curves(points)
    grid = np.unique(points.p_eff)
    first_shared = max(small.p_eff[0], large.p_eff[0])
    last_shared = min(small.p_eff[-1], large.p_eff[-1])
    grid = grid[(first_shared <= grid) & (grid <= last_shared) & ends.holds(grid)]

    small_rate = np.interp(grid, small.p_eff, small.rate)
    large_rate = np.interp(grid, large.p_eff, large.rate)
    small_error = np.interp(grid, small.p_eff, small.error)
    large_error = np.interp(grid, large.p_eff, large.error)
    excess = (large_rate - small_rate) / np.hypot(small_error, large_error)

    # The running sum of the excess falls while the large lattice wins, and then rises.
    running_sum = np.concatenate([[0], np.cumsum(excess)])
    n_below = int(running_sum.argmin())
    if not 0 < n_below < len(grid) or excess[n_below:].max() <= 0:
        return None
    return float(grid[n_below - 1] + grid[n_below]) / 2
