"""Decoders that compute the probability of each logical class, and the bound on all decoders.

Each starts from a cheapest X error that has the charges that were seen. A subclass then weighs
every pair of an X class and a Z class, by a sum over X errors of the P(E, s, b) in `likelihood.py`.
"""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.decoding.base import Decoder
from semion_tn.decoding.bound import probabilities_given_x
from semion_tn.decoding.likelihood import (
    class_probabilities,
    likelihood_bytes,
    likelihood_of,
    require_pauli_noise,
    require_room_for_classes,
)
from semion_tn.decoding.traits import Pace
from semion_tn.decoding.workspace import graphs_for
from semion_tn.lattice.torus import straight_loops
from semion_tn.noise.base import NoiseModel, checked_noise
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.classes import parities
from semion_tn.sampling.samples import Samples, checked_bits, checked_erasures, checked_syndrome
from semion_tn.support.arrays import Bits, Floats
from semion_tn.support.errors import InputError
from semion_tn.support.progress import progress
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

_MOST_CANDIDATES = 16
_ROUNDING = 1e-9  # of a sum of costs


class LikelihoodDecoder(Decoder):
    """A decoder that picks the class to which it gives the highest probability."""

    _takes_rounds = False
    _pace = Pace.CONTRACTS

    def probabilities(
        self, vertices: ArrayLike, fluxes: ArrayLike, erased: ArrayLike | None = None
    ) -> Floats:
        """Compute the probability of each logical class, for each shot.

        Args:
            vertices, fluxes: the syndromes [shot, index] of one perfect measurement.
            erased: [shot, edge], which qubits were erased, as in `Samples.erased`.

        Returns:
            A float array [shot, 4^n_logical] whose rows add up to 1. The logical bits b_k are the
            class Σ b_k 2^k.

        Raises:
            InputError: if the arrays could not have been measured on this code, or the noise
                rotates qubits or is that of a circuit.
            TooLargeError: if the result would not fit in memory, or a contraction in the budget.
        """
        lattice = self.code.lattice
        vertices, fluxes = checked_syndrome(lattice, vertices, fluxes)
        erasures = checked_erasures(lattice, erased, vertices)
        n_classes = 2**lattice.n_logical
        require_room_for_classes(len(vertices), n_classes, "decode fewer shots at a time")
        workspace = self._workspace_for(None)
        sites = workspace.sites
        require_pauli_noise(sites)

        weights = np.zeros((len(vertices), n_classes, n_classes))
        with progress(None, self.name, total=len(vertices)) as bar:
            for shots, graph in graphs_for(workspace, len(vertices), erasures):
                costs = graph.charges.weights
                cheapest = graph.charge_matcher.match(vertices[shots])
                for shot, x in enumerate(cheapest, shots.start):
                    in_shot = None if erasures is None else erasures[shot]
                    weights[shot] = self._class_weights(sites, x, costs, fluxes[shot], in_shot)
                    bar.update()
        return class_probabilities(weights)

    def confidence(
        self, vertices: ArrayLike, fluxes: ArrayLike, erased: ArrayLike | None = None
    ) -> Floats:
        """Give the probability of the class that `decode` predicts, for each shot.

        Args:
            vertices, fluxes, erased: as for `probabilities`.

        Returns:
            A float array [shot], with the largest of each shot's `probabilities`.

        Raises:
            InputError, TooLargeError: as for `probabilities`.
        """
        return self.probabilities(vertices, fluxes, erased).max(axis=1)

    @abstractmethod
    def _class_weights(
        self, sites: FaultSites, x: Bits, costs: Floats | None, fluxes: Bits, erased: Bits | None
    ) -> Floats:
        """Weigh the classes of one shot, as an array [Z class, X class].

        Args:
            x: [edge], a cheapest X error with the charges that were seen.
            costs: [edge], the weights by which it is cheapest, or None if all are alike.
        """

    def predict(self, vertices: Bits, fluxes: Bits, erased: Bits | None = None) -> ArrayLike:
        """Pick the likeliest class of each shot.

        Args:
            vertices, fluxes: the checked syndromes [shot, index].
            erased: [shot, edge], which qubits were erased.

        Returns:
            The bits of those classes, of shape [shot, 2·n_logical].
        """
        likeliest = self.probabilities(vertices, fluxes, erased).argmax(axis=1)
        places = np.arange(2 * self.code.lattice.n_logical)
        return (likeliest[:, None] >> places) & 1


