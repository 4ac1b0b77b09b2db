"""The few edges on which one shot's fluxes need to be matched.

With weights of its own, each shot needs a new graph, and building one takes longer than matching on
it. Two things make the graph small.

1. Only the edges that are likelier than their *limits* are kept. They join the nodes into *groups*.
   A group with an odd number of fluxes cannot pair them, so the limits fall for the edges that
   leave it, until no group is odd.
2. A group *wraps* if it has a loop of a non-trivial class. In any other group all matchings have
   the same class, so it is *settled* without matching.
"""

from typing import NamedTuple

import numpy as np

from semion_tn.decoding.graph import BOUNDARY
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.forest import find, join, new_forest, root_of
from semion_tn.support.jit import jit, jit_lean

_LOWER = 1 / 16  # the factor by which the limits fall, while some group is odd


class Selection(NamedTuple):
    """What is left to match in one shot."""

    unsettled_edges: Ints  # the kept edges of the groups that wrap
    settled_class: int  # the Z class of any matching in all the other groups
    n_kept: int  # the number of kept edges, settled or not
    strongest_bias: float  # the largest modulus of a kept edge's bias


class _Groups(NamedTuple):
    """The nodes that the kept edges join. The boundary is one more node, which comes last."""

    forest: Ints  # its offsets are Z classes
    is_odd: Bits  # [node]: 1 for the root of a group that has an odd number of fluxes
    wraps: Bits  # [root]: 1 if its group has a loop of a non-trivial class


@jit
def select_edges(
    ends: Ints, classes: Ints, bias: Floats, limits: Floats, fluxes: Bits
) -> Selection:
    """Keep enough of a shot's likeliest edges to pair all its fluxes, and settle what can be.

    Args:
        ends: [edge, 2], its nodes.
        classes: [edge], its Z class.
        bias: [edge], P(absent) − P(present) in this shot.
        limits: [edge], the probability above which it is always kept.
        fluxes: [node].
    """
    boundary = len(fluxes)
    is_odd = np.zeros(boundary + 1, np.uint8)
    for node in range(len(fluxes)):
        is_odd[node] = fluxes[node]
    wraps = np.zeros(boundary + 1, np.uint8)
    forest = new_forest(boundary + 1)
    groups = _Groups(forest=forest, is_odd=is_odd, wraps=wraps)
    is_kept = np.zeros(len(bias), np.uint8)
    _keep_edges(ends, classes, bias, limits, groups, is_kept)

    # Joining every flux to its root is one matching, since each group has an even number of them
    # or has the boundary as its root.
    settled_class = 0
    for node in range(len(fluxes)):
        if fluxes[node]:
            root, class_of_path = find(forest, node)
            if not wraps[root]:
                settled_class ^= class_of_path

    unsettled_edges = np.empty(len(bias), np.int64)
    n_unsettled = 0
    n_kept = 0
    strongest_bias = 0.0
    for edge in range(len(bias)):
        if not is_kept[edge]:
            continue
        n_kept += 1
        strongest_bias = max(strongest_bias, abs(bias[edge]))
        if wraps[root_of(forest, _node(ends[edge, 0], boundary))]:
            unsettled_edges[n_unsettled] = edge
            n_unsettled += 1
    return Selection(
        unsettled_edges=unsettled_edges[:n_unsettled].copy(),
        settled_class=settled_class,
        n_kept=n_kept,
        strongest_bias=strongest_bias,
    )


@jit_lean
def _node(end: int, boundary: int) -> int:
    """The node of the groups that an end of an edge is."""
    return boundary if end == BOUNDARY else end


@jit_lean
def _keep_edges(
    ends: Ints, classes: Ints, bias: Floats, limits: Floats, groups: _Groups, is_kept: Bits
) -> None:
    """Keep every edge above its limit, and then ever less likely ones that touch an odd group."""
    boundary = len(groups.is_odd) - 1
    scale = 1.0
    is_first_pass = True
    while is_first_pass or _has_odd_group(groups):
        for edge in range(len(bias)):
            probability = (1 - bias[edge]) / 2
            if is_kept[edge] or probability <= scale * limits[edge]:
                continue
            first = _node(ends[edge, 0], boundary)
            second = _node(ends[edge, 1], boundary)
            if is_first_pass or _is_in_odd_group(groups, first) or _is_in_odd_group(groups, second):
                is_kept[edge] = 1
                _add_edge(groups, first, second, classes[edge])
        scale *= _LOWER
        is_first_pass = False


@jit_lean
def _has_odd_group(groups: _Groups) -> bool:
    """Whether some group still has a flux without a partner."""
    for is_odd in groups.is_odd:  # noqa: SIM110 (numba has no generator expressions)
        if is_odd:
            return True
    return False


@jit_lean
def _is_in_odd_group(groups: _Groups, node: int) -> bool:
    """Whether a node's group has a flux without a partner."""
    return groups.is_odd[root_of(groups.forest, node)] != 0


@jit_lean
def _add_edge(groups: _Groups, first: int, second: int, z_class: int) -> None:
    """Join the groups of two nodes. The higher root is kept, so the boundary stays a root."""
    root = root_of(groups.forest, first)
    child = root_of(groups.forest, second)
    if root < child:
        root, child = child, root
        first, second = second, first
    class_of_loop = join(groups.forest, first, second, z_class)
    if class_of_loop or groups.wraps[child]:
        groups.wraps[root] = 1
    if child == root:
        return
    boundary = len(groups.is_odd) - 1
    if root != boundary:  # the boundary takes up any flux, so its group is never odd
        groups.is_odd[root] ^= groups.is_odd[child]
    groups.is_odd[child] = 0
