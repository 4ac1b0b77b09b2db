"""One estimate from start to end: counting or splitting, and how its shots are shared out.

1. A trial at the true noise. If failures are common, the rest of the shots count them.
2. A search for the top of each ladder.
3. The lightest failures are enumerated, if they are few enough.
4. One pilot chain on each ladder, for its rough share of the rate and the cost of a shot.
5. If counting would see enough failures after all, it counts. Otherwise the chains run, with more
   shots for the ladders that carry more of the rate.

Only steps 3 and 5 give the result. The others choose how it is done, and so bias nothing.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from semion_tn.decoding.heralded import HeraldedDecoder
from semion_tn.decoding.matching import MatchingDecoder
from semion_tn.estimation import verdicts
from semion_tn.estimation.enumeration import Enumerated, enumerate_failures
from semion_tn.estimation.jobs import Job, NoTop, Report, Request, Setting, count, find_top, run_job
from semion_tn.estimation.judging import Failure, Judge, Part, lighter
from semion_tn.estimation.ladders import Ladder
from semion_tn.estimation.moves import Shots
from semion_tn.estimation.noise_levels import true_level
from semion_tn.estimation.splitting import Chain, descend
from semion_tn.estimation.tops import can_fail, shapes_for
from semion_tn.estimation.verdicts import Verdict
from semion_tn.experiment.workers import Workers, results_of
from semion_tn.support.arrays import Floats, Ints

_BY_CHARGES_ALONE = (MatchingDecoder, HeraldedDecoder)  # whose X class the fluxes do not change

_FEWEST_FOR_A_TRIAL = 500  # shots. Fewer could not tell rare failures from common ones.
_FIRST_TRIAL = 512  # shots at the true noise, or half of all if that is fewer
_COMMON_FAILURES = 5  # in that trial, for counting to be chosen at once
_ENOUGH_FAILURES = 100  # that counting should see, for it to be chosen after the pilots
_MOST_FAILURES = 2000  # at about which counting stops
_COUNTING_JOBS = 12

_TRIAL_SHARE = 1 / 50  # of the shots, for one trial of every ladder
_SHORTEST_TRIAL = 256
_LONGEST_TRIAL = 2048
_STANDING_OUT = 4  # times fewer faults at the top, for a ladder on the lightest loops of fluxes

_ENUMERATION_SHARE = 0.15  # of the shots, for each part of the failures

_PILOT_SHARE = 0.1  # of the shots
_USUAL_COST = 300  # decoded shots for each shot of a population, until the pilots have measured it
_SMALLEST_POPULATION = 8
_LARGEST_PILOT = 128
_LARGEST_POPULATION = 1024

_WAVES = 3
_PLANNED_SHARE = 0.88  # of the shots that are left, since the cost of a chain is partly chance
# A pilot may miss most of what its ladder holds. So the ladders share the shots in three ways: for
# each power of the pilots' rates, this part of the shots is shared in proportion to it.
_PART_BY_POWER = {0: 0.15, 0.2: 0.45, 1: 0.4}
_CHAINS = 12  # over the ladders that carry the rate
_FEWEST_CHAINS = 4  # on any ladder

_LIGHTENING_SHARE = 0.05  # of the shots, to take needless faults out of the lightest failure
_MOST_LIGHTENING = 1000


class _Stage(IntEnum):
    """The first number of a job's key."""

    TRIAL = 0
    TOP = 1
    PILOT = 2
    CHAIN = 3
    COUNT = 4
    LIGHTEN = 5
    ENUMERATE = 6


class Outcome(NamedTuple):
    """All that an `Estimate` says beside what was asked for."""

    verdict: Verdict
    method: str
    n_decoded: int
    seconds: float
    lightest: Failure | None
    remarks: tuple[str, ...]


class _Pilot(NamedTuple):
    """A first chain down a ladder: its rate, its population, and the shots that it decoded."""

    rate: float
    size: int
    n_decoded: int


