"""`semion-tn sample`: draw noisy shots, and save their arrays with the settings."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.cli import options
from semion_tn.support.errors import TooLargeError

if TYPE_CHECKING:
    from semion_tn.noise.base import NoiseModel

_ARRAYS_SHOWN = ("vertices", "fluxes", "logical")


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
    code = options.code_from(model, lattice)
    noise_model = options.noise_from(noise, p, q, circuit, wait)

    from semion_tn.sampling.sampler import Sampler, TooEntangledError
    from semion_tn.tensor.budget import Budget

    sampler = Sampler(code, budget=Budget(memory))
    try:
        samples = sampler.sample(noise_model, shots, seed=seed, rounds=options.rounds_from(rounds))
    except TooEntangledError as error:  # a file of just the earlier shots would be a biased sample
        raise TooLargeError(str(error).removesuffix("; earlier shots are kept")) from None

    samples.save(
        out,
        lattice=code.lattice.name,
        model=model if ":" in model else model.lower(),
        seed=str(seed),  # as text, because it may not fit in 64 bits
        **_noise_settings(noise_model, has_rounds=bool(rounds)),
    )
    shapes = [f"{name} {list(getattr(samples, name).shape)}" for name in _ARRAYS_SHOWN]
    print(f"{out}: {', '.join(shapes)}")


def _noise_settings(noise: "NoiseModel", *, has_rounds: bool) -> dict[str, str | float]:
    """What the file says of the noise, beside its arrays."""
    settings: dict[str, str | float] = {"noise": noise.name, "p": noise.p}
    rates = noise.metadata().get("rates")
    if rates:
        settings["rates"] = json.dumps(rates)
    if has_rounds:
        settings["q"] = noise.measurement_error
    return settings
