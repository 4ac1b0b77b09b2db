"""The circuit's mechanisms split into edges, as one graph of charges and one of fluxes."""

import math
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pymatching import Matching
from scipy.sparse import coo_array, csr_array

from semion_tn.decoding import tuning
from semion_tn.decoding.graph import (
    BOUNDARY,
    DetectorGraph,
    Edge,
    Graph,
    Mechanisms,
    incidence,
    limits_of,
    log_odds,
)
from semion_tn.decoding.mechanisms import outcomes_of
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Floats, Ints
from semion_tn.support.progress import progress

_NEVER = 1e-300  # what stands for a rate of 0 that is divided by


class Split(NamedTuple):
    """One round's mechanisms, each as a set of edges."""

    edges: list[tuple[int, int, int]]  # two detectors, and observables
    parts: csr_array  # [mechanism, edge]
    rates: Floats  # [mechanism]
    unseen: Ints  # [mechanism]: the observables that its edges do not account for


def split_of(sites: FaultSites) -> Split:
    """It is found once for all the noises that are multiples of each other."""
    p = sites.rates.sum(axis=1).max()
    shape = (sites.rates / (p or 1)).astype(np.float32).tobytes()
    key = sites.code, id(sites.program), shape
    split = _split(_Keyed(key, replace(sites, rates=sites.rates / (p or 1))))
    return split._replace(rates=p * split.rates)


@dataclass(frozen=True)
class _Keyed:
    key: object
    sites: FaultSites = field(compare=False)


@lru_cache(maxsize=8)
def _split(keyed: _Keyed) -> Split:
    """The edges are the pairs of charges that one fault makes, and the pairs of fluxes that one
    makes without a charge. Any other set of detectors is their lightest matching."""
    found, lattice = outcomes_of(sites := keyed.sites), sites.code.lattice
    width, x_part = len(sites.code.stabilizers), 2**lattice.n_logical - 1
    halves, likeliest = [], dict[tuple[int, ...], dict[int, float]]()
    for (start, stop), observables, rate in zip(
        pairwise(found.starts.tolist()),
        found.observables.tolist(),
        found.rates.tolist(),
        strict=True,
    ):
        own = sorted(found.detectors[start:stop].tolist())
        charges, fluxes = (
            tuple(d for d in own if (d % width < lattice.n_vertices) == side)
            for side in (True, False)
        )
        halves.append((charges, fluxes))
        pair, seen = (charges, observables & x_part) if charges else (fluxes, observables & ~x_part)
        if len(pair) in (1, 2):  # a lone flux has its partner in a hole
            classes = likeliest.setdefault((BOUNDARY, *pair)[-2:], {})
            classes[seen] = classes.get(seen, 0) + rate
    for (a, b), classes in list(likeliest.items()):  # an edge within one layer is also in the other
        if a == BOUNDARY or a // width == b // width:
            first, second = (d if d == BOUNDARY else (d + width) % (2 * width) for d in (a, b))
            likeliest.setdefault((first, second), classes)
    edges = [(a, b, max(classes, key=classes.__getitem__)) for (a, b), classes in likeliest.items()]
    number = {pair: k for k, pair in enumerate(likeliest)}
    weights = log_odds(
        tuning.TYPICAL * np.array([sum(classes.values()) for classes in likeliest.values()])
    )
    graph = Matching.from_check_matrix(incidence(np.array(list(likeliest)), 2 * width), weights)

    @cache
    def matched(detectors: tuple[int, ...]) -> list[int]:
        if (
            len(detectors) == 0
            or (pair := (BOUNDARY, *detectors)[-max(len(detectors), 2) :]) in number
        ):
            return [number[pair]] if detectors else []
        fired = np.zeros(2 * width, np.uint8)
        fired[list(detectors)] = 1
        return [
            number[min(pair), max(pair)] for pair in graph.decode_to_edges_array(fired).tolist()
        ]

    chosen = [matched(charges) + matched(fluxes) for charges, fluxes in progress(halves, "faults")]
    columns = np.array([k for own in chosen for k in own])
    starts = np.cumsum([0, *map(len, chosen)])
    unseen = found.observables.copy()
    np.bitwise_xor.at(
        unseen, np.repeat(np.arange(len(chosen)), np.diff(starts)), np.array(edges)[columns, 2]
    )
    parts = csr_array((np.ones(len(columns)), columns, starts), shape=(len(chosen), len(edges)))
    return Split(edges, parts, found.rates, unseen)


