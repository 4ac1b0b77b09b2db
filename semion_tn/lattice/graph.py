"""The public `Lattice`: a trivalent graph on a closed oriented surface, with holes and homology.

`cells` says which vertices, edges and plaquettes meet. This module adds paths, and a pair of bases
for the logical qubits. Logical qubit k has a *cycle* of edges, along which its X runs, and a *dual
cycle*, along which its σᶻ string runs. They share an odd number of edges, and any other cycle and
dual cycle share an even number::

    k            0     1     2     3    …    2g          2g + 1      …
    cycle        H     V     H     V         first hole  second hole
                 handle 0    handle 1        each hole but the last has its ring
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from functools import cached_property
from html import escape

from semion_tn.lattice.cells import Cells, odd_ones
from semion_tn.lattice.distance import shortest_winding
from semion_tn.lattice.homology import (
    edges_beside,
    paths_between_holes,
    share_odd_number,
    symplectic_loops,
)
from semion_tn.lattice.layout import sketch
from semion_tn.lattice.paths import DualPath, Path, dual_path_across, path_along
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.text import listed

_MOST_NAMED = 6  # a lattice's name lists up to so many holes, and counts them if there are more
_HOLES_IN_NAME = re.compile(r" with (\w+ holes|holes? [\d, ]+)$")


class Lattice(Cells):
    r"""The dual of a triangulation: qubits on edges, Q_v on vertices and B_p on plaquettes.

    Get one from `torus`, `surface` or `load_lattice`, which check their input. The constructor
    checks only the holes. At each vertex, plaquettes and edges are listed anticlockwise, edge k
    lies opposite plaquette k, and edge 0 is the marked one::

               e0
          p2   |   p1
              / \
           e1  p0  e2

    Two lattices are equal if they have the same edges at each vertex, and the same holes.

    Args:
        name: the lattice's name in messages and results.
        vertex_plaquettes: the three plaquettes at each vertex.
        vertex_edges: the three edges at each vertex.
        first_corners: for each plaquette, the vertex that is to be its corner 0.
        shape: (LX, LY), if this is the torus LXxLY.
        embedding: where its cells lie in space, for pictures.
        holes: the plaquettes whose B_p is not measured.
        page: where its vertices lie in a flat picture.

    Raises:
        InputError: if a hole is not a plaquette or is listed twice, or every plaquette is a hole.

    Attributes:
        name: how the command line names it.
        shape: (LX, LY) for the torus LXxLY, also with holes, and None for any other lattice.
        n_vertices: the number of vertices.
        n_edges: the number of edges, and so of qubits.
        n_plaquettes: the number of plaquettes, including the holes.
        genus: the number of handles of the surface.
        holes: the plaquettes whose B_p is not measured, in ascending order. Each is a boundary of
            the code. They keep their places among the plaquettes, so the surface is closed.
        vertex_plaquettes: the three plaquettes at each vertex.
        vertex_edges: the three edges at each vertex.
        edge_vertices: the two vertices of each edge, the lower one first.
        edge_plaquettes: the two plaquettes that each edge separates.
        rings: each plaquette's edges, anticlockwise.
        corners: each plaquette's vertices. Corner j lies between ring edges j and j + 1.
        legs: for each plaquette, the edge that leaves each of its corners.

    >>> from semion_tn import torus
    >>> lattice = torus(4, 4)
    >>> lattice.vertex_edges[10], lattice.edge_vertices[15]
    ((15, 20, 16), (5, 10))
    """

    def with_holes(self, holes: Iterable[int]) -> Lattice:
        """Make a lattice with the same surface and numbering, and these as its only holes.

        Args:
            holes: indices of plaquettes. They replace any holes that this lattice has, such as the
                two ends of a cylinder, and a warning names those that are closed. To add holes,
                give `[*lattice.holes, ...]`.

        Returns:
            The lattice with those holes. This one is not changed.

        Raises:
            InputError: if a hole is not a plaquette or is listed twice, or if every plaquette would
                be a hole.

        >>> from semion_tn import torus
        >>> torus(6, 6).with_holes([0, 21]).n_logical
        3
        """
        holes = self._checked_holes(holes)
        if holes == self.holes:
            return self
        closed = sorted(set(self.holes).difference(holes))
        if closed:
            noun = "hole" if len(closed) == 1 else "holes"
            warnings.warn(
                f"with_holes replaces the holes of {self.name}, and so closes its {noun} "
                f"{listed(closed)}: to add holes, give [*lattice.holes, ...]",
                stacklevel=2,
            )
        return Lattice(
            _name_with_holes(self.name, holes),
            vertex_plaquettes=self.vertex_plaquettes,
            vertex_edges=self.vertex_edges,
            first_corners=[corners[0] for corners in self.corners],
            shape=self.shape,
            embedding=self._embedding,
            holes=holes,
            page=self._page,
        )

    def path(self, edges: Iterable[int]) -> Path:
        """Make the path along some edges.

        Args:
            edges: indices of edges, each of which starts where the one before it ends.

        Returns:
            The path. A single edge is walked from its lower vertex to its higher one.

        Raises:
            InputError: if there are no edges, if they are not indices of this lattice's edges, or
                if one does not go on from the one before.

        >>> from semion_tn import torus
        >>> torus(4, 4).path([15, 16, 17])
        <Path [15, 16, 17], vertex 5 to 8>
        """
        return path_along(self, edges)

    def dual_path(self, edges: Iterable[int]) -> DualPath:
        """Make the path from plaquette to plaquette that crosses some edges in turn.

        Args:
            edges: indices of edges, each of which leads out of the plaquette that the one before
                it leads into.

        Returns:
            The dual path.

        Raises:
            InputError: if there are no edges, if they are not indices of this lattice's edges, or
                if one does not go on from the one before.

        >>> from semion_tn import torus
        >>> torus(4, 4).dual_path([15, 18]).plaquettes
        (5, 6, 7)
        """
        return dual_path_across(self, edges)

    def shortest_path(self, start: int, end: int) -> Path:
        """Find a path with the fewest edges between two vertices.

        Args:
            start: the vertex at which the path starts.
            end: the vertex at which it ends.

        Returns:
            The path. If several are equally short, it is always the same one of them.

        Raises:
            InputError: if either is not a vertex of this lattice, or they are the same.

        >>> from semion_tn import torus
        >>> torus(4, 4).shortest_path(5, 11).edges
        (15, 16)
        """
        start, end = self.checked("vertex", (start, end))
        if start == end:
            raise InputError(f"both ends are vertex {start}: give two different vertices")

        edge_towards_end = self._search_from(end, until=start)
        edges = []
        vertices = [start]
        while vertices[-1] != end:
            edge = edge_towards_end[vertices[-1]]
            edges.append(edge)
            vertices.append(self.other_end(edge, vertices[-1]))
        return Path(self, edges=tuple(edges), vertices=tuple(vertices))

    def _search_from(self, root: int, until: int) -> dict[int, int]:
        """Search breadth first, and return the edge towards `root` of each vertex that is met."""
        edge_towards_root: dict[int, int] = {}
        queue = [root]
        for vertex in queue:
            if vertex == until:
                break
            for edge in self.vertex_edges[vertex]:
                neighbour = self.other_end(edge, vertex)
                if neighbour != root and neighbour not in edge_towards_root:
                    edge_towards_root[neighbour] = edge
                    queue.append(neighbour)
        return edge_towards_root

    @cached_property
    def loops(self) -> tuple[tuple[Path, ...], ...]:
        """A basis of homology: for each logical qubit, a loop made of one or more closed paths.

        First come H and V of each handle in turn, then the ring of each hole but the last. H and V
        of one handle cross an odd number of times, and any other pair an even number.
        """
        loops = list(self._handle_loops())
        for hole in self.holes[:-1]:
            loops.append((self.path(self.rings[hole]),))
        return tuple(loops)

    def _handle_loops(self) -> tuple[tuple[Path, ...], ...]:
        """Return H and V of each handle. On LXxLY they are the zigzags beside row and column 0."""
        if self.shape is None:
            return symplectic_loops(self)
        lx, ly = self.shape
        horizontal = []
        for p in range(lx):  # row 0
            horizontal += [3 * p + 2, 3 * p + 1]
        vertical = []
        for p in range(0, lx * ly, lx):  # column 0
            vertical += [3 * p, 3 * (p + 1) + 2]
        return (self.path(horizontal),), (self.path(vertical),)

    @cached_property
    def cycles(self) -> tuple[frozenset[int], ...]:
        """For each logical qubit, the set of edges of its loop in `loops`."""
        cycles = []
        for loop in self.loops:
            edges: list[int] = []
            for path in loop:
                edges += path.edges
            cycles.append(frozenset(edges))
        return tuple(cycles)

    @cached_property
    def dual_cycles(self) -> tuple[frozenset[int], ...]:
        """For each logical qubit, the set of edges that its dual path crosses.

        Dual cycle k shares an odd number of edges with `cycles[k]`, and with no other cycle. Those
        of the handles are closed. That of a hole leads from it to the last hole.
        """
        of_handles = []
        for handle in range(self.genus):
            # A dual path beside V crosses H, and one beside H crosses V.
            of_handles.append(edges_beside(self.loops[2 * handle + 1]))
            of_handles.append(edges_beside(self.loops[2 * handle]))

        of_holes = []
        for crossed in paths_between_holes(self):
            # Where the path crosses a handle's cycle, that handle's dual cycle makes it even again.
            for k, dual_cycle in enumerate(of_handles):
                if share_odd_number(crossed, self.cycles[k]):
                    crossed ^= dual_cycle
            of_holes.append(crossed)
        return (*of_handles, *of_holes)

    @cached_property
    def distance(self) -> int:
        """The fewest edges of a cycle, or of a dual path, that changes a logical qubit.

        This is the distance of the code: no shorter string of σˣ or σᶻ does so and leaves no
        syndrome.

        Raises:
            InputError: if the lattice holds no logical qubit.

        >>> from semion_tn import load_lattice
        >>> [load_lattice(name).distance for name in ("6x4", "twisted5", "cylinder7x4")]
        [4, 5, 5]
        """
        if self.n_logical == 0:
            raise InputError(
                f"{self.name} holds no logical qubit, so it has no distance: use a lattice with a "
                "handle, or with two holes"
            )
        x_distance = shortest_winding(self.edge_vertices, self.dual_cycles)

        # A dual path may end in any hole. It is closed once all holes count as one new node.
        merged = dict.fromkeys(self.holes, self.n_plaquettes)
        dual_ends = [(merged.get(p, p), merged.get(q, q)) for p, q in self.edge_plaquettes]
        z_distance = shortest_winding(dual_ends, self.cycles)
        return min(x_distance, z_distance)

    def homology_class(self, edges: Iterable[int]) -> int:
        """Find which of `cycles` a closed set of edges is the sum of, up to rings.

        Args:
            edges: indices of edges. Repeats cancel in pairs. They need not be closed.

        Returns:
            A number whose bit k is the parity of the edges in `dual_cycles[k]`. For a closed set
            that is its homology class: bit k says whether it holds cycle k.

        Raises:
            InputError: if `edges` are not indices of this lattice's edges.

        >>> from semion_tn import torus
        >>> lattice = torus(4, 4)
        >>> lattice.homology_class(lattice.rings[5]), lattice.homology_class(lattice.cycles[1])
        (0, 2)
        """
        occupied = frozenset(odd_ones(self.checked("edge", edges)))
        homology_class = 0
        for k, dual_cycle in enumerate(self.dual_cycles):
            if share_odd_number(occupied, dual_cycle):
                homology_class |= 1 << k
        return homology_class

    def class_representative(self, homology_class: int) -> frozenset[int]:
        """Give a closed set of edges in a homology class.

        Args:
            homology_class: a number below 2^`n_logical`, whose bit k chooses `cycles[k]`.

        Returns:
            The sum, modulo 2, of the chosen cycles.

        Raises:
            InputError: if the lattice has no such class.
        """
        n_classes = 2**self.n_logical
        if whole_number("the homology class", homology_class, least=0) >= n_classes:
            raise InputError(
                f"{self.name} has no homology class {homology_class}: use 0 to {n_classes - 1}"
            )
        edges: list[int] = []
        for k, cycle in enumerate(self.cycles):
            if (homology_class >> k) & 1:
                edges += cycle
        return frozenset(odd_ones(edges))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Lattice):
            return False
        return self.vertex_edges == other.vertex_edges and self.holes == other.holes

    def __hash__(self) -> int:
        return hash((self.n_edges, self.n_plaquettes, *self.holes))

    def _repr_html_(self) -> str:
        """Show the lattice in a notebook: its summary, and a sketch of its plaquettes."""
        return f"<p><code>{escape(repr(self))}</code></p>{sketch(self)}"

    def __repr__(self) -> str:
        plaquettes = f"{self.n_plaquettes} plaquettes"
        if self.holes:
            plaquettes += f", of which {len(self.holes)} not measured"
        return (
            f"<Lattice {self.name}: genus {self.genus}, {self.n_edges} qubits, "
            f"{self.n_vertices} vertices, {plaquettes}>"
        )


def _name_with_holes(name: str, holes: tuple[int, ...]) -> str:
    """Name a lattice like "6x6 with holes 0, 21", in place of any holes that `name` mentions."""
    surface = _HOLES_IN_NAME.sub("", name)
    if not holes:
        return f"{surface} with no holes"
    if len(holes) == 1:
        return f"{surface} with hole {holes[0]}"
    if len(holes) <= _MOST_NAMED:
        return f"{surface} with holes {listed(holes)}"
    return f"{surface} with {len(holes)} holes"