class Estimation:
    """The work on one estimate, with a tally of what it has spent."""

    def __init__(self, request: Request, shots: int, workers: Workers) -> None:
        self._request = request
        self._sites = request.point.new_sites()
        self._finds_x_by_charges = request.decoder in _BY_CHARGES_ALONE
        self._budget = shots
        self._workers = workers
        self._for_lightening = min(round(shots * _LIGHTENING_SHARE), _MOST_LIGHTENING)
        self._n_decoded = 0
        self._seconds = 0.0
        self._lightest: Shots | None = None
        self._remarks: list[str] = []
        self._has_stand_in = False
        self._enumerated: dict[Part, Enumerated] = {}

    def outcome(self) -> Outcome:
        """Do all the work."""
        method, verdict = self._rate()
        lightest = None
        if self._lightest is not None:
            arguments = (self._lightest, self._for_lightening)
            job = Job((_Stage.LIGHTEN,), Setting(), Judge.lightened, arguments)
            lightest = self._run("the lightest failure", [job])[0].result
        if self._n_decoded > self._budget:
            self._remarks.append(
                f"it decoded {self._n_decoded:,} shots and not {self._budget:,}, as the failures "
                "are too rare to count, and splitting has to finish every chain that it needs"
            )
        remarks = tuple(self._remarks)
        return Outcome(verdict, method, self._n_decoded, self._seconds, lightest, remarks)

    def _rate(self) -> tuple[str, Verdict]:
        """The method that was chosen, and what it found."""
        if self._budget < _FEWEST_FOR_A_TRIAL:
            return "direct", self._counted(0)
        trial_shots = min(_FIRST_TRIAL, self._budget // 2)
        trial = Job((_Stage.TRIAL,), Setting(), count, (trial_shots,))
        n_failures = self._run("a trial", [trial])[0].result
        if n_failures >= _COMMON_FAILURES:
            return "direct", self._counted(n_failures / trial_shots)
        ladders = self._ladders()
        if all(map(self._stands_in, ladders)):  # the decoder has no ladder of its own
            return "direct", self._counted(0)
        self._enumerate(ladders)
        pilots = self._pilots(ladders)
        rough_rate = sum(pilot.rate for pilot in pilots)
        rough_rate += sum(enumerated.rate for enumerated in self._enumerated.values())
        if rough_rate * self._shots_left() >= _ENOUGH_FAILURES:
            return "direct", self._counted(rough_rate)
        return "splitting", self._verdict(ladders, self._chains(ladders, pilots))

    def _shots_left(self) -> int:
        return max(self._budget - self._for_lightening - self._n_decoded, 0)

    def _counted(self, rough_rate: float) -> Verdict:
        """Count failures at the true noise, in the shots that are left or in enough of them."""
        n_shots = self._shots_left() or self._budget
        if rough_rate:
            n_shots = min(n_shots, math.ceil(_MOST_FAILURES / rough_rate))
        sizes = np.diff(np.linspace(0, n_shots, _COUNTING_JOBS + 1).astype(np.int64)).tolist()
        jobs = [Job((_Stage.COUNT, k), Setting(), count, (size,)) for k, size in enumerate(sizes)]
        n_failures = sum(report.result for report in self._run("counting", jobs))
        return verdicts.from_count(n_failures, n_shots)

    def _ladders(self) -> list[Ladder]:
        """Those for a wrong X class, and those for the other failures.

        The charges are decoded far better than the fluxes, so under most noises few failures at a
        top have a wrong X class. That part needs a stronger noise of its own, at which the fluxes
        may be too entangled to sample. If the decoder needs them, plain matching *stands in* for it
        on that part, as a check, and the other ladders take every failure.
        """
        x_tops = self._tops(Setting(Part.X, charges_only=self._finds_x_by_charges))
        self._has_stand_in = NoTop.OUT_OF_REACH in x_tops
        if self._has_stand_in:
            tops = self._tops(Setting(Part.X, charges_only=True)) + self._tops(Setting(Part.ALL))
        elif any(isinstance(top, Ladder) for top in x_tops):
            tops = x_tops + self._tops(Setting(Part.ONLY_Z))
        else:
            tops = self._tops(Setting(Part.ALL))
        return [top for top in tops if isinstance(top, Ladder)]

    def _tops(self, setting: Setting) -> list[Ladder | NoTop]:
        """The ladder for each shape of noise, for one part of the failures."""
        sites = self._sites
        foot = true_level(sites)
        is_impossible = not can_fail(sites, foot, setting.part)
        # A decoder that weighs charges and fluxes together may get the Z class wrong even if no
        # fault can change it. Its ladders are then shaped by all the faults.
        decoder_may_err = setting.part is Part.ONLY_Z and not self._finds_x_by_charges
        if is_impossible and not decoder_may_err:
            return []
        shapes = shapes_for(sites, foot, Part.ALL if is_impossible else setting.part)
        trial_shots = round(self._budget * _TRIAL_SHARE / len(shapes))
        trial_shots = min(max(trial_shots, _SHORTEST_TRIAL), _LONGEST_TRIAL)
        kind = (list(Part).index(setting.part), int(setting.charges_only))
        jobs = [
            Job((_Stage.TOP, *kind, k), setting, find_top, (setting, shape.rates, trial_shots))
            for k, shape in enumerate(shapes)
        ]
        tops = [report.result for report in self._run("the ladders' tops", jobs)]
        is_about_fluxes_in_circuit = sites.has_gates and setting.part is not Part.X
        if is_about_fluxes_in_circuit and shapes[-1].is_on_loops and not _stands_out(tops):
            tops.pop()
        return tops

    def _stands_in(self, ladder: Ladder) -> bool:
        return self._has_stand_in and ladder.charges_only

    def _enumerate(self, ladders: Sequence[Ladder]) -> None:
        """Add up the lightest failures of each part that has a ladder."""
        most_sets = round(self._budget * _ENUMERATION_SHARE)
        ladder_of_part = {ladder.part: ladder for ladder in ladders}  # any one has the foot
        jobs = []
        for k, ladder in enumerate(ladder_of_part.values()):
            setting = Setting(ladder.part, ladder.charges_only)
            arguments = (ladder.foot, most_sets)
            jobs.append(Job((_Stage.ENUMERATE, k), setting, enumerate_failures, arguments))
        for job, report in zip(jobs, self._run("the lightest faults", jobs), strict=True):
            self._enumerated[job.setting.part] = report.result

    def _pilots(self, ladders: Sequence[Ladder]) -> list[_Pilot]:
        size = round(self._budget * _PILOT_SHARE / len(ladders) / _USUAL_COST)
        size = min(max(size, _SMALLEST_POPULATION), _LARGEST_PILOT)
        jobs = [self._chain_job((_Stage.PILOT, k), ladders, k, size) for k in range(len(ladders))]
        reports = self._run("pilot chains", jobs)
        return [_Pilot(report.result.rate, size, report.n_decoded) for report in reports]

    def _chains(self, ladders: Sequence[Ladder], pilots: Sequence[_Pilot]) -> list[list[Chain]]:
        """The chains of each ladder.

        They run in waves. Each wave measures the costs better, and the next is sized to fit into
        the shots that are left. A chain's size follows from the cost of others, not from its rate.
        """
        importance = _importance(np.array([pilot.rate for pilot in pilots]))
        n_decoded = np.array([pilot.n_decoded for pilot in pilots])
        n_members = np.array([pilot.size for pilot in pilots])

        planned_members = importance * self._shots_left() * n_members / n_decoded
        n_chains = np.array(list(map(_n_chains, planned_members, importance)))
        planned_sizes = planned_members / n_chains

        chains: list[list[Chain]] = [[] for _ in ladders]
        for wave in range(1, _WAVES + 1):
            n_done = np.array([len(its_chains) for its_chains in chains])
            costs = n_decoded / n_members
            shots = _PLANNED_SHARE * self._shots_left()
            sizes = _sizes_within(shots, planned_sizes, (n_chains - n_done) * costs)
            jobs = []
            for k, size in enumerate(sizes.tolist()):
                for chain in range(n_done[k], n_chains[k] * wave // _WAVES):
                    jobs.append((k, self._chain_job((_Stage.CHAIN, k, chain), ladders, k, size)))
            reports = self._run(f"chains, wave {wave} of {_WAVES}", [job for _, job in jobs])
            for (k, _), report in zip(jobs, reports, strict=True):
                chains[k].append(report.result)
                n_decoded[k] += report.n_decoded
                n_members[k] += sizes[k]
        return chains

    def _chain_job(
        self, key: tuple[int, ...], ladders: Sequence[Ladder], index: int, size: int
    ) -> Job:
        """One chain down ladders[index], which shares its failures with the ladders of its part."""
        ladder = ladders[index]
        peers = [k for k, other in enumerate(ladders) if other.part is ladder.part]
        enumerated = self._enumerated[ladder.part]
        arguments = ([ladders[k] for k in peers], peers.index(index), enumerated, size)
        return Job(key, Setting(ladder.part, ladder.charges_only), descend, arguments)

    def _verdict(self, ladders: Sequence[Ladder], chains: Sequence[Sequence[Chain]]) -> Verdict:
        """The sum over the decoder's ladders. A stand-in's rate only raises the upper end."""
        exact_rates = {part: enumerated.rate for part, enumerated in self._enumerated.items()}
        stand_in_rate = exact_rates.pop(Part.X, 0.0) if self._has_stand_in else 0.0
        of_decoder = []
        for ladder, its_chains in zip(ladders, chains, strict=True):
            if self._stands_in(ladder):
                stand_in_rate += float(np.mean([chain.rate for chain in its_chains]))
            else:
                of_decoder.append(its_chains)
        verdict = verdicts.from_chains(of_decoder, exact_rate=sum(exact_rates.values()))
        if not self._has_stand_in or verdict.rate is None or verdict.interval is None:
            return verdict
        cause = (
            "failures with a wrong X class are too entangled to seek with this decoder, and plain "
            f"matching has them at a rate of {stand_in_rate:.1e}"
        )
        if stand_in_rate > verdict.rate:
            return Verdict(reason=f"{cause}, above all that was found: use `heralded`")
        self._remarks.append(f"{cause}, which was added to the interval's upper end")
        low, high = verdict.interval
        return Verdict(verdict.rate, (low, min(high + stand_in_rate, 1.0)))

    def _run(self, what: str, jobs: Sequence[Job]) -> list[Report[Any]]:
        """Run jobs on the workers, and add them to the tally."""
        point = self._request.point
        title = f"{point.lattice.name}, p = {point.noise.p:g}: {what}"
        reports = results_of(self._workers, title, run_job, [(self._request, job) for job in jobs])
        for job, report in zip(jobs, reports, strict=True):
            self._n_decoded += report.n_decoded
            self._seconds += report.seconds
            if not (self._has_stand_in and job.setting.charges_only):
                self._lightest = lighter(self._lightest, report.lightest)
        return reports


def _stands_out(tops: Sequence[Ladder | NoTop]) -> bool:
    """Whether the last ladder reaches its top with far fewer added faults than any other.

    A circuit has many families of loops of nearly one weight. If the lightest does not stand out,
    then the other families take over late on its ladder, and its chains' rates have a long tail.
    The other ladders treat all the families alike, and do better without it.
    """
    *others, last = tops
    if not isinstance(last, Ladder):
        return True  # there is no ladder to drop
    added_by_others = [(top.top - top.foot).sum() for top in others if isinstance(top, Ladder)]
    added_by_last = (last.top - last.foot).sum()
    return bool(_STANDING_OUT * added_by_last < min(added_by_others, default=math.inf))


def _importance(pilot_rates: Floats) -> Floats:
    """[ladder]: its share of the chains' shots."""
    if not pilot_rates.any():
        pilot_rates = np.ones(len(pilot_rates))
    importance = np.zeros(len(pilot_rates))
    for power, part in _PART_BY_POWER.items():
        weights = pilot_rates**power
        importance += part * weights / weights.sum()
    return importance


def _n_chains(n_members: float, importance: float) -> int:
    """How many chains a ladder gets, for about `n_members` shots in all their populations."""
    needed = max(math.ceil(_CHAINS * importance), _FEWEST_CHAINS)
    affordable = min(int(n_members // (4 * _SMALLEST_POPULATION)), _CHAINS)
    return max(needed, affordable, math.ceil(n_members / _LARGEST_POPULATION))


def _sizes_within(shots: float, planned_sizes: Floats, costs: Floats) -> Ints:
    """Populations in proportion to `planned_sizes` that fit into `shots`, but none too small.

    costs[k] is the number of shots that it takes to add one member to each chain of ladder k.
    """
    sizes = np.full(len(costs), _SMALLEST_POPULATION)
    for scale in np.geomspace(2, 1 / 16, 200):
        sizes = np.maximum(scale * planned_sizes, _SMALLEST_POPULATION).astype(np.int64)
        if sizes @ costs <= shots:
            break
    return sizes
