"""The faults that lie on the lightest logical loops, where failures are likeliest at a weak noise.

A fault that sets off one or two detectors is an edge of a graph, with the weight −ln(probability).
Matching fails when faults make up half of the weight of a logical loop. So the share of failures
that hold a given edge is roughly exp(−W/2), where W is the weight of the lightest loop through it.

To find W for one logical bit, the graph is doubled. An edge that flips the bit changes copy::

    copy 0    a ──── b ─╮ ╭─ c ──── a       a logical loop is a path
                         ╳                  from a node to its own copy
    copy 1    a ──── b ─╯ ╰─ c ──── a

All this only says where a ladder should look. An error here makes an estimate noisy, not biased.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra

from semion_tn.estimation.judging import Part
from semion_tn.estimation.measuring import measured
from semion_tn.estimation.noise_levels import faults_at, n_rounds, shots_with
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Floats, Ints

_BOUNDARY = -1  # in place of a detector, for an edge that has only one
_MOST_ROUNDS = 3  # of the graph. A light loop reaches over few.
_MEASUREMENTS = 20_000  # about so many single faults are measured, if there are fewer to repeat
_MOST_REPEATS = 32
_FAULTS_AT_ONCE = 2048
_SOURCES_AT_ONCE = 256  # for Dijkstra's algorithm
_MEMORY = 1 << 26  # bytes, for the amplitudes of a single fault
_LEAST_WEIGHT = 1e-3  # of an edge, as SciPy takes a weight of 0 for no edge


class _Outcomes(NamedTuple):
    """Measurements of single faults that gave an edge. A fault may have several, by chance."""

    sites: Ints  # [outcome]
    paulis: Ints  # [outcome]
    edges: Ints  # [outcome, 2 + bit]: its two ends, and whether it flips each logical bit


class Loops(NamedTuple):
    """For each outcome of a fault that is an edge, how light a logical loop passes through it."""

    sites: Ints
    paulis: Ints
    shares: Floats  # of its edge's probability, that the outcome gives
    excess: Floats  # the weight of its lightest loop, less that of the lightest of all


def lightest_loops(sites: FaultSites, foot: Floats, part: Part) -> Loops | None:
    """The loops of charges for `Part.X`, and else those of fluxes. None if there is no loop."""
    outcomes = _outcomes(sites, foot, part)
    if not len(outcomes.edges):
        return None
    n_repeats = _n_repeats(foot, part)
    probabilities = foot[outcomes.sites, outcomes.paulis] / n_repeats
    edges, edge_of_outcome = np.unique(outcomes.edges, axis=0, return_inverse=True)
    edge_of_outcome = edge_of_outcome.ravel()
    edge_probabilities = np.bincount(edge_of_outcome, probabilities)
    weights = np.maximum(-np.log(edge_probabilities), _LEAST_WEIGHT)

    lattice = sites.code.lattice
    n_in_layer = lattice.n_vertices if part is Part.X else len(lattice.measured)
    rounds = min(n_rounds(sites), _MOST_ROUNDS)
    loop_weights = np.full(len(edges), np.inf)
    for flips in edges[:, 2:].T:
        closing = _closing_weights(edges[:, :2], flips, weights, n_in_layer, rounds)
        loop_weights = np.minimum(loop_weights, weights + closing)
    if np.isinf(loop_weights).all():
        return None
    return Loops(
        sites=outcomes.sites,
        paulis=outcomes.paulis,
        shares=probabilities / edge_probabilities[edge_of_outcome],
        excess=(loop_weights - loop_weights.min())[edge_of_outcome],
    )


def _n_repeats(foot: Floats, part: Part) -> int:
    """How often each fault is measured. Only its fluxes can be left to chance."""
    if part is Part.X:
        return 1
    n_faults = int(np.count_nonzero(foot))
    return min(max(_MEASUREMENTS // n_faults, 1), _MOST_REPEATS)


def _outcomes(sites: FaultSites, foot: Floats, part: Part) -> _Outcomes:
    """Measure each fault alone in one round, and keep the outcomes that are edges."""
    one_round = replace(sites, rounds=1) if sites.rounds else sites
    all_sites, all_paulis = np.repeat(np.nonzero(foot), _n_repeats(foot, part), axis=1)
    rng = np.random.default_rng(0)
    is_edge = []
    edges = []
    for start in range(0, len(all_sites), _FAULTS_AT_ONCE):
        batch = slice(start, start + _FAULTS_AT_ONCE)
        faults = faults_at(one_round, 0, all_sites[batch], all_paulis[batch])
        shots = shots_with(one_round, faults[:, None])
        samples = measured(one_round, shots, rng, _MEMORY, charges_only=part is Part.X)
        x_bits, z_bits = np.split(samples.logical, 2, axis=1)
        bits = x_bits if part is Part.X else z_bits
        detectors = samples.vertices if part is Part.X else samples.fluxes
        detectors = detectors.reshape(len(bits), -1)

        n_fired = detectors.sum(axis=1)
        first = detectors.argmax(axis=1)
        last = detectors.shape[1] - 1 - detectors[:, ::-1].argmax(axis=1)
        first_end = np.where(n_fired >= 1, first, _BOUNDARY)
        second_end = np.where(n_fired >= 2, last, _BOUNDARY)
        edges.append(np.column_stack([first_end, second_end, bits]))
        is_edge.append((n_fired <= 2) & ((n_fired > 0) | bits.any(axis=1)))
    kept = np.concatenate(is_edge)
    return _Outcomes(all_sites[kept], all_paulis[kept], np.concatenate(edges)[kept])


def _closing_weights(
    ends: Ints, flips: Ints, weights: Floats, n_in_layer: int, rounds: int
) -> Floats:
    """[edge]: the weight of the lightest path that closes it into a loop that flips one bit.

    Args:
        ends: [edge, 2], the detectors of one round's edges, which lie in two layers.
        flips: [edge], 1 if it flips the bit.
        rounds: how often the edges are repeated. The loops pass through the middle round.
    """
    size = (rounds + 1) * n_in_layer + 1  # of one copy, whose last node is the boundary
    shifts = n_in_layer * np.arange(rounds)[:, None, None]
    nodes = np.where(ends == _BOUNDARY, size - 1, ends + shifts)  # [round, edge, 2]
    graph = _doubled(nodes.reshape(-1, 2), np.tile(flips, rounds), np.tile(weights, rounds), size)

    sources, targets = nodes[rounds // 2].T
    targets = targets + size * (1 - flips)
    closing = np.empty(len(ends))
    distinct_sources = np.unique(sources)
    for start in range(0, len(distinct_sources), _SOURCES_AT_ONCE):
        batch = distinct_sources[start : start + _SOURCES_AT_ONCE]
        distances = dijkstra(graph, directed=False, indices=batch)
        in_batch = np.isin(sources, batch)
        rows = np.searchsorted(batch, sources[in_batch])
        closing[in_batch] = distances[rows, targets[in_batch]]
    return closing


def _doubled(ends: Ints, flips: Ints, weights: Floats, size: int) -> csr_array:
    """Two copies of a graph of `size` nodes. Of parallel edges, only the lightest is kept."""
    by_weight = np.argsort(weights, kind="stable")
    links = np.column_stack([np.sort(ends, axis=1), flips])[by_weight]
    links, first_places = np.unique(links, axis=0, return_index=True)
    first, second, flips = links.T
    rows = np.concatenate([first, first + size])
    columns = np.concatenate([second + size * flips, second + size * (1 - flips)])
    lengths = np.tile(weights[by_weight][first_places], 2)
    return coo_array((lengths, (rows, columns)), shape=(2 * size, 2 * size)).tocsr()
