r"""The connected pieces of a matched X error, each with the fluxes that it may have left.

σˣ on a few edges E is a string times the dressing D_E (Eq. 30), so it leaves random fluxes on the
plaquettes round E. For one edge, their probabilities are the paper's Table I. A *pattern* of fluxes
is a number whose bit k stands for the piece's plaquette k.

Each pattern is made by σᶻ strings on the edges that touch E, which are the paper's Conn(E). For one
edge e, that is five edges between four plaquettes::

        \  1  /
      0  >-e-<  3        the pattern 0b0110 has fluxes on 1 and 2, and most likely a σᶻ on e
        /  2  \
"""

from typing import NamedTuple

import numpy as np

from semion_tn.decoding.graph import BOUNDARY, TINY
from semion_tn.decoding.tuning import LONGER_STRING, LONGEST_PIECE
from semion_tn.sampling.geometry import CHARGED, Geometry
from semion_tn.sampling.open_bits import squared_modulus
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit_inner, jit_lean, walsh_in_place
from semion_tn.support.kernel_lists import add_once, as_array, filled, index_of, no_ints


class Piece(NamedTuple):
    """One piece. Its plaquettes and edges are numbered as in the graph of fluxes of all layers."""

    plaquettes: Ints  # those that touch it; a hole is the BOUNDARY
    conn: Ints  # the edges that touch it
    prior: Floats  # [pattern]: its probability, before any flux is seen
    strings: Floats  # [pattern, place in `conn`]: the share of the pattern's strings that use it
    sent: Floats  # [place in `plaquettes`]: the message to it, as P(no flux) − P(flux)


@jit_lean
def nonzero(bias: float) -> float:
    """The nearest bias that is neither 0 nor ±1, so that it can be divided out again."""
    size = min(max(abs(bias), TINY), 1 - TINY)
    return -size if bias < 0 else size


@jit_inner
def pieces_of(geo: Geometry, matched: Bits, rounds: int) -> list[Piece]:
    """The pieces of a shot's X errors. Each meets the charges that earlier rounds have left.

    Args:
        matched: the edges of the graph of charges that were matched. Entry r·n_edges + e is a σˣ
            on edge e in round r, for the first `rounds` rounds. Any later entries are not read.
    """
    n_edges = len(geo.edge_vertices)
    pieces = []
    charges = filled(len(geo.vertex_edges), 0)
    unclaimed = np.empty(n_edges, np.uint8)
    for layer in range(rounds):
        x = matched[layer * n_edges : (layer + 1) * n_edges]
        for edge in range(n_edges):
            unclaimed[edge] = x[edge]
        for edge in range(n_edges):
            if unclaimed[edge]:
                edges = _claim_joined_edges(geo, unclaimed, edge)
                pieces.append(_piece(geo, edges, charges, layer))
        for edge in range(n_edges):
            if x[edge]:
                charges[geo.edge_vertices[edge, 0]] ^= 1
                charges[geo.edge_vertices[edge, 1]] ^= 1
    return pieces


@jit_inner
def _claim_joined_edges(geo: Geometry, unclaimed: Bits, first: int) -> Ints:
    """Take out of `unclaimed` the edges that are joined to `first`, up to LONGEST_PIECE of them."""
    edges = [first]
    unclaimed[first] = 0
    for edge in edges:  # the list grows as it is read
        for v in geo.edge_vertices[edge]:
            for onward in geo.vertex_edges[v]:
                if unclaimed[onward] and len(edges) < LONGEST_PIECE:
                    edges.append(onward)
                    unclaimed[onward] = 0
    return as_array(edges)


@jit_inner
def _piece(geo: Geometry, edges: Ints, charges: Ints, layer: int) -> Piece:
    """The piece on some edges in one layer. Its first messages are those of its prior alone."""
    vertices = _distinct_entries(geo.edge_vertices, edges)
    plaquettes = _distinct_entries(geo.vertex_plaquettes, vertices)
    conn = _distinct_entries(geo.vertex_edges, vertices)
    prior = _flux_probabilities(geo, edges, vertices, plaquettes, charges)
    strings = _string_shares(geo.edge_plaquettes, conn, plaquettes)

    sent = np.empty(len(plaquettes), np.float64)
    for k in range(len(plaquettes)):
        bias = 0.0
        for pattern in range(len(prior)):
            bias += -prior[pattern] if (pattern >> k) & 1 else prior[pattern]
        sent[k] = nonzero(bias)

    # From the lattice's numbers to those of the graph.
    for k in range(len(plaquettes)):
        if plaquettes[k] == geo.n_measured:
            plaquettes[k] = BOUNDARY
        else:
            plaquettes[k] += layer * geo.n_measured
    for j in range(len(conn)):
        conn[j] += layer * len(geo.edge_vertices)
    return Piece(plaquettes=plaquettes, conn=conn, prior=prior, strings=strings, sent=sent)


