"""What the transfer operator gives: curves along one parameter, or a map over both β."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from semion_tn.cylinders.results import TransferPoint, TransferScan
from semion_tn.drawing import colours
from semion_tn.drawing.figures import panels, plain, series_style
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import InputError

Quantity = Callable[[TransferPoint], float]
Series = dict[str, list[TransferPoint]]

_SYMBOLS = {"beta_z": r"$\beta_z$", "beta_x": r"$\beta_x$", "circumference": "$L$"}
_PHASES = {
    "topological": colours.SKY,
    "s+s- condensed": colours.VERMILION,
    "s+ condensed": colours.GREEN,
    "s- condensed": colours.PURPLE,
    "open": "#E4E4E4",
    "m condensed": colours.ORANGE,
    "e condensed": colours.BLUE,
    "f condensed": colours.YELLOW,
}
_MEANS = {"sigma_x": r"\sigma^x", "sigma_z": r"\sigma^z", "vertex": "Q_v", "plaquette": "B_p"}


def _floats(values: Iterable[float | None]) -> Floats:
    """With NaN for None, which matplotlib leaves blank."""
    return np.array(list(values), float)


def _condensation(point: TransferPoint) -> float:
    row = point.eigenvalues[point.axis]
    return _floats(value for bra, value in row.items() if bra != point.axis).max()


def _confinement(point: TransferPoint) -> float:
    return _floats(row[a] for a, row in point.eigenvalues.items() if a != point.axis).min()


def _longest_length(point: TransferPoint) -> float:
    """That of `_condensation`, if it is resolved."""
    length = np.fmax.reduce(_floats(point.anyon_lengths.values()))
    is_longest = length > 0 and np.isclose(np.exp(-1 / length), _condensation(point))
    return length / point.circumference if is_longest else np.nan


def _mean(name: str) -> Quantity:
    return lambda point: _floats([getattr(point, name)])[0]


_RATIOS: dict[str, Quantity] = {
    r"largest $\lambda_{a1}/\lambda_{11}$: 1 if condensed": _condensation,
    r"least $\lambda_{aa}/\lambda_{11}$: below 1 if confined": _confinement,
}
_CURVES: dict[str, Quantity] = {
    r"longest $\xi(a)/L$: sizes cross at a transition": _longest_length,
    **_RATIOS,
    r"correlation length $\xi$, in rows": _mean("correlation_length"),
    **{rf"$\langle {symbol}\rangle$": _mean(name) for name, symbol in _MEANS.items()},
}


def plot_transfer(*scans: TransferScan, figure: Figure | None = None) -> Figure:
    """Curves along the parameter that varies or, if both β do, a map for each model and size.

    λ_ab is the leading eigenvalue with anyon a added to the ket and b to the bra. A number that is
    missing from a scan is left blank.
    """
    if not scans or not all(isinstance(scan, TransferScan) for scan in scans):
        raise InputError("there is no scan to plot: pass one or more results of `transfer`")
    points = [point for scan in scans for point in scan.points]
    varying = [name for name in _SYMBOLS if len({getattr(p, name) for p in points} - {None}) > 1]
    is_map = varying[:2] == ["beta_z", "beta_x"]
    along = varying[:2] if is_map else varying[:1] or ["circumference"]
    series: Series = defaultdict(list)
    for scan in scans:
        for point in scan.points:
            if any(getattr(point, name) is None for name in along):
                raise InputError("a scan with a `gate` has no β to plot against: plot it apart")
            fixed = (
                (_SYMBOLS[name], getattr(point, name)) for name in _SYMBOLS if name not in along
            )
            settings = [f"{symbol} = {value:g}" for symbol, value in fixed if value is not None]
            series[", ".join([plain(scan.model), *settings])].append(point)
    return _maps(figure, series) if is_map else _curves(figure, series, along[0])


def _curves(figure: Figure | None, series: Series, along: str) -> Figure:
    styles = [series_style(k) for k in range(len(series))]
    keys = {name: Line2D([], [], **style) for name, style in zip(series, styles, strict=True)}
    figure, axes = panels(list(_CURVES), keys, figure, columns=len(_CURVES) // 2)
    for ax, quantity in zip(axes, _CURVES.values(), strict=True):
        if ax is not axes[0]:
            ax.sharex(axes[0])
        for points, style in zip(series.values(), styles, strict=True):
            ordered = sorted(points, key=lambda point: getattr(point, along))
            values = np.round([quantity(point) for point in ordered], 8)  # rounding is no curve
            ax.plot([getattr(point, along) for point in ordered], values, **style)
        ax.grid(alpha=0.3)
        if quantity is _longest_length and any(np.isfinite(c.get_ydata()).any() for c in ax.lines):
            ax.set_yscale("log")
        ax.set_xlabel(_SYMBOLS[along])
        ax.xaxis.set_major_locator(
            MaxNLocator(5, steps=[1, 2, 5], integer=along == "circumference")
        )
    return figure


def _maps(figure: Figure | None, series: Series) -> Figure:
    met = {point.phase for points in series.values() for point in points}
    labels = {phase: "left open at this size" if phase == "open" else phase for phase in _PHASES}
    keys = {labels[phase]: Patch(color=_PHASES[phase]) for phase in _PHASES if phase in met}
    titles, columns = [title for name in series for title in (name, *_RATIOS)], 1 + len(_RATIOS)
    figure, axes = panels(titles, keys, figure, columns=columns)
    palette = ListedColormap(list(_PHASES.values()))
    for k, points in enumerate(series.values()):
        first, *others = axes[k * columns :][:columns]
        phases = [list(_PHASES).index(point.phase) for point in points]
        _cells(first, points, phases, cmap=palette, vmin=-0.5, vmax=len(_PHASES) - 0.5)
        for ax, quantity in zip(others, _RATIOS.values(), strict=True):
            _cells(ax, points, map(quantity, points), cmap="cividis", vmin=0, vmax=1)
        is_over = any(quantity(p) > 1 + 1e-6 for p in points for quantity in _RATIOS.values())
        figure.colorbar(ax.collections[0], ax=others, extend="max" if is_over else "neither")
    return figure


def _cells(ax: Axes, points: list[TransferPoint], values: Iterable[float], **style: Any) -> None:
    """A cell round each point, with β_x along the bottom."""
    xs, columns = np.unique(_floats(point.beta_x for point in points), return_inverse=True)
    zs, rows = np.unique(_floats(point.beta_z for point in points), return_inverse=True)
    grid = np.full((len(zs), len(xs)), np.nan)
    grid[rows, columns] = list(values)
    ax.pcolormesh(xs, zs, grid, shading="nearest", **style)
    ax.set(xlabel=_SYMBOLS["beta_x"], ylabel=_SYMBOLS["beta_z"])
