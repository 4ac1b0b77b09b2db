"""Thresholds by finite-size scaling: the public function and its result.

`threshold` leads the counts through the other modules of this folder:

    files ──▶ rows ──▶ a total for each task ──▶ sets of curves ──▶ bracket ──▶ fit
         storage.py          merging.py             curves.py    crossing.py  scaling.py

Where no fit can be trusted, the result has no number, and says which values of p to collect.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from semion_tn.experiment.counts import Counts, kept_shots, label, noise_in_words
from semion_tn.experiment.crossing import Bracket, Points, bracket, curves
from semion_tn.experiment.curves import (
    FailurePoint,
    FitSetting,
    Source,
    by_setting,
    failure_point,
    length_of,
    of_one_shape,
    rows_of,
)
from semion_tn.experiment.merging import merged
from semion_tn.experiment.per_round import RoundRate, flippable_bits, measured_rate_per_round
from semion_tn.experiment.scaling import fitted
from semion_tn.support.errors import InputError, real_number
from semion_tn.support.progress import note
from semion_tn.support.text import counted, percent

Interval = tuple[float, float]  # its low end, and its high end

_N_SUGGESTED = 5  # values of p that the user is told to add

# The ratio p / p_eff. For a noise that has no fixed one, the pairs (p_eff, p) that were collected.
_Ratio = float | tuple[tuple[float, float], ...]

_ROUNDING = 1e-5  # the share by which stored rates may differ from exact multiples of each other


@dataclass(frozen=True, repr=False)
class ThresholdFit:
    """Where one decoder's failure curves cross. Without a good fit, it has only a `reason`.

    Attributes:
        noise, decoder: their names.
        points: all the measured failure rates, by size and then by p.
        p, p_eff: the threshold, in the noise's own parameter and as the error rate of a qubit.
        p_eff_interval: its 95% interval, from a bootstrap and from the error of the fitted formula.
            It does not cover drift with lattice size.
        nu: the scaling exponent ν.
        chi_squared: per degree of freedom. Above 1, the bootstrap is widened by its square root.
        points_used: how many of the points lay near enough to be fitted.
        reason: why there is no threshold, and what to collect. None if there is one.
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
    p_eff_interval: Interval | None = None
    nu: float | None = None
    chi_squared: float | None = None
    points_used: int = 0
    reason: str | None = None
    model: str = "semion"
    rounds: int | str | None = None
    q: float | str | None = None
    quantity: str = "failure rate"
    p_eff_bracket: Interval | None = None
    _p_per_p_eff: _Ratio = 1.0  # it differs from 1 for a user's own rates or own noise
    _n_bits: int = 4  # the logical bits that the noise can flip; a torus has 4

    @property
    def title(self) -> str:
        """The experiment in words, like "toric code, matching, bit-flip noise, R = L, q = p"."""
        parts = []
        if self.model != "semion":
            parts.append(f"{self.model} code")
        parts.append(label(self.decoder))
        parts.append(noise_in_words(self.noise))
        if self.rounds:
            parts.append(f"R = {self.rounds}")
            q_goes_without_saying = self.q == "p" and "circuit" in self.noise
            if not q_goes_without_saying:
                parts.append(f"q = {self.q}")
        return ", ".join(parts)

    @property
    def p_interval(self) -> Interval | None:
        """The threshold's 95% interval in the noise's own parameter p, or None without a fit."""
        if not self.p_eff_interval:
            return None
        low, high = self.p_eff_interval
        return self.p_at(low), self.p_at(high)

    def p_at(self, p_eff: float) -> float:
        """Convert from p_eff to the noise's own parameter.

        Args:
            p_eff: the probability that a qubit has any error.

        Returns:
            The p at which this fit's noise has that `p_eff`. For a user's own class of noise, in
            which p_eff is no multiple of p, it is interpolated between the collected points.
        """
        if self.noise == "independent":  # p_eff = 2p − p²
            return 1 - math.sqrt(max(1 - p_eff, 0))
        if isinstance(self._p_per_p_eff, tuple):
            known_p_eff, known_p = np.array(self._p_per_p_eff).T
            return float(PchipInterpolator(known_p_eff, known_p)(p_eff))
        return p_eff * self._p_per_p_eff

    def rounds_on(self, lattice: str) -> int:
        """The number of rounds of noise on one of the fit's lattices.

        Args:
            lattice: the name that its `points` give.

        Returns:
            The number of rounds, which is 1 for perfect measurement.
        """
        if self.rounds == "L":
            return length_of(lattice) or 1
        return int(self.rounds or 1)

    @property
    def points_per_round(self) -> tuple[FailurePoint, ...]:
        """The `points`, each with the probability that one round flips any logical bit.

        Returns:
            Points whose rate and error are as in `Counts.failure_rate_per_round`. So an infinite
            error marks a rate that is only a lower bound, because the memory may have saturated.
        """
        converted = []
        for point in self.points:
            if self.rounds_on(point.lattice) > 1:
                one_round = rate_in_one_round(self, point)
                point = point._replace(rate=one_round.rate, error=one_round.error)
            converted.append(point)
        return tuple(converted)

    def __repr__(self) -> str:
        result = self.reason
        if self.p_eff and self.p_eff_interval:
            low, high = self.p_eff_interval
            result = f"p_eff = {percent(self.p_eff)} ({percent(low)} to {percent(high)})"
        return f"<ThresholdFit: {self.title}: {result}>"


