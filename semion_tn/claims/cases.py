"""Every path, cut and meeting of paths up to a size, for the claims that are exhaustive."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from itertools import combinations, product

from semion_tn.engines.base import Engine
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import Path
from semion_tn.support.errors import InputError

Pair = tuple[Path, Path, int]  # two paths, and the number of their crossings

NOT_SIMPLE = ", less any that close, cross or overlap themselves"  # after `all_walks`

_more_edges = ContextVar("more_edges", default=0)


@contextmanager
def longer_by(edges: int) -> Iterator[None]:
    """Make every exhaustive claim go further than it does in a plain run."""
    token = _more_edges.set(edges)
    try:
        yield
    finally:
        _more_edges.reset(token)


def reach(engine: Engine, by_algebra: int, otherwise: int) -> int:
    """How many edges to go up to. The algebra is the quickest, so it goes furthest."""
    return (by_algebra if engine.name == "algebra" else otherwise) + _more_edges.get()


@lru_cache(maxsize=16)
def walks(lattice: Lattice, longest: int) -> list[Path]:
    """Those that start along an edge of vertex 0, either way, and never turn straight back.

    On LXxLY, every such walk is a translate of one of them.
    """
    found = [
        Path(lattice, (e,), lattice.edge_vertices[e][::way])
        for e in lattice.vertex_edges[0]
        for way in (1, -1)
    ]
    for path in found:
        found += extensions(path) if len(path) < longest else []
    return found


def extensions(path: Path) -> list[Path]:
    """The two ways to go on by one edge."""
    lattice, end = path.lattice, path.vertices[-1]
    onward = (e for e in lattice.vertex_edges[end] if e != path.edges[-1])
    return [
        Path(lattice, (*path.edges, e), (*path.vertices, lattice.other_end(e, end))) for e in onward
    ]


def backwards(path: Path) -> Path:
    """The same walk from its other end."""
    return Path(path.lattice, path.edges[::-1], path.vertices[::-1])


def all_walks(count: int, longest: int) -> str:
    """`walks`, in words."""
    return f"all {count} walks of up to {edges(longest)} from the three edges of a vertex"


def edges(count: int) -> str:
    """A length, in words."""
    return f"{count} edge{'s' * (count != 1)}"


def all_cuts(path: Path) -> list[tuple[int, ...]]:
    """Every way to cut it into pieces that Theorem 2 allows."""
    places = range(1, len(path))
    cuts = (cut for size in range(len(path)) for cut in combinations(places, size))
    return [cut for cut in cuts if all(map(is_simple, path.cut(cut)))]


def is_simple(path: Path) -> bool:
    """Whether it may be a piece in Theorem 2."""
    return not (path.is_closed or path.is_self_crossing or path.is_self_overlapping)


def with_crossings(p: Path, q: Path) -> list[Pair]:
    """The pair alone in a list, or nothing if Definition 2 gives it no number of crossings."""
    try:
        return [(p, q, p.crossings(q))]
    except InputError:
        return []


@lru_cache(maxsize=16)
def meetings(lattice: Lattice, longest: int) -> list[Pair]:
    """Those `candidate_meetings` that have a number of crossings, with that number."""
    return [pair for p, q in candidate_meetings(lattice, longest) for pair in with_crossings(p, q)]


def candidate_meetings(lattice: Lattice, longest: int) -> list[tuple[Path, Path]]:
    """Every way in which two paths come in by an edge each, share one of `walks`, and part."""
    pairs = []
    for run in walks(lattice, longest):
        starts = [backwards(path) for path in extensions(backwards(run))]
        for (first, second), order in product((starts, starts[::-1]), (1, -1)):
            p, q = extensions(first)[::order][0], extensions(second)[::order][1]
            pairs += [(p, q), (p, backwards(q))]
    return pairs


def all_meetings(count: int, longest: int) -> str:
    """`meetings`, in words."""
    return f"all {count} meetings of two paths along a run of up to {edges(longest)}"


def along_a_plaquette(lattice: Lattice, plaquette: int, longest: int) -> list[Path]:
    """Those that come in by a leg, follow the ring anticlockwise, and leave by another leg."""
    ring, legs = lattice.rings[plaquette] * 2, lattice.legs[plaquette] * 2
    size = len(ring) // 2
    return [
        lattice.path([legs[j], *ring[j + 1 : j + 1 + n], legs[j + n]])
        for j, n in product(range(size), range(1, min(longest + 1, size)))
    ]
