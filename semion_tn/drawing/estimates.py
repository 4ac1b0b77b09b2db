"""Rare failures against the number of qubits, and the lightest failure that was met."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import CARETUPBASE

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.drawing import colours
from semion_tn.drawing.figures import (
    LIMIT,
    TITLE,
    PaperFigure,
    mark_axis,
    panels,
    plain,
    series_style,
    width_of,
)
from semion_tn.drawing.picture import blank_axes, draw
from semion_tn.estimation.footprint import (
    Footprint,
    checked_targets,
    families,
    family_name,
    footprint,
)
from semion_tn.estimation.results import Estimate
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError

Family = Sequence[Estimate]  # which differ only in the size of the lattice
Style = dict[str, Any]  # keywords for matplotlib

_EXTRAPOLATED: Style = {"ls": "--", "mfc": "white", "ms": 5}
_LOWER_BOUND: Style = LIMIT | {"marker": CARETUPBASE}


def plot_estimates(
    estimates: Estimate | Iterable[Estimate],
    *,
    target: float | Iterable[float] | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Plot the rate for each round and logical qubit against the qubits, with a panel for each p.

    Bars are 95% intervals. A triangle that points down is an upper limit, where no shot failed. One
    that points up is a lower bound, where the memory is saturated.

    Args:
        estimates: what `estimate` returned.
        target: one rate or several. Each gets a horizontal line, and a dashed line leads to each
            lattice that is extrapolated for it.
        figure: an empty matplotlib figure to draw in. By default a new one is made.

    Returns:
        The figure, which has `savefig`.

    Raises:
        InputError: there are no estimates, or a target does not lie between 0 and 1.
    """
    groups = families([estimates] if isinstance(estimates, Estimate) else estimates)
    if not groups:
        raise InputError("there are no estimates to plot: pass what `estimate` returns")
    targets = [] if target is None else checked_targets(target)
    extrapolations = [_extrapolations(family, targets) for family in groups]
    names = dict.fromkeys(map(family_name, groups))
    styles = {name: series_style(k) for k, name in enumerate(names)}
    points = [point for family in groups for point in family]

    p_of_panels = sorted({point.p for point in points}, reverse=True)
    legend = _legend(styles, points, has_extrapolations=any(extrapolations))
    figure, axes = panels([f"$p$ = {p:g}" for p in p_of_panels], legend, figure)
    for family, footprints in zip(groups, extrapolations, strict=True):
        ax = axes[p_of_panels.index(family[0].p)]
        style = styles[family_name(family)]
        _draw_measured(ax, family, style)
        _draw_extrapolated(ax, footprints, style)
    for ax, p in zip(axes, p_of_panels, strict=True):
        if not any(point.per_round for point in points if point.p == p):
            ax.set(xlim=(10, 1000), ylim=(1e-3, 1))  # a logarithmic axis needs a positive range
        ax.set(xscale="log", yscale="log", xlabel="qubits, with ancillas")
        for rate in targets:
            ax.axhline(rate, color=colours.GREY, lw=0.6, zorder=0)
        ax.set_ylabel("failures per round\nand logical qubit")
        mark_axis(ax.xaxis, lambda value: f"{value:,g}")
    return figure


def _extrapolations(family: Family, targets: Sequence[float]) -> list[Footprint]:
    """The footprints of those targets that lie beyond the family's largest lattice."""
    footprints = footprint(family, targets) if targets else []
    return [need for need in footprints if need.is_extrapolated]


def _legend(
    styles: dict[str, Style], points: Sequence[Estimate], *, has_extrapolations: bool
) -> dict[str, Line2D]:
    """A key for each family, and for each kind of mark that the plot has."""
    keys = {plain(name): Line2D([], [], **style) for name, style in styles.items()}
    if any(point.rate == 0 for point in points):
        keys["no failure: upper limit"] = Line2D([], [], color=colours.GREY, **LIMIT)
    if any(point.is_saturated for point in points):
        keys["saturated: lower bound"] = Line2D([], [], color=colours.GREY, **_LOWER_BOUND)
    missing = dict.fromkeys(point.lattice for point in points if point.rate is None)
    if missing:
        keys[plain(f"no estimate at some p: {', '.join(missing)}")] = Line2D([], [], ls="")
    if has_extrapolations:
        keys["extrapolated"] = Line2D([], [], color=colours.GREY, marker="o", **_EXTRAPOLATED)
    return keys


