"""The pieces of one estimate that are sent to workers.

Each has random numbers of its own, from the seed, the physics and the job's key. So no result
depends on how many workers there are.
"""

import time
from collections.abc import Callable
from enum import Enum
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from semion_tn.decoding.base import Decoder
from semion_tn.decoding.choice import traits_of
from semion_tn.decoding.matching import MatchingDecoder
from semion_tn.estimation.judging import Judge, Part
from semion_tn.estimation.ladders import Ladder
from semion_tn.estimation.moves import Shots
from semion_tn.estimation.noise_levels import mean_faults, true_level
from semion_tn.estimation.tops import STRONGEST, can_cause, level_of
from semion_tn.experiment.experiment import budget_of, decoder_of, sites_of
from semion_tn.experiment.holdings import Holdings
from semion_tn.experiment.points import Point
from semion_tn.sampling.sampler import TooEntangledError
from semion_tn.support.arrays import Floats
from semion_tn.support.progress import quiet

T = TypeVar("T")

_FIRST_FAULTS = 0.25  # in a shot, where the search for a top starts
_STRIDE = 1.4  # of the strength, after a trial without a failure
_STEP = 1.15  # and after one with too few
_TOP_FAILURES = 6  # in a trial, for its noise to be a top
_CONFIRMING_FAILURES = 4  # in a second trial, since one of many trials is often lucky
_GLANCE = 8  # a trial is this many times shorter until the first failure has been seen
_QUICK_MEMORY = 16 << 18  # bytes of amplitudes, past which the search for X failures gives up


class Request(NamedTuple):
    """What a worker needs for any job of one estimate."""

    point: Point
    decoder: type[Decoder]
    seed: int


class Setting(NamedTuple):
    """How a job judges its shots: see `Judge`."""

    part: Part = Part.ALL
    charges_only: bool = False


class Job(NamedTuple):
    """A call of a function whose first argument is a `Judge`.

    Attributes:
        key: numbers that tell it from the estimate's other jobs.
    """

    key: tuple[int, ...]
    setting: Setting
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class Report(NamedTuple, Generic[T]):
    """What a job's function returned, what that cost, and the lightest failure that it met."""

    result: T
    n_decoded: int
    seconds: float
    lightest: Shots | None


class NoTop(Enum):
    """Why a shape of noise has no top."""

    NEVER_FAILS = "no strength gives enough failures"
    OUT_OF_REACH = "its shots become too entangled first"


@quiet()
def run_job(holdings: Holdings, request: Request, job: Job) -> Report[Any]:
    """Do one job. For our own decoders, its time leaves out compiling and building graphs."""
    experiment = holdings.experiment(request.point)
    sites = sites_of(experiment)
    decoder_type = MatchingDecoder if job.setting.charges_only else request.decoder
    decoder = decoder_of(experiment, decoder_type)

    def new_judge() -> Judge:
        seed = np.random.SeedSequence(request.point.key, spawn_key=(*job.key, request.seed))
        return Judge(
            sites,
            decoder,
            np.random.default_rng(seed),
            memory=budget_of(experiment).usable_bytes(),
            part=job.setting.part,
            charges_only=job.setting.charges_only,
        )

    if traits_of(decoder_type).is_built_in:  # one shot without faults, to warm up
        new_judge().count_failures(np.zeros_like(sites.rates), 1)
    judge = new_judge()
    start = time.perf_counter()
    result = job.function(judge, *job.arguments)
    return Report(result, judge.n_decoded, time.perf_counter() - start, judge.lightest)


def count(judge: Judge, n_shots: int) -> int:
    """The number of failures among `n_shots` at the true noise."""
    return judge.count_failures(true_level(judge.sites), n_shots)


def find_top(judge: Judge, setting: Setting, shape: Floats, trial_shots: int) -> Ladder | NoTop:
    """The ladder from the weakest noise of this shape at which a trial sees a few failures.

    A low top is close to the foot, and its shots are light and narrow. The trials' shots are not
    used again, so the choice biases nothing.
    """
    foot = true_level(judge.sites)
    if setting.charges_only:  # the other faults make no difference, so they are summed over
        foot = foot * can_cause(judge.sites, Part.X)
        shape = shape * (foot > 0)
    may_give_up = setting.part is Part.X and not setting.charges_only
    if may_give_up:
        judge.memory = min(judge.memory, _QUICK_MEMORY)
    strength = min(_FIRST_FAULTS / mean_faults(judge.sites, shape), STRONGEST)
    n_shots = trial_shots // _GLANCE
    while True:
        top = level_of(shape, strength, foot)
        try:
            n_failures = judge.count_failures(top, n_shots)
            if n_shots < trial_shots and (n_failures or strength == STRONGEST):
                n_failures += judge.count_failures(top, trial_shots - n_shots)
                n_shots = trial_shots
            n_confirming = 0
            if n_failures >= _TOP_FAILURES:
                n_confirming = judge.count_failures(top, trial_shots)
        except TooEntangledError:
            if may_give_up:
                return NoTop.OUT_OF_REACH
            raise
        is_last_chance = strength == STRONGEST and n_failures >= _TOP_FAILURES
        if n_confirming >= _CONFIRMING_FAILURES or is_last_chance:
            top_rate = (n_failures + n_confirming) / (2 * trial_shots)
            return Ladder(setting.part, setting.charges_only, foot, top, top_rate)
        if strength == STRONGEST:
            return NoTop.NEVER_FAILS
        strength = min(strength * (_STEP if n_failures else _STRIDE), STRONGEST)
