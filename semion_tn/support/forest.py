"""Union-find for kernels, in which each node also keeps an offset: bits that add modulo 2.

A *forest* is an array with a row for each node, which holds its parent and its offset from that
parent. Nodes that have been joined lie in one tree, and a tree is known by its root::

    0 (root) ◀──01── 2 ◀──11── 5        find(forest, 5) gives (0, 0b10)

Callers take the homology class of an edge as its offset. A loop whose offsets do not add up to 0
then winds round the surface.
"""

import numpy as np

from semion_tn.support.arrays import Ints
from semion_tn.support.jit import jit_inner, jit_lean

# The columns of a forest.
_PARENT = 0
_OFFSET = 1


@jit_inner
def new_forest(size: int) -> Ints:
    """A forest in which each node is the root of its own tree. A root's offset is always 0."""
    forest = np.empty((size, 2), np.int64)
    for node in range(size):
        forest[node, _PARENT] = node
        forest[node, _OFFSET] = 0
    return forest


@jit_lean
def find(forest: Ints, node: int) -> tuple[int, int]:
    """A node's root, and the node's offset from that root.

    Nodes on the way are hung from their grandparents, which halves the way for the next time, and
    changes no node's root or total offset.
    """
    offset = 0
    while forest[node, _PARENT] != node:
        parent = forest[node, _PARENT]
        forest[node, _OFFSET] ^= forest[parent, _OFFSET]
        forest[node, _PARENT] = forest[parent, _PARENT]
        offset ^= forest[node, _OFFSET]
        node = forest[node, _PARENT]
    return node, offset


@jit_lean
def root_of(forest: Ints, node: int) -> int:
    """The root of a node's tree."""
    root, _ = find(forest, node)
    return root


@jit_lean
def join(forest: Ints, kept: int, other: int, offset: int) -> int:
    """Add an edge that sets two nodes `offset` apart. The root of `kept` stays a root.

    Returns:
        0 if the edge joins two trees. If it closes a loop, the sum of the offsets round the loop.
    """
    kept_root, kept_offset = find(forest, kept)
    other_root, other_offset = find(forest, other)
    between_roots = kept_offset ^ offset ^ other_offset
    if kept_root == other_root:
        return between_roots
    forest[other_root, _PARENT] = kept_root
    forest[other_root, _OFFSET] = between_roots
    return 0
