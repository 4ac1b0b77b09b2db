"""The finite-size scaling fit: the threshold, its 95% interval, and the exponent ν.

Near the threshold p_c, the failure rates of all sizes L lie on one curve:

    rate = A + B·x + C·x²,    where x = (p_eff − p_c)·L^(1/ν)

For given p_c and 1/ν, the best A, B and C are a linear problem, so only those two are searched for.
`fitted` takes three steps, and gives up if the points fail a check on the way:

1. It fits the points near the crossing, and drops the furthest until the fit is good.
2. It refits 400 resampled copies of those points, which gives the statistical interval.
3. It refits with the next term of each series that the formula cuts short. How far that moves the
   threshold is the formula's own error, which widens the interval.

Within this module, p_eff is in units of the rough crossing, so that no tolerance depends on its
scale. "Exponent" means 1/ν.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtrc

from semion_tn.experiment.crossing import SIGNIFICANT, Bracket, Points, curves, rough_crossing
from semion_tn.support.arrays import Floats

_RESAMPLES = 400
_ERRORS_IN_95_PERCENT = 1.96  # half the width of a 95% interval, in standard errors

_LEAST_EXPONENT = 0.2
_MOST_EXPONENT = 2.0
_TYPICAL_EXPONENT = 0.7
_MOST_CURVATURE = 5  # of the next term in x; for x in log p it is −1/2
_MOST_POINTS_FOR_A_LINE = 6

# Only points within this fraction of the crossing are fitted; within the second, if those are few.
_WINDOWS = (0.2, 0.35)
_NARROWER = 0.85  # the step by which the window shrinks while the fit is bad

# A fit is bad if its χ² is both this unlikely and this large for each degree of freedom. A smaller
# excess is the usual correction to scaling, and widens the interval.
_UNLIKELY = 1e-3
_LARGE_MISFIT = 2.5

# A quadratic can follow points that have saturated, and still put the crossing far off. So at the
# furthest point, its linear term may be at most this many times its constant, and its quadratic
# term this fraction of its linear one. The committed data reach 1.46 and 0.43.
_MOST_SLOPE = 1.5
_MOST_BEND = 0.45


class Crossing(NamedTuple):
    """The result of a scaling fit that describes its points.

    Attributes:
        p_eff: the threshold.
        interval: its 95% interval.
        nu: the scaling exponent ν.
        chi_squared: χ² for each degree of freedom.
        points_used: how many points lay near enough to be fitted.
    """

    p_eff: float
    interval: tuple[float, float]
    nu: float
    chi_squared: float
    points_used: int


class _Fit(NamedTuple):
    """The threshold and the exponent 1/ν that describe some points best, and their total χ²."""

    points: Points
    threshold: float
    exponent: float
    chi_squared: float

    @property
    def degrees_of_freedom(self) -> int:
        """The number of points, less the coefficients, the threshold and the exponent."""
        n_coefficients = _degree(self.points) + 1
        return len(self.points) - n_coefficients - 2

    @property
    def excess_variance(self) -> float:
        """How many times more the points scatter round the fit than their errors say; 1 or more."""
        return max(self.chi_squared / self.degrees_of_freedom, 1)


def fitted(points: Points, ends: Bracket) -> Crossing | None:
    """Fit as many points near the crossing as the scaling formula can describe.

    Args:
        points: those of two or more curves.
        ends: their `bracket`.

    Returns:
        The fit, or None if no fit can be trusted.
    """
    unit = rough_crossing(points, ends)
    if not unit:
        return None
    fit = _widest_good_fit(replace(points, p_eff=points.p_eff / unit))
    if fit is None or not _shows_a_crossing(fit) or not ends.holds(fit.threshold * unit):
        return None

    low, high = _statistical_interval(fit)
    if high - low > np.ptp(fit.points.p_eff):
        return None
    low, high = _with_error_of_formula(fit, low, high)

    return Crossing(
        p_eff=fit.threshold * unit,
        interval=(low * unit, high * unit),
        nu=1 / fit.exponent,
        chi_squared=fit.chi_squared / fit.degrees_of_freedom,
        points_used=len(fit.points),
    )


def _widest_good_fit(points: Points) -> _Fit | None:
    """The fit to the most points round the crossing that it describes, if there is one."""
    for near in _narrowing(points):
        fit = _best_fit(near, threshold=1, exponent=_TYPICAL_EXPONENT)
        if _is_close(fit) and _is_gentle(fit):
            return fit
    return None


def _narrowing(points: Points) -> Iterator[Points]:
    """Ever fewer points round a crossing at 1, while they are enough to test a fit.

    A large lattice leaves the scaling region first, so its points are dropped first.
    """
    for width in _WINDOWS:
        near = points[np.abs(points.p_eff - 1) <= width]
        if _are_enough(near):
            break

    while _are_enough(near):
        yield near
        distances = np.abs(near.p_eff - 1) * near.size**_TYPICAL_EXPONENT
        near = near[distances < _NARROWER * distances.max()]


def _are_enough(points: Points) -> bool:
    """Whether two sizes have three points each."""
    long_curves = [curve for curve in curves(points) if len(curve) >= 3]
    return len(long_curves) >= 2


def _is_close(fit: _Fit) -> bool:
    """Whether the fit's χ² is small, or at least not unlikely."""
    is_small = fit.chi_squared < _LARGE_MISFIT * fit.degrees_of_freedom
    return is_small or bool(chdtrc(fit.degrees_of_freedom, fit.chi_squared) > _UNLIKELY)


