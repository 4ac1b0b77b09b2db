r"""A code as arrays for kernels, and the clusters that X errors form on it.

At a vertex, edge k lies opposite plaquette k. So the cycle y = ∂h ⊕ c has these bits there::

           e0              y on e0 = h(p1) ⊕ h(p2) ⊕ the homology bits whose cycles use e0
      p2   |   p1          y on e1 = h(p0) ⊕ h(p2) ⊕ the homology bits whose cycles use e1
          / \              y on e2 = the sum of those two, as a cycle has no ends
       e1  p0  e2

σˣ errors on the edges E are X_E = S⁺_E · D_E (Eq. 30). The diagonal part D_E is the *dressing*. It
is a product over the vertices that E touches, each of which reads the bits above.
"""

from collections.abc import Iterable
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
from semion_tn.support.jit import jit_inner, jit_lean, popcount
from semion_tn.support.kernel_lists import filled
from semion_tn.support.ownership import kept_by_owner

# The dressing's last index holds the bits on a vertex's edges 0 and 1, and whether it is charged.
CHARGED = 0b100
ON_EDGES = np.array([0, 5, 6, 3, 4, 1, 2, 7])  # for each such index, the bits on the three edges
TURNED = 0b1000  # the bit of `Clusters.errors` that says that a rotation touches the vertex
OUTSIDE = -1  # the root of a plaquette that is in no cluster

_MOST_LOGICAL = 62  # a class is the bits of one number


class Geometry(NamedTuple):
    """The arrays of a `Lattice`, and the code's `dressing`.

    Plaquette k is `lattice.measured[k]`. Any holes count as one more plaquette, the *ground*: the
    sum of their rings is that of all the others, so the code is that of a closed surface with them
    pinched together. The ground's flux is never measured, and is the parity of all the others.

    The last three fields have defaults so that pickles of earlier releases load.
    """

    vertex_edges: Ints  # [vertex, 3]
    vertex_plaquettes: Ints  # [vertex, 3]
    edge_vertices: Ints  # [edge, 2]
    edge_plaquettes: Ints  # [edge, 2]
    corners: Ints  # those of plaquette p are corners[first_corner[p] : first_corner[p + 1]]
    rings: Ints  # the plaquettes' edges, in the same places as their corners
    first_corner: Ints  # [plaquette], and one more entry for the end
    cycles: Ints  # [edge]: bit k says that the edge is in cycle k
    dual_cycles: Ints  # [edge]: bit k says that the edge is in dual cycle k
    dressing: NDArray[np.complex128]  # [vertex, errors on its edges, `dressing_index`]
    n_plaquettes: int  # with the ground
    n_cycles: int  # the number of logical qubits
    n_measured: int = 0  # without the ground; so it is the ground's number, if there is one
    turned: Ints = ON_EDGES[:0]  # [vertex]: TURNED or 0
    sweeps: Ints = np.zeros((0, 0), np.int64)  # [order, step]: orders of the vertices to try


@kept_by_owner
def geometry(code: SemionCode) -> Geometry:
    """The arrays of a code.

    Raises:
        TooLargeError: if it has more than 62 logical qubits.
    """
    lattice = code.lattice
    if lattice.n_logical > _MOST_LOGICAL:
        raise TooLargeError(f"{lattice.n_logical} logical qubits are too many: use {_MOST_LOGICAL}")

    n_measured = len(lattice.measured)
    renumbered = np.full(lattice.n_plaquettes, n_measured)  # the holes keep the ground's number
    renumbered[list(lattice.measured)] = range(n_measured)

    corners: list[int] = []
    rings: list[int] = []
    first_corner = []
    for p in lattice.measured:
        first_corner.append(len(corners))
        corners += lattice.corners[p]
        rings += lattice.rings[p]
    if lattice.holes:
        first_corner.append(len(corners))
    for hole in lattice.holes:
        corners += lattice.corners[hole]
        rings += lattice.rings[hole]

    return Geometry(
        vertex_edges=np.array(lattice.vertex_edges),
        vertex_plaquettes=renumbered[np.array(lattice.vertex_plaquettes)],
        edge_vertices=np.array(lattice.edge_vertices),
        edge_plaquettes=renumbered[np.array(lattice.edge_plaquettes)],
        corners=np.array(corners),
        rings=np.array(rings),
        first_corner=np.array([*first_corner, len(corners)]),
        cycles=_memberships(lattice.cycles, lattice.n_edges),
        dual_cycles=_memberships(lattice.dual_cycles, lattice.n_edges),
        dressing=dressing(code),
        n_plaquettes=len(first_corner),
        n_cycles=lattice.n_logical,
        n_measured=n_measured,
        turned=np.zeros(lattice.n_vertices, np.int64),
    )


def _memberships(cycles: Iterable[Iterable[int]], n_edges: int) -> Ints:
    """[edge]: bit k says that the edge is in `cycles[k]`."""
    masks = np.zeros(n_edges, np.int64)
    for k, cycle in enumerate(cycles):
        masks[sorted(cycle)] |= 1 << k
    return masks


@kept_by_owner
def geometry_of(sites: FaultSites) -> Geometry:
    """The arrays of an experiment's code, with any rotation exp(−iθσᶻ) in the dressing.

    The rotation comes before each round's errors. Like D_E it is diagonal, and it is a product over
    vertices if each end of an edge takes half of the angle.
    """
    geo = geometry(sites.code)
    if not sites.angles.any():
        return geo
    angles = sites.angles[geo.vertex_edges]  # [vertex, edge]
    bits = (ON_EDGES[:, None] >> np.arange(3)) & 1  # [dressing index, edge]
    sigma_z = 1 - 2 * bits
    phases = np.exp((-0.5j * angles) @ sigma_z.T)  # [vertex, dressing index]
    return geo._replace(
        dressing=geo.dressing * phases[:, None],
        turned=np.where(angles.any(axis=1), TURNED, 0),
        sweeps=_sweeps(sites.code.lattice),
    )


