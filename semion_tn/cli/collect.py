"""`semion-tn collect`: count failures into a CSV file, and print the total for each task."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.cli import options

if TYPE_CHECKING:
    from semion_tn.experiment.counts import Counts

_LOWER_BOUND_NOTE = (
    "≥ marks a lower bound: the failure rate is not clearly below 1/2, so the memory may have\n"
    "saturated. Use fewer rounds, or more shots."
)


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
    _print_totals(totals, show_model=bool(model), show_rounds=bool(rounds))


def _print_totals(totals: list["Counts"], *, show_model: bool, show_rounds: bool) -> None:
    """Print a row for each task, without the columns that would say nothing."""
    from semion_tn.support.tables import TextTable

    hidden = set()
    if not show_model:
        hidden.add("model")
    if not show_rounds:
        hidden.update(["rounds", "q", "in each round"])
    if not any(counts.discards for counts in totals):
        hidden.add("discards")

    rows = [_cells(counts) for counts in totals]
    header = [column for column in rows[0] if column not in hidden]
    print(TextTable(header, [[row[column] for column in header] for row in rows]))
    if any(row["in each round"].startswith("≥") for row in rows):
        print(_LOWER_BOUND_NOTE)


def _cells(counts: "Counts") -> dict[str, str]:
    """The text of one task's row, by the heading of each column."""
    from semion_tn.experiment.counts import label

    physics = counts.metadata
    return {
        "model": physics.get("code", "semion"),
        "lattice": str(physics["lattice"]),
        "noise": str(physics["noise"]),
        "p": str(physics["p"]),
        "rounds": str(physics.get("rounds")),
        "q": str(physics.get("q")),
        "decoder": label(counts.decoder),
        "shots": str(counts.shots),
        "errors": str(counts.errors),
        "discards": str(counts.discards),
        "failure rate": _rate_in_words(*counts.failure_rate),
        "in each round": _rate_in_words(*counts.failure_rate_per_round),
    }


def _rate_in_words(rate: float, error: float) -> str:
    """A rate with its error, a lower bound, or "none" if every shot was discarded."""
    from semion_tn.support.text import at_least, with_error

    if math.isnan(rate):
        return "none"
    if math.isinf(error):
        return at_least(rate)
    return with_error(rate, error)
