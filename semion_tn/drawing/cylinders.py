"""The plot of a `TransferScan`: curves along one parameter, or maps over both β.

The points of all the scans are sorted into *series*, each with one model and one setting of the
parameters that are not on an axis. With curves, each quantity has a panel and each series a line.
With maps, each series has a row of panels: its phases, and two ratios of eigenvalues.

A number that a point lacks becomes NaN, which matplotlib leaves blank.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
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

Quantity = Callable[[TransferPoint], float]  # what a panel shows of a point
Series = dict[str, list[TransferPoint]]  # the points of each series, by its name

# The parameters of a point. If several vary, the first of them goes along the bottom of the curves.
_SYMBOLS = {"beta_z": r"$\beta_z$", "beta_x": r"$\beta_x$", "circumference": "$L$"}
_PHASE_COLOURS = {
    "topological": colours.SKY,
    "s+s- condensed": colours.VERMILION,
    "s+ condensed": colours.GREEN,
    "s- condensed": colours.PURPLE,
    "open": "#E4E4E4",
    "m condensed": colours.ORANGE,
    "e condensed": colours.BLUE,
    "f condensed": colours.YELLOW,
}
_DECIMALS = 8  # of a curve, so that a constant does not show its rounding as a shape
_ABOVE_1 = 1 + 1e-6  # a ratio past this gives the colour bar an arrow


def _floats(values: Iterable[float | None]) -> Floats:
    """Numbers as an array, with NaN for None."""
    return np.array(list(values), float)


def _condensation(point: TransferPoint) -> float:
    """The largest ratio with an anyon added to one layer alone. It is 1 if that is condensed."""
    by_bra = point.eigenvalues[point.axis]
    return _floats(ratio for bra, ratio in by_bra.items() if bra != point.axis).max()


def _confinement(point: TransferPoint) -> float:
    """The least ratio with an anyon added to both layers. It is below 1 if that is confined."""
    others = [anyon for anyon in point.eigenvalues if anyon != point.axis]
    return _floats(point.eigenvalues[anyon][anyon] for anyon in others).min()


def _longest_length(point: TransferPoint) -> float:
    """The longest length of an anyon, in circumferences. NaN if the point does not give it."""
    longest_given = np.fmax.reduce(_floats(point.anyon_lengths.values()))
    # A length that is not given may be longer. The largest ratio shows whether one is.
    if longest_given > 0 and np.isclose(np.exp(-1 / longest_given), _condensation(point)):
        return longest_given / point.circumference
    return np.nan


def _attribute(name: str) -> Quantity:
    """The quantity that is one attribute of a point."""

    def quantity(point: TransferPoint) -> float:
        value = getattr(point, name)
        return np.nan if value is None else value

    return quantity


# By the titles of their panels:
_RATIOS: dict[str, Quantity] = {
    r"largest $\lambda_{a1}/\lambda_{11}$: 1 if condensed": _condensation,
    r"least $\lambda_{aa}/\lambda_{11}$: below 1 if confined": _confinement,
}
_CURVES: dict[str, Quantity] = {
    r"longest $\xi(a)/L$: sizes cross at a transition": _longest_length,
    **_RATIOS,
    r"correlation length $\xi$, in rows": _attribute("correlation_length"),
    r"$\langle \sigma^x\rangle$": _attribute("sigma_x"),
    r"$\langle \sigma^z\rangle$": _attribute("sigma_z"),
    r"$\langle Q_v\rangle$": _attribute("vertex"),
    r"$\langle B_p\rangle$": _attribute("plaquette"),
}


def plot_transfer(*scans: TransferScan, figure: Figure | None = None) -> Figure:
    """Plot curves along the parameter that varies or, if both β do, a map for each model and size.

    λ_ab is the leading eigenvalue with anyon a added to the ket and b to the bra. A number that is
    missing from a scan is left blank.

    Args:
        scans: one or more results of `transfer`, which may be of different models.
        figure: a matplotlib figure to draw in. By default a new one is made to fit.

    Returns:
        The figure. Save it with its `savefig`.

    Raises:
        InputError: if there is no scan, an argument is not a `TransferScan`, or a β varies and one
            of the scans was made with a `gate`.
    """
    if not scans or not all(isinstance(scan, TransferScan) for scan in scans):
        raise InputError("there is no scan to plot: pass one or more results of `transfer`")
    varying = [name for name in _SYMBOLS if _varies(name, scans)]
    if "beta_x" in varying and "beta_z" in varying:
        return _maps(figure, _series(scans, on_axes=["beta_x", "beta_z"]))
    along = varying[0] if varying else "circumference"
    return _curves(figure, _series(scans, on_axes=[along]), along)


def _varies(parameter: str, scans: Iterable[TransferScan]) -> bool:
    """Whether a parameter has more than one value among the points of the scans."""
    values = set()
    for scan in scans:
        values |= {getattr(point, parameter) for point in scan.points}
    return len(values - {None}) > 1


def _series(scans: Iterable[TransferScan], on_axes: Sequence[str]) -> Series:
    """Sort the points by their model, and by the parameters that are not `on_axes`."""
    series: Series = defaultdict(list)
    for scan in scans:
        for point in scan.points:
            if any(getattr(point, parameter) is None for parameter in on_axes):
                raise InputError("a scan with a `gate` has no β to plot against: plot it apart")
            parts_of_name = [plain(scan.model)]
            for parameter, symbol in _SYMBOLS.items():
                value = getattr(point, parameter)
                if parameter not in on_axes and value is not None:
                    parts_of_name.append(f"{symbol} = {value:g}")
            series[", ".join(parts_of_name)].append(point)
    return series


def _curves(figure: Figure | None, series: Series, along: str) -> Figure:
    """Draw a panel for each of `_CURVES`, with a line for each series along one parameter."""
    styles = {name: series_style(k) for k, name in enumerate(series)}
    keys = {name: Line2D([], [], **style) for name, style in styles.items()}
    figure, axes = panels(list(_CURVES), keys, figure, columns=len(_CURVES) // 2)
    for ax, quantity in zip(axes, _CURVES.values(), strict=True):
        if ax is not axes[0]:
            ax.sharex(axes[0])
        for name, points in series.items():
            ordered = sorted(points, key=lambda point: getattr(point, along))
            positions = [getattr(point, along) for point in ordered]
            values = np.round([quantity(point) for point in ordered], _DECIMALS)
            ax.plot(positions, values, **styles[name])
        ax.grid(alpha=0.3)
        if quantity is _longest_length and _shows_a_value(ax):
            ax.set_yscale("log")
        ax.set_xlabel(_SYMBOLS[along])
        is_whole = along == "circumference"
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5], integer=is_whole))
    return figure


def _shows_a_value(ax: Axes) -> bool:
    """Whether any line of a panel has a finite value, as a logarithmic scale needs."""
    return any(np.isfinite(line.get_ydata()).any() for line in ax.lines)


def _maps(figure: Figure | None, series: Series) -> Figure:
    """Draw a row of maps for each series: its phases, and then each of `_RATIOS`."""
    titles: list[str] = []
    for name in series:
        titles += [name, *_RATIOS]
    n_columns = 1 + len(_RATIOS)
    figure, axes = panels(titles, _keys_of_phases(series), figure, columns=n_columns)
    for row, points in enumerate(series.values()):
        phase_ax, *ratio_axes = axes[row * n_columns : (row + 1) * n_columns]
        _map_phases(phase_ax, points)
        _map_ratios(figure, ratio_axes, points)
    return figure


def _keys_of_phases(series: Series) -> dict[str, Patch]:
    """The legend's entries for the phases that occur in some series."""
    occurring: set[str] = set()
    for points in series.values():
        occurring |= {point.phase for point in points}
    keys = {}
    for phase, colour in _PHASE_COLOURS.items():
        if phase in occurring:
            label = "left open at this size" if phase == "open" else phase
            keys[label] = Patch(color=colour)
    return keys


