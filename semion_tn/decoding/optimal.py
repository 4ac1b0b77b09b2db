"""Exact maximum likelihood, summed over every error, for small lattices."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from semion_tn.algebra.gf2 import packed
from semion_tn.code.semion import CodeLike
from semion_tn.decoding.likelihood import edge_weights, pauli_sites
from semion_tn.decoding.probable import LikelihoodDecoder
from semion_tn.noise.base import NoiseModel
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import Geometry, geometry, with_ground
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.errors import TooLargeError
from semion_tn.support.jit import jit, popcount, walsh_in_place
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

_REMEMBERED = 1024  # patterns of charges
_MAX_CYCLE_BITS = 13  # the torus of 12 hexagons


class OptimalDecoder(LikelihoodDecoder):
    """The best possible decoder: the formula of `TensorDecoder`, summed over all X errors.

    The errors with given charges differ by a cycle, and so do t and y. On a small lattice all three
    sums are dense, and fast Walsh transforms do them for every flux pattern at once.
    """

    name = "optimal"

    def __init__(
        self, code: CodeLike, noise: NoiseModel, *, budget: Budget = DEFAULT_BUDGET
    ) -> None:
        super().__init__(code, noise, budget=budget)
        lattice = self.code.lattice
        if (bits := lattice.n_plaquettes - 1 + 2 * lattice.genus) > _MAX_CYCLE_BITS:
            raise TooLargeError(
                f"the optimal decoder on {lattice.name} would sum 2^{2 * bits} terms for "
                f"each shot, and the limit is 2^{2 * _MAX_CYCLE_BITS}: use a torus of at most 12 "
                "hexagons, or the tensor decoder"
            )
        pauli_sites(self.code, noise)

    def _class_weights(
        self, x: Bits, costs: Floats | None, fluxes: Bits, erased: Bits | None
    ) -> Floats:
        sites = pauli_sites(self.code, self.noise)
        joint = _remembered(sites, int(packed(x)), None if erased is None else erased.tobytes())
        pattern = packed(with_ground(self._geometry, fluxes)[1:])
        return np.maximum(joint.reshape(len(joint), len(joint), -1)[:, :, pattern].T, 0)


@lru_cache(_REMEMBERED)
def _remembered(sites: FaultSites, x: int, erased: bytes | None) -> Floats:
    geo = geometry(sites.code)
    rings = np.bitwise_xor.reduceat(1 << geo.rings, geo.first_corner[:-1])[1:].tolist()
    cycles = np.zeros(1, np.int64)
    for edges in [*rings, *(sum(1 << e for e in own) for own in sites.code.lattice.cycles)]:
        cycles = np.concatenate([cycles, cycles ^ edges])
    weights = edge_weights(sites, None if erased is None else np.frombuffer(erased, np.uint8))
    kinds, kind_of = np.unique(weights.reshape(-1, 4), axis=0, return_inverse=True)
    return _joint(geo, cycles, kinds, packed(kind_of == np.arange(len(kinds))[:, None]), x)


@jit
def _joint(geo: Geometry, cycles: Ints, weights: Floats, masks: Ints, x: int) -> Floats:
    """P(charges of x, X class, (Z class, fluxes on all plaquettes but the first)).

    The edges in masks[k] have the four weights[k].
    """
    n, size = len(geo.edge_vertices), len(cycles)
    local = np.empty((len(geo.vertex_edges), size), np.uint8)
    for v, edges in enumerate(geo.vertex_edges):
        local[v] = cycles >> edges[0] & 1 | (cycles >> edges[1] & 1) << 1
    powers = weights.reshape(-1, 4, 1) ** np.arange(n + 1)
    joint = np.zeros((1 << geo.n_cycles, size))
    for cycle in cycles:
        error, x_class = x ^ cycle, 0
        for e in range(n):
            x_class ^= geo.dual_cycles[e] * (error >> e & 1)
        amplitudes = np.ones(size, np.complex128)
        for v, edges in enumerate(geo.vertex_edges):
            errors = 0
            for k in range(3):
                errors |= (error >> edges[k] & 1) << k
            if errors:
                phases, y = geo.dressing[v, errors], local[v]
                for i in range(size):
                    amplitudes[i] *= phases[y[i]]
        walsh_in_place(amplitudes)
        overlap = amplitudes.real**2 + amplitudes.imag**2
        walsh_in_place(overlap)
        for k, mask in enumerate(masks):
            own, hit, spared = powers[k], popcount(error & mask), popcount(~error & mask)
            for i, t in enumerate(cycles):
                on, off = popcount(t & mask & error), popcount(t & mask & ~error)
                overlap[i] *= own[0, spared - off] * own[1, off] * own[2, hit - on] * own[3, on]
        joint[x_class] += overlap
    for row in joint:
        walsh_in_place(row)
    return joint / size**3
