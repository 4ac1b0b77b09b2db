"""`semion-tn collect`."""

from pathlib import Path
from typing import Annotated

import typer

from semion_tn.cli import options


def collect(
    lattice: options.LatticesOption,
    p: options.RatesOption,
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
    noise: options.NoisesOption = None,
    decoder: options.DecodersOption = None,
    rounds: options.RoundsOption = None,
    q: options.QOption = None,
    circuit: options.CircuitOption = None,
    wait: options.WaitOption = 0,
    model: options.ModelsOption = None,
    max_errors: Annotated[
        int | None,
        typer.Option(
            metavar="N", parser=options.count, help="Stop a task once it has this many failures."
        ),
    ] = None,
    seed: options.SeedOption = 0,
    workers: options.WorkersOption = 1,
    scheduler: options.SchedulerOption = None,
    memory: options.MemoryOption = options.MEMORY,
    max_operations: options.OperationsOption = options.OPERATIONS,
) -> None:
    """Count decoders' failures, in one round or in many. Run it again to resume."""
    noises = options.noises_from(noise, p, q, circuit, wait)
    codes = options.codes_from(model, lattice)

    from semion_tn.experiment.collection import collect
    from semion_tn.experiment.counts import kept_shots, label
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
    has_discards = any(counts.discards for counts in totals)
    header = [
        *keys,
        "decoder",
        "shots",
        "errors",
        *(["discards"] if has_discards else []),
        "failure rate",
        *["in each round"] * bool(rounds),
    ]
    rows = [
        [
            *[counts.metadata.get("code", "semion")] * bool(model),
            *(str(counts.metadata[key]) for key in keys),
            *(label(counts.decoder), str(counts.shots), str(counts.errors)),
            *([str(counts.discards)] if has_discards else []),
            with_error(*counts.failure_rate) if kept_shots(counts) else "none",
            *[with_error(*counts.failure_rate_per_round) if kept_shots(counts) else "none"]
            * bool(rounds),
        ]
        for counts in totals
    ]
    print(TextTable(["model"] * bool(model) + header, rows))
