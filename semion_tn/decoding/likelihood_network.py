"""The tensor network of one shot's P(E, s, b), whose formula is in `likelihood.py`.

Each of the cycles t and y is written with a bit on each plaquette and a bit for each homology
class. The network has one tensor for each vertex, and its indices are numbered in this order::

    | t's homology bits | t on plaquettes 1, 2, … | y on plaquettes near E | y's homology bits |
      the open indices

Plaquette 0 has no bit of t, since flipping every plaquette changes no cycle. Of y, only the bits
that the clusters of E read are there.

A vertex's entry depends on its indices only through five parities: t on its edges 0 and 1, y on
those edges, and the sign (−1)^(s·t). The bit on edge 2 is the sum of the other two.
"""

from typing import NamedTuple

import numpy as np

from semion_tn.sampling.geometry import Clusters, Geometry, clusters
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit, popcount
from semion_tn.tensor.elimination import PackedNetwork

_T_ON_EDGE_0 = 0
_T_ON_EDGE_1 = 1
_Y_ON_EDGE_0 = 2
_Y_ON_EDGE_1 = 3
_SIGN = 4
_N_PARITIES = 5
_NO_INDEX = -1


class _Legs(NamedTuple):
    """The indices of each vertex's tensor, and the parities that each of them enters."""

    scopes: Ints  # [vertex, leg]: the index
    ranks: Ints  # [vertex]: how many legs it has
    masks: Ints  # [vertex, parity]: bit k says that leg k enters that parity


@jit
def network_of_shot(geo: Geometry, x: Bits, fluxes: Bits, weights: Floats) -> PackedNetwork:
    """The network whose mean over its closed indices is P(E, s, b), before the transform to b.

    Args:
        x: [edge], the X error E.
        fluxes: [plaquette], with the ground's if there is one.
        weights: w_e(t_e), from `edge_weights`.
    """
    x_clusters = clusters(geo, x)
    y_index, n_indices = _number_bits_of_y(geo, x_clusters)

    n_vertices = len(geo.vertex_edges)
    most_legs = 6 + 2 * geo.n_cycles
    scopes = np.empty((n_vertices, most_legs), np.int64)
    ranks = np.zeros(n_vertices, np.int64)
    masks = np.zeros((n_vertices, _N_PARITIES), np.int64)
    _add_legs(geo, x_clusters, fluxes, y_index, _Legs(scopes, ranks, masks))

    sizes = 1 << ranks
    starts = np.cumsum(sizes) - sizes
    values = np.empty(sizes.sum(), np.complex128)
    for v in range(n_vertices):
        phases = geo.dressing[v, x_clusters.errors[v]]  # the vertex's factor of D_E
        for entry in range(sizes[v]):
            t = _parity(entry & masks[v, _T_ON_EDGE_0])
            t |= _parity(entry & masks[v, _T_ON_EDGE_1]) << 1
            y = _parity(entry & masks[v, _Y_ON_EDGE_0])
            y |= _parity(entry & masks[v, _Y_ON_EDGE_1]) << 1
            weight = 1.0 - 2.0 * _parity(entry & masks[v, _SIGN])
            for k in range(3):
                e = geo.vertex_edges[v, k]
                if geo.edge_vertices[e, 0] == v:  # an edge's weight goes to its first end
                    t_on_edge = _parity(t & (k + 1))  # the masks 0b01, 0b10 and 0b11
                    weight *= weights[e, x[e], t_on_edge]
            values[starts[v] + entry] = weight * phases[y] * phases[y ^ t].conjugate()
    return PackedNetwork(
        scopes=scopes,
        ranks=ranks,
        starts=starts,
        values=values,
        n_indices=n_indices,
        n_open=geo.n_cycles,
    )


@jit
def _parity(bits: int) -> int:
    """1 if an odd number of bits are set, and otherwise 0."""
    return popcount(bits) & 1


@jit
def _number_bits_of_y(geo: Geometry, x_clusters: Clusters) -> tuple[Ints, int]:
    """Give an index to each bit of y that D_E reads, after those of t.

    Returns:
        The index, or `_NO_INDEX`, of each plaquette and then of each homology bit. Also the number
        of all indices.
    """
    n_indices = geo.n_cycles + geo.n_plaquettes - 1
    y_index = np.full(geo.n_plaquettes + geo.n_cycles, _NO_INDEX)
    for p in range(geo.n_plaquettes):
        root = x_clusters.root[p]
        if root >= 0 and root != p:  # it is in a cluster, whose root has the bit 0
            y_index[p] = n_indices
            n_indices += 1

    twisted = 0  # the homology bits that some cluster depends on
    for v in range(len(geo.vertex_edges)):
        twisted |= x_clusters.twists[v, 0] | x_clusters.twists[v, 1]
    for k in range(geo.n_cycles):
        if (twisted >> k) & 1:
            y_index[geo.n_plaquettes + k] = n_indices
            n_indices += 1
    return y_index, n_indices


@jit
def _add_legs(
    geo: Geometry, x_clusters: Clusters, fluxes: Bits, y_index: Ints, legs: _Legs
) -> None:
    """Fill in `legs`, so that each vertex has just the indices that enter its five parities."""
    for v in range(len(geo.vertex_edges)):
        for k in range(3):
            p = geo.vertex_plaquettes[v, k]
            # Plaquette k lies opposite edge k, so its ring holds the other two edges.
            on_edges = 0b11 & ~(1 << k)
            if p != 0:
                parities = on_edges << _T_ON_EDGE_0
                is_first_corner = geo.corners[geo.first_corner[p]] == v
                if fluxes[p] != 0 and is_first_corner:  # one corner carries a plaquette's sign
                    parities |= 1 << _SIGN
                _add_leg(legs, v, geo.n_cycles + p - 1, parities)
            if x_clusters.errors[v] and y_index[p] != _NO_INDEX:
                _add_leg(legs, v, y_index[p], on_edges << _Y_ON_EDGE_0)

        edges = geo.vertex_edges[v]
        for k in range(geo.n_cycles):
            in_t = _on_two_edges(geo.cycles[edges[0]], geo.cycles[edges[1]], k)
            if in_t:
                _add_leg(legs, v, k, in_t << _T_ON_EDGE_0)
            in_y = _on_two_edges(x_clusters.twists[v, 0], x_clusters.twists[v, 1], k)
            if in_y:
                _add_leg(legs, v, y_index[geo.n_plaquettes + k], in_y << _Y_ON_EDGE_0)


@jit
def _on_two_edges(first_mask: int, second_mask: int, k: int) -> int:
    """Bit k of the mask of edge 0 and of edge 1, as bits 0 and 1 of one number."""
    first = (first_mask >> k) & 1
    second = (second_mask >> k) & 1
    return first | (second << 1)


@jit
def _add_leg(legs: _Legs, v: int, index: int, parities: int) -> None:
    """Give vertex v one more index, which enters parity k if bit k of `parities` is set."""
    leg = legs.ranks[v]
    legs.scopes[v, leg] = index
    for k in range(_N_PARITIES):
        legs.masks[v, k] |= ((parities >> k) & 1) << leg
    legs.ranks[v] += 1
