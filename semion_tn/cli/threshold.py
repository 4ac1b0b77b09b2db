"""`semion-tn threshold`: fit the crossings in files of counts, and print or plot them."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.cli import options

if TYPE_CHECKING:
    from semion_tn.experiment.curves import FailurePoint
    from semion_tn.experiment.fit import ThresholdFit


def threshold(
    files: Annotated[list[Path], typer.Argument(metavar="F.csv", hidden=True)],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curves, as PNG, SVG or PDF.")
    ] = None,
    as_json: options.JsonOption = False,
    min_size: Annotated[
        float, typer.Option(metavar="L", help="Leave out lattices smaller than LxL.")
    ] = 0,
    entropy: Annotated[
        bool, typer.Option("--entropy", help="Fit the bound's class entropy.")
    ] = False,
    log: Annotated[bool, typer.Option("--log", help="Plot on logarithmic axes.")] = False,
    per_round: Annotated[
        bool,
        typer.Option("--per-round", help="Plot the failure rate of each round, or a lower bound."),
    ] = False,
) -> None:
    """Fit each decoder's threshold by finite-size scaling, with a 95% interval.

    Give one or more files from `collect`.
    """
    from semion_tn.experiment.fit import threshold

    if plot:
        options.require_picture(plot)
    fits = threshold(*files, min_size=min_size, entropy=entropy)

    if as_json:
        options.print_json({"fits": [_fit_as_json(fit) for fit in fits]})
    else:
        _print_fits(fits)
    if plot:
        from semion_tn.drawing.thresholds import plot_thresholds

        figure = plot_thresholds(fits, log=log, per_round=per_round)
        figure.savefig(plot, dpi=options.DOTS_PER_INCH)


def _fit_as_json(fit: "ThresholdFit") -> dict[str, object]:
    from semion_tn.experiment.counts import BOUND

    document = {name: value for name, value in vars(fit).items() if not name.startswith("_")}
    document["p_interval"] = fit.p_interval
    document["points"] = list(map(_point_as_json, fit.points, fit.points_per_round))
    document["bound"] = fit.decoder == BOUND
    return document


def _point_as_json(point: "FailurePoint", one_round: "FailurePoint") -> dict[str, object]:
    """A point with its rate in each round. JSON has no infinity, so a bound's error is null."""
    is_lower_bound = math.isinf(one_round.error)
    return {
        **point._asdict(),
        "rate_per_round": one_round.rate,
        "error_per_round": None if is_lower_bound else one_round.error,
        "per_round_is_lower_bound": is_lower_bound,
    }


def _print_fits(fits: list["ThresholdFit"]) -> None:
    """Print a row for each fit, and then the reason of each that has no threshold."""
    from semion_tn.support.tables import TextTable

    hidden = set()
    if all(fit.model == "semion" for fit in fits):
        hidden.add("model")
    if not any(fit.rounds for fit in fits):
        hidden.update(["rounds", "q"])

    rows = [_cells(fit) for fit in fits]
    header = [column for column in rows[0] if column not in hidden]
    title = f"Crossings of the {fits[0].quantity}"
    print(TextTable(header, [[row[column] for column in header] for row in rows], title))
    for fit in fits:
        if fit.reason:
            print(f"{fit.title}: {fit.reason}")


def _cells(fit: "ThresholdFit") -> dict[str, str]:
    """The text of one fit's row, by the heading of each column."""
    from semion_tn.experiment.counts import label

    return {
        "model": fit.model,
        "noise": fit.noise,
        "rounds": str(fit.rounds or "none"),
        "q": str(fit.q or 0),
        "decoder": label(fit.decoder),
        "p (95% interval)": _with_interval(fit.p, fit.p_interval),
        "p_eff (95% interval)": _with_interval(fit.p_eff, fit.p_eff_interval),
        "ν": f"{fit.nu:.2f}" if fit.nu else "",
        "χ²/dof": "" if fit.chi_squared is None else f"{fit.chi_squared:.1f}",
        "points": f"{fit.points_used} of {len(fit.points)}",
    }


def _with_interval(value: float | None, interval: tuple[float, float] | None) -> str:
    from semion_tn.support.text import percent

    if not value or not interval:
        return "none"
    low, high = interval
    return f"{percent(value)} ({percent(low)} to {percent(high)})"
