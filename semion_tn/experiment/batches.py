"""One batch of shots: sampled, decoded and counted.

Shot i of a seed is the same whatever the decoder, the batch or the worker. Shots are drawn in
blocks, and each block has its own random stream, keyed by the seed, the physics and the block's
number. A batch draws every block that it touches, and drops the shots outside it::

    blocks    |    0    |    1    |    2    |    3    |
    a batch                  [──────────────)
"""

import time
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from semion_tn.algebra.gf2 import packed
from semion_tn.decoding.base import Decoder, answers_of
from semion_tn.decoding.bound import probabilities_given_x
from semion_tn.decoding.choice import DecoderType, traits_of
from semion_tn.decoding.likelihood import likelihood_of
from semion_tn.decoding.probable import TensorDecoder
from semion_tn.experiment.counts import (
    BLOCK,
    Counts,
    batch_counts,
    entropy_counts,
    probability_counts,
)
from semion_tn.experiment.experiment import Experiment, budget_of, decoder_of, sites_of
from semion_tn.experiment.holdings import Holdings
from semion_tn.experiment.points import Point, Task
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.sampler import TooEntangledError, sample_sites
from semion_tn.sampling.samples import Samples, joined
from semion_tn.support.arrays import Floats, Ints
from semion_tn.support.ownership import kept_by_owner
from semion_tn.support.progress import quiet

_WARM_UP_BYTES = 1024  # so little that a shot that would be slow is refused at once


class Batch(NamedTuple):
    """Some shots at one point, and the decoders that all get them."""

    point: Point
    decoders: tuple[DecoderType, ...]
    seed: int
    shots: range
    group: int  # of the points that a worker holds together


class _Score(NamedTuple):
    """How one decoder did on a batch."""

    errors: int
    discards: int
    sums: Counter[str]  # of exact probabilities and entropies, as custom counts


@quiet()
def run_batch(holdings: Holdings, batch: Batch) -> list[Counts]:
    """The counts of each decoder on the same shots. The first one's time includes the sampling."""
    experiment = holdings.experiment(batch.point, batch.group)
    warm_up_sampler(experiment)
    for kind in batch.decoders:
        warm_up(experiment, kind)

    start_time = time.perf_counter()
    samples = _draw(experiment, batch)
    rows = []
    for kind in batch.decoders:
        score = _score(experiment, kind, samples)
        end_time = time.perf_counter()
        rows.append(_as_row(batch, kind, score, seconds=end_time - start_time))
        start_time = end_time
    return rows


@kept_by_owner
def warm_up_sampler(experiment: Experiment) -> None:
    """Compile the kernel that draws this experiment's shots, and no other, before any is timed."""
    with suppress(TooEntangledError):
        sample_sites(sites_of(experiment), shots=1, seed=0, memory=_WARM_UP_BYTES)


@kept_by_owner
def warm_up(experiment: Experiment, kind: DecoderType) -> None:
    """Compile a decoder's kernels and build its graphs, on a shot with no error.

    A user's decoder is left alone, since it may count or record the shots that it gets.
    """
    shot = _shot_without_errors(sites_of(experiment))
    if not issubclass(kind, Decoder):
        _exact_probabilities(experiment, shot)
    elif traits_of(kind).is_built_in:
        answers_of(decoder_of(experiment, kind), shot)


def _shot_without_errors(sites: FaultSites) -> Samples:
    lattice = sites.code.lattice
    layers = (1, sites.rounds + 1) if sites.rounds else (1,)
    rounds = (1, sites.rounds) if sites.rounds else (1,)
    no_edges = np.zeros((*rounds, lattice.n_edges), np.uint8)
    return Samples(
        vertices=np.zeros((*layers, lattice.n_vertices), np.uint8),
        fluxes=np.zeros((*layers, len(lattice.measured)), np.uint8),
        logical=np.zeros((1, 2 * lattice.n_logical), np.uint8),
        x=no_edges,
        z=no_edges,
        erased=no_edges if sites.has_erasures else None,
    )


def _draw(experiment: Experiment, batch: Batch) -> Samples:
    """The shots of a batch, cut from the blocks that it touches."""
    sites = sites_of(experiment)
    memory = budget_of(experiment).usable_bytes()
    key = batch.point.key
    first_block, skipped = divmod(batch.shots.start, BLOCK)
    last_block = (batch.shots.stop - 1) // BLOCK
    blocks = []
    for block in range(first_block, last_block + 1):
        stream = np.random.SeedSequence(key, spawn_key=(block, batch.seed))
        blocks.append(sample_sites(sites, BLOCK, stream, memory))
    return joined(blocks)[skipped : skipped + len(batch.shots)]


def _score(experiment: Experiment, kind: DecoderType, samples: Samples) -> _Score:
    if not issubclass(kind, Decoder):
        return _score_of_bound(experiment, samples)
    answers = answers_of(decoder_of(experiment, kind), samples)
    sums: Counter[str] = Counter()
    if kind is TensorDecoder:  # it has already contracted most of what this needs
        probabilities = _exact_probabilities(experiment, samples)
        sums = _expected_failures(probabilities, guesses=packed(answers.predictions))
    errors = int(answers.failed(samples.logical).sum())
    return _Score(errors, discards=int(answers.discarded.sum()), sums=sums)


def _score_of_bound(experiment: Experiment, samples: Samples) -> _Score:
    """The score of one who is told the X error, and guesses the likeliest class."""
    probabilities = _exact_probabilities(experiment, samples)
    guesses = probabilities.argmax(axis=1)
    entropies = entr(probabilities).sum(axis=1) / np.log(2)
    sums = _expected_failures(probabilities, guesses) + entropy_counts(entropies.tolist())
    errors = int((guesses != packed(samples.logical)).sum())
    return _Score(errors, discards=0, sums=sums)


def _exact_probabilities(experiment: Experiment, samples: Samples) -> Floats:
    """[shot, class]: the probability of each class, given the true X error."""
    likelihood = likelihood_of(sites_of(experiment), budget_of(experiment))
    return probabilities_given_x(likelihood, samples.x, samples.fluxes, samples.erased)


def _expected_failures(probabilities: Floats, guesses: Ints) -> Counter[str]:
    """The custom counts for the exact probability that each shot's guess is wrong."""
    of_guesses = probabilities[np.arange(len(guesses)), guesses]
    return probability_counts((1 - of_guesses).tolist())


def _as_row(batch: Batch, kind: DecoderType, score: _Score, seconds: float) -> Counts:
    task = Task(batch.point, kind).no_counts()
    custom_counts = batch_counts(
        batch.seed, batch.shots, score.errors, score.sums, discards=score.discards
    )
    return Counts(
        decoder=task.decoder,
        metadata=task.metadata,
        shots=len(batch.shots),
        errors=score.errors,
        seconds=seconds,
        custom_counts=custom_counts,
        discards=score.discards,
    )
