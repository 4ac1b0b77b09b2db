"""Paths and dual paths, with the paper's Definitions 1 and 2.

A path goes from vertex to vertex along edges, and carries a string S⁺. A dual path goes from
plaquette to plaquette across edges, and carries a string of σᶻ. Both list one more node than edges.
At each vertex that a path passes, the third edge is a *leg*, to its left or to its right::

                 left leg
                    │
    v0 ──── e0 ──── v1 ──── e1 ──── v2 ──── e2 ──── v3
                                    │
                                right leg
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from semion_tn.lattice.cells import Cells, Walk, is_row_of_bits, other_side
from semion_tn.support.errors import InputError, whole_number

_MOST_SHOWN = 12  # edges in a path's repr
_ROW_OF_BITS = "this looks like a row of bits: give a list of the path's edges, in order"


@dataclass(frozen=True)
class DualPath:
    """A walk from plaquette to plaquette. Iterating over it gives the edges that it crosses.

    Get one from `Lattice.dual_path` or `Path.dual`. The constructor checks nothing.

    Attributes:
        lattice: the lattice that it lies on.
        edges: the edges that it crosses, in order.
        plaquettes: the plaquettes that it visits. Edge i lies between plaquettes i and i + 1.

    >>> from semion_tn import torus
    >>> torus(4, 4).dual_path([15, 18])
    DualPath(edges=(15, 18), plaquettes=(5, 6, 7))
    """

    lattice: Cells = field(repr=False)
    edges: tuple[int, ...]
    plaquettes: tuple[int, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", Walk(self.edges))

    def __iter__(self) -> Iterator[int]:
        return iter(self.edges)


@dataclass(frozen=True)
class Path:
    """A walk along edges (Definition 1). Iterating over it gives its edges, and `len` counts them.

    Get one from `Lattice.path` or `Lattice.shortest_path`. The constructor checks nothing.

    Attributes:
        lattice: the lattice that it lies on.
        edges: its edges, in order. They may repeat.
        vertices: the vertices that it visits. Edge i joins vertices i and i + 1.

    >>> from semion_tn import torus
    >>> path = torus(4, 4).path([15, 16, 17])
    >>> path.vertices, path.is_closed
    ((5, 10, 11, 8), False)
    """

    lattice: Cells = field(repr=False)
    edges: tuple[int, ...]
    vertices: tuple[int, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", Walk(self.edges))

    def __iter__(self) -> Iterator[int]:
        return iter(self.edges)

    def __len__(self) -> int:
        return len(self.edges)

    def __repr__(self) -> str:
        shown = ", ".join(str(edge) for edge in self.edges[:_MOST_SHOWN])
        if len(self) > _MOST_SHOWN:
            shown += ", …"
        if self.is_closed:
            return f"<Path [{shown}], closed>"
        return f"<Path [{shown}], vertex {self.vertices[0]} to {self.vertices[-1]}>"

    @property
    def is_closed(self) -> bool:
        """Whether the path ends at the vertex where it starts."""
        return self.vertices[0] == self.vertices[-1]

    @property
    def conn(self) -> tuple[int, ...]:
        """Conn(P), Eq. (19): the path's edges and their legs, in the order that it meets them.

        At each vertex, the edge by which the path goes on comes after the other two.
        """
        met: list[int] = []
        onward_edges = (*self.edges, None)  # there is none at the last vertex
        for vertex, onward in zip(self.vertices, onward_edges, strict=True):
            met += sorted(edge for edge in self.lattice.vertex_edges[vertex] if edge != onward)
            if onward is not None:
                met.append(onward)
        return tuple(dict.fromkeys(met))  # each edge once, where it was first met

    @property
    def plaquettes(self) -> tuple[int, ...]:
        """The set B_P, Eq. (20): the plaquettes with a ring edge in Conn(P), in ascending order."""
        return self.lattice.plaquettes_near(self.edges)

    @property
    def is_self_crossing(self) -> bool:
        """Whether the path visits a vertex twice, other than to close (Definition 1)."""
        visited = self.vertices[1:] if self.is_closed else self.vertices
        return len(set(visited)) < len(visited)

    @property
    def is_self_overlapping(self) -> bool:
        """Whether the path's vertices on some plaquette are not one consecutive run (Definition 1).

        Such a path leaves a plaquette, and later comes back to another of its corners.
        """
        # A run may pass through the start of a closed path, so go round that twice.
        vertices = self.vertices[1:] * 2 if self.is_closed else self.vertices

        # For each plaquette, the vertices of each unbroken visit to it.
        runs: dict[int, list[set[int]]] = defaultdict(list)
        plaquettes_before: Sequence[int] = ()
        for vertex in vertices:
            plaquettes_here = self.lattice.vertex_plaquettes[vertex]
            for plaquette in plaquettes_here:
                if plaquette not in plaquettes_before:
                    runs[plaquette].append(set())
                runs[plaquette][-1].add(vertex)
            plaquettes_before = plaquettes_here

        for visits in runs.values():
            all_visited = set().union(*visits)
            if all_visited not in visits:
                return True
        return False

    def cut(self, places: Iterable[int]) -> tuple[Path, ...]:
        """Cut the path into pieces, so that P = P_1 # … # P_m.

        Args:
            places: positions in `edges`, in any order. There is a cut before the edge at each.
                Positions 0 and `len(path)` are the path's ends, and cut nothing.

        Returns:
            The pieces, in order along the path.

        Raises:
            InputError: if `places` is not a list of whole numbers from 0 to `len(path)`.

        >>> from semion_tn import torus
        >>> [piece.edges for piece in torus(4, 4).path([15, 16, 17]).cut([1])]
        [(15,), (16, 17)]
        """
        if not isinstance(places, Iterable):
            raise InputError(f"the cuts are {places!r}: give a list of positions, like [2, 5]")
        cuts = [whole_number("a cut", place, least=0) for place in places]
        if any(cut > len(self) for cut in cuts):
            raise InputError(f"a cut lies outside the path: use positions 1 to {len(self) - 1}")

        pieces = []
        for start, stop in pairwise(sorted({0, *cuts, len(self)})):
            edges = self.edges[start:stop]
            vertices = self.vertices[start : stop + 1]
            pieces.append(Path(self.lattice, edges=edges, vertices=vertices))
        return tuple(pieces)

    def dual(self) -> DualPath:
        """Make the dual path that runs along the left side of this path, across the legs there.

        Returns:
            The dual path, which is closed if this path is. For an open path it joins the
            plaquette opposite the first edge to the plaquette opposite the last edge.

        >>> from semion_tn import torus
        >>> torus(4, 4).path([15]).dual()
        DualPath(edges=(8, 16), plaquettes=(2, 5, 9))
        """
        first_star = self.lattice.vertex_edges[self.vertices[0]]
        first_plaquettes = self.lattice.vertex_plaquettes[self.vertices[0]]

        # The picture in `cells` shows the indices at a vertex.
        if self.is_closed:
            arrival = first_star.index(self.edges[-1])
            start = first_plaquettes[(arrival + 1) % 3]  # on the left of the last edge
            crossed = self._left_legs_at(range(len(self)))
        else:
            departure = first_star.index(self.edges[0])
            start = first_plaquettes[departure]  # opposite the first edge
            last_star = self.lattice.vertex_edges[self.vertices[-1]]
            arrival = last_star.index(self.edges[-1])
            crossed = [first_star[(departure + 1) % 3]]
            crossed += self._left_legs_at(range(1, len(self)))
            crossed.append(last_star[arrival - 1])

        plaquettes = [start]
        for edge in crossed:
            plaquettes.append(other_side(self.lattice, edge, plaquettes[-1]))
        return DualPath(self.lattice, edges=tuple(crossed), plaquettes=tuple(plaquettes))

    def _left_legs_at(self, positions: Iterable[int]) -> list[int]:
        """List the legs on the left at several of the path's vertices, in turn."""
        legs = []
        for i in positions:
            legs += self._left_legs(i)
        return legs

    def _left_legs(self, i: int) -> list[int]:
        """List the legs on the left at the vertex between edges i − 1 and i, in the order passed.

        They lie clockwise from the edge that arrives, up to the edge that leaves. So a left turn
        has none, a right turn has one, and a U-turn has two.
        """
        star = self.lattice.vertex_edges[self.vertices[i]]
        arrival = star.index(self.edges[i - 1])
        departure = star.index(self.edges[i])
        n_legs = (arrival - departure - 1) % 3
        return [star[arrival - step] for step in range(1, n_legs + 1)]

    def crossings(self, other: Path) -> int:
        """Count how often another path crosses this one (Definition 2).

        On a trivalent graph, paths that meet share a stretch of edges. That is a crossing if the
        other path joins from one side and leaves on the far side.

        Args:
            other: a path on the same lattice.

        Returns:
            The number of shared stretches that are crossings.

        Raises:
            InputError: if an end of one path lies on the other, or a path turns back on an edge.
                The number is not defined there.

        >>> from semion_tn import torus
        >>> (horizontal,), (vertical,) = torus(4, 4).loops
        >>> horizontal.crossings(vertical)
        1
        """
        _require_defined_crossings(self, other)
        _require_defined_crossings(other, self)
        count = 0
        for start, stop in _shared_stretches(self, other):
            # At each end of the stretch, the other path is on this one's leg.
            joins_from_left = bool(self._left_legs(start))
            leaves_to_left = bool(self._left_legs(stop))
            if joins_from_left != leaves_to_left:
                count += 1
        return count


