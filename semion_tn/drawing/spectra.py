"""Levels against a field, or against the path to the toric code."""

from collections import defaultdict
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from semion_tn.drawing import colours
from semion_tn.drawing.figures import mark_axis, panels, plain
from semion_tn.spectra.sweep import Sweep, SweepPoint
from semion_tn.support.errors import InputError

_LABELS = {"hz": "$h_z$", "hx": "$h_x$", "toric": r"$\lambda$"}
_AXES = _LABELS | {"toric": r"$\lambda$, towards the toric code"}


def plot_spectrum(sweep: Sweep, *, figure: Figure | None = None) -> Figure:
    """The levels above the lowest, against the parameter that has the most values.

    Each setting of the other two gets a panel. A degenerate level shows as rings round one point.
    """
    if not isinstance(sweep, Sweep):
        raise InputError(f"a {type(sweep).__name__} is no sweep: pass what `sweep` returns")
    along = max(_LABELS, key=lambda name: len({getattr(point, name) for point in sweep.points}))
    curves: dict[str, list[SweepPoint]] = defaultdict(list)
    for point in sorted(sweep.points, key=lambda point: getattr(point, along)):
        others = (
            f"{_LABELS[name]} = {getattr(point, name):g}" for name in _LABELS if name != along
        )
        curves[", ".join(others)].append(point)
    sectors = dict.fromkeys(point.sector for point in sweep.points)
    inks = dict(zip(sectors, cycle(colours.SERIES)))
    keys = {
        sector: Line2D([], [], color=colour, marker="o", mfc="none", ms=4, lw=0.8)
        for sector, colour in inks.items()
    }
    figure, axes = panels(list(curves), keys, figure, caption=plain(sweep.lattice))
    for ax, points in zip(axes, curves.values(), strict=True):
        for sector in dict.fromkeys(point.sector for point in points):
            colour = inks[sector]
            own = [point for point in points if point.sector == sector]
            values, levels = (
                [getattr(point, along) for point in own],
                np.array([p.levels for p in own]),
            )
            is_single = levels.shape[1] == 1
            heights = levels if is_single else levels - levels[:, :1]
            ax.plot(values, heights, color=colour, lw=0.8)
            for value, row in zip(values, heights, strict=True):
                copies_below = [
                    np.isclose(row[:k], row[k], atol=1e-7).sum() for k in range(len(row))
                ]
                sizes = (3 + 3 * np.minimum(copies_below, 4)) ** 2
                ax.scatter(
                    [value] * len(row), row, sizes, facecolors="none", edgecolors=colour, lw=0.7
                )
            ax.set_ylabel("$E_0$" if is_single else "$E - E_0$, a ring for each state")
        ax.set_xlabel(_AXES[along])
        mark_axis(ax.xaxis, lambda value: f"{value:z.6g}".replace("-", "−"))
    return figure
