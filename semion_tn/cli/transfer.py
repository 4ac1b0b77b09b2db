"""`semion-tn transfer`."""

from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from textwrap import fill
from typing import Annotated

import typer

from semion_tn.cli import options
from semion_tn.support.errors import InputError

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
    lengths = options.numbers(circumference, "--circumference")
    if broken := [length for length in lengths if not length.is_integer()]:
        raise InputError(f"--circumference holds {broken[0]:g}: give whole numbers, like 4,6,8")
    xs, zs = (
        options.numbers(beta_x or ["0"], "--beta-x"),
        options.numbers(beta_z or ["0"], "--beta-z"),
    )

    from semion_tn.cylinders.scan import transfer

    found = transfer(map(int, lengths), beta_x=xs, beta_z=zs, model=options.model_from(model))
    if as_json:
        options.print_json(asdict(found))
    else:
        print(found, end="\n\n")
        if len(found.points) == 1:
            print(found.points[0].table(), end="\n\n")
        rows = defaultdict(list)
        for row, point in enumerate(found.points, 1):
            rows[point.phase, point.verdict].append(str(row))
        for (phase, words), own in rows.items():
            is_shared = sum(other == phase for other, _ in rows) > 1
            where = f" (row{'s' * (len(own) > 1)} {', '.join(own)})" * is_shared
            text = f"{phase}{where}: {words}"
            print(fill(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False))
    if plot:
        from semion_tn.drawing.cylinders import plot_transfer

        plot_transfer(found).savefig(plot, dpi=130)
