"""The mechanisms and the detector graph of faults in the measuring circuit.

Both come from the `Split` of one round, whose edges lie in two layers. The graph repeats those
edges for every round. An edge in the later layer of one round is also in the earlier layer of the
next, so the two become one, and their rates add::

    round 0     layer 0   layer 1
    round 1               layer 1   layer 2
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from semion_tn.decoding import tuning
from semion_tn.decoding.graph import (
    BOUNDARY,
    DetectorGraph,
    Edge,
    Graph,
    Mechanisms,
    limits_of,
    log_odds,
)
from semion_tn.decoding.split import Split, split_of
from semion_tn.noise.program import feeds_forward
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Floats, Ints

_NEVER = 1e-300  # what stands for a rate of 0 that is divided by


class _Repeated(NamedTuple):
    """One round's edges of charges, or of fluxes, repeated for all the rounds."""

    graph: Graph
    rates: Floats  # [edge of the graph]
    numbers: Ints  # [round, edge of one round]: its number in the graph


def mechanisms_of(sites: FaultSites) -> Mechanisms:
    """The mechanisms of one round, which reach into the next layer."""
    split = split_of(sites)
    edges = [
        Edge(tuple(ends), observables)
        for ends, observables in zip(split.ends.tolist(), split.observables.tolist(), strict=True)
    ]
    edge_numbers = split.parts.indices.tolist()
    spans = pairwise(split.parts.indptr.tolist())

    mechanisms = Mechanisms()
    each_mechanism = zip(spans, split.rates.tolist(), split.unseen.tolist(), strict=True)
    for (start, stop), rate, unseen in each_mechanism:
        parts = [edges[k] for k in edge_numbers[start:stop]]
        if unseen:  # the lattice is so small that the lightest edges lead round the other way
            last = parts.pop() if parts else Edge((), 0)
            parts.append(Edge(last.detectors, last.observables ^ unseen))
        # Its faults are many and rare, and it shows if an odd number of them occur.
        mechanisms[tuple(parts)] = -math.expm1(-2 * rate) / 2
    return mechanisms


def graph_of(sites: FaultSites) -> DetectorGraph:
    """The detector graph, in which an edge of charges heralds the fluxes that its faults leave."""
    split = split_of(sites)
    rounds = sites.rounds or 1
    is_charge = split.ends[:, 1] % sites.n_stabilizers < sites.code.lattice.n_vertices
    charge_edges = np.flatnonzero(is_charge)
    flux_edges = np.flatnonzero(~is_charge)
    charges = _repeated(sites, split, charge_edges, are_charges=True)
    fluxes = _repeated(sites, split, flux_edges, are_charges=False)
    charge_parts = split.parts[:, charge_edges]  # [mechanism, edge of charges in one round]
    flux_parts = split.parts[:, flux_edges]

    # The probability of each edge of fluxes where no charge is matched: from the faults that make
    # no charge, and from a share of the others, whose charges matching may have misplaced.
    makes_no_charge = np.diff(charge_parts.indptr) == 0
    in_one_round = (split.rates * makes_no_charge) @ flux_parts
    unheralded = np.bincount(fluxes.numbers.ravel(), np.tile(in_one_round, rounds))
    missed = tuning.MISSED_IN_CIRCUIT * (fluxes.rates - unheralded)
    quiet = np.minimum(unheralded + missed, 0.5)
    quiet_bias = 1 - 2 * quiet

    # For each pair of an edge of charges and one of fluxes, the share of the first's faults that
    # also make the second.
    together = (charge_parts.T @ flux_parts.multiply(split.rates[:, None])).tocoo()
    heralding = charges.numbers[:, together.row].ravel()
    heralded = fluxes.numbers[:, together.col].ravel()
    shares = np.tile(together.data, rounds) / np.maximum(charges.rates, _NEVER)[heralding]
    if feeds_forward(sites.program):
        shares *= tuning.ADAPTIVE_HERALDS
    drops = 2 * shares * quiet_bias[heralded]
    shape = (len(charges.rates), len(fluxes.rates))
    return DetectorGraph(
        charges=charges.graph,
        fluxes=fluxes.graph,
        quiet=quiet_bias,
        heralds=coo_array((drops, (heralding, heralded)), shape=shape).tocsr(),
        least_bias=0.0,
        flip_rounds=0,
        limits=limits_of(quiet),
    )


def _repeated(sites: FaultSites, split: Split, edges: Ints, *, are_charges: bool) -> _Repeated:
    """The graph of all rounds, from the numbers in `split` of the edges of one kind."""
    lattice = sites.code.lattice
    rounds = sites.rounds or 1
    layers, stabilizers = np.divmod(split.ends[edges], sites.n_stabilizers)
    if are_charges:
        n_nodes = lattice.n_vertices
        nodes = stabilizers
        classes = split.observables[edges]
    else:
        n_nodes = len(lattice.measured)
        nodes = stabilizers - lattice.n_vertices
        classes = split.observables[edges] >> lattice.n_logical

    ends = (layers + np.arange(rounds)[:, None, None]) * n_nodes + nodes  # [round, edge, 2]
    ends[:, split.ends[edges, 0] == BOUNDARY, 0] = BOUNDARY
    distinct_ends, first_copy, numbers = np.unique(
        ends.reshape(-1, 2), axis=0, return_index=True, return_inverse=True
    )
    rates_in_one_round = (split.rates @ split.parts)[edges]
    rates = np.bincount(numbers.ravel(), np.tile(rates_in_one_round, rounds)).astype(float)
    graph = Graph(distinct_ends, classes[first_copy % len(edges)], log_odds(rates))
    return _Repeated(graph, rates, numbers.reshape(rounds, -1))
