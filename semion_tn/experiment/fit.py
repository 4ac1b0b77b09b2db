"""Thresholds by finite-size scaling."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from semion_tn.arrays import Floats
from semion_tn.correction.noise import parameter_at
from semion_tn.errors import InputError, real_number
from semion_tn.experiment.counts import label, per_round
from semion_tn.experiment.curves import (
    FailurePoint,
    Source,
    by_experiment,
    of_one_shape,
    point_of,
    rows_of,
    sides_of,
)
from semion_tn.experiment.merging import merged
from semion_tn.text import percent

_RESAMPLES = 400
_WINDOW = 0.2  # points further than this fraction from the crossing are left out, if enough remain
_EXPONENTS = (0.2, 2.0)  # the range allowed for 1/ν


@dataclass(frozen=True, repr=False)
class ThresholdFit:
    """Where one decoder's failure curves cross. Without a crossing, only `reason` is filled in.

    Attributes:
        points: all the measured failure rates.
        p, p_eff: the threshold, in the noise's own parameter and as the error rate of a qubit.
        p_eff_interval: its 95% bootstrap interval. It does not cover drift with lattice size.
        nu: the scaling exponent.
        chi_squared: per degree of freedom. Above 1, the interval is widened by its square root.
        points_used: how many of the points lay near enough to be fitted.
        model: "semion" or "toric".
        rounds, q: None for perfect measurement. Otherwise numbers, or rules like "L" and "p".
        quantity: what the points' `rate` is: "failure rate" or "class entropy".
    """

    noise: str
    decoder: str
    points: tuple[FailurePoint, ...]
    p: float | None = None
    p_eff: float | None = None
    p_eff_interval: tuple[float, float] | None = None
    nu: float | None = None
    chi_squared: float | None = None
    points_used: int = 0
    reason: str | None = None
    model: str = "semion"
    rounds: int | str | None = None
    q: float | str | None = None
    quantity: str = "failure rate"

    @property
    def title(self) -> str:
        """The experiment, in words."""
        parts = [f"{self.model} code"] * (self.model != "semion") + [
            label(self.decoder),
            f"{self.noise} noise",
        ]
        rounds = [f"R = {self.rounds}"] + [f"q = {self.q}"] * (self.noise != "circuit")
        return ", ".join(parts + rounds * bool(self.rounds))

    @property
    def p_interval(self) -> tuple[float, float] | None:
        """`p_eff_interval`, in the noise's own parameter."""
        if not self.p_eff_interval:
            return None
        low, high = self.p_eff_interval
        return parameter_at(self.noise, low), parameter_at(self.noise, high)

    def rounds_on(self, lattice: str) -> int:
        """The number of rounds of noise on one of its lattices."""
        return sides_of(lattice)[0] if self.rounds == "L" else int(self.rounds or 1)

    @property
    def points_per_round(self) -> tuple[FailurePoint, ...]:
        """`points`, each with the failure rate ε of one round: (1 − ε)^rounds = 1 − rate."""
        found = []
        for point in self.points:
            rounds = self.rounds_on(point.lattice)
            rate, error = per_round(point.rate, point.error, rounds) if self.rounds else point[3:5]
            found.append(point._replace(rate=rate, error=error))
        return tuple(found)

    def __repr__(self) -> str:
        found = self.reason
        if self.p_eff and self.p_eff_interval:
            low, high = self.p_eff_interval
            found = f"p_eff = {percent(self.p_eff)} ({percent(low)} to {percent(high)})"
        return f"<ThresholdFit: {self.title}: {found}>"


def threshold(
    *sources: Source | Iterable[Source], min_size: float = 0, entropy: bool = False
) -> list[ThresholdFit]:
    """One fit for each experiment and decoder, from CSV files or from what `collect` returned.

    The failure rate is fitted as a quadratic in (p_eff − threshold)·L^(1/ν). Shots that appear
    twice are counted once. Lattices with L below `min_size` are left out, and so, with a warning,
    are those of another shape or genus than most.

    Args:
        entropy: fit the bound's class entropy instead. Its crossing drifts less with size.
    """
    min_size = real_number("the least size", min_size)
    totals = [row for row in merged(rows_of(sources)) if point_of(row).size >= min_size]
    if not totals:
        raise InputError("there are no shots to fit: run `semion-tn collect`, or lower --min-size")
    if entropy and not (totals := [row for row in totals if row.class_entropy]):
        raise InputError("no row records the class entropy: collect some with --decoder bound")
    fits = []
    for (noise, decoder, model, rounds, q), rows in by_experiment(totals).items():
        points = [point_of(row, entropy=entropy) for row in of_one_shape(rows)]
        points.sort(key=lambda point: (point.size, point.lattice, point.p_eff))
        fit = replace(_fit(noise, decoder, points), model=model, rounds=rounds, q=q)
        fits.append(replace(fit, quantity="class entropy") if entropy else fit)
    return fits


