"""The shortest closed walk of a graph that winds round the surface, which gives a code's distance.

A closed walk winds if it crosses some *cut* an odd number of times. To find one, take two copies
of the graph, and let the edges of the cut change between them. Node n becomes the twins 2n and
2n + 1::

    an edge off the cut          an edge of the cut
    2a   ───── 2b                2a   ──╮ ╭── 2b
                                         ╳
    2a+1 ───── 2b+1              2a+1 ──╯ ╰── 2b+1

A walk that winds then leads from a node to its twin, and a search for shortest paths finds it.
"""

from collections.abc import Iterable, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.support.arrays import Ints


def shortest_winding(ends: ArrayLike, cuts: Iterable[Set[int]]) -> int:
    """Find the fewest edges of a closed walk that crosses one of `cuts` an odd number of times.

    Args:
        ends: the two nodes of each edge, with shape (edges, 2).
        cuts: sets of edges.

    Returns:
        The length of that walk, or the number of edges if there is no such walk.
    """
    from scipy.sparse.csgraph import dijkstra

    tails, heads = np.asarray(ends).T
    n_edges = len(tails)
    shortest = n_edges
    for cut in cuts:
        is_in_cut = np.isin(np.arange(n_edges), list(cut))
        doubled = _two_copies(tails, heads, is_in_cut)
        # The walk uses an edge of the cut, so it may as well start at the tail of one.
        for node in np.unique(tails[is_in_cut]):
            lengths = dijkstra(doubled, indices=2 * node, unweighted=True, limit=shortest)
            shortest = int(min(shortest, lengths[2 * node + 1]))
    return shortest


def _two_copies(tails: Ints, heads: Ints, is_in_cut: NDArray[np.bool_]) -> Any:
    """Return the sparse adjacency matrix of two copies of a graph, which swap along a cut."""
    from scipy.sparse import csr_array

    starts = np.concatenate([2 * tails, 2 * tails + 1])
    stops = np.concatenate([2 * heads + is_in_cut, 2 * heads + 1 - is_in_cut])

    # Each edge can be walked both ways.
    rows = np.concatenate([starts, stops])
    columns = np.concatenate([stops, starts])
    n_nodes = 2 * (max(tails.max(), heads.max()) + 1)
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=(n_nodes, n_nodes))
