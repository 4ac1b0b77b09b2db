"""The probability of the fluxes and each logical Z class, given the X error, as a network.

With t and y cycles, and w_e(t_e) = P(x_e, z = 0) + (−1)^(t_e) P(x_e, z = 1),

    P(E, s, b) = mean_t (−1)^((s, b)·t) ∏_e w_e(t_e) mean_y D_E(y) conj D_E(y ⊕ t).

That is one tensor for each vertex, with a bit of t on each plaquette and a bit of y near E.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr

from semion_tn.algebra.gf2 import walsh
from semion_tn.code.semion import SemionCode
from semion_tn.noise.base import NoiseModel, sites_of
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import Geometry, clusters, geometry, with_ground
from semion_tn.support.arrays import Bits, Floats
from semion_tn.support.errors import InputError, TooLargeError
from semion_tn.support.jit import jit, popcount, walsh_in_place
from semion_tn.tensor.budget import Budget
from semion_tn.tensor.elimination import PackedNetwork, contract_packed

_MOST_LOGICAL = 8  # a vertex's tensor can have 6 indices, and two more for each
_MAX_PLAQUETTES = 512  # a syndrome's probability, about 2^−P, must stay well inside a float


def edge_weights(sites: FaultSites, erased: Bits | None = None) -> Floats:
    """w(t), indexed [edge, whether it has an X error, t]."""
    px, py, pz = sites.as_paulis(erased)[:, 0]
    joint = np.stack([np.maximum(1 - (px + py + pz), 0), pz, px, py], axis=1)
    return walsh(joint.reshape(-1, 2, 2))


def _rescaled(weights: Floats) -> Floats:
    """The odds of one error fall exponentially with the lattice. So each edge is scaled by a power
    of 2, which rounds nothing, such that together they make up for the entropy of the noise."""
    entropies = entr(np.abs(walsh(weights)) / 2).sum(axis=(1, 2)) / np.log(2)
    return weights * 2.0 ** np.diff(np.rint(np.cumsum(entropies)), prepend=0)[:, None, None]


def pauli_sites(code: SemionCode, noise: NoiseModel) -> FaultSites:
    """Those of one round, if its probabilities can be contracted."""
    sites = sites_of(code, noise, None)
    if sites.has_gates:
        noise.check_without_rounds()
    if sites.angles.any():
        raise InputError("the odds of classes after a rotation are not known: use heralded")
    return sites


class Likelihood:
    """P(E, s, b) for every b, up to a factor that is the same for every E.

    Recent results are remembered, as several callers ask the same.
    """

    def __init__(self, code: SemionCode, noise: NoiseModel, budget: Budget) -> None:
        lattice = code.lattice
        if lattice.n_logical > _MOST_LOGICAL or lattice.n_plaquettes > _MAX_PLAQUETTES:
            raise TooLargeError(
                f"{lattice.name} is too large to contract for each shot (the limits are "
                f"{_MOST_LOGICAL} logical qubits and {_MAX_PLAQUETTES} plaquettes): use the "
                "heralded decoder"
            )
        if any(set(sides) <= set(lattice.holes) for sides in lattice.edge_plaquettes):
            raise InputError(f"two holes of {lattice.name} touch: use the heralded decoder")
        self._geometry, self._budget, self._memory = geometry(code), budget, budget.usable_bytes()
        self._sites = pauli_sites(code, noise)
        self._weights = _rescaled(edge_weights(self._sites))
        self._remembered = lru_cache(maxsize=8192)(self._contract)

    def __call__(self, x: Bits, fluxes: Bits, erased: Bits | None = None) -> Floats:
        return self._remembered(*(own.tobytes() for own in (x, fluxes, erased) if own is not None))

    def network(self, x: Bits, fluxes: Bits, erased: Bits | None = None) -> PackedNetwork:
        """The network, open on the homology bits of t."""
        weights = self._weights if erased is None else _rescaled(edge_weights(self._sites, erased))
        return _network(self._geometry, x, with_ground(self._geometry, fluxes), weights)

    def _contract(self, *shot: bytes) -> Floats:
        network = self.network(*(np.frombuffer(own, np.uint8).copy() for own in shot))
        values = contract_packed(network, self._budget, self._memory).real.copy()
        walsh_in_place(values)
        return np.maximum(values / len(values), 0)  # rounding can take a zero just below 0


shared_likelihood = lru_cache(maxsize=4)(Likelihood)


@jit
def _network(geo: Geometry, x: Bits, fluxes: Bits, weights: Floats) -> PackedNetwork:
    """One tensor for each vertex. Only the homology bits of t are open."""
    found = clusters(geo, x)
    n_vertices, n_cycles = len(geo.vertex_edges), geo.n_cycles
    # Indices: t's homology bits; t on each plaquette but the first, as a global flip changes no
    # cycle; then the bits of y that the clusters read.
    n_indices = n_cycles + geo.n_plaquettes - 1
    y_index = np.full(geo.n_plaquettes + n_cycles, -1)
    twisted = 0
    for v in range(n_vertices):
        twisted |= found.twists[v, 0] | found.twists[v, 1]
    for i in range(len(y_index)):
        k = i - geo.n_plaquettes
        if found.root[i] not in (-1, i) if k < 0 else twisted >> k & 1 == 1:
            y_index[i] = n_indices
            n_indices += 1

    scopes = np.empty((n_vertices, 6 + 2 * n_cycles), np.int64)
    ranks = np.zeros(n_vertices, np.int64)
    masks = np.zeros((n_vertices, 5), np.int64)  # parities: t on edges 0 and 1, y on them, the sign
    for v in range(n_vertices):
        edges = geo.vertex_edges[v]
        for k, p in enumerate(geo.vertex_plaquettes[v]):
            sign = fluxes[p] != 0 and geo.corners[geo.first_corner[p]] == v
            if p:
                _read(
                    scopes,
                    ranks,
                    masks,
                    v,
                    n_cycles + p - 1,
                    int(k != 0) | int(k != 1) << 1 | int(sign) << 4,
                )
            if found.errors[v] and y_index[p] >= 0:
                _read(scopes, ranks, masks, v, y_index[p], int(k != 0) << 2 | int(k != 1) << 3)
        for k in range(n_cycles):
            on_t = geo.cycles[edges[0]] >> k & 1 | (geo.cycles[edges[1]] >> k & 1) << 1
            if on_t:
                _read(scopes, ranks, masks, v, k, on_t)
            on_y = found.twists[v, 0] >> k & 1 | (found.twists[v, 1] >> k & 1) << 1
            if on_y:
                _read(scopes, ranks, masks, v, y_index[geo.n_plaquettes + k], on_y << 2)

    starts = np.cumsum(1 << ranks) - (1 << ranks)
    values = np.empty((1 << ranks).sum(), np.complex128)
    for v in range(n_vertices):
        phases = geo.dressing[v, found.errors[v]]
        for i in range(1 << ranks[v]):
            t = popcount(i & masks[v, 0]) & 1 | (popcount(i & masks[v, 1]) & 1) << 1
            y = popcount(i & masks[v, 2]) & 1 | (popcount(i & masks[v, 3]) & 1) << 1
            weight = 1.0 - 2.0 * (popcount(i & masks[v, 4]) & 1)
            for k in range(3):
                e = geo.vertex_edges[v, k]
                if geo.edge_vertices[e, 0] == v:
                    weight *= weights[e, x[e], popcount(t & k + 1) & 1]
            values[starts[v] + i] = weight * phases[y] * phases[y ^ t].conjugate()
    return PackedNetwork(scopes, ranks, starts, values, n_indices, n_cycles)


@jit
def _read(
    scopes: NDArray[np.int64],
    ranks: NDArray[np.int64],
    masks: NDArray[np.int64],
    v: int,
    index: int,
    parities: int,
) -> None:
    """Give vertex v one more index, which enters the parities named by the bits of `parities`."""
    scopes[v, ranks[v]] = index
    for k in range(masks.shape[1]):
        masks[v, k] |= (parities >> k & 1) << ranks[v]
    ranks[v] += 1
