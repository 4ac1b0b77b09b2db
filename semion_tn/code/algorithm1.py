"""Algorithm 1: the phases F_P that make σˣ on a path commute with every plaquette.

The string is S⁺_P = ∏σˣ · F_P(i), where i is a configuration of the qubits Conn(P), Eq. (18). It
commutes with B_p exactly if, Eq. (22),

    F_P(i ⊕ α^p) = θ_P(i, p) · F_P(i),    with θ_P(i, p) = b_p(i ⊕ α^P) / b_p(i).

Here α^p is the plaquette's ring, α^P is the path, and b_p is the phase of B_p. Configurations that
differ by rings form a *class*. So one phase is free on each class, that of its *representative*,
and this rule gives all the others.

A configuration is an int whose highest bit is the first qubit of Conn(P). It is also the flat index
into a table with one axis for each qubit::

    conn = (7, 8, 15, 16, 20)
            0  0   1   0   1     is configuration 0b00101, with edges 15 and 20 occupied

Phases are the integer angles of `algebra.phases`, so where the paper multiplies, this adds.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.algebra import gf2
from semion_tn.algebra.operator import Operator, from_tables
from semion_tn.algebra.phases import Table, are_equal, from_radians
from semion_tn.lattice.paths import Path
from semion_tn.support.errors import InputError, ModelError, TooLargeError
from semion_tn.support.memory import format_bytes

ClassPhases = ArrayLike | np.random.Generator | None

MAX_CONN = 23  # qubits, which is an open path of 10 edges


class _Classes(NamedTuple):
    """The classes of configurations, and F_P within each of them.

    Attributes:
        representatives: the first configuration of each class, in ascending order.
        class_of: the index of each configuration's class.
        relative_phases: F_P on each configuration, if it is 1 on every representative.
    """

    representatives: NDArray[np.int32]
    class_of: NDArray[np.int32]
    relative_phases: Table


def solve_string(
    path: Path, plaquettes: Sequence[Operator], class_phases: ClassPhases, canonical: bool
) -> Operator:
    """Find the string S⁺_P of Eq. (18) on a path, in one piece.

    Args:
        path: the path P.
        plaquettes: every B_p of the lattice.
        class_phases: an angle for each class, a generator to draw them from, or None for zeros.
        canonical: whether the string is to be Hermitian.

    Raises:
        TooLargeError: if Conn(P) has more than `MAX_CONN` qubits.
        InputError: if `class_phases` is not one angle for each class.
        ModelError: if no string commutes with these plaquettes.
    """
    conn = path.conn
    if len(conn) > MAX_CONN:
        raise TooLargeError(
            f"Algorithm 1 on {len(path)} edges in one piece needs a table of 2^{len(conn)} phases "
            f"({format_bytes(8 << len(conn))}; the limit is 2^{MAX_CONN}): concatenate short "
            "pieces with SemionCode.string"
        )
    return solve_on(
        conn,
        edges=path.edges,
        plaquettes={p: plaquettes[p] for p in path.plaquettes},
        class_phases=class_phases,
        canonical=canonical,
        where=path,
    )


def solve_on(
    conn: tuple[int, ...],
    edges: Iterable[int],
    plaquettes: Mapping[int, Operator],
    class_phases: ClassPhases,
    canonical: bool,
    where: object,
) -> Operator:
    """Run Algorithm 1 on any patch of qubits, which need not come from a lattice.

    Args:
        conn: the qubits that the string's phase may read.
        edges: the qubits that the string flips.
        plaquettes: the B_p that it must commute with, by their indices.
        class_phases: an angle for each class, a generator to draw them from, or None for zeros.
        canonical: whether the string is to be Hermitian.
        where: what to call the path in a message.

    Raises:
        InputError: if `class_phases` is not one angle for each class.
        ModelError: if no string commutes with these plaquettes.
    """
    flip = Operator.x(edges)
    rings = {}
    theta = {}  # θ_P(i, p), on the few qubits that it reads
    for p, plaquette in plaquettes.items():
        rings[p] = mask_of(plaquette.flips, conn)
        theta[p] = plaquette.commutator(flip).exponent.sparse_table(conn)

    classes = _classes(len(conn), rings, theta)
    initial_phases = _initial_phases(class_phases, len(classes.representatives))
    if canonical:
        initial_phases = _made_canonical(initial_phases, classes, mask_of(flip.flips, conn))
    flat_table = classes.relative_phases
    flat_table += initial_phases[classes.class_of]  # in place, since it can be large
    table = flat_table.reshape((2,) * len(conn))

    # Only some of the plaquettes were used. By Lemma 2 the others agree, if the model is a code.
    slack = sum(plaquette.exponent.slack for plaquette in plaquettes.values())
    for p, plaquette in plaquettes.items():
        if not are_equal(_change_by_flips(table, conn, plaquette.flips), theta[p], slack):
            raise ModelError(
                f"no string on {where} commutes with plaquette {p}: Algorithm 1 needs plaquettes "
                "that commute and square to 1"
            )
    return from_tables(flip.flips, [(conn, table)], slack)


def mask_of(edges: Iterable[int], conn: Sequence[int]) -> int:
    """Return the configuration of `conn` in which `edges` are occupied. Others are ignored.

    >>> bin(mask_of([15, 20, 99], conn=(7, 8, 15, 16, 20)))
    '0b101'
    """
    highest_bit = len(conn) - 1
    return sum(1 << (highest_bit - conn.index(edge)) for edge in edges if edge in conn)


def _classes(n_qubits: int, rings: Mapping[int, int], theta: Mapping[int, Table]) -> _Classes:
    """Sort the configurations into classes, and carry F_P from each representative to the rest.

    Args:
        n_qubits: the number of qubits in Conn(P).
        rings: each plaquette's ring α^p, as a configuration.
        theta: each plaquette's θ_P(i, p), as a table that broadcasts to all the qubits.
    """
    ring_basis: dict[int, int] = {}
    independent = []
    for p, ring in rings.items():
        if gf2.extend(ring_basis, ring):
            independent.append(p)

    # Adding rings can clear each leading bit of their basis. The first of a class has none of them.
    representatives = np.zeros(1, np.int32)
    for bit in range(n_qubits):
        if bit not in ring_basis:
            representatives = np.concatenate([representatives, representatives | (1 << bit)])

    # Each independent plaquette doubles the members that are known, and reaches none twice.
    relative_phases = np.zeros(1 << n_qubits, np.uint64)
    members = representatives
    for p in independent:
        steps = np.broadcast_to(theta[p], (2,) * n_qubits).ravel()[members]
        new_members = members ^ rings[p]
        relative_phases[new_members] = relative_phases[members] + steps
        members = np.concatenate([members, new_members])

    # The members now come in rows, each of which has one of every class, in the classes' order.
    n_classes = len(representatives)
    class_of = np.empty(1 << n_qubits, np.int32)
    class_of[members.reshape(-1, n_classes)] = np.arange(n_classes)
    return _Classes(representatives, class_of, relative_phases)


def _initial_phases(class_phases: ClassPhases, n_classes: int) -> Table:
    """Return the phase φ of each class's representative, from what the user gave."""
    if class_phases is None:
        return np.zeros(n_classes, np.uint64)
    if isinstance(class_phases, np.random.Generator):
        return from_radians(class_phases.uniform(-np.pi, np.pi, n_classes))
    if np.shape(class_phases) != (n_classes,):
        raise InputError(
            f"this path has {n_classes} configuration classes, not {np.size(class_phases)}: "
            "give a list with one angle for each"
        )
    return from_radians(class_phases)


def _made_canonical(initial_phases: Table, classes: _Classes, path_mask: int) -> Table:
    """Change the classes' phases so that F_P(i)·F_P(i ⊕ α^P) = 1, which is Eq. (21).

    If that holds on the representatives, it holds on their whole classes (Lemma 8). Flipping the
    path takes each class to a partner. Of two partners the first keeps its phase, and fixes the
    second's. A class that is its own partner takes a square root.
    """
    images = classes.representatives ^ path_mask
    partners = classes.class_of[images]
    indices = np.arange(len(partners))

    # Eq. (21) asks that φ[class] + φ[partner] is this angle.
    required_sums = -classes.relative_phases[images]
    from_partner = required_sums - initial_phases[partners]
    square_root = required_sums >> np.uint64(1)

    canonical_phases = np.where(partners < indices, from_partner, initial_phases)
    return np.where(partners == indices, square_root, canonical_phases)


def _change_by_flips(table: Table, conn: tuple[int, ...], flips: Iterable[int]) -> Table:
    """Return table[i ⊕ flips] − table[i], for a table with one axis for each qubit of `conn`."""
    flipped_axes = tuple(conn.index(edge) for edge in flips if edge in conn)
    change = np.flip(table, flipped_axes).copy()
    change -= table
    return change