def _draw_measured(ax: Axes, family: Family, style: Style) -> None:
    """Each estimate that has a rate: as a point with a bar, an upper limit or a lower bound."""
    points = [point for point in family if point.per_round]
    qubits = np.array([point.qubits_with_ancillas for point in points])
    rates, lows, highs = np.array([point.per_round for point in points]).reshape(-1, 3).T
    is_lower_bound = np.array([point.is_saturated for point in points], bool)
    is_upper_limit = (rates == 0) & ~is_lower_bound
    is_value = ~is_lower_bound & ~is_upper_limit
    bars = ((rates - lows)[is_value], (highs - rates)[is_value])
    ax.errorbar(qubits[is_value], rates[is_value], bars, capsize=2, **style)
    ax.plot(qubits[is_upper_limit], highs[is_upper_limit], color=style["color"], **LIMIT)
    ax.plot(qubits[is_lower_bound], rates[is_lower_bound], color=style["color"], **_LOWER_BOUND)


def _draw_extrapolated(ax: Axes, footprints: Sequence[Footprint], style: Style) -> None:
    """A dashed line from the largest lattice through each footprint, with its range of qubits."""
    if not footprints:
        return
    largest = footprints[0].estimates[-1]
    largest_rate, _, _ = largest.per_round or (None, None, None)
    in_order = sorted(footprints, key=lambda need: need.qubits or 0)
    qubits = np.array([largest.qubits_with_ancillas, *(need.qubits for need in in_order)])
    rates = np.array([largest_rate, *(need.rate for need in in_order)])
    ax.plot(qubits, rates, markevery=slice(1, None), **style | _EXTRAPOLATED)
    for need in footprints:
        fewest, most = need.qubits_interval or (None, None)
        if need.rate and fewest and most:
            ax.hlines(need.rate, fewest, most, color=style["color"], lw=1, zorder=1)


def plot_failure(code: CodeLike, estimate: Estimate, *, figure: Figure | None = None) -> Figure:
    """Draw an estimate's lightest failure: what its faults leave behind, over all the rounds.

    Args:
        code: the code or the lattice that the estimate is of.
        estimate: one of those that `estimate` returned.
        figure: an empty matplotlib figure to draw in. By default a new one is made.

    Returns:
        The figure, with the X and Z errors on the lattice, and their charges and fluxes.

    Raises:
        InputError: the estimate is of another lattice, or it met no failure.
    """
    lattice = as_code(code).lattice
    if estimate.lightest is None or estimate.lattice != lattice.name:
        raise InputError(f"{estimate!r} has met no failure on {lattice.name} that could be drawn")
    shot = estimate.lightest.shot
    fluxes = [lattice.measured[k] for k in _odd_over_rounds(shot.fluxes)]
    title = plain(f"{lattice.name}, {estimate.setting}: a failure of {estimate.lightest.in_words}")
    ax = None if figure else blank_axes(lattice, PaperFigure, least_width=width_of([title], TITLE))
    x = _odd_over_rounds(shot.x)
    z = _odd_over_rounds(shot.z)
    ax = draw(lattice, ax=ax, figure=figure, x=x, z=z, fluxes=fluxes)
    ax.set_title(title, size=TITLE)
    return cast("Figure", ax.figure)


def _odd_over_rounds(bits: Bits) -> list[int]:
    """The indices that are set an odd number of times, in one shot's array [..., index]."""
    return np.flatnonzero(bits.reshape(-1, bits.shape[-1]).sum(axis=0) % 2).tolist()
