"""Thresholds by finite-size scaling."""

import math
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from semion_tn.correction.noise import parameter_at
from semion_tn.errors import InputError
from semion_tn.experiment.counts import Counts, label
from semion_tn.experiment.merging import merged
from semion_tn.experiment.storage import read_rows

Floats = NDArray[np.float64]
Source = str | os.PathLike[str] | Counts

_RESAMPLES = 400
_WINDOW = 0.2  # points further than this fraction from the crossing are left out, if enough remain
_EXPONENTS = (0.2, 2.0)  # the range allowed for 1/ν


class FailurePoint(NamedTuple):
    """One measured failure rate. `size` is the square root of the number of plaquettes."""

    lattice: str
    size: float
    p_eff: float
    rate: float
    error: float
    shots: int


Families = dict[object, list[FailurePoint]]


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

    def __repr__(self) -> str:
        found = self.reason
        if self.p_eff_interval:
            low, high = self.p_eff_interval
            found = f"p_eff = {self.p_eff:.2%} ({low:.2%} to {high:.2%})"
        return f"<ThresholdFit: {label(self.decoder)}, {self.noise} noise: {found}>"


def threshold(*sources: Source | Iterable[Source], min_size: float = 0) -> list[ThresholdFit]:
    """One fit for each noise and decoder, from CSV files or from what `collect` returned.

    The failure rate is fitted as a quadratic in (p_eff − threshold)·L^(1/ν). Shots that appear
    twice are counted once. Lattices with L below `min_size` are left out, and so, with a warning,
    are those of another shape or genus than most.
    """
    totals = merged(_rows(sources))
    curves: dict[tuple[str, str], Families] = defaultdict(lambda: defaultdict(list))
    for row in totals:
        if (point := _point(row)).size >= min_size:
            curves[str(row.metadata["noise"]), row.decoder][_family(row)].append(point)
    if not curves:
        raise InputError("there are no shots to fit: run `semion-tn collect`, or lower --min-size")
    return [_fit(*task, _largest(curves[task])) for task in sorted(curves)]


def _rows(sources: Iterable[Source | Iterable[Source]]) -> list[Counts]:
    """The rows that hold shots, if all are ours and of one version of the model."""
    rows: list[Counts] = []
    versions: dict[str, Source] = {}
    for source in sources:
        for item in [source] if isinstance(source, str | os.PathLike | Counts) else source:
            found = [item] if isinstance(item, Counts) else read_rows(Path(item))
            for row in (row for row in found if row.shots):
                if not _can_be_fitted(row):
                    raise InputError(
                        f"{item} has a row of {row.decoder!r} that `semion-tn collect` did not "
                        "write: its metadata lacks lattice, qubits, noise or p_eff. Leave it out"
                    )
                versions.setdefault(str(row.metadata.get("model")), item)
                rows.append(row)
    if len(versions) > 1:
        listed = " and ".join(f"{item} has model {version}" for version, item in versions.items())
        raise InputError(f"{listed}, whose counts do not compare: fit each alone")
    return rows


def _can_be_fitted(row: Counts) -> bool:
    try:
        return _point(row).size > 0 and "noise" in row.metadata
    except (KeyError, TypeError, ValueError):
        return False


def _family(row: Counts) -> object:
    """Only lattices of one genus and aspect ratio are the same system at different sizes."""
    sides = re.fullmatch(r"(\d+)x(\d+)", str(row.metadata["lattice"]))
    return Fraction(*sorted(map(int, sides.groups()))) if sides else str(row.metadata.get("genus"))


def _largest(families: Families) -> list[FailurePoint]:
    """The points of the family with the most sizes, in order."""
    points = max(
        families.values(), key=lambda own: (len({p.size for p in own}), len(own), min(own))
    )
    if others := sorted({p.lattice for own in families.values() if own is not points for p in own}):
        warnings.warn(
            f"left out {', '.join(others)}: a fit needs one shape and genus", stacklevel=2
        )
    return sorted(points, key=lambda point: (point.size, point.lattice, point.p_eff))


def _point(row: Counts) -> FailurePoint:
    physics = row.metadata
    size, p_eff = math.sqrt(physics["qubits"] / 3), float(physics["p_eff"])
    return FailurePoint(str(physics["lattice"]), size, p_eff, *row.failure_rate, row.shots)


def _fit(noise: str, decoder: str, points: Sequence[FailurePoint]) -> ThresholdFit:
    def no_fit(reason: str) -> ThresholdFit:
        return ThresholdFit(noise, decoder, tuple(points), reason=reason)

    data = np.array([point[1:5] for point in points])
    if len(_curves(data)) < 2:
        ratio = " and one ratio px:py:pz" * noise.startswith("pauli")
        return no_fit(
            f"a crossing needs two lattice sizes of one shape{ratio}, each at several values of p"
        )
    span = f"p_eff from {data[:, 1].min():.2%} to {data[:, 1].max():.2%}"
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