@jit_inner
def _distinct_entries(table: Ints, rows: Ints) -> Ints:
    """The entries in some rows of a table, each once, in the order in which they appear."""
    entries = no_ints()
    for row in rows:
        for entry in table[row]:
            add_once(entries, entry)
    return as_array(entries)


@jit_inner
def _flux_probabilities(
    geo: Geometry, edges: Ints, vertices: Ints, plaquettes: Ints, charges: Ints
) -> Floats:
    """[pattern]: the probability that σˣ on the `edges` E leaves these fluxes on the `plaquettes`.

    A code state is an equal sum over cycles y = ∂h, with one bit h for each plaquette. D_E gives
    each h a phase, and B_p flips h_p. So the amplitudes of the fluxes are the Walsh transform of
    those phases. The homology bits are left out: on a piece that does not wrap round the surface
    they only rename h. A vertex's third edge holds the sum of the other two and of its charge.

    Args:
        vertices: those that E touches.
        charges: [vertex], 1 where there was a charge before these errors.
    """
    n_patterns = 1 << len(plaquettes)
    amplitudes = np.empty(n_patterns, np.complex128)
    for h in range(n_patterns):
        amplitudes[h] = 1
    for v in vertices:
        errors = 0
        for k in range(3):
            for edge in edges:
                if geo.vertex_edges[v, k] == edge:
                    errors |= 1 << k
        phases = geo.dressing[v, errors]
        charge = CHARGED * charges[v]
        place_0 = index_of(plaquettes, geo.vertex_plaquettes[v, 0])
        place_1 = index_of(plaquettes, geo.vertex_plaquettes[v, 1])
        place_2 = index_of(plaquettes, geo.vertex_plaquettes[v, 2])
        for h in range(n_patterns):
            # The bit on edge k is the sum of h on the two plaquettes other than k.
            on_edge_0 = ((h >> place_1) ^ (h >> place_2)) & 1
            on_edge_1 = ((h >> place_0) ^ (h >> place_2)) & 1
            amplitudes[h] *= phases[on_edge_0 | (on_edge_1 << 1) | charge]
    walsh_in_place(amplitudes)

    probabilities = np.empty(n_patterns, np.float64)
    for pattern in range(n_patterns):
        probabilities[pattern] = squared_modulus(amplitudes[pattern]) / (n_patterns * n_patterns)
    return probabilities


@jit_inner
def _string_shares(edge_plaquettes: Ints, conn: Ints, plaquettes: Ints) -> Floats:
    """[pattern, place in `conn`]: the share of the σᶻ strings with those fluxes that use the edge.

    A string of n edges weighs LONGER_STRING^n. The edges are allowed one at a time. After edge j,
    weights[pattern, i] is the weight of the pattern's strings that use edge i, for each i ≤ j. One
    more column, which stays in the result, holds the weight of all the pattern's strings.
    """
    n_patterns = 1 << len(plaquettes)
    total = len(conn)  # the last column
    weights = np.zeros((n_patterns, total + 1), np.float64)
    weights[0, total] = 1  # the empty string
    for j in range(len(conn)):
        fluxes_of_edge = 0
        for p in edge_plaquettes[conn[j]]:
            fluxes_of_edge ^= 1 << index_of(plaquettes, p)
        for pattern in range(n_patterns):
            partner = pattern ^ fluxes_of_edge
            if pattern < partner:
                _allow_edge(weights, pattern, partner, j)

    for pattern in range(n_patterns):
        weight_of_all = max(weights[pattern, total], TINY)
        for j in range(len(conn)):
            weights[pattern, j] /= weight_of_all
    return weights


@jit_lean
def _allow_edge(weights: Floats, pattern: int, partner: int, edge: int) -> None:
    """Of two patterns that differ by an edge's fluxes, give each the other's strings plus it."""
    total = weights.shape[1] - 1
    gained_by_pattern = LONGER_STRING * weights[partner, total]
    gained_by_partner = LONGER_STRING * weights[pattern, total]
    for column in range(total + 1):
        of_pattern = weights[pattern, column]
        of_partner = weights[partner, column]
        weights[pattern, column] = of_pattern + LONGER_STRING * of_partner
        weights[partner, column] = of_partner + LONGER_STRING * of_pattern
    weights[pattern, edge] = gained_by_pattern
    weights[partner, edge] = gained_by_partner
