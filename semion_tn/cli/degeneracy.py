"""`semion-tn degeneracy`: count the ground states, or show what counting them would cost."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.cli import options
from semion_tn.support.errors import InputError

if TYPE_CHECKING:
    from semion_tn.code.semion import SemionCode
    from semion_tn.tensor.budget import Budget

_PLAN_KEYS = ("width", "operations", "peak_bytes", "slices")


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
    code = options.code_from(model, lattice)
    engine = options.lowered(engine)
    if show_plan and engine not in (None, "tensor"):
        raise InputError("only a contraction has a plan: use --plan with --engine tensor")

    with options.budget_from(memory, max_operations, scheduler) as budget:
        if show_plan:
            _print_plan(code, budget, as_json)
        else:
            _print_dimension(code, engine, budget, as_json)


def _print_dimension(
    code: "SemionCode", engine: str | None, budget: "Budget", as_json: bool
) -> None:
    from semion_tn.engines.questions import degeneracy

    result = degeneracy(code, engine=engine, budget=budget)
    if as_json:
        options.print_json(asdict(result))
    else:
        print(f"dimension {result.dimension} ({result.lattice}, {result.engine} engine)")


def _print_plan(code: "SemionCode", budget: "Budget", as_json: bool) -> None:
    """Print the cost of contracting the trace of the projector on the code space."""
    from semion_tn.tensor.layers import trace_network
    from semion_tn.tensor.planning import plan

    contraction = plan(trace_network(code), budget=budget)
    if as_json:
        options.print_json({key: getattr(contraction, key) for key in _PLAN_KEYS})
    else:
        print(contraction)
