"""Algorithm 1: the phases F_P that make X on a path commute with every plaquette."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra import gf2
from semion_tn.algebra.operator import Operator, from_tables
from semion_tn.algebra.phases import Table, are_equal, from_radians
from semion_tn.lattice.paths import Path
from semion_tn.support.errors import InputError, ModelError, TooLargeError
from semion_tn.support.memory import format_bytes

ClassPhases = ArrayLike | np.random.Generator | None

MAX_CONN = 23  # an open path of 10 edges


def solve_string(
    path: Path, plaquettes: Sequence[Operator], class_phases: ClassPhases, canonical: bool
) -> Operator:
    """S⁺_P of Eq. (18), given every B_p of the lattice."""
    conn = path.conn
    if len(conn) > MAX_CONN:
        raise TooLargeError(
            f"Algorithm 1 on {len(path)} edges in one piece needs a table of 2^{len(conn)} phases "
            f"({format_bytes(8 << len(conn))}; the limit is 2^{MAX_CONN}): concatenate short "
            "pieces with SemionCode.string"
        )
    near = {p: plaquettes[p] for p in path.plaquettes}
    return solve_on(conn, path.edges, near, class_phases, canonical, path)


def solve_on(
    conn: tuple[int, ...],
    edges: Iterable[int],
    plaquettes: Mapping[int, Operator],
    class_phases: ClassPhases,
    canonical: bool,
    where: object,
) -> Operator:
    """The algorithm itself. A configuration is an int whose highest bit is the first of `conn`."""
    flip, shape = Operator.x(edges), (2,) * len(conn)
    span: dict[int, int] = {}
    rings = {p: mask_of(plaquette.flips, conn) for p, plaquette in plaquettes.items()}
    independent = [p for p, ring in rings.items() if gf2.extend(span, ring)]

    # θ_P(i, p) = b_p(i ⊕ α^P) / b_p(i), on the few qubits that it reads.
    theta = {
        p: plaquette.commutator(flip).exponent.sparse_table(conn)
        for p, plaquette in plaquettes.items()
    }

    # Subsets of independent plaquettes reach each member of a class once. Other subsets give the
    # same values (Lemma 2), which the last step checks.
    representatives = np.zeros(1, np.int32)
    for bit in (bit for bit in range(len(conn)) if bit not in span):
        representatives = np.concatenate([representatives, representatives | 1 << bit])
    table, class_of = np.zeros(1 << len(conn), np.uint64), np.empty(1 << len(conn), np.int32)
    members = representatives
    for p in independent:
        table[members ^ rings[p]] = (
            table[members] + np.broadcast_to(theta[p], shape).ravel()[members]
        )
        members = np.concatenate([members, members ^ rings[p]])
    class_of[members.reshape(-1, len(representatives))] = np.arange(len(representatives))

    initial = _initial_phases(class_phases, len(representatives))
    if canonical:
        # Eq. (21) on the representatives carries over to their classes (Lemma 8).
        images = representatives ^ mask_of(flip.flips, conn)
        own, partner = np.arange(len(images)), class_of[images]
        initial = np.where(partner < own, -initial[partner] - table[images], initial)
        initial = np.where(partner == own, -table[images] >> np.uint64(1), initial)
    table += initial[class_of]

    slack = sum(plaquettes[p].exponent.slack for p in rings)
    for p, plaquette in plaquettes.items():
        change = np.flip(
            table.reshape(shape), tuple(conn.index(e) for e in plaquette.flips if e in conn)
        ).copy()
        change -= table.reshape(shape)
        if not are_equal(change, theta[p], slack):
            raise ModelError(
                f"no string on {where} commutes with plaquette {p}: Algorithm 1 needs plaquettes "
                "that commute and square to 1"
            )
    return from_tables(flip.flips, [(conn, table.reshape(shape))], slack)


def mask_of(edges: Iterable[int], conn: Sequence[int]) -> int:
    """The configuration of `conn` in which `edges` are occupied."""
    return sum(1 << (len(conn) - 1 - conn.index(e)) for e in edges if e in conn)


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
