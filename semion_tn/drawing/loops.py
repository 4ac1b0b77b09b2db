"""Loops for a picture: in the classes of the lattice's own, but moved apart and off the rim."""

from collections import Counter
from collections.abc import Set

from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.homology import disjoint_paths
from semion_tn.lattice.paths import Path

_ON_RIM, _SHARED = 2, 8  # what an edge costs there, or for each other loop on it, besides 1


def loops_apart(lattice: Lattice, rim: Set[int]) -> list[tuple[Path, ...]]:
    """H and V of each handle, each moved across a few plaquettes for as long as that helps."""
    cycles = list(lattice.cycles[: 2 * lattice.genus])
    users = Counter(e for cycle in cycles for e in cycle)

    def cost(edges: Set[int]) -> int:
        return sum(1 + _ON_RIM * (e in rim) + _SHARED * users[e] for e in edges)

    has_moved = True
    while has_moved:
        has_moved = False
        for k, cycle in enumerate(cycles):
            users.subtract(cycle)
            changes = {own: cost(own - cycle) - cost(own & cycle) for own in _moves(lattice, cycle)}
            if changes and changes[best := min(changes, key=changes.__getitem__)] < 0:
                cycles[k], has_moved = cycle ^ best, True
            users.update(cycles[k])
    return [disjoint_paths(lattice, cycle) for cycle in cycles]


def _moves(lattice: Lattice, cycle: Set[int]) -> list[frozenset[int]]:
    """The boundaries of up to three adjoining measured plaquettes, of which one is on the cycle."""

    def beside(edges: Set[int]) -> set[int]:
        return {p for e in edges for p in lattice.edge_plaquettes[e]}.difference(lattice.holes)

    found = latest = [frozenset(lattice.rings[p]) for p in sorted(beside(cycle))]
    for _ in range(2):
        grown = (own ^ set(lattice.rings[p]) for own in latest for p in sorted(beside(own)))
        latest = list(dict.fromkeys(grown))
        found = found + latest
    return found
