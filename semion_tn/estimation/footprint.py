"""The smallest lattice that reaches a target rate, measured or extrapolated."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from semion_tn.estimation.results import Estimate, qubits_with_ancillas
from semion_tn.experiment.curves import length_of
from semion_tn.lattice.load import family_of, load_lattice
from semion_tn.support.errors import InputError, real_numbers

_FITTED = 3  # of the largest lattices
_STANDARD_ERRORS = 1.96  # on each side of a 95% interval
_LEAST_ERROR = 0.1  # of a logarithm: a straight line is no better a model than this
_UNLIKELY = 1e-3
_GROWING = "torus", "cylinder", "twisted"  # the families whose distance grows with their size
_FURTHEST = 4  # times the largest side that was measured


@dataclass(frozen=True, repr=False)
class Footprint:
    """What one code needs at one noise, for the rate `target` in each round and logical qubit.

    Attributes:
        lattice: the smallest that reaches it, among those measured and those that follow the
            largest in even steps. It is None if there is a `reason`.
        qubits: its qubits, with one ancilla for each stabilizer.
        is_extrapolated: whether it is larger than all that were measured.
        qubits_interval: if so, the same for the two ends of the fit's 95% interval. The upper
            one is None if it is out of reach. It leaves out any bend past the measured lattices.
        rate: its measured or extrapolated rate.
        estimates: those that it rests on, smallest first.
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
        """The code, the noise and the decoder, in words."""
        return f"{family_name(self.estimates)}, p = {self.estimates[0].p:g}"

    def __str__(self) -> str:
        found = self.reason or f"{self.lattice}, {self.qubits:,} qubits with ancillas"
        if self.qubits_interval:
            low, high = self.qubits_interval
            span = f"{low:,}" + f" to {f'{high:,}' if high else 'far more'}" * (low != high)
            found += f" (extrapolated{f': {span}' * (low != high)})"
        for own in self.estimates:
            if own.lattice == self.lattice and own.per_round and own.per_round[2] > self.target:
                found += f" (uncertain: its interval reaches {own.per_round[2]:.2e})"
        return f"{self.setting}, for {self.target:g}: {found}"

    def __repr__(self) -> str:
        return f"<Footprint: {self}>"


def checked_targets(target: float | Iterable[float]) -> list[float]:
    """A user's target, or several."""
    for rate in (rates := real_numbers("the target", target)):
        if not 0 < rate < 1:
            raise InputError(f"the target is {rate}: give a rate between 0 and 1, like 1e-9")
    return rates


def footprint(estimates: Iterable[Estimate], target: float | Iterable[float]) -> list[Footprint]:
    """For each target, and each setting of what `estimate` returned: the smallest lattice for it.

    Past the largest lattice, the logarithm of the rate is taken to fall linearly with the side.
    """
    groups = families(estimates)
    return [_footprint(own, rate) for rate in checked_targets(target) for own in groups]


def family_name(estimates: Sequence[Estimate]) -> str:
    """In words, all but the size and p."""
    family = family_of(estimates[0].lattice)[0]
    return (f"{family}, " if family in ("cylinder", "twisted") else "") + estimates[0].setting


def families(estimates: Iterable[Estimate]) -> list[tuple[Estimate, ...]]:
    """Those that differ only in the size of the lattice, smallest first."""
    found = defaultdict(list)
    for own in estimates:
        physics = own.metadata
        rounds = physics.get("rounds")
        follows_size = rounds == length_of(own.lattice) and rounds
        kind = re.sub(r"\d+", "", own.lattice), own.logical_qubits
        found[own.setting, own.p, physics.get("q"), kind].append(
            (own, "L" if follows_size else rounds)
        )
    groups = []
    for members in found.values():  # six rounds on 6x6 belong with six on 8x8, if those are there
        fixed = {rule for _, rule in members} - {"L"}
        rules = [
            e.metadata["rounds"] if r == "L" and e.metadata["rounds"] in fixed else r
            for e, r in members
        ]
        for rule in dict.fromkeys(rules):
            own_group = [e for (e, _), r in zip(members, rules, strict=True) if r == rule]
            groups.append(tuple(sorted(own_group, key=lambda e: e.qubits_with_ancillas)))
    return groups


