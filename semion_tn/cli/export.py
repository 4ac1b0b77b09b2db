"""`semion-tn export`."""

from pathlib import Path
from typing import Annotated

import typer

from semion_tn.cli import options

export = typer.Typer(help="Write files for other tools.")


@export.command()
def error_model(
    lattice: options.LatticeOption,
    p: options.RateOption,
    out: Annotated[Path, typer.Option(metavar="F.dem", help="The file to write.")],
    noise: options.NoiseOption = "independent",
    rounds: options.RoundsOption = None,
    q: options.QOption = None,
    model: options.ModelOption = "semion",
) -> None:
    """A Stim detector error model, for decoders. It ignores interference, so do not sample it."""
    options.require_output(out, "an error model", ".dem")
    code, channel = options.code_from(model, lattice), options.noise_from(noise, p, q)

    from semion_tn.correction.error_model import error_model
    from semion_tn.text import replacing

    found = error_model(code, channel, rounds=options.rounds_from(rounds))
    with replacing(out) as handle:
        handle.write(f"{found}\n".encode())
    sizes = f"{found.num_detectors} detectors, {found.num_observables} observables"
    print(f"{out}: {sizes}, {found.num_errors} faults")
