"""Belief propagation on the fluxes: how likely it is that a Z string runs across each edge.

A belief about a bit is its bias, P(0) − P(1). Each plaquette knows the parity of what meets it:
edges with their own Z errors or wrong results, and pieces of the X error with their patterns.
"""

import numpy as np

from semion_tn.decoding.graph import TINY
from semion_tn.decoding.pieces import Piece, nonzero
from semion_tn.decoding.tuning import SWEEPS
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit


@jit
def biases(ends: Ints, prior: Floats, pieces: list[Piece], fluxes: Bits) -> Floats:
    """The bias of each edge of a graph, given its `prior` bias and the fluxes on the nodes."""
    sent = np.empty((len(prior), 2))
    for e in range(len(prior)):
        sent[e, 0] = sent[e, 1] = nonzero(prior[e])
    bias = prior.copy()
    for _ in range(SWEEPS):
        # Times all messages; dividing by one leaves it out. The boundary, last, knows nothing.
        parity = np.append(1.0 - 2.0 * fluxes, 0.0)
        for e in range(len(prior)):
            for side in range(2):
                parity[ends[e, side]] *= sent[e, side]
        for piece in pieces:
            for k, p in enumerate(piece.plaquettes):
                parity[p] *= piece.sent[k]
        for e in range(len(prior)):
            first, second = parity[ends[e, 0]] / sent[e, 0], parity[ends[e, 1]] / sent[e, 1]
            sent[e, 0], sent[e, 1] = _both(prior[e], second), _both(prior[e], first)
            bias[e] = _both(sent[e, 0], first)
        for piece in pieces:
            _update(piece, parity, bias)
    bias *= 1 - TINY
    return bias


@jit
def _both(a: float, b: float) -> float:
    """The bias of a bit, given two independent pieces of evidence."""
    return nonzero((a + b) / (1 + a * b))


@jit
def _update(piece: Piece, parity: Floats, bias: Floats) -> None:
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
        piece.sent[k] = nonzero((even - odd) / (even + odd))
    for j, e in enumerate(piece.conn):
        used = 0.0
        for pattern in range(len(belief)):
            used += belief[pattern] * piece.strings[pattern, j]
        bias[e] *= 1 - 2 * used
