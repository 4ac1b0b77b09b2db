"""The shortest closed walk of a graph that winds."""

from collections.abc import Iterable, Set

import numpy as np
from numpy.typing import ArrayLike


def shortest_winding(ends: ArrayLike, cuts: Iterable[Set[int]]) -> int:
    """The fewest edges of a closed walk that crosses one of `cuts` an odd number of times.

    Edge e joins the nodes ends[e]. Take two copies of the graph, and let the edges of a cut change
    between them. Such a walk then leads from a node on the cut to that node's twin.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    tails, heads = 2 * np.asarray(ends).T
    size, shortest = max(tails.max(), heads.max()) + 2, len(tails)
    for cut in cuts:
        crosses = np.isin(np.arange(len(tails)), list(cut))
        pairs = np.r_[tails, tails + 1], np.r_[heads + crosses, heads + ~crosses]
        both_ways = np.r_[pairs], np.r_[pairs[::-1]]
        graph = csr_array((np.ones(4 * len(tails)), both_ways), shape=(size, size))
        for node in np.unique(tails[crosses]):
            lengths = dijkstra(graph, indices=node, unweighted=True, limit=shortest)
            shortest = int(min(shortest, lengths[node + 1]))
    return shortest
