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
            help=f"{options.NOISE_HELP} Default: the first.",
        ),
    ] = None,
    decoder: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="matching, heralded (the default), correlated, tensor, optimal; bound, which is "
            "told the X error; any of sinter's, like pymatching; or MODULE:ATTRIBUTE.",
        ),
    ] = None,
    rounds: options.RoundsOption = None,
    q: options.QOption = None,
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="M,...", help="semion (the default), toric, or MODULE:CLASS."),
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
    """Count decoders' failures, in one round or in many. Run it again to resume."""
    noises = [
        options.noise_from(name, rate, q)
        for name in options.items(noise or ["independent"])
        for rate in options.numbers(p, "--p")
    ]
    codes = [
        options.code_from(m, name)
        for m in options.items(model or ["semion"])
        for name in options.items(lattice)
    ]

    from semion_tn.experiment.collection import collect
    from semion_tn.experiment.counts import label
    from semion_tn.support.tables import TextTable
    from semion_tn.support.text import with_error

    with options.budget_from(memory, max_operations, scheduler) as budget:
        totals = collect(
            codes,
            noises,
            options.decoders_from(decoder),
            shots=shots,
            out=out,
            max_errors=max_errors,
            seed=seed,
            workers=workers,
            budget=budget,
            rounds=options.rounds_from(rounds),
        )
    keys = ["lattice", "noise", "p", *(["rounds", "q"] if rounds else [])]
    header = [
        *keys,
        "decoder",
        "shots",
        "errors",
        "failure rate",
        *["in each round"] * bool(rounds),
    ]
    rows = [
        [
            *[counts.metadata.get("code", "semion")] * bool(model),
            *(str(counts.metadata[key]) for key in keys),
            *(label(counts.decoder), str(counts.shots), str(counts.errors)),
            with_error(*counts.failure_rate),
            *[with_error(*counts.failure_rate_per_round)] * bool(rounds),
        ]
        for counts in totals
    ]
    print(TextTable(["model"] * bool(model) + header, rows))
