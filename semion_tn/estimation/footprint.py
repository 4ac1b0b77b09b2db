"""The smallest lattice that reaches a target rate, measured or extrapolated.

Estimates are sorted into *families*, which differ only in the size of the lattice. If no lattice of
a family reaches the target, the logarithm of the rate is fitted as a line in the side::

    ln rate │ o
            │    o               o  measured
            │       o            ·  the line
     target ┼──────────·──·──    the first size below the target is named
            └─4──6──8──10─12─▶ side
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from semion_tn.estimation.results import Estimate, qubits_with_ancillas
from semion_tn.experiment.curves import length_of
from semion_tn.lattice.load import family_of, load_lattice
from semion_tn.support.arrays import Floats, Ints
from semion_tn.support.errors import InputError, real_numbers

_FITTED = 3  # of the largest lattices
_STANDARD_ERRORS = 1.96  # on each side of a 95% interval
_LEAST_ERROR = 0.1  # of a logarithm: a straight line is no better a model than this
_UNLIKELY = 1e-3  # the probability of a misfit, below which the line is rejected
_GROWING = ("torus", "cylinder", "twisted")  # the families whose distance grows with their size
_FURTHEST = 4  # times the largest side that was measured


@dataclass(frozen=True, repr=False)
class Footprint:
    """The lattice that one code needs at one noise, to reach a target rate.

    Attributes:
        target: the rate of failures for each round and logical qubit.
        estimates: those that it rests on, smallest lattice first.
        lattice: the smallest that reaches the target, among those measured and those that follow
            the largest in even steps. It is None if there is a `reason`.
        qubits: that lattice's qubits, with one ancilla for each stabilizer.
        is_extrapolated: whether the lattice is larger than all that were measured.
        qubits_interval: if so, the qubits at the two ends of the fit's 95% interval. The upper
            one is None if it is out of reach. It leaves out any bend past the measured lattices.
        rate: the lattice's measured or extrapolated rate.
        reason: why no lattice is named, and what to do about it.
    """

    target: float
    estimates: tuple[Estimate, ...]
    lattice: str | None = None
    qubits: int | None = None
    is_extrapolated: bool = False
    qubits_interval: tuple[int, int | None] | None = None
    rate: float | None = None
    reason: str | None = None

    @property
    def setting(self) -> str:
        """The code, the noise, the decoder and p, in words."""
        return f"{family_name(self.estimates)}, p = {self.estimates[0].p:g}"

    def __str__(self) -> str:
        answer = self.reason or f"{self.lattice}, {self.qubits:,} qubits with ancillas"
        return f"{self.setting}, for {self.target:g}: {answer}{self._caveat()}"

    def _caveat(self) -> str:
        """What to say after a lattice that was extrapolated, or only just reaches the target."""
        if self.qubits_interval:
            fewest, most = self.qubits_interval
            if fewest == most:
                return " (extrapolated)"
            upper_end = f"{most:,}" if most else "far more"
            return f" (extrapolated: {fewest:,} to {upper_end})"
        for estimate in self.estimates:
            if estimate.lattice == self.lattice and estimate.per_round:
                _, _, high = estimate.per_round
                if high > self.target:
                    return f" (uncertain: its interval reaches {high:.2e})"
        return ""

    def __repr__(self) -> str:
        return f"<Footprint: {self}>"


def footprint(estimates: Iterable[Estimate], target: float | Iterable[float]) -> list[Footprint]:
    """Find the smallest lattice that reaches a target rate.

    Past the largest lattice, the logarithm of the rate is taken to fall linearly with the side.
    Give three sizes, so that this is tested.

    Args:
        estimates: what `estimate` returned, for any codes, noises and decoders.
        target: the rate of failures for each round and logical qubit, or several such rates.

    Returns:
        A `Footprint` for each target, and for each family of estimates that differ only in size.

    Raises:
        InputError: a target does not lie between 0 and 1.
    """
    groups = families(estimates)
    return [_footprint(family, rate) for rate in checked_targets(target) for family in groups]


def checked_targets(target: float | Iterable[float]) -> list[float]:
    """A user's target or targets, as a list of rates."""
    rates = real_numbers("the target", target)
    for rate in rates:
        if not 0 < rate < 1:
            raise InputError(f"the target is {rate}: give a rate between 0 and 1, like 1e-9")
    return rates


def family_name(estimates: Sequence[Estimate]) -> str:
    """What the estimates of one family share, in words, but for p."""
    first = estimates[0]
    kind_of_lattice, _ = family_of(first.lattice)
    if kind_of_lattice in ("cylinder", "twisted"):
        return f"{kind_of_lattice}, {first.setting}"
    return first.setting


def families(estimates: Iterable[Estimate]) -> list[tuple[Estimate, ...]]:
    """The estimates in groups that differ only in the size of the lattice, each smallest first."""
    alike = defaultdict(list)
    for estimate in estimates:
        pattern = re.sub(r"\d+", "", estimate.lattice)
        q = estimate.metadata.get("q")
        alike[estimate.setting, estimate.p, q, pattern, estimate.logical_qubits].append(estimate)
    groups = []
    for members in alike.values():
        for group in _by_rule_for_rounds(members):
            groups.append(tuple(sorted(group, key=lambda member: member.qubits_with_ancillas)))
    return groups


def _by_rule_for_rounds(estimates: Sequence[Estimate]) -> list[list[Estimate]]:
    """Those with the same number of rounds, and those whose rounds follow the size.

    Six rounds on 6x6 belong with six on 8x8 if those are there, and otherwise with eight.
    """
    fixed_rounds = {e.metadata.get("rounds") for e in estimates if not _rounds_equal_size(e)}
    by_rule = defaultdict(list)
    for estimate in estimates:
        rounds = estimate.metadata.get("rounds")
        rule = rounds if rounds in fixed_rounds else "L"
        by_rule[rule].append(estimate)
    return list(by_rule.values())


