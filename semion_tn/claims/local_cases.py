r"""One vertex and one edge of any marked trivalent graph, as operators on a few qubits.

These are the parts from which `proofs.py` builds its cases. docs/claims.md has the arguments that
join the cases.

A vertex has the qubits 0, 1 and 2, anticlockwise from its marked edge. An edge's number at a vertex
is its *slot* there. Plaquette k lies opposite edge k. For someone who comes in along edge k,
plaquette k + 1 is on the left, and plaquette k + 2 on the right.

An edge with its four legs is a *patch* of five qubits. The edge can have any slot at its tail and
any at its head, so there are nine kinds of patch.

          a vertex                    a patch

             0                    0             4
       p2    |    p1               \           /
            / \                   tail -- 2 -- head
           1   2                   /           \
            p0                    1             3
"""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra.operator import Operator, from_tables
from semion_tn.algebra.phases import ROUNDING, TURN, Table
from semion_tn.code.algorithm1 import solve_on
from semion_tn.code.joining import first_with_same_charges
from semion_tn.code.semion import SemionCode, corner_factor, require_corner_rule
from semion_tn.engines.base import Matrix

VERTEX = (0, 1, 2)  # the qubits of a vertex, which are also its slots and its plaquettes

# The qubits of a patch. The legs at each end are in anticlockwise order, from the edge on.
EDGE = 2
TAIL_LEGS = (0, 1)
HEAD_LEGS = (3, 4)
PATCH = (*TAIL_LEGS, EDGE, *HEAD_LEGS)

SLOT_PAIRS = list(product(VERTEX, repeat=2))  # the nine kinds of patch: (tail's slot, head's slot)

# What the algebra allows for rounding in B_p², in radians. Phases that are held exactly are equal,
# or differ by a million times more, so for them a comparison of floats decides exactly.
PHASE_TOLERANCE = 2 * ROUNDING * 2 * np.pi / TURN


class Case(NamedTuple):
    """One step of a proof: what was checked, in words, and whether it holds."""

    name: str
    holds: bool


class Passage(NamedTuple):
    """A path's way through a vertex: the slots of the edge that comes in, and of the one out."""

    into: int
    out: int

    @property
    def leg(self) -> int:
        """The slot of the third edge, which the path does not use."""
        return sum(VERTEX) - self.into - self.out

    @property
    def has_leg_on_left(self) -> bool:
        """Whether the path turns right, as it does if it leaves by the next edge anticlockwise."""
        return self.out == (self.into + 1) % 3

    def uses(self, slot: int) -> bool:
        """Whether the path comes in or goes out by the edge in this slot."""
        return slot in (self.into, self.out)

    def is_met_on_left_by(self, other: "Passage") -> bool:
        """Whether another path through the same vertex joins or leaves this one on its left."""
        return other.uses(self.leg) and self.has_leg_on_left

    def __str__(self) -> str:
        return f"({self.into}, {self.out})"


def same_phases(a: ArrayLike, b: ArrayLike) -> bool:
    """Whether two phases, or two tables of phases, agree to within `PHASE_TOLERANCE`."""
    difference = np.asarray(a) - np.asarray(b)
    return bool(np.abs(difference).max() < PHASE_TOLERANCE)


def reads_only_charges(
    table: Matrix, qubits: Sequence[int], stars: Iterable[Sequence[int]]
) -> bool:
    """Whether a table over `qubits` depends only on the charges of some vertices.

    Each of `stars` is the three qubits at one vertex. Their parity is its charge.
    """
    representatives = first_with_same_charges(qubits, stars)
    return same_phases(table, table.flat[representatives])


class Corner(NamedTuple):
    """Where a plaquette meets a vertex.

    Attributes:
        k: which of the vertex's three plaquettes it is.
        qubits: the vertex's qubits, anticlockwise from its marked edge.
    """

    k: int
    qubits: tuple[int, ...] = VERTEX


def part_of_plaquette(code: SemionCode, *corners: Corner) -> Operator:
    """What B_p does at some of its corners: it flips its ring edges there, and gives their phases.

    Raises:
        ModelError: if the model's B_p are not built from its corners.
    """
    require_corner_rule(code)
    flips: set[int] = set()
    tables = []
    for k, qubits in corners:
        flips.update(qubits[slot] for slot in VERTEX if slot != k)  # edge k is the corner's leg
        table, _ = corner_factor(code, k)
        tables.append((qubits, table))
    _, slack = corner_factor(code, 0)  # the allowance for rounding, which all corners share
    return from_tables(flips, tables, slack)


