"""The results of checking claims, as a table and as JSON.

A `ClaimResult` is one claim on one lattice and engine. A `Verification` holds all those of a run.
"""

from __future__ import annotations

import platform
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any, Literal

from semion_tn.claims.claim import Claim
from semion_tn.claims.scopes import Extent, extent_of
from semion_tn.support.tables import Tabular, TextTable
from semion_tn.support.text import counted

Status = Literal["pass", "fail", "erratum", "skipped"]

# The packages whose versions the JSON document records.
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
    """The result of checking one claim on one lattice and engine.

    Attributes:
        claim: the claim that was checked.
        lattice: the lattice's name, with the model's if that is not the semion code.
        engine: "algebra", "statevector" or "tensor".
        status: "pass", "fail", "erratum" (the paper is wrong, as documented) or "skipped".
        expected: what the paper prints or implies. It is None if the check did not finish.
        computed: what the engine found. It is None if the check did not finish.
        seconds: how long the check took.
        reason: why it was skipped, or why the check could not finish. Otherwise it is None.
        tables: the numbers behind the verdict, for the claims that have some to show.
        scope: what this run covered. It starts with `extent`.

    Examples:
        >>> from semion_tn import verify
        >>> (result,) = verify("degeneracy", code="3x3", engine="algebra").results
        >>> result.status, result.computed
        ('pass', 'trace 4, orthonormal, stabilised')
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
        if not self.scope:
            object.__setattr__(self, "scope", self.claim.scope)

    @property
    def extent(self) -> Extent:
        """Whether the check is "proved" for all cases, "exhaustive" up to a size, or "sampled"."""
        return extent_of(self.scope)

    def to_json(self) -> dict[str, Any]:
        """The result as plain data, with the statement of its claim.

        Returns:
            One entry of "claims" in the document of `semion-tn verify --json`. The keys "reason"
            and "correction" are left out where there is none.
        """
        document = {
            "id": self.claim.id,
            "lattice": self.lattice,
            "engine": self.engine,
            "status": self.status,
            "expected": self.expected,
            "computed": self.computed,
            "seconds": round(self.seconds, 3),
            "title": self.claim.title,
            "statement": self.claim.statement,
            "source": self.claim.source,
            "scope": self.scope,
            "extent": self.extent,
        }
        if self.reason is not None:
            document["reason"] = self.reason
        if self.claim.correction is not None:
            document["correction"] = self.claim.correction
        document["tables"] = [_table_as_json(table) for table in self.tables]
        return document


@dataclass(frozen=True, repr=False)
class Verification(Tabular):
    """What `verify` found. It prints as a table.

    Attributes:
        results: one `ClaimResult` for each claim, lattice and engine, in the order of the checks.

    Examples:
        >>> from semion_tn import verify
        >>> verification = verify("odd-lattices", engine="algebra")
        >>> verification.ok
        True
        >>> verification.summary
        '1 claim; checks: 0 passed, 0 failed, 0 skipped; 1 erratum confirmed'
    """

    results: tuple[ClaimResult, ...]

    @property
    def ok(self) -> bool:
        """Whether no claim failed. Errata and skipped checks do not count as failures."""
        return all(result.status != "fail" for result in self.results)

    @property
    def summary(self) -> str:
        """One line that counts the claims, the checks that ended in each way, and the errata."""
        claim_ids = {result.claim.id for result in self.results}
        erratum_ids = {result.claim.id for result in self.results if result.status == "erratum"}
        checks = Counter(result.status for result in self.results)
        return (
            f"{counted(len(claim_ids), 'claim')}; "
            f"checks: {checks['pass']} passed, {checks['fail']} failed, "
            f"{checks['skipped']} skipped; "
            f"{counted(len(erratum_ids), 'erratum', 'errata')} confirmed"
        )

    def to_json(self) -> dict[str, Any]:
        """The document that `semion-tn verify --json` prints.

        Returns:
            A dictionary with "claims", the list of each result's `to_json`, and "versions", the
            versions of Python and of the packages that are installed.
        """
        versions = {package: version(package) for package in _PACKAGES}
        versions["python"] = platform.python_version()
        return {
            "claims": [result.to_json() for result in self.results],
            "versions": versions,
        }

    def table(self) -> TextTable:
        """The results as rows of text.

        Returns:
            A table with a row for each result, and `summary` as its title. If some check failed or
            was skipped, a last column says why.
        """
        header = ["claim", "source", "lattice", "engine", "scope", "status"]
        rows = [_table_row(result) for result in self.results]
        explanations = [_explanation(result) for result in self.results]
        if any(explanations):
            header.append("why")
            for row, explanation in zip(rows, explanations, strict=True):
                row.append(explanation)
        return TextTable(header, rows, title=self.summary)

    def __repr__(self) -> str:
        return f"<Verification: {self.summary}>"


def _table_as_json(table: TextTable) -> dict[str, Any]:
    """A table as plain data. The name of each group of columns goes before that of its first."""
    header = list(table.header)
    for group, first_column in table.groups:
        header[first_column] = f"{group} {header[first_column]}"
    return {"title": table.title, "header": header, "rows": table.rows}


def _table_row(result: ClaimResult) -> list[str]:
    """One result's cells in the table of a `Verification`."""
    extent = "" if result.reason else result.extent  # a check that did not finish covered nothing
    claim = result.claim
    return [claim.id, claim.source, result.lattice, result.engine, extent, result.status]


def _explanation(result: ClaimResult) -> str:
    """What went wrong in a check, or why nothing was checked. It is empty if all went well."""
    if result.reason:
        return result.reason
    if result.status != "fail":
        return ""
    if isinstance(result.computed, str):
        return f"computed {result.computed}; expected {result.expected}"
    return "other numbers than the printed ones: see this result's tables"
