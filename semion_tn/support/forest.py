"""Union-find, in which each node also keeps an offset from its root: bits that add modulo 2."""

import numpy as np

from semion_tn.support.arrays import Ints
from semion_tn.support.jit import jit, jit_inline

_PARENT, _OFFSET = 0, 1  # the columns of a forest


@jit
def new_forest(size: int) -> Ints:
    """Each node is the root of its own tree, and a root's offset is 0."""
    forest = np.zeros((size, 2), np.int64)
    for node in range(size):
        forest[node, _PARENT] = node
    return forest


@jit_inline
def find(forest: Ints, node: int) -> tuple[int, int]:
    """A node's root, and its offset from that. It halves the way there for the next time."""
    total = 0
    while forest[node, _PARENT] != node:
        parent = forest[node, _PARENT]
        forest[node, _OFFSET] ^= forest[parent, _OFFSET]
        forest[node, _PARENT] = forest[parent, _PARENT]
        total ^= forest[node, _OFFSET]
        node = forest[node, _PARENT]
    return node, total


@jit
def join(forest: Ints, kept: int, other: int, offset: int) -> int:
    """Set two nodes `offset` apart, under the root of `kept`, and return 0.

    If they are in one tree already, it returns what the offsets add up to round the loop.
    """
    (root, first), (other_root, second) = find(forest, kept), find(forest, other)
    if root == other_root:
        return first ^ second ^ offset
    forest[other_root, _PARENT], forest[other_root, _OFFSET] = root, first ^ second ^ offset
    return 0
