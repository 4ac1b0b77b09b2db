"""Rare failures against the number of qubits, and the lightest failure that was met."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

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
from semion_tn.support.errors import InputError

_EXTRAPOLATED: dict[str, Any] = {"ls": "--", "mfc": "white", "ms": 5}


def plot_estimates(
    estimates: Estimate | Iterable[Estimate],
    *,
    target: float | Iterable[float] | None = None,
    figure: Figure | None = None,
) -> Figure:
    """The rate for each round and logical qubit against the qubits, with a panel for each p.

    Bars are 95% intervals. A dashed line leads to each lattice that is extrapolated for a target.
    """
    if not (groups := families([estimates] if isinstance(estimates, Estimate) else estimates)):
        raise InputError("there are no estimates to plot: pass what `estimate` returns")
    targets = [] if target is None else checked_targets(target)
    rates = sorted({group[0].p for group in groups}, reverse=True)
    names = dict.fromkeys(map(family_name, groups))
    styles = {name: series_style(k) for k, name in enumerate(names)}
    keys = {plain(name): Line2D([], [], **style) for name, style in styles.items()}
    if any(own.rate == 0 for group in groups for own in group):
        keys["no failure: upper limit"] = Line2D([], [], color=colours.GREY, **LIMIT)
    if missing := dict.fromkeys(e.lattice for group in groups for e in group if e.rate is None):
        keys[plain(f"no estimate at some p: {', '.join(missing)}")] = Line2D([], [], ls="")
    beyond = [[n for t in targets for n in footprint(g, t) if n.is_extrapolated] for g in groups]
    if any(beyond):
        keys["extrapolated"] = Line2D([], [], color=colours.GREY, marker="o", **_EXTRAPOLATED)
    figure, axes = panels([f"$p$ = {p:g}" for p in rates], keys, figure)
    for group, needs in zip(groups, beyond, strict=True):
        _draw(axes[rates.index(group[0].p)], group, needs, styles[family_name(group)])
    for ax, p in zip(axes, rates, strict=True):
        if not any(own.per_round for group in groups for own in group if own.p == p):
            ax.set(xlim=(10, 1000), ylim=(1e-3, 1))  # a logarithmic axis needs a positive range
        ax.set(xscale="log", yscale="log", xlabel="qubits, with ancillas")
        for rate in targets:
            ax.axhline(rate, color=colours.GREY, lw=0.6, zorder=0)
        ax.set_ylabel("failures per round\nand logical qubit")
        mark_axis(ax.xaxis, lambda value: f"{value:,g}")
    return figure


def _draw(
    ax: Axes, group: Sequence[Estimate], needs: list[Footprint], style: dict[str, Any]
) -> None:
    points = np.array([(e.qubits_with_ancillas, *e.per_round) for e in group if e.per_round])
    qubits, rate, low, high = points.reshape(-1, 4).T
    seen = rate > 0
    bars = (rate - low)[seen], (high - rate)[seen]
    ax.errorbar(qubits[seen], rate[seen], bars, capsize=2, **style)
    ax.plot(qubits[~seen], high[~seen], color=style["color"], **LIMIT)
    if ends := [(own.qubits, own.rate) for own in needs]:
        dashes = zip((qubits[-1], rate[-1]), *sorted(ends), strict=True)
        ax.plot(*dashes, markevery=slice(1, None), **style | _EXTRAPOLATED)
    for own in needs:
        fewest, most = own.qubits_interval or (None, None)
        if own.rate and fewest and most:
            ax.hlines(own.rate, fewest, most, color=style["color"], lw=1, zorder=1)


def plot_failure(code: CodeLike, estimate: Estimate, *, figure: Figure | None = None) -> Figure:
    """An estimate's lightest failure: what its faults leave on the qubits, over all the rounds."""
    lattice = as_code(code).lattice
    if estimate.lightest is None or estimate.lattice != lattice.name:
        raise InputError(f"{estimate!r} has met no failure on {lattice.name} that could be drawn")
    shot = estimate.lightest.shot
    x, z, fluxes = (
        np.flatnonzero(own.reshape(-1, own.shape[-1]).sum(axis=0) % 2).tolist()
        for own in (shot.x, shot.z, shot.fluxes)
    )
    title = plain(f"{lattice.name}, {estimate.setting}: a failure of {estimate.lightest.in_words}")
    ax = None if figure else blank_axes(lattice, PaperFigure, least_width=width_of([title], TITLE))
    ax = draw(lattice, ax=ax, figure=figure, x=x, z=z, fluxes=[lattice.measured[k] for k in fluxes])
    ax.set_title(title, size=TITLE)
    return cast("Figure", ax.figure)
