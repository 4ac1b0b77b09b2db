"""The lowest levels in uniform fields, and on the path from the semion code to the toric code."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.code.toric import ToricCode
from semion_tn.spectra.spectrum import checked_request, require_smallest_sector, spectrum
from semion_tn.support.errors import real_numbers
from semion_tn.support.progress import progress
from semion_tn.support.tables import Tabular, TextTable
from semion_tn.support.text import known_digits

Values = float | Iterable[float]

_SAME_LEVEL = 1e-8


class SweepPoint(NamedTuple):
    """The lowest levels at one setting, with each degenerate one repeated, and their sector."""

    hz: float
    hx: float
    toric: float
    sector: str
    levels: tuple[float, ...]


@dataclass(frozen=True, repr=False)
class Sweep(Tabular):
    """What `sweep` found: one `SweepPoint` for each setting, and the error of its levels."""

    lattice: str
    points: tuple[SweepPoint, ...]
    errors: tuple[float, ...] = ()

    def table(self) -> TextTable:
        errors = self.errors or [0.0] * len(self.points)
        rows = [
            (f"{hz:g}", f"{hx:g}", f"{toric:g}", sector, _with_copies(levels, error))
            for (hz, hx, toric, sector, levels), error in zip(self.points, errors, strict=True)
        ]
        return TextTable(("hz", "hx", "toric", "sector", "lowest levels"), rows, self.lattice)

    def __repr__(self) -> str:
        return f"<Sweep on {self.lattice}: {len(self.points)} points>"


def _with_copies(levels: Iterable[float], error: float) -> str:
    groups: list[list[float]] = []
    for level in levels:
        if groups and level - groups[-1][0] < max(_SAME_LEVEL, 2 * error):
            groups[-1].append(level)
        else:
            groups.append([level])
    copies = [f" (×{len(own)})" * (len(own) > 1) for own in groups[:-1]]
    copies.append(f" (×{len(groups[-1])} or more)" * (len(groups[-1]) > 1))  # it may be cut off
    return ", ".join(map(str.__add__, known_digits([own[0] for own in groups], error), copies))


def sweep(
    code: CodeLike,
    *,
    hz: Values = 0,
    hx: Values = 0,
    toric: Values = 0,
    levels: int = 4,
    whole_space: bool = False,
) -> Sweep:
    """The lowest levels of (1 − λ) H + λ H_toric − hz Σσᶻ − hx Σσˣ, where λ is `toric`.

    Each of the three is a number or several, and every combination is solved. Where hx is 0, the
    levels are those without charges. Elsewhere, or with `whole_space`, they are those of the
    whole space.

    >>> print(sweep("2x2", hz=0.1, toric=0.3))
    2x2
    hz   hx  toric  sector                            lowest levels
    0.1  0   0.3    no charges, all homology classes  -11.20599879 (×3), -9.84585080
    """
    require_smallest_sector(code := as_code(code))
    settings = list(product(*map(real_numbers, ("hz", "hx", "toric"), (hz, hx, toric))))
    own, other = as_sum(code.hamiltonian), as_sum(ToricCode(code.lattice).hamiltonian)
    edges = range(code.lattice.n_edges)
    zs, xs = (as_sum([pauli([e]) for e in edges]) for pauli in (Operator.z, Operator.x))

    def hamiltonian(hz: float, hx: float, toric: float) -> OperatorSum:
        return (1 - toric) * own + toric * other - hz * zs - hx * xs

    sector: dict[str, Any] = {"charges": "any"} if whole_space else {}
    largest = max(settings, key=lambda setting: abs(setting[1]))
    checked_request(code, hamiltonian(*largest), levels, **sector)
    points, errors = [], []
    for setting in progress(settings, "points"):
        found = spectrum(code, hamiltonian(*setting), levels=levels, **sector)
        points.append(SweepPoint._make((*setting, found.sector, found.levels)))
        errors.append(found.error)
        del found  # its vectors
    return Sweep(code.name, tuple(points), tuple(errors))