class TensorDecoder(LikelihoodDecoder):
    """Contracts the probability of each class, for the matched X error and those near it.

    X errors that differ by a hexagon leave different fluxes, so the decoder sums over up to 16
    errors as light as the matched one, reached from it by rings or by straight loops round the
    torus. Where none of them could leave the fluxes, it gives every class the same probability.

    Args:
        code: a model, or a lattice for the semion code. It reaches about 8x8.
        noise: Pauli errors or erasures, before one perfect measurement.
        budget: the limits on each shot's contraction.

    Raises:
        InputError: if `code` is no model or lattice, or `noise` is no noise.

    >>> from semion_tn import Noise, Sampler
    >>> shot = Sampler("3x3").measure(z=[4])
    >>> decoder = TensorDecoder("3x3", Noise.named("depolarizing", 0.05))
    >>> decoder.probabilities(shot.vertices, shot.fluxes).shape
    (1, 16)
    """

    name = "tensor"
    _takes_as_rare = ("X",)

    @cached_property
    def _moves(self) -> Bits:
        """[loop, edge]: the closed loops by which one X error is changed into another."""
        lattice = self.code.lattice
        loops = [*lattice.rings, *(loop.edges for loop in straight_loops(lattice))]
        moves = np.zeros((len(loops), lattice.n_edges), np.uint8)
        for row, loop in zip(moves, loops, strict=True):
            row[list(loop)] = 1
        return moves

    def _check(self, rounds: int | None, is_told_erasures: bool) -> None:
        super()._check(rounds, is_told_erasures)
        sites = self._workspace_for(None).sites
        likelihood_of(sites, self.budget)  # which refuses what it cannot contract

    @classmethod
    def _bytes_kept_for(cls, sites: FaultSites) -> int:
        return super()._bytes_kept_for(sites) + likelihood_bytes(sites)

    def _class_weights(
        self, sites: FaultSites, x: Bits, costs: Floats | None, fluxes: Bits, erased: Bits | None
    ) -> Floats:
        likelihood = likelihood_of(sites, self.budget)
        geo = likelihood.geometry
        candidates = self._errors_as_light_as(x, np.ones(len(x)) if costs is None else costs)
        x_classes = parities(np.array(candidates), geo.dual_cycles)
        n_classes = 1 << geo.n_cycles
        weights = np.zeros((n_classes, n_classes))
        for error, x_class in zip(candidates, x_classes, strict=True):
            weights[:, x_class] += likelihood(error, fluxes, erased)
        return weights

    def _errors_as_light_as(self, x: Bits, costs: Floats) -> list[Bits]:
        """`x`, and the first others of no more cost that a breadth-first search finds."""
        highest_cost = x @ costs + _ROUNDING
        errors = [x]
        seen = {x.tobytes()}
        for error in errors:  # the list grows while it is read
            neighbours = error ^ self._moves
            for neighbour in neighbours[neighbours @ costs <= highest_cost]:
                if len(errors) < _MOST_CANDIDATES and neighbour.tobytes() not in seen:
                    seen.add(neighbour.tobytes())
                    errors.append(neighbour)
        return errors


def bound_probabilities(
    code: CodeLike, noise: NoiseModel, samples: Samples, *, budget: Budget = DEFAULT_BUDGET
) -> Floats:
    """Compute the exact class probabilities for one who is told the true X error.

    This is a bound, and no decoder: none succeeds more often than the mean of the rows' maxima.

    Args:
        code: a model, or a lattice for the semion code.
        noise: the Pauli errors or erasures that `samples` were drawn with.
        samples: shots without rounds. Their `x`, `fluxes` and `erased` are read.
        budget: the limits on each shot's contraction.

    Returns:
        A float array [shot, 4^n_logical] whose rows add up to 1. The logical bits b_k are the class
        Σ b_k 2^k.

    Raises:
        InputError: if the samples do not fit the code, the noise rotates qubits or is that of a
            circuit, or two holes touch.
        TooLargeError: if the lattice is too large to contract for each shot, or the result would
            not fit in memory.

    >>> from semion_tn import Noise, Sampler
    >>> noise = Noise.named("depolarizing", 0.05)
    >>> bound_probabilities("3x3", noise, Sampler("3x3").sample(noise, 5, seed=1)).shape
    (5, 16)
    """
    code = as_code(code)
    lattice = code.lattice
    likelihood = likelihood_of(checked_noise(noise).fault_sites(code, None), budget)
    x = checked_bits("X errors", samples.x, lattice.n_edges)
    fluxes = checked_bits("fluxes", samples.fluxes, len(lattice.measured))
    if len(fluxes) != len(x):
        raise InputError(
            f"{len(x)} X errors come with {len(fluxes)} syndromes: give the same shots"
        )
    erased = checked_erasures(lattice, samples.erased, fluxes)
    return probabilities_given_x(likelihood, x, fluxes, erased)
