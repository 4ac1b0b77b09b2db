"""Cutting a closed surface open, so that it lies flat as one disc.

There are three steps.

1. Cut. The plaquettes are glued along a spanning tree, and then along every other edge that leaves
   the piece a disc. The edges that stay cut form the rim, where each appears twice.
2. Spread. The rim is pinned to the unit circle, and springs pull the inside straight. A vertex on
   the cut is drawn in two or three places, so the springs join *nodes*: one for each such place.
3. Label. The rim is parted into seams, which are to be glued in pairs. For example::

            ──── 0 ───▶
          ▲             ▲
          1  plaquettes 1
          │             │
            ──── 0 ───▶
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semion_tn.lattice.cells import Cells, other_side
from semion_tn.lattice.homology import spanning_tree
from semion_tn.support.arrays import Floats

Places = NDArray[np.complex128]  # points of the page, as x + iy

_ADJUSTMENTS = 30  # how often the springs are adjusted to even out the plaquettes' areas
_ADJUSTMENT_POWER = 0.3  # each multiplies a plaquette's stiffness by this power of its area
_MOST_UNEVEN = 30  # no spring is stiffer or softer than the median by more than this factor
_SMALLEST_AREA = 1e-12

# The bounds on the relative length of a side of the rim, so that each has room for its index.
_SHORTEST_ON_RIM = 0.8
_LONGEST_ON_RIM = 1.8

_SHARED = -1  # in place of a plaquette, for a node that several plaquettes share


class Seam(NamedTuple):
    """A stretch of the rim, which is glued to one other stretch, its twin.

    Attributes:
        number: the label that it shares with its twin.
        start: the angle at which it starts, in radians.
        stop: the angle at which it stops, going anticlockwise.
        is_forward: whether its arrow points anticlockwise. Twins are glued so that arrows agree.
    """

    number: int
    start: float
    stop: float
    is_forward: bool


class Disc(NamedTuple):
    """A surface that lies flat inside the unit circle.

    Attributes:
        shapes: the corners of each plaquette, as x + iy.
        seams: the stretches of the rim. There are none if the surface was not cut.
    """

    shapes: list[list[complex]]
    seams: list[Seam]


class _Side(NamedTuple):
    """An edge as one plaquette has it: side j of the ring runs from corner j − 1 to corner j."""

    plaquette: int
    position: int


def disc_of(lattice: Cells) -> Disc:
    """Lay a lattice flat inside the unit circle."""
    if lattice.holes and lattice.genus == 0:
        return _disc_inside_a_hole(lattice)
    cut = _cut_edges(lattice)
    rim = _rim(lattice, cut)
    nodes = _nodes(lattice, cut)
    places, angles = _spread(nodes, rim)
    shapes = [places[corners].tolist() for corners in nodes]
    return Disc(shapes, _seams(lattice, rim, _joints(lattice, cut), angles))


def _disc_inside_a_hole(lattice: Cells) -> Disc:
    """Lay a sphere with holes flat, with no cut. The last of its longest holes is the outside."""
    outside = max(lattice.holes, key=lambda hole: (len(lattice.rings[hole]), hole))

    # Nothing is cut, so the nodes are the vertices. The outside has no springs, and is left out.
    nodes = [list(corners) for p, corners in enumerate(lattice.corners) if p != outside]
    rim = []
    for edge in reversed(lattice.rings[outside]):
        plaquette, position = _across(lattice, outside, edge)
        index_in_nodes = plaquette - 1 if plaquette > outside else plaquette
        rim.append(_Side(index_in_nodes, position))

    places, _ = _spread(nodes, rim)
    shapes = [places[list(corners)].tolist() for corners in lattice.corners]
    return Disc(shapes, seams=[])


def _across(lattice: Cells, plaquette: int, edge: int) -> _Side:
    """Return an edge of `plaquette` as a side of the plaquette beyond it."""
    neighbour = other_side(lattice, edge, plaquette)
    return _Side(neighbour, lattice.rings[neighbour].index(edge))


def _cut_edges(lattice: Cells) -> set[int]:
    """Choose the edges along which the surface is cut open."""
    glued = spanning_tree(lattice.rings, lattice.edge_plaquettes).values()
    cut = set(range(lattice.n_edges)).difference(glued)

    # On a sphere the cut is a tree, which would heal altogether. Its longest path is kept open.
    kept_tips = []
    if lattice.genus == 0:
        one_tip = _farthest(lattice, cut, start=0)
        kept_tips = [one_tip, _farthest(lattice, cut, start=one_tip)]

    # Close each dead end of the cut, like a zip. The queue grows as new dead ends may appear.
    queue = list(range(lattice.n_vertices))
    for vertex in queue:
        cut_here = cut.intersection(lattice.vertex_edges[vertex])
        if len(cut_here) == 1 and vertex not in kept_tips:
            (edge,) = cut_here
            cut.remove(edge)
            queue.append(lattice.other_end(edge, vertex))
    return cut


def _farthest(lattice: Cells, tree: set[int], start: int) -> int:
    """Return the vertex that a breadth-first search along the edges of `tree` reaches last."""
    reached = [start]
    unused = set(tree)
    for vertex in reached:
        for edge in sorted(unused.intersection(lattice.vertex_edges[vertex])):
            unused.remove(edge)
            reached.append(lattice.other_end(edge, vertex))
    return reached[-1]


def _joints(lattice: Cells, cut: set[int]) -> set[int]:
    """Return the vertices at which the cut forks or ends."""
    degrees: Counter[int] = Counter()
    for edge in cut:
        degrees.update(lattice.edge_vertices[edge])
    return {vertex for vertex, degree in degrees.items() if degree != 2}


def _rim(lattice: Cells, cut: set[int]) -> list[_Side]:
    """List both sides of every cut edge, in their order anticlockwise round the disc."""
    first_edge = min(cut)
    rim = [_across(lattice, lattice.edge_plaquettes[first_edge][0], first_edge)]
    plaquette, position = rim[0]
    while len(rim) < 2 * len(cut):
        # Go on round this plaquette. Where it is glued to another, go on round that one.
        ring = lattice.rings[plaquette]
        position = (position + 1) % len(ring)
        if ring[position] in cut:
            rim.append(_Side(plaquette, position))
        else:
            plaquette, position = _across(lattice, plaquette, ring[position])
    return rim


def _nodes(lattice: Cells, cut: set[int]) -> list[list[int]]:
    """Number each corner of each plaquette, with one number for corners that are glued together."""
    numbers: dict[tuple[int, int], int] = {}
    nodes = []
    for plaquette, corners in enumerate(lattice.corners):
        nodes_of_plaquette = []
        for vertex, leg in zip(corners, lattice.legs[plaquette], strict=True):
            # A corner comes apart from both of its neighbours if both of its ring edges are cut.
            is_apart = all(edge in cut for edge in lattice.vertex_edges[vertex] if edge != leg)
            key = (vertex, plaquette if is_apart else _SHARED)
            nodes_of_plaquette.append(numbers.setdefault(key, len(numbers)))
        nodes.append(nodes_of_plaquette)
    return nodes


def _spread(nodes: list[list[int]], rim: list[_Side]) -> tuple[Places, Floats]:
    """Place the nodes so that the plaquettes have about the same area for each of their sides.

    Springs along all sides and spokes pull the disc straight. By Tutte's theorem nothing then
    overlaps, however stiff each spring is. So those of a plaquette that is too large are made
    stiffer, and its share of the rim shorter.

    Args:
        nodes: the nodes at the corners of each plaquette.
        rim: the sides that lie on the unit circle, anticlockwise.

    Returns:
        The place of each node, and the angle at which each side of the rim starts, followed by 2π.
    """
    rim_nodes = [nodes[side.plaquette][side.position - 1] for side in rim]  # where each side starts
    rim_plaquettes = [side.plaquette for side in rim]
    n_sides = np.array([len(corners) for corners in nodes])

    stiffness = np.ones(len(nodes))
    for _ in range(_ADJUSTMENTS):
        lengths = np.clip(1 / stiffness[rim_plaquettes], _SHORTEST_ON_RIM, _LONGEST_ON_RIM)
        angles = 2 * np.pi * np.cumsum([0, *lengths]) / lengths.sum()
        places = _at_rest(nodes, stiffness, rim_nodes, rim_places=np.exp(1j * angles[:-1]))

        areas = np.array([area(places[corners]) for corners in nodes]) / n_sides
        stiffness *= (np.maximum(areas, _SMALLEST_AREA) / areas.mean()) ** _ADJUSTMENT_POWER
        stiffness = np.clip(stiffness / np.median(stiffness), 1 / _MOST_UNEVEN, _MOST_UNEVEN)
    return places, angles


def _at_rest(
    nodes: list[list[int]], stiffness: Floats, rim_nodes: list[int], rim_places: Places
) -> Places:
    """Solve for the places at which the springs balance, with the rim held fixed.

    Each corner of a plaquette has a spring to the corner before it, and one to the plaquette's
    centre. The result has the place of each node, and after them that of each centre.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import spsolve

    n_nodes = 1 + max(max(corners) for corners in nodes)
    n_points = n_nodes + len(nodes)

    tails = []
    heads = []
    weights = []
    for plaquette, corners in enumerate(nodes):
        centre = n_nodes + plaquette
        for j, node in enumerate(corners):
            for other in (corners[j - 1], centre):
                tails.append(node)
                heads.append(other)
                weights.append(stiffness[plaquette])
    springs = coo_array((weights, (tails, heads)), shape=(n_points, n_points))
    forces = laplacian(springs, symmetrized=True).tocsr()

    places = np.zeros(n_points, complex)
    places[rim_nodes] = rim_places
    free = np.setdiff1d(np.arange(n_points), rim_nodes)
    pull_of_rim = -(forces[free] @ places)
    places[free] = spsolve(forces[free][:, free].astype(complex), pull_of_rim)
    return places


