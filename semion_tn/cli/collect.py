"""`semion-tn collect`."""

from pathlib import Path
from typing import Annotated

import typer

from semion_tn.cli import options


def collect(
    lattice: Annotated[list[str], typer.Option(metavar="L,...", help="Lattices, like 4x4,6x6.")],
    p: Annotated[
        list[str], typer.Option("--p", metavar="P,...", help="Error rates, like 0.04,0.05.")
    ],
    shots: Annotated[
        int,
        typer.Option(
            metavar="N",
            parser=options.count,
            help="Shots for each task, counting those in the file.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="F.csv", help="The file to add to, in sinter's format.")
    ],
    noise: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="independent (the default), depolarizing, bit-flip or phase-flip.",
        ),
    ] = None,
    decoder: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="matching, heralded (the default), tensor, optimal; or bound, told the X error.",
        ),
    ] = None,
    max_errors: Annotated[
        int | None,
        typer.Option(
            metavar="N", parser=options.count, help="Stop a task once it has this many failures."
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="S", help="The same seed gives the same counts.")
    ] = 0,
    workers: Annotated[int, typer.Option(metavar="N", help="Processes to work in.")] = 1,
    scheduler: options.SchedulerOption = None,
    memory: options.MemoryOption = options.MEMORY,
    max_operations: options.OperationsOption = options.OPERATIONS,
) -> None:
    """Count decoders' failures, with perfect syndrome measurement. Run it again to resume."""
    from semion_tn.correction.noise import Noise
    from semion_tn.lattice.load import load_lattice

    noises = [
        Noise.named(name.lower(), rate)
        for name in options.items(noise or ["independent"])
        for rate in options.numbers(p, "--p")
    ]
    lattices = [load_lattice(name) for name in options.items(lattice)]

    from semion_tn.experiment.collection import collect
    from semion_tn.experiment.counts import label
    from semion_tn.tables import TextTable

    with options.budget_from(memory, max_operations, scheduler) as budget:
        totals = collect(
            lattices,
            noises,
            [name.lower() for name in options.items(decoder or ["heralded"])],
            shots=shots,
            out=out,
            max_errors=max_errors,
            seed=seed,
            workers=workers,
            budget=budget,
        )
    rows = [
        [
            *(str(counts.metadata[key]) for key in ("lattice", "noise", "p")),
            *(label(counts.decoder), str(counts.shots), str(counts.errors)),
            "{:.4f} ± {:.4f}".format(*counts.failure_rate),
        ]
        for counts in totals
    ]
    print(TextTable(("lattice", "noise", "p", "decoder", "shots", "errors", "failure rate"), rows))
