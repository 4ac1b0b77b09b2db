"""`semion-tn transfer`: the phases of a deformed ground state on infinite cylinders."""

from collections import Counter, defaultdict
from dataclasses import asdict
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.cli import options
from semion_tn.support.errors import InputError

if TYPE_CHECKING:
    from semion_tn.cylinders.results import TransferScan

_WIDTH = 100  # of the sentences under the table


def transfer(
    circumference: Annotated[
        list[str], typer.Option(metavar="L,...", help="Hexagons round the cylinder, like 4,6,8.")
    ],
    beta_x: Annotated[
        list[str] | None, typer.Option(metavar="B,...", help="Values of β_x, like 0,0.1,0.2.")
    ] = None,
    beta_z: Annotated[
        list[str] | None, typer.Option(metavar="B,...", help="Values of β_z. Each β defaults to 0.")
    ] = None,
    model: options.ModelOption = "semion",
    as_json: options.JsonOption = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw curves, or a map if both β vary: PNG, SVG or PDF."),
    ] = None,
) -> None:
    """Put exp(β_x σˣ + β_z σᶻ) on every qubit of the ground state, on an infinite cylinder.

    At every combination, find the growth of the norm, correlation lengths and local means, and
    which anyons are condensed or confined. A single point also shows every sector's eigenvalue.
    """
    if plot:
        options.require_picture(plot)
    lengths = _circumferences(circumference)
    x_betas = options.numbers(beta_x or ["0"], "--beta-x")
    z_betas = options.numbers(beta_z or ["0"], "--beta-z")

    from semion_tn.cylinders.scan import transfer

    scan = transfer(lengths, beta_x=x_betas, beta_z=z_betas, model=options.model_from(model))

    if as_json:
        options.print_json(asdict(scan))
    else:
        print(scan, end="\n\n")
        if len(scan.points) == 1:
            print(scan.points[0].table(), end="\n\n")
        _print_verdicts(scan)
    if plot:
        from semion_tn.drawing.cylinders import plot_transfer

        plot_transfer(scan).savefig(plot, dpi=options.DOTS_PER_INCH)


def _circumferences(values: list[str]) -> list[int]:
    """The whole numbers that --circumference holds."""
    lengths = options.numbers(values, "--circumference")
    for length in lengths:
        if not length.is_integer():
            raise InputError(f"--circumference holds {length:g}: give whole numbers, like 4,6,8")
    return [int(length) for length in lengths]


def _print_verdicts(scan: "TransferScan") -> None:
    """Say what each phase in the table means. If one has several verdicts, name their rows."""
    rows_by_verdict = defaultdict(list)
    for row, point in enumerate(scan.points, 1):
        rows_by_verdict[point.phase, point.verdict].append(str(row))
    n_verdicts = Counter(phase for phase, _ in rows_by_verdict)

    for (phase, verdict), rows in rows_by_verdict.items():
        subject = phase
        if n_verdicts[phase] > 1:
            noun = "row" if len(rows) == 1 else "rows"
            subject = f"{phase} ({noun} {', '.join(rows)})"
        print(fill(f"{subject}: {verdict}", _WIDTH, subsequent_indent="  ", break_on_hyphens=False))
