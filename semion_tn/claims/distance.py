"""Beyond the paper: the code's distance, by the Knill–Laflamme conditions.

With Π the projector on the code space, an error E is *logical* if ΠEΠ is no multiple of Π. The
distance is the least weight of a logical Pauli error. There are far too many errors to try each.
But ΠEΠ = 0 for an error that some stabilizer detects for certain, so only the others are listed:

    σᶻ alone, with no flux              closed dual paths, and those that end in holes
    σˣ on closed paths, and any σᶻ      as σˣ leaves random fluxes, no σᶻ is certain to be seen
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np

from semion_tn.claims.claim import Finding, Unsuited, claim, close
from semion_tn.claims.requirements import require_logical
from semion_tn.claims.scopes import exhaustive
from semion_tn.engines.base import Engine
from semion_tn.lattice.cells import measured_among
from semion_tn.lattice.graph import Lattice
from semion_tn.support.text import listed

_MOST_WALKS = 500_000  # that the search for closed paths may follow
_TURNS = 5  # the ways on for a dual path that has entered a hexagon
_MOST_MATRICES = 5_000  # of the lighter errors, and as many again of the expected weight
_TOO_MANY = "there are too many errors to list on this lattice"


class Pauli(NamedTuple):
    """A Pauli error: the edges with σˣ, and those with σᶻ. An edge in both has σʸ."""

    x: tuple[int, ...]
    z: tuple[int, ...]

    @property
    def weight(self) -> int:
        """The number of qubits on which the error acts."""
        return len({*self.x, *self.z})


@claim(
    "distance",
    "beyond the paper; Knill–Laflamme conditions",
    "3x3 algebra",
    "4x4 algebra",
    "genus1 algebra",
    "3x3 tensor",
    "twisted5 algebra",
    "cylinder3x2 algebra",
    "cylinder3x2 tensor",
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
    stated = min(lattice.shape) if lattice.shape and not lattice.holes else lattice.distance
    expected = f"weight {stated}"

    for error in _errors_up_to(lattice, stated):
        if _is_logical(engine, error):
            return Finding(expected, computed=_in_words(error), verdict=error.weight == stated)
    return Finding(expected, computed="no logical error that light")


def _errors_up_to(lattice: Lattice, weight: int) -> list[Pauli]:
    """All undetected errors that are lighter than `weight`, and then the first ones of that weight.

    Raises:
        Unsuited: if there are too many of the lighter ones.
    """
    if lattice.n_edges * _TURNS ** (weight - 1) > _MOST_WALKS:
        raise Unsuited(_TOO_MANY)
    lighter = chain.from_iterable(undetected_errors(lattice, less) for less in range(weight))
    errors = list(islice(lighter, _MOST_MATRICES))
    if len(errors) == _MOST_MATRICES:
        raise Unsuited(_TOO_MANY)
    errors += islice(undetected_errors(lattice, weight), _MOST_MATRICES)
    return errors


def _is_logical(engine: Engine, error: Pauli) -> bool:
    """Whether an error's matrix between the ground states is no multiple of the identity."""
    matrix = engine.matrix(engine.code.pauli(x=error.x, z=error.z))
    return not close(matrix, matrix[0, 0] * np.eye(len(matrix)))


def _in_words(error: Pauli) -> str:
    """An error's weight and edges, like "weight 3: σᶻ on edges 0, 3, 6"."""
    parts = []
    if error.x:
        parts.append(f"σˣ on edges {listed(error.x)}")
    if error.z:
        parts.append(f"σᶻ on edges {listed(error.z)}")
    return f"weight {error.weight}: {' and '.join(parts)}"


def undetected_errors(lattice: Lattice, weight: int) -> Iterator[Pauli]:
    """The Pauli errors of one weight that no stabilizer detects for certain.

    Those of σᶻ alone or σˣ alone come first. Among them, those that wind come first, as the
    likeliest to be logical.
    """
    measured_sides = [measured_among(lattice, sides) for sides in lattice.edge_plaquettes]
    unmixed = [Pauli(x=(), z=edges) for edges in _closed_sets(measured_sides, weight)]
    unmixed += [Pauli(x=edges, z=()) for edges in _closed_sets(lattice.edge_vertices, weight)]
    yield from sorted(unmixed, key=lambda error: _winds(lattice, error), reverse=True)

    for n_flipped in range(1, weight + 1):
        for flipped in _closed_sets(lattice.edge_vertices, n_flipped):
            yield from _with_some_z(lattice, flipped, weight)


def _winds(lattice: Lattice, error: Pauli) -> bool:
    """Whether an error's σˣ or its σᶻ goes round a handle or a hole, or from hole to hole."""
    if lattice.homology_class(error.x) != 0:
        return True
    return any(len(cycle.intersection(error.z)) % 2 == 1 for cycle in lattice.cycles)


def _with_some_z(lattice: Lattice, flipped: tuple[int, ...], weight: int) -> Iterator[Pauli]:
    """The errors of one weight that have σˣ on just the edges `flipped`, and at least one σᶻ."""
    other_edges = [edge for edge in range(lattice.n_edges) if edge not in flipped]
    for z_elsewhere in combinations(other_edges, weight - len(flipped)):
        for n_y in range(len(flipped) + 1):
            for y_edges in combinations(flipped, n_y):
                z_edges = (*y_edges, *z_elsewhere)
                if z_edges:
                    yield Pauli(x=flipped, z=z_edges)


def _closed_sets(ends: Sequence[Collection[int]], size: int) -> list[tuple[int, ...]]:
    """Every set of `size` edges that meets each node an even number of times, sorted.

    Args:
        ends: for each edge, its nodes. They are vertices for σˣ, and measured plaquettes for σᶻ.
            An edge beside a hole has fewer than two.
        size: the number of edges. For 0 there is no set, as the identity is no error.
    """
    if size == 0:
        return []
    edges_at = defaultdict(list)
    for edge, nodes in enumerate(ends):
        for node in nodes:
            edges_at[node].append(edge)

    def completions(chosen: frozenset[int], odd_nodes: frozenset[int]) -> Iterator[frozenset[int]]:
        """The closed sets that add to `chosen`, which meets `odd_nodes` an odd number of times."""
        n_missing = size - len(chosen)
        if n_missing == 0:
            if not odd_nodes:
                yield chosen
            return
        if len(odd_nodes) > 2 * n_missing:
            return  # each further edge mends two nodes at most

        # Some further edge must meet the lowest odd node. With none, any edge starts a new loop.
        candidates = edges_at[min(odd_nodes)] if odd_nodes else range(len(ends))
        lowest_edge = min(chosen, default=-1)  # each set is grown from its lowest edge
        for edge in candidates:
            if edge > lowest_edge and edge not in chosen:
                yield from completions(chosen | {edge}, odd_nodes.symmetric_difference(ends[edge]))

    distinct = {tuple(sorted(edges)) for edges in completions(frozenset(), frozenset())}
    return sorted(distinct)
