"""Exact maximum likelihood, summed over every error, for small lattices."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from semion_tn.algebra.gf2 import packed
from semion_tn.code.semion import CodeLike
from semion_tn.decoding.likelihood import edge_weights
from semion_tn.decoding.probable import LikelihoodDecoder
from semion_tn.noise.base import NoiseModel
from semion_tn.sampling.geometry import Geometry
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
        basis = [*lattice.rings[1:], *lattice.cycles]
        if len(basis) > _MAX_CYCLE_BITS:
            raise TooLargeError(
                f"the optimal decoder on {lattice.name} would sum 2^{2 * len(basis)} terms for "
                f"each shot, and the limit is 2^{2 * _MAX_CYCLE_BITS}: use a torus of at most 12 "
                "hexagons, or the tensor decoder"
            )
        cycles = np.zeros(1, np.int64)
        for edges in basis:
            cycles = np.concatenate([cycles, cycles ^ sum(1 << e for e in edges)])
        self._joint = lru_cache(_REMEMBERED)(
            partial(_joint, self._geometry, cycles, edge_weights(noise))
        )

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_joint": self._joint.__wrapped__}  # without what it remembers

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _joint=lru_cache(_REMEMBERED)(state["_joint"]))

    def _class_weights(self, x: Bits, fluxes: Bits) -> Floats:
        joint = self._joint(int(packed(x)))
        pattern = packed(fluxes[1:])
        return np.maximum(joint.reshape(len(joint), len(joint), -1)[:, :, pattern].T, 0)


@jit
def _joint(geo: Geometry, cycles: Ints, weights: Floats, x: int) -> Floats:
    """P(charges of x, X class, (Z class, fluxes on all plaquettes but the first))."""
    n, size = len(geo.edge_vertices), len(cycles)
    local = np.empty((len(geo.vertex_edges), size), np.uint8)
    for v, edges in enumerate(geo.vertex_edges):
        local[v] = cycles >> edges[0] & 1 | (cycles >> edges[1] & 1) << 1
    powers = weights.reshape(4, 1) ** np.arange(n + 1)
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
        hit = popcount(error)
        for i, t in enumerate(cycles):
            on, off = popcount(t & error), popcount(t & ~error)
            noise = powers[0, n - hit - off] * powers[1, off] * powers[2, hit - on] * powers[3, on]
            joint[x_class, i] += noise * overlap[i]
    for row in joint:
        walsh_in_place(row)
    return joint / size**3
