"""The search for a contraction tree, and for the indices to slice so that it fits in memory.

A tree says which two tensors to contract at each step. cotengra finds and improves trees, and this
module decides how hard it should try: never for much longer than the contraction itself would take.
Every search has a fixed seed, so a network always gets the same tree.

A search sees only a network's `Shape`. The same shape comes up many times, such as once for each
plaquette, and a search can take seconds. So the latest trees are remembered. They hold no entries.
"""

import itertools
import math
from functools import lru_cache
from typing import Any, NamedTuple

import cotengra as ctg

from semion_tn.support.errors import TooLargeError
from semion_tn.support.memory import format_bytes
from semion_tn.support.progress import busy, progress
from semion_tn.tensor.bits import dimensions
from semion_tn.tensor.network import Network

Tree = Any  # cotengra's `ContractionTree`

# Times are counted in multiplications.
TIME_OF_A_ROUND = 2**33  # a round of search takes about as long as this many
_TIME_OF_A_SECOND_TRY = TIME_OF_A_ROUND // 64
_TIME_OF_A_WRITE = 64  # that of writing one number to memory

_MOST_ROUNDS = 12

# A tree is given up if its operations are past the limit by these factors.
_HOPELESS_AT_FIRST = 2**16  # more search has never gained this much on the first try
_HOPELESS_LATER = 64


class Shape(NamedTuple):
    """A network without its entries, and with its indices renamed in the order of appearance."""

    inputs: tuple[tuple[str, ...], ...]  # the indices of each tensor
    output: tuple[str, ...]
    sizes: tuple[tuple[str, int], ...]  # (index, dimension)


def shape_of(network: Network) -> Shape:
    """All that a search needs to know of a network."""
    sizes = dimensions(network)
    symbol = {index: ctg.get_symbol(k) for k, index in enumerate(sizes)}
    inputs = []
    for indices, _ in network.tensors:
        inputs.append(tuple([symbol[index] for index in indices]))
    return Shape(
        inputs=tuple(inputs),
        output=tuple(symbol[index] for index in network.outputs),
        sizes=tuple((symbol[index], size) for index, size in sizes.items()),
    )


def time_of(tree: Tree) -> int:
    """An estimate of a contraction's time, in multiplications, that counts its writes too."""
    return int(tree.contraction_cost() + _TIME_OF_A_WRITE * tree.total_write())


@lru_cache(maxsize=256)
def best_tree(shape: Shape, most_operations: float) -> Tree:
    """The quickest tree of several randomised greedy searches, with effort in step with its time.

    The tree may need more than `most_operations`. That limit only stops a hopeless search early.
    """
    with busy("Searching for an order of contraction"):
        best = _greedy_tree(shape, repeats=4, seed=0)
    if best.contraction_cost() > _HOPELESS_AT_FIRST * most_operations:
        return best
    if time_of(best) > _TIME_OF_A_SECOND_TRY:
        second = _greedy_tree(shape, repeats=32, seed=0)
        best = min(best, second, key=time_of)

    for n_rounds_done in progress(range(_MOST_ROUNDS), "planning"):
        time_of_search = (n_rounds_done + 0.5) * TIME_OF_A_ROUND  # by the middle of this round
        if time_of(best) < time_of_search:
            break
        if n_rounds_done > 0 and best.contraction_cost() > _HOPELESS_LATER * most_operations:
            break
        tree = _greedy_tree(shape, repeats=64, seed=n_rounds_done + 1)
        tree = tree.subtree_reconfigure(minimize="combo", seed=n_rounds_done)
        best = min(best, tree, key=time_of)
    return best


def _greedy_tree(shape: Shape, *, repeats: int, seed: int) -> Tree:
    """The best of `repeats` randomised greedy searches, all run in this process."""
    optimizer = ctg.RandomGreedyOptimizer(max_repeats=repeats, parallel=False, seed=seed)
    return optimizer.search(shape.inputs, shape.output, dict(shape.sizes))


@lru_cache(maxsize=64)
def sliced_tree(shape: Shape, most_operations: float, memory: int, entry_bytes: int) -> Tree:
    """The `best_tree`, with indices sliced until its peak fits in `memory` bytes.

    cotengra's own target bounds only the largest tensor, and not all that are held at once. So that
    tensor is halved again and again, until the peak fits.

    Raises:
        TooLargeError: if no slicing can make it fit.
    """
    tree = best_tree(shape, most_operations)
    sizes = dict(shape.sizes)

    def count_entries(indices: tuple[str, ...]) -> int:
        return math.prod(sizes[index] for index in indices)

    # However it is sliced, a contraction holds its inputs, an entry for a slice of each, the result
    # of one slice, and the sum so far.
    output_entries = count_entries(shape.output)
    input_entries = sum(count_entries(indices) for indices in shape.inputs)
    least_bytes = entry_bytes * (input_entries + len(shape.inputs) + 2 * output_entries)

    for _ in progress(itertools.count(), "slicing"):
        peak_bytes = tree.peak_size() * entry_bytes
        if peak_bytes <= memory:
            break
        if memory < least_bytes:
            raise _cannot_slice(least_bytes, memory)
        if tree.max_size() <= output_entries:  # the outputs are never sliced
            raise _cannot_slice(peak_bytes, memory)
        half = math.ceil(tree.max_size() / 2)
        tree = tree.slice(target_size=half, allow_outer=False, minimize="combo", seed=0)

        is_worth_improving = time_of(tree) > TIME_OF_A_ROUND
        if is_worth_improving and tree.contraction_cost() < _HOPELESS_LATER * most_operations:
            tree = tree.subtree_reconfigure(minimize="combo", seed=0)
    return tree


def _cannot_slice(needed_bytes: int, memory: int) -> TooLargeError:
    return TooLargeError(
        f"the contraction needs {format_bytes(needed_bytes)} or more however it is sliced, and "
        f"the budget is {format_bytes(memory)}: raise --memory"
    )
