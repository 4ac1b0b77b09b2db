"""The results of one claim in words: as one line, or in full."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from textwrap import fill, indent

from semion_tn.claims.results import ClaimResult, Status, Verification

LEGEND = (
    "Engines: A algebra, S state vector, T tensor. Scope, of the run that goes furthest: proved\n"
    "for all cases, exhaustive up to a size, or sampled. For a claim's statement, its numbers and\n"
    "the scope of each run, name it: semion-tn verify table-1"
)

_PAGE = 100  # columns
_BY_WEIGHT: tuple[Status, ...] = ("fail", "erratum", "pass", "skipped")
_BY_STRENGTH = ("proved", "exhaustive", "sampled")


def alike(results: Iterable[ClaimResult]) -> Iterator[list[ClaimResult]]:
    """Runs of consecutive results that found the same thing, to be shown once."""
    groups = groupby(results, key=lambda r: (r.status, r.expected, r.computed, r.reason, r.scope))
    return (list(group) for _, group in groups)


def details(result: ClaimResult) -> list[tuple[str, str]]:
    """The labelled lines that go with a result's tables."""
    lines = [("reason", result.reason)] if result.reason else []
    if result.computed is not None:
        lines.append(("scope", result.scope))
    if result.status == "erratum":
        lines += [("printed", result.claim.statement), ("computed", result.computed)]
        lines.append(("corrected", str(result.claim.correction)))
    elif isinstance(result.expected, str) and result.expected == result.computed:
        lines.append(("computed", f"{result.computed}, as expected"))
    elif isinstance(result.expected, str):
        lines += [("expected", result.expected), ("computed", result.computed)]
    return lines


def _labelled(label: str, text: str, margin: int) -> str:
    start = " " * margin + f"{label + ':':11}"
    return fill(text, _PAGE, initial_indent=start, subsequent_indent=" " * len(start))


def _runs(group: Sequence[ClaimResult]) -> list[str]:
    lines = [f"  {r.status:8} {r.lattice} by {r.engine}, {r.seconds:.1f} s" for r in group]
    lines += [_labelled(label, text, 4) for label, text in details(group[0])]
    return lines + [indent(str(table), "    ") for table in group[0].tables]


def in_full(results: Sequence[ClaimResult]) -> str:
    """The statement, and then what each run found."""
    claim = results[0].claim
    lines = [f"{claim.id}: {claim.source}"]
    if all(result.status != "erratum" for result in results):  # or it stands beside its correction
        lines.append(fill(claim.statement, _PAGE, initial_indent="  ", subsequent_indent="  "))
    return "\n".join(lines + [line for group in alike(results) for line in _runs(group)])


def in_brief(results: Sequence[ClaimResult]) -> str:
    """One line, with the engines that gave its verdict. Whatever did not pass follows it."""
    claim = results[0].claim
    status = min((result.status for result in results), key=_BY_WEIGHT.index)
    line = f"{status:8}{claim.id:27}{claim.title:48}"
    if status != "skipped":
        deciding = [result for result in results if result.status == status]
        ran = {result.engine[0].upper() for result in deciding}
        extent = min((result.extent for result in deciding), key=_BY_STRENGTH.index)
        line += f"{' '.join(letter if letter in ran else '-' for letter in 'AST')}  {extent}"
    lines = [line.rstrip()]
    if status == "erratum":
        lines.append(_labelled("printed", f"{claim.statement} ({claim.source})", 8))
        lines.append(_labelled("corrected", str(claim.correction), 8))
    for group in alike(results):
        if group[0].status == "fail":
            lines += [indent(text, "      ") for text in _runs(group)]
        elif group[0].status == "skipped":
            where = "; ".join(f"{r.lattice} by {r.engine}" for r in group)
            lines.append(_labelled("not run", f"{where}: {group[0].reason}", 8))
    return "\n".join(lines)


def verdict(verification: Verification) -> str:
    """The last word, with the counts."""
    failed = dict.fromkeys(r.claim.id for r in verification.results if r.status == "fail")
    if failed:
        word = f"FAILED: {', '.join(failed)}."
    elif all(result.status == "skipped" for result in verification.results):
        word = "Nothing was checked."
    else:
        word = "No claim failed."
    return f"{word} {verification.summary}"