def _fit(noise: str, decoder: str, points: Sequence[FailurePoint]) -> ThresholdFit:
    def no_fit(reason: str) -> ThresholdFit:
        return ThresholdFit(noise, decoder, tuple(points), reason=reason)

    data = np.array([point[1:5] for point in points])
    if len(_curves(data)) < 2:
        ratio = " and one ratio px:py:pz" * noise.startswith("pauli")
        return no_fit(
            f"a crossing needs two lattice sizes of one shape{ratio}, each at several values of p"
        )
    span = f"p_eff from {percent(data[:, 1].min())} to {percent(data[:, 1].max())}"
    guess = _rough_crossing(data)
    if isinstance(guess, str):
        return no_fit(f"the curves do not cross for {span}: {guess}")
    near = data[np.abs(data[:, 1] - guess) <= _WINDOW * guess]
    if sum(len(curve) >= 3 for curve in _curves(near)) >= 2:
        data = near
    (crossing, exponent), misfit = _solve(data, (guess, 0.7))
    freedom = len(data) - _degree(data) - 3
    chi_squared = misfit / freedom if freedom > 0 else None
    rng, crossings = np.random.default_rng(0), []
    for _ in range(_RESAMPLES):
        again = data.copy()
        again[:, 2] += rng.normal(size=len(data)) * data[:, 3] * math.sqrt(max(chi_squared or 1, 1))
        crossings.append(_solve(again, (crossing, exponent))[0][0])
    low, high = np.percentile(crossings, [2.5, 97.5]).tolist()
    p_effs = [point.p_eff for point in points]
    if not min(p_effs) <= crossing <= max(p_effs) or high - low > 2 * np.ptp(p_effs):
        return no_fit(
            f"the curves do not cross clearly for {span}: collect more shots, over more p"
        )
    p = parameter_at(noise, crossing)
    return ThresholdFit(
        noise,
        decoder,
        tuple(points),
        p,
        crossing,
        (low, high),
        1 / exponent,
        chi_squared,
        len(data),
    )


def _curves(data: Floats) -> list[Floats]:
    """The rows of each size that has two or more values of p, smallest size first."""
    curves = (data[data[:, 0] == size] for size in np.unique(data[:, 0]))
    return [curve[curve[:, 1].argsort()] for curve in curves if len(set(curve[:, 1])) > 1]


def _rough_crossing(data: Floats) -> float | str:
    """Where the largest lattice stops beating the smallest, or why there is no such place."""
    small, *_, large = _curves(data)
    grid = np.unique(data[:, 1])
    grid = grid[(grid >= max(small[0, 1], large[0, 1])) & (grid <= min(small[-1, 1], large[-1, 1]))]
    if len(grid) < 2:
        return "the smallest and largest lattices share no range of p"
    rates, errors = ([np.interp(grid, c[:, 1], c[:, k]) for c in (small, large)] for k in (2, 3))
    excess = (rates[1] - rates[0]) / np.hypot(*errors)
    split = int(np.concatenate([[0], np.cumsum(excess)]).argmin())
    if split == 0 and not excess.any():
        return "the lattices fail equally often"
    if split == 0:
        return "the larger lattice fails more often, so try lower p"
    if split == len(grid) or excess[split:].max() <= 0:
        return "the larger lattice fails less often, so try higher p"
    return float(grid[split - 1 : split + 1].mean())


def _degree(data: Floats) -> int:
    return 2 if len(data) > 6 and len(set(data[:, 1])) > 2 else 1


def _solve(data: Floats, start: tuple[float, float]) -> tuple[tuple[float, float], float]:
    """(threshold, 1/ν) and χ². For each pair, the best polynomial is a linear problem."""
    size, p_eff, rate, error = data.T
    terms = _degree(data) + 1

    def residuals(parameters: Floats) -> Floats:
        design = np.vander((p_eff - parameters[0]) * size ** parameters[1], terms) / error[:, None]
        return np.asarray(design @ np.linalg.lstsq(design, rate / error)[0] - rate / error)

    bounds = ((0, _EXPONENTS[0]), (1, _EXPONENTS[1]))
    best = least_squares(residuals, start, bounds=bounds, x_scale=(0.01, 1))
    return (float(best.x[0]), float(best.x[1])), 2 * float(best.cost)
