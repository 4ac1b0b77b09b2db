"""A code as arrays for compiled loops, and the clusters that X errors form on it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semion_tn.code.dressing import dressing
from semion_tn.code.semion import SemionCode
from semion_tn.lattice.graph import Lattice
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Bits, Ints
from semion_tn.support.errors import TooLargeError
from semion_tn.support.forest import find, join, new_forest
from semion_tn.support.jit import jit

CHARGED = 4  # the bit of the dressing's last index that says so
ON_EDGES = np.array([0, 5, 6, 3, 4, 1, 2, 7])  # for each such index, the bits on the three edges
TURNED = 8  # the bit of `Clusters.errors` that says that a rotation touches the vertex

_MOST_LOGICAL = 62


class Geometry(NamedTuple):
    """The arrays of a `Lattice`, and the code's `dressing`.

    Plaquette k is `lattice.measured[k]`. Any holes count as one more plaquette, the *ground*: the
    sum of their rings is that of all the others, so the code is that of a closed surface with them
    pinched together. The ground's flux is never measured, and is the parity of all the others.
    """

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
    n_measured: int = 0  # so it is the number of the ground, if there is one
    turned: Ints = ON_EDGES[:0]  # [vertex]: TURNED or 0. The defaults let old pickles load.
    sweeps: Ints = np.zeros((0, 0), np.int64)  # [order, step]: orders of the vertices to try


@lru_cache(maxsize=16)
def geometry(code: SemionCode) -> Geometry:
    """The arrays of `code`."""
    lattice = code.lattice
    if lattice.n_logical > _MOST_LOGICAL:
        raise TooLargeError(f"{lattice.n_logical} logical qubits are too many: use {_MOST_LOGICAL}")
    groups = [(p,) for p in lattice.measured] + [lattice.holes] * bool(lattice.holes)
    numbers = np.full(lattice.n_plaquettes, len(lattice.measured))
    numbers[list(lattice.measured)] = range(len(lattice.measured))
    masks = np.zeros((2, lattice.n_edges), np.int64)
    for row, cycles in zip(masks, (lattice.cycles, lattice.dual_cycles), strict=True):
        for k, cycle in enumerate(cycles):
            row[sorted(cycle)] |= 1 << k
    return Geometry(
        np.array(lattice.vertex_edges),
        numbers[np.array(lattice.vertex_plaquettes)],
        np.array(lattice.edge_vertices),
        numbers[np.array(lattice.edge_plaquettes)],
        np.concatenate([lattice.corners[p] for own in groups for p in own]),
        np.concatenate([lattice.rings[p] for own in groups for p in own]),
        np.cumsum([0, *(sum(len(lattice.rings[p]) for p in own) for own in groups)]),
        masks[0],
        masks[1],
        dressing(code),
        len(groups),
        lattice.n_logical,
        len(lattice.measured),
        np.zeros(lattice.n_vertices, np.int64),
    )


@lru_cache(maxsize=16)
def geometry_of(sites: FaultSites) -> Geometry:
    """With any exp(−iθσᶻ) before each error. Like D_E, that is a product over vertices."""
    geo, angles = geometry(sites.code), sites.angles
    if not angles.any():
        return geo
    own = angles[geo.vertex_edges]  # half of each angle goes to each end
    signs = 1 - 2 * (ON_EDGES[:, None] >> np.arange(3) & 1)
    phases = np.exp(-0.5j * own @ signs.T)
    turned = np.where(own.any(axis=1), TURNED, 0)
    dressed = geo.dressing * phases[:, None]
    return geo._replace(dressing=dressed, turned=turned, sweeps=_sweeps(sites.code.lattice))


def _sweeps(lattice: Lattice) -> Ints:
    """Orders of the vertices that keep few bits open when all are touched: by rows, by columns,
    and outwards from one end of the graph."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    rows, ends = np.arange(lattice.n_vertices), np.transpose(lattice.edge_vertices)
    columns = np.argsort(rows // 2 % (lattice.shape or (1,))[0], kind="stable")
    graph = csr_array((np.ones(lattice.n_edges), ends), shape=(len(rows),) * 2)
    return np.array([rows, columns, reverse_cuthill_mckee(graph)], np.int64)


def with_ground(geo: Geometry, fluxes: Bits) -> Bits:
    """Rows of measured fluxes, with the ground's after them if there is one."""
    parity = np.bitwise_xor.reduce(fluxes, axis=-1, keepdims=True)
    return np.concatenate([fluxes, parity], axis=-1)[..., : geo.n_plaquettes].copy()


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
    errors = geo.turned.copy()
    for v in range(len(errors)):
        for k in range(3):
            errors[v] |= np.int64(x[geo.vertex_edges[v, k]]) << k
    twists = np.zeros((len(errors), 2), np.int64)
    root, offset = np.full(geo.n_plaquettes, -1), np.zeros(geo.n_plaquettes, np.int64)
    queue, forest = np.empty(geo.n_plaquettes, np.int64), new_forest(geo.n_plaquettes)
    on_ground = geo.corners[geo.first_corner[geo.n_measured] :]
    for place in range(-len(on_ground), len(errors)):  # the ground comes first, and so is a root
        first = on_ground[place] if place < 0 else place
        start = geo.n_measured if place < 0 else geo.vertex_plaquettes[first, 0]
        if not errors[first] or root[start] >= 0:
            continue
        root[start], queue[0], done, size = start, start, 0, 1
        while done < size:
            p = queue[done]
            done, offset[p] = done + 1, find(forest, p)[1]
            for corner in range(geo.first_corner[p], geo.first_corner[p + 1]):
                v = geo.corners[corner]
                for k in range(3 if errors[v] else 0):
                    e = geo.vertex_edges[v, k]
                    a, b = geo.edge_plaquettes[e, 0], geo.edge_plaquettes[e, 1]
                    if p in (a, b):
                        q = a + b - p
                        twist = join(forest, p, q, geo.cycles[e])
                        if root[q] < 0:
                            root[q], queue[size], size = start, q, size + 1
                        if k < 2:
                            twists[v, k] = twist
    return Clusters(errors, twists, root, offset)
