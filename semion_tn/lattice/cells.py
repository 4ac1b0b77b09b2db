r"""The vertices, edges and plaquettes of a lattice, and which of them meet.

A lattice is given by listing the three plaquettes and the three edges at each vertex. Both lists go
anticlockwise, and edge k lies opposite plaquette k::

           e0
      p2   |   p1
          / \
       e1  p0  e2

Everything else follows from that. Edge k separates plaquettes k − 2 and k − 1. A walk that goes
anticlockwise round plaquette k arrives by edge k − 1 and leaves by edge k − 2, and edge k is the
leg of that corner. These indices count modulo 3, as Python's negative indices do.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

import numpy as np

from semion_tn.support.arrays import Floats
from semion_tn.support.errors import InputError
from semion_tn.support.ownership import Owner

Triple = tuple[int, int, int]


def odd_ones(items: Iterable[int]) -> tuple[int, ...]:
    """Return the items that occur an odd number of times, sorted. This is their sum modulo 2.

    >>> odd_ones([5, 2, 7, 5])
    (2, 7)
    """
    counts = Counter(items)
    return tuple(sorted(item for item, count in counts.items() if count % 2 == 1))


class Walk(tuple[int, ...]):
    """Edges in the order of a path. They may repeat, and are never taken for a row of bits."""

    __slots__ = ()


class Incidence(NamedTuple):
    """What meets at each vertex, which is all that is needed to build a lattice.

    Attributes:
        vertex_plaquettes: the three plaquettes at each vertex, anticlockwise.
        vertex_edges: the three edges at each vertex. Edge k lies opposite plaquette k.
        first_corners: for each plaquette, the vertex that is to be its corner 0.
    """

    vertex_plaquettes: Sequence[Triple]
    vertex_edges: Sequence[Triple]
    first_corners: Sequence[int]


class Embedding(NamedTuple):
    """Where a mesh lies in space. Each array has a row (x, y, z) for each cell.

    Attributes:
        vertices: the place of each vertex.
        edges: the middle of each edge.
        plaquettes: the middle of each plaquette.
    """

    vertices: Floats
    edges: Floats
    plaquettes: Floats


class Page(NamedTuple):
    """A flat picture that a lattice is built with.

    Attributes:
        corners: corners[v][k] is where vertex v lies, as x + iy, as a corner of its plaquette k.
            The three places differ where the picture is cut open at that vertex.
        is_ring: whether the picture's lines bend round the origin.
    """

    corners: Sequence[Sequence[complex]]
    is_ring: bool = False


class _Outline(NamedTuple):
    """What a walk round one plaquette meets. Corner j follows ring edge j, and has leg j."""

    ring: tuple[int, ...]
    corners: tuple[int, ...]
    legs: tuple[int, ...]


class Cells(Owner):
    """The part of a `Lattice` that paths, homology and layouts are built on.

    `Lattice` describes the arguments and the attributes.
    """

    # Lattices in pickles of earlier releases may lack these.
    holes: tuple[int, ...] = ()
    _embedding: Embedding | None = None
    _page: Page | None = None

    def __init__(
        self,
        name: str,
        vertex_plaquettes: Sequence[Triple],
        vertex_edges: Sequence[Triple],
        first_corners: Sequence[int],
        shape: tuple[int, int] | None = None,
        embedding: Embedding | None = None,
        *,
        holes: Iterable[int] = (),
        page: Page | None = None,
    ) -> None:
        self.name = name
        self.shape = shape
        self._embedding = embedding
        self._page = page
        self.vertex_plaquettes = tuple(vertex_plaquettes)
        self.vertex_edges = tuple(vertex_edges)

        self.n_vertices = len(vertex_edges)
        self.n_edges = 3 * self.n_vertices // 2
        self.n_plaquettes = len(first_corners)
        euler_characteristic = self.n_vertices - self.n_edges + self.n_plaquettes
        self.genus = (2 - euler_characteristic) // 2

        self.edge_vertices = self._ends_of_edges()
        self.edge_plaquettes = self._sides_of_edges()

        outlines = [self._walk_round(p, corner) for p, corner in enumerate(first_corners)]
        self.rings = tuple(outline.ring for outline in outlines)
        self.corners = tuple(outline.corners for outline in outlines)
        self.legs = tuple(outline.legs for outline in outlines)

        self.holes = self._checked_holes(holes)

    def _ends_of_edges(self) -> tuple[tuple[int, int], ...]:
        """Return the two vertices of each edge, the lower one first."""
        ends: list[list[int]] = [[] for _ in range(self.n_edges)]
        for vertex, edges in enumerate(self.vertex_edges):
            for edge in edges:
                ends[edge].append(vertex)
        return tuple((tail, head) for tail, head in ends)

    def _sides_of_edges(self) -> tuple[tuple[int, int], ...]:
        """Return the two plaquettes of each edge, in their order at its higher vertex."""
        sides = [(0, 0)] * self.n_edges
        for edges, plaquettes in zip(self.vertex_edges, self.vertex_plaquettes, strict=True):
            for k, edge in enumerate(edges):
                sides[edge] = (plaquettes[k - 2], plaquettes[k - 1])
        return tuple(sides)

    def _walk_round(self, plaquette: int, first_corner: int) -> _Outline:
        """Walk once round a plaquette, anticlockwise from its first corner."""
        ring = []
        corners = []
        legs = []
        vertex = first_corner
        while True:
            k = self.vertex_plaquettes[vertex].index(plaquette)
            edges = self.vertex_edges[vertex]
            ring.append(edges[k - 1])
            corners.append(vertex)
            legs.append(edges[k])
            vertex = self.other_end(edges[k - 2], vertex)
            if vertex == first_corner:
                return _Outline(ring=tuple(ring), corners=tuple(corners), legs=tuple(legs))

    def _checked_holes(self, holes: Iterable[int]) -> tuple[int, ...]:
        """Return a user's holes, sorted, if they are different plaquettes and not all of them."""
        holes = self.checked("plaquette", holes)
        for hole, count in Counter(holes).items():
            if count > 1:
                raise InputError(f"plaquette {hole} is listed twice as a hole: name each once")
        if len(holes) == self.n_plaquettes:
            raise InputError("every plaquette is a hole: leave at least one to measure")
        return tuple(sorted(holes))

    @cached_property
    def measured(self) -> tuple[int, ...]:
        """The plaquettes whose B_p is measured, in ascending order: all but the holes."""
        holes = set(self.holes)
        return tuple(p for p in range(self.n_plaquettes) if p not in holes)

    @property
    def n_logical(self) -> int:
        """The number of logical qubits: two for each handle, and one for each hole but the last."""
        return 2 * self.genus + max(len(self.holes) - 1, 0)

    def other_end(self, edge: int, vertex: int) -> int:
        """Follow an edge from one of its vertices to the other. The arguments are not checked.

        Args:
            edge: the index of an edge.
            vertex: one of its two vertices.

        Returns:
            The index of its other vertex.
        """
        tail, head = self.edge_vertices[edge]
        return tail + head - vertex

    def checked(self, kind: str, indices: Iterable[int]) -> tuple[int, ...]:
        """Check that indices name edges, vertices or plaquettes of this lattice.

        Args:
            kind: "edge", "vertex" or "plaquette".
            indices: the indices, as Python's or NumPy's integers. They may repeat.

        Returns:
            The indices as Python's ints, in the order given.

        Raises:
            InputError: if one is not an integer or is out of range. Also if there is a 0 or a 1 for
                each cell of that kind, since that looks like a row of bits from a sampler. The
                edges of a `Path` or a `DualPath` are never taken for such a row.
        """
        counts = {"edge": self.n_edges, "vertex": self.n_vertices, "plaquette": self.n_plaquettes}
        if isinstance(indices, str) or not isinstance(indices, Iterable):
            raise InputError(f"{indices!r} is no list of {kind} indices: write it like [15, 17]")
        count = counts[kind]

        # A path holds its `Walk` as `edges`.
        is_walk = isinstance(getattr(indices, "edges", indices), Walk)
        indices = tuple(indices)
        if not is_walk and is_row_of_bits(indices, count):
            raise InputError(
                f"this looks like a row of bits, not {kind} indices: pass np.flatnonzero(row), or "
                "if they are indices, leave out those that cancel in pairs"
            )

        for index in indices:
            if not isinstance(index, Integral) or isinstance(index, bool):
                raise InputError(f"the {kind} {index!r} is no integer: give indices like [15, 17]")
            if not 0 <= int(index) < count:
                raise InputError(f"there is no {kind} {index} on {self.name}: use 0 to {count - 1}")
        return tuple(map(int, indices))

    def boundary(self, edges: Iterable[int]) -> tuple[int, ...]:
        """Find the charges that σˣ on some edges makes.

        Args:
            edges: indices of edges. Repeats cancel in pairs.

        Returns:
            The vertices at which an odd number of the edges end, in ascending order.

        Raises:
            InputError: if `edges` are not indices of this lattice's edges.

        >>> from semion_tn import torus
        >>> torus(4, 4).boundary([15, 16])
        (5, 11)
        """
        ends: list[int] = []
        for edge in self.checked("edge", edges):
            ends += self.edge_vertices[edge]
        return odd_ones(ends)

    def dual_boundary(self, edges: Iterable[int]) -> tuple[int, ...]:
        """Find the fluxes that σᶻ on some edges makes.

        Args:
            edges: indices of edges. Repeats cancel in pairs.

        Returns:
            The plaquettes and holes whose rings hold an odd number of them, in ascending order.

        Raises:
            InputError: if `edges` are not indices of this lattice's edges.

        >>> from semion_tn import torus
        >>> torus(4, 4).dual_boundary([15, 16])
        (6, 9)
        """
        sides: list[int] = []
        for edge in self.checked("edge", edges):
            sides += self.edge_plaquettes[edge]
        return odd_ones(sides)

    def plaquettes_near(self, edges: Iterable[int]) -> tuple[int, ...]:
        """Find the plaquettes whose B_p reads or flips any of some edges.

        Args:
            edges: indices of edges.

        Returns:
            The plaquettes and holes with a corner at an end of one of them, in ascending order.

        Raises:
            InputError: if `edges` are not indices of this lattice's edges.
        """
        near: set[int] = set()
        for edge in self.checked("edge", edges):
            for vertex in self.edge_vertices[edge]:
                near.update(self.vertex_plaquettes[vertex])
        return tuple(sorted(near))


