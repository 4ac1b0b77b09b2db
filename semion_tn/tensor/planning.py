"""Plans: the order of a contraction, its cost, and the slices that keep it within budget."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import count
from typing import Any

import cotengra as ctg
import numpy as np

from semion_tn.errors import TooLargeError
from semion_tn.memory import format_bytes, require_memory
from semion_tn.progress import busy, progress
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget
from semion_tn.tensor.network import Array, Network, checked_network
from semion_tn.tensor.reduction import reduced
from semion_tn.tensor.slices import sum_of_slices

Shape = tuple[tuple[tuple[str, ...], ...], tuple[str, ...]]  # the inputs' indices, and the output's

_COPIES = 2  # a pairwise contraction also holds transposed copies of its operands
_WRITE_COST = 64  # multiplications that take as long as writing one number
_COST_OF_A_ROUND = 2**33  # a round of search takes about as long as this many multiplications
_MOST_ROUNDS = 12
_HOPELESS = 2**16  # more search has never gained this factor on the first try


@dataclass(frozen=True)
class Plan:
    """How a network will be contracted, and at what cost. Nothing runs until `contract`.

    Attributes:
        width: log2 of the number of entries in the largest tensor.
        operations: multiplications, over all slices.
        peak_bytes: an upper estimate of the memory that one slice needs.
        slices: the number of independent parts.
        network: the network, after reduction.
        tree: cotengra's `ContractionTree`.
    """

    width: int
    operations: int
    peak_bytes: int
    slices: int
    network: Network = field(repr=False)
    tree: Any = field(repr=False)
    budget: Budget = field(repr=False)

    def contract(self) -> Array:
        """The network's value, with one axis for each output."""
        self.budget.require_operations(self.operations, self.width)
        if self.budget.client is None or self.slices == 1:  # it runs in this process
            require_memory(self.peak_bytes, "the contraction", "lower --memory, to slice it")
        arrays = [array for _, array in self.network.tensors]
        exponent, client = self.network.exponent, self.budget.client
        value = sum_of_slices(self.tree, arrays, exponent, client, self.peak_bytes)
        return np.broadcast_to(value, (2,) * len(self.network.outputs)).copy()

    def __getstate__(self) -> dict[str, Any]:
        """A connection cannot travel, so a pickled plan runs where it is loaded."""
        return {**vars(self), "budget": replace(self.budget, client=None)}

    def __repr__(self) -> str:
        return (
            f"<Plan: width {self.width}, {min(self.operations, 1e300):.1e} operations, "
            f"peak {format_bytes(self.peak_bytes)}, {self.slices} slice{'s' * (self.slices > 1)}>"
        )


def plan(network: Network, *, budget: Budget = DEFAULT_BUDGET, reduce: bool = True) -> Plan:
    """Plan the exact contraction of a network. Networks of the same shape share one search.

    >>> from semion_tn import trace_network
    >>> trace = plan(trace_network("4x4"))
    >>> trace.slices, float(trace.contract())
    (1, 4.0)
    """
    network = checked_network(network)
    if reduce:
        with busy("Reducing the network"):
            network = reduced(network)
    if len(network.tensors) < 2:  # a tree needs two leaves
        padding = (((), np.ones(())),) * 2
        network = Network(network.tensors + padding, network.outputs, network.exponent)
    symbol = {index: ctg.get_symbol(k) for k, index in enumerate(network.indices)}
    inputs = tuple(tuple(symbol[i] for i in indices) for indices, _ in network.tensors)
    shape = inputs, tuple(symbol[i] for i in network.outputs)
    entry_bytes = _COPIES * max(array.itemsize for _, array in network.tensors)
    tree = _search(shape, budget.operations)
    memory = budget.usable_bytes()
    if tree.peak_size() * entry_bytes > memory:
        budget.require_operations(tree.contraction_cost(), round(tree.contraction_width()))
        tree = _sliced(shape, budget.operations, memory, entry_bytes)
    width, peak = round(tree.contraction_width()), tree.peak_size() * entry_bytes
    return Plan(width, tree.contraction_cost(), peak, tree.nslices, network, tree, budget)


def _time(tree: Any) -> int:
    return int(tree.contraction_cost() + _WRITE_COST * tree.total_write())


@lru_cache(maxsize=256)
def _search(shape: Shape, limit: float) -> Any:
    """The best of several randomised greedy searches, with effort in step with the cost."""
    inputs, output = shape
    sizes = {i: 2 for indices in inputs for i in indices}

    def attempt(repeats: int, seed: int) -> Any:
        search = ctg.RandomGreedyOptimizer(max_repeats=repeats, parallel=False, seed=seed)
        return search.search(inputs, output, sizes)

    with busy("Searching for an order of contraction"):
        best = attempt(4, 0)
    if best.contraction_cost() > _HOPELESS * limit:
        return best
    if _time(best) > _COST_OF_A_ROUND >> 6:
        best = min(best, attempt(32, 0), key=_time)
    for seed in progress(range(_MOST_ROUNDS), "planning"):
        if _time(best) < (seed + 0.5) * _COST_OF_A_ROUND or (
            seed and best.contraction_cost() > 64 * limit
        ):
            break
        tree = attempt(64, seed + 1).subtree_reconfigure(minimize="combo", seed=seed)
        best = min(best, tree, key=_time)
    return best


@lru_cache(maxsize=64)
def _sliced(shape: Shape, limit: float, memory: int, entry_bytes: int) -> Any:
    """Fix indices until the peak fits. cotengra's own target bounds only the largest tensor."""
    tree = _search(shape, limit)
    floor = entry_bytes * (
        len(shape[0]) + (2 << len(shape[1])) + sum(1 << len(i) for i in shape[0])
    )
    for _ in progress(count(), "slicing"):
        if tree.peak_size() * entry_bytes <= memory:
            break
        if memory < floor or tree.max_size() <= 1 << len(shape[1]):
            needed = floor if memory < floor else tree.peak_size() * entry_bytes
            raise TooLargeError(
                f"the contraction needs {format_bytes(needed)} or more however it is sliced, and "
                f"the budget is {format_bytes(memory)}: raise --memory"
            )
        tree = tree.slice(
            target_size=math.ceil(tree.max_size() / 2), allow_outer=False, minimize="combo", seed=0
        )
        if _time(tree) > _COST_OF_A_ROUND and tree.contraction_cost() < 64 * limit:
            tree = tree.subtree_reconfigure(minimize="combo", seed=0)
    return tree
