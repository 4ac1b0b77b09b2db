"""Paths and dual paths, with the paper's Definitions 1 and 2."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from semion_tn.lattice.cells import Cells, Walk, is_row_of_bits
from semion_tn.support.errors import InputError, whole_number


@dataclass(frozen=True)
class DualPath:
    """A walk from plaquette to plaquette: edge i lies between plaquettes i and i + 1."""

    lattice: Cells = field(repr=False)
    edges: tuple[int, ...]
    plaquettes: tuple[int, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", Walk(self.edges))

    def __iter__(self) -> Iterator[int]:
        return iter(self.edges)


@dataclass(frozen=True)
class Path:
    """A walk along edges (Definition 1): edge i joins vertices i and i + 1.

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
        shown = ", ".join(map(str, self.edges[:12])) + (", …" if len(self) > 12 else "")
        start, end = self.vertices[0], self.vertices[-1]
        return f"<Path [{shown}], {'closed' if self.is_closed else f'vertex {start} to {end}'}>"

    @property
    def is_closed(self) -> bool:
        """Whether it ends where it starts."""
        return self.vertices[0] == self.vertices[-1]

    @property
    def conn(self) -> tuple[int, ...]:
        """Conn(P), Eq. (19): the path's edges and their legs, in the order that it meets them."""
        met: list[int] = []
        for v, onward in zip(self.vertices, (*self.edges, None), strict=True):
            met += sorted(self.lattice.vertex_edges[v], key=lambda e: (e == onward, e))
        return tuple(dict.fromkeys(met))

    @property
    def plaquettes(self) -> tuple[int, ...]:
        """The set B_P, Eq. (20): the plaquettes with a ring edge in Conn(P)."""
        return self.lattice.plaquettes_near(self.edges)

    @property
    def is_self_crossing(self) -> bool:
        """Definition 1: whether it visits a vertex twice, other than to close."""
        visited = self.vertices[1:] if self.is_closed else self.vertices
        return len(set(visited)) < len(visited)

    @property
    def is_self_overlapping(self) -> bool:
        """Definition 1: whether its vertices on some plaquette are not one consecutive run."""
        order = self.vertices[1:] * 2 if self.is_closed else self.vertices
        visits = defaultdict(list)
        for i, v in enumerate(order):
            for p in self.lattice.vertex_plaquettes[v]:
                visits[p].append(i)
        for places in visits.values():
            runs = groupby(enumerate(places), key=lambda pair: pair[1] - pair[0])
            longest = max(len({order[i] for _, i in run}) for _, run in runs)
            if longest < len({order[i] for i in places}):
                return True
        return False

    def cut(self, places: Iterable[int]) -> tuple[Path, ...]:
        """The pieces P_1 # … # P_m left by cutting before the edges at positions `places`."""
        if not isinstance(places, Iterable):
            raise InputError(f"the cuts are {places!r}: give a list of positions, like [2, 5]")
        bounds = sorted({0, *(whole_number("a cut", i, least=0) for i in places), len(self)})
        if bounds[-1] > len(self):
            raise InputError(f"a cut lies outside the path: use positions 1 to {len(self) - 1}")
        return tuple(
            Path(self.lattice, self.edges[i:j], self.vertices[i : j + 1])
            for i, j in pairwise(bounds)
        )

    def dual(self) -> DualPath:
        """The dual path along its left side, across the legs there.

        For an open path it joins the plaquettes opposite the first and the last edge.
        """
        at = self.lattice.vertex_edges
        crossed = [e for i in range(not self.is_closed, len(self)) for e in self._left_legs(i)]
        k = at[self.vertices[0]].index(self.edges[0])
        around = self.lattice.vertex_plaquettes[self.vertices[0]]
        if self.is_closed:
            start = around[(k + 2 + len(self._left_legs(0))) % 3]
        else:
            last = at[self.vertices[-1]]
            crossed = [at[self.vertices[0]][k - 2], *crossed, last[last.index(self.edges[-1]) - 1]]
            start = around[k]
        plaquettes = [start]
        for e in crossed:
            plaquettes.append(sum(self.lattice.edge_plaquettes[e]) - plaquettes[-1])
        return DualPath(self.lattice, tuple(crossed), tuple(plaquettes))

    def _left_legs(self, i: int) -> list[int]:
        """The edges on the left at the vertex between edges i - 1 and i, in the order passed."""
        edges = self.lattice.vertex_edges[self.vertices[i]]
        k = edges.index(self.edges[i - 1])
        return [edges[k - step] for step in range(1, (k - edges.index(self.edges[i]) - 1) % 3 + 1)]

    def crossings(self, other: Path) -> int:
        """Definition 2: the number of shared stretches that `other` leaves on the far side.

        Raises `InputError` if an end of one path lies on the other, where it is not defined.
        """
        for path, second in ((self, other), (other, self)):
            if any(a == b for a, b in pairwise(path.edges + path.edges[: path.is_closed])):
                raise InputError(f"{path} turns back on an edge: remove the U-turn")
            ends = () if path.is_closed else (path.vertices[0], path.vertices[-1])
            if touching := set(ends).intersection(second.vertices):
                raise InputError(
                    f"vertex {min(touching)} ends one path and lies on the other, so Definition 2 "
                    "gives no number of crossings: lengthen or shorten that path"
                )
        places = defaultdict(list)
        for j, e in enumerate(other.edges):
            places[e].append(j)
        n, m, count = len(self), len(other), 0
        for i, e in enumerate(self.edges):
            for j in places[e]:
                step = 1 if self.vertices[i] == other.vertices[j] else -1
                if self.edges[i - 1] == other.edges[(j - step) % m]:
                    continue  # inside a shared stretch, not at its start
                length = 1
                while self.edges[(i + length) % n] == other.edges[(j + step * length) % m]:
                    length += 1
                count += bool(self._left_legs(i)) != bool(self._left_legs((i + length) % n))
        return count


