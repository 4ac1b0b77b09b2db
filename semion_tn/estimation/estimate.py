"""Failure rates with an interval, by counting or by splitting, whichever is cheaper."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from semion_tn.code.semion import CodeLike
from semion_tn.decoding.base import Decoder
from semion_tn.decoding.choice import DecoderLike
from semion_tn.estimation.results import Estimate, keeping, qubits_with_ancillas
from semion_tn.estimation.splitting import (
    THINNINGS,
    Chains,
    Run,
    cost_of_descent,
    mean_faults,
    n_chances,
)
from semion_tn.experiment.batches import Point, decoder_at, warm_up
from semion_tn.experiment.collection import checked_effort, tasks_of
from semion_tn.experiment.scheduling import Workers, results_of, started
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel
from semion_tn.support.errors import InputError
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import quiet
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

POPULATIONS = 12
_SMALLEST, _LARGEST = 8, 1024  # shots in a population
# The top of the ladder is the first strength at which a trial has this many failures. A long trial
# finds a low top, where shots are lighter and narrower, and so it takes a share of all the shots.
_TRIAL_FAILURES, _TRIAL_SHARE, _SHORTEST_TRIAL, _LONGEST_TRIAL = 10, 1 / 200, 512, 4096
_STRIDE, _STEP = 1.4, 1.12  # of the strength, after a trial without a failure and with some
_SATURATED = 0.4  # the mean chance of a fault past which a stronger noise would not help
# Counting is chosen if it should see the first number of failures, and it stops at the second.
_ENOUGH_FAILURES, _MOST_FAILURES = 100, 2000
# There is no number if one population gave this share of the sum, or if so many faults never moved.
_DOMINANT, _UNMOVED = 0.5, 0.5


class Task(NamedTuple):
    """What a worker needs for any part of one estimate."""

    point: Point
    decoder: type[Decoder]
    seed: int
    budget: Budget

    def chains(self, stream: int) -> Chains:
        """Each stream has its own random numbers, keyed by the seed and the physics."""
        rng = np.random.default_rng(
            np.random.SeedSequence(self.point.key, spawn_key=(stream, self.seed, 1))
        )
        decoder = decoder_at(self.point, self.decoder, self.budget)
        return Chains(self.point.sites, decoder, self.budget.usable_bytes(), rng)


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
    """Each decoder's failure rate at each lattice and Pauli noise, however small it is.

    The arguments are those of `collect`. The results depend on the seed, and not on the workers.

    Args:
        shots: about how many to decode for each estimate. Four times as many halve its interval.
        out: a file to keep each estimate in as it is finished. The same call then resumes.
    """
    shots, workers, seed = checked_effort(shots, workers, seed, budget)
    local, tasks = replace(budget, client=None), []
    for point, decoder in tasks_of(codes, noises, decoders, rounds, q, local).values():
        if decoder is None:
            raise InputError("the bound is no decoder: use `collect` for it")
        if point.sites.erasure.any() or point.sites.angles.any():
            raise InputError(f"{point.noise.name} noise is no Pauli noise: use `collect` for it")
        if not point.lattice.n_logical or point.sites.chances.max() >= 1:
            raise InputError("this needs a logical qubit, and rates below 1: use `collect`")
        tasks.append(Task(point, decoder, seed, local))
    found = []
    with (
        keeping(None if out is None else Path(out)) as (kept, add),
        started(workers, budget) as pool,
    ):
        for task in tasks:
            asked = task.decoder.name, task.point.metadata, shots, seed
            same = (e for e in kept if (e.decoder, e.metadata, e.budget, e.seed) == asked)
            if not (own := next(same, None)):
                add(own := _estimated(task, shots, pool))
                if len(tasks) > 1 and not out:  # so that an interruption loses nothing
                    print(repr(own).strip("<>"), file=sys.stderr)
            found.append(own)
    return found


def _estimated(task: Task, shots: int, pool: Workers) -> Estimate:
    sites, what = task.point.sites, f"{task.point.lattice.name}, p = {task.point.noise.p:g}"
    trial = task, min(max(round(shots * _TRIAL_SHARE), _SHORTEST_TRIAL), _LONGEST_TRIAL)
    ((top, top_rate, rough), seconds), *_ = results_of(pool, f"{what}: a trial", _trial, [trial])
    jobs: list[tuple[Any, ...]]
    if is_direct := top <= 1 or rough * shots >= _ENOUGH_FAILURES:
        each = math.ceil(min(shots, _MOST_FAILURES / rough if rough else shots) / POPULATIONS)
        jobs = [(task, k, 1, each) for k in range(1, POPULATIONS + 1)]
    else:
        cost = 1 / top_rate + cost_of_descent(sites, top)
        size = max(round(shots / cost / POPULATIONS), _SMALLEST)
        count = POPULATIONS * math.ceil(size / _LARGEST)
        size = size * POPULATIONS // count
        needed = 32 * THINNINGS * size * n_chances(sites)
        require_memory(needed, "a population", "ask for fewer shots")
        jobs = [(task, k, top, size) for k in range(1, count + 1)]
    runs, times = zip(*results_of(pool, what, _run, jobs), strict=True)
    rate, interval, reason = _counted(runs) if is_direct else _from_spread(runs)
    failures = [run.lightest for run in runs if run.lightest]
    return Estimate(
        task.decoder.name,
        task.point.metadata,
        task.point.lattice.n_logical,
        qubits_with_ancillas(task.point.lattice),
        rate,
        interval,
        "direct" if is_direct else "splitting",
        sum(run.shots for run in runs),
        shots,
        task.seed,
        seconds + sum(times),
        min(failures, key=lambda failure: len(failure.faults), default=None),
        reason,
    )


@quiet()
def _trial(task: Task, shots: int) -> tuple[tuple[float, float, float], float]:
    """The top of the ladder, the failure rate there, and a rough one at its foot; and the seconds.

    These only choose the method. Their shots are not used again, so the choice biases nothing.
    """
    warm_up(task.point, task.decoder, task.budget)
    clock, chains, sites, top = time.perf_counter(), task.chains(0), task.point.sites, 1.0
    # It would take many steps to rise from far below one fault in a shot.
    least = 1 / mean_faults(sites, 1) if sites.chances.any() else 1
    most = _SATURATED * np.count_nonzero(sites.chances) * (sites.rounds or 1)
    while (count := len(chains.count(top, shots)[1].counts)) < _TRIAL_FAILURES:
        if mean_faults(sites, top) >= most:
            return (1, 0, 0), time.perf_counter() - clock
        top = max(top * (_STEP if count else _STRIDE), least / 4)
    rough = count / shots if top == 1 else chains.descend(top, 2 * _SMALLEST).rate
    return (top, count / shots, rough), time.perf_counter() - clock


@quiet()
def _run(task: Task, stream: int, top: float, size: int) -> tuple[Run, float]:
    warm_up(task.point, task.decoder, task.budget)
    clock, chains = time.perf_counter(), task.chains(stream)
    run = chains.descend(top, size) if top > 1 else chains.directly(size)
    return run, time.perf_counter() - clock


Verdict = tuple[float | None, tuple[float, float] | None, str | None]


def _counted(runs: Sequence[Run]) -> Verdict:
    """With Clopper and Pearson's interval."""
    shots, failures = sum(run.shots for run in runs), sum(run.failures for run in runs)
    low = betaincinv(failures, shots - failures + 1, 0.025) if failures else 0
    high = betaincinv(failures + 1, shots - failures, 0.975) if failures < shots else 1
    return failures / shots, (float(low), float(high)), None


def _from_spread(runs: Sequence[Run]) -> Verdict:
    """The populations are independent. Their rates are skewed, so the interval is a factor."""
    rates, unmoved = np.array([run.rate for run in runs]), np.mean([run.unmoved for run in runs])
    if not rates.max() > sys.float_info.min:
        return None, None, "no chain kept a rate that a float can hold: raise p, or the shots"
    shares = rates / rates.sum()
    if shares.max() > _DOMINANT:
        cause = f"the chains disagree, as one of {len(runs)} gives {shares.max():.0%} of the sum"
        return None, None, f"{cause}: ask for more shots"
    if unmoved > _UNMOVED:
        cause = f"the chains have not mixed, as {unmoved:.0%} of their faults never moved"
        return None, None, f"{cause}: ask for enough shots to count the failures"
    error = shares.std(ddof=1) * math.sqrt(len(runs))
    mean, factor = float(rates.mean()), math.exp(stdtrit(len(runs) - 1, 0.975) * error)
    return mean, (mean / factor, min(mean * factor, 1)), None
