"""Several rounds as one graph in space and time, and the detectors that are its nodes.

A memory experiment has R rounds of noise, each followed by a measurement whose every result is
flipped with probability q, and then one perfect measurement. A detector is the change of one result
from the round before, so there are R + 1 layers of them. Node k of layer r has the number
r·nodes + k.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix

from semion_tn.arrays import Bits, Floats, Ints

TINY = 1e-9  # what stands for a probability of 0 in a weight


class LayeredGraph(NamedTuple):
    """First come the edges of each round's errors, round by round, then those of wrong results."""

    ends: Ints  # [edge, 2]
    n_errors: int  # how many edges come first
    n_nodes: int

    def probabilities(self, errors: Floats | float, q: float) -> Floats:
        """Of every edge, given that of each edge of the lattice, or of all."""
        on_errors = np.resize(errors, self.n_errors)
        return np.concatenate([on_errors, np.full(len(self.ends) - self.n_errors, q)])


def layered(ends: Ints, rounds: int) -> LayeredGraph:
    """The graph of the charges or of the fluxes, from the two ends of each edge of the lattice."""
    nodes = int(ends.max()) + 1
    in_space = (ends + nodes * np.arange(rounds)[:, None, None]).reshape(-1, 2)
    in_time = np.arange(rounds * nodes)[:, None] + [0, nodes]
    return LayeredGraph(np.concatenate([in_space, in_time]), len(in_space), (rounds + 1) * nodes)


def incidence(ends: Ints, n_nodes: int | None = None) -> csc_matrix:
    """The check matrix of a graph, from the two ends of each edge."""
    rows = np.sort(ends, axis=1).ravel()
    shape = None if n_nodes is None else (n_nodes, len(ends))
    return csc_matrix((np.ones(len(rows), np.uint8), rows, np.arange(0, len(rows) + 1, 2)), shape)


def log_odds(probabilities: Floats) -> Floats:
    """The weights for matching: ln((1 − p)/p)."""
    bounded = np.clip(probabilities, TINY, 1 - TINY)
    return np.log((1 - bounded) / bounded)


def detectors(changes: Bits, q: float, rng: np.random.Generator) -> Bits:
    """[shot, layer, node], from the true change of each result in each [shot, round]."""
    shots, rounds, nodes = changes.shape
    layers = np.zeros((shots, rounds + 1, nodes), np.uint8)
    layers[:, :rounds] = changes
    # Wrong results are rare, so it is quicker to draw how many there are, and then which.
    wrong = rng.choice(changes.size, rng.binomial(changes.size, q), replace=False, shuffle=False)
    wrong += wrong // (rounds * nodes) * nodes  # each shot has one more layer than rounds
    layers.ravel()[wrong] ^= 1
    layers.ravel()[wrong + nodes] ^= 1
    return layers