def rate_in_one_round(fit: ThresholdFit, point: FailurePoint) -> RoundRate:
    """The failure rate of one round at one of a fit's points, with both ends of its range."""
    rounds = fit.rounds_on(point.lattice)
    return measured_rate_per_round(point.rate, point.error, rounds=rounds, n_bits=fit._n_bits)


def threshold(
    *sources: Source | Iterable[Source], min_size: float = 0, entropy: bool = False
) -> list[ThresholdFit]:
    """Fit the threshold of each experiment and decoder by finite-size scaling.

    Near the crossing, the failure rate is fitted as a quadratic in (p_eff − threshold)·L^(1/ν).
    If that does not describe the points, there is no number, and `reason` says which p to add.
    Shots that appear twice are counted once. Lattices of another shape or genus than most are left
    out, with a warning.

    Args:
        sources: the paths of CSV files, `Counts` as `collect` returns them, or lists of either.
        min_size: leave out lattices whose size L is below this.
        entropy: fit the bound's class entropy instead. Its crossing drifts less with size.

    Returns:
        A fit for each noise, decoder, model, rule for the rounds and rule for q, in that order.

    Raises:
        InputError: a file cannot be read or was not written by `collect`, the rows are of several
            versions of the model, or there is nothing to fit.

    >>> physics = {"lattice": "4x4", "qubits": 48, "noise": "bit-flip", "p_eff": 0.05}
    >>> (fit,) = threshold(Counts("matching", physics, shots=1000, errors=120))
    >>> print(fit.p_eff, fit.points[0].rate, fit.reason)
    None 0.12 a crossing needs two lattice sizes of one shape, each at several values of p
    """
    min_size = real_number("the least size", min_size)
    totals = merged(rows_of(sources))

    totals = [row for row in totals if failure_point(row).size >= min_size]
    if not totals:
        raise InputError("there are no shots to fit: run `semion-tn collect`, or lower --min-size")
    totals = _with_a_rate(totals)
    if entropy:
        totals = [row for row in totals if row.class_entropy]
    if not totals:
        raise InputError("no row records the class entropy: collect some with --decoder bound")

    fits = []
    for setting, rows in by_setting(totals).items():
        fits.append(_with_crossing(_unfitted(setting, rows, entropy)))
    return fits


def _with_a_rate(totals: list[Counts]) -> list[Counts]:
    """The totals in which the decoder kept any shot. A warning tells of the others."""
    with_a_rate = [row for row in totals if kept_shots(row)]
    if not with_a_rate:
        raise InputError("every shot was discarded, so there is no rate to fit: keep some shots")
    all_discarded = [row for row in totals if row.discards and not kept_shots(row)]
    if all_discarded:
        decoders = " and ".join(sorted({row.decoder for row in all_discarded}))
        note(f"left out {counted(len(all_discarded), 'point')} where {decoders} kept no shot")
    return with_a_rate


def _unfitted(setting: FitSetting, rows: list[Counts], entropy: bool) -> ThresholdFit:
    """The result for one setting with its points, but with no threshold and no reason yet."""
    comparable_rows = of_one_shape(rows)
    points = [failure_point(row, entropy=entropy) for row in comparable_rows]
    points.sort(key=lambda point: (point.size, point.lattice, point.p_eff))
    return ThresholdFit(
        noise=setting.noise,
        decoder=setting.decoder,
        points=tuple(points),
        model=setting.model,
        rounds=setting.rounds,
        q=setting.q,
        quantity="class entropy" if entropy else "failure rate",
        _p_per_p_eff=_p_per_p_eff(rows),
        _n_bits=flippable_bits(_noisiest(comparable_rows).metadata),
    )


