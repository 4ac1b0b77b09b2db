"""A trivalent graph on a closed oriented surface."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from html import escape
from numbers import Integral

import numpy as np

from semion_tn.errors import InputError, whole_number
from semion_tn.lattice.homology import symplectic_loops
from semion_tn.lattice.layout import sketch
from semion_tn.lattice.paths import DualPath, Path, odd_ones

Triple = tuple[int, int, int]


class Lattice:
    r"""The dual of a triangulation: qubits on edges, Q_v on vertices and B_p on plaquettes.

    Get one from `torus`, `surface` or `load_lattice`. At each vertex, plaquettes and edges are
    listed anticlockwise, edge k lies opposite plaquette k, and edge 0 is the marked one::

               e0
          p1   |   p2
              / \
           e2  p0  e1

    Attributes:
        name: how the command line names it.
        shape: (LX, LY) for the hexagonal torus, and None for any other lattice.
        vertex_plaquettes, vertex_edges: the three of each at every vertex.
        edge_vertices, edge_plaquettes: the two of each at every edge.
        rings: each plaquette's edges, anticlockwise.
        corners: its vertices; corner j lies between ring edges j and j + 1.
        legs: the edge that leaves each corner.
    """

    def __init__(
        self,
        name: str,
        vertex_plaquettes: Sequence[Triple],
        vertex_edges: Sequence[Triple],
        first_corners: Sequence[int],
        shape: tuple[int, int] | None = None,
    ) -> None:
        self.name = name
        self.shape = shape
        self.vertex_plaquettes = tuple(vertex_plaquettes)
        self.vertex_edges = tuple(vertex_edges)
        self.n_vertices = len(vertex_edges)
        self.n_edges = 3 * self.n_vertices // 2
        self.n_plaquettes = len(first_corners)
        self.genus = (2 - self.n_vertices + self.n_edges - self.n_plaquettes) // 2

        ends: list[list[int]] = [[] for _ in range(self.n_edges)]
        sides = [(0, 0)] * self.n_edges
        for v, (edges, around) in enumerate(zip(vertex_edges, vertex_plaquettes, strict=True)):
            for k, e in enumerate(edges):
                ends[e].append(v)
                sides[e] = (around[k - 2], around[k - 1])
        self.edge_vertices = tuple((u, v) for u, v in ends)
        self.edge_plaquettes = tuple(sides)
        walks = [self._walk_round(p, v) for p, v in enumerate(first_corners)]
        self.rings = tuple(walk[0] for walk in walks)
        self.corners = tuple(walk[1] for walk in walks)
        self.legs = tuple(walk[2] for walk in walks)

    def _walk_round(self, p: int, v: int) -> tuple[tuple[int, ...], ...]:
        steps: list[Triple] = []
        while not steps or v != steps[0][1]:
            k, edges = self.vertex_plaquettes[v].index(p), self.vertex_edges[v]
            steps.append((edges[k - 1], v, edges[k]))
            v = self.other_end(edges[k - 2], v)
        return tuple(zip(*steps, strict=True))

    def other_end(self, edge: int, vertex: int) -> int:
        """The vertex that `edge` joins to `vertex`."""
        return sum(self.edge_vertices[edge]) - vertex

    def checked(self, kind: str, indices: Iterable[int]) -> tuple[int, ...]:
        """`indices` as ints, if each names an "edge", "vertex" or "plaquette" of this lattice."""
        count = {"edge": self.n_edges, "vertex": self.n_vertices, "plaquette": self.n_plaquettes}
        if isinstance(indices, str) or not isinstance(indices, Iterable):
            raise InputError(f"{indices!r} is no list of {kind} indices: write it like [15, 17]")
        indices = tuple(indices)
        if len(indices) == count[kind] and all(np.ndim(i) == 0 and i in (0, 1) for i in indices):
            raise InputError(f"this is a row of bits, not {kind} indices: pass np.flatnonzero(row)")
        for i in indices:
            if not isinstance(i, Integral) or isinstance(i, bool):
                raise InputError(f"the {kind} {i!r} is no integer: give indices like [15, 17]")
            if not 0 <= int(i) < count[kind]:
                raise InputError(
                    f"there is no {kind} {i} on {self.name}: use 0 to {count[kind] - 1}"
                )
        return tuple(map(int, indices))

    def path(self, edges: Iterable[int]) -> Path:
        """The path along `edges`, each of which starts where the one before it ends."""
        edges = self.checked("edge", edges)
        return Path(self, edges, self._trace(edges, self.edge_vertices, "vertex"))

    def dual_path(self, edges: Iterable[int]) -> DualPath:
        """The path from plaquette to plaquette that crosses `edges` in turn."""
        edges = self.checked("edge", edges)
        return DualPath(self, edges, self._trace(edges, self.edge_plaquettes, "plaquette"))

    @staticmethod
    def _trace(edges: Sequence[int], ends: Sequence[tuple[int, int]], kind: str) -> tuple[int, ...]:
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

    def shortest_path(self, start: int, end: int) -> Path:
        """A shortest path between two different vertices."""
        start, end = self.checked("vertex", (start, end))
        came_by = {end: -1}
        queue = [end]
        for v in queue:
            if v == start:
                break
            for e in self.vertex_edges[v]:
                if (u := self.other_end(e, v)) not in came_by:
                    came_by[u] = e
                    queue.append(u)
        vertices = [start]
        while vertices[-1] != end:
            vertices.append(self.other_end(came_by[vertices[-1]], vertices[-1]))
        if start == end:
            raise InputError(f"both ends are vertex {start}: give two different vertices")
        return Path(self, tuple(came_by[v] for v in vertices[:-1]), tuple(vertices))

    def boundary(self, edges: Iterable[int]) -> tuple[int, ...]:
        """The vertices at an odd number of `edges`: the charges that X on them makes."""
        return odd_ones(v for e in self.checked("edge", edges) for v in self.edge_vertices[e])

    def dual_boundary(self, edges: Iterable[int]) -> tuple[int, ...]:
        """The plaquettes at an odd number of `edges`: the fluxes that Z on them makes."""
        return odd_ones(p for e in self.checked("edge", edges) for p in self.edge_plaquettes[e])

    def plaquettes_near(self, edges: Iterable[int]) -> tuple[int, ...]:
        """The plaquettes with a corner at an end of one of `edges`."""
        ends = {v for e in self.checked("edge", edges) for v in self.edge_vertices[e]}
        return tuple(sorted({p for v in ends for p in self.vertex_plaquettes[v]}))

    @cached_property
    def loops(self) -> tuple[tuple[Path, ...], ...]:
        """A basis of homology, H and V of each handle in turn; each is one or more closed paths.

        H and V of one handle cross an odd number of times, and any other pair an even number.
        """
        if self.shape is None:
            return symplectic_loops(self)
        lx, ly = self.shape
        horizontal = [e for x in range(lx) for e in (3 * x + 2, 3 * x + 1)]
        vertical = [e for y in range(ly) for e in (3 * y * lx, 3 * (y * lx + 1) + 2)]
        return ((self.path(horizontal),), (self.path(vertical),))

    @cached_property
    def cycles(self) -> tuple[frozenset[int], ...]:
        """The edges of each of `loops`."""
        return tuple(frozenset(e for path in loop for e in path.edges) for loop in self.loops)

    @cached_property
    def dual_cycles(self) -> tuple[frozenset[int], ...]:
        """Closed dual paths: number k shares an odd number of edges with cycle k alone."""
        return tuple(
            frozenset(odd_ones(e for path in self.loops[k ^ 1] for e in path.dual().edges))
            for k in range(2 * self.genus)
        )

    def homology_class(self, edges: Iterable[int]) -> int:
        """Bit k is the parity of `edges` across dual cycle k.

        For a closed set of edges that is its homology class: bit k says whether it holds cycle k.
        """
        odd = frozenset(odd_ones(self.checked("edge", edges)))
        return sum((len(odd & dual) & 1) << k for k, dual in enumerate(self.dual_cycles))

    def class_representative(self, homology_class: int) -> frozenset[int]:
        """The sum of the cycles that the bits of `homology_class` name."""
        if whole_number("the homology class", homology_class, least=0) >= 4**self.genus:
            raise InputError(
                f"{self.name} has no homology class {homology_class}: use 0 to {4**self.genus - 1}"
            )
        chosen = (c for k, c in enumerate(self.cycles) if homology_class >> k & 1)
        return frozenset(odd_ones(e for cycle in chosen for e in cycle))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Lattice) and self.vertex_edges == other.vertex_edges

    def __hash__(self) -> int:
        return hash((self.n_edges, self.n_plaquettes))

    def _repr_html_(self) -> str:
        return f"<p><code>{escape(repr(self))}</code></p>{sketch(self)}"

    def __repr__(self) -> str:
        return (
            f"<Lattice {self.name}: genus {self.genus}, {self.n_edges} qubits, "
            f"{self.n_vertices} vertices, {self.n_plaquettes} plaquettes>"
        )
