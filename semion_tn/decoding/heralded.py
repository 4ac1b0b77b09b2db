"""Matching of fluxes, with weights from the X errors that matching the charges has found.

Each connected piece of the matched X error leaves a pattern of fluxes with a known distribution.
A few sweeps of belief propagation weigh those patterns, and the Z errors, against the fluxes that
were seen. The resulting probability of a Z string on each edge gives its weight.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

import numpy as np
from pymatching import Matching
from scipy.sparse import csc_matrix

from semion_tn.algebra.gf2 import packed
from semion_tn.decoding.beliefs import biases
from semion_tn.decoding.graph import BOUNDARY, DetectorGraph, Graph, incidence, moved
from semion_tn.decoding.matching import MatchingDecoder
from semion_tn.decoding.pieces import pieces_of
from semion_tn.sampling.geometry import Geometry
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.forest import find, join, new_forest
from semion_tn.support.jit import jit

_WIDER = 1 / 16  # the step by which the limits fall, while some flux has no partner
_EDGES_AT_ONCE = 1 << 14


class HeraldedDecoder(MatchingDecoder):
    """The paper's hint in Section IV B: X errors herald where fluxes are likely."""

    name = "heralded"

    def _z_classes(self, graph: DetectorGraph, matched: Bits, fluxes: Bits) -> Ints:
        rows = graph.heralds.indptr, graph.heralds.indices, graph.heralds.data
        given = graph.fluxes.ends, graph.quiet, rows, graph.least_bias, graph.flip_rounds
        step = max(_EDGES_AT_ONCE // len(graph.quiet), 1)
        beliefs = chain.from_iterable(
            _beliefs(self._geometry, *given, matched[k : k + step], fluxes[k : k + step])
            for k in range(0, len(fluxes), step)
        )
        if graph.limits is None:
            return _on_all_edges(graph.fluxes, beliefs, fluxes)
        return _on_likely_edges(graph.fluxes, graph.limits, beliefs, fluxes)


def _on_all_edges(graph: Graph, beliefs: Iterable[Floats], fluxes: Bits) -> Ints:
    """The Z class of each shot's lightest matching. PyMatching needs a graph for each."""
    checks, bits = incidence(graph.ends), np.arange(max(int(graph.classes.max()).bit_length(), 1))
    cycles = csc_matrix(graph.classes >> bits[:, None] & 1, dtype=np.uint8)
    graphs = (
        Matching.from_check_matrix(checks, _weights(b), faults_matrix=cycles) for b in beliefs
    )
    return packed(np.array(list(map(Matching.decode, graphs, fluxes))))


def _on_likely_edges(graph: Graph, limits: Floats, beliefs: Iterable[Floats], fluxes: Bits) -> Ints:
    """`_on_all_edges`, with each shot's likely edges, and several shots side by side in a graph."""
    ends, masks, _ = graph
    classes = np.zeros(len(fluxes), np.int64)
    waiting: list[tuple[int, Ints, Floats]] = []
    n_likely, heaviest = 0, 0.0
    for shot, bias in enumerate(beliefs):
        likely, edges, classes[shot] = _likely_edges(ends, masks, bias, limits, fluxes[shot])
        n_likely, heaviest = n_likely + len(likely), np.abs(bias[likely]).max(initial=heaviest)
        waiting += [(shot, edges, bias[edges])] if len(edges) else []
        if shot < len(fluxes) - 1 and n_likely <= _EDGES_AT_ONCE:
            continue
        if waiting:
            shots, kept, own_biases = zip(*waiting, strict=True)
            owner, edges = np.repeat(shots, list(map(len, kept))), np.concatenate(kept)
            side_by_side = moved(ends[edges], fluxes.shape[1] * owner[:, None])
            used = _matched(side_by_side, np.concatenate(own_biases), heaviest, fluxes.ravel())
            np.bitwise_xor.at(classes, owner[used], masks[edges[used]])
        waiting, n_likely, heaviest = [], 0, 0.0
    return classes


def _weights(bias: Floats) -> Floats:
    return np.log((1 + bias) / (1 - bias))


def _matched(ends: Ints, bias: Floats, heaviest: float, fluxes: Bits) -> Ints:
    """The edges of a lightest matching, on just the nodes that the edges have.

    PyMatching rounds the weights in units of the largest. So that no tie depends on which edges
    were settled without it, the `heaviest` bias of them all gets an edge on a node of its own.
    """
    nodes, renumbered = np.unique(np.append(ends, BOUNDARY), return_inverse=True)
    renumbered = np.append(renumbered, len(nodes)) + BOUNDARY  # the boundary sorts first
    weights = _weights(np.append(bias, heaviest))
    graph = Matching.from_check_matrix(incidence(renumbered.reshape(-1, 2)), weights)
    return np.flatnonzero(graph.decode(np.append(fluxes[nodes[1:]], np.uint8(0))))


@jit
def _beliefs(
    geo: Geometry,
    ends: Ints,
    quiet: Floats,
    heralds: tuple[Ints, Ints, Floats],
    least_bias: float,
    flip_rounds: int,
    matched: Bits,
    fluxes: Bits,
) -> Floats:
    """[shot, edge of fluxes]: the biases, given the fields of a `DetectorGraph` and some shots."""
    (starts, heralded, drops), n_edges = heralds, len(geo.edge_vertices)
    found = np.empty((len(matched), len(quiet)))
    for shot in range(len(matched)):
        prior = quiet.copy()
        for e in np.flatnonzero(matched[shot]):
            for k in range(starts[e], starts[e + 1]):
                prior[heralded[k]] = max(prior[heralded[k]] - drops[k], least_bias)
        x = matched[shot, : flip_rounds * n_edges].copy().reshape(flip_rounds, n_edges)
        found[shot] = biases(ends, prior, pieces_of(geo, x), fluxes[shot])
    return found


@jit
def _likely_edges(
    ends: Ints, masks: Ints, bias: Floats, limits: Floats, fluxes: Bits
) -> tuple[Ints, Ints, int]:
    """The edges that are likelier than their limits, and enough others to pair all the fluxes.

    They join the nodes into groups. While one holds an odd number of fluxes, the limits fall for
    the edges that leave it. In a group with no loop of a non-trivial class, every matching has the
    same class. So it also returns the edges of just the other groups, and the class of these.
    """
    ground = len(fluxes)  # the boundary's place. It stays a root, and its group is never odd.
    forest, is_odd = new_forest(ground + 1), np.append(fluxes != 0, False)
    wraps, is_kept = np.zeros(ground + 1, np.bool_), np.zeros(len(bias), np.bool_)
    scale = 1.0
    while scale == 1 or is_odd.any():
        for e in range(len(bias)):
            if not is_kept[e] and (1 - bias[e]) / 2 > scale * limits[e]:
                u, v = ends[e, 0] % (ground + 1), ends[e, 1] % (ground + 1)
                a, b = find(forest, u)[0], find(forest, v)[0]
                is_kept[e] = scale == 1 or is_odd[a] or is_odd[b]
                if is_kept[e]:
                    u, v, a, b = (u, v, a, b) if a < b else (v, u, b, a)
                    wraps[b] |= join(forest, v, u, masks[e]) != 0 or wraps[a]
                    if a != b:
                        is_odd[b], is_odd[a] = is_odd[a] != is_odd[b] and b != ground, False
        scale *= _WIDER
    settled = 0
    for node in np.flatnonzero(fluxes):
        root, offset = find(forest, int(node))
        settled ^= 0 if wraps[root] else offset
    likely = np.flatnonzero(is_kept)
    is_open = np.array(
        [wraps[find(forest, ends[e, 1] % (ground + 1))[0]] for e in likely], np.bool_
    )
    return likely, likely[is_open], settled
