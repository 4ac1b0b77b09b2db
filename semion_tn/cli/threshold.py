"""`semion-tn threshold`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.cli import options

if TYPE_CHECKING:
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
        bool, typer.Option("--per-round", help="Plot the failure rate of each round.")
    ] = False,
) -> None:
    """Fit each decoder's threshold by finite-size scaling, with a 95% bootstrap interval.

    Give one or more files from `collect`.
    """
    from semion_tn.experiment.fit import threshold

    if plot:
        options.require_picture(plot)
    fits = threshold(*files, min_size=min_size, entropy=entropy)
    if as_json:
        options.print_json({"fits": list(map(_document, fits))})
    else:
        _print(fits)
    if plot:
        from semion_tn.drawing.thresholds import plot_thresholds

        plot_thresholds(fits, log=log, per_round=per_round).savefig(plot, dpi=130)


def _document(fit: "ThresholdFit") -> dict[str, object]:
    from semion_tn.experiment.counts import BOUND

    points = [
        {**point._asdict(), "rate_per_round": one.rate, "error_per_round": one.error}
        for point, one in zip(fit.points, fit.points_per_round, strict=True)
    ]
    return {
        **{key: value for key, value in vars(fit).items() if not key.startswith("_")},
        "p_interval": fit.p_interval,
        "points": points,
        "bound": fit.decoder == BOUND,
    }


def _print(fits: list["ThresholdFit"]) -> None:
    from semion_tn.experiment.counts import label
    from semion_tn.support.tables import TextTable
    from semion_tn.support.text import percent

    def interval(value: float | None, ends: tuple[float, float] | None) -> str:
        return "{} ({} to {})".format(*map(percent, (value, *ends))) if value and ends else "none"

    columns = {
        "model": [fit.model for fit in fits] * any(fit.model != "semion" for fit in fits),
        "noise": [fit.noise for fit in fits],
        "rounds": [str(fit.rounds or "none") for fit in fits] * any(fit.rounds for fit in fits),
        "q": [str(fit.q or 0) for fit in fits] * any(fit.rounds for fit in fits),
        "decoder": [label(fit.decoder) for fit in fits],
        "p (95% interval)": [interval(fit.p, fit.p_interval) for fit in fits],
        "p_eff (95% interval)": [interval(fit.p_eff, fit.p_eff_interval) for fit in fits],
        "ν": [f"{fit.nu:.2f}" if fit.nu else "" for fit in fits],
        "χ²/dof": ["" if fit.chi_squared is None else f"{fit.chi_squared:.1f}" for fit in fits],
        "points": [f"{fit.points_used} of {len(fit.points)}" for fit in fits],
    }
    shown = {name: cells for name, cells in columns.items() if cells}
    title = f"Crossings of the {fits[0].quantity}"
    print(TextTable(list(shown), list(zip(*shown.values(), strict=True)), title))
    for fit in (fit for fit in fits if fit.reason):
        print(f"{fit.title}: {fit.reason}")
