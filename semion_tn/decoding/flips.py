"""What one σˣ leaves beside its S⁺ string: Z strings, with the probabilities of Table I.

The phases of a σˣ read its own edge and the four legs at its ends::

    a ╲        ╱ c
       ●──────●
    b ╱  edge  ╲ d

Where there is no charge, the bit on b follows from those on the edge and on a, and likewise d from
c. So the phases are a function of three bits, whose Walsh transform gives each Z string's
amplitude.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from semion_tn.algebra.gf2 import walsh
from semion_tn.code.semion import SemionCode
from semion_tn.support.ownership import kept_by_owner

_ROUNDING = 1e-14  # an outcome with a smaller probability cannot occur


class Outcome(NamedTuple):
    """One way in which measuring the plaquettes after a σˣ can come out."""

    probability: float
    z_string: tuple[int, ...]  # the edges of a lightest Z string with those fluxes and that class


@kept_by_owner
def outcomes_of_flips(code: SemionCode) -> list[list[Outcome]]:
    """For each edge, the outcomes of σˣ on it when there is no charge at either end."""
    return [_outcomes_of_flip(code, edge) for edge in range(code.lattice.n_edges)]


@kept_by_owner
def strings_of_flips(code: SemionCode) -> csr_array:
    """[edge, flipped edge]: how likely σˣ on the second is to leave a Z string on the first."""
    probabilities = []
    edges = []
    flipped_edges = []
    for flipped, outcomes in enumerate(outcomes_of_flips(code)):
        for outcome in outcomes:
            for edge in outcome.z_string:
                probabilities.append(outcome.probability)
                edges.append(edge)
                flipped_edges.append(flipped)
    n_edges = code.lattice.n_edges
    places = (np.array(edges, np.int64), np.array(flipped_edges, np.int64))
    return csr_array((np.array(probabilities, float), places), shape=(n_edges, n_edges))


def _outcomes_of_flip(code: SemionCode, edge: int) -> list[Outcome]:
    lattice = code.lattice
    left, right = lattice.edge_vertices[edge]
    a, b = (leg for leg in lattice.vertex_edges[left] if leg != edge)
    c, d = (leg for leg in lattice.vertex_edges[right] if leg != edge)

    on_edge, on_a, on_c = np.indices((2, 2, 2))
    table = code.edge_string(edge).table([edge, a, b, c, d])
    phases = table[on_edge, on_a, on_edge ^ on_a, on_c, on_edge ^ on_c]
    probabilities = np.abs(walsh(phases.conj().ravel()) / 8) ** 2

    # The parity of the three bits (edge, a, c) that σᶻ on each of the five edges reads.
    lightest = _lightest_strings({edge: 0b100, a: 0b010, b: 0b110, c: 0b001, d: 0b101})
    outcomes = []
    for parity, probability in enumerate(probabilities.tolist()):
        if probability > _ROUNDING:
            outcomes.append(Outcome(probability, lightest[parity]))
    return outcomes


def _lightest_strings(parity_of_edge: dict[int, int]) -> dict[int, tuple[int, ...]]:
    """For each parity, the first of the shortest Z strings that read it. Two edges are enough."""
    lightest: dict[int, tuple[int, ...]] = {}
    for length in range(3):
        for string in combinations(parity_of_edge, length):
            parity = 0
            for edge in string:
                parity ^= parity_of_edge[edge]
            lightest.setdefault(parity, string)
    return lightest
