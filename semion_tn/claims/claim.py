"""What a claim is, and how one is declared."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pkgutil import resolve_name
from typing import Literal, cast

import numpy as np

from semion_tn.code.joining import cannot_join, has_four_plaquettes
from semion_tn.engines.base import TOLERANCE, Engine
from semion_tn.support.tables import TextTable
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

Extent = Literal["proved", "exhaustive", "sampled"]


def proved(detail: str) -> str:
    """The scope of a check that settles the statement for all cases."""
    return f"proved: {detail}"


def exhaustive(detail: str) -> str:
    """The scope of a check of every case up to a size."""
    return f"exhaustive: {detail}"


def sampled(detail: str) -> str:
    """The scope of a check of some cases."""
    return f"sampled: {detail}"


def refuted(witness: str) -> str:
    """The scope of an erratum. One case proves the printed statement false."""
    return proved(f"the printed statement is false for {witness}; the correction is checked there")


def from_one_place(engine: Engine, detail: str) -> str:
    """The scope of all cases at one vertex or plaquette. Only on LXxLY do they stand for all."""
    if engine.code.lattice.shape is None or engine.code.lattice.holes:
        return sampled(f"{detail}, at just one place of the lattice")
    return exhaustive(f"{detail}, up to translation")


def extent_of(scope: str) -> Extent:
    """Which of the three a scope is."""
    return cast("Extent", scope.partition(":")[0])


ON_THIS_LATTICE = exhaustive("all states of the lattice that is named")
FIRST_HANDLE = exhaustive("all ground states of the lattice that is named, round its first handle")
ON_A_TORUS = "on LXxLY; on any other lattice, only those at one place"


class Unsuited(Exception):  # noqa: N818 (it ends a check early, and is no error)
    """The claim says nothing about this lattice. The message is the reason."""


@dataclass(frozen=True)
class Finding:
    """What a check found. The claim holds if the two agree, unless `verdict` says otherwise.

    For an erratum, `expected` is what the paper prints, and `verdict` says whether the computation
    refutes that and bears out the correction. `scope` says just what this run covered, if the
    claim's own does not.
    """

    expected: object
    computed: object
    verdict: bool | None = None
    tables: Sequence[TextTable] = ()
    scope: str | None = None


Check = Callable[[Engine], Finding]


@dataclass(frozen=True)
class Claim:
    """A statement that can be checked.

    Attributes:
        title: what it finds, in a few words.
        source: its equation, theorem or lemma.
        scope: "proved", "exhaustive" or "sampled", then a colon, and on what.
        runs: the (lattice, engine) pairs on which plain `verify` checks it. It needs one of those
            engines on any other lattice too.
        correction: for an erratum, the corrected statement.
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
        """The engines that can check it."""
        return tuple(dict.fromkeys(engine for _, engine in self.runs))

    def __reduce__(self) -> tuple[Callable[[str], object], tuple[str]]:
        """It is pickled by name, as a function is. It has taken the name of its check."""
        return resolve_name, (f"{self._check.__module__}:{self._check.__qualname__}",)


def claim(
    name: str,
    source: str,
    *runs: str,
    title: str,
    scope: str = ON_THIS_LATTICE,
    correction: str | None = None,
    is_local: bool = False,
) -> Callable[[Check], Claim]:
    """Declare a check as a claim. Its docstring is the statement; a run is like "4x4 algebra"."""

    def declare(check: Check) -> Claim:
        statement = " ".join((check.__doc__ or "").split())
        pairs = tuple((run.split()[0], run.split()[1]) for run in runs)
        return Claim(name, statement, source, scope, pairs, correction, check, is_local, title)

    return declare


# An identity among a few operators. It needs no ground state, so any engine suits any lattice.
local_claim = partial(claim, is_local=True)


def tally(what: str, results: Sequence[object], scope: str | None = None) -> Finding:
    """The finding that something holds in every one of several cases."""
    if not results:
        raise Unsuited(f"this lattice gives no {what}")
    total, held = len(results), sum(map(bool, results))
    return Finding(f"{total} of {total} {what}", f"{held} of {total} {what}", scope=scope)


def close(a: object, b: object) -> bool:
    """Whether two numbers or arrays agree to within rounding."""
    return bool(np.abs(np.asarray(a) - np.asarray(b)).max() < TOLERANCE)


def budget_of(engine: Engine) -> Budget:
    """The tensor engine's, for contractions that a claim makes besides."""
    return getattr(engine, "budget", DEFAULT_BUDGET)


def generator() -> np.random.Generator:
    """The random numbers of a sampled claim, the same in every run."""
    return np.random.default_rng(2019)


def require_closed(engine: Engine) -> None:
    """For a claim that holes would make false, or that is not stated for them."""
    if engine.code.lattice.holes:
        raise Unsuited("it needs a closed surface, and this lattice has holes")


def require_hexagonal_torus(engine: Engine, least: int = 2) -> tuple[int, int]:
    """The torus's shape, for a claim that needs one with sides of at least `least`."""
    require_closed(engine)
    shape = engine.code.lattice.shape
    if shape is None:
        raise Unsuited("the paper states this for the hexagonal torus LXxLY only")
    if min(shape) < least:
        raise Unsuited(f"it needs a torus of at least {least}x{least}")
    return shape


def require_four_plaquettes(engine: Engine) -> None:
    """For Theorem 2 and its lemmas, which are false without this hypothesis."""
    lattice = engine.code.lattice
    for edge in range(lattice.n_edges):
        if not has_four_plaquettes(lattice, edge):
            raise cannot_join(lattice, edge)


def require_handle(engine: Engine) -> None:
    """For a claim about loops that do not contract, and cross."""
    require_logical(engine)
    if not engine.code.lattice.genus:
        raise Unsuited("it needs a handle, as on a closed surface: loops round holes do not cross")


def require_logical(engine: Engine) -> None:
    """For a claim about logical qubits."""
    if not engine.code.lattice.n_logical:
        raise Unsuited(
            "a sphere or a disc has no loop that does not contract, and no logical qubit"
        )