def _map_phases(ax: Axes, points: Sequence[TransferPoint]) -> None:
    """Give each point's cell the colour of its phase."""
    phases = list(_PHASE_COLOURS)
    numbers = [phases.index(point.phase) for point in points]
    palette = ListedColormap(list(_PHASE_COLOURS.values()))
    _draw_cells(ax, points, numbers, cmap=palette, vmin=-0.5, vmax=len(phases) - 0.5)


def _map_ratios(figure: Figure, axes: list[Axes], points: Sequence[TransferPoint]) -> None:
    """Map each of `_RATIOS` in one of `axes`, from 0 to 1, with one colour bar for them all."""
    all_ratios = []
    for ax, quantity in zip(axes, _RATIOS.values(), strict=True):
        ratios = [quantity(point) for point in points]
        _draw_cells(ax, points, ratios, cmap="cividis", vmin=0, vmax=1)
        all_ratios += ratios
    arrow = "max" if any(ratio > _ABOVE_1 for ratio in all_ratios) else "neither"
    figure.colorbar(axes[-1].collections[0], ax=axes, extend=arrow)


def _draw_cells(
    ax: Axes, points: Sequence[TransferPoint], values: Sequence[float], **style: Any
) -> None:
    """Draw a cell round each point in the colour of its value, with β_x along the bottom."""
    betas_x, columns = np.unique(_floats(point.beta_x for point in points), return_inverse=True)
    betas_z, rows = np.unique(_floats(point.beta_z for point in points), return_inverse=True)
    grid = np.full((len(betas_z), len(betas_x)), np.nan)
    grid[rows, columns] = values
    ax.pcolormesh(betas_x, betas_z, grid, shading="nearest", **style)
    ax.set(xlabel=_SYMBOLS["beta_x"], ylabel=_SYMBOLS["beta_z"])
