"""Failure rates against noise, with the fitted thresholds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import CARETDOWNBASE
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from semion_tn.drawing import colours
from semion_tn.drawing.figures import panels
from semion_tn.experiment.fit import ThresholdFit
from semion_tn.support.errors import InputError
from semion_tn.support.text import percent

_UPPER_LIMIT = 3  # failures: with none seen, a higher mean is ruled out at 95%
_DASHED: dict[str, Any] = {"ls": "--", "mfc": "white"}  # the toric code


def plot_thresholds(
    fits: Sequence[ThresholdFit],
    *,
    figure: Figure | None = None,
    log: bool = False,
    per_round: bool = False,
) -> Figure:
    """One panel for each fit, with error bars of one standard error and the 95% interval shaded.

    The toric code shares the panel of the same experiment on the semion code, with dashed lines.

    Args:
        log: use logarithmic axes. A point with no failure then shows as its 95% upper limit.
        per_round: show the failure rate of each round.
    """
    if not fits:
        raise InputError("there are no fits to plot: pass what `threshold` returns")
    alike = defaultdict(list)
    for fit in fits:
        alike[replace(fit, model="semion").title, fit.quantity].append(fit)
    figure, axes = panels(len(alike), figure)
    for ax, ((title, quantity), own) in zip(axes, alike.items(), strict=True):
        lattices = list(dict.fromkeys(point.lattice for fit in own for point in fit.points))
        for fit in own:
            _draw(ax, fit, lattices, log, per_round)
        lines = [title.replace(", R = ", "\nR = "), *(_crossing(fit, len(own) > 1) for fit in own)]
        ax.set_title("\n".join(lines), size=10, parse_math=False)
        name = "class entropy, in bits" if quantity == "class entropy" else "logical failure rate"
        ax.set(
            xlabel=r"$p_\mathrm{eff}" + (" = 2p - p^2$" if own[0].noise == "independent" else "$"),
            ylabel=name + " in each round" * (per_round and bool(own[0].rounds)),
        )
        if log:
            ax.set(xscale="log", yscale="log")
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
            ax.xaxis.set_minor_formatter(NullFormatter())
        else:
            ax.locator_params("x", nbins=6, steps=[1, 2, 5, 10])
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.4g}%"))
        keys = {name: _style(k) for k, name in enumerate(lattices)}
        if any(fit.model != "semion" for fit in own):
            keys["toric code"] = {**_style(0), **_DASHED, "color": colours.GREY}
        if log and not all(point.rate for fit in own for point in fit.points):
            keys["no failure: 95% limit"] = {
                "marker": CARETDOWNBASE,
                "ls": "",
                "color": colours.GREY,
            }
        handles = [ax.plot([], [], **style)[0] for style in keys.values()]
        for text in ax.legend(handles, list(keys), frameon=False, fontsize=9).get_texts():
            text.set_parse_math(False)  # a file's name is text
    return figure


def _style(k: int) -> dict[str, Any]:
    return {
        "color": colours.SERIES[k % len(colours.SERIES)],
        "marker": "os^Dv"[k % 5],
        "ms": 4,
        "lw": 1,
    }


def _draw(ax: Axes, fit: ThresholdFit, lattices: list[str], log: bool, per_round: bool) -> None:
    dashed: dict[str, Any] = {} if fit.model == "semion" else _DASHED
    for k, lattice in enumerate(lattices):
        points = [
            p for p in (fit.points_per_round if per_round else fit.points) if p.lattice == lattice
        ]
        seen = [p for p in points if p.rate or not log]
        if seen:
            _, _, p_eff, rate, error, _ = zip(*seen, strict=True)
            ax.errorbar(p_eff, rate, error, capsize=2, **_style(k), **dashed)
        for point in (p for p in points if p not in seen):
            limit = _UPPER_LIMIT / point.shots / (fit.rounds_on(lattice) if per_round else 1)
            ax.errorbar(point.p_eff, limit, limit / 3, uplims=True, **_style(k), **dashed)
    if fit.p_eff and fit.p_eff_interval:
        ax.axvspan(*fit.p_eff_interval, color=colours.GREY, alpha=0.3, lw=0)
        ax.axvline(fit.p_eff, color=colours.BLACK, lw=0.8, ls="--" if dashed else ":")


def _crossing(fit: ThresholdFit, is_shared: bool) -> str:
    found = "no crossing"
    if fit.p_eff and fit.p_eff_interval:
        found = "crossing at {} ({} to {})".format(*map(percent, (fit.p_eff, *fit.p_eff_interval)))
    if fit.model != "semion":
        return f"{fit.model} code, dashed: {found}"
    return f"semion code: {found}" if is_shared else found
