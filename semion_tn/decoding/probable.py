"""Decoders that compute the probability of each logical class, and the bound on all decoders."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.decoding.base import Decoder
from semion_tn.decoding.error_model import graphs_for
from semion_tn.decoding.graph import match
from semion_tn.decoding.likelihood import pauli_sites, shared_likelihood
from semion_tn.lattice.torus import straight_loops
from semion_tn.noise.base import NoiseModel, checked_noise
from semion_tn.sampling.geometry import geometry
from semion_tn.sampling.sampler import parities
from semion_tn.sampling.samples import Samples, checked_bits, checked_erasures, checked_syndrome
from semion_tn.support.arrays import Bits, Floats
from semion_tn.support.errors import InputError
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import progress
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

_MOST_CANDIDATES = 16
_ROUNDING = 1e-9  # of a sum of costs


def _normalised(weights: Floats) -> Floats:
    """Rows that sum to 1. One that the model gives no weight at all says nothing: it is uniform."""
    weights = np.where(weights.any(axis=1, keepdims=True), weights, 1.0)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class LikelihoodDecoder(Decoder):
    """A decoder that picks the class to which it gives the highest probability."""

    _takes_rounds = False
    _pace = "contracts"

    def probabilities(
        self, vertices: ArrayLike, fluxes: ArrayLike, erased: ArrayLike | None = None
    ) -> Floats:
        """For each shot, the probability of each class: logical bits b_k are class Σ b_k 2^k."""
        lattice = self.code.lattice
        vertices, fluxes = checked_syndrome(lattice, vertices, fluxes)
        known, classes = checked_erasures(lattice, erased, vertices), 2**lattice.n_logical
        require_memory(
            24 * len(vertices) * classes**2, "this batch", "decode fewer shots at a time"
        )
        weights = np.zeros((len(vertices), classes, classes))
        with progress(None, self.name, total=len(vertices)) as bar:
            for shots, graph in graphs_for(
                pauli_sites(self.code, self.noise), len(vertices), known
            ):
                ends, _, costs = graph.charges
                for shot, x in enumerate(match(ends, vertices[shots], costs), shots.start):
                    own = None if known is None else known[shot]
                    weights[shot] = self._class_weights(x, costs, fluxes[shot], own)
                    bar.update()
        return _normalised(weights.reshape(len(vertices), classes**2))

    @abstractmethod
    def _class_weights(
        self, x: Bits, costs: Floats | None, fluxes: Bits, erased: Bits | None
    ) -> Floats:
        """[Z class, X class], from a cheapest X error `x` with the charges that were seen."""

    def predict(self, vertices: Bits, fluxes: Bits, erased: Bits | None = None) -> ArrayLike:
        best = self.probabilities(vertices, fluxes, erased).argmax(axis=1)
        return best[:, None] >> np.arange(2 * self.code.lattice.n_logical) & 1


class TensorDecoder(LikelihoodDecoder):
    """Contracts the probability of each class, for the matched X error and those near it.

    X errors that differ by a hexagon leave different fluxes, so the decoder sums over up to 16
    errors as light as the matched one, reached from it by rings or by straight loops round the
    torus. Where none of them could leave the fluxes, it gives every class the same probability.
    """

    name = "tensor"
    _takes_as_rare = "X"

    @cached_property
    def _moves(self) -> Bits:
        lattice = self.code.lattice
        loops = [*lattice.rings, *(loop.edges for loop in straight_loops(lattice))]
        moves = np.zeros((len(loops), lattice.n_edges), np.uint8)
        for row, loop in zip(moves, loops, strict=True):
            row[list(loop)] = 1
        return moves

    def _check(self, rounds: int | None, is_told_erasures: bool) -> None:
        super()._check(rounds, is_told_erasures)
        shared_likelihood(self.code, self.noise, self.budget)  # which refuses what it cannot do

    def _class_weights(
        self, x: Bits, costs: Floats | None, fluxes: Bits, erased: Bits | None
    ) -> Floats:
        costs = np.ones(len(x)) if costs is None else costs
        likelihood = shared_likelihood(self.code, self.noise, self.budget)
        candidates = {x.tobytes(): x}
        queue = [x]
        for error in queue:
            moved = error ^ self._moves
            for other in moved[moved @ costs <= x @ costs + _ROUNDING]:
                if len(queue) < _MOST_CANDIDATES and other.tobytes() not in candidates:
                    candidates[other.tobytes()] = other
                    queue.append(other)
        weights = np.zeros((1 << self._geometry.n_cycles,) * 2)
        for error, x_class in zip(
            queue, parities(np.array(queue), self._geometry.dual_cycles), strict=True
        ):
            weights[:, x_class] += likelihood(error, fluxes, erased)
        return weights


def bound_probabilities(
    code: CodeLike, noise: NoiseModel, samples: Samples, *, budget: Budget = DEFAULT_BUDGET
) -> Floats:
    """A bound, not a decoder: the exact class probabilities for one who is told the true X error.

    No decoder succeeds more often than the mean of the rows' maxima.
    """
    code = as_code(code)
    likelihood, geo = shared_likelihood(code, checked_noise(noise), budget), geometry(code)
    x = checked_bits("X errors", samples.x, code.lattice.n_edges)
    fluxes = checked_bits("fluxes", samples.fluxes, len(code.lattice.measured))
    if len(fluxes) != len(x):
        raise InputError(
            f"{len(x)} X errors come with {len(fluxes)} syndromes: give the same shots"
        )
    classes, erased = 1 << geo.n_cycles, checked_erasures(code.lattice, samples.erased, fluxes)
    require_memory(24 * len(x) * classes**2, "this batch", "give fewer shots at a time")
    weights = np.zeros((len(x), classes, classes))
    for shot, x_class in enumerate(progress(parities(x, geo.dual_cycles), "bound")):
        own = None if erased is None else erased[shot]
        weights[shot, :, x_class] = likelihood(x[shot], fluxes[shot], own)
    return _normalised(weights.reshape(len(x), classes**2))
