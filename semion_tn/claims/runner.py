"""Every claim, in the order of the paper, and the running of them."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from functools import cache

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
from semion_tn.claims.claim import Claim, Unsuited
from semion_tn.claims.results import ClaimResult, Status, Verification
from semion_tn.code.joining import JoinError
from semion_tn.code.semion import CodeLike, SemionCode, as_code
from semion_tn.engines.base import Engine
from semion_tn.engines.choice import ENGINES, unguarded_engine
from semion_tn.support.errors import InputError, ModelError, TooLargeError, WorkerLostError, unknown
from semion_tn.support.keywords import formerly
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

_MODULES = {
    "Headline results": [headline],
    "The model (Section II)": [model, ground_state],
    "String operators (Section III A, Appendices A and B)": [strings],
    "How strings cross (Section III B, Appendix C)": [crossing],
    "Proofs for all cases": [proofs],
    "Anyons": [anyons, symmetry],
    "Errors and their correction (Section IV)": [completeness, distance, correction, circuits],
    "Boundaries": [boundaries],
    "Errata": [errata],
}
PARTS: dict[str, list[Claim]] = {
    heading: [item for own in modules for item in vars(own).values() if isinstance(item, Claim)]
    for heading, modules in _MODULES.items()
}
CLAIMS: dict[str, Claim] = {item.id: item for part in PARTS.values() for item in part}

_QUICK_CONTRACTION = 110  # qubits


@formerly(lattice="code")
def verify(
    *claims: str | Iterable[str],
    code: CodeLike | None = None,
    engine: str | None = None,
    budget: Budget = DEFAULT_BUDGET,
) -> Verification:
    """Check the claims with these ids, or all of them.

    Args:
        code: a lattice, or a model such as `ToricCode` or your own. By default each claim runs on
            the semion code, on lattices that suit it.
        engine: by default, every engine that the claim has; or, with a `code`, one that fits.

    >>> verify("table-1", "s-matrix", code="3x3", engine="tensor")
    <Verification: 2 claims; checks: 2 passed, 0 failed, 0 skipped; 0 errata confirmed>
    """
    if not all(isinstance(item, Iterable) for item in claims):
        raise InputError("verify takes the ids of claims first: give a model as code=...")
    ids = [name for item in claims for name in ([item] if isinstance(item, str) else item)]
    batches = check_in_turn(ids, code, engine, budget)
    return Verification(tuple(result for batch in batches for result in batch))


def chosen_claims(ids: Iterable[str]) -> list[Claim]:
    """The claims with these ids, or all of them for none."""
    ids = list(ids)
    for name in ids:
        if not isinstance(name, str) or name not in CLAIMS:
            raise unknown("claim", name, CLAIMS, listing="See `semion-tn verify --list`")
    return [CLAIMS[name] for name in dict.fromkeys(ids or CLAIMS)]


def check_in_turn(
    ids: Iterable[str], lattice: CodeLike | None, engine: str | None, budget: Budget
) -> Iterator[list[ClaimResult]]:
    """The results of each claim, as soon as they are known."""
    ids = list(ids)
    claims = chosen_claims(ids)
    if engine is not None and engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    code = None if lattice is None else as_code(lattice)
    code_on = cache(SemionCode)

    roomy = cache(lambda engine: engine.require_room())  # once, before it holds any states

    @cache
    def engine_for(model: SemionCode, name: str) -> Engine:
        return unguarded_engine(model, name, budget)

    def check(claim: Claim, model: SemionCode, name: str) -> ClaimResult:
        start, where = time.perf_counter(), (claim, model.name, name)

        def stopped(status: Status, reason: str) -> ClaimResult:
            return ClaimResult(*where, status, seconds=time.perf_counter() - start, reason=reason)

        try:
            if name not in claim.engines:
                raise Unsuited(f"this claim runs on the {' or '.join(claim.engines)} engine")
            if not claim._is_local:
                roomy(engine_for(model, name))
            found = claim._check(engine_for(model, name))
        except TooLargeError as error:
            reason = _with_own_engines(str(error), claim, name)
            if ids or engine:  # the user asked for this very thing
                raise TooLargeError(f"{claim.id}: {reason}") from None
            return stopped("skipped", reason)
        except (Unsuited, JoinError) as error:
            return stopped("skipped", str(error))
        except ModelError as error:
            return stopped("fail", str(error))
        except (MemoryError, OSError, WorkerLostError):
            raise  # they say nothing about the model
        except Exception as error:
            if type(model) is SemionCode:
                raise  # a fault of ours is no verdict on the paper
            return stopped("fail", f"the model breaks the check: {type(error).__name__}: {error}")
        holds = found.expected == found.computed if found.verdict is None else found.verdict
        status: Status = ("erratum" if claim.correction else "pass") if holds else "fail"
        seconds = time.perf_counter() - start
        return ClaimResult(
            *where,
            status,
            found.expected,
            found.computed,
            seconds,
            None,
            found.tables,
            found.scope or "",
        )

    for claim in claims:
        if code is not None:
            runs = [(code, engine or _fitting_engine(claim, code))]
        else:
            wanted = [run for run in claim.runs if engine in (None, run[1])]
            runs = [(code_on(name), e) for name, e in wanted or [(claim.runs[0][0], str(engine))]]
        yield [check(claim, *run) for run in runs]


def _with_own_engines(refusal: str, claim: Claim, tried: str) -> str:
    """An engine that refuses suggests others, which the claim may not have."""
    cause, _, remedy = refusal.rpartition(": ")
    if "engine" not in remedy:
        return refusal
    others = " or ".join(name for name in claim.engines if name not in (tried, "statevector"))
    return f"{cause}: use a smaller lattice" + (f", or the {others} engine" if others else "")


def _fitting_engine(claim: Claim, code: SemionCode) -> str:
    """Contraction while that is quick, and the algebra beyond, among the claim's engines."""
    small = code.lattice.n_edges <= _QUICK_CONTRACTION and code.lattice.n_logical <= 6
    small &= not claim._is_local
    order = ("tensor", "algebra", "statevector") if small else ("algebra", "tensor", "statevector")
    return next(name for name in order if name in claim.engines)
