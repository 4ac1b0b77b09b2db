"""`semion-tn verify`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.cli import options
from semion_tn.support.errors import InputError

if TYPE_CHECKING:
    from semion_tn.claims.claim import Claim


def verify(
    claims: Annotated[list[str] | None, typer.Argument(metavar="CLAIM", hidden=True)] = None,
    lattice: Annotated[
        str | None,
        typer.Option(
            metavar="L", help=f"{options.LATTICE_HELP} Default: those that suit each claim."
        ),
    ] = None,
    engine: options.EngineOption = None,
    model: options.ModelOption = "semion",
    list_claims: Annotated[
        bool, typer.Option("--list", help="List the claims; check nothing.")
    ] = False,
    as_json: options.JsonOption = False,
    report: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write HTML, JSON and LaTeX here.")
    ] = None,
    memory: options.MemoryOption = options.MEMORY,
    max_operations: options.OperationsOption = options.OPERATIONS,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Compute the paper's results afresh, beside the printed ones.

    It checks every claim, and gives each a line. Name claims to check only those, in full.
    """
    from semion_tn.claims.results import ClaimResult, Verification
    from semion_tn.claims.runner import PARTS, check_in_turn, chosen_claims
    from semion_tn.claims.wording import LEGEND, in_brief, in_full, verdict
    from semion_tn.support.progress import progress

    ids = [name.lower() for name in options.items(claims)]
    chosen = chosen_claims(ids)
    if list_claims:
        _list(chosen, as_json)
        return
    if lattice is None and options.lowered(model) != "semion":
        raise InputError("another model needs a lattice: add one, like --lattice 4x4")
    code = None if lattice is None else options.code_from(model, lattice)
    if report:
        report.mkdir(parents=True, exist_ok=True)  # fail before the work, not after it
    results: list[ClaimResult] = []
    headings = {part[0].id: heading for heading, part in PARTS.items()}
    with options.budget_from(memory, max_operations, scheduler) as budget:
        batches = check_in_turn(ids, code, options.lowered(engine), budget)
        for batch in progress(batches, "claims", total=len(chosen)) if as_json else batches:
            results += batch
            if as_json:
                continue
            if ids:
                print(in_full(batch), end="\n\n", flush=True)
                continue
            if heading := headings.get(batch[0].claim.id):
                print(heading if len(results) == len(batch) else f"\n{heading}")
            print(in_brief(batch), flush=True)
    verification = Verification(tuple(results))
    if as_json:
        options.print_json(verification.to_json())
    else:
        print(verdict(verification) if ids else f"\n{LEGEND}\n\n{verdict(verification)}")
    if report:
        from semion_tn.drawing.report import write_report

        print(f"Report: {write_report(verification, report)}", file=sys.stderr)
    raise typer.Exit(0 if verification.ok else 1)


def _list(claims: list["Claim"], as_json: bool) -> None:
    from textwrap import fill

    if as_json:
        fields = ("id", "title", "statement", "source", "scope", "engines", "correction")
        options.print_json(
            {"claims": [{name: getattr(c, name) for name in fields} for c in claims]}
        )
        return
    for claim in claims:
        print(f"{claim.id}: {claim.source}{' (erratum)' if claim.correction else ''}")
        for text in (
            claim.statement,
            f"Scope: {claim.scope}. Engines: {', '.join(claim.engines)}.",
        ):
            print(fill(text, 100, initial_indent="    ", subsequent_indent="    "))
