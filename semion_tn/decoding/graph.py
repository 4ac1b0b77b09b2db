"""The detector graph: all that a matching decoder knows of an experiment.

A detector is the change of one result from the round before, so R rounds have R + 1 layers of them.
Node k of layer r has the number r·nodes + k.
"""

from functools import lru_cache
from threading import get_ident
from typing import NamedTuple

import numpy as np
from pymatching import Matching
from scipy.sparse import csc_matrix, csr_array

from semion_tn.decoding import tuning
from semion_tn.sampling.geometry import Geometry
from semion_tn.support.arrays import Bits, Floats, Ints

TINY = 1e-9  # what stands for a probability of 0 in a weight
BOUNDARY = -1  # the node that all holes are, in every layer. It takes up any flux.

Edge = tuple[tuple[int, ...], int]  # detectors in one round's two layers, and observables
Mechanisms = dict[tuple[Edge, ...], float]  # the probability of each, split into edges


class Graph(NamedTuple):
    """The graph of the charges, or of the fluxes."""

    ends: Ints  # [edge, 2]
    classes: Ints  # [edge]: its X or Z class
    weights: Floats | None  # [edge], by its mean rate; None if all are alike


class DetectorGraph(NamedTuple):
    """Both graphs, and what each matched edge of charges heralds about the edges of fluxes.

    A belief about an edge is its bias, P(absent) − P(present).
    """

    charges: Graph
    fluxes: Graph
    quiet: Floats  # [edge of fluxes]: its bias where no charge is matched
    heralds: csr_array  # [edge of charges, edge of fluxes]: by how much matching one lowers that
    least_bias: float
    flip_rounds: int  # the first edges of charges are lone σˣ, on each qubit in this many rounds
    limits: Floats | None  # [edge of fluxes]: below these odds it may be left out. None keeps all.


def incidence(ends: Ints, n_nodes: int | None = None) -> csc_matrix:
    """The check matrix of a graph, from the two ends of each edge."""
    rows = np.sort(ends, axis=1)
    is_node = rows != BOUNDARY
    starts = np.concatenate([[0], np.cumsum(is_node.sum(axis=1))])
    shape = int(rows.max()) + 1 if n_nodes is None else n_nodes, len(ends)
    return csc_matrix((np.ones(starts[-1], np.uint8), rows[is_node], starts), shape)


def flux_ends(geo: Geometry) -> Ints:
    """The two nodes that σᶻ on each edge joins."""
    return np.where(geo.edge_plaquettes == geo.n_measured, BOUNDARY, geo.edge_plaquettes)


def moved(ends: Ints, steps: Ints) -> Ints:
    """The same edges among nodes that are numbered `steps` higher. The boundary stays."""
    return np.where(ends == BOUNDARY, BOUNDARY, ends + steps)


def log_odds(probabilities: Floats) -> Floats:
    """The weights for matching: ln((1 − p)/p), and never negative."""
    bounded = np.clip(probabilities, TINY, 0.5)
    return np.log((1 - bounded) / bounded)


def limits_of(quiet: Floats) -> Floats:
    """The odds below which each edge is left out. One that has no rate of its own mostly is."""
    return tuning.UNLIKELY * np.where(quiet > 2 * TINY, quiet, 1)


def match(ends: Ints, defects: Bits, weights: Floats | None = None) -> Bits:
    """For each shot, a lightest set of edges that ends on the defects. By default, a smallest."""
    graph = _matching(ends.tobytes(), None if weights is None else weights.tobytes(), get_ident())
    return np.asarray(graph.decode_batch(defects), np.uint8)


@lru_cache(maxsize=32)
def _matching(ends: bytes, weights: bytes | None, thread: int) -> Matching:
    """It holds its working state, so each thread has its own."""
    checks = incidence(np.frombuffer(ends, np.int64).reshape(-1, 2))
    return Matching.from_check_matrix(checks, weights and np.frombuffer(weights).copy())
