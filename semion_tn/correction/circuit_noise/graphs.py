"""The circuit's mechanisms split into edges, as one graph of charges and one of fluxes."""

from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pymatching import Matching
from scipy.sparse import coo_array, csr_array

from semion_tn.arrays import Floats, Ints
from semion_tn.code.semion import SemionCode
from semion_tn.correction.circuit_noise.mechanisms import mechanisms_of
from semion_tn.correction.layers import incidence, log_odds
from semion_tn.progress import progress

Edge = tuple[int, int, int]  # two detectors of one round's two layers, and its observables

_TYPICAL = 1e-3  # the p at which the likeliest way to split a mechanism is chosen


class Split(NamedTuple):
    """One round's mechanisms, each as a set of edges."""

    edges: list[Edge]
    parts: csr_array  # [mechanism, edge]
    rates: Floats  # [mechanism]
    unseen: Ints  # [mechanism]: the observables that its edges do not account for


@lru_cache(maxsize=8)
def split_of(code: SemionCode) -> Split:
    """The edges are the pairs of charges that one fault makes, and the pairs of fluxes that one
    makes without a charge. Any other set of detectors is their lightest matching."""
    found, lattice = mechanisms_of(code), code.lattice
    width, x_part = lattice.n_vertices + lattice.n_plaquettes, 4**lattice.genus - 1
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
        if len(pair) == 2:
            classes = likeliest.setdefault(pair, {})
            classes[seen] = classes.get(seen, 0) + rate
    for (a, b), classes in list(likeliest.items()):  # an edge within one layer is also in the other
        if a // width == b // width:
            likeliest.setdefault(((a + width) % (2 * width), (b + width) % (2 * width)), classes)
    edges = [(a, b, max(classes, key=classes.__getitem__)) for (a, b), classes in likeliest.items()]
    number = {pair: k for k, pair in enumerate(likeliest)}
    weights = log_odds(
        _TYPICAL * np.array([sum(classes.values()) for classes in likeliest.values()])
    )
    graph = Matching.from_check_matrix(incidence(np.array(list(likeliest)), 2 * width), weights)

    @cache
    def matched(detectors: tuple[int, ...]) -> list[int]:
        if len(detectors) == 0 or detectors in number:
            return [number[detectors]] if detectors else []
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


class Graph(NamedTuple):
    """The edges of all rounds, between nodes that are numbered layer by layer."""

    ends: Ints
    classes: Ints  # the X or Z class of each
    rates: Floats  # its probability over p


class Graphs(NamedTuple):
    """What the decoders need."""

    charges: Graph
    fluxes: Graph
    together: csr_array  # [edge of charges, edge of fluxes]: the rate of faults that have both
    unheralded: Floats  # [edge of fluxes]: the rate of its faults that make no charge


@lru_cache(maxsize=8)
def graphs_of(code: SemionCode, rounds: int) -> Graphs:
    """For an experiment of several rounds."""
    split, lattice = split_of(code), code.lattice
    edges, width = np.array(split.edges), lattice.n_vertices + lattice.n_plaquettes
    layer, stabilizer = np.divmod(edges[:, :2], width)
    is_charge, rates = stabilizer[:, 0] < lattice.n_vertices, split.rates @ split.parts

    def tiled(own: Ints, first: int, nodes: int, shift: int) -> tuple[Graph, Ints]:
        """The graph, and the number in it of each [round, one round's edge]."""
        ends = (layer[own] + np.arange(rounds)[:, None, None]) * nodes + stabilizer[own] - first
        distinct, where, numbers = np.unique(
            ends.reshape(-1, 2), axis=0, return_index=True, return_inverse=True
        )
        classes = edges[own, 2][where % len(own)] >> shift
        total = np.bincount(numbers.ravel(), np.tile(rates[own], rounds)).astype(float)
        return Graph(distinct, classes, total), numbers.reshape(rounds, -1)

    of_charges, of_fluxes = np.flatnonzero(is_charge), np.flatnonzero(~is_charge)
    charges, rows = tiled(of_charges, 0, lattice.n_vertices, 0)
    fluxes, columns = tiled(of_fluxes, lattice.n_vertices, lattice.n_plaquettes, 2 * lattice.genus)
    with_charges, with_fluxes = split.parts[:, of_charges], split.parts[:, of_fluxes]
    both = (with_charges.T @ with_fluxes.multiply(split.rates[:, None])).tocoo()
    places = rows[:, both.row].ravel(), columns[:, both.col].ravel()
    together = coo_array(
        (np.tile(both.data, rounds), places), shape=(len(charges.ends), len(fluxes.ends))
    )
    quiet = (split.rates * (np.diff(with_charges.indptr) == 0)) @ with_fluxes
    unheralded = np.bincount(columns.ravel(), np.tile(quiet, rounds)).astype(float)
    return Graphs(charges, fluxes, together.tocsr(), unheralded)