def other_side(cells: Cells, edge: int, plaquette: int) -> int:
    """Return the plaquette that is reached by crossing `edge` from `plaquette`."""
    first, second = cells.edge_plaquettes[edge]
    return first + second - plaquette


def is_row_of_bits(items: Sequence[int], length: int) -> bool:
    """Tell whether `items` are `length` zeros and ones, like one shot's row from a sampler."""
    if len(items) != length:
        return False
    return all(np.ndim(item) == 0 and item in (0, 1) for item in items)


def embedding_of(cells: Cells) -> Embedding | None:
    """Return where a lattice lies in space, or None unless its mesh came with coordinates."""
    return cells._embedding


def page_of(cells: Cells) -> Page | None:
    """Return the flat picture that a lattice was built with, or None if it has none."""
    return cells._page


def free_plaquettes(cells: Cells) -> tuple[int, ...]:
    """Return the measured plaquettes whose rings are independent.

    With no hole, ring 0 is the sum of all the others, so plaquette 0 is left out. Each free
    plaquette halves the squared norm of a configuration that is projected on the code space.
    """
    if cells.holes:
        return cells.measured
    return cells.measured[1:]


def measured_among(cells: Cells, plaquettes: Iterable[int]) -> tuple[int, ...]:
    """Return `plaquettes` without the lattice's holes, in the order given."""
    return tuple(p for p in plaquettes if p not in cells.holes)
