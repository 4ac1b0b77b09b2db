"""`semion-tn sample`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from semion_tn.cli import options


def sample(
    lattice: options.LatticeOption,
    p: options.RateOption,
    shots: Annotated[
        int, typer.Option(metavar="N", parser=options.count, help="How many to draw.")
    ],
    out: Annotated[Path, typer.Option(metavar="F.npz", help="The file to write, for numpy.load.")],
    noise: options.NoiseOption = None,
    circuit: options.CircuitOption = None,
    wait: options.WaitOption = 0,
    rounds: options.RoundsOption = None,
    q: options.QOption = None,
    model: options.ModelOption = "semion",
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same shots.")] = 0,
    memory: options.MemoryOption = options.MEMORY,
) -> None:
    """Draw shots, and write their syndromes or detectors, logical classes and errors as arrays."""
    options.require_output(out, "arrays", ".npz")
    code, channel = (
        options.code_from(model, lattice),
        options.noise_from(noise, p, q, circuit, wait),
    )

    from semion_tn.sampling.sampler import Sampler, TooEntangledError
    from semion_tn.support.errors import TooLargeError
    from semion_tn.tensor.budget import Budget

    notes: dict[str, str | float] = {
        "lattice": code.lattice.name,
        "model": model if ":" in model else model.lower(),
        "noise": channel.name,
        "p": channel.p,
        "seed": str(seed),
    }
    if rates := channel.metadata().get("rates"):
        notes["rates"] = json.dumps(rates)
    notes |= {"q": channel.measurement_error} if rounds else {}
    try:
        samples = Sampler(code, budget=Budget(memory)).sample(
            channel, shots, seed=seed, rounds=options.rounds_from(rounds)
        )
    except TooEntangledError as error:  # a file of just the earlier shots would be a biased sample
        raise TooLargeError(str(error).removesuffix("; earlier shots are kept")) from None
    samples.save(out, **notes)
    shapes = (
        f"{name} {list(getattr(samples, name).shape)}" for name in ("vertices", "fluxes", "logical")
    )
    print(f"{out}: {', '.join(shapes)}")
