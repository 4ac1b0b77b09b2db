r"""Every path, cut and meeting of paths up to a size, for the claims that are exhaustive.

A *walk* is a path that never turns straight back. The lists hold the walks at vertex 0. On the
torus LXxLY, every walk is a translate of one of those.

In a *meeting*, two paths p and q come in by an edge each, share a walk, and part. They cross if q
leaves on the other side of p from the one on which it came:

    p \               / q          p \               / p
       o--- shared --o                o--- shared --o
    q /               \ p          q /               \ q

         one crossing                   no crossing
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import combinations
from typing import NamedTuple

from semion_tn.engines.base import Engine
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import Path
from semion_tn.support.errors import InputError
from semion_tn.support.ownership import kept_by_owner
from semion_tn.support.text import counted

# In a scope, this follows `walks_in_words` if only the simple walks are checked.
NOT_SIMPLE = ", less any that close, cross or overlap themselves"

_more_edges = ContextVar("more_edges", default=0)


class Pair(NamedTuple):
    """Two paths, and the number of their crossings by Definition 2."""

    p: Path
    q: Path
    crossings: int

    @property
    def sign(self) -> int:
        """The commutator of two strings of one chirality on these paths, by Theorem 2."""
        return (-1) ** self.crossings


@contextmanager
def longer_by(edges: int) -> Iterator[None]:
    """Within this context, every exhaustive claim goes so many edges further than it usually does.

    The slow tests use this to check longer paths than users would wait for.
    """
    token = _more_edges.set(edges)
    try:
        yield
    finally:
        _more_edges.reset(token)


def reach(engine: Engine, *, by_algebra: int, otherwise: int) -> int:
    """Up to how many edges a claim lists its cases. The algebra is quickest, and goes furthest."""
    usual = by_algebra if engine.name == "algebra" else otherwise
    return usual + _more_edges.get()


@kept_by_owner
def walks(lattice: Lattice, longest: int) -> list[Path]:
    """All walks of up to `longest` edges that start along an edge of vertex 0, in either direction.

    The shorter ones come first.
    """
    newest = []
    for edge in lattice.vertex_edges[0]:
        forwards = Path(lattice, (edge,), lattice.edge_vertices[edge])
        newest += [forwards, backwards(forwards)]

    paths = list(newest)
    for _ in range(longest - 1):
        longer = []
        for path in newest:
            longer += extended_at_end(path)
        paths += longer
        newest = longer
    return paths


def walks_in_words(count: int, longest: int) -> str:
    """The part of a scope that describes the list of `walks`."""
    return f"all {count} walks of up to {counted(longest, 'edge')} from the three edges of a vertex"


def backwards(path: Path) -> Path:
    """A path, walked from its other end."""
    return Path(path.lattice, path.edges[::-1], path.vertices[::-1])


def extended_at_end(path: Path) -> list[Path]:
    """The two walks that add one edge after the last of `path`."""
    lattice = path.lattice
    end = path.vertices[-1]
    extended = []
    for edge in lattice.vertex_edges[end]:
        if edge != path.edges[-1]:
            new_end = lattice.other_end(edge, end)
            extended.append(Path(lattice, (*path.edges, edge), (*path.vertices, new_end)))
    return extended


def extended_at_start(path: Path) -> list[Path]:
    """The two walks that add one edge before the first of `path`."""
    return [backwards(extended) for extended in extended_at_end(backwards(path))]


def is_simple(path: Path) -> bool:
    """Whether a path may be a piece in Theorem 2: it does not close, cross or overlap itself."""
    return not (path.is_closed or path.is_self_crossing or path.is_self_overlapping)


def all_cuts(path: Path) -> list[tuple[int, ...]]:
    """Every way to cut a path into simple pieces, as positions for `Path.cut`.

    Those with the fewest cuts come first.
    """
    positions = range(1, len(path))
    allowed = []
    for n_cuts in range(len(path)):
        for cuts in combinations(positions, n_cuts):
            if all(is_simple(piece) for piece in path.cut(cuts)):
                allowed.append(cuts)
    return allowed


def crossings_if_defined(p: Path, q: Path) -> int | None:
    """How often two paths cross, or None where Definition 2 gives no number.

    It gives none if an end of one path lies on the other.
    """
    try:
        return p.crossings(q)
    except InputError:
        return None


def with_crossings(p: Path, q: Path) -> list[Pair]:
    """What two paths add to a list of pairs: one `Pair`, or none if Definition 2 does not apply."""
    crossings = crossings_if_defined(p, q)
    if crossings is None:
        return []
    return [Pair(p, q, crossings)]


def candidate_meetings(lattice: Lattice, longest: int) -> list[tuple[Path, Path]]:
    """Every way in which two paths come in by an edge each, share one of `walks`, and part.

    The second path runs along the shared walk in either direction. On a small lattice an end of one
    path may lie on the other, and then the two have no number of crossings.
    """
    pairs = []
    for shared in walks(lattice, longest):
        by_one_leg, by_other_leg = extended_at_start(shared)
        for p_start, q_start in ((by_one_leg, by_other_leg), (by_other_leg, by_one_leg)):
            for p_exit, q_exit in ((0, 1), (1, 0)):
                p = extended_at_end(p_start)[p_exit]
                q = extended_at_end(q_start)[q_exit]
                pairs.append((p, q))
                pairs.append((p, backwards(q)))
    return pairs


@kept_by_owner
def meetings(lattice: Lattice, longest: int) -> list[Pair]:
    """All meetings along a walk of up to `longest` edges that have a number of crossings."""
    pairs = []
    for p, q in candidate_meetings(lattice, longest):
        pairs += with_crossings(p, q)
    return pairs


def meetings_in_words(count: int, longest: int) -> str:
    """The part of a scope that describes the list of `meetings`."""
    return f"all {count} meetings of two paths along a run of up to {counted(longest, 'edge')}"


def along_a_plaquette(lattice: Lattice, plaquette: int, longest: int) -> list[Path]:
    """All paths that come in by a leg, follow a plaquette's ring, and leave by another leg.

    They follow it anticlockwise, for up to `longest` edges. Leg j lies between ring edges j and
    j + 1.
    """
    ring = lattice.rings[plaquette]
    legs = lattice.legs[plaquette]
    size = len(ring)
    most_ring_edges = min(longest, size - 1)
    paths = []
    for way_in in range(size):
        for n_ring_edges in range(1, most_ring_edges + 1):
            way_out = way_in + n_ring_edges
            on_ring = [ring[j % size] for j in range(way_in + 1, way_out + 1)]
            paths.append(lattice.path([legs[way_in], *on_ring, legs[way_out % size]]))
    return paths
