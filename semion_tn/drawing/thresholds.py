"""Failure rates against noise, with the fitted thresholds.

Each experiment gets a panel. Within it, a lattice is known by its colour and marker, and a model by
its style of line. Above the panel, a note for each model gives its crossing.

A point is drawn in one of three ways:

    measured          a marker with an error bar, joined to its neighbours
    upper limit       an arrow down, for a point with no failure on a logarithmic axis
    lower bound       an arrow up, for the rate of one round where the memory may have saturated
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import cycle
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path

from semion_tn.drawing import colours
from semion_tn.drawing.figures import LIMIT, mark_axis, panels, plain, series_style
from semion_tn.experiment.curves import FailurePoint
from semion_tn.experiment.fit import ThresholdFit, rate_in_one_round
from semion_tn.experiment.per_round import rate_per_round
from semion_tn.support.errors import InputError
from semion_tn.support.text import percent

Style = dict[str, Any]  # keyword arguments for matplotlib

_UPPER_LIMIT = 3  # failures: with none seen, a higher mean is ruled out at 95%
_ARROW_LENGTH = 1 / 3  # of an upper limit's arrow, as a fraction of that limit
_ROOM_FOR_ARROWS = 0.12  # the margin above a lower bound, as a fraction of the axis
_FAR_APART = 2  # a gap of this factor in p would squeeze the curves on both sides of it
_SMALLEST_DECIMAL = 1e-3  # an axis that goes lower has powers of 10

# An open arrow that starts at its point. matplotlib's own looks like a lattice's triangle.
_ARROW_UP = Path(
    vertices=[(0, 0), (0, 1), (-0.2, 0.7), (0, 1), (0.2, 0.7)],
    codes=[Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO],
)
_LOWER_BOUND: Style = {"marker": _ARROW_UP, "ms": 24, "mfc": "none", "ls": ""}

_BUILT_IN_MODEL_STYLES: dict[str, Style] = {
    "semion": {"ls": "-"},
    "toric": {"ls": "--", "mfc": "white"},
}
_USER_MODEL_STYLES: list[Style] = [
    {"ls": ":", "fillstyle": "left"},
    {"ls": "-.", "fillstyle": "top"},
    {"ls": (0, (6, 1, 1, 1, 1, 1)), "fillstyle": "right"},
    {"ls": (0, (1, 3)), "fillstyle": "bottom"},
]


class _Mark(NamedTuple):
    """One point as it is drawn.

    Attributes:
        x, y: its place.
        below, above: the lengths of its error bar.
        kind: "measured", "upper limit" or "lower bound".
    """

    x: float
    y: float
    below: float = 0.0
    above: float = 0.0
    kind: str = "measured"


def plot_thresholds(
    fits: ThresholdFit | Iterable[ThresholdFit],
    *,
    figure: Figure | None = None,
    log: bool = False,
    per_round: bool = False,
) -> Figure:
    """Plot failure curves and their crossings, with a panel for each experiment.

    Each model has its style of line. Models that were measured at very different rates get a panel
    each. An experiment with rounds is plotted against p, and any other against p_eff. Bars are one
    standard error. A crossing's 95% interval is shaded, and a bracket with no fit is hatched.

    Args:
        fits: what `threshold` returns, or one of those.
        figure: the matplotlib figure to draw in. By default a new one, as large as is needed.
        log: use logarithmic axes. A point with no failure then shows as its 95% upper limit.
        per_round: show the failure rate of each round. Its bars also cover the ways in which
            failures may be spread over the logical bits. Where the memory may have saturated, an
            arrow points up from a lower bound.

    Returns:
        The figure, which `savefig` saves.

    Raises:
        InputError: `fits` is empty, or holds something other than fits.
    """
    fits = list(fits) if isinstance(fits, Iterable) else [fits]
    if not fits or not all(isinstance(fit, ThresholdFit) for fit in fits):
        raise InputError("there are no fits to plot: pass what `threshold` returns")

    model_styles = _model_styles(fits)
    lattice_styles = _lattice_styles(fits)
    groups = _by_panel(fits)
    keys = _keys(fits, lattice_styles, log=log, per_round=per_round)
    notes = [_notes(group, model_styles) for group in groups]
    titles, caption = _titles([_title_without_model(group[0]) for group in groups])
    figure, axes = panels(titles, keys, figure, notes=notes, caption=caption)

    for ax, group in zip(axes, groups, strict=True):
        for fit in group:
            model_style = model_styles[fit.model]
            for lattice, lattice_style in lattice_styles.items():
                points = [point for point in fit.points if point.lattice == lattice]
                marks = _marks(fit, points, log=log, per_round=per_round)
                _draw_curve(ax, marks, lattice_style | model_style)
            _draw_crossing(ax, fit, model_style)
        _scale_axes(ax, log)
        ax.set_xlabel(_x_label(group[0]))
        ax.set_ylabel(_y_label(group[0], per_round))
    return figure


def _model_styles(fits: list[ThresholdFit]) -> dict[str, Style]:
    """A style of line for each model, by its name."""
    user_models = sorted({fit.model for fit in fits} - _BUILT_IN_MODEL_STYLES.keys())
    return dict(zip(user_models, cycle(_USER_MODEL_STYLES))) | _BUILT_IN_MODEL_STYLES


def _lattice_styles(fits: list[ThresholdFit]) -> dict[str, Style]:
    """A colour and a marker for each lattice, by its name, the smallest lattice first."""
    points = [point for fit in fits for point in fit.points]
    points.sort(key=lambda point: (point.size, point.lattice))
    names = dict.fromkeys(point.lattice for point in points)
    return {name: series_style(k) for k, name in enumerate(names)}


def _keys(
    fits: list[ThresholdFit], lattice_styles: dict[str, Style], *, log: bool, per_round: bool
) -> dict[str, Artist]:
    """The legend below all panels: the lattices, and each kind of arrow that is drawn."""
    keys: dict[str, Artist] = {}
    for lattice, style in lattice_styles.items():
        keys[plain(lattice)] = Line2D([], [], **style)

    kinds = set()
    for fit in fits:
        kinds |= {mark.kind for mark in _marks(fit, fit.points, log=log, per_round=per_round)}
    if "upper limit" in kinds:
        keys["no failure: 95% limit"] = Line2D([], [], color=colours.GREY, **LIMIT)
    if "lower bound" in kinds:
        smaller: Style = _LOWER_BOUND | {"ms": 14}
        keys["lower bound"] = Line2D([], [], color=colours.GREY, **smaller)
    return keys


def _notes(fits: list[ThresholdFit], model_styles: dict[str, Style]) -> dict[str, Artist]:
    """The legend above one panel: each model's line, with its crossing in words."""
    in_black: Style = series_style(0) | {"color": colours.BLACK}
    notes: dict[str, Artist] = {}
    for fit in fits:
        text = f"{plain(fit.model)}: {_crossing_in_words(fit)}"
        notes[text] = Line2D([], [], **in_black, **model_styles[fit.model])
    return notes


