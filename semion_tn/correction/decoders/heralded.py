"""Matching of fluxes, with weights from the X errors that matching the charges has found.

Each connected piece of the matched X error leaves a pattern of fluxes with a known distribution.
A few sweeps of belief propagation weigh those patterns, and the Z errors, against the fluxes that
were seen. The resulting probability of a Z string on each edge gives its weight.
"""

from collections.abc import Iterable
from itertools import chain

import numpy as np
from pymatching import Matching
from scipy.sparse import csc_matrix, csr_array

from semion_tn.algebra.gf2 import packed
from semion_tn.arrays import Bits, Floats, Ints
from semion_tn.correction.circuit_noise.graphs import Graphs
from semion_tn.correction.decoders.beliefs import biases
from semion_tn.correction.decoders.matching import MatchingDecoder
from semion_tn.correction.decoders.pieces import pieces_of
from semion_tn.correction.faults import strings_from_flips
from semion_tn.correction.geometry import Geometry
from semion_tn.correction.layers import TINY, incidence, layered
from semion_tn.jit import jit

# The share of X errors, and of a circuit's, that are taken to lie elsewhere than matching put them.
_MISSED, _MISSED_IN_CIRCUIT = 0.12, 0.3
_UNLIKELY = 0.1  # an edge whose belief falls below this share of its prior is left out
_ALWAYS_KEPT = 4e-4  # but not if its belief is above this, which matters near the threshold
_WIDER = 1 / 16  # the step by which that limit falls, while some flux has no partner
_EDGES_AT_ONCE = 1 << 14


