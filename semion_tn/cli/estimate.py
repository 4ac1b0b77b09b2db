"""`semion-tn estimate`: rare failure rates as a table or as JSON, and their pictures."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from semion_tn.cli import options

if TYPE_CHECKING:
    from semion_tn.estimation.footprint import Footprint
    from semion_tn.estimation.results import Estimate

_HEADER = (
    "lattice",
    "qubits (with ancillas)",
    "p",
    "failure rate (95% interval)",
    "per round and logical qubit",
    "method",
    "lightest failure",
)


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
        int, typer.Option(metavar="N", parser=options.count, help="Shots to decode for a point.")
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
    for picture in (plot, draw):
        if picture:
            options.require_picture(picture)
    noises = options.noises_from(noise, p, q, circuit, wait)
    codes = options.codes_from(model, lattice)

    from semion_tn.estimation.estimate import estimate
    from semion_tn.estimation.footprint import checked_targets, footprint

    targets = checked_targets(options.numbers(target, "--target")) if target else None
    with options.budget_from(memory, max_operations, scheduler) as budget:
        estimates = estimate(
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
    footprints = footprint(estimates, targets) if targets else []
    if as_json:
        points = [point.to_json() for point in estimates]
        options.print_json({"points": points, "targets": list(map(_as_json, footprints))})
    else:
        _print(estimates, footprints)
    if plot:
        from semion_tn.drawing.estimates import plot_estimates

        plot_estimates(estimates, target=targets).savefig(plot, dpi=130)
    if draw:
        from semion_tn.drawing.estimates import plot_failure

        plot_failure(codes[-1], estimates[-1]).savefig(draw, dpi=130, bbox_inches="tight")


def _as_json(footprint: "Footprint") -> dict[str, Any]:
    """A footprint's attributes, with its estimates named by their lattices."""
    lattices = [point.lattice for point in footprint.estimates]
    return {"setting": footprint.setting, **vars(footprint), "estimates": lattices}


def _print(estimates: list["Estimate"], footprints: list["Footprint"]) -> None:
    """A table for each setting, then why any point has no rate, and then the footprints."""
    from semion_tn.estimation.results import point_in_words
    from semion_tn.support.tables import TextTable

    for setting in dict.fromkeys(point.setting for point in estimates):
        rows = [_row(point) for point in estimates if point.setting == setting]
        print(TextTable(_HEADER, rows, setting))
    for point in estimates:
        if point.reason:
            print(f"{point_in_words(point)}: {point.reason}")
    if any(point.is_saturated for point in estimates):
        print("≥ marks a lower bound: that memory may be random by its end, so use fewer rounds.")
    for footprint in footprints:
        print(footprint)


def _row(point: "Estimate") -> list[str]:
    """The cells under `_HEADER`."""
    rate = "none"
    if point.interval:
        low, high = point.interval
        rate = f"{point.rate:.1e} ({low:.1e} to {high:.1e})"
    per_round = ""
    if point.per_round:
        per_round = f"{point.per_round[0]:.1e}"
    if point.is_saturated:
        per_round = f"≥ {per_round}"
    qubits = f"{point.metadata['qubits']} ({point.qubits_with_ancillas})"
    lightest = point.lightest.in_words if point.lightest else "none met"
    return [point.lattice, qubits, f"{point.p:g}", rate, per_round, point.method, lightest]
