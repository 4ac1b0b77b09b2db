"""The outcomes of a circuit's single faults, each split into edges that matching can use.

One fault may set off many detectors, and matching knows only edges, which set off one or two. The
edges are the pairs of charges that some fault makes, and the pairs of fluxes that one makes without
a charge. Any other set of detectors is written as its lightest matching on those edges.

The detectors of one round lie in two layers. With S stabilizers they are numbered::

    | vertices | plaquettes | vertices | plaquettes |
    0          this layer   S          the next     2S

Finding a split takes long, and it is the same for all noises that are multiples of each other. So
the code keeps its recent splits, and a sweep over p finds just one.
"""

from collections import deque
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pymatching import Matching
from scipy.sparse import csr_array

from semion_tn.code.semion import SemionCode
from semion_tn.decoding import tuning
from semion_tn.decoding.graph import BOUNDARY, incidence, log_odds
from semion_tn.decoding.mechanisms import Outcomes, outcomes_of
from semion_tn.noise.program import Program
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Floats, Ints
from semion_tn.support.ownership import kept_by_owner
from semion_tn.support.progress import progress

Detectors = tuple[int, ...]  # in increasing order
# For the two ends of each edge, the rate at which faults make it with each set of observables.
EdgeRates = dict[Detectors, dict[int, float]]

_RECENT_SPLITS = 8
_SAME_RATES = 1e-9  # the share by which rounding may set two multiples of one noise apart


class Split(NamedTuple):
    """One round's mechanisms, each as a set of edges."""

    ends: Ints  # [edge, 2]: its detectors in increasing order, of which the first may be BOUNDARY
    observables: Ints  # [edge]
    parts: csr_array  # [mechanism, edge]: 1 where the edge is a part of the mechanism
    rates: Floats  # [mechanism]
    unseen: Ints  # [mechanism]: the observables that its edges do not account for


class _SharedSplit(NamedTuple):
    """The split of a circuit whose likeliest site fails at the rate 1."""

    program: Program
    site_rates: Floats
    split: Split


class _Halves(NamedTuple):
    """The detectors of one outcome, sorted by their kind."""

    charges: Detectors
    fluxes: Detectors


@kept_by_owner
def split_of(sites: FaultSites) -> Split:
    """The split of the mechanisms of these sites, which have gates."""
    p = sites.rates.sum(axis=1).max()
    unit_split = _shared_split(replace(sites, rates=sites.rates / (p or 1)))
    return unit_split._replace(rates=p * unit_split.rates)


@kept_by_owner
def _recent_splits(code: SemionCode) -> deque[_SharedSplit]:
    return deque(maxlen=_RECENT_SPLITS)


def _shared_split(sites: FaultSites) -> Split:
    """The split that the code keeps for this circuit and these rates, or else a new one."""
    recent = _recent_splits(sites.code)
    for shared in recent.copy():  # another thread may add one meanwhile
        is_same_circuit = shared.program is sites.program
        if is_same_circuit and np.allclose(shared.site_rates, sites.rates, _SAME_RATES, atol=0):
            return shared.split
    split = _new_split(sites)
    recent.append(_SharedSplit(sites.program, sites.rates, split))
    return split


def _new_split(sites: FaultSites) -> Split:
    outcomes = outcomes_of(sites)
    halves = _halves_of(outcomes, sites)
    edge_rates = _edges_of_single_faults(outcomes, halves, sites.code.lattice.n_logical)
    _copy_between_layers(edge_rates, sites.n_stabilizers)
    # An edge gets the observables that its faults are likeliest to flip.
    observables = np.array([max(rates, key=rates.__getitem__) for rates in edge_rates.values()])

    edges_of = _Splitter(edge_rates, n_detectors=2 * sites.n_stabilizers)
    edges: list[int] = []  # of all the mechanisms, one after another
    starts = [0]
    for charges, fluxes in progress(halves, "faults"):
        edges += edges_of[charges]
        edges += edges_of[fluxes]
        starts.append(len(edges))
    parts = csr_array(
        (np.ones(len(edges)), np.array(edges), np.array(starts)),
        shape=(len(halves), len(edge_rates)),
    )

    unseen = outcomes.observables.copy()
    mechanism_of_part = np.repeat(np.arange(len(halves)), np.diff(starts))
    np.bitwise_xor.at(unseen, mechanism_of_part, observables[edges])
    return Split(
        ends=np.array(list(edge_rates)),
        observables=observables,
        parts=parts,
        rates=outcomes.rates,
        unseen=unseen,
    )


