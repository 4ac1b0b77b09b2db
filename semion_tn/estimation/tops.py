"""The noises that ladders start from.

If every rate were raised by one factor, an error that is a thousand times rarer than the others
would be in no failure at the top. Yet at the foot, two such errors may be the likeliest failure. So
there are several *shapes* of noise, each an array [site, Pauli] of relative rates:

1. the true ratios, which favour failures of many common faults;
2. their square roots;
3. equal rates, which favour failures of few faults, however rare;
4. the square roots, but only near the lightest logical loops, such as along a cylinder's rim.

A shape that is close to an earlier one is left out, so equal rates on a torus need only the first.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from semion_tn.decoding.error_model import detector_graph
from semion_tn.decoding.graph import BOUNDARY, Graph
from semion_tn.estimation.judging import Part
from semion_tn.noise.program import NO_QUBIT, X, Y, Z
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import geometry
from semion_tn.support.arrays import Flags, Floats

_POWERS = (1, 0.5, 0)  # of the true ratios
_DISTINCT = 0.3  # the least relative entropy of one fault's distribution, between two shapes
_PER_EXTRA_EDGE = 1 / 8  # the factor on a site whose lightest logical loop is one edge longer
_LEAST_WEIGHT = 1e-3  # of an edge, as SciPy takes a weight of 0 for no edge
_SOURCES_AT_ONCE = 256  # for Dijkstra's algorithm
STRONGEST = 0.5  # the probability of a fault at a site, past which more noise would not help


def can_cause(sites: FaultSites, part: Part) -> Flags:
    """[site, Pauli]: the faults that act on the charges for `Part.X`, or else on the fluxes."""
    acts = np.ones(sites.rates.shape, bool)
    if sites.has_gates or part is Part.ALL:
        return acts
    lattice = sites.code.lattice
    edges = slice(0, lattice.n_edges)
    vertex_results = slice(edges.stop, edges.stop + lattice.n_vertices)
    plaquette_results = slice(vertex_results.stop, None)
    dressing = geometry(sites.code).dressing
    if part is Part.X:
        acts[edges, Z] = False
        acts[plaquette_results] = False
    elif (dressing == dressing[..., :1]).all():  # as in the toric code, σˣ leaves no flux
        acts[edges, X] = False
        acts[vertex_results] = False
    return acts


def can_fail(sites: FaultSites, foot: Floats, part: Part) -> bool:
    """Whether any fault could change the class that `part` is about. A wrong result cannot."""
    causes = foot * can_cause(sites, part)
    if sites.has_gates:
        return bool(causes.any())
    return bool(causes[: sites.code.lattice.n_edges, [X, Y, Z]].any())


def shapes_for(sites: FaultSites, foot: Floats, part: Part) -> list[Floats]:
    """The distinct shapes for one part of the failures. No site's rates add up to more than 1.

    A fault that cannot cause the part is raised no higher than the likeliest one that can.
    """
    is_cause = can_cause(sites, part) & (foot > 0)
    # A gate shares its rate among 15 Pauli operators, which does not make each a rare kind.
    n_alike = (foot > 0).sum(axis=1, keepdims=True) if sites.has_gates else 1
    rates = foot * n_alike
    ratios = np.minimum(rates / rates[is_cause].max(), 1)
    shapes = [np.where(foot > 0, ratios**power, 0) / np.maximum(n_alike, 1) for power in _POWERS]
    shapes.append(shapes[1] * _near_lightest_loops(sites, part)[:, None])

    distinct: list[Floats] = []
    for shape in shapes:
        entropies = [_relative_entropy(shape[is_cause], other[is_cause]) for other in distinct]
        if min(entropies, default=np.inf) > _DISTINCT:
            distinct.append(shape / shape.sum(axis=1).max())
    return distinct


def level_of(shape: Floats, strength: float, foot: Floats) -> Floats:
    """A shape at a strength of up to `STRONGEST`, with no fault rarer than it is at the foot."""
    added = np.maximum(strength * shape - foot, 0)
    return foot + added * (1 - foot.sum(axis=1, keepdims=True))


def _relative_entropy(rates: Floats, other_rates: Floats) -> float:
    """How surprising a fault that is drawn by `rates` is, if one expects `other_rates`."""
    tiny = np.finfo(float).tiny
    shares = np.maximum(rates / max(rates.sum(), tiny), tiny)
    other_shares = np.maximum(other_rates / max(other_rates.sum(), tiny), tiny)
    return float(shares @ (np.log(shares) - np.log(other_shares)))


def _near_lightest_loops(sites: FaultSites, part: Part) -> Floats:
    """[site]: 1 if it touches one of the lightest logical loops, and less the further off it is."""
    lattice = sites.code.lattice
    graphs = detector_graph(sites)
    if part is Part.X:
        extra_edges = _extra_edges(graphs.charges, lattice.n_vertices, lattice.n_logical)
        at_vertices = extra_edges[: lattice.n_vertices]
    else:
        extra_edges = _extra_edges(graphs.fluxes, len(lattice.measured), lattice.n_logical)
        extra_edges[-1] = np.inf  # every string that ends in a hole passes the boundary's node
        at_vertices = extra_edges[geometry(sites.code).vertex_plaquettes].min(axis=1)
    at_edges = at_vertices[np.array(lattice.edge_vertices)].min(axis=1)
    at_plaquettes = [at_vertices[list(lattice.corners[p])].min() for p in lattice.measured]
    at_qubits = np.concatenate([at_edges, at_vertices, at_plaquettes])
    qubits = sites.program.qubits[sites.program.sites]
    at_sites = np.where(qubits == NO_QUBIT, np.inf, at_qubits[qubits]).min(axis=1)
    if np.isinf(at_sites).all():
        return np.ones(len(at_sites))
    return _PER_EXTRA_EDGE ** (at_sites - at_sites.min())


def _extra_edges(graph: Graph, n_nodes: int, n_bits: int) -> Floats:
    """For each node of a layer, and then the boundary: the weight of the lightest logical loop
    through it, in units of a typical edge.

    The layers are laid on top of each other. For each logical bit, the graph is then doubled so
    that an edge that flips the bit changes copy. A loop is a path from a node to its own copy.
    """
    weights = np.ones(len(graph.ends)) if graph.weights is None else graph.weights
    weights = np.maximum(weights, _LEAST_WEIGHT)
    ends = np.where(graph.ends == BOUNDARY, n_nodes, graph.ends % n_nodes)
    size = n_nodes + 1
    lightest = np.full(size, np.inf)
    by_weight = np.argsort(weights, kind="stable")
    for bit in range(n_bits):
        flips = graph.classes >> bit & 1
        links = np.column_stack([np.sort(ends, axis=1), flips])[by_weight]
        links, first_places = np.unique(links, axis=0, return_index=True)  # each at its lightest
        first, second, flips = links.T
        rows = np.concatenate([first, first + size])
        columns = np.concatenate([second + size * flips, second + size * (1 - flips)])
        lengths = np.tile(weights[by_weight][first_places], 2)
        doubled = coo_array((lengths, (rows, columns)), shape=(2 * size, 2 * size)).tocsr()
        for start in range(0, size, _SOURCES_AT_ONCE):
            nodes = np.arange(start, min(start + _SOURCES_AT_ONCE, size))
            distances = dijkstra(doubled, directed=False, indices=nodes)
            to_own_copy = distances[np.arange(len(nodes)), nodes + size]
            lightest[nodes] = np.minimum(lightest[nodes], to_own_copy)
    return lightest / np.median(weights)
