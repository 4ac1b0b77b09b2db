"""Matching of fluxes, with weights from the X errors that matching the charges has found.

An X error leaves fluxes beside it, so where the charges were matched, a σᶻ string is likely. The
decoder takes these steps for each shot:

1. Match the charges, as `MatchingDecoder` does.
2. Each matched edge lowers the prior of the edges of fluxes that it heralds. Between rounds, each
   connected piece of the X error also leaves a pattern of fluxes with a known distribution
   (`pieces`).
3. A few sweeps of belief propagation weigh all that against the fluxes that were seen (`beliefs`).
   They give each edge a *bias*, P(absent) − P(present).
4. Match the fluxes, with the weight ln(P(absent)/P(present)) on each edge.

PyMatching needs a new graph for each set of weights. So if the `DetectorGraph` has limits, most
edges are left out (`likely_edges`), and what remains of several shots is matched in one graph.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from pymatching import Matching
from scipy.sparse import csc_matrix

from semion_tn.algebra.gf2 import packed
from semion_tn.decoding.beliefs import Priors, biases_of_shots
from semion_tn.decoding.graph import BOUNDARY, DetectorGraph, Graph, incidence, moved
from semion_tn.decoding.likely_edges import select_edges
from semion_tn.decoding.matching import MatchingDecoder
from semion_tn.sampling.geometry import Geometry
from semion_tn.support.arrays import Bits, Floats, Ints

# About this many edges are dealt with in one call, of a kernel or of PyMatching. The shots that
# share a graph share the rounding of its weights, so another number would break some ties anew.
_EDGES_AT_ONCE = 1 << 14


class HeraldedDecoder(MatchingDecoder):
    """Matching that follows the paper's hint in Section IV B: X errors herald fluxes.

    It matches the charges first. Then it matches the fluxes with weights for each shot, which are
    low where the matched X errors are likely to have left fluxes. It takes any noise, with or
    without rounds, and can be told of erasures.

    Args:
        code: a code, a lattice, or a lattice's name such as "4x4".
        noise: the noise that the syndromes come from. Its rates set the weights.
        budget: as for every `Decoder`. This one contracts nothing, and does not read it.

    Raises:
        InputError: if `code` names no lattice, or `noise` is no `NoiseModel`.

    >>> from semion_tn import Noise, Sampler
    >>> shots = Sampler("4x4").measure(x=[15], shots=20, seed=1)  # one σˣ, with random fluxes
    >>> decoder = HeraldedDecoder("4x4", Noise.named("independent", 0.01))
    >>> bool((decoder.decode(shots.vertices, shots.fluxes) == shots.logical).all())
    True
    """

    name = "heralded"

    def _z_classes(self, graph: DetectorGraph, matched: Bits, fluxes: Bits) -> Ints:
        """[shot]: the Z class, from matched[shot, edge of charges] and fluxes[shot, node]."""
        biases = _biases_shot_by_shot(self._geometry, graph, matched, fluxes)
        if graph.limits is None:
            return _match_on_all_edges(graph.fluxes, biases, fluxes)
        return _match_on_likely_edges(graph.fluxes, graph.limits, biases, fluxes)


def _biases_shot_by_shot(
    geo: Geometry, graph: DetectorGraph, matched: Bits, fluxes: Bits
) -> Iterator[Floats]:
    """For each shot in turn, the bias of each edge of fluxes. Only a few are held at a time."""
    priors = Priors(
        quiet=graph.quiet,
        first_herald=graph.heralds.indptr,
        heralded=graph.heralds.indices,
        drops=graph.heralds.data,
        least_bias=graph.least_bias,
        flip_rounds=graph.flip_rounds,
    )
    shots_at_once = max(_EDGES_AT_ONCE // len(graph.quiet), 1)
    for start in range(0, len(fluxes), shots_at_once):
        shots = slice(start, start + shots_at_once)
        yield from biases_of_shots(geo, graph.fluxes.ends, priors, matched[shots], fluxes[shots])


def _weights(bias: Floats) -> Floats:
    """ln(P(absent)/P(present)) for each edge. It is negative for one that is likely present."""
    return np.log((1 + bias) / (1 - bias))


def _match_on_all_edges(graph: Graph, biases: Iterable[Floats], fluxes: Bits) -> Ints:
    """[shot]: the Z class of its lightest matching, each on a whole graph of its own."""
    checks = incidence(graph.ends)
    n_bits = max(int(graph.classes.max()).bit_length(), 1)
    bits_of_classes = (graph.classes >> np.arange(n_bits)[:, None]) & 1  # [bit, edge]
    observables = csc_matrix(bits_of_classes, dtype=np.uint8)

    predictions = []
    for bias, syndrome in zip(biases, fluxes, strict=True):
        matching = Matching.from_check_matrix(checks, _weights(bias), faults_matrix=observables)
        predictions.append(matching.decode(syndrome))
    return packed(np.array(predictions))


class _Unsettled(NamedTuple):
    """The edges on which one shot still has to be matched."""

    shot: int
    edges: Ints
    bias: Floats  # of each of those edges


def _match_on_likely_edges(
    graph: Graph, limits: Floats, biases: Iterable[Floats], fluxes: Bits
) -> Ints:
    """[shot]: the Z class of its lightest matching on its likely edges.

    Shots are gathered into a batch until they have kept enough edges to be worth a graph.
    """
    z_classes = np.zeros(len(fluxes), np.int64)
    batch: list[_Unsettled] = []
    n_kept = 0
    strongest_bias = 0.0
    for shot, bias in enumerate(biases):
        selection = select_edges(graph.ends, graph.classes, bias, limits, fluxes[shot])
        z_classes[shot] = selection.settled_class
        edges = selection.unsettled_edges
        if len(edges):
            batch.append(_Unsettled(shot=shot, edges=edges, bias=bias[edges]))
        n_kept += selection.n_kept
        strongest_bias = max(strongest_bias, selection.strongest_bias)

        is_last = shot == len(fluxes) - 1
        if is_last or n_kept > _EDGES_AT_ONCE:
            _match_side_by_side(graph, batch, strongest_bias, fluxes, z_classes)
            batch = []
            n_kept = 0
            strongest_bias = 0.0
    return z_classes


def _match_side_by_side(
    graph: Graph, batch: list[_Unsettled], strongest_bias: float, fluxes: Bits, z_classes: Ints
) -> None:
    """Match several shots in one graph, and add the class of each matching to its `z_classes`.

    Each shot has its own copy of the nodes: its node k has the number shot·n_nodes + k.
    """
    if not batch:
        return
    edges = np.concatenate([part.edges for part in batch])
    bias = np.concatenate([part.bias for part in batch])
    shot_of_edge = np.repeat([part.shot for part in batch], [len(part.edges) for part in batch])
    n_nodes = fluxes.shape[1]
    ends = moved(graph.ends[edges], n_nodes * shot_of_edge[:, None])

    used = _lightest_matching(ends, bias, strongest_bias, fluxes.ravel())
    np.bitwise_xor.at(z_classes, shot_of_edge[used], graph.classes[edges[used]])


def _lightest_matching(ends: Ints, bias: Floats, strongest_bias: float, fluxes: Bits) -> Ints:
    """The places in `ends` of the edges of a lightest matching. Nodes with no edge are left out.

    PyMatching rounds the weights in units of the largest. No tie should depend on which edges were
    settled without it. So the graph gets one more edge, with the strongest bias of all the kept
    edges, from the boundary to a *spare* node that has no flux.
    """
    # The boundary is appended so that it is always among the nodes. It sorts first, and keeps its
    # number of −1, while the others are numbered from 0.
    old_numbers, places = np.unique(np.append(ends, BOUNDARY), return_inverse=True)
    nodes = old_numbers[1:]
    renumbered_ends = places[:-1] - 1
    spare_node = len(nodes)

    all_ends = np.append(renumbered_ends, [BOUNDARY, spare_node]).reshape(-1, 2)
    weights = _weights(np.append(bias, strongest_bias))
    syndrome = np.append(fluxes[nodes], np.uint8(0))
    matching = Matching.from_check_matrix(incidence(all_ends), weights)
    return np.flatnonzero(matching.decode(syndrome))
