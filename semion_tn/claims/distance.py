"""Beyond the paper: the code's distance, by the Knill–Laflamme conditions."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from semion_tn.claims.claim import Finding, Unsuited, claim, close, exhaustive, require_logical
from semion_tn.engines.base import Engine
from semion_tn.lattice.cells import measured_among
from semion_tn.lattice.graph import Lattice
from semion_tn.support.text import listed

Pauli = tuple[Sequence[int], Sequence[int]]  # the edges with σˣ, and those with σᶻ

_MOST_WALKS = 500_000
_TURNS = 5  # the ways on for a dual path that has entered a hexagon
_MOST_MATRICES = 5_000


@claim(
    "distance",
    "beyond the paper; Knill–Laflamme conditions",
    *("3x3 algebra", "4x4 algebra", "genus1 algebra", "3x3 tensor"),
    *("twisted5 algebra", "cylinder3x2 algebra", "cylinder3x2 tensor"),
    title="The distance is that of the shortest loop",
    scope=exhaustive(
        "every lighter Pauli error on the lattice that is named; the engine takes those that no "
        "stabilizer detects for certain"
    ),
)
def distance(engine: Engine) -> Finding:
    """The lightest Pauli error E for which ΠEΠ is no multiple of Π is as long as the shortest
    cycle or dual cycle that winds, or dual path between holes. On LXxLY that is min(LX, LY)."""
    require_logical(engine)
    lattice = engine.code.lattice
    expected = min(lattice.shape) if lattice.shape and not lattice.holes else lattice.distance
    too_many = Unsuited("there are too many errors to list on this lattice")
    if lattice.n_edges * _TURNS ** (expected - 1) > _MOST_WALKS:
        raise too_many
    lighter = (error for weight in range(expected) for error in undetected_errors(lattice, weight))
    if len(errors := list(islice(lighter, _MOST_MATRICES))) == _MOST_MATRICES:
        raise too_many
    errors += islice(undetected_errors(lattice, expected), _MOST_MATRICES)
    for x, z in errors:
        matrix = engine.matrix(engine.code.pauli(x=x, z=z))
        if not close(matrix, matrix[0, 0] * np.eye(len(matrix))):
            parts = [f"σ{axis} on edges {listed(on)}" for axis, on in (("ˣ", x), ("ᶻ", z)) if on]
            weight = len({*x, *z})
            found = f"weight {weight}: {' and '.join(parts)}"
            return Finding(f"weight {expected}", found, weight == expected)
    return Finding(f"weight {expected}", "no logical error that light")


def undetected_errors(lattice: Lattice, weight: int) -> Iterator[Pauli]:
    """The Pauli errors of one weight that anticommute with no stabilizer for certain.

    For any other, ΠEΠ = 0. That leaves σᶻ alone with no flux, or σˣ on a closed path. Those that
    wind come first, as the likeliest to be logical.
    """
    sides = [measured_among(lattice, pair) for pair in lattice.edge_plaquettes]
    alone: list[Pauli] = [((), z) for z in _closed_sets(sides, weight)]
    alone += [(x, ()) for x in _closed_sets(lattice.edge_vertices, weight)]

    def winds(error: Pauli) -> bool:
        crossed = (len(cycle.intersection(error[1])) % 2 for cycle in lattice.cycles)
        return bool(lattice.homology_class(error[0])) or any(crossed)

    yield from sorted(alone, key=winds, reverse=True)
    for size in range(1, weight + 1):
        for x in _closed_sets(lattice.edge_vertices, size):
            for others in combinations(sorted(set(range(lattice.n_edges)) - set(x)), weight - size):
                ys = (y for count in range(size + 1) for y in combinations(x, count))
                yield from ((x, (*y, *others)) for y in ys if y or others)


def _closed_sets(ends: Sequence[Collection[int]], size: int) -> list[tuple[int, ...]]:
    """Every set of `size` edges that meets each node an even number of times."""
    at: dict[int, list[int]] = {}
    for e, nodes in enumerate(ends):
        for node in nodes:
            at.setdefault(node, []).append(e)

    def completed(chosen: frozenset[int], odd: frozenset[int]) -> Iterator[frozenset[int]]:
        """The rest must hold an edge at each odd node. Any edge starts a new piece."""
        if len(chosen) == size and not odd:
            yield chosen
        elif len(odd) <= 2 * (size - len(chosen)):
            lowest = min(chosen, default=-1)
            for e in at[min(odd)] if odd else range(len(ends)):
                if e > lowest and e not in chosen:
                    yield from completed(chosen | {e}, odd.symmetric_difference(ends[e]))

    found = completed(frozenset(), frozenset()) if size else ()
    return sorted({tuple(sorted(edges)) for edges in found})