def path_along(lattice: Cells, edges: Iterable[int]) -> Path:
    """`Lattice.path`."""
    return Path(lattice, *followed(lattice, edges, lattice.edge_vertices, "vertex"))


def followed(
    lattice: Cells, given: Iterable[int], ends: Sequence[tuple[int, int]], kind: str
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """A user's walk, as its edges and the nodes that it visits.

    A walk on the edges 0 and 1 can look like a row of bits. A list is a walk if it can be walked.
    An array is a row, as the samplers' are.
    """
    if isinstance(given, str) or not isinstance(given, Iterable):
        lattice.checked("edge", given)  # which refuses it
    edges = Walk(given)
    try:
        checked = lattice.checked("edge", edges)
        nodes = _traced(checked, ends, kind)
    except InputError:
        if not is_row_of_bits(edges, lattice.n_edges):
            raise
    else:
        if not (isinstance(given, np.ndarray) and is_row_of_bits(edges, lattice.n_edges)):
            return checked, nodes
    raise InputError("this looks like a row of bits: give a list of the path's edges, in order")


def _traced(edges: Sequence[int], ends: Sequence[tuple[int, int]], kind: str) -> tuple[int, ...]:
    """The nodes that a walk along `edges` visits, given the two `ends` of every edge."""
    if not edges:
        raise InputError("a path has no edges: give at least one")
    reached = 0
    for start in ends[edges[0]]:
        nodes = [start]
        for e in edges:
            if nodes[-1] not in ends[e]:
                break
            nodes.append(sum(ends[e]) - nodes[-1])
        else:
            return tuple(nodes)
        reached = max(reached, len(nodes) - 1)
    raise InputError(
        f"edge {edges[reached]} does not go on from the {kind} where edge "
        f"{edges[reached - 1]} ends: list the edges in the order of the path"
    )
