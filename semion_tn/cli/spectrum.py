"""`semion-tn spectrum`: the lowest levels of the Hamiltonian, over a grid of fields."""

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
    z_fields = options.numbers(hz or ["0"], "--hz")
    x_fields = options.numbers(hx or ["0"], "--hx")
    toric_weights = options.numbers(toric or ["0"], "--toric")

    from semion_tn.spectra.sweep import sweep

    result = sweep(
        options.code_from(model, lattice),
        hz=z_fields,
        hx=x_fields,
        toric=toric_weights,
        levels=levels,
        whole_space=whole_space,
    )

    if as_json:
        points = [
            {**point._asdict(), "error": error}
            for point, error in zip(result.points, result.errors, strict=True)
        ]
        options.print_json({"lattice": result.lattice, "points": points})
    else:
        print(result)
    if plot:
        from semion_tn.drawing.spectra import plot_spectrum

        plot_spectrum(result).savefig(plot, dpi=options.DOTS_PER_INCH)
