"""Cutting a closed surface open, so that it lies flat as one disc.

The plaquettes are glued along a spanning tree, and then along every other edge that leaves the
piece a disc. The edges that stay cut form the rim, where each appears twice.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from semion_tn.lattice.cells import Cells
from semion_tn.lattice.homology import spanning_tree
from semion_tn.support.arrays import Floats

Corner = tuple[int, int]  # a plaquette, and a place j in its ring: side j ends at corner j

_EVENINGS = 30  # how often the plaquettes' areas are evened out
_GENTLY = 0.3  # the power of its area by which one evening changes a plaquette's springs
_MOST_UNEVEN = 30  # the ratio to the median past which no spring goes
_RIM_LENGTHS = 0.8, 1.8  # the least and the most, so that every side has room for its index


class Seam(NamedTuple):
    """A stretch of the rim, anticlockwise between two angles. Its twin has the same number."""

    number: int
    start: float
    stop: float
    is_forward: bool  # the twins are glued so that their arrows agree


class Disc(NamedTuple):
    """A surface inside the unit circle."""

    shapes: list[list[complex]]  # the corners of each plaquette
    seams: list[Seam]


def disc_of(lattice: Cells) -> Disc:
    """A sphere with holes needs no cut: its longest hole, or the last such, is the outside."""
    if lattice.holes and not lattice.genus:
        outside = max(lattice.holes, key=lambda p: (len(lattice.rings[p]), p))
        sides = (_across(lattice, outside, e) for e in reversed(lattice.rings[outside]))
        inside = [list(own) for p, own in enumerate(lattice.corners) if p != outside]
        places, _ = _spread(inside, [(p - (p > outside), j) for p, j in sides])
        return Disc([places[list(own)].tolist() for own in lattice.corners], [])
    cut, joints = _cut(lattice)
    rim, nodes = _rim(lattice, cut), _nodes(lattice, cut)
    places, angles = _spread(nodes, rim)
    return Disc([places[own].tolist() for own in nodes], _seams(lattice, rim, joints, angles))


def _spread(nodes: list[list[int]], rim: list[Corner]) -> tuple[np.ndarray, Floats]:
    """The place of each node, and the angles between the sides of the rim.

    Springs along all sides and spokes pull the disc straight. By Tutte's theorem nothing then
    overlaps, however stiff each spring is. So those of a plaquette that is too large are made
    stiffer, and its share of the rim shorter.
    """
    on_rim = [nodes[p][j - 1] for p, j in rim]  # where each side starts
    owners, sizes = [p for p, _ in rim], np.array(list(map(len, nodes)))
    stiffness = np.ones(len(nodes))
    for _ in range(_EVENINGS):
        lengths = np.clip(1 / stiffness[owners], *_RIM_LENGTHS)
        angles = 2 * np.pi * np.cumsum([0, *lengths]) / lengths.sum()
        places = _at_rest(nodes, stiffness, on_rim, np.exp(1j * angles[:-1]))
        areas = np.array([area(places[own]) for own in nodes]) / sizes
        stiffness *= (np.maximum(areas, 1e-12) / areas.mean()) ** _GENTLY
        stiffness = np.clip(stiffness / np.median(stiffness), 1 / _MOST_UNEVEN, _MOST_UNEVEN)
    return places, angles


def _cut(lattice: Cells) -> tuple[set[int], set[int]]:
    """The edges that stay cut, and the vertices at which the cut forks or ends."""
    glued = spanning_tree(lattice.rings, lattice.edge_plaquettes).values()
    cut = set(range(lattice.n_edges)).difference(glued)
    # On a sphere the cut is a tree, which would heal altogether. Its longest path stays.
    tips = (
        [] if lattice.genus else [far := _farthest(lattice, cut, 0), _farthest(lattice, cut, far)]
    )
    loose = list(range(lattice.n_vertices))
    for v in loose:
        if len(own := cut.intersection(lattice.vertex_edges[v])) == 1 and v not in tips:
            cut -= own
            loose.append(lattice.other_end(own.pop(), v))
    degrees = Counter(v for e in cut for v in lattice.edge_vertices[e])
    return cut, {v for v, degree in degrees.items() if degree != 2}


def _farthest(lattice: Cells, tree: set[int], start: int) -> int:
    reached, left = [start], set(tree)
    for v in reached:
        onward = sorted(left.intersection(lattice.vertex_edges[v]))
        left.difference_update(onward)
        reached += [lattice.other_end(e, v) for e in onward]
    return reached[-1]


def _across(lattice: Cells, p: int, edge: int) -> Corner:
    """The same edge, as a side of its other plaquette."""
    other = sum(lattice.edge_plaquettes[edge]) - p
    return other, lattice.rings[other].index(edge)


def _rim(lattice: Cells, cut: set[int]) -> list[Corner]:
    """The sides that are cut, anticlockwise round the disc."""
    rim = [_across(lattice, lattice.edge_plaquettes[min(cut)][0], min(cut))]
    p, j = rim[0]
    while len(rim) < 2 * len(cut):
        j = (j + 1) % len(lattice.rings[p])
        if lattice.rings[p][j] in cut:
            rim.append((p, j))
        else:
            p, j = _across(lattice, p, lattice.rings[p][j])
    return rim


def _nodes(lattice: Cells, cut: set[int]) -> list[list[int]]:
    """A number for each corner of each plaquette, the same for corners that are glued."""
    numbers: dict[tuple[int, int], int] = {}

    def number(p: int, v: int) -> int:
        k = lattice.vertex_plaquettes[v].index(p)
        is_cut = [e in cut for e in lattice.vertex_edges[v]]
        # Edge k lies between the two other plaquettes, so if it alone is whole they stay together.
        is_apart = all(is_cut) or (sum(is_cut) == 2 and not is_cut[k])
        return numbers.setdefault((v, p if is_apart else -1), len(numbers))

    return [[number(p, v) for v in corners] for p, corners in enumerate(lattice.corners)]


def _at_rest(
    nodes: list[list[int]], stiffness: Floats, on_rim: list[int], rim_places: np.ndarray
) -> np.ndarray:
    """Where each node comes to rest, and after them each plaquette's centre."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import spsolve

    n_nodes = 1 + max(map(max, nodes))
    springs = [
        (node, other, stiffness[p])
        for p, own in enumerate(nodes)
        for j, node in enumerate(own)
        for other in (own[j - 1], n_nodes + p)
    ]
    first, second, weights = zip(*springs, strict=True)
    size = n_nodes + len(nodes)
    forces = laplacian(
        coo_array((weights, (first, second)), (size, size)), symmetrized=True
    ).tocsr()
    free, places = np.setdiff1d(np.arange(size), on_rim), np.zeros(size, complex)
    places[on_rim] = rim_places
    places[free] = spsolve(forces[free][:, free].astype(complex), -(forces[free] @ places))
    return places


def area(corners: np.ndarray) -> float:
    """That of a polygon, which is negative if its corners go clockwise."""
    return float((np.roll(corners, 1).conj() * corners).imag.sum() / 2)


def _seams(lattice: Cells, rim: list[Corner], joints: set[int], angles: Floats) -> list[Seam]:
    """The rim, parted wherever a side starts at a joint."""
    starts = [k for k, (p, j) in enumerate(rim) if lattice.corners[p][j - 1] in joints]
    edges = [lattice.rings[p][j] for p, j in rim] * 2
    twice_round = np.concatenate([angles[:-1], angles + 2 * np.pi])
    numbers: dict[int, int] = {}
    seams = []
    for start, stop in zip(starts, [*starts[1:], starts[0] + len(rim)], strict=True):
        is_first = (key := min(edges[start:stop])) not in numbers
        number = numbers.setdefault(key, len(numbers))
        seams.append(Seam(number, twice_round[start], twice_round[stop], is_first))
    return seams