def _require_defined_crossings(path: Path, other: Path) -> None:
    """Refuse a path that has a U-turn, or that ends on the other path."""
    edges = (*path.edges, path.edges[0]) if path.is_closed else path.edges
    if any(edge == next_edge for edge, next_edge in pairwise(edges)):
        raise InputError(f"{path} turns back on an edge: remove the U-turn")
    if path.is_closed:
        return
    touching = {path.vertices[0], path.vertices[-1]}.intersection(other.vertices)
    if touching:
        raise InputError(
            f"vertex {min(touching)} ends one path and lies on the other, so Definition 2 "
            "gives no number of crossings: lengthen or shorten that path"
        )


def _shared_stretches(path: Path, other: Path) -> Iterator[tuple[int, int]]:
    """Yield the start and stop, as positions in `path.vertices`, of each stretch that both share.

    Neither path ends on the other, so positions wrap round only on a closed path.
    """
    n = len(path)
    m = len(other)
    positions_in_other = defaultdict(list)
    for j, edge in enumerate(other.edges):
        positions_in_other[edge].append(j)

    for i, edge in enumerate(path.edges):
        for j in positions_in_other[edge]:
            is_same_direction = path.vertices[i] == other.vertices[j]
            step = 1 if is_same_direction else -1
            if path.edges[i - 1] == other.edges[(j - step) % m]:
                continue  # inside a shared stretch, not at its start
            length = 1
            while path.edges[(i + length) % n] == other.edges[(j + step * length) % m]:
                length += 1
            yield i, (i + length) % n


