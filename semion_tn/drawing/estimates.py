"""Rare failures against the number of qubits, and the lightest failure that was met."""

from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import CARETDOWNBASE
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.drawing import colours
from semion_tn.drawing.figures import PaperFigure, panels
from semion_tn.drawing.picture import blank_axes, draw
from semion_tn.estimation.footprint import families, family_name, footprint
from semion_tn.estimation.results import Estimate
from semion_tn.support.errors import InputError, real_numbers

_EXTRAPOLATED: dict[str, Any] = {"ls": "--", "mfc": "white", "lw": 1, "ms": 5}


def plot_estimates(
    estimates: Iterable[Estimate],
    *,
    targets: float | Sequence[float] = (),
    figure: Figure | None = None,
) -> Figure:
    """The rate for each round and logical qubit against the qubits, with a panel for each p.

    Bars are 95% intervals. A dashed line leads to each lattice that is extrapolated for a target.
    """
    if not (groups := families(estimates)):
        raise InputError("there are no estimates to plot: pass what `estimate` returns")
    targets = real_numbers("the targets", targets) if np.size(targets) else []
    rates = sorted({group[0].p for group in groups}, reverse=True)
    names = list(dict.fromkeys(map(family_name, groups)))
    styles: dict[str, dict[str, Any]] = {
        name: {"color": colours.SERIES[k % len(colours.SERIES)], "marker": "os^Dv"[k % 5]}
        for k, name in enumerate(names)
    }
    figure, axes = panels(len(rates), figure)
    keys = {name: Line2D([], [], ms=4, lw=1, **style) for name, style in styles.items()}
    for ax, p in zip(axes, rates, strict=True):
        for group in (group for group in groups if group[0].p == p):
            keys |= _draw(ax, group, targets, styles[family_name(group)])
        for target in targets:
            ax.axhline(target, color=colours.GREY, lw=0.6, zorder=0)
        ax.set(xscale="log", yscale="log", title=f"p = {p:g}", xlabel="qubits, with ancillas")
        ax.set_ylabel("failures per round and logical qubit")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    where: dict[str, Any] = {"loc": "outside lower center", "ncols": min(len(rates), 2)}
    legend = figure.legend(list(keys.values()), list(keys), frameon=False, fontsize=9, **where)
    for text in legend.get_texts():
        text.set_parse_math(False)  # a decoder's name is text
    return figure


def _draw(
    ax: Axes, group: Sequence[Estimate], targets: list[float], style: dict[str, Any]
) -> dict[str, Line2D]:
    """Returns the keys of the special marks that it has used."""
    keys = {}
    points = np.array([(e.qubits_with_ancillas, *e.per_round) for e in group if e.per_round])
    qubits, rate, low, high = points.reshape(-1, 4).T
    seen = rate > 0
    bars = (rate - low)[seen], (high - rate)[seen]
    ax.errorbar(qubits[seen], rate[seen], bars, ms=4, lw=1, capsize=2, **style)
    if not seen.all():
        limit: dict[str, Any] = {"marker": CARETDOWNBASE, "ls": ""}
        ax.plot(qubits[~seen], high[~seen], color=style["color"], **limit)
        keys["no failure: upper limit"] = Line2D([], [], color=colours.GREY, **limit)
    needs = [own for t in targets for own in footprint(group, t) if own.is_extrapolated]
    if needs:
        ends = sorted([(qubits[-1], rate[-1]), *((own.qubits, own.rate) for own in needs)])
        ax.plot(*zip(*ends, strict=True), markevery=slice(1, None), **style, **_EXTRAPOLATED)
        keys["extrapolated"] = Line2D([], [], color=colours.GREY, marker="o", **_EXTRAPOLATED)
    return keys


def plot_failure(code: CodeLike, estimate: Estimate) -> Figure:
    """An estimate's lightest failure: what its faults leave on the qubits, over all the rounds."""
    lattice = as_code(code).lattice
    if estimate.lightest is None or estimate.lattice != lattice.name:
        raise InputError(f"{estimate!r} has met no failure on {lattice.name} that could be drawn")
    faults, shot = estimate.lightest
    x, z, fluxes = (
        np.flatnonzero(own.reshape(-1, own.shape[-1]).sum(axis=0) % 2).tolist()
        for own in (shot.x, shot.z, shot.fluxes)
    )
    ax = blank_axes(lattice, PaperFigure, False)
    draw(lattice, ax=ax, x=x, z=z, fluxes=[lattice.measured[k] for k in fluxes])
    ax.set_title(f"{estimate.decoder} fails after {len(faults)} faults", size=10, parse_math=False)
    return cast("Figure", ax.figure)
