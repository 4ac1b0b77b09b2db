"""Every claim, in the order of the paper, and the running of them.

`verify` picks the claims, gives each a code and an engine for each of its runs, and turns what the
check returns or raises into a result:

    the check                                     the result's status
    finds that the claim holds                    "pass", or "erratum" if it has a correction
    finds that it does not                        "fail"
    finds that the lattice does not suit it       "skipped"
    finds that the model is no code               "fail"
    is too large                                  "skipped", unless the user asked for just that
    breaks in any other way on a user's model     "fail"
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import NamedTuple

from semion_tn.claims import (
    anyons,
    boundaries,
    circuits,
    completeness,
    correction,
    crossing,
    distance,
    errata,
    ground_state,
    headline,
    model,
    proofs,
    strings,
    symmetry,
)
from semion_tn.claims.claim import Claim, Finding, Unsuited
from semion_tn.claims.results import ClaimResult, Status, Verification
from semion_tn.code.joining import JoinError
from semion_tn.code.semion import CodeLike, SemionCode, as_code
from semion_tn.engines.base import Engine
from semion_tn.engines.choice import ENGINES, unguarded_engine
from semion_tn.legacy.keywords import formerly
from semion_tn.support.errors import InputError, ModelError, TooLargeError, WorkerLostError, unknown
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

# Up to these sizes, the tensor engine answers questions about the ground states quickly.
_QUICK_QUBITS = 110
_QUICK_LOGICAL_QUBITS = 6


def _claims_in(*modules: ModuleType) -> list[Claim]:
    """The claims that some modules declare, in the order of their source."""
    claims = []
    for module in modules:
        claims += [item for item in vars(module).values() if isinstance(item, Claim)]
    return claims


def _by_id(parts: Iterable[list[Claim]]) -> dict[str, Claim]:
    """The claims of all parts, by their ids."""
    claims = {}
    for part in parts:
        for claim in part:
            claims[claim.id] = claim
    return claims


# The claims under the headings that the command prints.
PARTS: dict[str, list[Claim]] = {
    "Headline results": _claims_in(headline),
    "The model (Section II)": _claims_in(model, ground_state),
    "String operators (Section III A, Appendices A and B)": _claims_in(strings),
    "How strings cross (Section III B, Appendix C)": _claims_in(crossing),
    "Proofs for all cases": _claims_in(proofs),
    "Anyons": _claims_in(anyons, symmetry),
    "Errors and their correction (Section IV)": _claims_in(
        completeness, distance, correction, circuits
    ),
    "Boundaries": _claims_in(boundaries),
    "Errata": _claims_in(errata),
}

CLAIMS: dict[str, Claim] = _by_id(PARTS.values())
"""Every `Claim`, by its id, in the order in which `verify` checks them."""


@formerly(lattice="code")
def verify(
    *claims: str | Iterable[str],
    code: CodeLike | None = None,
    engine: str | None = None,
    budget: Budget = DEFAULT_BUDGET,
) -> Verification:
    """Check the paper's claims: those with these ids, or all of them.

    A claim that does not hold raises nothing. Its result has the status "fail".

    Args:
        *claims: ids from `CLAIMS`, or lists of them. With none, every claim is checked.
        code: a lattice, or a model such as `ToricCode` or your own. By default each claim runs on
            the semion code, on lattices that suit it.
        engine: "algebra", "statevector" or "tensor". By default, every engine that the claim has;
            or, with a `code`, one that fits.
        budget: the memory and the operations that a contraction may take.

    Returns:
        A `Verification`, with one `ClaimResult` for each claim, lattice and engine.

    Raises:
        InputError: if a claim, the lattice or the engine is unknown.
        TooLargeError: if claims or an engine were named, and a check does not fit. If neither was
            named, that check is skipped.

    Examples:
        >>> verify("table-1", "s-matrix", code="3x3", engine="tensor")
        <Verification: 2 claims; checks: 2 passed, 0 failed, 0 skipped; 0 errata confirmed>
    """
    ids: list[str] = []
    for argument in claims:
        if isinstance(argument, str):
            ids.append(argument)
        elif isinstance(argument, Iterable):
            ids.extend(argument)
        else:
            raise InputError("verify takes the ids of claims first: give a model as code=...")

    results: list[ClaimResult] = []
    for results_of_claim in check_in_turn(ids, code, engine, budget):
        results += results_of_claim
    return Verification(tuple(results))


def chosen_claims(ids: Iterable[str]) -> list[Claim]:
    """The claims with these ids, each once. With no ids, all claims."""
    ids = list(ids)
    if not ids:
        return list(CLAIMS.values())
    for name in ids:
        if not isinstance(name, str) or name not in CLAIMS:
            raise unknown("claim", name, CLAIMS, listing="See `semion-tn verify --list`")
    return [CLAIMS[name] for name in dict.fromkeys(ids)]


def check_in_turn(
    ids: Iterable[str], lattice: CodeLike | None, engine: str | None, budget: Budget
) -> Iterator[list[ClaimResult]]:
    """Check claims as `verify` does, and yield the results of each as soon as they are known."""
    ids = list(ids)
    claims = chosen_claims(ids)
    if engine is not None and engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    code = None if lattice is None else as_code(lattice)

    was_asked_for = bool(ids) or engine is not None
    checker = _Checker(budget, skips_what_is_too_large=not was_asked_for)
    for claim in claims:
        if code is None:
            runs = checker.default_runs(claim, engine)
        elif engine is None:
            runs = [_Run(code, _fitting_engine(claim, code))]
        else:
            runs = [_Run(code, engine)]
        yield [checker.check(claim, run) for run in runs]


class _Run(NamedTuple):
    """Where a claim is checked: on which code, and by the engine of which name."""

    code: SemionCode
    engine: str


class _Stopped(NamedTuple):
    """How a check ended without a finding."""

    status: Status
    reason: str


class _Checker:
    """Checks the claims of one call of `verify`.

    It keeps the codes and the engines until that call ends, so that claims share their operators
    and their ground states.
    """

    def __init__(self, budget: Budget, *, skips_what_is_too_large: bool) -> None:
        self._budget = budget
        self._skips_what_is_too_large = skips_what_is_too_large
        self._codes: dict[str, SemionCode] = {}  # by the name of the lattice
        self._engines: dict[_Run, Engine] = {}
        self._runs_with_room: set[_Run] = set()

    def default_runs(self, claim: Claim, engine: str | None) -> list[_Run]:
        """The runs that a claim declares: all of them, or those of the engine that is named."""
        if engine is not None and engine not in claim.engines:
            # This one run is skipped, and so tells the user which engines the claim has.
            first_lattice, _ = claim.runs[0]
            return [_Run(self._code_on(first_lattice), engine)]
        runs = []
        for lattice, declared_engine in claim.runs:
            if engine is None or engine == declared_engine:
                runs.append(_Run(self._code_on(lattice), declared_engine))
        return runs

    def check(self, claim: Claim, run: _Run) -> ClaimResult:
        """Check one claim on one code and engine, and time it."""
        start = time.perf_counter()
        outcome = self._outcome(claim, run)
        seconds = time.perf_counter() - start
        if isinstance(outcome, _Stopped):
            return ClaimResult(
                claim=claim,
                lattice=run.code.name,
                engine=run.engine,
                status=outcome.status,
                seconds=seconds,
                reason=outcome.reason,
            )
        return ClaimResult(
            claim=claim,
            lattice=run.code.name,
            engine=run.engine,
            status=_status_of(claim, outcome),
            expected=outcome.expected,
            computed=outcome.computed,
            seconds=seconds,
            tables=outcome.tables,
            scope=outcome.scope or claim.scope,
        )

    def _outcome(self, claim: Claim, run: _Run) -> Finding | _Stopped:
        """What a claim's check finds, or why it stops before that."""
        if run.engine not in claim.engines:
            engines = " or ".join(claim.engines)
            return _Stopped("skipped", f"this claim runs on the {engines} engine")
        try:
            return claim._check(self._engine_for(claim, run))
        except TooLargeError as error:
            reason = _refusal_for(claim, run.engine, str(error))
            if self._skips_what_is_too_large:
                return _Stopped("skipped", reason)
            raise TooLargeError(f"{claim.id}: {reason}") from None
        except (Unsuited, JoinError) as error:
            return _Stopped("skipped", str(error))
        except ModelError as error:
            return _Stopped("fail", str(error))
        except (MemoryError, OSError, WorkerLostError):
            raise  # they say nothing about the model
        except Exception as error:
            if type(run.code) is SemionCode:
                raise  # a fault of ours is no verdict on the paper
            return _Stopped("fail", f"the model breaks the check: {type(error).__name__}: {error}")

    def _code_on(self, lattice: str) -> SemionCode:
        """The semion code on the lattice of this name."""
        if lattice not in self._codes:
            self._codes[lattice] = SemionCode(lattice)
        return self._codes[lattice]

    def _engine_for(self, claim: Claim, run: _Run) -> Engine:
        """The engine of a run, which must have room for the ground states if the claim needs them.

        The room is asked for only once. Later, the states themselves take up the free memory.
        """
        if run not in self._engines:
            self._engines[run] = unguarded_engine(run.code, run.engine, self._budget)
        engine = self._engines[run]
        if not claim._is_local and run not in self._runs_with_room:
            engine.require_room()
            self._runs_with_room.add(run)
        return engine


