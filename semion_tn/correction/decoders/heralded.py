"""Matching of fluxes, with weights from the X errors that matching the charges has found.

Each connected piece of the matched X error leaves a pattern of fluxes with a known distribution.
A few rounds of belief propagation weigh those patterns, and the Z errors, against the fluxes that
were seen. The resulting probability of a Z string on each edge gives its weight.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pymatching import Matching
from scipy.sparse import csc_matrix

from semion_tn.correction.decoders.matching import MatchingDecoder, incidence
from semion_tn.correction.geometry import Bits, Geometry, Ints
from semion_tn.jit import jit, walsh_in_place

Floats = NDArray[np.float64]

_ROUNDS = 4
_LONGEST_PIECE = 4  # edges; longer ones are cut, as the table doubles with each
_LONGER_STRING = 0.1  # the share of a string that makes the same fluxes with one more edge
_TINY = 1e-9


class HeraldedDecoder(MatchingDecoder):
    """The paper's hint in Section IV B: X errors herald where fluxes are likely."""

    name = "heralded"

    def _z_classes(self, x: Bits, fluxes: Bits) -> Ints:
        geo, joint = self._geometry, self.noise.joint + _TINY
        z_given_x = joint[:, 1] / joint.sum(axis=1)
        checks = incidence(geo.edge_plaquettes)
        bits = np.arange(max(geo.n_cycles, 1))
        cycles = csc_matrix(geo.cycles >> bits[:, None] & 1, dtype=np.uint8)
        classes = np.zeros(len(x), np.int64)
        for shot in range(len(x)):
            weights = _weights(geo, x[shot], fluxes[shot], z_given_x)
            # PyMatching takes weights only when it builds a graph.
            graph = Matching.from_check_matrix(checks, weights, faults_matrix=cycles)
            classes[shot] = graph.decode(fluxes[shot]) @ (1 << bits)
        return classes


class _Piece(NamedTuple):
    plaquettes: Ints
    conn: Ints
    prior: Floats  # [pattern of fluxes on `plaquettes`]
    strings: Floats  # [pattern, edge of `conn`]: the share of its Z strings that use the edge
    sent: Floats  # [plaquette]: the message to it, as P(even) − P(odd)


@jit
def _weights(geo: Geometry, x: Bits, fluxes: Bits, z_given_x: Floats) -> Floats:
    """ln((1 − q)/q) for each edge, with q the belief that a Z string runs across it."""
    pieces = _pieces(geo, x)
    prior = 1 - 2 * z_given_x[x]
    sent = np.empty((len(x), 2))
    for e in range(len(x)):
        sent[e, 0] = sent[e, 1] = _nonzero(prior[e])
    bias = prior.copy()
    for _ in range(_ROUNDS):
        parity = 1.0 - 2.0 * fluxes  # times all messages; dividing by one leaves it out
        for e in range(len(x)):
            for side in range(2):
                parity[geo.edge_plaquettes[e, side]] *= sent[e, side]
        for piece in pieces:
            for k, p in enumerate(piece.plaquettes):
                parity[p] *= piece.sent[k]
        for e in range(len(x)):
            first = parity[geo.edge_plaquettes[e, 0]] / sent[e, 0]
            second = parity[geo.edge_plaquettes[e, 1]] / sent[e, 1]
            sent[e, 0], sent[e, 1] = _both(prior[e], second), _both(prior[e], first)
            bias[e] = _both(sent[e, 0], first)
        for piece in pieces:
            _update(piece, parity, bias)
    bias *= 1 - _TINY
    return np.log((1 + bias) / (1 - bias))


@jit
def _nonzero(bias: float) -> float:
    return min(max(abs(bias), _TINY), 1 - _TINY) * (-1 if bias < 0 else 1)


@jit
def _both(a: float, b: float) -> float:
    """The bias of a bit, given two independent pieces of evidence."""
    return _nonzero((a + b) / (1 + a * b))


