"""Failure rates with an interval, by counting or by splitting, whichever is cheaper."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from semion_tn.code.semion import CodeLike
from semion_tn.decoding.base import Decoder
from semion_tn.decoding.choice import DecoderLike
from semion_tn.estimation.jobs import Request
from semion_tn.estimation.planning import Estimation
from semion_tn.estimation.results import Estimate, in_words, point_in_words, qubits_with_ancillas
from semion_tn.estimation.storage import keeping
from semion_tn.experiment.points import Task, tasks_of
from semion_tn.experiment.workers import Workers, checked_effort, started
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel
from semion_tn.support.errors import InputError
from semion_tn.support.progress import note
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget


def estimate(
    codes: CodeLike | Iterable[CodeLike],
    noises: NoiseModel | Iterable[NoiseModel],
    decoders: DecoderLike | Iterable[DecoderLike] = "heralded",
    *,
    shots: int = 1_000_000,
    out: str | os.PathLike[str] | None = None,
    seed: int = 0,
    workers: int = 1,
    budget: Budget = DEFAULT_BUDGET,
    rounds: Rounds = None,
    q: float | None = None,
) -> list[Estimate]:
    """Estimate each decoder's failure rate on each code under each Pauli noise, however small.

    Failures are counted if they are common enough, and otherwise found by splitting. The results
    depend on the seed, and not on the workers.

    Args:
        codes: lattices for the semion code, a `ToricCode` for the baseline, or your own models.
        noises: any but erasure and rotation.
        decoders: as for `collect`, but not the bound.
        shots: how many to decode for each estimate. Four times as many halve its interval.
            Splitting needs 20,000 to 100,000. Given fewer, it takes what it needs, and warns.
        out: a file to keep each estimate in as it is finished. The same call then resumes.
        seed: a whole number from which all random numbers follow.
        workers: processes to start. With `budget.client`, the work runs on that cluster instead.
        budget: the memory that one shot may take.
        rounds: a number, or "L" for each torus's shorter side, or else the distance. Without it,
            measurement is perfect.
        q: with rounds, the probability of a measurement error. By default it is each noise's own.

    Returns:
        An `Estimate` for each code, noise and decoder, with the decoder varying fastest. One that
        cannot be trusted has a `reason` and no rate.

    Raises:
        InputError: an argument is wrong, the noise is no Pauli noise, the code has no logical
            qubit, or `out` holds something other than estimates.
        TooLargeError: a shot or a population of shots does not fit in memory.
        WorkerLostError: a worker died. Finished estimates are in `out`.

    >>> from semion_tn import Noise
    >>> (rare,) = estimate("5x5", Noise.named("phase-flip", 1e-5), "matching", shots=40_000)
    >>> rare.method, 1e-12 < rare.rate < 4e-12, len(rare.lightest.faults)
    ('splitting', True, 3)
    """
    shots, workers, seed = checked_effort(shots, workers, seed, budget)
    tasks = tasks_of(codes, noises, decoders, rounds, q, replace(budget, client=None))
    requests = [_checked_request(task, seed) for task in tasks.values()]

    estimates = []
    with keeping(None if out is None else Path(out)) as file, started(workers, budget) as pool:
        for request in requests:
            stored = file.find(request.decoder.name, request.point.metadata, shots, seed)
            if stored and stored.is_current:
                result = stored.estimate
            else:
                if stored:
                    note(
                        f"{point_in_words(stored.estimate)}: the estimate in {out} is from an "
                        "earlier version, which could miss failures, so it is computed again"
                    )
                result = _estimated(request, shots, pool)
                file.add(result)
                if len(requests) > 1 and out is None:  # so that an interruption loses nothing
                    print(in_words(result), file=sys.stderr)
            for remark in result.remarks:
                note(f"{point_in_words(result)}: {remark}")
            estimates.append(result)
    return estimates


def _checked_request(task: Task, seed: int) -> Request:
    """Refuse a decoder, noise or code that has no rare failures to estimate."""
    point = task.point
    if not issubclass(task.decoder, Decoder):
        raise InputError("the bound is no decoder: use `collect` for it")
    sites = point.new_sites()
    if sites.has_erasures or sites.has_rotations:
        raise InputError(f"{point.noise.name} noise is no Pauli noise: use `collect` for it")
    if not point.lattice.n_logical or sites.chances.max() >= 1:
        raise InputError("this needs a logical qubit, and rates below 1: use `collect`")
    return Request(point, task.decoder, seed)


def _estimated(request: Request, shots: int, pool: Workers) -> Estimate:
    """Do the work of one estimate."""
    outcome = Estimation(request, shots, pool).outcome()
    lattice = request.point.lattice
    return Estimate(
        decoder=request.decoder.name,
        metadata=request.point.metadata,
        logical_qubits=lattice.n_logical,
        qubits_with_ancillas=qubits_with_ancillas(lattice),
        rate=outcome.verdict.rate,
        interval=outcome.verdict.interval,
        method=outcome.method,
        shots=outcome.n_decoded,
        budget=shots,
        seed=request.seed,
        seconds=outcome.seconds,
        lightest=outcome.lightest,
        reason=outcome.verdict.reason,
        remarks=outcome.remarks,
    )
