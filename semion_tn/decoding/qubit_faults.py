"""The mechanisms and the detector graph of errors between rounds.

A σᶻ is one edge of fluxes. A σˣ is one edge of charges, together with one of the Z strings that
`flips.py` lists. A measurement error is an edge from one layer to the next. In each of the two
graphs, the edges are numbered::

    | qubits, round 0 | … | qubits, round R − 1 | results, round 0 | … | results, round R − 1 |
"""

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array

from semion_tn.decoding import tuning
from semion_tn.decoding.flips import outcomes_of_flips, strings_of_flips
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
from semion_tn.decoding.independent import independent_rates
from semion_tn.lattice.graph import Lattice
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import Geometry, geometry
from semion_tn.support.arrays import Bits, Floats, Ints

_NEARLY_HALF = 0.49  # a rate of Z errors is cut off here before its bias is divided by


def mechanisms_of(sites: FaultSites) -> Mechanisms:
    """The mechanisms of one round: the errors on each edge, and then the measurement errors."""
    lattice = sites.code.lattice
    geo = geometry(sites.code)
    flux_edges = [_flux_edge(geo, e) for e in range(lattice.n_edges)]
    outcomes = outcomes_of_flips(sites.code)

    mechanisms: Mechanisms = defaultdict(float)
    for e, channel in enumerate(sites.as_paulis()[:, 0].T.tolist()):
        x_rate, y_rate, z_rate = independent_rates(*channel)
        mechanisms[(flux_edges[e],)] += z_rate
        charge_edge = Edge(lattice.edge_vertices[e], int(geo.dual_cycles[e]))
        for outcome in outcomes[e]:
            after_x = set(outcome.z_string)
            after_y = _times_z(lattice, after_x, e)
            for rate, z_string in ((x_rate, after_x), (y_rate, after_y)):
                edges = _visible_edges(charge_edge, [flux_edges[k] for k in sorted(z_string)])
                mechanisms[edges] += rate * outcome.probability

    for stabilizer, q in enumerate(sites.wrong_results.tolist()):
        in_time = Edge((stabilizer, stabilizer + sites.n_stabilizers), 0)
        mechanisms[(in_time,)] = q
    return mechanisms


def _flux_edge(geo: Geometry, edge: int) -> Edge:
    """The detectors and observables that σᶻ on an edge of the lattice sets off."""
    n_vertices = len(geo.vertex_edges)
    measured_sides = [p for p in geo.edge_plaquettes[edge].tolist() if p < geo.n_measured]
    detectors = tuple(n_vertices + p for p in sorted(measured_sides))
    return Edge(detectors, int(geo.cycles[edge]) << geo.n_cycles)


def _times_z(lattice: Lattice, z_string: set[int], edge: int) -> set[int]:
    """A Z string times σᶻ on the edge, shortened by the Q_v at its ends where that helps."""
    z_string = z_string ^ {edge}
    for v in lattice.edge_vertices[edge]:
        times_vertex = z_string ^ set(lattice.vertex_edges[v])
        if len(times_vertex) < len(z_string):
            z_string = times_vertex
    return z_string


def _visible_edges(charge_edge: Edge, flux_edges: list[Edge]) -> tuple[Edge, ...]:
    """The edges of the detector graph that make up one mechanism, which is an outcome of a fault.

    An edge between two holes has no detector, so its observables join those of the charges.
    """
    observables = charge_edge.observables
    visible = []
    for edge in flux_edges:
        if edge.detectors:
            visible.append(edge)
        else:
            observables ^= edge.observables
    return Edge(charge_edge.detectors, observables), *visible


