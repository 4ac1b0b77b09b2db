"""A trivalent graph on a closed oriented surface, with its holes, paths and homology."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from html import escape

from semion_tn.lattice.cells import Cells, odd_ones
from semion_tn.lattice.distance import shortest_winding
from semion_tn.lattice.homology import paths_between_holes, symplectic_loops
from semion_tn.lattice.layout import sketch
from semion_tn.lattice.paths import DualPath, Path, followed, path_along
from semion_tn.support.errors import InputError, whole_number

_MOST_NAMED = 6  # holes that a name lists


class Lattice(Cells):
    r"""The dual of a triangulation: qubits on edges, Q_v on vertices and B_p on plaquettes.

    Get one from `torus`, `surface` or `load_lattice`. At each vertex, plaquettes and edges are
    listed anticlockwise, edge k lies opposite plaquette k, and edge 0 is the marked one::

               e0
          p1   |   p2
              / \
           e2  p0  e1

    Attributes:
        name: how the command line names it.
        shape: (LX, LY) for the torus LXxLY, also with holes, and None for any other lattice.
        holes: the plaquettes whose B_p is not measured. Each is a boundary of the code. They keep
            their places among the plaquettes, so the surface is closed.
        vertex_plaquettes, vertex_edges: the three of each at every vertex.
        edge_vertices, edge_plaquettes: the two of each at every edge.
        rings: each plaquette's edges, anticlockwise.
        corners: its vertices; corner j lies between ring edges j and j + 1.
        legs: the edge that leaves each corner.
    """

    def with_holes(self, holes: Iterable[int]) -> Lattice:
        """The same surface and numbering, with these plaquettes as its only holes.

        >>> from semion_tn import torus
        >>> torus(6, 6).with_holes([0, 21]).n_logical
        3
        """
        holes = self._checked_holes(holes)
        if holes == self.holes:
            return self
        first = [corners[0] for corners in self.corners]
        return Lattice(
            _name_with(self.name, holes),
            *(self.vertex_plaquettes, self.vertex_edges, first, self.shape, self._embedding),
            holes=holes,
            page=self._page,
        )

    def path(self, edges: Iterable[int]) -> Path:
        """The path along `edges`, each of which starts where the one before it ends."""
        return path_along(self, edges)

    def dual_path(self, edges: Iterable[int]) -> DualPath:
        """The path from plaquette to plaquette that crosses `edges` in turn."""
        return DualPath(self, *followed(self, edges, self.edge_plaquettes, "plaquette"))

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

    @cached_property
    def loops(self) -> tuple[tuple[Path, ...], ...]:
        """A basis of homology, in which each loop is one or more closed paths.

        First come H and V of each handle in turn, then the ring of each hole but the last. H and V
        of one handle cross an odd number of times, and any other pair an even number.
        """
        return (*self._handle_loops(), *((self.path(self.rings[p]),) for p in self.holes[:-1]))

    def _handle_loops(self) -> tuple[tuple[Path, ...], ...]:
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
        """Dual paths, of which number k shares an odd number of edges with cycle k alone.

        Those of the handles are closed. That of a hole leads from it to the last hole.
        """
        duals = [
            frozenset(odd_ones(e for path in self.loops[k ^ 1] for e in path.dual().edges))
            for k in range(2 * self.genus)
        ]
        handles = list(zip(self.cycles, duals, strict=False))
        for crossed in paths_between_holes(self):
            for cycle, dual in handles:
                crossed ^= dual if len(crossed & cycle) & 1 else frozenset()
            duals.append(crossed)
        return tuple(duals)

    @cached_property
    def distance(self) -> int:
        """The fewest edges of a cycle, or of a dual cycle, that changes a logical qubit.

        >>> from semion_tn import load_lattice
        >>> [load_lattice(name).distance for name in ("6x4", "twisted5", "cylinder7x4")]
        [4, 5, 5]
        """
        if not self.n_logical:
            raise InputError(
                f"{self.name} holds no logical qubit, so it has no distance: use a lattice with a "
                "handle, or with two holes"
            )
        as_one = dict.fromkeys(self.holes, self.n_plaquettes)  # a dual path may end in any hole
        sides = [[as_one.get(p, p) for p in pair] for pair in self.edge_plaquettes]
        flips = shortest_winding(self.edge_vertices, self.dual_cycles)
        return min(flips, shortest_winding(sides, self.cycles))

    def homology_class(self, edges: Iterable[int]) -> int:
        """Bit k is the parity of `edges` across dual cycle k.

        For a closed set of edges that is its homology class: bit k says whether it holds cycle k.
        """
        odd = frozenset(odd_ones(self.checked("edge", edges)))
        return sum((len(odd & dual) & 1) << k for k, dual in enumerate(self.dual_cycles))

    def class_representative(self, homology_class: int) -> frozenset[int]:
        """The sum of the cycles that the bits of `homology_class` name."""
        count = 2**self.n_logical
        if whole_number("the homology class", homology_class, least=0) >= count:
            raise InputError(
                f"{self.name} has no homology class {homology_class}: use 0 to {count - 1}"
            )
        chosen = (c for k, c in enumerate(self.cycles) if homology_class >> k & 1)
        return frozenset(odd_ones(e for cycle in chosen for e in cycle))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Lattice):
            return False
        return self.vertex_edges == other.vertex_edges and self.holes == other.holes

    def __hash__(self) -> int:
        return hash((self.n_edges, self.n_plaquettes, *self.holes))

    def _repr_html_(self) -> str:
        return f"<p><code>{escape(repr(self))}</code></p>{sketch(self)}"

    def __repr__(self) -> str:
        holes = f", of which {len(self.holes)} not measured" * bool(self.holes)
        return (
            f"<Lattice {self.name}: genus {self.genus}, {self.n_edges} qubits, "
            f"{self.n_vertices} vertices, {self.n_plaquettes} plaquettes{holes}>"
        )


def _name_with(name: str, holes: tuple[int, ...]) -> str:
    """Like "6x6 with holes 0, 21"."""
    name = re.sub(r" with (\w+ holes|holes? [\d, ]+)$", "", name)
    if 0 < len(holes) <= _MOST_NAMED:
        return f"{name} with hole{'s' * (len(holes) > 1)} {', '.join(map(str, holes))}"
    return f"{name} with {len(holes) or 'no'} holes"
