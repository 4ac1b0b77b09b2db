"""`semion-tn degeneracy`."""

from dataclasses import asdict
from typing import Annotated

import typer

from semion_tn.cli import options
from semion_tn.support.errors import InputError


def degeneracy(
    lattice: options.LatticeOption,
    engine: options.EngineOption = None,
    model: options.ModelOption = "semion",
    as_json: options.JsonOption = False,
    show_plan: Annotated[
        bool, typer.Option("--plan", help="Show the cost of the contraction, and do not run it.")
    ] = False,
    memory: options.MemoryOption = options.MEMORY,
    max_operations: options.OperationsOption = options.OPERATIONS,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Compute the dimension of the code space."""
    from semion_tn.engines import questions

    code, engine = options.code_from(model, lattice), options.lowered(engine)
    with options.budget_from(memory, max_operations, scheduler) as budget:
        if not show_plan:
            result = questions.degeneracy(code, engine=engine, budget=budget)
            document = asdict(result)
            text = f"dimension {result.dimension} ({result.lattice}, {result.engine} engine)"
        elif engine in (None, "tensor"):
            from semion_tn.tensor.layers import trace_network
            from semion_tn.tensor.planning import plan

            found = plan(trace_network(code), budget=budget)
            document = {
                n: getattr(found, n) for n in ("width", "operations", "peak_bytes", "slices")
            }
            text = str(found)
        else:
            raise InputError("only a contraction has a plan: use --plan with --engine tensor")
    if as_json:
        options.print_json(document)
    else:
        print(text)