def _status_of(claim: Claim, finding: Finding) -> Status:
    """The status of a check that ran to its end."""
    if not finding.holds:
        return "fail"
    return "erratum" if claim.correction else "pass"


def _refusal_for(claim: Claim, refusing_engine: str, refusal: str) -> str:
    """An engine's refusal of a large lattice, reworded to suggest only engines that the claim has.

    A refusal reads "cause: remedy". The state vector is never suggested, as it holds the least.
    """
    cause, _, remedy = refusal.rpartition(": ")
    if "engine" not in remedy:
        return refusal
    others = [name for name in claim.engines if name not in (refusing_engine, "statevector")]
    if not others:
        return f"{cause}: use a smaller lattice"
    return f"{cause}: use a smaller lattice, or the {' or '.join(others)} engine"


def _fitting_engine(claim: Claim, code: SemionCode) -> str:
    """The engine, among a claim's, for a code that the user gave without one.

    Questions about the ground states go to the tensor engine while that is quick. Everything else
    goes to the algebra.
    """
    lattice = code.lattice
    is_small = lattice.n_edges <= _QUICK_QUBITS and lattice.n_logical <= _QUICK_LOGICAL_QUBITS
    if is_small and not claim._is_local:
        preferred = ("tensor", "algebra", "statevector")
    else:
        preferred = ("algebra", "tensor", "statevector")
    return next(name for name in preferred if name in claim.engines)
