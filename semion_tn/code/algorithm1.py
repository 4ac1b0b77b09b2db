"""Algorithm 1: the phases F_P that make X on a path commute with every plaquette."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra import gf2
from semion_tn.algebra.operator import Operator, from_tables, integer_table, slack_of
from semion_tn.algebra.phases import Table, are_equal, from_radians
from semion_tn.errors import InputError, ModelError, TooLargeError
from semion_tn.lattice.paths import Path
from semion_tn.memory import format_bytes

ClassPhases = ArrayLike | np.random.Generator | None

MAX_CONN = 23  # an open path of 10 edges


def solve_string(
    path: Path, plaquettes: Sequence[Operator], class_phases: ClassPhases, canonical: bool
) -> Operator:
    """S⁺_P of Eq. (18). A configuration is an int whose highest bit is the first of Conn(P)."""
    conn = path.conn
    if len(conn) > MAX_CONN:
        raise TooLargeError(
            f"Algorithm 1 on {len(path)} edges in one piece needs a table of 2^{len(conn)} phases "
            f"({format_bytes(8 << len(conn))}; the limit is 2^{MAX_CONN}): concatenate short "
            "pieces with SemionCode.string"
        )

    def mask(edges: Iterable[int]) -> int:
        return sum(1 << (len(conn) - 1 - conn.index(e)) for e in edges if e in conn)

    flip = Operator.x(path.edges)
    everything = np.arange(1 << len(conn))
    span: dict[int, int] = {}
    rings = {p: mask(plaquettes[p].flips) for p in path.plaquettes}
    independent = [p for p, ring in rings.items() if gf2.extend(span, ring)]

    @lru_cache(maxsize=None if len(conn) <= 16 else 0)  # large ones would fill the memory
    def theta(p: int) -> Table:
        """θ_P(i, p) = b_p(i ⊕ α^P) / b_p(i), for every configuration i."""
        return integer_table(plaquettes[p].commutator(flip), conn).ravel()

    # Subsets of independent plaquettes reach each member of a class once. Other subsets give the
    # same values (Lemma 2), which the last step checks.
    representatives = everything[everything & sum(1 << top for top in span) == 0]
    members, values = representatives, np.zeros(len(representatives), np.uint64)
    for p in independent:
        values = np.concatenate([values, values + theta(p)[members]])
        members = np.concatenate([members, members ^ rings[p]])
    table, class_of = np.empty_like(values), np.empty_like(members)
    table[members] = values
    class_of[members] = everything % len(representatives)

    initial = _initial_phases(class_phases, len(representatives))
    if canonical:
        # Eq. (21) on the representatives carries over to their classes (Lemma 8).
        images = representatives ^ mask(flip.flips)
        own, partner = np.arange(len(images)), class_of[images]
        initial = np.where(partner < own, -initial[partner] - table[images], initial)
        initial = np.where(partner == own, -table[images] >> np.uint64(1), initial)
    table += initial[class_of]

    slack = sum(slack_of(plaquettes[p]) for p in rings)
    for p, ring in rings.items():
        if not are_equal(table[everything ^ ring], table + theta(p), slack):
            raise ModelError(
                f"no string on {path} commutes with plaquette {p}: Algorithm 1 needs plaquettes "
                "that commute and square to 1"
            )
    return from_tables(flip.flips, [(conn, table.reshape((2,) * len(conn)))], slack)


def _initial_phases(class_phases: ClassPhases, count: int) -> Table:
    if class_phases is None:
        return np.zeros(count, np.uint64)
    if isinstance(class_phases, np.random.Generator):
        return from_radians(class_phases.uniform(-np.pi, np.pi, count))
    if np.shape(class_phases) != (count,):
        raise InputError(
            f"this path has {count} configuration classes, not {np.size(class_phases)}: "
            "give a list with one angle for each"
        )
    return from_radians(class_phases)
