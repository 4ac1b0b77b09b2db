"""Failure rates against noise, with the fitted thresholds."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from semion_tn.code.toric import MODELS
from semion_tn.drawing import colours
from semion_tn.drawing.figures import LIMIT, mark_axis, panels, plain, series_style
from semion_tn.experiment.fit import ThresholdFit
from semion_tn.support.errors import InputError
from semion_tn.support.text import percent

Style = dict[str, Any]

_UPPER_LIMIT = 3  # failures: with none seen, a higher mean is ruled out at 95%
_FAR_APART = 2  # a gap of this factor in p would squeeze the curves on both sides of it
_SMALLEST_DECIMAL = 1e-3  # an axis that goes lower has powers of 10
_BUILT_IN: dict[str, Style] = {"semion": {"ls": "-"}, "toric": {"ls": "--", "mfc": "white"}}
_OWN: list[Style] = [
    {"ls": dashes, "fillstyle": half}
    for dashes, half in zip(
        (":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (1, 3))),
        ("left", "top", "right", "bottom"),
        strict=True,
    )
]


def plot_thresholds(
    fits: ThresholdFit | Iterable[ThresholdFit],
    *,
    figure: Figure | None = None,
    log: bool = False,
    per_round: bool = False,
) -> Figure:
    """One panel for each experiment, with a style of line for each model.

    Models that were measured at very different rates get a panel each.

    An experiment with rounds is plotted against p, and any other against p_eff. Bars are one
    standard error. A crossing's 95% interval is shaded, and a bracket with no fit is hatched.

    Args:
        log: use logarithmic axes. A point with no failure then shows as its 95% upper limit.
        per_round: show the failure rate of each round.
    """
    fits = list(fits) if isinstance(fits, Iterable) else [fits]
    if not fits or not all(isinstance(fit, ThresholdFit) for fit in fits):
        raise InputError("there are no fits to plot: pass what `threshold` returns")
    groups = _by_panel(fits)
    models = dict(zip(sorted({fit.model for fit in fits} - set(MODELS)), cycle(_OWN))) | _BUILT_IN
    sizes = sorted({(point.size, point.lattice) for fit in fits for point in fit.points})
    lattices = {name: series_style(k) for k, name in enumerate(dict.fromkeys(n for _, n in sizes))}
    keys = {plain(name): Line2D([], [], **style) for name, style in lattices.items()}
    if log and not all(point.rate for fit in fits for point in fit.points):
        keys["no failure: 95% limit"] = Line2D([], [], color=colours.GREY, **LIMIT)
    mark: Style = series_style(0) | {"color": colours.BLACK}
    notes = [
        {_crossing(fit): Line2D([], [], **mark, **models[fit.model]) for fit in own}
        for own in groups
    ]
    titles, caption = _titles([_experiment(own[0]) for own in groups])
    figure, axes = panels(titles, keys, figure, notes=notes, caption=caption)
    for ax, own in zip(axes, groups, strict=True):
        for fit in own:
            for lattice, style in lattices.items():
                _curve(ax, fit, lattice, style | models[fit.model], log, per_round)
            _band(ax, fit, models[fit.model])
        if log:
            ax.set(xscale="log", yscale="log")
        mark_axis(ax.xaxis, lambda value: f"{100 * value:.4g}%")
        if not log or ax.get_ylim()[0] > _SMALLEST_DECIMAL:
            mark_axis(ax.yaxis, lambda value: f"{value:.4g}")
        _label(ax, own[0], per_round)
    return figure


def _experiment(fit: ThresholdFit) -> str:
    return replace(fit, model="semion").title


def _by_panel(fits: list[ThresholdFit]) -> list[list[ThresholdFit]]:
    """In the order of the noises."""
    alike = defaultdict(list)
    for fit in fits:
        alike[_experiment(fit), fit.quantity].append(fit)
    groups = []
    for own in alike.values():
        rates = [[point.p_eff for point in fit.points] or [0] for fit in own]
        are_apart = max(map(min, rates)) > _FAR_APART * min(map(max, rates))
        groups += [[fit] for fit in own] if are_apart else [own]
    return sorted(groups, key=lambda own: (own[0].noise, own[0].model))


def _titles(experiments: list[str]) -> tuple[list[str], str]:
    """Those of the panels, and the rule for the rounds if all of them share it."""
    parts = [plain(title).partition(", R = ") for title in experiments]
    if len({rule for *_, rule in parts}) > 1:
        return list(map("".join, parts)), ""
    return [title for title, *_ in parts], "".join(parts[0][1:]).removeprefix(", ")


def _label(ax: Axes, fit: ThresholdFit, per_round: bool) -> None:
    in_p = " = 2p - p^2" if fit.noise == "independent" else " = p" * (fit.p_at(0.5) == 0.5)
    ax.set_xlabel("$p$" if fit.rounds else rf"$p_\mathrm{{eff}}{in_p}$")
    name = "class entropy, in bits" if fit.quantity == "class entropy" else "failure rate"
    ax.set_ylabel(name + " in each round" * (per_round and bool(fit.rounds)))


def _place(fit: ThresholdFit, p_eff: float) -> float:
    """With rounds, a wrong result is an error too, so the rate on a qubit is no measure of all."""
    return fit.p_at(p_eff) if fit.rounds else p_eff


def _curve(
    ax: Axes, fit: ThresholdFit, lattice: str, style: Style, log: bool, per_round: bool
) -> None:
    points = [
        p for p in (fit.points_per_round if per_round else fit.points) if p.lattice == lattice
    ]
    if seen := [(_place(fit, p.p_eff), p.rate, p.error) for p in points if p.rate or not log]:
        places, rates, errors = zip(*seen, strict=True)
        ax.errorbar(places, rates, errors, capsize=2, **style)
    for point in (p for p in points if log and not p.rate):
        limit = _UPPER_LIMIT / point.shots / (fit.rounds_on(lattice) if per_round else 1)
        ax.errorbar(_place(fit, point.p_eff), limit, limit / 3, uplims=True, **style)


def _band(ax: Axes, fit: ThresholdFit, style: Style) -> None:
    if fit.p_eff and fit.p_eff_interval:
        low, high = (_place(fit, end) for end in fit.p_eff_interval)
        ax.axvspan(low, high, color=colours.GREY, alpha=0.3, lw=0)
        ax.axvline(_place(fit, fit.p_eff), color=colours.BLACK, lw=0.6, ls=style["ls"])
    elif fit.p_eff_bracket:
        low, high = (_place(fit, end) for end in fit.p_eff_bracket)
        ax.axvspan(low, high, fill=False, hatch="//", edgecolor=colours.GREY, alpha=0.4, lw=0)


def _crossing(fit: ThresholdFit) -> str:
    def shown(*values: float) -> list[str]:
        return [percent(_place(fit, value)).removesuffix("%") for value in values]

    found = "no clear crossing"
    if fit.p_eff and fit.p_eff_interval:
        found = "{}% ({}–{})".format(*shown(fit.p_eff, *fit.p_eff_interval))
    elif fit.p_eff_bracket:
        found = "no fit, between {}% and {}%".format(*shown(*fit.p_eff_bracket))
    return f"{plain(fit.model)}: {found}"
