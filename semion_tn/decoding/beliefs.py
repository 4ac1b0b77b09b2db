"""Belief propagation on the fluxes: how likely it is that a σᶻ string runs across each edge.

A belief about a bit is its *bias*, P(0) − P(1). The bias of a sum of independent bits, modulo 2, is
the product of their biases. Each node of the graph of fluxes knows such a sum: its flux is the
parity of all that meets it. Two kinds of thing meet it::

    edge ─── node ─── edge        an edge is a Z error or a measurement error, with two ends
              │
            piece ─── node        a piece of the matched X error leaves a pattern on its nodes

In each sweep, every edge and piece *receives* from each of its nodes what the flux and the others
there say about its own bit. It weighs that with its prior, and *sends* each node a new bias that
leaves out what that node told it.
"""

from typing import NamedTuple

import numpy as np

from semion_tn.decoding.graph import TINY
from semion_tn.decoding.pieces import Piece, nonzero, pieces_of
from semion_tn.decoding.tuning import SWEEPS
from semion_tn.sampling.geometry import Geometry
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.jit import jit, jit_inner, jit_lean


class Priors(NamedTuple):
    """What a `DetectorGraph` says of the edges of fluxes before any flux is seen, for kernels.

    Matching edge e of the charges lowers the bias of each edge heralded[k] of the fluxes by
    drops[k], for k from first_herald[e] to just before first_herald[e + 1].
    """

    quiet: Floats  # [edge of fluxes]: its bias where no charge is matched
    first_herald: Ints
    heralded: Ints
    drops: Floats
    least_bias: float  # no herald lowers a bias below this
    flip_rounds: int  # the first edges of charges are lone σˣ, on each qubit in this many rounds


@jit
def biases_of_shots(
    geo: Geometry, ends: Ints, priors: Priors, matched: Bits, fluxes: Bits
) -> Floats:
    """[shot, edge of fluxes]: each edge's bias after belief propagation, strictly within ±1.

    Args:
        ends: [edge of fluxes, 2], its nodes.
        matched: [shot, edge of charges].
        fluxes: [shot, node], over all layers.
    """
    biases = np.empty((len(matched), len(ends)), np.float64)
    for shot in range(len(matched)):
        prior = _heralded_prior(priors, matched[shot])
        pieces = pieces_of(geo, matched[shot], priors.flip_rounds)
        _propagate(ends, prior, pieces, fluxes[shot], biases[shot])
    return biases


@jit_inner
def _heralded_prior(priors: Priors, matched: Bits) -> Floats:
    """[edge of fluxes]: its bias, given which edges of charges were matched."""
    prior = np.empty(len(priors.quiet), np.float64)
    for edge in range(len(prior)):
        prior[edge] = priors.quiet[edge]
    for charge_edge in range(len(matched)):
        if not matched[charge_edge]:
            continue
        for k in range(priors.first_herald[charge_edge], priors.first_herald[charge_edge + 1]):
            edge = priors.heralded[k]
            prior[edge] = max(prior[edge] - priors.drops[k], priors.least_bias)
    return prior


@jit_inner
def _propagate(ends: Ints, prior: Floats, pieces: list[Piece], fluxes: Bits, bias: Floats) -> None:
    """Run one shot's sweeps, and write each edge's final belief into `bias`.

    In a sweep, product[node] is the sign of the node's flux times all the messages that were sent
    to it. Dividing by one of them leaves what the node has to tell that sender. The last entry is
    that of the BOUNDARY, which takes up any flux and so tells nothing.
    """
    sent = np.empty((len(prior), 2), np.float64)  # [edge, end]: the message to that node
    for edge in range(len(prior)):
        bias[edge] = prior[edge]
        sent[edge, 0] = nonzero(prior[edge])
        sent[edge, 1] = sent[edge, 0]
    product = np.empty(len(fluxes) + 1, np.float64)

    for _ in range(SWEEPS):
        for node in range(len(fluxes)):
            product[node] = 1.0 - 2.0 * fluxes[node]
        product[len(fluxes)] = 0.0
        for edge in range(len(prior)):
            product[ends[edge, 0]] *= sent[edge, 0]
            product[ends[edge, 1]] *= sent[edge, 1]
        for piece in pieces:
            for k in range(len(piece.plaquettes)):
                product[piece.plaquettes[k]] *= piece.sent[k]

        _update_edges(ends, prior, product, sent, bias)
        for piece in pieces:
            _update_piece(piece, product, bias)

    for edge in range(len(bias)):
        bias[edge] *= 1 - TINY  # so that every weight is finite


@jit_lean
def _update_edges(ends: Ints, prior: Floats, product: Floats, sent: Floats, bias: Floats) -> None:
    """Renew each edge's two messages, and its belief about its own error."""
    for edge in range(len(prior)):
        received_0 = product[ends[edge, 0]] / sent[edge, 0]
        received_1 = product[ends[edge, 1]] / sent[edge, 1]
        to_end_0 = _combined(prior[edge], received_1)
        to_end_1 = _combined(prior[edge], received_0)
        sent[edge, 0] = to_end_0
        sent[edge, 1] = to_end_1
        bias[edge] = _combined(to_end_0, received_0)


@jit_lean
def _combined(first: float, second: float) -> float:
    """The bias of a bit, given two independent pieces of evidence about it, by Bayes's rule."""
    return nonzero((first + second) / (1 + first * second))


@jit_inner
def _update_piece(piece: Piece, product: Floats, bias: Floats) -> None:
    """Renew a piece's messages, and add its σᶻ strings to the `bias` of the edges that they use."""
    received = np.empty(len(piece.plaquettes), np.float64)
    for k in range(len(received)):
        received[k] = product[piece.plaquettes[k]] / piece.sent[k]
    posterior = _posterior(piece.prior, received)

    for k in range(len(received)):
        # The weights of the two values of flux k, without what its own node said.
        without_flux = 0.0
        with_flux = 0.0
        for pattern in range(len(posterior)):
            if (pattern >> k) & 1:
                with_flux += posterior[pattern] / (1 - received[k])
            else:
                without_flux += posterior[pattern] / (1 + received[k])
        piece.sent[k] = nonzero((without_flux - with_flux) / (without_flux + with_flux))

    for j in range(len(piece.conn)):
        probability = 0.0  # that the piece's string uses this edge
        for pattern in range(len(posterior)):
            probability += posterior[pattern] * piece.strings[pattern, j]
        bias[piece.conn[j]] *= 1 - 2 * probability


@jit_inner
def _posterior(prior: Floats, received: Floats) -> Floats:
    """[pattern]: its probability, given a bias for each of its fluxes."""
    posterior = np.empty(len(prior), np.float64)
    total = 0.0
    for pattern in range(len(prior)):
        weight = prior[pattern]
        for k in range(len(received)):
            weight *= 1 - received[k] if (pattern >> k) & 1 else 1 + received[k]
        posterior[pattern] = weight
        total += weight
    for pattern in range(len(prior)):
        posterior[pattern] /= total
    return posterior
