"""One estimate of a failure rate, from a population of failing shots that goes down a ladder.

The odds of every fault are multiplied by a *strength*, which starts where failures can be counted
and falls to 1. The decoder stays that of strength 1. At each rung the shots get weights, whose sum
gives the ratio of two failure rates; they are then resampled by weight, and moved. The product of
the ratios is unbiased however slowly the moves mix: slow moves only widen its spread.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from semion_tn.decoding.base import Decoder
from semion_tn.estimation import moves
from semion_tn.estimation.moves import ORIGINAL, PAULI_SHIFT, PLACE_SHIFT, Prior, Shots
from semion_tn.noise.program import NO_QUBIT
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import geometry
from semion_tn.sampling.sampler import SPARE_BITS, class_bits, too_entangled, widest_in
from semion_tn.sampling.samples import Samples
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.memory import require_memory

# Moves of each shot at each rung. Among many faults, one seldom hits those that do harm.
_FEWEST_STEPS, _MOST_STEPS, _HALVING_FAULTS = 8, 48, 5
_DECODED_SHARE = 0.7  # of the moves, roughly: the others change nothing
# Past this mean number of faults, a weight by their count would mostly see the harmless ones.
_CROWDED = 2
THINNINGS = 5  # of each shot, at such a rung
_RUNG = 0.7  # the spread of the logarithms of the weights that one rung is meant to give
_CORE_VARIANCE = 1.5  # of the number of faults that a failure needs, beside the others'
_REMEDY = "raise --memory, as the chains start from a stronger noise whatever p is"
_AT_ONCE = 256  # shots


class Failure(NamedTuple):
    """A failing shot. Each fault is (round, qubits, Pauli operators), with qubits numbered as in
    `memory_circuit`. Z on an ancilla is a wrong result."""

    faults: tuple[tuple[int, tuple[int, ...], str], ...]
    shot: Samples

    @property
    def in_words(self) -> str:
        return f"{len(self.faults)} fault{'s' * (len(self.faults) != 1)}"


class Run(NamedTuple):
    """What one population found."""

    rate: float
    shots: int  # that were decoded
    failures: int  # that were counted at the top
    unmoved: float  # the share of its last faults that were there at the top
    lightest: Failure | None


class Chains:
    """An experiment and its decoder, with the random numbers of one population."""

    def __init__(
        self, sites: FaultSites, decoder: Decoder, memory: int, rng: np.random.Generator
    ) -> None:
        self.sites, self._decoder, self._memory, self._rng = sites, decoder, memory, rng
        self._geometry, self.decoded = geometry(sites.code), 0
        self._lightest: Shots | None = None

    def count(self, strength: float, shots: int, wanted: float = math.inf) -> tuple[int, Shots]:
        """Draw `shots`, or stop at the failure number `wanted`. Returns how many, and those."""
        prior, drawn, found = _prior(self.sites, strength), 0, [self._room(0, strength)]
        while drawn < shots and (missing := wanted - sum(len(own.counts) for own in found)):
            batch = self._room(min(_AT_ONCE, shots - drawn), strength)
            moves.draw(self.sites.program, prior, self._rng, batch)
            failing = self._failing(batch)
            if len(failing) >= missing:
                failing = failing[: int(missing)]
            drawn += int(failing[-1]) + 1 if len(failing) == missing else len(batch.counts)
            found.append(_rows(batch, failing))
        return drawn, Shots._make(map(np.concatenate, zip(*found, strict=True)))

    def directly(self, shots: int) -> Run:
        """By counting."""
        starts = range(0, shots, _AT_ONCE)
        failures = sum(len(self.count(1, min(_AT_ONCE, shots - k))[1].counts) for k in starts)
        return Run(failures / shots, shots, failures, 0, self.lightest())

    def descend(self, top: float, size: int) -> Run:
        """With a population of `size`, from the strength `top`."""
        drawn, shots = self.count(top, 1 << 62, size)
        rate, strength = (size - 1) / (drawn - 1), top  # unbiased, when the last shot is a failure
        for lower in ladder(self.sites, top):
            if strength < top:
                self._move(shots, strength)
            if _is_crowded(self.sites, strength):
                shots, weights = self._thinned(shots, strength, lower)
            else:
                weights = np.exp(_log_ratios(self.sites, strength, lower, shots.counts))
            if not len(weights):
                return Run(0, self.decoded, size, 0, self.lightest())
            marks = (np.arange(size) + self._rng.random()) / size * weights.sum()
            chosen = np.minimum(np.searchsorted(np.cumsum(weights), marks), len(weights) - 1)
            rate, strength, shots = rate * weights.sum() / size, lower, _rows(shots, chosen)
        is_fault = np.arange(shots.faults.shape[1]) < shots.counts[:, None]
        unmoved = float((shots.faults & ORIGINAL)[is_fault].mean())
        return Run(float(rate), self.decoded, size, unmoved, self.lightest())

    def _thinned(self, shots: Shots, upper: float, lower: float) -> tuple[Shots, Floats]:
        """Failing shots of the lower strength, with weights, by taking faults away at random.

        That meets a shot in proportion to the chance that it still fails with faults put back. The
        number of tries until it does has the inverse of that chance as its mean: it is the weight.
        """
        program, odds = self.sites.program, _odds(self.sites, 1)
        kept = np.zeros(len(program.kinds))
        kept[program.sites] = (1 / upper + odds) / (1 / lower + odds)  # the ratio of the chances
        shots = _rows(shots, np.repeat(np.arange(len(shots.counts)), THINNINGS))
        moves.thin(program, kept, self._rng, shots)
        shots = _rows(shots, self._failing(shots))
        hazards = np.cumsum(np.log1p(upper * odds) - np.log1p(lower * odds))
        extra = _prior(self.sites, upper)._replace(hazards=hazards)
        tries, waiting = np.zeros(len(shots.counts)), np.arange(len(shots.counts))
        while len(waiting):
            tries[waiting] += 1
            moves.thicken(program, extra, self._rng, thicker := _rows(shots, waiting))
            waiting = np.delete(waiting, self._failing(thicker))
        return shots, tries / THINNINGS

    def _move(self, shots: Shots, strength: float) -> None:
        prior, tried = _prior(self.sites, strength), Shots._make(map(np.empty_like, shots))
        for _ in range(_steps(self.sites, strength)):
            changed = moves.propose(self.sites.program, prior, shots, self._rng, tried)
            failing = self._failing(Shots._make(array[: len(changed)] for array in tried))
            for array, new in zip(shots, tried, strict=True):
                array[changed[failing]] = new[failing]

    def lightest(self) -> Failure | None:
        """The failure with the fewest faults so far, less any that it can do without."""
        while (best := self._lightest) and (count := int(best.counts[0])):
            fewer = _rows(best, np.zeros(count, np.int64))
            fewer.faults[:, : count - 1] = [
                np.delete(best.faults[0, :count], k) for k in range(count)
            ]
            fewer.counts[:] -= 1
            if not len(self._failing(fewer)):
                break
        if not best:
            return None
        program, faults = self.sites.program, []
        for fault in best.faults[0, : best.counts[0]].tolist():
            turn, op = divmod(fault >> PLACE_SHIFT, len(program.kinds))
            qubits = tuple(q for q in program.qubits[op].tolist() if q != NO_QUBIT)
            paulis = ("IXZY"[fault >> PAULI_SHIFT + 2 * k & 0b11] for k in range(len(qubits)))
            faults.append((turn, qubits, "".join(paulis)))
        return Failure(tuple(faults), self._samples(best))

    def _failing(self, shots: Shots) -> Ints:
        """The rows that the decoder gets wrong."""
        if not len(shots.counts):
            return np.zeros(0, np.int64)
        found, self.decoded = self._samples(shots), self.decoded + len(shots.counts)
        guess = self._decoder.decode(found.vertices, found.fluxes)
        failing = np.flatnonzero((guess != found.logical).any(axis=1))
        if len(failing):
            best = _rows(shots, failing[[shots.counts[failing].argmin()]])
            if not self._lightest or best.counts[0] < self._lightest.counts[0]:
                self._lightest = best
        return failing

    def _samples(self, shots: Shots) -> Samples:
        geo, program, rounds = self._geometry, self.sites.program, self.sites.rounds
        size, lattice = len(shots.counts), self.sites.code.lattice
        layers: Bits = np.zeros((size, (rounds or 1) + 1, len(program.block_of)), np.uint8)
        errors = np.zeros((size, 2, rounds or 1, lattice.n_edges), np.uint8)
        classes, room = np.zeros((size, 2), np.int64), widest_in(self._memory) - SPARE_BITS
        detectors = layers.reshape(size, -1)
        if width := moves.measure(geo, program, shots, self._rng, room, detectors, errors, classes):
            raise too_entangled(lattice, width + SPARE_BITS, self._memory, _REMEDY)
        if not rounds:
            layers, errors = layers[:, 0], errors[:, :, 0]
        vertices, fluxes = np.split(layers, [lattice.n_vertices], axis=-1)
        return Samples(vertices, fluxes, class_bits(geo, *classes.T), errors[:, 0], errors[:, 1])

    def _room(self, size: int, strength: float) -> Shots:
        mean = mean_faults(self.sites, strength)
        width = int(mean + 12 * math.sqrt(mean)) + 60 + self.sites.code.lattice.n_edges // 10
        keys = n_chances(self.sites)
        require_memory(24 * size * (keys + width), "these chains", "use a smaller experiment")
        return Shots(
            np.zeros((size, width), np.int64), np.zeros(size, np.int64), np.empty((size, keys))
        )


def n_chances(sites: FaultSites) -> int:
    """One for each detector and each homology bit."""
    return ((sites.rounds or 1) + 1) * len(sites.program.block_of) + sites.code.lattice.n_logical


def _rows(shots: Shots, rows: Ints) -> Shots:
    return Shots(shots.faults[rows], shots.counts[rows], shots.chances[rows])


def _odds(sites: FaultSites, strength: float) -> Floats:
    return strength * sites.chances / (1 - sites.chances)


def mean_faults(sites: FaultSites, strength: float) -> float:
    """In a shot, failing or not."""
    odds = _odds(sites, strength)
    return (sites.rounds or 1) * float((odds / (1 + odds)).sum())


def ladder(sites: FaultSites, top: float) -> list[float]:
    """The strengths below `top`. They depend on no shot, which would bias the estimate."""
    rungs = [top]
    while rungs[-1] > 1:
        step = _RUNG / math.sqrt(mean_faults(sites, rungs[-1]) + _CORE_VARIANCE)
        rungs.append(max(rungs[-1] * math.exp(-step), 1))
    return rungs[1:]


def _is_crowded(sites: FaultSites, strength: float) -> bool:
    return mean_faults(sites, strength) > _CROWDED


def _steps(sites: FaultSites, strength: float) -> int:
    crowding = 1 + mean_faults(sites, strength) / _HALVING_FAULTS
    return _FEWEST_STEPS + round((_MOST_STEPS - _FEWEST_STEPS) / crowding)


def cost_of_descent(sites: FaultSites, top: float) -> float:
    """Roughly how many shots are decoded for each one of a population."""
    rungs = [top, *ladder(sites, top)][:-1]
    moved = _DECODED_SHARE * sum(_steps(sites, strength) for strength in rungs[1:])
    return moved + 2 * THINNINGS * sum(_is_crowded(sites, strength) for strength in rungs)


def _log_ratios(sites: FaultSites, upper: float, lower: float, counts: Ints) -> Floats:
    """ln of a shot's probability at the lower strength over that at the upper, by its faults."""
    spared = np.log1p(_odds(sites, upper)).sum() - np.log1p(_odds(sites, lower)).sum()
    return counts * math.log(lower / upper) + (sites.rounds or 1) * spared