def _halves_of(outcomes: Outcomes, sites: FaultSites) -> list[_Halves]:
    """The charges and the fluxes of each outcome."""
    n_vertices = sites.code.lattice.n_vertices
    n_stabilizers = sites.n_stabilizers
    halves = []
    for start, stop in pairwise(outcomes.starts.tolist()):
        detectors = sorted(outcomes.detectors[start:stop].tolist())
        charges = tuple([d for d in detectors if d % n_stabilizers < n_vertices])
        fluxes = tuple([d for d in detectors if d % n_stabilizers >= n_vertices])
        halves.append(_Halves(charges, fluxes))
    return halves


def _edges_of_single_faults(outcomes: Outcomes, halves: list[_Halves], n_logical: int) -> EdgeRates:
    """The edges that are all the charges of some outcome, or all the fluxes of one without any."""
    x_observables = (1 << n_logical) - 1
    edge_rates: EdgeRates = {}
    each_outcome = zip(halves, outcomes.observables.tolist(), outcomes.rates.tolist(), strict=True)
    for (charges, fluxes), observables, rate in each_outcome:
        if charges:
            detectors = charges
            observables &= x_observables
        else:
            detectors = fluxes
            observables &= ~x_observables
        if len(detectors) in (1, 2):
            rates = edge_rates.setdefault(_as_ends(detectors), {})
            rates[observables] = rates.get(observables, 0) + rate
    return edge_rates


def _as_ends(detectors: Detectors) -> Detectors:
    """Detectors as the ends of an edge: a lone flux has its partner in a hole."""
    if len(detectors) == 1:
        return (BOUNDARY, *detectors)
    return detectors


def _copy_between_layers(edge_rates: EdgeRates, n_stabilizers: int) -> None:
    """Add each edge that lies within one layer to the other layer, if that lacks it."""

    def in_other_layer(detector: int) -> int:
        if detector == BOUNDARY:
            return BOUNDARY
        return (detector + n_stabilizers) % (2 * n_stabilizers)

    for (first, second), rates in list(edge_rates.items()):
        if first == BOUNDARY or first // n_stabilizers == second // n_stabilizers:
            edge_rates.setdefault((in_other_layer(first), in_other_layer(second)), rates)


class _Splitter(dict[Detectors, list[int]]):
    """For a set of detectors, the numbers of the edges that make it up. Each is found once."""

    def __init__(self, edge_rates: EdgeRates, n_detectors: int) -> None:
        super().__init__()
        self._n_detectors = n_detectors
        self._number = {ends: k for k, ends in enumerate(edge_rates)}
        totals = np.array([sum(rates.values()) for rates in edge_rates.values()])
        checks = incidence(np.array(list(edge_rates)), n_detectors)
        self._matching = Matching.from_check_matrix(checks, log_odds(tuning.TYPICAL * totals))

    def __missing__(self, detectors: Detectors) -> list[int]:
        self[detectors] = self._lightest_edges(detectors)
        return self[detectors]

    def _lightest_edges(self, detectors: Detectors) -> list[int]:
        if not detectors:
            return []
        ends = _as_ends(detectors)
        if ends in self._number:
            return [self._number[ends]]
        events = np.zeros(self._n_detectors, np.uint8)
        events[list(detectors)] = 1
        pairs = self._matching.decode_to_edges_array(events).tolist()
        return [self._number[min(pair), max(pair)] for pair in pairs]
