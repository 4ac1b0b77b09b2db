"""What a claim is, and how one is declared.

A check is a function that asks an engine about its code, and returns a `Finding`: what the paper
leads one to expect, beside what was computed. The decorator `claim` turns a check into a `Claim`,
with the function's docstring as the statement:

    check(engine) ──▶ Finding ──▶ the runner compares ──▶ ClaimResult

A check raises `Unsuited` on a lattice about which the claim says nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pkgutil import resolve_name

import numpy as np

from semion_tn.claims.scopes import ON_THIS_LATTICE
from semion_tn.engines.base import TOLERANCE, Engine
from semion_tn.support.tables import TextTable
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

_SEED = 2019


class Unsuited(Exception):  # noqa: N818 (it ends a check early, and is no error)
    """The claim says nothing about this lattice. The message is the reason."""


@dataclass(frozen=True)
class Finding:
    """What one check found.

    Attributes:
        expected: what the paper prints or implies.
        computed: what the engine found.
        verdict: whether the claim holds. By default it holds if `expected` equals `computed`. For
            an erratum, this says whether the computation refutes the printed statement and bears
            out the correction.
        tables: numbers to show beside the verdict.
        scope: just what this run covered, if the claim's declared scope does not say that.
    """

    expected: object
    computed: object
    verdict: bool | None = None
    tables: Sequence[TextTable] = ()
    scope: str | None = None

    @property
    def holds(self) -> bool:
        """The verdict, or if there is none, whether the computed value is the expected one."""
        if self.verdict is None:
            return self.expected == self.computed
        return self.verdict


Check = Callable[[Engine], Finding]


@dataclass(frozen=True)
class Claim:
    """A statement that can be checked. Get one from `CLAIMS`, and check it with `verify`.

    Attributes:
        id: its name, for `verify` and the command line.
        statement: what it says, in our words. For an erratum, that is what the paper prints.
        source: its equation, theorem or lemma.
        scope: "proved", "exhaustive" or "sampled", then a colon, and on what.
        runs: the (lattice, engine) pairs on which plain `verify` checks it. It needs one of those
            engines on any other lattice too.
        correction: for an erratum, the corrected statement. It is None for any other claim.
        title: what it finds, in a few words.

    Examples:
        >>> from semion_tn import CLAIMS
        >>> CLAIMS["table-1"]
        Claim(id='table-1', source='Table I')
        >>> CLAIMS["table-1"].runs[0]
        ('2x2', 'statevector')
    """

    id: str
    statement: str = field(repr=False)
    source: str
    scope: str = field(repr=False)
    runs: tuple[tuple[str, str], ...] = field(repr=False)
    correction: str | None = field(repr=False)
    _check: Check = field(repr=False)
    _is_local: bool = field(default=False, repr=False)
    title: str = field(default="", repr=False)

    @property
    def engines(self) -> tuple[str, ...]:
        """The names of the engines that can check this claim, each once, in the order of `runs`."""
        return tuple(dict.fromkeys(engine for _, engine in self.runs))

    def __reduce__(self) -> tuple[Callable[[str], object], tuple[str]]:
        """Pickle a claim by name, as a function is pickled.

        The decorator has put the claim in the place of its check, so the check's name finds it.
        Stored results therefore need each check to keep its name and its module.
        """
        name = f"{self._check.__module__}:{self._check.__qualname__}"
        return resolve_name, (name,)


def claim(
    name: str,
    source: str,
    *runs: str,
    title: str,
    scope: str = ON_THIS_LATTICE,
    correction: str | None = None,
    is_local: bool = False,
) -> Callable[[Check], Claim]:
    """A decorator that declares a check as a claim, with its docstring as the statement.

    Args:
        name: the claim's id.
        source: where the paper makes the statement.
        *runs: the default runs, each a lattice and an engine, like "4x4 algebra".
        title: what the claim finds, in up to 47 letters.
        scope: how far the check goes, from `scopes.py`.
        correction: for an erratum, the corrected statement.
        is_local: whether the check needs no ground state. See `local_claim`.
    """

    def declare(check: Check) -> Claim:
        docstring = check.__doc__ or ""
        return Claim(
            id=name,
            statement=" ".join(docstring.split()),
            source=source,
            scope=scope,
            runs=tuple(_lattice_and_engine(run) for run in runs),
            correction=correction,
            _check=check,
            _is_local=is_local,
            title=title,
        )

    return declare


def _lattice_and_engine(run: str) -> tuple[str, str]:
    """The two names in a run like "4x4 algebra"."""
    lattice, engine = run.split()
    return lattice, engine


# Declares an identity among a few operators. That needs no ground state, so every engine can check
# it on a lattice of any size.
local_claim = partial(claim, is_local=True)


def tally(what: str, results: Sequence[object], scope: str | None = None) -> Finding:
    """The finding that something holds in every one of several cases.

    Args:
        what: the cases' name, in the plural.
        results: for each case, whether it holds.
        scope: what this run covered, if not the claim's declared scope.

    Raises:
        Unsuited: if there are no cases, so that nothing passes for lack of them.

    Examples:
        >>> tally("paths", [True, False, True]).computed
        '2 of 3 paths'
    """
    if not results:
        raise Unsuited(f"this lattice gives no {what}")
    total = len(results)
    held = sum(bool(result) for result in results)
    return Finding(
        expected=f"{total} of {total} {what}",
        computed=f"{held} of {total} {what}",
        scope=scope,
    )


def close(a: object, b: object) -> bool:
    """Whether two numbers or arrays agree to within rounding."""
    difference = np.asarray(a) - np.asarray(b)
    return bool(np.abs(difference).max() < TOLERANCE)


def budget_of(engine: Engine) -> Budget:
    """The budget for a contraction that a check makes itself: the tensor engine's, if it runs."""
    return getattr(engine, "budget", DEFAULT_BUDGET)


def generator() -> np.random.Generator:
    """A fresh source of random numbers for a check, which gives the same ones in every run."""
    return np.random.default_rng(_SEED)