def _prior(sites: FaultSites, strength: float) -> Prior:
    odds, (windows, first_member, members) = _odds(sites, strength), _windows(sites)
    running = np.concatenate([[0], np.cumsum(odds[members])])
    hazards = np.cumsum(np.log1p(odds))
    return Prior(sites.rounds or 1, sites.rates, hazards, windows, first_member, members, running)


@lru_cache(maxsize=4)
def _windows(sites: FaultSites) -> tuple[Ints, Ints, Ints]:
    """A site belongs to a vertex of its last qubit, and so to that vertex's three plaquettes."""
    lattice, program = sites.code.lattice, sites.program
    vertex_of = [
        *(ends[0] for ends in lattice.edge_vertices),
        *range(lattice.n_vertices),
        *(lattice.corners[p][0] for p in lattice.measured),
    ]
    first, second = program.qubits.T
    vertices = np.array(vertex_of)[np.where(second == NO_QUBIT, first, second)]
    windows = np.column_stack(
        [vertices, lattice.n_vertices + np.array(lattice.vertex_plaquettes)[vertices]]
    )
    of_sites = windows[program.sites].ravel()
    sizes = np.bincount(of_sites, minlength=lattice.n_vertices + lattice.n_plaquettes)
    return windows, np.cumsum([0, *sizes]), np.argsort(of_sites, kind="stable") // 4