def _sweeps(lattice: Lattice) -> Ints:
    """[order, step]: three orders of the vertices that keep few bits open when all are touched."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    by_rows = np.arange(lattice.n_vertices)

    row_length = lattice.shape[0] if lattice.shape else 1
    hexagon = by_rows // 2  # on a torus, hexagon p has the vertices 2p and 2p + 1
    by_columns = np.argsort(hexagon % row_length, kind="stable")

    ends = np.transpose(lattice.edge_vertices)
    shape = (lattice.n_vertices, lattice.n_vertices)
    from_one_end = reverse_cuthill_mckee(csr_array((np.ones(lattice.n_edges), ends), shape=shape))

    return np.array([by_rows, by_columns, from_one_end], np.int64)


def with_ground(geo: Geometry, fluxes: Bits) -> Bits:
    """A copy of the measured fluxes [..., plaquette], with the ground's last if there is one."""
    parity = np.bitwise_xor.reduce(fluxes, axis=-1, keepdims=True)
    extended = np.concatenate([fluxes, parity], axis=-1)
    return extended[..., : geo.n_plaquettes].copy()


@jit_lean
def bits_at(vertex_edges: Ints, on_edges: Bits, vertex: int) -> int:
    """The three bits round a vertex, as one number: bit k is that of its edge k."""
    bits = 0
    for k in range(3):
        bits |= np.int64(on_edges[vertex_edges[vertex, k]]) << k  # type: ignore[assignment]
    return bits


@jit_lean
def dressing_index(bits: int) -> int:
    """The dressing's last index for the three bits round a vertex. It is linear in them."""
    charge = popcount(bits) & 1
    return (bits & 0b011) | (CHARGED * charge)


class Clusters(NamedTuple):
    """The plaquettes that X errors link together, through the vertices that they touch.

    D_E reads the homology bits c wherever one of the lattice's cycles runs through a cluster. The
    change of variables h_p = h'_p ⊕ offset_p·c moves those cycles out of the way, so a cluster that
    does not wrap round the surface no longer depends on c. What is left of c is the *twist*.

    D_E depends only on differences of h', so h' is taken to be 0 at each cluster's root.
    """

    errors: Ints  # [vertex]: bit k says that its edge k has an X error; and perhaps TURNED
    twists: Ints  # [vertex, edge 0 or 1]: the homology bits that y on the edge still depends on
    root: Ints  # [plaquette]: the first plaquette of its cluster, or OUTSIDE
    offset: Ints  # [plaquette]: a bit for each homology bit


@jit_inner
def clusters(geo: Geometry, x: Bits) -> Clusters:
    """The clusters of the X errors x[edge]. If the ground is in a cluster, it is the root."""
    n_vertices = len(geo.vertex_edges)
    errors = np.empty(n_vertices, np.int64)
    for v in range(n_vertices):
        errors[v] = geo.turned[v] | bits_at(geo.vertex_edges, x, v)
    root = filled(geo.n_plaquettes, OUTSIDE)
    linked = Clusters(
        errors=errors,
        twists=np.zeros((n_vertices, 2), np.int64),
        root=root,
        offset=filled(geo.n_plaquettes, 0),
    )
    forest = new_forest(geo.n_plaquettes)
    queue = np.empty(geo.n_plaquettes, np.int64)

    ground = geo.n_measured
    for corner in range(geo.first_corner[ground], len(geo.corners)):  # none, if there is no ground
        if errors[geo.corners[corner]] and root[ground] == OUTSIDE:
            _grow_cluster(geo, linked, forest, queue, ground)
    for v in range(n_vertices):
        p = geo.vertex_plaquettes[v, 0]
        if errors[v] and root[p] == OUTSIDE:
            _grow_cluster(geo, linked, forest, queue, p)
    return linked


@jit_lean
def _grow_cluster(geo: Geometry, linked: Clusters, forest: Ints, queue: Ints, root: int) -> None:
    """Fill in one cluster, by a breadth-first search from its root across the touched vertices.

    The edges by which the search reaches new plaquettes form a tree. The offsets take the homology
    bits off those edges, so only an edge that closes a loop can have a twist.
    """
    linked.root[root] = root
    queue[0] = root
    n_queued = 1
    n_done = 0
    while n_done < n_queued:
        p = queue[n_done]
        n_done += 1
        _, offset = find(forest, p)
        linked.offset[p] = offset
        for corner in range(geo.first_corner[p], geo.first_corner[p + 1]):
            v = geo.corners[corner]
            if not linked.errors[v]:
                continue
            for k in range(3):
                edge = geo.vertex_edges[v, k]
                left = geo.edge_plaquettes[edge, 0]
                right = geo.edge_plaquettes[edge, 1]
                if p != left and p != right:
                    continue
                neighbour = right if p == left else left
                twist = join(forest, p, neighbour, geo.cycles[edge])
                if k < 2:
                    linked.twists[v, k] = twist
                if linked.root[neighbour] == OUTSIDE:
                    linked.root[neighbour] = root
                    queue[n_queued] = neighbour
                    n_queued += 1
