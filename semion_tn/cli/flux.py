"""`semion-tn flux`: the exact probability of each pattern of fluxes that an error leaves."""

from typing import Annotated

import typer

from semion_tn.cli import options


def flux(
    lattice: options.LatticeOption,
    x: options.XOption = None,
    z: options.ZOption = None,
    after: Annotated[
        list[str] | None,
        typer.Option(metavar="EDGES", help="Edges whose S⁺ strings were applied before the error."),
    ] = None,
    engine: options.EngineOption = None,
    model: options.ModelOption = "semion",
    as_json: options.JsonOption = False,
    memory: options.MemoryOption = options.MEMORY,
    max_operations: options.OperationsOption = options.OPERATIONS,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Give the exact syndrome distribution of an error, from the maximally mixed code state."""
    from semion_tn.engines.questions import flux

    x_edges = options.edges(x, "--x")
    z_edges = options.edges(z, "--z")
    with options.budget_from(memory, max_operations, scheduler) as budget:
        distribution = flux(
            options.code_from(model, lattice),
            x=x_edges,
            z=z_edges,
            engine=options.lowered(engine),
            budget=budget,
            after=options.edges(after, "--after"),
        )

    if as_json:
        outcomes = [
            {"plaquettes": plaquettes, "probability": float(probability), "exact": str(probability)}
            for plaquettes, probability in distribution.outcomes.items()
        ]
        options.print_json({**vars(distribution), "outcomes": outcomes})
    else:
        print(distribution)
