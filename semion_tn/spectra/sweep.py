"""The lowest levels in uniform fields, and on the path from the semion code to the toric code.

`sweep` calls `spectrum` at every combination of its three parameters. It keeps the levels and drops
the states, so a long sweep needs no more memory than its largest point.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum
from semion_tn.code.semion import CodeLike, SemionCode, as_code
from semion_tn.code.toric import ToricCode
from semion_tn.spectra.bases import Charges
from semion_tn.spectra.spectrum import checked_request, require_smallest_sector, spectrum
from semion_tn.support.errors import real_numbers
from semion_tn.support.progress import progress
from semion_tn.support.tables import Tabular, TextTable
from semion_tn.support.text import known_digits

Values = float | Iterable[float]  # one value of a parameter, or several

_SAME_LEVEL = 1e-8  # a table shows levels that are closer than this as copies of one


class SweepPoint(NamedTuple):
    """The lowest levels at one setting of a `sweep`.

    Attributes:
        hz: the field along σᶻ.
        hx: the field along σˣ.
        toric: λ, which is 0 for the model itself and 1 for the toric code.
        sector: the states that were searched, in words.
        levels: the energies, lowest first, with each degenerate level repeated.
    """

    hz: float
    hx: float
    toric: float
    sector: str
    levels: tuple[float, ...]


@dataclass(frozen=True, repr=False)
class Sweep(Tabular):
    """The lowest levels at several settings, as `sweep` returns them.

    Attributes:
        lattice: the name of the lattice, with the model's if that is not the semion code.
        points: one for each setting. `toric` varies fastest, and `hz` slowest.
        errors: for each point, how far its levels may lie from true ones. Empty if not known.
    """

    lattice: str
    points: tuple[SweepPoint, ...]
    errors: tuple[float, ...] = ()

    def table(self) -> TextTable:
        """Lay the sweep out as text.

        Returns:
            A row for each point: its setting, its sector, and each level with its degeneracy.
        """
        errors = self.errors if self.errors else (0.0,) * len(self.points)
        rows = []
        for point, error in zip(self.points, errors, strict=True):
            setting = (f"{point.hz:g}", f"{point.hx:g}", f"{point.toric:g}")
            rows.append((*setting, point.sector, _with_copies(point.levels, error)))
        return TextTable(("hz", "hx", "toric", "sector", "lowest levels"), rows, self.lattice)

    def __repr__(self) -> str:
        return f"<Sweep on {self.lattice}: {len(self.points)} points>"


def _with_copies(levels: Iterable[float], error: float) -> str:
    """Ascending levels as text, with each degenerate one shown once and its copies counted.

    >>> _with_copies([-2, -2, -1, 0.5, 0.5], 0.01)
    '-2.00 (×2), -1.00, 0.50 (×2 or more)'
    """
    resolution = max(_SAME_LEVEL, 2 * error)
    distinct: list[float] = []
    copies: list[int] = []
    for level in levels:
        if distinct and level - distinct[-1] < resolution:
            copies[-1] += 1
        else:
            distinct.append(level)
            copies.append(1)

    texts = []
    for k, digits in enumerate(known_digits(distinct, error)):
        if copies[k] == 1:
            texts.append(digits)
        elif k < len(distinct) - 1:
            texts.append(f"{digits} (×{copies[k]})")
        else:  # the search may have stopped in the middle of the last level
            texts.append(f"{digits} (×{copies[k]} or more)")
    return ", ".join(texts)


class _Setting(NamedTuple):
    """One value of each of the parameters of `sweep`."""

    hz: float
    hx: float
    toric: float


class _Family:
    """The Hamiltonians of a sweep on one code. The four sums that they mix are built once."""

    def __init__(self, code: SemionCode) -> None:
        edges = range(code.lattice.n_edges)
        self._model = as_sum(code.hamiltonian)
        self._toric_code = as_sum(ToricCode(code.lattice).hamiltonian)
        self._sum_of_z = as_sum([Operator.z([edge]) for edge in edges])
        self._sum_of_x = as_sum([Operator.x([edge]) for edge in edges])

    def at(self, setting: _Setting) -> OperatorSum:
        """(1 − λ) H + λ H_toric − hz Σσᶻ − hx Σσˣ, where λ is `setting.toric`."""
        mixture = (1 - setting.toric) * self._model + setting.toric * self._toric_code
        return mixture - setting.hz * self._sum_of_z - setting.hx * self._sum_of_x


def sweep(
    code: CodeLike,
    *,
    hz: Values = 0,
    hx: Values = 0,
    toric: Values = 0,
    levels: int = 4,
    whole_space: bool = False,
) -> Sweep:
    """Find the lowest levels of (1 − λ) H + λ H_toric − hz Σσᶻ − hx Σσˣ, at several settings.

    Every combination of the three parameters is solved. Where hx is 0, the levels are those without
    charges. Elsewhere the field makes charges, so they are those of the whole space.

    Args:
        code: the model whose Hamiltonian is H. A lattice or its name stands for the semion code.
        hz: the field along σᶻ, as one number or several.
        hx: the field along σˣ, as one number or several.
        toric: λ, as one number or several.
        levels: how many levels to find at each setting. Each copy of a degenerate level counts.
        whole_space: search the whole space even where hx is 0.

    Returns:
        A `SweepPoint` for each combination.

    Raises:
        InputError: if a parameter has no values or one that is no finite real number, or `spectrum`
            refuses a setting.
        TooLargeError: if the search at some setting would not fit in memory.

    >>> print(sweep("2x2", hz=0.1, toric=0.3))
    2x2
    hz   hx  toric  sector                            lowest levels
    0.1  0   0.3    no charges, all homology classes  -11.20599879 (×3), -9.84585080
    """
    code = as_code(code)
    require_smallest_sector(code)
    combinations = product(
        real_numbers("hz", hz), real_numbers("hx", hx), real_numbers("toric", toric)
    )
    settings = [_Setting(*combination) for combination in combinations]
    family = _Family(code)
    charges: Charges = "any" if whole_space else None

    # Any hx but 0 needs the whole space. If that is too large, say so before solving anything.
    most_demanding = max(settings, key=lambda setting: abs(setting.hx))
    checked_request(code, family.at(most_demanding), levels, charges)

    points = []
    errors = []
    for setting in progress(settings, "points"):
        lowest = spectrum(code, family.at(setting), levels=levels, charges=charges)
        points.append(SweepPoint(**setting._asdict(), sector=lowest.sector, levels=lowest.levels))
        errors.append(lowest.error)
        del lowest  # free its vectors before the next search
    return Sweep(code.name, tuple(points), tuple(errors))