class HeraldedDecoder(MatchingDecoder):
    """The paper's hint in Section IV B: X errors herald where fluxes are likely."""

    name = "heralded"

    def _z_given_x(self) -> Floats:
        joint = self.noise.joint + TINY
        return joint[:, 1] / joint.sum(axis=1)

    def _z_classes(self, x: Bits, fluxes: Bits) -> Ints:
        geo, z_given_x = self._geometry, self._z_given_x()
        checks = incidence(geo.edge_plaquettes)
        bits = np.arange(max(geo.n_cycles, 1))
        cycles = csc_matrix(geo.cycles >> bits[:, None] & 1, dtype=np.uint8)
        classes = np.zeros(len(x), np.int64)
        for shot in range(len(x)):
            prior = 1 - 2 * z_given_x[x[shot]]
            bias = _biases(geo, geo.edge_plaquettes, prior, x[shot : shot + 1], fluxes[shot])
            # PyMatching takes weights only when it builds a graph.
            graph = Matching.from_check_matrix(checks, _weights(bias), faults_matrix=cycles)
            classes[shot] = packed(graph.decode(fluxes[shot]))
        return classes

    def _layered_z_classes(self, x: Bits, fluxes: Bits) -> Ints:
        geo, noise, z_given_x = self._geometry, self.noise, self._z_given_x()
        graph = layered(geo.edge_plaquettes, x.shape[1])
        missed = _MISSED * (noise.px + noise.py) * strings_from_flips(self.code)
        quiet = np.minimum(graph.probabilities(z_given_x[0] + missed, noise.measurement_error), 0.5)
        masks = np.pad(np.resize(geo.cycles, graph.n_errors), (0, len(quiet) - graph.n_errors))
        on_error = (1 - 2 * z_given_x[1]) / (1 - 2 * min(z_given_x[0], 0.49))

        prior, step = 1 - 2 * quiet, max(_EDGES_AT_ONCE // len(quiet), 1)
        beliefs = (
            _heralded_biases(
                geo, graph.ends, prior, on_error, x[k : k + step], fluxes[k : k + step]
            )
            for k in range(0, len(x), step)
        )
        limits = np.minimum(_limits(quiet), _ALWAYS_KEPT)
        return _classes(graph.ends, masks, limits, chain.from_iterable(beliefs), fluxes)

    def _circuit_z_classes(self, graphs: Graphs, matched: Bits, fluxes: Bits) -> Ints:
        """Each matched edge of charges heralds the edges of fluxes that its faults leave."""
        geo, (ends, masks, rates) = self._geometry, graphs.fluxes
        quiet = np.minimum(
            self.noise.p * (graphs.unheralded + _MISSED_IN_CIRCUIT * (rates - graphs.unheralded)),
            0.5,
        )
        shares = graphs.together.multiply(1 / np.maximum(graphs.charges.rates, TINY)[:, None])
        heralded = csr_array(matched) @ shares.tocsr()
        no_pieces = np.zeros((1, len(geo.edge_vertices)), np.uint8)

        def belief(shot: int) -> Floats:
            own, prior = slice(*heralded.indptr[shot : shot + 2]), 1 - 2 * quiet
            prior[heralded.indices[own]] *= np.maximum(1 - 2 * heralded.data[own], 0)
            return _biases(geo, ends, prior, no_pieces, fluxes[shot])

        return _classes(ends, masks, _limits(quiet), map(belief, range(len(fluxes))), fluxes)


def _limits(quiet: Floats) -> Floats:
    """The belief below which each edge is left out. One that has no rate of its own mostly is."""
    return _UNLIKELY * np.where(quiet > 2 * TINY, quiet, 1)


def _classes(
    ends: Ints, masks: Ints, limits: Floats, beliefs: Iterable[Floats], fluxes: Bits
) -> Ints:
    """The Z class of each shot's lightest matching, given each shot's biases of the edges.

    Building a graph takes longer than matching on it. So each shot keeps only its likely edges, and
    several shots lie side by side in one graph.
    """
    classes = np.zeros(len(fluxes), np.int64)
    waiting: list[tuple[int, Ints, Floats]] = []
    n_waiting = 0  # edges
    for shot, bias in enumerate(beliefs):
        edges = _likely_edges(ends, bias, limits, fluxes[shot])
        waiting.append((shot, edges, bias[edges]))
        n_waiting += len(edges)
        if shot == len(fluxes) - 1 or n_waiting > _EDGES_AT_ONCE:
            shots, kept, own_biases = zip(*waiting, strict=True)
            owner, edges = np.repeat(shots, list(map(len, kept))), np.concatenate(kept)
            side_by_side = ends[edges] + fluxes.shape[1] * owner[:, None]
            used = _matched(side_by_side, _weights(np.concatenate(own_biases)), fluxes.ravel())
            np.bitwise_xor.at(classes, owner[used], masks[edges[used]])
            waiting, n_waiting = [], 0
    return classes


def _weights(bias: Floats) -> Floats:
    return np.log((1 + bias) / (1 - bias))


def _matched(ends: Ints, weights: Floats, fluxes: Bits) -> Ints:
    """The edges of a lightest matching, on just the nodes that the edges have."""
    if not len(ends):
        return np.zeros(0, np.int64)
    nodes, renumbered = np.unique(ends, return_inverse=True)
    graph = Matching.from_check_matrix(incidence(renumbered.reshape(-1, 2)), weights)
    return np.flatnonzero(graph.decode(fluxes[nodes]))


@jit
def _biases(geo: Geometry, ends: Ints, prior: Floats, x: Bits, fluxes: Bits) -> Floats:
    """`biases` with the pieces of x[round, edge], which never leave compiled code."""
    return biases(ends, prior, pieces_of(geo, x), fluxes)


@jit
def _heralded_biases(
    geo: Geometry, ends: Ints, quiet: Floats, on_error: float, x: Bits, fluxes: Bits
) -> Floats:
    """`_biases` for each of several shots. An X error scales its edge's prior by `on_error`."""
    found = np.empty((len(x), len(quiet)))
    for shot in range(len(x)):
        prior = quiet.copy()
        for e in np.flatnonzero(x[shot]):
            prior[e] *= on_error
        found[shot] = _biases(geo, ends, prior, x[shot], fluxes[shot])
    return found


@jit
def _likely_edges(ends: Ints, bias: Floats, limits: Floats, fluxes: Bits) -> Ints:
    """The edges that are likelier than their limits, and enough others to pair all the fluxes.

    The kept edges join the nodes into groups. While one holds an odd number of fluxes, the limits
    fall for the edges that leave it.
    """
    leader, is_odd = np.arange(len(fluxes)), fluxes != 0
    is_kept = np.zeros(len(bias), np.bool_)
    scale = 1.0
    while scale == 1 or is_odd.any():
        for e in range(len(bias)):
            if not is_kept[e] and (1 - bias[e]) / 2 > scale * limits[e]:
                a, b = _leader(leader, ends[e, 0]), _leader(leader, ends[e, 1])
                is_kept[e] = scale == 1 or is_odd[a] or is_odd[b]
                if is_kept[e] and a != b:
                    leader[a], is_odd[b], is_odd[a] = b, is_odd[a] != is_odd[b], False
        scale *= _WIDER
    return np.flatnonzero(is_kept)


@jit
def _leader(leader: Ints, node: int) -> int:
    """The node that stands for a group. It halves the way there for the next time."""
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node
