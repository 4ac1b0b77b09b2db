"""The results of checking claims, as text and as JSON."""

from __future__ import annotations

import platform
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any, Literal

from semion_tn.claims.claim import Claim, Extent, extent_of
from semion_tn.support.tables import Tabular, TextTable

Status = Literal["pass", "fail", "erratum", "skipped"]

_RESULT_FIELDS = ("lattice", "engine", "status", "expected", "computed")
_PACKAGES = (
    "semion-tn",
    "numpy",
    "scipy",
    "numba",
    "quimb",
    "cotengra",
    "opt_einsum",
    "PyMatching",
)


@dataclass(frozen=True)
class ClaimResult:
    """One claim on one lattice and engine.

    Attributes:
        status: "pass", "fail", "erratum" (the paper is wrong, as documented) or "skipped".
        expected: what the paper prints or implies.
        computed: what the engine found.
        reason: why it was skipped, or why the check could not finish.
        scope: what this run covered. It starts with `extent`.
    """

    claim: Claim
    lattice: str
    engine: str
    status: Status
    expected: Any = field(default=None, repr=False)
    computed: Any = field(default=None, repr=False)
    seconds: float = field(default=0.0, repr=False)
    reason: str | None = field(default=None, repr=False)
    tables: Sequence[TextTable] = field(default=(), repr=False)
    scope: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "scope", self.scope or self.claim.scope)

    @property
    def extent(self) -> Extent:
        """Whether the check is "proved" for all cases, "exhaustive" up to a size, or "sampled"."""
        return extent_of(self.scope)

    def to_json(self) -> dict[str, Any]:
        """The result as plain data."""
        claim = self.claim
        optional = {"reason": self.reason, "correction": claim.correction}
        return {
            "id": claim.id,
            **{name: getattr(self, name) for name in _RESULT_FIELDS},
            "seconds": round(self.seconds, 3),
            **{name: getattr(claim, name) for name in ("title", "statement", "source")},
            "scope": self.scope,
            "extent": self.extent,
            **{name: value for name, value in optional.items() if value is not None},
            "tables": [
                {"title": t.title, "header": _flat_header(t), "rows": t.rows} for t in self.tables
            ],
        }


@dataclass(frozen=True, repr=False)
class Verification(Tabular):
    """What `verify` found: one `ClaimResult` for each claim, lattice and engine."""

    results: tuple[ClaimResult, ...]

    @property
    def ok(self) -> bool:
        """Whether no claim failed. Errata and skipped checks do not count as failures."""
        return all(result.status != "fail" for result in self.results)

    @property
    def summary(self) -> str:
        """How many checks ended in each way."""
        n = Counter(result.status for result in self.results)
        errata = len({result.claim.id for result in self.results if result.status == "erratum"})
        claims = len({result.claim.id for result in self.results})
        return (
            f"{claims} claim{'s' * (claims != 1)}; checks: {n['pass']} passed, {n['fail']} failed, "
            f"{n['skipped']} skipped; {errata} {'erratum' if errata == 1 else 'errata'} confirmed"
        )

    def to_json(self) -> dict[str, Any]:
        """The document that `--json` prints, with the versions that computed it."""
        versions = {name: version(name) for name in _PACKAGES}
        return {
            "claims": [result.to_json() for result in self.results],
            "versions": {**versions, "python": platform.python_version()},
        }

    def table(self) -> TextTable:
        rows = [
            [r.claim.id, r.claim.source, r.lattice, r.engine, _shown_extent(r), r.status]
            for r in self.results
        ]
        header = ["claim", "source", "lattice", "engine", "scope", "status"]
        if any(whys := [_why(result) for result in self.results]):
            header.append("why")
            rows = [[*row, why] for row, why in zip(rows, whys, strict=True)]
        return TextTable(header, rows, self.summary)

    def __repr__(self) -> str:
        return f"<Verification: {self.summary}>"


def _flat_header(table: TextTable) -> list[str]:
    """With each group's name before that of its first column."""
    names = {column: f"{name} " for name, column in table.groups}
    return [names.get(k, "") + text for k, text in enumerate(table.header)]


def _shown_extent(result: ClaimResult) -> str:
    """A check that did not finish covered nothing."""
    return "" if result.reason else result.extent


def _why(result: ClaimResult) -> str:
    """What went wrong, or why nothing was checked."""
    if result.reason or result.status != "fail":
        return result.reason or ""
    if isinstance(result.computed, str):
        return f"computed {result.computed}; expected {result.expected}"
    return "other numbers than the printed ones: see this result's tables"
