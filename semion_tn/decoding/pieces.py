"""The connected pieces of a matched X error, each with the fluxes that it may have left.

A pattern of fluxes is an int, whose bit k stands for a piece's plaquette k.
"""

from typing import NamedTuple

import numpy as np

from semion_tn.decoding.graph import BOUNDARY, TINY
from semion_tn.decoding.tuning import LONGER_STRING, LONGEST_PIECE
from semion_tn.sampling.geometry import CHARGED, Geometry
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit, walsh_in_place


class Piece(NamedTuple):
    """Its plaquettes and its edges are numbered as in the graph of all layers."""

    plaquettes: Ints
    conn: Ints
    prior: Floats  # [pattern]
    strings: Floats  # [pattern, edge of `conn`]: the share of its Z strings that use the edge
    sent: Floats  # [plaquette]: the message to it, as P(even) − P(odd)


@jit
def nonzero(bias: float) -> float:
    """A bias that is neither 0 nor ±1, so that it can be divided out again."""
    return min(max(abs(bias), TINY), 1 - TINY) * (-1 if bias < 0 else 1)


@jit
def pieces_of(geo: Geometry, x: Bits) -> list[Piece]:
    """Those of the X errors x[round, edge]. Each meets the charges that earlier rounds left."""
    pieces = []
    charges = np.zeros(len(geo.vertex_edges), np.int64)
    for layer in range(len(x)):
        left = x[layer].copy()
        for first in range(len(left)):
            if left[first]:
                pieces.append(_piece(geo, _grown(geo, left, first), charges, layer))
        for e in np.flatnonzero(x[layer]):
            for v in geo.edge_vertices[e]:
                charges[v] ^= 1
    return pieces


@jit
def _grown(geo: Geometry, left: Bits, first: int) -> list[int]:
    """Take the edges that are joined to `first` out of `left`, up to a piece's length."""
    edges, left[first] = [first], 0
    for e in edges:
        for v in geo.edge_vertices[e]:
            for onward in geo.vertex_edges[v]:
                if left[onward] and len(edges) < LONGEST_PIECE:
                    edges.append(onward)
                    left[onward] = 0
    return edges


@jit
def _piece(geo: Geometry, edges: list[int], charges: Ints, layer: int) -> Piece:
    """The piece on these edges, whose first messages are those of its prior alone."""
    vertices = _distinct(geo.edge_vertices, np.array(edges))
    plaquettes, conn = (
        _distinct(geo.vertex_plaquettes, vertices),
        _distinct(geo.vertex_edges, vertices),
    )
    prior = _flux_probabilities(geo, edges, vertices, plaquettes, charges)
    strings = _string_shares(geo, conn, plaquettes)
    sent = np.zeros(len(plaquettes))
    for k in range(len(sent)):
        for pattern in range(len(prior)):
            sent[k] += -prior[pattern] if pattern >> k & 1 else prior[pattern]
        sent[k] = nonzero(sent[k])
    return Piece(
        np.where(plaquettes == geo.n_measured, BOUNDARY, plaquettes + layer * geo.n_measured),
        conn + layer * len(geo.edge_vertices),
        prior,
        strings,
        sent,
    )


@jit
def _distinct(table: Ints, rows: Ints) -> Ints:
    """The entries of some rows of a table, each once, in order of appearance."""
    found = [table[rows[0], 0]]
    for row in rows:
        for item in table[row]:
            if item not in found:
                found.append(item)
    return np.array(found)


@jit
def _flux_probabilities(
    geo: Geometry, edges: list[int], vertices: Ints, plaquettes: Ints, charges: Ints
) -> Floats:
    """The square of the Walsh transform of D_E, over the bits h of the plaquettes."""
    size = 1 << len(plaquettes)
    amplitudes = np.ones(size, np.complex128)
    place = np.zeros(3, np.int64)  # of each of a vertex's plaquettes, in a pattern
    for v in vertices:
        errors = 0
        for k in range(3):
            errors |= int(geo.vertex_edges[v, k] in edges) << k
            place[k] = (plaquettes == geo.vertex_plaquettes[v, k]).argmax()
        for h in range(size):
            # The bit on edge k is the sum of h on the two plaquettes other than k.
            on_edge_0, on_edge_1 = (
                (h >> place[1] ^ h >> place[2]) & 1,
                (h >> place[0] ^ h >> place[2]) & 1,
            )
            amplitudes[h] *= geo.dressing[
                v, errors, on_edge_0 | on_edge_1 << 1 | CHARGED * charges[v]
            ]
    walsh_in_place(amplitudes)
    return (amplitudes.real**2 + amplitudes.imag**2) / size**2


@jit
def _string_shares(geo: Geometry, conn: Ints, plaquettes: Ints) -> Floats:
    """[pattern, edge]: the share of the Z strings with those fluxes that use the edge.

    Edges are allowed one at a time. After edge j, `weights[a, k]` is the weight of the strings with
    the fluxes a that use edge k, for each k ≤ j, and the last column that of all of them.
    """
    size, total = 1 << len(plaquettes), len(conn)
    weights = np.zeros((size, total + 1))
    weights[0, total] = 1
    for j, e in enumerate(conn):
        sides = 0
        for k, p in enumerate(plaquettes):
            sides |= int((p == geo.edge_plaquettes[e, 0]) != (p == geo.edge_plaquettes[e, 1])) << k
        for a in range(size):
            b = a ^ sides
            if a < b:
                with_edge = LONGER_STRING * weights[b, total], LONGER_STRING * weights[a, total]
                for column in range(total + 1):
                    at_a, at_b = weights[a, column], weights[b, column]
                    weights[a, column] += LONGER_STRING * at_b
                    weights[b, column] += LONGER_STRING * at_a
                weights[a, j], weights[b, j] = with_edge
    for pattern in range(size):
        everything = max(weights[pattern, total], TINY)
        for j in range(total):
            weights[pattern, j] /= everything
    return weights