def _footprint(estimates: tuple[Estimate, ...], target: float) -> Footprint:
    blank = Footprint(target, estimates)
    for own in estimates:
        if own.per_round is None:
            return replace(blank, reason=f"{own.lattice} has no estimate, as {own.reason}")
        rate, _, high = own.per_round
        if (rate or high) <= target:  # with no failure at all, only the upper end is known
            return replace(blank, lattice=own.lattice, qubits=own.qubits_with_ancillas, rate=rate)
    family = family_of(estimates[0].lattice)[0]
    sides = np.array([family_of(own.lattice)[1] or (0,) for own in estimates])
    # A failure needs one more fault only at every other size, so odd and even ones share no line.
    alike = np.flatnonzero(((sides - sides[-1]) % 2 == 0).all(axis=1))[-_FITTED:]
    steps = np.unique(np.diff(sides[alike], axis=0), axis=0)
    if family not in _GROWING or len(steps) != 1 or steps.min() < 1:
        remedy = "give two or more whose sides grow in equal steps of 2, 4 or so"
        return replace(blank, reason=f"no lattice reaches it: {remedy}")
    return _extrapolated(blank, [estimates[k] for k in alike], sides[-1], steps[0])


def _extrapolated(
    blank: Footprint, fitted: Sequence[Estimate], largest: Sequence[int], step: Sequence[int]
) -> Footprint:
    rates, lows, highs = np.array([own.per_round for own in fitted]).T
    if not lows.all():
        return replace(blank, reason="a lattice had no failure: ask for more shots")
    errors = np.maximum(np.log(highs / lows) / 2 / _STANDARD_ERRORS, _LEAST_ERROR)
    places = np.arange(1 - len(fitted), 1)  # in steps from the largest
    line, covariance = np.polyfit(places, np.log(rates), 1, w=1 / errors, cov="unscaled")
    misfit = np.square((np.polyval(line, places) - np.log(rates)) / errors).sum()
    if len(fitted) > 2 and chdtrc(len(fitted) - 2, misfit) < _UNLIKELY:
        cause = f"{fitted[-1].lattice} misses it, and the rate falls too unevenly for a line"
        return replace(blank, reason=f"{cause}: measure larger lattices")
    beyond = np.vander(np.arange(1, (_FURTHEST - 1) * largest[0] // step[0] + 1), 2)
    margins = _STANDARD_ERRORS * np.sqrt(
        max(misfit, 1) * (beyond @ covariance * beyond).sum(axis=1)
    )

    def first_below(logarithms: Sequence[float]) -> str | None:
        if not len(reached := np.flatnonzero(np.less_equal(logarithms, math.log(blank.target)))):
            return None
        sides = iter(np.add(largest, (reached[0] + 1) * np.array(step)))
        return re.sub(r"\d+", lambda _: str(next(sides)), fitted[-1].lattice)

    best, lucky, unlucky = (first_below(beyond @ line + sign * margins) for sign in (0, -1, 1))
    if best is None or lucky is None:
        cause = (
            "the rates do not fall with the size"
            if line[0] >= 0
            else "it lies too far beyond these lattices"
        )
        return replace(blank, reason=f"{cause}: lower p, or measure larger ones")
    logarithms = beyond @ line
    return replace(
        blank,
        lattice=best,
        qubits=_qubits_of(best),
        is_extrapolated=True,
        qubits_interval=(_qubits_of(lucky), _qubits_of(unlucky) if unlucky else None),
        rate=math.exp(logarithms[logarithms <= math.log(blank.target)][0]),
    )


def _qubits_of(name: str) -> int:
    return qubits_with_ancillas(load_lattice(name))