def _noisiest(rows: list[Counts]) -> Counts:
    """The row with the highest p_eff. It shows what the noise is, as one at p = 0 would not."""
    return max(rows, key=lambda row: row.metadata["p_eff"])


def _p_per_p_eff(rows: list[Counts]) -> _Ratio:
    """How the rows' p follows from their p_eff."""
    physics = _noisiest(rows).metadata
    if physics["noise"] == "independent":  # `p_at` knows its formula
        return 1.0
    ratio = 1.0
    if physics["p_eff"] and not math.isclose(physics.get("p", physics["p_eff"]), physics["p_eff"]):
        ratio = physics["p"] / physics["p_eff"]

    pairs = {row.metadata["p_eff"]: row.metadata["p"] for row in rows if "p" in row.metadata}
    is_fixed = all(math.isclose(p, ratio * p_eff, rel_tol=_ROUNDING) for p_eff, p in pairs.items())
    if is_fixed or len(pairs) < 2:
        return ratio
    return tuple(sorted(pairs.items()))


def _with_crossing(fit: ThresholdFit) -> ThresholdFit:
    """Fill in the bracket of a fit's points, and their threshold or the reason for having none."""
    points = Points.of(fit.points)
    if len(curves(points)) < 2:
        return replace(fit, reason=_reason_for_too_few_curves(fit))

    ends = bracket(points)
    if ends.low is not None and ends.high is not None:
        fit = replace(fit, p_eff_bracket=(ends.low, ends.high))

    crossing = fitted(points, ends)
    if crossing is not None:
        return replace(
            fit,
            p=fit.p_at(crossing.p_eff),
            p_eff=crossing.p_eff,
            p_eff_interval=crossing.interval,
            nu=crossing.nu,
            chi_squared=crossing.chi_squared,
            points_used=crossing.points_used,
        )
    if fit.p_eff_bracket:
        return replace(fit, reason=_reason_for_a_bad_fit(fit, *fit.p_eff_bracket))
    return replace(fit, reason=_reason_for_no_crossing(fit, ends))


# The reasons speak of p and not of p_eff, because p is what users type.


def _reason_for_too_few_curves(fit: ThresholdFit) -> str:
    needs = "two lattice sizes of one shape"
    if fit.noise.startswith("pauli"):
        needs += " and one ratio px:py:pz"
    return f"a crossing needs {needs}, each at several values of p"


def _reason_for_a_bad_fit(fit: ThresholdFit, low_p_eff: float, high_p_eff: float) -> str:
    """For curves that cross within a bracket: suggest evenly spaced values of p inside it."""
    low = fit.p_at(low_p_eff)
    high = fit.p_at(high_p_eff)
    inside = np.linspace(low, high, _N_SUGGESTED + 2)[1:-1]
    digits = 2 + max(round(np.log10(high / (high - low))), 0)  # enough to tell them apart
    suggested = ",".join(f"{p:.{digits}g}" for p in inside)
    return (
        f"the curves cross between p = {percent(low)} and {percent(high)}, but no scaling fit "
        f"describes the points there: add --p {suggested} "
        "with more shots, or leave out small lattices with --min-size"
    )


def _reason_for_no_crossing(fit: ThresholdFit, ends: Bracket) -> str:
    """For a bracket that lacks an end: say on which side the crossing must be sought."""
    sampled = np.unique([point.p_eff for point in fit.points])
    if ends.low is not None:
        cause = f"clearly fails less often only up to p = {percent(fit.p_at(ends.low))}"
        remedy = "try higher p, or more shots"
        if np.count_nonzero(sampled > ends.low) > 1:
            remedy = "take more shots just above that"
    elif ends.high is not None:
        cause = f"clearly fails more often only from p = {percent(fit.p_at(ends.high))}"
        remedy = "try lower p, or more shots"
        if np.count_nonzero(sampled < ends.high) > 1:
            remedy = "take more shots just below that"
    else:
        cause = "cannot be told from the smaller"
        remedy = "try other p, the same on each, or more shots"

    first = fit.p_at(sampled[0])
    last = fit.p_at(sampled[-1])
    return (
        f"the curves do not cross clearly for p from {percent(first)} to {percent(last)}: "
        f"the larger lattice {cause}, so {remedy}"
    )
