"""One batch of shots: sampled, decoded and counted.

Shot i of a seed is the same whatever the decoder, the batch or the worker: shots are drawn in
blocks, and each block has its own random stream, keyed by the seed, the physics and its number.
"""

import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from threading import get_ident
from typing import Any

import numpy as np
from scipy.special import entr

from semion_tn.algebra.gf2 import packed
from semion_tn.code.relations import require_code_space
from semion_tn.code.semion import SemionCode, corner_exponents, plaquette_sign, require_corner_rule
from semion_tn.code.toric import MODELS, model_name
from semion_tn.decoding.base import Decoder
from semion_tn.decoding.choice import DecoderType
from semion_tn.decoding.probable import TensorDecoder, bound_probabilities
from semion_tn.experiment.counts import (
    BLOCK,
    BOUND,
    Counts,
    batch_counts,
    digest,
    entropy_counts,
    probability_counts,
)
from semion_tn.lattice.graph import Lattice
from semion_tn.noise.base import NoiseModel, sites_of
from semion_tn.noise.pauli import Noise
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.sampler import Sampler, TooEntangledError
from semion_tn.sampling.samples import Samples, joined
from semion_tn.support.arrays import Bits
from semion_tn.support.progress import quiet
from semion_tn.tensor.budget import Budget

MODEL_VERSION = 1  # of the sampler and the built-in decoders; it is part of the stored format

_NO_NOISE = Noise(0, 0, 0)


@dataclass(frozen=True)
class Point:
    """A code, a noise, and any rounds."""

    lattice: Lattice
    noise: NoiseModel
    rounds: int | None = None
    model: str = "semion"
    own: SemionCode | None = field(default=None, compare=False)  # a user's model, known by `model`

    @classmethod
    def of(cls, code: SemionCode, noise: NoiseModel, rounds: int | None) -> "Point":
        """A user's model is named after its class and its phases, so that no two are mixed up."""
        if type(code) in MODELS.values():
            return cls(code.lattice, noise, rounds, model_name(code))
        require_corner_rule(code)
        require_code_space(code)
        name = f"{model_name(code)} {digest(_phases(code))[:12]}"
        return cls(code.lattice, noise, rounds, name, code)

    @property
    def code(self) -> SemionCode:
        """The same object each time in a process, so that what is derived from it is kept."""
        return _code(replace(self, noise=_NO_NOISE, rounds=None))

    @property
    def sites(self) -> FaultSites:
        return sites_of(self.code, self.noise, self.rounds)

    @property
    def metadata(self) -> dict[str, Any]:
        lattice, noise = self.lattice, self.noise
        physics: dict[str, Any] = {
            "lattice": lattice.name,
            "qubits": lattice.n_edges,
            "genus": lattice.genus,
        }
        if lattice.shape is None:  # a file's name does not say what is in it
            physics["graph"] = digest(lattice.vertex_edges)[:16]
        if lattice.holes:
            physics["holes"] = list(lattice.holes)
        if self.own:
            physics |= _phases(self.own)
        if self.model != "semion":  # "model" is the version, and the semion code's rows lack this
            physics["code"] = self.model
        if self.rounds:
            physics |= {"rounds": self.rounds, "q": noise.measurement_error}
        measurement = "noisy" if self.rounds else "perfect"
        return physics | noise.metadata() | {"measurement": measurement, "model": MODEL_VERSION}

    @property
    def key(self) -> int:
        """What its random numbers are derived from, besides the seed: the physics alone."""
        return int(digest(self.metadata), 16)

    def no_counts(self, decoder: DecoderType) -> Counts:
        """The task of running `decoder` here, before any shot."""
        if decoder is None:
            return Counts(BOUND, {**self.metadata, "bound": "told the true X error"})
        return Counts(decoder.name, self.metadata)


