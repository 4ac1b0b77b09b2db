"""The lowest levels in uniform fields, and on the path from the semion code to the toric code."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.code.toric import ToricCode
from semion_tn.errors import InputError, real_number
from semion_tn.progress import progress
from semion_tn.spectra.spectrum import checked_request, spectrum
from semion_tn.tables import Tabular, TextTable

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
    """What `sweep` found: one `SweepPoint` for each setting."""

    lattice: str
    points: tuple[SweepPoint, ...]

    def table(self) -> TextTable:
        rows = [
            (f"{hz:g}", f"{hx:g}", f"{toric:g}", sector, _with_copies(levels))
            for hz, hx, toric, sector, levels in self.points
        ]
        return TextTable(("hz", "hx", "toric", "sector", "lowest levels"), rows, self.lattice)

    def __repr__(self) -> str:
        return f"<Sweep on {self.lattice}: {len(self.points)} points>"


def _with_copies(levels: Iterable[float]) -> str:
    groups: list[list[float]] = []
    for level in levels:
        if groups and level - groups[-1][0] < _SAME_LEVEL:
            groups[-1].append(level)
        else:
            groups.append([level])
    copies = [f" (×{len(own)})" * (len(own) > 1) for own in groups[:-1]]
    copies.append(f" (×{len(groups[-1])} or more)" * (len(groups[-1]) > 1))  # it may be cut off
    return ", ".join(f"{own[0]:.8f}{count}" for own, count in zip(groups, copies, strict=True))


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
    code = as_code(code)
    settings = list(product(_values("hz", hz), _values("hx", hx), _values("toric", toric)))
    own, other = as_sum(code.hamiltonian), as_sum(ToricCode(code.lattice).hamiltonian)
    edges = range(code.lattice.n_edges)
    zs, xs = (as_sum([pauli([e]) for e in edges]) for pauli in (Operator.z, Operator.x))

    def hamiltonian(hz: float, hx: float, toric: float) -> OperatorSum:
        return (1 - toric) * own + toric * other - hz * zs - hx * xs

    sector: dict[str, Any] = {"charges": "any"} if whole_space else {}
    largest = max(settings, key=lambda setting: abs(setting[1]))
    checked_request(code, hamiltonian(*largest), levels, **sector)
    points = []
    for setting in progress(settings, "points"):
        found = spectrum(code, hamiltonian(*setting), levels=levels, **sector)
        points.append(SweepPoint._make((*setting, found.sector, found.levels)))
        del found  # its vectors
    return Sweep(code.name, tuple(points))


def _values(name: str, values: Values) -> list[float]:
    if isinstance(values, str):
        raise InputError(f"{name} is the text {values!r}: give a number, or a list like [0, 0.1]")
    given = np.atleast_1d(
        np.array(list(values) if isinstance(values, Iterator | Set) else values, object)
    )
    if not (found := [real_number(name, value) for value in given]):
        raise InputError(f"{name} has no values: give at least one")
    return found
