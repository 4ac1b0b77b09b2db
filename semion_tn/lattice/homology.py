"""Homology modulo 2: a symplectic basis of loops, and the region that a trivial cycle bounds.

A *cycle* is a set of edges with an even number at every vertex, and cycles add modulo 2, as sets do
with `^`. A cycle is *trivial* if it is a sum of rings.

The basis comes from two trees. Take a spanning tree of the vertices, and then one of the plaquettes
that crosses none of its edges. On a surface of genus g, exactly 2g edges are in neither. Each
closes one cycle with the first tree, and those cycles are a basis of homology.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence, Set

from semion_tn.lattice.cells import Cells, odd_ones, other_side
from semion_tn.lattice.paths import Path, path_along


def share_odd_number(first: Set[int], second: Set[int]) -> bool:
    """Tell whether two sets have an odd number of edges in common."""
    return len(first & second) % 2 == 1


def spanning_tree(
    incident: Sequence[Sequence[int]],
    ends: Sequence[tuple[int, int]],
    barred: Collection[int] = (),
    roots: Collection[int] = (0,),
) -> dict[int, int]:
    """Grow a tree breadth first, on a graph whose nodes are the vertices or the plaquettes.

    Args:
        incident: the edges at each node, such as `vertex_edges` or `rings`.
        ends: the two nodes of each edge, such as `edge_vertices` or `edge_plaquettes`.
        barred: edges that the tree must not use.
        roots: the nodes that it grows from.

    Returns:
        For each node that is reached and is not a root, its edge towards the nearest root.
        Parents come before their children.
    """
    towards_root: dict[int, int] = {}
    reached = set(roots)
    queue = list(roots)
    for node in queue:
        for edge in incident[node]:
            neighbour = sum(ends[edge]) - node
            if neighbour not in reached and edge not in barred:
                towards_root[neighbour] = edge
                reached.add(neighbour)
                queue.append(neighbour)
    return towards_root


def paths_between_holes(lattice: Cells) -> list[frozenset[int]]:
    """For each hole but the last, find the edges that a shortest dual path to the last crosses."""
    towards_last = spanning_tree(lattice.rings, lattice.edge_plaquettes, roots=lattice.holes[-1:])
    paths = []
    for hole in lattice.holes[:-1]:
        crossed = []
        plaquette = hole
        while plaquette in towards_last:
            edge = towards_last[plaquette]
            crossed.append(edge)
            plaquette = other_side(lattice, edge, plaquette)
        paths.append(frozenset(crossed))
    return paths


def edges_beside(loop: Iterable[Path]) -> frozenset[int]:
    """Return the edges that a dual path along the left of a loop crosses an odd number of times.

    A cycle crosses the loop an odd number of times if it has an odd number of these edges.
    """
    crossed: list[int] = []
    for path in loop:
        crossed += path.dual().edges
    return frozenset(odd_ones(crossed))


def disjoint_paths(lattice: Cells, edges: Set[int]) -> tuple[Path, ...]:
    """Split a set of edges, with at most two at any vertex, into open paths and then loops."""
    # An open path must be walked from an end. What is left after those are loops.
    starts = list(lattice.boundary(edges))
    starts += [lattice.edge_vertices[edge][0] for edge in sorted(edges)]

    unused = set(edges)
    paths = []
    for start in starts:
        walked = _use_up_from(lattice, start, unused)
        if walked:
            paths.append(path_along(lattice, walked))
    return tuple(paths)


def _use_up_from(lattice: Cells, vertex: int, unused: set[int]) -> list[int]:
    """Walk along `unused` edges for as long as there is one. Remove them, and return them."""
    walked: list[int] = []
    while True:
        onward = unused.intersection(lattice.vertex_edges[vertex])
        if not onward:
            return walked
        edge = min(onward)
        unused.remove(edge)
        walked.append(edge)
        vertex = lattice.other_end(edge, vertex)


def symplectic_loops(lattice: Cells) -> tuple[tuple[Path, ...], ...]:
    """Find the loops H and V of each handle in turn, each as one or more closed paths.

    This is symplectic Gram-Schmidt. The shortest cycle that is left becomes H, and the shortest
    that crosses it an odd number of times becomes V. Adding V or H to the others then makes them
    cross both an even number of times.
    """
    pending = _basis_of_cycles(lattice)
    basis = []
    while pending:
        pending.sort(key=len)
        h = pending.pop(0)
        beside_h = edges_beside(disjoint_paths(lattice, h))
        crossing = [k for k, cycle in enumerate(pending) if share_odd_number(cycle, beside_h)]
        v = pending.pop(crossing[0])
        beside_v = edges_beside(disjoint_paths(lattice, v))

        for k in range(len(pending)):
            if share_odd_number(pending[k], beside_h):
                pending[k] ^= v
            if share_odd_number(pending[k], beside_v):
                pending[k] ^= h
        basis += [h, v]
    return tuple(disjoint_paths(lattice, cycle) for cycle in basis)


def _basis_of_cycles(lattice: Cells) -> list[frozenset[int]]:
    """Find 2g independent cycles that are not trivial, from the two trees."""
    vertex_tree = spanning_tree(lattice.vertex_edges, lattice.edge_vertices)
    used = set(vertex_tree.values())
    plaquette_tree = spanning_tree(lattice.rings, lattice.edge_plaquettes, barred=used)
    used.update(plaquette_tree.values())
    spare_edges = [edge for edge in range(lattice.n_edges) if edge not in used]
    return [_cycle_closed_by(lattice, vertex_tree, edge) for edge in spare_edges]


def _cycle_closed_by(lattice: Cells, towards_root: dict[int, int], edge: int) -> frozenset[int]:
    """Return an edge together with the path that joins its two ends in a spanning tree."""
    edges = [edge]
    for end in lattice.edge_vertices[edge]:
        vertex = end
        while vertex in towards_root:
            edges.append(towards_root[vertex])
            vertex = lattice.other_end(towards_root[vertex], vertex)
    # The stretch that both ways to the root share cancels.
    return frozenset(odd_ones(edges))


def bounded_region(lattice: Cells, cycle: Set[int]) -> list[int]:
    """Find the measured plaquettes whose rings add up to a trivial `cycle`, in ascending order.

    The cycle parts the surface into two sides, and this is the side with no hole. On a lattice
    without holes both would do, and this is the smaller.
    """
    if not cycle:
        return []

    # Whether each plaquette lies across the cycle from plaquette 0.
    is_across = [False] * lattice.n_plaquettes
    for plaquette, edge in spanning_tree(lattice.rings, lattice.edge_plaquettes).items():
        parent = other_side(lattice, edge, plaquette)
        is_across[plaquette] = is_across[parent] != (edge in cycle)

    if lattice.holes:
        region_is_across = not is_across[lattice.holes[0]]
    else:
        region_is_across = 2 * sum(is_across) <= lattice.n_plaquettes
    return [p for p in range(lattice.n_plaquettes) if is_across[p] == region_is_across]
