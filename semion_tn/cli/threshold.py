"""`semion-tn threshold`."""

from pathlib import Path
from typing import Annotated

import typer

from semion_tn.cli import options


def threshold(
    files: Annotated[list[Path], typer.Argument(metavar="F.csv...", help="Files from `collect`.")],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curves, as PNG, SVG or PDF.")
    ] = None,
    as_json: options.JsonOption = False,
    min_size: Annotated[
        float, typer.Option(metavar="L", help="Leave out lattices smaller than LxL.")
    ] = 0,
) -> None:
    """Fit each decoder's threshold by finite-size scaling, with a 95% bootstrap interval."""
    from semion_tn.experiment.counts import BOUND, label
    from semion_tn.experiment.fit import threshold
    from semion_tn.tables import TextTable

    if plot:
        options.require_picture(plot)
    fits = threshold(*files, min_size=min_size)
    if as_json:
        documents = [
            {
                **vars(fit),
                "points": [p._asdict() for p in fit.points],
                "bound": fit.decoder == BOUND,
            }
            for fit in fits
        ]
        options.print_json({"fits": documents})
    else:
        rows, notes = [], []
        for fit in fits:
            cells = ["none"] + [""] * 5
            if fit.p_eff_interval:
                interval = "{:.2%} to {:.2%}".format(*fit.p_eff_interval)
                quality = "" if fit.chi_squared is None else f"{fit.chi_squared:.1f}"
                used = f"{fit.points_used} of {len(fit.points)}"
                cells = [
                    f"{fit.p:.2%}",
                    f"{fit.p_eff:.2%}",
                    interval,
                    f"{fit.nu:.2f}",
                    quality,
                    used,
                ]
            else:
                notes.append(f"{label(fit.decoder)}, {fit.noise} noise: {fit.reason}")
            rows.append([fit.noise, label(fit.decoder), *cells])
        header = ("noise", "decoder", "p", "p_eff", "95% interval", "ν", "χ²/dof", "points")
        print(TextTable(header, rows), *notes, sep="\n")
    if plot:
        from semion_tn.drawing.thresholds import plot_thresholds

        plot_thresholds(fits).savefig(plot, dpi=130)