def mechanisms_of(sites: FaultSites) -> Mechanisms:
    """Those of one round, which reach into the next layer."""
    split, mechanisms = split_of(sites), Mechanisms()
    edges, rows = [((a, b), seen) for a, b, seen in split.edges], split.parts.indptr.tolist()
    for k, (rate, unseen) in enumerate(
        zip(split.rates.tolist(), split.unseen.tolist(), strict=True)
    ):
        parts: list[Edge] = [edges[j] for j in split.parts.indices[rows[k] : rows[k + 1]].tolist()]
        if unseen:  # on a lattice so small that its edges lead round the other way
            nodes, seen = parts[-1] if parts else ((), 0)
            parts[-1:] = [(nodes, seen ^ unseen)]
        mechanisms[tuple(parts)] = -math.expm1(-2 * rate) / 2  # an odd number of them
    return mechanisms


def graph_of(sites: FaultSites) -> DetectorGraph:
    """Each matched edge of charges heralds the edges of fluxes that its faults leave."""
    split, lattice, rounds = split_of(sites), sites.code.lattice, sites.rounds or 1
    edges, width = np.array(split.edges), len(sites.code.stabilizers)
    layer, stabilizer = np.divmod(edges[:, :2], width)
    is_charge, rates = stabilizer[:, 1] < lattice.n_vertices, split.rates @ split.parts

    def tiled(own: Ints, first: int, nodes: int, shift: int) -> tuple[Graph, Floats, Ints]:
        """The graph, its rates, and the number in it of each [round, one round's edge]."""
        ends = (layer[own] + np.arange(rounds)[:, None, None]) * nodes + stabilizer[own] - first
        ends[:, edges[own, 0] == BOUNDARY, 0] = BOUNDARY
        distinct, where, numbers = np.unique(
            ends.reshape(-1, 2), axis=0, return_index=True, return_inverse=True
        )
        classes = edges[own, 2][where % len(own)] >> shift
        total = np.bincount(numbers.ravel(), np.tile(rates[own], rounds)).astype(float)
        return Graph(distinct, classes, log_odds(total)), total, numbers.reshape(rounds, -1)

    of_charges, of_fluxes = np.flatnonzero(is_charge), np.flatnonzero(~is_charge)
    charges, charge_rates, rows = tiled(of_charges, 0, lattice.n_vertices, 0)
    fluxes, flux_rates, columns = tiled(
        of_fluxes, lattice.n_vertices, len(lattice.measured), lattice.n_logical
    )
    with_charges, with_fluxes = split.parts[:, of_charges], split.parts[:, of_fluxes]
    both = (with_charges.T @ with_fluxes.multiply(split.rates[:, None])).tocoo()
    places = rows[:, both.row].ravel(), columns[:, both.col].ravel()
    shares = np.tile(both.data, rounds) / np.maximum(charge_rates, _NEVER)[places[0]]
    alone = (split.rates * (np.diff(with_charges.indptr) == 0)) @ with_fluxes
    unheralded = np.bincount(columns.ravel(), np.tile(alone, rounds))
    quiet = np.minimum(unheralded + tuning.MISSED_IN_CIRCUIT * (flux_rates - unheralded), 0.5)
    if len(sites.program.mismatches):  # only the adaptive circuit's gates can mismatch the charges
        shares *= tuning.ADAPTIVE_HERALDS
    drops = 2 * shares * (1 - 2 * quiet)[places[1]]
    heralds = coo_array((drops, places), shape=(len(charges.ends), len(quiet))).tocsr()
    return DetectorGraph(charges, fluxes, 1 - 2 * quiet, heralds, 0.0, 0, limits_of(quiet))
