"""The plot of a `Sweep`: levels against a field, or against the path to the toric code.

The parameter with the most values goes along the bottom. Each setting of the other two gets a
panel, and each sector a colour.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from semion_tn.drawing import colours
from semion_tn.drawing.figures import mark_axis, panels, plain
from semion_tn.spectra.sweep import Sweep, SweepPoint
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import InputError

# By the names of the parameters in a `SweepPoint`:
_SYMBOLS = {"hz": "$h_z$", "hx": "$h_x$", "toric": r"$\lambda$"}
_AXIS_LABELS = _SYMBOLS | {"toric": r"$\lambda$, towards the toric code"}

_SAME_LEVEL = 1e-7
_RING_STEP = 3  # points: the diameter of the first ring, and what each further one adds
_MOST_RINGS = 5  # round one point; further copies of the level lie on the last


def plot_spectrum(sweep: Sweep, *, figure: Figure | None = None) -> Figure:
    """Plot the levels above the lowest, against the parameter that has the most values.

    Each setting of the other two parameters gets a panel. A degenerate level shows as rings round
    one point. If the sweep has only one level, its energy is plotted.

    Args:
        sweep: what `sweep` returned.
        figure: a matplotlib figure to draw in. By default a new one is made to fit.

    Returns:
        The figure. Save it with its `savefig`.

    Raises:
        InputError: if `sweep` is not a `Sweep`.
    """
    if not isinstance(sweep, Sweep):
        raise InputError(f"a {type(sweep).__name__} is no sweep: pass what `sweep` returns")
    along = max(_SYMBOLS, key=lambda name: len({getattr(point, name) for point in sweep.points}))
    points_by_title = _points_by_title(sweep.points, along)
    colour_of = dict(zip(_sectors_of(sweep.points), cycle(colours.SERIES)))
    keys = {
        sector: Line2D([], [], color=colour, marker="o", mfc="none", ms=4, lw=0.8)
        for sector, colour in colour_of.items()
    }
    figure, axes = panels(list(points_by_title), keys, figure, caption=plain(sweep.lattice))
    for ax, points in zip(axes, points_by_title.values(), strict=True):
        for sector in _sectors_of(points):
            in_sector = [point for point in points if point.sector == sector]
            _draw_levels(ax, in_sector, along, colour_of[sector])
        ax.set_xlabel(_AXIS_LABELS[along])
        mark_axis(ax.xaxis, lambda value: f"{value:z.6g}".replace("-", "−"))
    return figure


def _points_by_title(points: Sequence[SweepPoint], along: str) -> dict[str, list[SweepPoint]]:
    """The points of each panel, in order of the parameter `along`. The others give its title."""
    fixed = [name for name in _SYMBOLS if name != along]
    by_title = defaultdict(list)
    for point in sorted(points, key=lambda point: getattr(point, along)):
        title = ", ".join(f"{_SYMBOLS[name]} = {getattr(point, name):g}" for name in fixed)
        by_title[title].append(point)
    return by_title


def _sectors_of(points: Sequence[SweepPoint]) -> list[str]:
    """The different sectors of some points, in the order in which they first occur."""
    return list(dict.fromkeys(point.sector for point in points))


def _draw_levels(ax: Axes, points: Sequence[SweepPoint], along: str, colour: str) -> None:
    """Draw a line for each level, and a ring for each state at each point."""
    positions = [getattr(point, along) for point in points]
    levels = np.array([point.levels for point in points])  # [point, level]
    if levels.shape[1] == 1:
        heights = levels
        ax.set_ylabel("$E_0$")
    else:
        heights = levels - levels[:, :1]
        ax.set_ylabel("$E - E_0$, a ring for each state")
    ax.plot(positions, heights, color=colour, lw=0.8)
    for position, heights_at_point in zip(positions, heights, strict=True):
        ax.scatter(
            [position] * len(heights_at_point),
            heights_at_point,
            _ring_sizes(heights_at_point),
            facecolors="none",
            edgecolors=colour,
            lw=0.7,
        )


def _ring_sizes(heights: Floats) -> Floats:
    """The squared diameter of each state's ring. Each copy of a level encloses the one before."""
    earlier_copies = [
        np.isclose(heights[:k], height, atol=_SAME_LEVEL).sum() for k, height in enumerate(heights)
    ]
    diameters = _RING_STEP * (1 + np.minimum(earlier_copies, _MOST_RINGS - 1))
    return diameters**2
