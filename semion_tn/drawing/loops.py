"""Loops for a picture: in the classes of the lattice's own, but moved apart and off the rim.

The lattice's own loops often run along the same edges, where one would hide another. Adding the
boundary of some plaquettes moves a loop without changing its homology class. Each edge is given a
cost, and each loop in turn makes the move that lowers its cost most, until no move helps.
"""

from collections import Counter
from collections.abc import Set

from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.lattice.paths import Path

# Every edge costs 1, and these come on top.
_COST_ON_RIM = 2
_COST_PER_OTHER_LOOP = 8

_MOST_PLAQUETTES_IN_A_MOVE = 3


def loops_apart(lattice: Lattice, rim: Set[int]) -> list[tuple[Path, ...]]:
    """The loops H and V of each handle, moved away from each other and from the edges in `rim`."""
    cycles = list(lattice.cycles[: 2 * lattice.genus])
    loops_on_edge = Counter(edge for cycle in cycles for edge in cycle)
    has_moved = True
    while has_moved:
        has_moved = False
        for k, cycle in enumerate(cycles):
            loops_on_edge.subtract(cycle)
            move = _best_move(lattice, cycle, rim, loops_on_edge)
            if move is not None:
                cycles[k] = cycle ^ move
                has_moved = True
            loops_on_edge.update(cycles[k])
    return [disjoint_paths(lattice, cycle) for cycle in cycles]


def _best_move(
    lattice: Lattice, cycle: frozenset[int], rim: Set[int], other_loops: Counter[int]
) -> frozenset[int] | None:
    """The boundary to add to a cycle that lowers its cost most, or None if none lowers it.

    `other_loops` counts the other loops on each edge.
    """

    def cost(edges: Set[int]) -> int:
        n_shared = sum(other_loops[edge] for edge in edges)
        return len(edges) + _COST_ON_RIM * len(edges & rim) + _COST_PER_OTHER_LOOP * n_shared

    best_move = None
    best_saving = 0
    for move in _moves(lattice, cycle):
        saving = cost(move & cycle) - cost(move - cycle)
        if saving > best_saving:
            best_move = move
            best_saving = saving
    return best_move


def _moves(lattice: Lattice, cycle: Set[int]) -> list[frozenset[int]]:
    """The boundaries of a few adjoining measured plaquettes, of which one is on the cycle."""
    latest = [frozenset(lattice.rings[p]) for p in _plaquettes_beside(lattice, cycle)]
    moves = list(latest)
    for _ in range(_MOST_PLAQUETTES_IN_A_MOVE - 1):
        grown = []
        for boundary in latest:
            for plaquette in _plaquettes_beside(lattice, boundary):
                grown.append(boundary ^ set(lattice.rings[plaquette]))
        latest = list(dict.fromkeys(grown))  # each once, in order
        moves += latest
    return moves


def _plaquettes_beside(lattice: Lattice, edges: Set[int]) -> list[int]:
    """The measured plaquettes on either side of some edges, in order."""
    beside = {plaquette for edge in edges for plaquette in lattice.edge_plaquettes[edge]}
    return sorted(beside.difference(lattice.holes))