def _rounds_equal_size(estimate: Estimate) -> bool:
    rounds = estimate.metadata.get("rounds")
    return rounds is not None and rounds == length_of(estimate.lattice)


def _footprint(family: tuple[Estimate, ...], target: float) -> Footprint:
    """The first measured lattice that reaches the target, or else an extrapolated one."""
    blank = Footprint(target, family)
    for estimate in family:
        if estimate.per_round is None:
            reason = f"{estimate.lattice} has no estimate, as {estimate.reason}"
            return replace(blank, reason=reason)
        rate, _, high = estimate.per_round
        known_rate = rate if estimate.rate else high  # with no failure, only the upper end is known
        if known_rate > target:
            continue
        if estimate.is_saturated:
            return replace(blank, reason=_saturated(estimate))
        qubits = estimate.qubits_with_ancillas
        return replace(blank, lattice=estimate.lattice, qubits=qubits, rate=rate)
    return _extrapolated(blank)


def _saturated(estimate: Estimate) -> str:
    return (
        f"{estimate.lattice} fails so often that its rate for each round is only a lower bound: "
        "use fewer rounds, or lower p"
    )


class _Line(NamedTuple):
    """The fitted logarithm of the rate, at 1, 2, 3, … steps past the largest lattice."""

    logarithms: Floats
    margins: Floats  # half the width of each one's 95% interval
    slope: float
    fits: bool


def _extrapolated(blank: Footprint) -> Footprint:
    """`blank`, with the first lattice at which the fitted line reaches its target."""
    family = blank.estimates
    kind_of_lattice, _ = family_of(family[0].lattice)
    sides = np.array([family_of(estimate.lattice)[1] or (0,) for estimate in family])
    # A failure needs one more fault only at every other size, so odd and even ones share no line.
    has_parity_of_largest = ((sides - sides[-1]) % 2 == 0).all(axis=1)
    rows = np.flatnonzero(has_parity_of_largest)[-_FITTED:]
    fitted = [family[row] for row in rows]
    steps = np.unique(np.diff(sides[rows], axis=0), axis=0)
    if kind_of_lattice not in _GROWING or len(steps) != 1 or steps.min() < 1:
        remedy = "give two or more whose sides grow in equal steps of 2, 4 or so"
        return replace(blank, reason=f"no lattice reaches it: {remedy}")
    for estimate in fitted:
        if estimate.is_saturated:
            return replace(blank, reason=_saturated(estimate))
        if not estimate.rate:
            return replace(blank, reason="a lattice had no failure: ask for more shots")

    step = steps[0]
    line = _fitted_line(fitted, n_steps=(_FURTHEST - 1) * sides[-1, 0] // step[0])
    if not line.fits:
        cause = f"{fitted[-1].lattice} misses it, and the rate falls too unevenly for a line"
        return replace(blank, reason=f"{cause}: measure larger lattices")
    best = _first_below(line.logarithms, blank.target)
    lucky = _first_below(line.logarithms - line.margins, blank.target)
    unlucky = _first_below(line.logarithms + line.margins, blank.target)
    if best is None or lucky is None:
        cause = "it lies too far beyond these lattices"
        if line.slope >= 0:
            cause = "the rates do not fall with the size"
        return replace(blank, reason=f"{cause}: lower p, or measure larger ones")

    def lattice_at(index: int) -> str:
        return _with_sides(fitted[-1].lattice, sides[-1] + (index + 1) * step)

    def qubits_at(index: int) -> int:
        return qubits_with_ancillas(load_lattice(lattice_at(index)))

    return replace(
        blank,
        lattice=lattice_at(best),
        qubits=qubits_at(best),
        is_extrapolated=True,
        qubits_interval=(qubits_at(lucky), None if unlucky is None else qubits_at(unlucky)),
        rate=math.exp(line.logarithms[best]),
    )


def _fitted_line(fitted: Sequence[Estimate], n_steps: int) -> _Line:
    """Weighted least squares through lattices in equal steps, carried `n_steps` further."""
    rates, lows, highs = np.array([estimate.per_round for estimate in fitted]).T
    errors = np.maximum(np.log(highs / lows) / 2 / _STANDARD_ERRORS, _LEAST_ERROR)
    places = np.arange(1 - len(fitted), 1)  # in steps from the largest
    coefficients, covariance = np.polyfit(places, np.log(rates), 1, w=1 / errors, cov="unscaled")
    misfit = np.square((np.polyval(coefficients, places) - np.log(rates)) / errors).sum()
    degrees_of_freedom = len(fitted) - 2
    beyond = np.vander(np.arange(1, n_steps + 1), 2)  # a row (place, 1) for each step
    variances = max(misfit, 1) * (beyond @ covariance * beyond).sum(axis=1)
    return _Line(
        logarithms=beyond @ coefficients,
        margins=_STANDARD_ERRORS * np.sqrt(variances),
        slope=float(coefficients[0]),
        fits=degrees_of_freedom == 0 or chdtrc(degrees_of_freedom, misfit) >= _UNLIKELY,
    )


def _first_below(logarithms: Floats, target: float) -> int | None:
    """The index of the first of these logarithms of rates that reaches the target, if any does."""
    reached = np.flatnonzero(logarithms <= math.log(target))
    return int(reached[0]) if len(reached) else None


def _with_sides(name: str, sides: Ints) -> str:
    """A lattice's name, like "cylinder5x4", with other numbers in it."""
    remaining = iter(sides)
    return re.sub(r"\d+", lambda _: str(next(remaining)), name)
