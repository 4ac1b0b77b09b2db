"""A code as arrays for compiled loops, and the clusters that X errors form on it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semion_tn.code.dressing import dressing
from semion_tn.code.semion import SemionCode
from semion_tn.support.arrays import Bits, Ints
from semion_tn.support.errors import TooLargeError
from semion_tn.support.forest import find, join, new_forest
from semion_tn.support.jit import jit

CHARGED = 4  # the bit of the dressing's last index that says so

_MAX_GENUS = 31


class Geometry(NamedTuple):
    """The arrays of a `Lattice`, and the code's `dressing`."""

    vertex_edges: Ints
    vertex_plaquettes: Ints
    edge_vertices: Ints
    edge_plaquettes: Ints
    corners: Ints  # those of plaquette p are corners[first_corner[p] : first_corner[p + 1]]
    rings: Ints  # its edges, in the same places
    first_corner: Ints
    cycles: Ints  # bit k: the edge is in cycle k
    dual_cycles: Ints
    dressing: NDArray[np.complex128]
    n_plaquettes: int
    n_cycles: int


@lru_cache(maxsize=16)
def geometry(code: SemionCode) -> Geometry:
    """The arrays of `code`."""
    lattice = code.lattice
    if lattice.genus > _MAX_GENUS:
        raise TooLargeError(f"genus {lattice.genus} is past the limit: use at most {_MAX_GENUS}")
    masks = np.zeros((2, lattice.n_edges), np.int64)
    for row, cycles in zip(masks, (lattice.cycles, lattice.dual_cycles), strict=True):
        for k, cycle in enumerate(cycles):
            row[sorted(cycle)] |= 1 << k
    return Geometry(
        np.array(lattice.vertex_edges),
        np.array(lattice.vertex_plaquettes),
        np.array(lattice.edge_vertices),
        np.array(lattice.edge_plaquettes),
        np.concatenate(lattice.corners),
        np.concatenate(lattice.rings),
        np.cumsum([0, *map(len, lattice.corners)]),
        masks[0],
        masks[1],
        dressing(code),
        lattice.n_plaquettes,
        2 * lattice.genus,
    )


class Clusters(NamedTuple):
    """The plaquettes that X errors link together, through the vertices that they touch.

    With h_p = h'_p ⊕ offset_p·c, a cluster that does not wrap no longer depends on the homology
    bits c. Its phase depends only on differences of h', so h' is 0 at its root.
    """

    errors: Ints  # [vertex]: bit k says that its edge k has an X error
    twists: Ints  # [vertex, edge 0 or 1]: the c that the edge's bit still depends on
    root: Ints  # [plaquette]: the first of its cluster, or −1 outside all clusters
    offset: Ints  # [plaquette]


@jit
def clusters(geo: Geometry, x: Bits) -> Clusters:
    """The clusters of the X errors `x`."""
    errors = np.zeros(len(geo.vertex_edges), np.int64)
    for v in range(len(errors)):
        for k in range(3):
            errors[v] |= np.int64(x[geo.vertex_edges[v, k]]) << k
    twists = np.zeros((len(errors), 2), np.int64)
    root, offset = np.full(geo.n_plaquettes, -1), np.zeros(geo.n_plaquettes, np.int64)
    queue, forest = np.empty(geo.n_plaquettes, np.int64), new_forest(geo.n_plaquettes)
    for first in range(len(errors)):
        start = geo.vertex_plaquettes[first, 0]
        if not errors[first] or root[start] >= 0:
            continue
        root[start], queue[0], done, size = start, start, 0, 1
        while done < size:
            p = queue[done]
            done, offset[p] = done + 1, find(forest, p)[1]
            for corner in range(geo.first_corner[p], geo.first_corner[p + 1]):
                v = geo.corners[corner]
                for k in range(3 if errors[v] else 0):
                    if geo.vertex_plaquettes[v, k] != p:
                        e = geo.vertex_edges[v, k]
                        q = geo.edge_plaquettes[e, 0] + geo.edge_plaquettes[e, 1] - p
                        twist = join(forest, p, q, geo.cycles[e])
                        if root[q] < 0:
                            root[q], queue[size], size = start, q, size + 1
                        if k < 2:
                            twists[v, k] = twist
    return Clusters(errors, twists, root, offset)
