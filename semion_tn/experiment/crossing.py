"""Where failure curves cross: a bracket that the points alone show, and a fit near it.

The data are rows (size, p_eff, rate, error).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtrc

from semion_tn.support.arrays import Floats

_RESAMPLES = 400
_EXPONENTS = (0.2, 2.0)  # the range allowed for 1/ν
_TYPICAL_EXPONENT = 0.7
# Only points within this fraction of the crossing are fitted; within the second, if those are few.
_WINDOWS = 0.2, 0.35
_NARROWER = 0.85  # the step by which the window shrinks while the fit is bad
_SIGNIFICANT = 3.5  # standard errors
# A fit is bad if its χ² is both this unlikely and this large for each degree of freedom. A smaller
# excess is the usual correction to scaling, and widens the interval.
_UNLIKELY, _LARGE_MISFIT = 1e-3, 2.5
# A quadratic can follow points that have saturated, and still put the crossing far off. So at the
# furthest point, its linear term may be at most this many times its constant, and its quadratic
# term this fraction of its linear one. The committed data reach 1.46 and 0.43.
_MOST_SLOPE, _MOST_BEND = 1.5, 0.45


class Bracket(NamedTuple):
    """The largest lattice clearly wins at `low`, and clearly loses at `high`."""

    low: float | None
    high: float | None


class Crossing(NamedTuple):
    """A fit that fits."""

    p_eff: float
    interval: tuple[float, float]
    nu: float
    chi_squared: float  # for each degree of freedom
    points_used: int


def curves(data: Floats) -> list[Floats]:
    """The rows of each size that has two or more values of p, smallest size first."""
    by_size = (data[data[:, 0] == size] for size in np.unique(data[:, 0]))
    return [curve[curve[:, 1].argsort()] for curve in by_size if len(set(curve[:, 1])) > 1]


def bracket(data: Floats) -> Bracket:
    """From the smallest and the largest lattice, with no model but that rates rise with p.

    Far above the threshold the curves merge, and past 1/2 they may part again. So `high` is the
    first such place, and `low` the last before it.
    """
    small, *_, large = curves(data)
    high = min((last for _, last in _stretches_below(small, large)), default=None)
    lows = _stretches_below(large, small)
    return Bracket(max((a for a, b in lows if high is None or b < high), default=None), high)


def _stretches_below(lower: Floats, upper: Floats) -> Iterator[tuple[float, float]]:
    """Ranges of p, somewhere in each of which the curve `lower` clearly lies below `upper`.

    Each point of `upper` is compared with one of `lower` at the same p or the next higher, which
    can only understate the gap. Neighbouring pairs pool their evidence.
    """
    partners = np.searchsorted(lower[:, 1], upper[:, 1])
    is_nearest = (np.diff(partners, append=len(lower)) > 0) & (partners < len(lower))
    upper, lower = upper[is_nearest], lower[partners[is_nearest]]
    gaps = (upper[:, 2] - lower[:, 2]) / np.hypot(upper[:, 3], lower[:, 3])
    for first in range(len(gaps)):
        pooled = np.cumsum(gaps[first:]) / np.sqrt(np.arange(1, len(gaps) - first + 1))
        for last in first + np.flatnonzero(pooled > _SIGNIFICANT)[:1]:
            yield float(upper[first, 1]), float(lower[last, 1])


def fitted(data: Floats, ends: Bracket) -> Crossing | None:
    """The fit to as many points near the crossing as it can describe, if there is such a fit."""
    if not (guess := _rough_crossing(data, ends)):
        return None
    data = data / [1, guess, 1, 1]  # so that no tolerance depends on the scale of p
    for near in _narrowing(data):
        (crossing, exponent), misfit = _solve(near, (1, _TYPICAL_EXPONENT))
        freedom = len(near) - _degree(near) - 3
        is_close = misfit < _LARGE_MISFIT * freedom or chdtrc(freedom, misfit) > _UNLIKELY
        if is_close and _is_gentle(near, crossing, exponent):
            break
    else:
        return None
    widening = max(misfit / freedom, 1)
    # With the exponent 0, one curve serves all sizes, and nothing crosses.
    gain = np.square(_residuals(np.array([1, 0]), near)).sum() - misfit
    if (
        gain < _SIGNIFICANT**2 * widening
        or np.isclose(exponent, _EXPONENTS, rtol=1e-3).any()
        or not near[:, 1].min() <= crossing <= near[:, 1].max()
        or not (ends.low or 0) <= crossing * guess <= (ends.high or math.inf)
    ):
        return None
    rng, crossings = np.random.default_rng(0), []
    for _ in range(_RESAMPLES):
        again = near.copy()
        again[:, 2] += rng.normal(size=len(near)) * near[:, 3] * math.sqrt(widening)
        crossings.append(_solve(again, (crossing, exponent))[0][0])
    low, high = np.percentile(crossings, [2.5, 97.5]).tolist()
    if high - low > np.ptp(near[:, 1]):
        return None
    interval = low * guess, high * guess
    return Crossing(crossing * guess, interval, 1 / exponent, misfit / freedom, len(near))


def _rough_crossing(data: Floats, ends: Bracket) -> float | None:
    """Where the largest lattice stops beating the smallest."""
    small, *_, large = curves(data)
    grid = np.unique(data[:, 1])
    grid = grid[grid >= max(small[0, 1], large[0, 1], ends.low or 0)]
    grid = grid[grid <= min(small[-1, 1], large[-1, 1], ends.high or math.inf)]
    rates, errors = ([np.interp(grid, c[:, 1], c[:, k]) for c in (small, large)] for k in (2, 3))
    excess = (rates[1] - rates[0]) / np.hypot(*errors)
    split = int(np.concatenate([[0], np.cumsum(excess)]).argmin())
    if not 0 < split < len(grid) or excess[split:].max() <= 0:
        return None
    return float(grid[split - 1 : split + 1].mean())


def _narrowing(data: Floats) -> Iterator[Floats]:
    """Ever fewer points round a crossing at 1, while they are enough to test a fit.

    A large lattice leaves the scaling region first, so its points are dropped first.
    """

    def is_enough(near: Floats) -> bool:
        return sum(len(curve) >= 3 for curve in curves(near)) >= 2

    windows = [data[np.abs(data[:, 1] - 1) <= width] for width in _WINDOWS]
    near = next(filter(is_enough, windows), data[:0])
    while is_enough(near):
        yield near
        distances = np.abs(near[:, 1] - 1) * near[:, 0] ** _TYPICAL_EXPONENT
        near = near[distances < _NARROWER * distances.max()]


def _is_gentle(data: Floats, crossing: float, exponent: float) -> bool:
    """Whether the rates rise over the points as they do near a crossing, where a series holds."""
    scaled = (data[:, 1] - crossing) * data[:, 0] ** exponent
    design = np.vander(scaled / np.abs(scaled).max(), 3) / data[:, 3:]
    bend, slope, rate = np.linalg.lstsq(design, data[:, 2] / data[:, 3])[0]
    return bool(abs(bend) < _MOST_BEND * slope and slope < _MOST_SLOPE * rate)


def _degree(data: Floats) -> int:
    return 2 if len(data) > 6 else 1


def _residuals(parameters: Floats, data: Floats) -> Floats:
    """At one threshold and 1/ν, the best polynomial is a linear problem."""
    size, p_eff, rate, error = data.T
    design = np.vander((p_eff - parameters[0]) * size ** parameters[1], _degree(data) + 1)
    design /= error[:, None]
    return np.asarray(design @ np.linalg.lstsq(design, rate / error)[0] - rate / error)


def _solve(data: Floats, start: tuple[float, float]) -> tuple[tuple[float, float], float]:
    """(threshold, 1/ν) and χ²."""
    bounds = ((0, _EXPONENTS[0]), (np.inf, _EXPONENTS[1]))
    best = least_squares(_residuals, start, bounds=bounds, x_scale=(0.1, 1), args=(data,))
    return (float(best.x[0]), float(best.x[1])), 2 * float(best.cost)
