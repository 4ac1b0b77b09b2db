r"""When strings can be joined so that Theorem 2 holds.

Theorem 2 says that two strings of the same chirality commute up to (−1)^crossings. But Algorithm 1
leaves one phase free on each class of configurations. Another string that crosses the path keeps
the charges on it. If it can still change the class, their commutator is not a number.

So a piece of a string is safe to join if its class phases depend on the charges alone. On one edge
the charges fix the class if the four plaquettes round the edge are different::

     \   q   /
    p ─────── s
     /   r   \

A longer piece that closes or overlaps itself can have several classes with the same charges.
`tied` then makes their phases agree.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra import gf2
from semion_tn.algebra.operator import Operator, from_tables
from semion_tn.code.algorithm1 import mask_of
from semion_tn.lattice.cells import Cells
from semion_tn.lattice.paths import Path
from semion_tn.support.errors import ModelError


class JoinError(ModelError):
    """An edge has only three different plaquettes round it, so Theorem 2 fails for its string."""


def has_four_plaquettes(lattice: Cells, edge: int) -> bool:
    """Tell whether four different plaquettes lie round an edge, as Theorem 2 needs."""
    tail, head = lattice.edge_vertices[edge]
    plaquettes = {*lattice.vertex_plaquettes[tail], *lattice.vertex_plaquettes[head]}
    return len(plaquettes) == 4


def cannot_join(lattice: Cells, edge: int) -> JoinError:
    """Make the refusal to join strings at an edge that has only three plaquettes round it."""
    return JoinError(
        f"one plaquette of {lattice.name} touches both ends of edge {edge}, so strings joined "
        "there do not obey Theorem 2: use a lattice with four different plaquettes round each edge"
    )


def charges_fix_the_class(path: Path) -> bool:
    """Tell whether rings join all configurations of Conn(P) with the same charges on the path.

    Rings change no charge. So this holds if they span all the changes that keep the charges, and
    counting dimensions decides that.
    """
    conn = path.conn
    rings = [path.lattice.rings[p] for p in path.plaquettes]
    n_changes_that_keep_charges = len(conn) - _rank(stars_of(path), conn)
    return _rank(rings, conn) == n_changes_that_keep_charges


def _rank(edge_sets: Iterable[Sequence[int]], conn: Sequence[int]) -> int:
    """Count how many sets of edges are independent modulo 2, once they are cut down to `conn`."""
    return len(gf2.row_reduce(mask_of(edges, conn) for edges in edge_sets))


def tied(path: Path, string: Operator, by_edges: Operator) -> Operator:
    """Change a string's class phases so that they depend on the charges alone.

    Args:
        path: the path of both strings.
        string: a solution of Algorithm 1 on the path in one piece.
        by_edges: the product of the one-edge strings along it. That is another solution, and its
            class phases already depend on the charges alone.

    Returns:
        A solution that agrees with `string` on the first class with each pattern of charges.
    """
    conn = path.conn
    reference = by_edges.exponent.table(conn)
    class_phases = string.exponent.table(conn) - reference  # constant on each class
    first_alike = first_with_same_charges(conn, stars_of(path))
    table = reference + class_phases.flat[first_alike]
    slack = string.exponent.slack + 2 * by_edges.exponent.slack
    return from_tables(string.flips, [(conn, table)], slack)


def stars_of(path: Path) -> list[Sequence[int]]:
    """List the star of each different vertex of a path: the three edges that meet there."""
    return [path.lattice.vertex_edges[vertex] for vertex in dict.fromkeys(path.vertices)]


def first_with_same_charges(
    qubits: Sequence[int], stars: Iterable[Sequence[int]]
) -> NDArray[np.intp]:
    """For each configuration of `qubits`, find the first one with the same charges.

    Args:
        qubits: the qubits. The first is a configuration's highest bit.
        stars: the edges at each vertex. The vertex has a charge if an odd number are occupied.

    Returns:
        A table of configurations, with one axis of length 2 for each qubit.
    """
    configurations = np.arange(1 << len(qubits))
    charges = np.zeros_like(configurations)  # with one bit for each star
    for star in stars:
        n_occupied = np.bitwise_count(configurations & mask_of(star, qubits))
        charges = 2 * charges + (n_occupied & 1)
    _, first_of_pattern, pattern_of = np.unique(charges, return_index=True, return_inverse=True)
    return first_of_pattern[pattern_of].reshape((2,) * len(qubits))
