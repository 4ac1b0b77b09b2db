"""The detector graph: all that a matching decoder knows of an experiment.

A detector is the change of one result from the round before, so R rounds have R + 1 layers of them.
Charges and fluxes each have a graph. With n nodes in a layer, node k of layer r is number r·n + k::

    layer 1     n ─── n + 1 ─── …      an error on a qubit joins two nodes of one layer
                │       │              a measurement error joins a node to itself in the next
    layer 0     0 ───── 1 ───── …
"""

from functools import cached_property
from threading import Lock
from typing import NamedTuple

import numpy as np
from pymatching import Matching
from scipy.sparse import csc_matrix, csr_array

from semion_tn.decoding import tuning
from semion_tn.sampling.geometry import Geometry
from semion_tn.support.arrays import Bits, Floats, Ints

# Weights take any smaller probability to be this. That is the decoders' choice, on which their
# answers rest. The error model has the true rates.
TINY = 1e-9
BOUNDARY = -1  # the node that all holes are, in every layer. It takes up any flux.


class Edge(NamedTuple):
    """A part of a fault's effect that matching can treat as one edge."""

    detectors: tuple[int, ...]  # up to two, in one round's two layers
    observables: int  # bit j is column j of `Samples.logical`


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
    least_bias: float  # below which heralds do not lower a bias
    flip_rounds: int  # the first edges of charges are lone σˣ, on each qubit in this many rounds
    # [edge of fluxes]: below this probability the edge may be left out. None keeps all.
    limits: Floats | None


class Matcher:
    """PyMatching on one graph. It changes as it decodes, so threads take turns at it.

    Args:
        ends: [edge, 2], the nodes of each edge, of which one may be `BOUNDARY`.
        weights: [edge]. By default all are alike.
    """

    def __init__(self, ends: Ints, weights: Floats | None = None) -> None:
        self._matching = Matching.from_check_matrix(incidence(ends), weights)
        self._lock = Lock()

    def match(self, defects: Bits) -> Bits:
        """[shot, edge]: a lightest set of edges that ends on each row of defects[shot, node]."""
        with self._lock:
            return np.asarray(self._matching.decode_batch(defects), np.uint8)


class WorkingGraph(DetectorGraph):
    """A `DetectorGraph` with one decoder's matchers, each of which is built when first needed."""

    @cached_property
    def charge_matcher(self) -> Matcher:
        return Matcher(self.charges.ends, self.charges.weights)

    @cached_property
    def flux_matcher(self) -> Matcher:
        return Matcher(self.fluxes.ends, self.fluxes.weights)


def incidence(ends: Ints, n_nodes: int | None = None) -> csc_matrix:
    """The check matrix [node, edge] of a graph, from the two ends of each edge."""
    nodes = np.sort(ends, axis=1)
    if n_nodes is None:
        n_nodes = int(nodes.max()) + 1
    is_node = nodes != BOUNDARY
    column_starts = np.concatenate([[0], np.cumsum(is_node.sum(axis=1))])
    ones = np.ones(column_starts[-1], np.uint8)
    return csc_matrix((ones, nodes[is_node], column_starts), shape=(n_nodes, len(ends)))


def flux_ends(geo: Geometry) -> Ints:
    """[edge, 2]: the two nodes that σᶻ on each edge of the lattice joins."""
    is_hole = geo.edge_plaquettes == geo.n_measured
    return np.where(is_hole, BOUNDARY, geo.edge_plaquettes)


def moved(ends: Ints, steps: Ints) -> Ints:
    """The edges `ends` among nodes that are numbered `steps` higher. The boundary stays."""
    return np.where(ends == BOUNDARY, BOUNDARY, ends + steps)


def log_odds(probabilities: Floats) -> Floats:
    """The weights for matching: ln((1 − p)/p), but finite and never negative."""
    bounded = np.clip(probabilities, TINY, 0.5)
    return np.log((1 - bounded) / bounded)


def limits_of(quiet: Floats) -> Floats:
    """The probability below which each edge of fluxes is left out of a shot's graph.

    `quiet` is its probability where no charge is matched. An edge for which that is 0 gets a high
    limit, so it is left out unless it is heralded.
    """
    has_rate = quiet > 2 * TINY
    return tuning.UNLIKELY * np.where(has_rate, quiet, 1)
