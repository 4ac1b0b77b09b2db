"""When strings can be joined so that Theorem 2 holds.

Algorithm 1 leaves one phase free on each class of configurations. Another string that crosses the
path keeps the charges on it. If it can still change the class, their commutator is no number.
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
    """An edge has only three different plaquettes round it, so its string obeys no Theorem 2."""


def has_four_plaquettes(lattice: Cells, edge: int) -> bool:
    """The hypothesis of Theorem 2: the plaquettes at the two ends of the edge are different."""
    tail, head = (lattice.vertex_plaquettes[v] for v in lattice.edge_vertices[edge])
    return len({*tail, *head}) == 4


def cannot_join(lattice: Cells, edge: int) -> JoinError:
    """The refusal for an edge that lacks them."""
    return JoinError(
        f"one plaquette of {lattice.name} touches both ends of edge {edge}, so strings joined "
        "there do not obey Theorem 2: use a lattice with four different plaquettes round each edge"
    )


def charges_fix_the_class(path: Path) -> bool:
    """Whether rings join all configurations of Conn(P) that have the same charges on the path."""
    lattice, conn = path.lattice, path.conn

    def rank(supports: Iterable[Sequence[int]]) -> int:
        return len(gf2.row_reduce(mask_of(edges, conn) for edges in supports))

    return rank(lattice.rings[p] for p in path.plaquettes) + rank(stars_of(path)) == len(conn)


def tied(path: Path, string: Operator, by_edges: Operator) -> Operator:
    """`string`, with class phases that depend on the charges alone, as those of `by_edges` do.

    Both solve Algorithm 1 on `path`. Of the classes with the same charges, the first keeps its
    phase.
    """
    conn = path.conn
    reference = by_edges.exponent.table(conn)
    class_phases = string.exponent.table(conn) - reference
    table = reference + class_phases.flat[first_with_same_charges(conn, stars_of(path))]
    return from_tables(
        string.flips, [(conn, table)], string.exponent.slack + 2 * by_edges.exponent.slack
    )


def stars_of(path: Path) -> list[Sequence[int]]:
    """The three edges at each vertex of a path."""
    return [path.lattice.vertex_edges[v] for v in dict.fromkeys(path.vertices)]


def first_with_same_charges(
    qubits: Sequence[int], stars: Iterable[Sequence[int]]
) -> NDArray[np.intp]:
    """A table over `qubits`: the first configuration with the same parity on each of `stars`."""
    configurations = np.arange(1 << len(qubits))
    charges = np.zeros_like(configurations)
    for star in stars:
        charges = 2 * charges + (np.bitwise_count(configurations & mask_of(star, qubits)) & 1)
    _, first, pattern = np.unique(charges, return_index=True, return_inverse=True)
    return first[pattern].reshape((2,) * len(qubits))