def _crossing_in_words(fit: ThresholdFit) -> str:
    """The threshold with its interval, for a title, or as much as is known of it."""

    def in_percent(p_eff: float) -> str:
        return percent(_x_of(fit, p_eff)).removesuffix("%")

    if fit.p_eff and fit.p_eff_interval:
        low, high = fit.p_eff_interval
        return f"{in_percent(fit.p_eff)}% ({in_percent(low)}–{in_percent(high)})"
    if fit.p_eff_bracket:
        low, high = fit.p_eff_bracket
        return f"no fit, between {in_percent(low)}% and {in_percent(high)}%"
    return "no clear crossing"


def _title_without_model(fit: ThresholdFit) -> str:
    return replace(fit, model="semion").title  # the one model that a title does not name


def _by_panel(fits: list[ThresholdFit]) -> list[list[ThresholdFit]]:
    """The fits that each panel shows, with the panels in the order of their noises."""
    by_experiment = defaultdict(list)
    for fit in fits:
        by_experiment[_title_without_model(fit), fit.quantity].append(fit)

    groups = []
    for alike in by_experiment.values():
        if _are_far_apart(alike):
            groups += [[fit] for fit in alike]
        else:
            groups.append(alike)
    return sorted(groups, key=lambda group: (group[0].noise, group[0].model))


def _are_far_apart(fits: list[ThresholdFit]) -> bool:
    """Whether one fit's values of p start far above where another's end."""
    starts = [min((point.p_eff for point in fit.points), default=0) for fit in fits]
    ends = [max((point.p_eff for point in fit.points), default=0) for fit in fits]
    return max(starts) > _FAR_APART * min(ends)


def _titles(experiments: list[str]) -> tuple[list[str], str]:
    """The titles of the panels and a caption. A rule for the rounds that all share moves to it."""
    full_titles = [plain(experiment) for experiment in experiments]
    short_titles = []
    rules = set()
    for title in full_titles:
        short_title = title.partition(", R = ")[0]
        short_titles.append(short_title)
        rules.add(title.removeprefix(short_title).removeprefix(", "))

    if len(rules) > 1:
        return full_titles, ""
    return short_titles, rules.pop()