def graph_of(sites: FaultSites, erased: Bits | None = None) -> DetectorGraph:
    """The detector graph for one shot's erased[round, edge], or else for their mean rates."""
    geo = geometry(sites.code)
    rounds = sites.rounds or 0
    paulis = sites.as_paulis(erased)
    px, py, pz = paulis.reshape(3, -1)  # each runs over the qubits, round by round
    from_flips = _z_rates_from_flips(sites, paulis)
    q = sites.wrong_results
    n_vertices = len(geo.vertex_edges)
    # The rates of the edges between layers.
    wrong_vertices = np.tile(q[:n_vertices], rounds)
    wrong_plaquettes = np.tile(q[n_vertices:], rounds)

    charge_weights = None
    flux_weights = None
    if rounds or np.ptp(paulis, axis=2).any():  # the edges are not all alike
        charge_weights = log_odds(np.concatenate([px + py, wrong_vertices]))
        flux_weights = log_odds(np.concatenate([py + pz + from_flips, wrong_plaquettes]))
    charges = _layered(geo.edge_vertices, geo.dual_cycles, n_vertices, rounds, charge_weights)
    fluxes = _layered(flux_ends(geo), geo.cycles, geo.n_measured, rounds, flux_weights)

    # The probability of σᶻ on a qubit that has no σˣ, and on one that has. TINY avoids 0/0.
    no_error = np.maximum(1 - (px + py + pz), 0)
    z_without_x = (pz + TINY) / (no_error + TINY + (pz + TINY))
    z_with_x = (py + TINY) / (px + TINY + (py + TINY))
    quiet = z_without_x  # the probability of each edge of fluxes, where no charge is matched
    bias_with_x = 1 - 2 * z_with_x
    limits = None
    if rounds:
        with_missed_flips = z_without_x + tuning.MISSED * from_flips
        quiet = np.minimum(np.concatenate([with_missed_flips, wrong_plaquettes]), 0.5)
        # The missed flips shrink the bias by the same factor, whether or not there is a σˣ.
        bias_with_x *= (1 - 2 * quiet[: len(px)]) / (1 - 2 * np.minimum(z_without_x, _NEARLY_HALF))
        limits = np.minimum(limits_of(quiet), tuning.ALWAYS_KEPT)
    quiet_bias = 1 - 2 * quiet

    # An X error heralds a Z error on its own edge. Its other fluxes come from its piece.
    drops = quiet_bias[: len(px)] - bias_with_x
    return DetectorGraph(
        charges=charges,
        fluxes=fluxes,
        quiet=quiet_bias,
        heralds=_diagonal(drops, shape=(len(charges.ends), len(quiet))),
        least_bias=-1.0,
        flip_rounds=rounds or 1,
        limits=limits,
    )


def _z_rates_from_flips(sites: FaultSites, paulis: Floats) -> Floats:
    """For each qubit, round by round, the rate of the Z strings that nearby σˣ leave on it."""
    px, py, _ = paulis
    flips = px + py  # [round, edge]
    unit = flips.max() or 1  # in this unit, edges that are alike are rounded alike
    z_rates = strings_of_flips(sites.code) @ (flips / unit).T  # [edge, round]
    return unit * z_rates.T.ravel()


def _layered(ends: Ints, classes: Ints, n_nodes: int, rounds: int, weights: Floats | None) -> Graph:
    """The graph of all layers, from the `ends` and `classes` of the edges in one.

    With 0 rounds there is one layer, and no edge between layers.
    """
    n_copies = rounds or 1
    first_nodes = n_nodes * np.arange(n_copies)
    in_space = moved(ends, first_nodes[:, None, None]).reshape(-1, 2)
    earlier = np.arange(rounds * n_nodes)
    in_time = np.column_stack([earlier, earlier + n_nodes])
    all_classes = np.concatenate([np.tile(classes, n_copies), np.zeros(len(in_time), np.int64)])
    return Graph(np.concatenate([in_space, in_time]), all_classes, weights)


def _diagonal(values: Floats, shape: tuple[int, int]) -> csr_array:
    """A sparse matrix whose diagonal starts with `values`, each of which is stored even if 0."""
    n_rows, _ = shape
    row_starts = np.minimum(np.arange(n_rows + 1), len(values))
    return csr_array((values, np.arange(len(values)), row_starts), shape=shape)