def _is_gentle(fit: _Fit) -> bool:
    """Whether the rates rise over the points as they do near a crossing, where a series holds."""
    points = fit.points
    x = (points.p_eff - fit.threshold) * points.size**fit.exponent
    design = _weighted_powers(x / np.abs(x).max(), points, degree=2)
    bend, slope, constant = np.linalg.lstsq(design, points.rate / points.error)[0]
    return bool(abs(bend) < _MOST_BEND * slope and slope < _MOST_SLOPE * constant)


def _shows_a_crossing(fit: _Fit) -> bool:
    """Whether the sizes clearly differ, with a plausible ν, and cross among the points."""
    # With the exponent 0, one curve serves all sizes, and nothing crosses.
    chi_squared_of_one_curve = np.square(_residuals(np.array([1, 0]), fit.points)).sum()
    gain = chi_squared_of_one_curve - fit.chi_squared
    if gain < SIGNIFICANT**2 * fit.excess_variance:
        return False

    is_at_a_limit = np.isclose(fit.exponent, (_LEAST_EXPONENT, _MOST_EXPONENT), rtol=1e-3).any()
    if is_at_a_limit:
        return False
    return bool(fit.points.p_eff.min() <= fit.threshold <= fit.points.p_eff.max())


def _statistical_interval(fit: _Fit) -> tuple[float, float]:
    """The range of 95% of the thresholds, when the points are drawn again from their errors."""
    points = fit.points
    rng = np.random.default_rng(0)
    thresholds = []
    for _ in range(_RESAMPLES):
        scatter = rng.normal(size=len(points)) * points.error * math.sqrt(fit.excess_variance)
        resampled = replace(points, rate=points.rate + scatter)
        refit = _best_fit(resampled, threshold=fit.threshold, exponent=fit.exponent)
        thresholds.append(refit.threshold)
    low, high = np.percentile(thresholds, [2.5, 97.5]).tolist()
    return low, high


def _with_error_of_formula(fit: _Fit, low: float, high: float) -> tuple[float, float]:
    """Widen a statistical 95% interval by the error of cutting the formula's series short.

    Terms that are too small to spoil χ² can still move the threshold by a standard error or more.
    So the shift that the next terms cause counts as one more standard error, which is added to each
    side in quadrature.
    """
    shift = _threshold_at_next_order(fit) - fit.threshold
    margin = _ERRORS_IN_95_PERCENT * shift
    below = math.hypot(fit.threshold - low, margin)
    above = math.hypot(high - fit.threshold, margin)
    return max(fit.threshold - below, 0.0), fit.threshold + above


def _threshold_at_next_order(fit: _Fit) -> float:
    """The threshold of a fit to the same points with one more term in each of two series.

    The polynomial in x gets one more degree. And x need not be linear in p: with d = p_eff − p_c,
    it becomes (d + curvature·d²)·L^(1/ν).
    """
    points = fit.points

    def residuals(parameters: Floats) -> Floats:
        threshold, exponent, curvature = parameters
        distance = points.p_eff - threshold
        x = (distance + curvature * distance**2) * points.size**exponent
        return _polynomial_residuals(x, points, _degree(points) + 1)

    lower_limits = (0, _LEAST_EXPONENT, -_MOST_CURVATURE)
    upper_limits = (np.inf, _MOST_EXPONENT, _MOST_CURVATURE)
    start = (fit.threshold, fit.exponent, 0)
    best = least_squares(residuals, start, bounds=(lower_limits, upper_limits), x_scale=(0.1, 1, 1))
    return float(best.x[0])


def _best_fit(points: Points, *, threshold: float, exponent: float) -> _Fit:
    """The fit with the least χ², searched for from the given threshold and exponent."""
    lower_limits = (0, _LEAST_EXPONENT)
    upper_limits = (np.inf, _MOST_EXPONENT)
    best = least_squares(
        _residuals,
        (threshold, exponent),
        bounds=(lower_limits, upper_limits),
        x_scale=(0.1, 1),
        args=(points,),
    )
    best_threshold, best_exponent = best.x.tolist()
    return _Fit(points, best_threshold, best_exponent, chi_squared=2 * float(best.cost))


def _degree(points: Points) -> int:
    """The degree of the polynomial in x: a quadratic, or a line if the points are very few."""
    return 2 if len(points) > _MOST_POINTS_FOR_A_LINE else 1


def _residuals(parameters: Floats, points: Points) -> Floats:
    """How far each point is from the scaling formula, at the parameters (threshold, exponent)."""
    threshold, exponent = parameters
    x = (points.p_eff - threshold) * points.size**exponent
    return _polynomial_residuals(x, points, _degree(points))


def _polynomial_residuals(x: Floats, points: Points, degree: int) -> Floats:
    """How far each point is from the best polynomial in x, in standard errors."""
    design = _weighted_powers(x, points, degree)
    weighted_rates = points.rate / points.error
    coefficients = np.linalg.lstsq(design, weighted_rates)[0]
    return np.asarray(design @ coefficients - weighted_rates)


def _weighted_powers(x: Floats, points: Points, degree: int) -> Floats:
    """The powers of x over each point's error, indexed [point, power], the highest power first."""
    return np.vander(x, degree + 1) / points.error[:, None]
