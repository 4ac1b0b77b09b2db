"""Single faults between rounds. A σˣ leaves Z strings beside its S⁺, with the odds of Table I."""

import math
from collections import defaultdict
from functools import lru_cache, reduce
from itertools import combinations
from operator import xor

import numpy as np
from scipy.sparse import csr_array

from semion_tn.algebra.gf2 import walsh
from semion_tn.code.semion import SemionCode
from semion_tn.decoding import tuning
from semion_tn.decoding.graph import (
    TINY,
    DetectorGraph,
    Edge,
    Graph,
    Mechanisms,
    flux_ends,
    limits_of,
    log_odds,
    moved,
)
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import geometry
from semion_tn.support.arrays import Bits, Floats, Ints

Outcome = tuple[float, tuple[int, ...]]  # a probability, and the edges of a lightest Z string

_ROUNDING = 1e-14
_NEARLY_HALF = 0.49  # a rate of Z errors is cut off here before its bias is divided by


def mechanisms_of(sites: FaultSites) -> Mechanisms:
    """Those of one round: the errors on each edge, and then the wrong results."""
    code, lattice, geo = sites.code, sites.code.lattice, geometry(sites.code)

    def flux_edge(e: int) -> Edge:
        sides = (
            lattice.n_vertices + p for p in geo.edge_plaquettes[e].tolist() if p < geo.n_measured
        )
        return tuple(sorted(sides)), int(geo.cycles[e]) << geo.n_cycles

    mechanisms: Mechanisms = defaultdict(float)
    for e, rates in enumerate(sites.as_paulis()[:, 0].T.tolist()):
        px, py, pz = _independent(*rates)
        charges = lattice.edge_vertices[e], int(geo.dual_cycles[e])
        mechanisms[flux_edge(e),] += pz
        for share, string in outcomes_of_flips(code)[e]:
            for p, own in ((px, set(string)), (py, _with_z(code, set(string), e))):
                mechanisms[_seen([charges, *map(flux_edge, sorted(own))])] += p * share
    wrong = sites.wrong_results.tolist()
    return mechanisms | {(((k, k + len(wrong)), 0),): q for k, q in enumerate(wrong)}


def _seen(edges: list[Edge]) -> tuple[Edge, ...]:
    """An edge between two holes has no detector, so its observables join those of the first."""
    (nodes, observables), *others = edges
    observables = reduce(xor, (own for ends, own in others if not ends), observables)
    return (nodes, observables), *(edge for edge in others if edge[0])


def graph_of(sites: FaultSites, erased: Bits | None = None) -> DetectorGraph:
    """In each graph come the edges of each round's errors, and then those of wrong results."""
    geo, rounds, paulis = geometry(sites.code), sites.rounds, sites.as_paulis(erased)
    q_vertex, q_plaquette = np.split(sites.wrong_results, [len(geo.vertex_edges)])
    most = (flips := paulis[0] + paulis[1]).max() or 1  # in this unit, like edges round alike
    from_flips = most * (_strings_of_flips(sites.code) @ (flips / most).T).T.ravel()
    px, py, pz = paulis.reshape(3, -1)
    is_even = not rounds and not np.ptp(paulis, axis=2).any()

    def then_results(on_edges: Floats, q: Floats) -> Floats:
        return np.concatenate([on_edges, np.tile(q, rounds or 0)])

    def graph(ends: Ints, classes: Ints, rates: Floats, q: Floats) -> Graph:
        in_space = moved(ends, len(q) * np.arange(rounds or 1)[:, None, None]).reshape(-1, 2)
        in_time = np.arange((rounds or 0) * len(q))[:, None] + [0, len(q)]
        weights = None if is_even else log_odds(then_results(rates, q))
        masks = np.concatenate([np.tile(classes, rounds or 1), np.zeros(len(in_time), np.int64)])
        return Graph(np.concatenate([in_space, in_time]), masks, weights)

    charges = graph(geo.edge_vertices, geo.dual_cycles, px + py, q_vertex)
    fluxes = graph(flux_ends(geo), geo.cycles, py + pz + from_flips, q_plaquette)
    z_without_x = (pz + TINY) / (np.maximum(1 - (px + py + pz), 0) + TINY + (pz + TINY))
    z_with_x = (py + TINY) / (px + TINY + (py + TINY))
    quiet, with_x, limits = z_without_x, 1 - 2 * z_with_x, None
    if rounds:
        quiet = np.minimum(then_results(quiet + tuning.MISSED * from_flips, q_plaquette), 0.5)
        with_x *= (1 - 2 * quiet[: len(px)]) / (1 - 2 * np.minimum(z_without_x, _NEARLY_HALF))
        limits = np.minimum(limits_of(quiet), tuning.ALWAYS_KEPT)
    # An X error heralds a Z error on its own edge. Its other fluxes come from its piece.
    starts = np.minimum(np.arange(len(charges.ends) + 1), len(px))
    drops = 1 - 2 * quiet[: len(px)] - with_x, np.arange(len(px)), starts
    heralds = csr_array(drops, shape=(len(charges.ends), len(quiet)))
    return DetectorGraph(charges, fluxes, 1 - 2 * quiet, heralds, -1.0, rounds or 1, limits)


