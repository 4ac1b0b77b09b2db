"""The results of one claim in words, for the terminal and the report.

`in_brief` gives a claim one line, as in a run of all claims:

    pass    table-1                    One X error leaves fluxes as Table I says       A S T  …
    status  id                         title                                           engines

`in_full` gives its statement and what each run found, as when the user names the claim.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from textwrap import fill, indent
from typing import NamedTuple

from semion_tn.claims.results import ClaimResult, Status, Verification

LEGEND = (
    "Engines: A algebra, S state vector, T tensor. Scope, of the run that goes furthest: proved\n"
    "for all cases, exhaustive up to a size, or sampled. For a claim's statement, its numbers and\n"
    "the scope of each run, name it: semion-tn verify table-1"
)

_PAGE_WIDTH = 100  # columns
_ENGINE_LETTERS = {"algebra": "A", "statevector": "S", "tensor": "T"}

# Where the runs of one claim differ, its line shows the first of these that any of them has.
_STATUSES_BY_WEIGHT: tuple[Status, ...] = ("fail", "erratum", "pass", "skipped")
_EXTENTS_BY_STRENGTH = ("proved", "exhaustive", "sampled")


class Detail(NamedTuple):
    """One line about a result, like "computed: 6 of 6 paths"."""

    label: str
    text: str


def alike(results: Iterable[ClaimResult]) -> Iterator[list[ClaimResult]]:
    """Groups of consecutive results that found the same thing, so that it can be shown once."""

    def outcome(result: ClaimResult) -> tuple[object, ...]:
        return result.status, result.expected, result.computed, result.reason, result.scope

    for _, group in groupby(results, key=outcome):
        yield list(group)


def details(result: ClaimResult) -> list[Detail]:
    """The labelled lines that describe a result. Values that are no text are in its tables."""
    lines = []
    if result.reason:
        lines.append(Detail("reason", result.reason))
    if result.computed is not None:
        lines.append(Detail("scope", result.scope))

    if result.status == "erratum":
        lines.append(Detail("printed", result.claim.statement))
        lines.append(Detail("computed", result.computed))
        lines.append(Detail("corrected", str(result.claim.correction)))
    elif isinstance(result.expected, str):
        if result.expected == result.computed:
            lines.append(Detail("computed", f"{result.computed}, as expected"))
        else:
            lines.append(Detail("expected", result.expected))
            lines.append(Detail("computed", result.computed))
    return lines


def in_full(results: Sequence[ClaimResult]) -> str:
    """The statement of one claim, and then what each of its runs found."""
    claim = results[0].claim
    lines = [f"{claim.id}: {claim.source}"]
    # An erratum's statement comes further down, beside its correction.
    if all(result.status != "erratum" for result in results):
        statement = fill(claim.statement, _PAGE_WIDTH, initial_indent="  ", subsequent_indent="  ")
        lines.append(statement)
    for group in alike(results):
        lines += _described(group)
    return "\n".join(lines)


def in_brief(results: Sequence[ClaimResult]) -> str:
    """One line for the runs of one claim. An erratum, and whatever did not pass, follows it."""
    claim = results[0].claim
    status = min((result.status for result in results), key=_STATUSES_BY_WEIGHT.index)
    lines = [_first_line(results, status)]
    if status == "erratum":
        lines.append(_labelled("printed", f"{claim.statement} ({claim.source})", margin=8))
        lines.append(_labelled("corrected", str(claim.correction), margin=8))

    for group in alike(results):
        first = group[0]
        if first.status == "fail":
            lines += [indent(text, "      ") for text in _described(group)]
        elif first.status == "skipped":
            runs = "; ".join(f"{result.lattice} by {result.engine}" for result in group)
            lines.append(_labelled("not run", f"{runs}: {first.reason}", margin=8))
    return "\n".join(lines)


def verdict(verification: Verification) -> str:
    """The last line of a run: which claims failed, if any, and the counts."""
    results = verification.results
    failed_ids = dict.fromkeys(result.claim.id for result in results if result.status == "fail")
    if failed_ids:
        conclusion = f"FAILED: {', '.join(failed_ids)}."
    elif all(result.status == "skipped" for result in results):
        conclusion = "Nothing was checked."
    else:
        conclusion = "No claim failed."
    return f"{conclusion} {verification.summary}"


def _first_line(results: Sequence[ClaimResult], status: Status) -> str:
    """A claim's status, id and title, then the engines that gave that status, and their extent."""
    claim = results[0].claim
    line = f"{status:8}{claim.id:27}{claim.title:48}"
    if status == "skipped":
        return line.rstrip()
    deciding = [result for result in results if result.status == status]
    engines = {result.engine for result in deciding}
    letters = [letter if name in engines else "-" for name, letter in _ENGINE_LETTERS.items()]
    extent = min((result.extent for result in deciding), key=_EXTENTS_BY_STRENGTH.index)
    return f"{line}{' '.join(letters)}  {extent}"


def _described(group: Sequence[ClaimResult]) -> list[str]:
    """A line for each of some runs that found the same thing, and then what they found."""
    lines = []
    for result in group:
        run = f"{result.lattice} by {result.engine}"
        lines.append(f"  {result.status:8} {run}, {result.seconds:.1f} s")
    for detail in details(group[0]):
        lines.append(_labelled(detail.label, detail.text, margin=4))
    for table in group[0].tables:
        lines.append(indent(str(table), "    "))
    return lines


def _labelled(label: str, text: str, *, margin: int) -> str:
    """A text wrapped to the page, with a label hanging on its left."""
    first_indent = " " * margin + f"{label}:".ljust(11)
    later_indent = " " * len(first_indent)
    return fill(text, _PAGE_WIDTH, initial_indent=first_indent, subsequent_indent=later_indent)
