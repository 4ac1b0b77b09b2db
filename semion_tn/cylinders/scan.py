"""Everything that follows from the transfer operator, at each of several gates and sizes."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable
from itertools import combinations_with_replacement, product
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from semion_tn.code.toric import model_name
from semion_tn.cylinders.arnoldi import BASIS
from semion_tn.cylinders.expectations import OBSERVABLES, expectations
from semion_tn.cylinders.gates import chosen_gate
from semion_tn.cylinders.results import ByAnyons, TransferPoint, TransferScan
from semion_tn.cylinders.rows import Cylinder, checked_circumference
from semion_tn.cylinders.spectrum import ACCURACY, ONE, UNKNOWN, FixedPoint, Modulus, Solver
from semion_tn.cylinders.strip import ModelLike, Strip, as_model
from semion_tn.cylinders.verdicts import verdict
from semion_tn.engines.anyons import LABELS
from semion_tn.spectra.sweep import Values
from semion_tn.support.errors import InputError, real_numbers
from semion_tn.support.progress import progress

_VECTORS = 2 * BASIS  # the basis, half of it again in a restart, and the product's own
_LENGTH_ACCURACY = 1e-4  # relative
_NEARLY_1 = 0.99
_LOG_RANGE = math.log(sys.float_info.min), math.log(sys.float_info.max)
_NOT_CONVERGED, _ROUNDED = "not converged", "lost in rounding"


def transfer(
    circumference: int | Iterable[int],
    *,
    beta_x: Values = 0,
    beta_z: Values = 0,
    gate: ArrayLike | None = None,
    model: ModelLike = "semion",
) -> TransferScan:
    """The ground state with exp(β_x σˣ + β_z σᶻ) on every qubit, on an infinite cylinder.

    The circumference, in hexagons, and each β are a number or several, and every combination is
    solved. See `TransferPoint` for what is found.

    Args:
        gate: any 2×2 matrix, in place of the exponential.
        model: "semion", "toric", or a subclass of `SemionCode` with its own `corner_phase`. An
            instance serves too, whatever its lattice.

    >>> (point,) = transfer(4, beta_z=0.3).points
    >>> point.condensed, point.confined
    (('s+s-',), ('s+', 's-'))
    """
    is_several = np.iterable(circumference) and not isinstance(circumference, str)
    given = cast("Iterable[object]", circumference) if is_several else [circumference]
    if not (lengths := [checked_circumference(length, _VECTORS) for length in given]):
        raise InputError("the circumference has no values: give at least one")
    betas = product(real_numbers("beta_x", beta_x), real_numbers("beta_z", beta_z))
    gates = [(pair if gate is None else (None, None), chosen_gate(*pair, gate)) for pair in betas]
    code = as_model(model)
    strips = [Strip(code, length) for length in lengths]
    points = []
    with threadpool_limits(1, "blas"):
        for strip, (pair, own) in progress(list(product(strips, gates)), "points"):
            with progress(None, "products") as bar:
                points.append(_point(Cylinder(strip, own), pair, bar.update))
    return TransferScan(model_name(code), tuple(points))


def _point(
    cylinder: Cylinder, betas: tuple[float | None, float | None], tick: Callable[[], object]
) -> TransferPoint:
    axis, largest, second, fixed = _solved(cylinder, tick)
    labels = cylinder.strip.labels
    name_of = dict(zip(LABELS, labels, strict=True))
    largest = {(name_of[a], name_of[b]): modulus for (a, b), modulus in largest.items()}
    axis = name_of[axis]
    own, numbers = largest[axis, axis], _Numbers(labels)
    ratios = {pair: modulus.over(own) for pair, modulus in largest.items()}
    ratios[axis, axis] = ONE if own.low else UNKNOWN
    overlaps = {
        (a, b): largest[a, b].over(largest[a, a].geometric_mean(largest[b, b])) for a, b in largest
    } | {(a, a): ONE for a in labels if largest[a, a].low}
    # The labels are in an order in which fusion is the exclusive or of their places.
    added = {a: labels[labels.index(a) ^ labels.index(axis)] for a in labels[1:]}
    mixed = {a: ratios[total, axis] for a, total in added.items()}
    norms = {a: ratios[total, total] for a, total in added.items()}
    found = verdict(cylinder.strip.circumference, norms, mixed, second.over(own))
    growth, log_growth = numbers.growth(own, cylinder.log_scale)
    if fixed:
        values = expectations(cylinder, axis, fixed, tick)
        means = {name: numbers.real(name, value) for name, value in values.items()}
    else:
        is_close = second.value > _NEARLY_1 * own.value
        reason = "degenerate" if is_close else _NOT_CONVERGED
        numbers.unresolved |= dict.fromkeys(OBSERVABLES, reason)
        means = dict.fromkeys(OBSERVABLES)
    return TransferPoint(
        cylinder.strip.circumference,
        *betas,
        growth=growth,
        log_growth=log_growth,
        axis=axis,
        eigenvalues=numbers.by_anyons("eigenvalues", ratios),
        overlaps=numbers.by_anyons("overlaps", overlaps),
        correlation_length=numbers.length("correlation_length", second.over(own)),
        anyon_lengths={a: numbers.length(f"anyon_lengths {a}", mixed[a]) for a in mixed},
        **means,
        phase=found.phase,
        condensed=found.condensed,
        confined=found.confined,
        verdict=found.text,
        unresolved=numbers.unresolved,
    )


def _solved(
    cylinder: Cylinder, tick: Callable[[], object]
) -> tuple[str, dict[tuple[str, str], Modulus], Modulus, FixedPoint | None]:
    """The anyon on the axis, each sector's largest modulus, and the axis's next one and vectors."""
    solvers = {a: Solver(cylinder.sector(a, a), tick) for a in ("1", "s+s-")}
    vacuum, flux = (solver.largest for solver in solvers.values())
    axis = "s+s-" if flux.low > vacuum.high or flux.high == math.inf else "1"
    largest = {(a, a): solver.largest for a, solver in solvers.items()}
    # Conjugate rows have the same moduli. Swapping the ket and the bra always gives one, and
    # swapping s+ and s- does if the model and the gate are real.
    rows = {pair: cylinder.sector(*pair) for pair in combinations_with_replacement(LABELS, 2)}
    for (a, b), row in rows.items():
        if (a, b) not in largest:
            conjugate = row.faces.conj()
            known = [p for p in rows if p in largest and np.array_equal(rows[p].faces, conjugate)]
            largest[a, b] = largest[known[0]] if known else Solver(row, tick).largest
            largest[b, a] = largest[a, b]
    return axis, largest, *solvers[axis].second_and_fixed_point()


class _Numbers:
    """Gives each number whose bounds are close enough, and keeps a word on each of the others."""

    def __init__(self, labels: tuple[str, ...]) -> None:
        self._labels = labels
        self.unresolved: dict[str, str] = {}

    def growth(self, own: Modulus, log_scale: float) -> tuple[float | None, float | None]:
        if own.high - own.low >= ACCURACY * own.value:
            reason = _NOT_CONVERGED if own.high == math.inf else _ROUNDED
            self.unresolved |= dict.fromkeys(("growth", "log_growth"), reason)
            return None, None
        logarithm = log_scale + math.log(own.value)
        if _LOG_RANGE[0] < logarithm < _LOG_RANGE[1]:
            return math.exp(logarithm), logarithm
        self.unresolved["growth"] = f"e^{logarithm:.9g}"
        return None, logarithm

    def by_anyons(self, name: str, ratios: dict[tuple[str, str], Modulus]) -> ByAnyons:
        return {
            a: {b: self._ratio(f"{name} {a} {b}", ratios[a, b]) for b in self._labels}
            for a in self._labels
        }

    def _ratio(self, name: str, ratio: Modulus) -> float | None:
        if ratio.high - ratio.low <= ACCURACY * max(ratio.value, 1):
            return ratio.value
        self.unresolved[name] = _between(ratio.low, ratio.high)
        return None

    def length(self, name: str, ratio: Modulus) -> float | None:
        value, low, high = map(_decay_length, ratio)
        if high - low <= _LENGTH_ACCURACY * low < math.inf:
            return value
        self.unresolved[name] = "no decay" if low == math.inf else _between(low, high)
        return None

    def real(self, name: str, value: complex) -> float | None:
        if abs(value.imag) < ACCURACY:
            return value.real + 0.0
        self.unresolved[name] = "not real"  # the model's B_p is not Hermitian
        return None


def _decay_length(ratio: float) -> float:
    return math.inf if ratio >= 1 else -1 / math.log(ratio) if ratio else 0.0


def _between(low: float, high: float) -> str:
    """Bounds with two digits, rounded outwards."""

    def rounded(value: float, to_whole: Callable[[float], int]) -> str:
        unit = 10.0 ** max(math.floor(math.log10(value)) - 1, -300)
        return f"{to_whole(value / unit) * unit:.2g}"

    if high == math.inf:
        return f"> {rounded(low, math.floor)}" if low else "unknown"
    above = rounded(high, math.ceil)
    return f"{rounded(low, math.floor)} to {above}" if low else f"< {above}"
