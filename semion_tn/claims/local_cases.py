"""One vertex and one edge of any marked trivalent graph, as operators on a few qubits.

A vertex has the qubits 0, 1 and 2, anticlockwise from its marked edge, and plaquette k is opposite
qubit k. Looking out along edge k, plaquette k + 1 is on the left and k + 2 on the right.
docs/claims.md has the arguments that join these cases.
"""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra.operator import Operator, from_tables
from semion_tn.algebra.phases import ROUNDING, TURN
from semion_tn.code.algorithm1 import solve_on
from semion_tn.code.joining import first_with_same_charges
from semion_tn.code.semion import SemionCode, corner_factor, require_corner_rule
from semion_tn.engines.base import Matrix

Case = tuple[str, bool]  # what it is, and whether it holds

VERTEX = (0, 1, 2)
EDGE, TAIL, HEAD = 2, (0, 1), (3, 4)  # an edge's qubit, and its legs at each end, anticlockwise
PATCH = (*TAIL, EDGE, *HEAD)
SLOTS = list(product(VERTEX, repeat=2))  # which edge of its tail an edge is, and which of its head

# What the algebra allows for rounding in B_p², in radians. Phases that are held exactly are equal,
# or differ by a million times more, so for them a comparison of floats decides exactly.
PHASE_TOLERANCE = 2 * ROUNDING * 2 * np.pi / TURN


def same_phases(a: ArrayLike, b: ArrayLike) -> bool:
    """Whether two phases, or tables of them, agree."""
    return bool(np.abs(np.asarray(a) - np.asarray(b)).max() < PHASE_TOLERANCE)


def reads_only_charges(
    table: Matrix, qubits: Sequence[int], stars: Iterable[Sequence[int]]
) -> bool:
    """Whether a table over `qubits` is a function of the parities of `stars`."""
    return same_phases(table, table.flat[first_with_same_charges(qubits, stars)])


def third(passage: Sequence[int]) -> int:
    """The leg of a passage through a vertex, which is the edge in and the edge out."""
    return sum(VERTEX) - sum(passage)


def has_leg_on_left(passage: Sequence[int]) -> bool:
    """It turns right if it leaves by the next edge anticlockwise."""
    return passage[1] == (passage[0] + 1) % 3


def corner(code: SemionCode, k: int, qubits: Sequence[int] = VERTEX) -> Operator:
    """What B_p does at one vertex, of which p is plaquette k."""
    require_corner_rule(code)
    table, slack = corner_factor(code, k % 3)
    return from_tables([qubits[(k + 1) % 3], qubits[(k + 2) % 3]], [(tuple(qubits), table)], slack)


class EdgeCase(NamedTuple):
    """An edge that is edge `tail` of one vertex and edge `head` of the other."""

    tail: int
    head: int
    plaquettes: list[Operator]  # what each of its four plaquettes does at the two vertices
    string: Operator  # by Algorithm 1


def vertex_qubits(slot: int, legs: Sequence[int]) -> tuple[int, ...]:
    """The qubits of one end of the patch, from its marked edge on."""
    return tuple(np.roll([EDGE, *legs], slot).tolist())


def edge_case(code: SemionCode, tail: int, head: int) -> EdgeCase:
    """One of the nine ways in which an edge joins two vertices."""
    ends = (tail, vertex_qubits(tail, TAIL)), (head, vertex_qubits(head, HEAD))

    def plaquette(*corners: tuple[int, int]) -> Operator:
        """Each corner is (end, turn): that of the plaquette `turn` places on from the edge."""
        places = [(ends[end][0] + turn, ends[end][1]) for end, turn in corners]
        flips = {q for k, qubits in places for q in corner(code, k, qubits).flips}
        tables = [(qubits, corner_factor(code, k % 3)[0]) for k, qubits in places]
        return from_tables(flips, tables, corner_factor(code, 0)[1])

    # What is on the left seen from the tail is on the right seen from the head.
    plaquettes = [
        plaquette((0, 0)),
        plaquette((1, 0)),
        plaquette((0, 1), (1, 2)),
        plaquette((0, 2), (1, 1)),
    ]
    string = solve_on(PATCH, [EDGE], dict(enumerate(plaquettes)), None, False, "one edge")
    return EdgeCase(tail, head, plaquettes, string)


def half_phases(code: SemionCode) -> tuple[list[Operator], list[Operator]]:
    """Diagonal operators on a vertex: the part of F at a tail, and at a head, by each edge k.

    Each is read off with the other end free of charge, and unmarked but for the edge itself.
    """

    def half(case: EdgeCase, own: Sequence[int], other: Sequence[int], slot: int) -> np.ndarray:
        table = case.string.exponent.table([EDGE, *own, *other])
        bit = np.arange(2)
        return np.moveaxis(table[bit, :, :, 0, bit], VERTEX, np.roll(VERTEX, -slot))

    cases = [(edge_case(code, k, 0), edge_case(code, 0, k)) for k in VERTEX]
    tails = [half(case, TAIL, HEAD, k) for k, (case, _) in enumerate(cases)]
    heads = [half(case, HEAD, TAIL, k) for k, (_, case) in enumerate(cases)]
    # Both hold what F has when neither end is charged, so take that out of the heads.
    shared = tails[0][np.arange(2), 0, np.arange(2)]
    heads = [table - shared.reshape(np.roll([2, 1, 1], k)) for k, table in enumerate(heads)]
    slack = 4 * cases[0][0].string.exponent.slack
    return tuple(
        [from_tables((), [(VERTEX, table)], slack) for table in own] for own in (tails, heads)
    )  # type: ignore[return-value]
