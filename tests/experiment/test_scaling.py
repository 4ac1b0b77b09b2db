"""On made-up curves with a known crossing, the fit gives a right number or none."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, strategies
from scipy.special import expit, ndtr

from semion_tn.experiment import scaling
from semion_tn.experiment.crossing import Points, bracket


def logistic_in_log_p(log_ratio, slope):
    """The failure rate at log(p / crossing), on a lattice whose curve has this slope."""
    return 0.75 * expit(slope * log_ratio - 1)


def normal_in_p(log_ratio, slope):
    """A failure rate of another shape, whose scaling variable is linear in p."""
    return 0.9375 * ndtr(0.6 * slope * np.expm1(log_ratio) - 0.8)


def made_up_curves(seed, crossing, shape=logistic_in_log_p):
    """Points on random grids, which reach from no failure at all to saturation."""
    rng = np.random.default_rng(seed)
    nu = rng.uniform(0.8, 1.8)
    steepness = rng.uniform(0.4, 3)
    shots = int(10 ** rng.uniform(2, 5))
    sizes = rng.choice([4, 6, 8, 12, 16, 24], rng.integers(2, 5), replace=False)

    n_grids = rng.choice([1, 1, len(sizes)])  # most often, all sizes share their values of p
    grids = rng.uniform(-1, 1, (n_grids, rng.integers(2, 25)))
    reach = np.log(rng.choice([1.15, 1.5, 3, 10]))
    sizes, log_ratios = np.broadcast_arrays(sizes[:, None], grids * reach)

    errors = rng.binomial(shots, shape(log_ratios, steepness * sizes ** (1 / nu))).ravel()
    padded_rates = (errors + 0.5) / (shots + 1)
    return Points(
        size=sizes.ravel().astype(float),
        p_eff=crossing * np.exp(log_ratios.ravel()),
        rate=errors / shots,
        error=np.sqrt(padded_rates * (1 - padded_rates) / shots),
    )


def fit_of(points):
    return scaling.fitted(points, bracket(points))


@given(strategies.integers(0, 10**6), strategies.sampled_from([3e-9, 1e-3, 0.09]))
def test_any_grid_gives_a_right_number_or_none(seed, crossing):
    points = made_up_curves(seed, crossing)
    ends = bracket(points)
    assert (ends.low or 0) < crossing < (ends.high or 1)
    with patch.object(scaling, "_RESAMPLES", 30):
        fit = scaling.fitted(points, ends)
    if fit:
        assert abs(fit.p_eff - crossing) < 2 * np.ptp(fit.interval)


def test_the_interval_covers_a_bias_that_chi_squared_does_not_show():
    """These points have no scatter, so only the quadratic's own error moves the threshold."""
    sizes, p_eff = (grid.ravel() for grid in np.meshgrid([8.0, 12.0], np.linspace(0.09, 0.11, 7)))
    rates = logistic_in_log_p(np.log(p_eff / 0.1), slope=sizes)
    points = Points(size=sizes, p_eff=p_eff, rate=rates, error=np.full(len(sizes), 4e-4))
    with patch.object(scaling, "_RESAMPLES", 1):  # which gives the bootstrap no width
        fit = fit_of(points)
    assert fit.interval[0] < 0.1 < fit.interval[1]


@pytest.mark.slow
@pytest.mark.parametrize("shape", [logistic_in_log_p, normal_in_p])
def test_about_95_percent_of_the_intervals_hold_the_crossing(shape):
    """None of these curves was used in choosing how the intervals are widened."""
    fits = [fit_of(made_up_curves(seed, 0.05, shape)) for seed in range(500_000, 500_600)]
    intervals = [fit.interval for fit in fits if fit]
    n_covered = sum(low < 0.05 < high for low, high in intervals)
    print(f"{n_covered} of {len(intervals)} intervals hold the crossing")
    assert len(intervals) > 200
    assert 0.92 < n_covered / len(intervals) < 1