def qubits_at_end(slot: int, legs: Sequence[int]) -> tuple[int, ...]:
    """The qubits at one end of the patch, from the marked edge on, if the edge has this slot."""
    from_the_edge_on = [EDGE, *legs]
    return tuple(np.roll(from_the_edge_on, slot).tolist())


class Patch(NamedTuple):
    """The operators on one kind of patch.

    Attributes:
        plaquettes: what each of the four plaquettes round the edge does at the two vertices.
        string: S⁺ on the edge, by Algorithm 1 from those four.
    """

    plaquettes: list[Operator]
    string: Operator


def patch_of(code: SemionCode, tail_slot: int, head_slot: int) -> Patch:
    """The patch whose edge has these slots at its tail and at its head."""

    def at_tail(turn: int) -> Corner:
        """The tail's corner that is `turn` places anticlockwise from the one opposite the edge."""
        return Corner((tail_slot + turn) % 3, qubits_at_end(tail_slot, TAIL_LEGS))

    def at_head(turn: int) -> Corner:
        """The head's corner that is `turn` places anticlockwise from the one opposite the edge."""
        return Corner((head_slot + turn) % 3, qubits_at_end(head_slot, HEAD_LEGS))

    # Two plaquettes touch only one end. The other two lie beside the edge, and what is on the left
    # on the way to the tail is on the right on the way to the head.
    plaquettes = [
        part_of_plaquette(code, at_tail(0)),
        part_of_plaquette(code, at_head(0)),
        part_of_plaquette(code, at_tail(1), at_head(2)),
        part_of_plaquette(code, at_tail(2), at_head(1)),
    ]
    string = solve_on(
        conn=PATCH,
        edges=[EDGE],
        plaquettes=dict(enumerate(plaquettes)),
        class_phases=None,
        canonical=False,
        where="one edge",
    )
    return Patch(plaquettes, string)


class HalfPhases(NamedTuple):
    """The phase F of a one-edge string, split into a factor for each of its two vertices.

    Each is a diagonal operator on `VERTEX`. Both lists are indexed by the slot of the edge.
    """

    at_tail: list[Operator]
    at_head: list[Operator]


def half_phases(code: SemionCode) -> HalfPhases:
    """Split the phases of the one-edge strings between their tails and their heads.

    Each half is read off a patch whose other end has no charge, and has the edge in slot 0. That
    the halves then give every patch's string is one of the things that the proof checks.
    """
    tail_strings = [patch_of(code, tail_slot=slot, head_slot=0).string for slot in VERTEX]
    head_strings = [patch_of(code, tail_slot=0, head_slot=slot).string for slot in VERTEX]
    tail_tables = [
        _exponents_at_one_end(tail_strings[slot], slot, TAIL_LEGS, far_legs=HEAD_LEGS)
        for slot in VERTEX
    ]
    head_tables = [
        _exponents_at_one_end(head_strings[slot], slot, HEAD_LEGS, far_legs=TAIL_LEGS)
        for slot in VERTEX
    ]

    # Both halves hold what F has when neither end is charged, so take that out of the heads. It
    # depends on the bit of the edge alone, which lies along axis `slot` of a head's table.
    edge_bit = np.arange(2)
    uncharged = tail_tables[0][edge_bit, 0, edge_bit]
    for slot in VERTEX:
        shape = [2 if axis == slot else 1 for axis in VERTEX]
        head_tables[slot] = head_tables[slot] - uncharged.reshape(shape)

    # The halves combine entries of several strings, so they allow for more rounding than one does.
    slack = 4 * tail_strings[0].exponent.slack
    return HalfPhases(
        at_tail=[from_tables((), [(VERTEX, table)], slack) for table in tail_tables],
        at_head=[from_tables((), [(VERTEX, table)], slack) for table in head_tables],
    )


def _exponents_at_one_end(
    string: Operator, slot: int, legs: Sequence[int], *, far_legs: Sequence[int]
) -> Table:
    """The exponents of a patch's string, as a table on the vertex that has `legs`.

    The far end is kept free of charge: its first leg is empty, and its second copies the edge.
    """
    table = string.exponent.table([EDGE, *legs, *far_legs])
    edge_bit = np.arange(2)
    from_the_edge_on = table[edge_bit, :, :, 0, edge_bit]  # [edge, first leg, second leg]
    slots = [(slot + axis) % 3 for axis in range(3)]
    return np.moveaxis(from_the_edge_on, VERTEX, slots)
