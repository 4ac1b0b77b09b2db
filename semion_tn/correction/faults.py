"""What one σˣ does on its own: the Z strings that it leaves beside its S⁺, and how often."""

from collections import defaultdict
from functools import lru_cache
from itertools import combinations

import numpy as np

from semion_tn.algebra.gf2 import walsh
from semion_tn.arrays import Floats
from semion_tn.code.semion import SemionCode

Outcome = tuple[float, tuple[int, ...]]  # a probability, and the edges of a lightest Z string

_ROUNDING = 1e-14


@lru_cache(maxsize=16)
def outcomes_of_flips(code: SemionCode) -> list[list[Outcome]]:
    """For each edge, with no charge at either end: Table I, with the logical class of each row."""
    return [_outcomes(code, e) for e in range(code.lattice.n_edges)]


def _outcomes(code: SemionCode, edge: int) -> list[Outcome]:
    lattice = code.lattice
    (a, b), (c, d) = (
        [e for e in lattice.vertex_edges[v] if e != edge] for v in lattice.edge_vertices[edge]
    )
    # Without charges, the edge and one leg at each end fix the other two legs.
    own, first, second = np.indices((2, 2, 2))
    phases = code.edge_string(edge).table([edge, a, b, c, d])[
        own, first, own ^ first, second, own ^ second
    ]
    probabilities = np.abs(walsh(phases.conj().ravel()) / 8) ** 2
    reads = {edge: 0b100, a: 0b010, b: 0b110, c: 0b001, d: 0b101}  # σᶻ, on those three bits
    lightest: dict[int, tuple[int, ...]] = {}
    for string in (string for size in range(3) for string in combinations(reads, size)):
        lightest.setdefault(
            int(np.bitwise_xor.reduce([0, *map(reads.__getitem__, string)])), string
        )
    return [(float(p), lightest[k]) for k, p in enumerate(probabilities) if p > _ROUNDING]


@lru_cache(maxsize=16)
def strings_from_flips(code: SemionCode) -> Floats:
    """For each edge, how many of the σˣ near it leave a Z string across it, on average."""
    shares: dict[int, float] = defaultdict(float)
    for outcomes in outcomes_of_flips(code):
        for probability, string in outcomes:
            for e in string:
                shares[e] += probability
    return np.array([shares[e] for e in range(code.lattice.n_edges)])
