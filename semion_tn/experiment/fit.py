"""Thresholds by finite-size scaling."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from semion_tn.experiment.counts import kept_shots, label, noise_in_words, per_round
from semion_tn.experiment.crossing import Bracket, bracket, curves, fitted
from semion_tn.experiment.curves import (
    FailurePoint,
    Source,
    by_experiment,
    length_of,
    of_one_shape,
    point_of,
    rows_of,
)
from semion_tn.experiment.merging import merged
from semion_tn.support.errors import InputError, real_number
from semion_tn.support.text import percent

_TO_ADD = 5  # values of p that are suggested


@dataclass(frozen=True, repr=False)
class ThresholdFit:
    """Where one decoder's failure curves cross. Without a good fit, it has only a `reason`.

    Attributes:
        points: all the measured failure rates.
        p, p_eff: the threshold, in the noise's own parameter and as the error rate of a qubit.
        p_eff_interval: its 95% bootstrap interval. It does not cover drift with lattice size.
        nu: the scaling exponent.
        chi_squared: per degree of freedom. Above 1, the interval is widened by its square root.
        points_used: how many of the points lay near enough to be fitted.
        model: "semion", "toric", or the class and a hash of a user's model.
        rounds, q: None for perfect measurement. Otherwise numbers, or rules like "L" and "p".
        quantity: what the points' `rate` is: "failure rate" or "class entropy".
        p_eff_bracket: two values of p_eff, at which the largest lattice clearly beats the smallest
            and clearly loses. It needs no fit.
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
    p_eff_bracket: tuple[float, float] | None = None
    _p_per_p_eff: float = 1.0

    @property
    def title(self) -> str:
        """The experiment, in words."""
        parts = [f"{self.model} code"] * (self.model != "semion") + [
            label(self.decoder),
            noise_in_words(self.noise),
        ]
        rounds = [f"R = {self.rounds}"] + [f"q = {self.q}"] * (
            self.q != "p" or "circuit" not in self.noise
        )
        return ", ".join(parts + rounds * bool(self.rounds))

    @property
    def p_interval(self) -> tuple[float, float] | None:
        """`p_eff_interval`, in the noise's own parameter."""
        if not self.p_eff_interval:
            return None
        low, high = self.p_eff_interval
        return self.p_at(low), self.p_at(high)

    def p_at(self, p_eff: float) -> float:
        """The noise's own parameter, at which it has this `p_eff`."""
        is_independent = self.noise == "independent"
        return 1 - math.sqrt(max(1 - p_eff, 0)) if is_independent else p_eff * self._p_per_p_eff

    def rounds_on(self, lattice: str) -> int:
        """The number of rounds of noise on one of its lattices."""
        return (length_of(lattice) if self.rounds == "L" else int(self.rounds or 1)) or 1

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

    Near the crossing, the failure rate is fitted as a quadratic in (p_eff − threshold)·L^(1/ν).
    If that does not describe the points, there is no number, and `reason` says which p to add.
    Shots that appear twice are counted once. Lattices with L below `min_size` are left out, and
    so, with a warning, are those of another shape or genus than most.

    Args:
        entropy: fit the bound's class entropy instead. Its crossing drifts less with size.
    """
    min_size = real_number("the least size", min_size)
    totals = [row for row in merged(rows_of(sources)) if point_of(row).size >= min_size]
    totals = [row for row in totals if kept_shots(row)]
    if not totals:
        raise InputError("there are no shots to fit: run `semion-tn collect`, or lower --min-size")
    if entropy and not (totals := [row for row in totals if row.class_entropy]):
        raise InputError("no row records the class entropy: collect some with --decoder bound")
    fits = []
    for (noise, decoder, model, rounds, q), rows in by_experiment(totals).items():
        points = [point_of(row, entropy=entropy) for row in of_one_shape(rows)]
        points.sort(key=lambda point: (point.size, point.lattice, point.p_eff))
        top = max((row.metadata for row in rows), key=lambda physics: physics["p_eff"])
        ratio = top["p"] / top["p_eff"] if "rates" in top and top["p_eff"] else 1.0
        blank = ThresholdFit(noise, decoder, tuple(points), model=model, rounds=rounds, q=q)
        fit = _fitted(replace(blank, _p_per_p_eff=ratio))
        fits.append(replace(fit, quantity="class entropy") if entropy else fit)
    return fits


def _fitted(blank: ThresholdFit) -> ThresholdFit:
    data = np.array([point[1:5] for point in blank.points])
    if len(curves(data)) < 2:
        ratio = " and one ratio px:py:pz" * blank.noise.startswith("pauli")
        needs = f"two lattice sizes of one shape{ratio}, each at several values of p"
        return replace(blank, reason=f"a crossing needs {needs}")
    low, high = ends = bracket(data)
    if low is not None and high is not None:
        blank = replace(blank, p_eff_bracket=(low, high))
    if (found := fitted(data, ends)) is None:
        return replace(blank, reason=_reason(blank, ends))
    return replace(
        blank,
        p=blank.p_at(found.p_eff),
        p_eff=found.p_eff,
        p_eff_interval=found.interval,
        nu=found.nu,
        chi_squared=found.chi_squared,
        points_used=found.points_used,
    )


def _reason(fit: ThresholdFit, ends: Bracket) -> str:
    """Why there is no number, and what to collect. It speaks of p, which is what users type."""
    low, high = (None if end is None else fit.p_at(end) for end in ends)
    if low is not None and high is not None:
        inside = np.linspace(low, high, _TO_ADD + 2)[1:-1]
        digits = 2 + max(round(np.log10(high / (high - low))), 0)
        return (
            f"the curves cross between p = {percent(low)} and {percent(high)}, but no scaling fit "
            f"describes the points there: add --p {','.join(f'{p:.{digits}g}' for p in inside)} "
            "with more shots, or leave out small lattices with --min-size"
        )
    if low is not None:
        cause = f"fails less often at p = {percent(low)}, so try higher p"
    elif high is not None:
        cause = f"fails more often at p = {percent(high)}, so try lower p"
    else:
        cause = "cannot be told from the smaller, so try other p, the same on each"
    first, last = (percent(fit.p_at(end(own.p_eff for own in fit.points))) for end in (min, max))
    return (
        f"the curves do not cross clearly for p from {first} to {last}: "
        f"the larger lattice {cause}, or more shots"
    )
