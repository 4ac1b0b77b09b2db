"""`semion-tn estimate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.cli import options

if TYPE_CHECKING:
    from semion_tn.estimation.footprint import Footprint
    from semion_tn.estimation.results import Estimate


def estimate(
    lattice: options.LatticesOption,
    p: options.RatesOption,
    target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RATE,...",
            help="Give the smallest lattice with this rate, per round and logical qubit.",
        ),
    ] = None,
    as_json: options.JsonOption = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the rates against the qubits.")
    ] = None,
    draw: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the last point's lightest failure.")
    ] = None,
    shots: Annotated[
        int, typer.Option(metavar="N", parser=options.count, help="Shots to decode for each point.")
    ] = 1_000_000,
    out: Annotated[
        Path | None, typer.Option(metavar="F.jsonl", help="Keep finished points here, to resume.")
    ] = None,
    noise: options.NoisesOption = None,
    decoder: options.DecodersOption = None,
    rounds: options.RoundsOption = None,
    q: options.QOption = None,
    circuit: options.CircuitOption = None,
    wait: options.WaitOption = 0,
    model: options.ModelsOption = None,
    seed: options.SeedOption = 0,
    workers: options.WorkersOption = 1,
    scheduler: options.SchedulerOption = None,
    memory: options.MemoryOption = options.MEMORY,
    max_operations: options.OperationsOption = options.OPERATIONS,
) -> None:
    """Estimate failure rates that are too small to count, with 95% intervals."""
    for picture in filter(None, (plot, draw)):
        options.require_picture(picture)
    noises, codes = (
        options.noises_from(noise, p, q, circuit, wait),
        options.codes_from(model, lattice),
    )

    from semion_tn.estimation.estimate import estimate
    from semion_tn.estimation.footprint import checked_targets, footprint

    targets = checked_targets(options.numbers(target, "--target")) if target else None
    with options.budget_from(memory, max_operations, scheduler) as budget:
        found = estimate(
            codes,
            noises,
            options.decoders_from(decoder),
            shots=shots,
            out=out,
            seed=seed,
            workers=workers,
            budget=budget,
            rounds=options.rounds_from(rounds),
        )
    needs = footprint(found, targets) if targets else []
    if as_json:
        targets_json = [
            {"setting": own.setting, **vars(own), "estimates": [e.lattice for e in own.estimates]}
            for own in needs
        ]
        options.print_json({"points": [own.to_json() for own in found], "targets": targets_json})
    else:
        _print(found, needs)
    if plot:
        from semion_tn.drawing.estimates import plot_estimates

        plot_estimates(found, target=targets).savefig(plot, dpi=130)
    if draw:
        from semion_tn.drawing.estimates import plot_failure

        plot_failure(codes[-1], found[-1]).savefig(draw, dpi=130, bbox_inches="tight")


def _print(found: list["Estimate"], needs: list["Footprint"]) -> None:
    from semion_tn.support.tables import TextTable

    header = (
        "lattice",
        "qubits (with ancillas)",
        "p",
        "failure rate (95% interval)",
        "per round and logical qubit",
        "method",
        "lightest failure",
    )
    for setting in dict.fromkeys(own.setting for own in found):
        rows = [
            (
                own.lattice,
                f"{own.metadata['qubits']} ({own.qubits_with_ancillas})",
                f"{own.p:g}",
                "{:.1e} ({:.1e} to {:.1e})".format(own.rate or 0, *own.interval)
                if own.interval
                else "none",
                f"{own.per_round[0]:.1e}" if own.per_round else "",
                own.method,
                own.lightest.in_words if own.lightest else "none met",
            )
            for own in found
            if own.setting == setting
        ]
        print(TextTable(header, rows, setting))
    for own in (own for own in found if own.reason):
        print(f"{own.lattice}, {own.setting}, p = {own.p:g}: {own.reason}")
    for need in needs:
        print(need)
