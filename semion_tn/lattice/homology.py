"""Homology modulo 2: a symplectic basis of loops, and the region that a trivial cycle bounds."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence, Set

from semion_tn.lattice.cells import Cells, odd_ones
from semion_tn.lattice.paths import Path, path_along


def spanning_tree(
    incident: Sequence[Sequence[int]],
    ends: Sequence[tuple[int, int]],
    barred: Collection[int] = (),
    roots: Collection[int] = (0,),
) -> dict[int, int]:
    """For each other node, the edge towards the nearest root. Parents come before children."""
    towards_root: dict[int, int] = {}
    queue, reached = list(roots), set(roots)
    for node in queue:
        for e in incident[node]:
            other = sum(ends[e]) - node
            if other not in reached and e not in barred:
                towards_root[other] = e
                reached.add(other)
                queue.append(other)
    return towards_root


def paths_between_holes(lattice: Cells) -> list[frozenset[int]]:
    """For each hole but the last, the edges that a shortest dual path to the last one crosses."""
    tree = spanning_tree(lattice.rings, lattice.edge_plaquettes, roots=lattice.holes[-1:])

    def crossed(p: int) -> Iterator[int]:
        while p in tree:
            yield tree[p]
            p = sum(lattice.edge_plaquettes[tree[p]]) - p

    return [frozenset(crossed(hole)) for hole in lattice.holes[:-1]]


def disjoint_paths(lattice: Cells, edges: Set[int]) -> tuple[Path, ...]:
    """The open paths and loops that make up a set of edges with at most two at any vertex."""
    left, paths = set(edges), []
    for v in (*lattice.boundary(edges), *(lattice.edge_vertices[e][0] for e in sorted(edges))):
        walked = []
        while onward := left.intersection(lattice.vertex_edges[v]):
            walked.append(min(onward))
            left.remove(walked[-1])
            v = lattice.other_end(walked[-1], v)
        if walked:
            paths.append(path_along(lattice, walked))
    return tuple(paths)


def symplectic_loops(lattice: Cells) -> tuple[tuple[Path, ...], ...]:
    """2g cycles from a tree and a cotree, paired into handles by symplectic Gram-Schmidt."""
    tree = spanning_tree(lattice.vertex_edges, lattice.edge_vertices)
    used = set(tree.values())
    used |= set(spanning_tree(lattice.rings, lattice.edge_plaquettes, used).values())

    def closed_by(edge: int) -> frozenset[int]:
        edges = [edge]
        for v in lattice.edge_vertices[edge]:
            while v:
                edges.append(tree[v])
                v = lattice.other_end(tree[v], v)
        return frozenset(odd_ones(edges))

    def beside(cycle: frozenset[int]) -> frozenset[int]:
        return frozenset(
            odd_ones(e for p in disjoint_paths(lattice, cycle) for e in p.dual().edges)
        )

    pending = [closed_by(e) for e in range(lattice.n_edges) if e not in used]
    basis = []
    while pending:
        pending.sort(key=len)
        h = pending.pop(0)
        beside_h = beside(h)
        v = pending.pop(next(i for i, cycle in enumerate(pending) if len(cycle & beside_h) & 1))
        for dual, partner in ((beside_h, v), (beside(v), h)):
            pending = [cycle ^ partner if len(cycle & dual) & 1 else cycle for cycle in pending]
        basis += [h, v]
    return tuple(disjoint_paths(lattice, cycle) for cycle in basis)


def bounded_region(lattice: Cells, cycle: Set[int]) -> list[int]:
    """The measured plaquettes whose rings add up to a trivial `cycle`.

    Without holes both of its sides would do, and this is the smaller.
    """
    if not cycle:
        return []
    inside = [False] * lattice.n_plaquettes
    for p, e in spanning_tree(lattice.rings, lattice.edge_plaquettes).items():
        inside[p] = inside[sum(lattice.edge_plaquettes[e]) - p] ^ (e in cycle)
    chosen = not inside[lattice.holes[0]] if lattice.holes else 2 * sum(inside) <= len(inside)
    return [p for p, side in enumerate(inside) if side == chosen]