def _scale_axes(ax: Axes, log: bool) -> None:
    """Set the scales of a panel, and the numbers along them."""
    if log:
        ax.set(xscale="log", yscale="log")
    mark_axis(ax.xaxis, lambda value: f"{100 * value:.4g}%")
    if not log or ax.get_ylim()[0] > _SMALLEST_DECIMAL:
        mark_axis(ax.yaxis, lambda value: f"{value:.4g}")


def _x_label(fit: ThresholdFit) -> str:
    """The name of the quantity that `_x_of` gives, and its formula in p where that is short."""
    if fit.rounds:
        return "$p$"
    if fit.noise == "independent":
        return r"$p_\mathrm{eff} = 2p - p^2$"
    if fit.p_at(0.5) == 0.5:
        return r"$p_\mathrm{eff} = p$"
    return r"$p_\mathrm{eff}$"


def _y_label(fit: ThresholdFit, per_round: bool) -> str:
    quantity = "class entropy, in bits" if fit.quantity == "class entropy" else "failure rate"
    if per_round and fit.rounds:
        return f"{quantity} in each round"
    return quantity


def _x_of(fit: ThresholdFit, p_eff: float) -> float:
    """A place on the horizontal axis. With rounds it is p, as p_eff omits measurement errors."""
    return fit.p_at(p_eff) if fit.rounds else p_eff


def _marks(
    fit: ThresholdFit, points: Iterable[FailurePoint], *, log: bool, per_round: bool
) -> list[_Mark]:
    """How some points of a fit are drawn. A lower bound of 0 has no place on a logarithmic axis."""
    marks = [_mark(fit, point, log=log, per_round=per_round) for point in points]
    return [mark for mark in marks if mark.y or not log]


def _mark(fit: ThresholdFit, point: FailurePoint, *, log: bool, per_round: bool) -> _Mark:
    """How one point is drawn: as a rate with its error bar, or as a bound on it."""
    x = _x_of(fit, point.p_eff)
    rounds = fit.rounds_on(point.lattice) if per_round else 1

    if log and not point.rate:
        total_limit = _UPPER_LIMIT / point.shots
        limit = rate_per_round(0, (0, total_limit), rounds=rounds, n_bits=1).high
        return _Mark(x, limit, kind="upper limit")
    if rounds == 1:
        return _Mark(x, point.rate, below=point.error, above=point.error)

    one_round = rate_in_one_round(fit, point)
    if one_round.is_lower_bound:
        return _Mark(x, one_round.rate, kind="lower bound")
    below = one_round.rate - one_round.low
    above = one_round.high - one_round.rate
    return _Mark(x, one_round.rate, below=below, above=above)


def _draw_curve(ax: Axes, marks: list[_Mark], style: Style) -> None:
    """Draw the points of one lattice. Only the measured ones are joined by a line."""
    measured = [mark for mark in marks if mark.kind == "measured"]
    if measured:
        xs = [mark.x for mark in measured]
        ys = [mark.y for mark in measured]
        bars = [[mark.below for mark in measured], [mark.above for mark in measured]]
        ax.errorbar(xs, ys, bars, capsize=2, **style)

    for mark in marks:
        if mark.kind == "upper limit":
            ax.errorbar(mark.x, mark.y, mark.y * _ARROW_LENGTH, uplims=True, **style)
        elif mark.kind == "lower bound":
            ax.plot(mark.x, mark.y, **style)
            ax.plot(mark.x, mark.y, color=style["color"], **_LOWER_BOUND)
            ax.set_ymargin(_ROOM_FOR_ARROWS)


def _draw_crossing(ax: Axes, fit: ThresholdFit, style: Style) -> None:
    """Shade the threshold's interval and draw a line at it, or else hatch its bracket."""
    if fit.p_eff and fit.p_eff_interval:
        low, high = (_x_of(fit, end) for end in fit.p_eff_interval)
        ax.axvspan(low, high, color=colours.GREY, alpha=0.3, lw=0)
        ax.axvline(_x_of(fit, fit.p_eff), color=colours.BLACK, lw=0.6, ls=style["ls"])
    elif fit.p_eff_bracket:
        low, high = (_x_of(fit, end) for end in fit.p_eff_bracket)
        ax.axvspan(low, high, fill=False, hatch="//", edgecolor=colours.GREY, alpha=0.4, lw=0)
