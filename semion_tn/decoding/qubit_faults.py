"""Single faults between rounds. A σˣ leaves Z strings beside its S⁺, with the odds of Table I."""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.sparse import diags_array

from semion_tn.algebra.gf2 import walsh
from semion_tn.code.semion import SemionCode
from semion_tn.decoding import tuning
from semion_tn.decoding.graph import TINY, DetectorGraph, Edge, Graph, Mechanisms, log_odds
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import geometry
from semion_tn.support.arrays import Floats, Ints

Outcome = tuple[float, tuple[int, ...]]  # a probability, and the edges of a lightest Z string

_ROUNDING = 1e-14
_NEARLY_HALF = 0.49  # a rate of Z errors is cut off here before its bias is divided by


def mechanisms_of(sites: FaultSites) -> Mechanisms:
    """Those of one round: the errors on each edge, and then the wrong results."""
    code, lattice, geo = sites.code, sites.code.lattice, geometry(sites.code)

    def flux_edge(e: int) -> Edge:
        sides = (lattice.n_vertices + p for p in lattice.edge_plaquettes[e])
        return tuple(sorted(sides)), int(geo.cycles[e]) << geo.n_cycles

    mechanisms: Mechanisms = defaultdict(float)
    for e, rates in enumerate(np.transpose(sites.on_edges).tolist()):
        px, py, pz = _independent(*rates)
        charges = lattice.edge_vertices[e], int(geo.dual_cycles[e])
        mechanisms[flux_edge(e),] += pz
        for share, string in outcomes_of_flips(code)[e]:
            for p, own in ((px, set(string)), (py, _with_z(code, set(string), e))):
                mechanisms[charges, *map(flux_edge, sorted(own))] += p * share
    wrong = sites.wrong_results.tolist()
    return mechanisms | {(((k, k + len(wrong)), 0),): q for k, q in enumerate(wrong)}


def graph_of(sites: FaultSites) -> DetectorGraph:
    """In each graph come the edges of each round's errors, and then those of wrong results."""
    geo, rounds, (px, py, pz) = geometry(sites.code), sites.rounds, sites.on_edges
    q_vertex, q_plaquette = np.split(sites.wrong_results, [len(geo.vertex_edges)])
    from_flips = strings_from_flips(sites.code, px + py)

    def tiled(on_edges: Floats, on_results: Floats) -> Floats:
        return np.concatenate([np.tile(on_edges, rounds or 1), np.tile(on_results, rounds or 0)])

    def graph(ends: Ints, classes: Ints, rates: Floats, q: Floats) -> Graph:
        in_space = (ends + len(q) * np.arange(rounds or 1)[:, None, None]).reshape(-1, 2)
        in_time = np.arange((rounds or 0) * len(q))[:, None] + [0, len(q)]
        is_even = not rounds and not np.ptp(sites.on_edges, axis=1).any()
        weights = None if is_even else log_odds(tiled(rates, q))
        masks = np.pad(np.tile(classes, rounds or 1), (0, len(in_time)))
        return Graph(np.concatenate([in_space, in_time]), masks, weights)

    charges = graph(geo.edge_vertices, geo.dual_cycles, px + py, q_vertex)
    fluxes = graph(geo.edge_plaquettes, geo.cycles, py + pz + from_flips, q_plaquette)
    z_without_x = (pz + TINY) / (np.maximum(1 - (px + py + pz), 0) + TINY + (pz + TINY))
    z_with_x = (py + TINY) / (px + TINY + (py + TINY))
    quiet, with_x, limits = z_without_x, 1 - 2 * z_with_x, None
    if rounds:
        quiet = np.minimum(tiled(quiet + tuning.MISSED * from_flips, q_plaquette), 0.5)
        with_x *= (1 - 2 * quiet[: len(px)]) / (1 - 2 * np.minimum(z_without_x, _NEARLY_HALF))
        limits = np.minimum(
            tuning.UNLIKELY * np.where(quiet > 2 * TINY, quiet, 1), tuning.ALWAYS_KEPT
        )
    drops = np.zeros(len(quiet))
    drops[: len(px) * (rounds or 1)] = np.tile(1 - 2 * quiet[: len(px)] - with_x, rounds or 1)
    heralds = diags_array(drops, shape=(len(charges.ends), len(quiet))).tocsr()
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


def strings_from_flips(code: SemionCode, rates: Floats) -> Floats:
    """For each edge, the mean number of Z strings across it that σˣ at these rates leave."""
    total = np.zeros(len(rates))
    for rate, outcomes in zip(rates.tolist(), outcomes_of_flips(code), strict=True):
        for probability, string in outcomes:
            total[list(string)] += rate * probability
    return total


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
