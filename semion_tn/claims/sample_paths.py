"""Random paths for the sampled claims. They come from geometry alone."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from semion_tn.claims.claim import generator
from semion_tn.lattice.cells import Cells
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import Path, path_along
from semion_tn.support.errors import InputError

_TRIES = 3000
_LARGEST_CONN = 17
PAIRS_EACH = 4


def walk(lattice: Cells, rng: np.random.Generator, length: int, through: int | None = None) -> Path:
    """A walk that never turns straight back, with the edge `through` near its middle."""
    edges = [int(rng.integers(lattice.n_edges)) if through is None else through]
    for v, total in zip(lattice.edge_vertices[edges[0]], ((length + 1) // 2, length), strict=True):
        edges.reverse()
        while len(edges) < total:
            edges.append([e for e in lattice.vertex_edges[v] if e != edges[-1]][rng.integers(2)])
            v = lattice.other_end(edges[-1], v)
    return path_along(lattice, edges)


def find(lattice: Lattice, rng: np.random.Generator, wanted: Callable[[Path], bool]) -> list[Path]:
    """A short walk of the wanted kind, alone in a list; or no walk if none turns up."""
    for attempt in range(_TRIES):
        path = walk(lattice, rng, 3 + attempt % 6)
        if len(path.conn) <= _LARGEST_CONN and wanted(path):
            return [path]
    return []


@lru_cache(maxsize=2)
def longer_paths(lattice: Lattice) -> list[Path]:
    """Some that still fit in one table: closed, round a handle, crossing and overlapping."""
    rng = generator()
    paths = [lattice.path(lattice.rings[0]), *(path for loop in lattice.loops[:2] for path in loop)]
    paths += find(lattice, rng, lambda path: path.is_self_crossing)
    paths += find(lattice, rng, lambda path: path.is_self_overlapping and not path.is_self_crossing)
    return [path for path in paths if len(path.conn) <= _LARGEST_CONN]


@lru_cache(maxsize=2)
def crossing_pairs(lattice: Lattice) -> list[tuple[Path, Path, int]]:
    """Pairs that cross in the sense of Definition 2: a few each with 0, 1, 2, and 3 or more."""
    found: Counter[int] = Counter()
    pairs, rng = [], generator()
    closed = [path for loop in lattice.loops[:2] for path in loop if len(path) <= 60]
    for attempt in range(_TRIES):
        first = walk(lattice, rng, int(rng.integers(3, 28)))
        if closed and attempt % 3 == 0:
            first = closed[attempt % len(closed)]
        second = walk(lattice, rng, int(rng.integers(3, 28)), first.edges[len(first) // 2])
        if attempt == 0 and closed:
            second = closed[-1]
        try:
            n = first.crossings(second)
        except InputError:
            continue
        if found[min(n, 3)] < PAIRS_EACH:
            found[min(n, 3)] += 1
            pairs.append((first, second, n))
        if found.total() == 4 * PAIRS_EACH:
            break
    return pairs