def _phases(code: SemionCode) -> dict[str, Any]:
    """All that defines a model: the exponent at each [mark, leg, a, b], and the sign of B_p."""
    tables = (
        np.transpose(corner_exponents(code, k), (k, (k - 1) % 3, (k - 2) % 3)) for k in range(3)
    )
    return {"corner_phase": [own.ravel().tolist() for own in tables], "sign": plaquette_sign(code)}


@lru_cache(maxsize=16)
def _code(point: Point) -> SemionCode:
    return point.own or MODELS[point.model](point.lattice)


def decoder_at(point: Point, decoder: type[Decoder], budget: Budget) -> Decoder:
    """The decoder for a point. It may hold working state, so each thread has its own."""
    return _decoder_of_thread(point, decoder, budget, get_ident())


@lru_cache(maxsize=256)
def _decoder_of_thread(point: Point, decoder: type[Decoder], budget: Budget, _: int) -> Decoder:
    return decoder(point.code, point.noise, budget=budget)


def told(decoder: Decoder, samples: Samples) -> Bits:
    """A decoder's predictions, given all that it can be told."""
    erased = (
        {"erased": samples.erased} if samples.erased is not None and decoder._takes_erasures else {}
    )
    return decoder.decode(samples.vertices, samples.fluxes, **erased)


def warm_up(point: Point, decoder: DecoderType, budget: Budget) -> None:
    """Compile kernels and build graphs, on a shot with no error. A user's class is left alone."""
    _warm_thread(point, decoder, budget, get_ident())


@lru_cache(maxsize=256)
def _warm_thread(point: Point, decoder: DecoderType, budget: Budget, _: int) -> None:
    samples = Sampler(point.code).sample(_NO_NOISE, 1, seed=0, rounds=point.rounds)
    with suppress(TooEntangledError):
        Sampler(point.code, budget=Budget(1024)).sample(point.noise, 1, seed=0, rounds=point.rounds)
    if decoder is None:
        bound_probabilities(point.code, point.noise, samples, budget=budget)
    elif is_ours(decoder):
        told(decoder_at(point, decoder, budget), samples)


@quiet()
def run_batch(
    point: Point, decoders: tuple[DecoderType, ...], seed: int, shots: range, budget: Budget
) -> list[Counts]:
    """The counts of each decoder on the same shots. The first one's time includes the sampling."""
    for decoder in decoders:
        warm_up(point, decoder, budget)
    clock = time.perf_counter()
    code, key = point.code, point.key
    sampler = Sampler(code, budget=budget)
    blocks = range(shots.start // BLOCK, -(-shots.stop // BLOCK))
    seeds = (np.random.SeedSequence(key, spawn_key=(block, seed)) for block in blocks)
    samples = joined(
        [sampler.sample(point.noise, BLOCK, seed=stream, rounds=point.rounds) for stream in seeds]
    )
    samples = samples[shots.start % BLOCK :][: len(shots)]
    rows = []
    for decoder in decoders:
        sums: Counter[str] = Counter()
        if decoder is not None:
            predicted = told(decoder_at(point, decoder, budget), samples)
            failed = (predicted != samples.logical).any(axis=1)
        if decoder in (None, TensorDecoder):
            # Given the true X error, the chance that a guess is wrong is known exactly.
            exact = bound_probabilities(code, point.noise, samples, budget=budget)
            guess = exact.argmax(axis=1) if decoder is None else packed(predicted)
            failed = guess != packed(samples.logical)
            sums = probability_counts((1 - exact[np.arange(len(guess)), guess]).tolist())
        if decoder is None:
            sums += entropy_counts((entr(exact).sum(axis=1) / np.log(2)).tolist())
        task, before, clock = point.no_counts(decoder), clock, time.perf_counter()
        errors = int(failed.sum())
        custom = batch_counts(seed, shots, errors, sums)
        rows.append(Counts(task.decoder, task.metadata, len(shots), errors, clock - before, custom))
    return rows


def is_ours(decoder: type[Decoder]) -> bool:
    """Whether it predicts by a method of this package. One made by `exec` has no module."""
    return (decoder.predict.__module__ or "").startswith("semion_tn.")