def path_along(lattice: Cells, edges: Iterable[int]) -> Path:
    """Make the path along a user's edges, or raise `InputError` if they cannot be walked."""
    edges, vertices = _checked_walk(lattice, edges, lattice.edge_vertices, "vertex")
    return Path(lattice, edges=edges, vertices=vertices)


def dual_path_across(lattice: Cells, edges: Iterable[int]) -> DualPath:
    """Make the dual path across a user's edges, or raise `InputError` if there is none."""
    edges, plaquettes = _checked_walk(lattice, edges, lattice.edge_plaquettes, "plaquette")
    return DualPath(lattice, edges=edges, plaquettes=plaquettes)


def _checked_walk(
    lattice: Cells, given: Iterable[int], ends: Sequence[tuple[int, int]], node_kind: str
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the edges of a user's walk, and the nodes that it visits.

    A walk on the edges 0 and 1 can look like a row of bits. Such a list is a walk if it can be
    walked. Such an array is always a row, as the samplers' are.

    Args:
        lattice: the lattice that it lies on.
        given: the edges, as the user gave them.
        ends: the two nodes of each edge of the lattice.
        node_kind: "vertex" or "plaquette", for messages.
    """
    if isinstance(given, str) or not isinstance(given, Iterable):
        lattice.checked("edge", given)  # which refuses it
    walk = Walk(given)
    looks_like_row = is_row_of_bits(walk, lattice.n_edges)
    if looks_like_row and isinstance(given, np.ndarray):
        raise InputError(_ROW_OF_BITS)
    try:
        edges = lattice.checked("edge", walk)
        return edges, _nodes_along(edges, ends, node_kind)
    except InputError:
        if looks_like_row:
            raise InputError(_ROW_OF_BITS) from None
        raise


def _nodes_along(
    edges: Sequence[int], ends: Sequence[tuple[int, int]], node_kind: str
) -> tuple[int, ...]:
    """List the nodes that a walk along `edges` visits. It may start at either end of the first."""
    if not edges:
        raise InputError("a path has no edges: give at least one")
    most_walked = 0
    for start in ends[edges[0]]:
        nodes = [start]
        for edge in edges:
            if nodes[-1] not in ends[edge]:
                break
            nodes.append(sum(ends[edge]) - nodes[-1])
        n_walked = len(nodes) - 1
        if n_walked == len(edges):
            return tuple(nodes)
        most_walked = max(most_walked, n_walked)
    raise InputError(
        f"edge {edges[most_walked]} does not go on from the {node_kind} where edge "
        f"{edges[most_walked - 1]} ends: list the edges in the order of the path"
    )