@jit
def _update(piece: _Piece, parity: Floats, bias: Floats) -> None:
    """Renew a piece's messages, and add its Z strings to the edges' `bias`."""
    received = parity[piece.plaquettes] / piece.sent
    belief = piece.prior.copy()
    for pattern in range(len(belief)):
        for k in range(len(received)):
            belief[pattern] *= 1 - received[k] if pattern >> k & 1 else 1 + received[k]
    belief /= belief.sum()
    for k in range(len(received)):
        even = odd = 0.0
        for pattern in range(len(belief)):
            if pattern >> k & 1:
                odd += belief[pattern] / (1 - received[k])
            else:
                even += belief[pattern] / (1 + received[k])
        piece.sent[k] = _nonzero((even - odd) / (even + odd))
    for j, e in enumerate(piece.conn):
        used = 0.0
        for pattern in range(len(belief)):
            used += belief[pattern] * piece.strings[pattern, j]
        bias[e] *= 1 - 2 * used


@jit
def _pieces(geo: Geometry, x: Bits) -> list[_Piece]:
    left = x.copy()
    pieces = []
    for first in range(len(x)):
        if left[first]:
            edges, left[first] = [first], 0
            for e in edges:
                for v in geo.edge_vertices[e]:
                    for onward in geo.vertex_edges[v]:
                        if left[onward] and len(edges) < _LONGEST_PIECE:
                            edges.append(onward)
                            left[onward] = 0
            pieces.append(_piece(geo, edges))
    return pieces


@jit
def _distinct(table: Ints, rows: Ints) -> Ints:
    found = [table[rows[0], 0]]
    for row in rows:
        for item in table[row]:
            if item not in found:
                found.append(item)
    return np.array(found)


@jit
def _piece(geo: Geometry, edges: list[int]) -> _Piece:
    vertices = _distinct(geo.edge_vertices, np.array(edges))
    plaquettes, conn = (
        _distinct(geo.vertex_plaquettes, vertices),
        _distinct(geo.vertex_edges, vertices),
    )
    sides = np.zeros(len(conn), np.int64)  # the two plaquettes of each edge, as a pattern
    for j, e in enumerate(conn):
        for k, p in enumerate(plaquettes):
            sides[j] |= int(p == geo.edge_plaquettes[e, 0] or p == geo.edge_plaquettes[e, 1]) << k
    size = 1 << len(plaquettes)
    amplitudes = np.ones(size, np.complex128)
    for v in vertices:
        errors, bits = 0, np.zeros(3, np.int64)
        for k in range(3):
            errors |= int(geo.vertex_edges[v, k] in edges) << k
            bits[k] = (plaquettes == geo.vertex_plaquettes[v, k]).argmax()
        for h in range(size):
            y = (h >> bits[1] ^ h >> bits[2]) & 1 | ((h >> bits[0] ^ h >> bits[2]) & 1) << 1
            amplitudes[h] *= geo.dressing[v, errors, y]
    walsh_in_place(amplitudes)
    prior = (amplitudes.real**2 + amplitudes.imag**2) / size**2

    # The Z strings on `conn` that make each pattern, the shortest counting most. The last column
    # sums them all.
    strings = np.zeros((size, len(conn) + 1))
    strings[0, -1] = 1
    for j in range(len(conn)):
        for a in range(size):
            b = a ^ sides[j]
            if a < b:
                for column in range(len(conn) + 1):
                    at_a, at_b = strings[a, column], strings[b, column]
                    strings[a, column] += _LONGER_STRING * at_b
                    strings[b, column] += _LONGER_STRING * at_a
                    if column == len(conn):
                        strings[a, j], strings[b, j] = _LONGER_STRING * at_b, _LONGER_STRING * at_a
    sent = np.zeros(len(plaquettes))
    for pattern in range(size):
        total = max(strings[pattern, -1], _TINY)
        for j in range(len(conn)):
            strings[pattern, j] /= total
        for k in range(len(sent)):
            sent[k] += -prior[pattern] if pattern >> k & 1 else prior[pattern]
    return _Piece(plaquettes, conn, prior, strings, np.array([_nonzero(bias) for bias in sent]))
