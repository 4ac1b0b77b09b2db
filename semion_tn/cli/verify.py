"""`semion-tn verify`: check the paper's claims, and print each result as it comes."""

import sys
from collections.abc import Iterable
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.cli import options
from semion_tn.support.errors import InputError

if TYPE_CHECKING:
    from semion_tn.claims.claim import Claim
    from semion_tn.claims.results import ClaimResult, Verification

ResultsByClaim = Iterable[list["ClaimResult"]]  # for each claim, the results of all its runs

_CLAIM_KEYS = ("id", "title", "statement", "source", "scope", "engines", "correction")
_WIDTH = 100  # of the list of claims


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
    from semion_tn.claims.results import Verification
    from semion_tn.claims.runner import check_in_turn, chosen_claims

    ids = [name.lower() for name in options.items(claims)]
    chosen = chosen_claims(ids)
    if list_claims:
        _list_claims(chosen, as_json)
        return

    if lattice is None and options.lowered(model) != "semion":
        raise InputError("another model needs a lattice: add one, like --lattice 4x4")
    code = None if lattice is None else options.code_from(model, lattice)
    if report:
        report.mkdir(parents=True, exist_ok=True)  # fail before the work, not after it

    with options.budget_from(memory, max_operations, scheduler) as budget:
        # Each claim is checked only when its results are asked for.
        results_by_claim = check_in_turn(ids, code, options.lowered(engine), budget)
        if as_json:
            results = _run_with_progress(results_by_claim, len(chosen))
        elif ids:
            results = _run_printing_in_full(results_by_claim)
        else:
            results = _run_printing_in_brief(results_by_claim)

    verification = Verification(tuple(results))
    if as_json:
        options.print_json(verification.to_json())
    else:
        _print_verdict(verification, with_legend=not ids)
    if report:
        from semion_tn.drawing.report import write_report

        print(f"Report: {write_report(verification, report)}", file=sys.stderr)
    raise typer.Exit(0 if verification.ok else 1)


def _run_with_progress(results_by_claim: ResultsByClaim, n_claims: int) -> list["ClaimResult"]:
    """Check the claims, and show only a progress bar."""
    from semion_tn.support.progress import progress

    results: list[ClaimResult] = []
    for claim_results in progress(results_by_claim, "claims", total=n_claims):
        results += claim_results
    return results


def _run_printing_in_full(results_by_claim: ResultsByClaim) -> list["ClaimResult"]:
    """Check the claims, and print each with all its numbers."""
    from semion_tn.claims.wording import in_full

    results: list[ClaimResult] = []
    for claim_results in results_by_claim:
        print(in_full(claim_results), end="\n\n", flush=True)
        results += claim_results
    return results


def _run_printing_in_brief(results_by_claim: ResultsByClaim) -> list["ClaimResult"]:
    """Check the claims, and print a line for each under the heading of its part of the paper."""
    from semion_tn.claims.runner import PARTS
    from semion_tn.claims.wording import in_brief

    heading_before = {part[0].id: heading for heading, part in PARTS.items()}
    results: list[ClaimResult] = []
    for claim_results in results_by_claim:
        heading = heading_before.get(claim_results[0].claim.id)
        if heading:
            print(f"\n{heading}" if results else heading)
        print(in_brief(claim_results), flush=True)
        results += claim_results
    return results


def _print_verdict(verification: "Verification", *, with_legend: bool) -> None:
    from semion_tn.claims.wording import LEGEND, verdict

    if with_legend:
        print(f"\n{LEGEND}\n")
    print(verdict(verification))


def _list_claims(claims: list["Claim"], as_json: bool) -> None:
    """Print what each claim states, without checking it."""
    if as_json:
        documents = [{key: getattr(claim, key) for key in _CLAIM_KEYS} for claim in claims]
        options.print_json({"claims": documents})
        return

    for claim in claims:
        remark = " (erratum)" if claim.correction else ""
        print(f"{claim.id}: {claim.source}{remark}")
        _print_indented(claim.statement)
        _print_indented(f"Scope: {claim.scope}. Engines: {', '.join(claim.engines)}.")


def _print_indented(text: str) -> None:
    print(fill(text, _WIDTH, initial_indent="    ", subsequent_indent="    "))
