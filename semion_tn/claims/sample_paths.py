"""Random paths, for the claims that sample some cases beyond those that `cases.py` lists.

The paths come from the geometry alone. No model is asked, so a wrong model gets the same ones.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from semion_tn.claims.cases import Pair, crossings_if_defined
from semion_tn.claims.claim import Unsuited, generator
from semion_tn.lattice.cells import Cells
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import Path, path_along
from semion_tn.support.ownership import kept_by_owner

_TRIES = 3000
_TRIES_TO_CROSS_A_LOOP = 500
_LARGEST_CONN = 17  # qubits of Conn(P), over which a string in one piece has one table

# `crossing_pairs` looks for a few pairs of each kind: with 0, 1, 2, and 3 or more crossings.
_KINDS_OF_PAIR = 4
_PAIRS_OF_EACH_KIND = 4
_LONGEST_LOOP_IN_A_PAIR = 60  # edges


def walk(lattice: Cells, rng: np.random.Generator, length: int, through: int | None = None) -> Path:
    """A random path of `length` edges that never turns straight back.

    It grows from one edge, first at one end and then at the other. That edge is `through`, or by
    default a random one, and it ends up near the middle.
    """
    middle = int(rng.integers(lattice.n_edges)) if through is None else through
    tail, head = lattice.edge_vertices[middle]
    edges = [middle]
    _grow(lattice, rng, edges, end=tail, length=(length + 1) // 2)
    edges.reverse()
    _grow(lattice, rng, edges, end=head, length=length)
    return path_along(lattice, edges)


def _grow(
    lattice: Cells, rng: np.random.Generator, edges: list[int], *, end: int, length: int
) -> None:
    """Append random edges to a walk that ends at the vertex `end`, until it has `length` edges."""
    while len(edges) < length:
        ways_on = [edge for edge in lattice.vertex_edges[end] if edge != edges[-1]]
        chosen = ways_on[rng.integers(2)]
        edges.append(chosen)
        end = lattice.other_end(chosen, end)


def find_short_walk(
    lattice: Lattice, rng: np.random.Generator, is_wanted: Callable[[Path], bool]
) -> Path | None:
    """A random walk of 3 to 8 edges of the wanted kind, or None if none turns up."""
    for attempt in range(_TRIES):
        path = walk(lattice, rng, 3 + attempt % 6)
        if _fits_in_one_table(path) and is_wanted(path):
            return path
    return None


def only_crosses_itself(path: Path) -> bool:
    """Whether a path is self-crossing and not self-overlapping, by Definition 1."""
    return path.is_self_crossing and not path.is_self_overlapping


def only_overlaps_itself(path: Path) -> bool:
    """Whether a path is self-overlapping and not self-crossing, by Definition 1."""
    return path.is_self_overlapping and not path.is_self_crossing


def _fits_in_one_table(path: Path) -> bool:
    """Whether Algorithm 1 can quickly make the string on a path in one piece."""
    return len(path.conn) <= _LARGEST_CONN


def winding_paths(lattice: Lattice) -> list[Path]:
    """The closed paths that make up the first two loops of the lattice's basis of homology."""
    paths: list[Path] = []
    for loop in lattice.loops[:2]:
        paths += loop
    return paths


@kept_by_owner
def longer_paths(lattice: Lattice) -> list[Path]:
    """A few paths that are not simple, and still fit in one table.

    They are a plaquette's ring, the paths round a handle, a walk that crosses itself and one that
    overlaps itself, as far as the lattice has such.
    """
    rng = generator()
    crossing = find_short_walk(lattice, rng, lambda path: path.is_self_crossing)
    overlapping = find_short_walk(lattice, rng, only_overlaps_itself)
    ring = lattice.path(lattice.rings[0])
    candidates = [ring, *winding_paths(lattice), crossing, overlapping]
    return [path for path in candidates if path is not None and _fits_in_one_table(path)]


@kept_by_owner
def crossing_pairs(lattice: Lattice) -> list[Pair]:
    """Pairs of long paths: a few each with 0, 1, 2, and 3 or more crossings."""
    rng = generator()
    loops = [path for path in winding_paths(lattice) if len(path) <= _LONGEST_LOOP_IN_A_PAIR]
    pairs = []
    pairs_of_kind: Counter[int] = Counter()
    for attempt in range(_TRIES):
        p, q = _long_paths_that_meet(lattice, rng, loops, attempt)
        crossings = crossings_if_defined(p, q)
        if crossings is None:
            continue
        kind = min(crossings, _KINDS_OF_PAIR - 1)
        if pairs_of_kind[kind] < _PAIRS_OF_EACH_KIND:
            pairs_of_kind[kind] += 1
            pairs.append(Pair(p, q, crossings))
        if len(pairs) == _KINDS_OF_PAIR * _PAIRS_OF_EACH_KIND:
            break
    return pairs


def _long_paths_that_meet(
    lattice: Lattice, rng: np.random.Generator, loops: list[Path], attempt: int
) -> tuple[Path, Path]:
    """A random walk of 3 to 27 edges, and another through its middle edge.

    In every third attempt, one of `loops` takes the place of the first walk. In the very first
    attempt, both paths are loops.
    """
    p = walk(lattice, rng, int(rng.integers(3, 28)))
    if loops and attempt % 3 == 0:
        p = loops[attempt % len(loops)]
    q = walk(lattice, rng, int(rng.integers(3, 28)), through=p.edges[len(p) // 2])
    if loops and attempt == 0:
        q = loops[-1]
    return p, q


def path_crossing_once(loop: Path, rng: np.random.Generator) -> Path:
    """A random open walk of 3 to 5 edges that crosses a closed path exactly once.

    Raises:
        Unsuited: if none turns up.
    """
    for attempt in range(_TRIES_TO_CROSS_A_LOOP):
        shared_edge = loop.edges[attempt % len(loop)]
        path = walk(loop.lattice, rng, 3 + attempt % 3, through=shared_edge)
        if not path.is_closed and crossings_if_defined(loop, path) == 1:
            return path
    raise Unsuited("no short open path crosses the loop once on this lattice")