def area(corners: Places) -> float:
    """Return the area of a polygon, which is negative if its corners go clockwise."""
    previous = np.roll(corners, 1)
    cross_products = (previous.conj() * corners).imag
    return float(cross_products.sum() / 2)


def _seams(lattice: Cells, rim: list[_Side], joints: set[int], angles: Floats) -> list[Seam]:
    """Part the rim into seams, wherever a side starts at one of `joints`."""
    starts = []
    for k, side in enumerate(rim):
        if lattice.corners[side.plaquette][side.position - 1] in joints:
            starts.append(k)
    stops = [*starts[1:], starts[0] + len(rim)]

    # The last seam may run past the end of the rim, so these go round it twice.
    edges = [lattice.rings[side.plaquette][side.position] for side in rim] * 2
    angles = np.concatenate([angles[:-1], angles + 2 * np.pi])

    numbers: dict[int, int] = {}  # by a seam's lowest edge, which its twin has too
    seams = []
    for start, stop in zip(starts, stops, strict=True):
        lowest_edge = min(edges[start:stop])
        is_first_twin = lowest_edge not in numbers
        number = numbers.setdefault(lowest_edge, len(numbers))
        seams.append(Seam(number, start=angles[start], stop=angles[stop], is_forward=is_first_twin))
    return seams
