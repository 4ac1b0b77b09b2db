"""`semion-tn spectrum`."""

from pathlib import Path
from typing import Annotated

import typer

from semion_tn.cli import options


def spectrum(
    lattice: options.LatticeOption,
    hz: Annotated[
        list[str] | None, typer.Option(metavar="H,...", help="Fields along σᶻ, like 0,0.1,0.2.")
    ] = None,
    hx: Annotated[
        list[str] | None,
        typer.Option(metavar="H,...", help="Fields along σˣ. They need the whole space."),
    ] = None,
    toric: Annotated[
        list[str] | None,
        typer.Option(metavar="λ,...", help="From 0, the semion code, to 1, the toric code."),
    ] = None,
    levels: Annotated[
        int, typer.Option(metavar="K", parser=options.count, help="How many levels to find.")
    ] = 4,
    whole_space: Annotated[
        bool, typer.Option("--whole-space", help="Count states with charges too, also at hx = 0.")
    ] = False,
    model: options.ModelOption = "semion",
    as_json: options.JsonOption = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the levels, as PNG, SVG or PDF.")
    ] = None,
) -> None:
    """Find the lowest levels of (1 − λ) H + λ H_toric − hz Σσᶻ − hx Σσˣ, at every combination."""
    if plot:
        options.require_picture(plot)
    settings = {
        name: options.numbers(values or ["0"], f"--{name}")
        for name, values in (("hz", hz), ("hx", hx), ("toric", toric))
    }

    from semion_tn.spectra.sweep import sweep

    found = sweep(
        options.code_from(model, lattice), levels=levels, whole_space=whole_space, **settings
    )
    if as_json:
        points = [
            {**point._asdict(), "error": error}
            for point, error in zip(found.points, found.errors, strict=True)
        ]
        options.print_json({"lattice": found.lattice, "points": points})
    else:
        print(found)
    if plot:
        from semion_tn.drawing.spectra import plot_spectrum

        plot_spectrum(found).savefig(plot, dpi=130)