@lru_cache(maxsize=16)
def outcomes_of_flips(code: SemionCode) -> list[list[Outcome]]:
    """For each edge, with no charge at either end: Table I, with the logical class of each row."""
    return [_outcomes(code, e) for e in range(code.lattice.n_edges)]


def _outcomes(code: SemionCode, edge: int) -> list[Outcome]:
    lattice = code.lattice
    (a, b), (c, d) = (
        [e for e in lattice.vertex_edges[v] if e != edge] for v in lattice.edge_vertices[edge]
    )
    # Without charges, the edge and one leg at each end fix the other two legs.
    own, first, second = np.indices((2, 2, 2))
    phases = code.edge_string(edge).table([edge, a, b, c, d])[
        own, first, own ^ first, second, own ^ second
    ]
    probabilities = np.abs(walsh(phases.conj().ravel()) / 8) ** 2
    reads = {edge: 0b100, a: 0b010, b: 0b110, c: 0b001, d: 0b101}  # σᶻ, on those three bits
    lightest: dict[int, tuple[int, ...]] = {}
    for string in (string for size in range(3) for string in combinations(reads, size)):
        lightest.setdefault(
            int(np.bitwise_xor.reduce([0, *map(reads.__getitem__, string)])), string
        )
    return [(float(p), lightest[k]) for k, p in enumerate(probabilities) if p > _ROUNDING]


@lru_cache(maxsize=16)
def _strings_of_flips(code: SemionCode) -> csr_array:
    """[edge, flipped edge]: the odds that σˣ on the second leaves a Z string across the first."""
    entries = [
        (probability, e, flipped)
        for flipped, outcomes in enumerate(outcomes_of_flips(code))
        for probability, string in outcomes
        for e in string
    ]
    odds, *places = zip(*entries, (0.0, 0, 0), strict=True)
    return csr_array((odds, places), shape=(code.lattice.n_edges,) * 2)


def _with_z(code: SemionCode, string: set[int], edge: int) -> set[int]:
    """A Z string times σᶻ on the edge, shortened by the Q_v at its ends where that helps."""
    string = string ^ {edge}
    for v in code.lattice.edge_vertices[edge]:
        if len(other := string.symmetric_difference(code.lattice.vertex_edges[v])) < len(string):
            string = other
    return string


def _independent(px: float, py: float, pz: float) -> tuple[float, float, float]:
    """The rates of independent X, Y and Z that make up the noise; failing that, its own."""
    rates = px, py, pz
    kept = 1 - 2 * (py + pz), 1 - 2 * (px + pz), 1 - 2 * (px + py)  # the mean of σˣ, σʸ, σᶻ
    if min(kept) <= 0:
        return rates
    x, y, z = (round((1 - math.sqrt(math.prod(kept)) / own) / 2, 15) + 0.0 for own in kept)
    return (x, y, z) if min(x, y, z) >= 0 else rates
