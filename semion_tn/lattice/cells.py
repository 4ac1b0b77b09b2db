"""The vertices, edges and plaquettes of a lattice, and which of them meet."""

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
    """The items that occur an odd number of times, sorted: their sum modulo 2."""
    return tuple(sorted(item for item, count in Counter(items).items() if count & 1))


class Walk(tuple[int, ...]):
    """Edges in the order of a path. They may repeat, and are never taken for a row of bits."""

    __slots__ = ()


class Embedding(NamedTuple):
    """Where a mesh lies in space: (x, y, z) for each vertex, and the middle of each other cell."""

    vertices: Floats
    edges: Floats
    plaquettes: Floats


class Page(NamedTuple):
    """Where each vertex lies, as x + iy, when it is a corner of each of its three plaquettes."""

    corners: Sequence[Sequence[complex]]
    is_ring: bool = False  # whether its lines bend round the origin


class Cells(Owner):
    """The part of a `Lattice` that paths, homology and layouts are built on."""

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
        self._embedding, self._page = embedding, page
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
        self.holes = self._checked_holes(holes)

    def _checked_holes(self, holes: Iterable[int]) -> tuple[int, ...]:
        holes = self.checked("plaquette", holes)
        if twice := [p for p, count in Counter(holes).items() if count > 1]:
            raise InputError(f"plaquette {twice[0]} is listed twice as a hole: name each once")
        if len(holes) == self.n_plaquettes:
            raise InputError("every plaquette is a hole: leave at least one to measure")
        return tuple(sorted(holes))

    @cached_property
    def measured(self) -> tuple[int, ...]:
        """The plaquettes that are no holes."""
        return tuple(sorted(set(range(self.n_plaquettes)).difference(self.holes)))

    @property
    def n_logical(self) -> int:
        """Two for each handle, and one for each hole but the last."""
        return 2 * self.genus + len(self.holes[:-1])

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
        """`indices` as ints, if each names an "edge", "vertex" or "plaquette" of this lattice.

        A 0 or a 1 for each of them is refused as a row of bits, unless it is the edges of a path.
        """
        count = {"edge": self.n_edges, "vertex": self.n_vertices, "plaquette": self.n_plaquettes}
        if isinstance(indices, str) or not isinstance(indices, Iterable):
            raise InputError(f"{indices!r} is no list of {kind} indices: write it like [15, 17]")
        is_walk = isinstance(getattr(indices, "edges", indices), Walk)
        indices = tuple(indices)
        if not is_walk and is_row_of_bits(indices, count[kind]):
            raise InputError(
                f"this looks like a row of bits, not {kind} indices: pass np.flatnonzero(row), or "
                "if they are indices, leave out those that cancel in pairs"
            )
        for i in indices:
            if not isinstance(i, Integral) or isinstance(i, bool):
                raise InputError(f"the {kind} {i!r} is no integer: give indices like [15, 17]")
            if not 0 <= int(i) < count[kind]:
                raise InputError(
                    f"there is no {kind} {i} on {self.name}: use 0 to {count[kind] - 1}"
                )
        return tuple(map(int, indices))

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


def is_row_of_bits(items: Sequence[int], length: int) -> bool:
    """Whether they could be one shot's row from a sampler."""
    return len(items) == length and all(np.ndim(i) == 0 and i in (0, 1) for i in items)


def embedding_of(cells: Cells) -> Embedding | None:
    """That of a mesh that came with coordinates."""
    return cells._embedding


def page_of(cells: Cells) -> Page | None:
    """That of a lattice that was built with its own picture."""
    return cells._page


def free_plaquettes(cells: Cells) -> tuple[int, ...]:
    """The measured plaquettes with independent rings. With no hole, ring 0 is the others' sum.

    Each halves the squared norm of a configuration that is projected on the code space.
    """
    return cells.measured if cells.holes else cells.measured[1:]


def measured_among(cells: Cells, plaquettes: Iterable[int]) -> tuple[int, ...]:
    """Those that are no holes."""
    return tuple(p for p in plaquettes if p not in cells.holes)
