"""Plans: the order of a contraction, its cost, and the slices that keep it within budget."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import cotengra as ctg
import numpy as np

from semion_tn.support.errors import TooLargeError
from semion_tn.support.memory import ALWAYS_FITS, format_bytes, parse_bytes, require_memory
from semion_tn.support.progress import busy, progress
from semion_tn.tensor.bits import bits_in, dimensions, from_quimb, growth_in_bits, in_bits
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget
from semion_tn.tensor.network import Array, Network, checked_network
from semion_tn.tensor.reduction.rounds import reduced
from semion_tn.tensor.scaled import Scaled, TooWideError
from semion_tn.tensor.slices import sum_of_slices

if TYPE_CHECKING:
    import quimb.tensor as qtn


class _Shape(NamedTuple):
    """All that a search depends on."""

    inputs: tuple[tuple[str, ...], ...]
    output: tuple[str, ...]
    sizes: tuple[tuple[str, int], ...]


_COPIES = 2  # a pairwise contraction also holds transposed copies of its operands
_WIDE_COPIES = 3  # with an exponent for each entry, it holds them in more forms
_EXPONENT_BYTES = 8
_WRITE_COST = 64  # multiplications that take as long as writing one number
_COST_OF_A_ROUND = 2**33  # a round of search takes about as long as this many multiplications
_MOST_ROUNDS = 12
_MOST_PADDING = 2  # a few odd dimensions among powers of 2 grow a network by less than this
_QUICK = 1000  # tensors, which are reduced in well under a second
_HOPELESS = 2**16  # more search has never gained this factor on the first try


@dataclass(frozen=True)
class Plan:
    """How a network will be contracted, and at what cost. Nothing runs until `contract`.

    Attributes:
        width: log2 of the number of entries in the largest tensor.
        operations: multiplications, over all slices.
        peak_bytes: the memory for one slice: twice cotengra's peak, to allow for transposed copies.
        slices: the number of independent parts.
        network: the network, after reduction.
        tree: cotengra's `ContractionTree`.
        shape: that of the result.
    """

    width: int
    operations: int
    peak_bytes: int
    slices: int
    network: Network = field(repr=False)
    tree: Any = field(repr=False)
    budget: Budget = field(repr=False)
    shape: tuple[int, ...] | None = field(default=None, repr=False)

    def contract(self) -> Array:
        """The network's value, with one axis for each output."""
        value = self._scaled().floats(self.network.exponent)
        sizes = dimensions(self.network)
        value = np.broadcast_to(value, [sizes[i] for i in self.network.outputs])
        if self.shape not in (None, value.shape):  # join the bits of each index, less any padding
            value = value.reshape([1 << bits_in(size) for size in self.shape or ()])
            value = value[tuple(map(slice, self.shape or ()))]
        return value.copy()

    def _scaled(self) -> Scaled:
        """The value but for the network's exponent. It is planned again if it turns out wide."""
        with suppress(TooWideError):
            return self._run(wide=False)
        return _planned(self.network, self.budget, self.shape, wide=True)._run(wide=True)

    def _run(self, *, wide: bool) -> Scaled:
        self.budget.require_operations(self.operations, self.width)
        if self.budget.client is None or self.slices == 1:  # it runs in this process
            require_memory(self.peak_bytes, "the contraction", "lower --memory, to slice it")
        arrays = [array for _, array in self.network.tensors]
        return sum_of_slices(self.tree, arrays, self.budget.client, self.peak_bytes, wide=wide)

    def __getstate__(self) -> dict[str, Any]:
        """A connection cannot travel, so a pickled plan runs where it is loaded."""
        return {**vars(self), "budget": replace(self.budget, client=None)}

    def __repr__(self) -> str:
        return (
            f"<Plan: width {self.width}, {min(self.operations, 1e300):.1e} operations, "
            f"peak {format_bytes(self.peak_bytes)}, {self.slices} slice{'s' * (self.slices > 1)}>"
        )


def plan(
    network: Network | qtn.TensorNetwork,
    output_inds: Iterable[str] | None = None,
    *,
    budget: Budget = DEFAULT_BUDGET,
    reduce: bool = True,
) -> Plan:
    """Plan an exact contraction: see `contract`. Networks of the same shape share one search.

    >>> from semion_tn import trace_network
    >>> trace = plan(trace_network("4x4"))
    >>> trace.slices, float(trace.contract())
    (1, 4.0)
    """
    if isinstance(network, Network):
        outputs = network.outputs if output_inds is None else tuple(output_inds)
        network = checked_network(replace(network, outputs=outputs))
        forms = [_reduced(network) if reduce else network]
        is_reduced = reduce
    else:
        network = from_quimb(network, output_inds)
        growth = growth_in_bits(network)
        forms = [_reduced(in_bits(network))] if reduce and growth < _MOST_PADDING else []
        is_reduced = bool(forms)
        forms += [network] if not forms or growth > 1 else []
    sizes = dimensions(network)
    shape = tuple(sizes[i] for i in network.outputs)
    require_memory(8 * math.prod(shape), "the result", "leave fewer indices open")
    best = _cheapest(list(map(_with_two_leaves, forms)), budget)
    if is_reduced and not _fits(best, budget):
        best = _past_rounding(forms[0], budget) or best
    return _planned(best, budget, shape)


def contract(
    network: Network | qtn.TensorNetwork,
    output_inds: Iterable[str] | None = None,
    *,
    budget: Budget = DEFAULT_BUDGET,
    reduce: bool = True,
) -> Any:
    """The exact value of a quimb network: a number, or an array with an axis for each output.

    Its indices are split into bits, and it is reduced, planned, and sliced to fit the budget. A
    network whose dimensions are not powers of 2 goes to cotengra as it is. (If only a few are not,
    as in the MPO of a sum, they are padded with zeros where that is cheaper.)

    Entries may have any range. A result past that of a float is refused.

    Args:
        output_inds: the indices to leave open, in order. By default, those on only one tensor.
        reduce: False skips the reduction, to check it on a small network.

    >>> from semion_tn import peps
    >>> round(contract(peps("6x6").make_norm()), 12)
    1.0
    """
    value = plan(network, output_inds=output_inds, budget=budget, reduce=reduce).contract()
    return value if value.ndim else value.item()


def contract_split(network: Network, budget: Budget) -> tuple[Array, int]:
    """A value of any size, as an array whose largest entry is near 1, and its power of 2."""
    planned = plan(network, budget=budget)
    value, doublings = planned._scaled().split()
    return np.broadcast_to(value, (2,) * len(network.outputs)), doublings + planned.network.exponent


def _reduced(network: Network, *, lenient: bool = False) -> Network:
    with busy("Reducing the network") if len(network.tensors) > _QUICK else nullcontext():
        return reduced(network, lenient=lenient)


def _fits(network: Network, budget: Budget) -> bool:
    return bool(_search(_shape(network), budget.operations).contraction_cost() <= budget.operations)


def _past_rounding(network: Network, budget: Budget) -> Network | None:
    """The network without what many roundings would explain, if only that fits the budget."""
    simpler = _with_two_leaves(_reduced(network, lenient=True))
    if _shape(simpler) == _shape(network) or not _fits(simpler, budget):
        return None
    warnings.warn(
        "this network fits the budget only if factors that cancel to about 12 digits are taken to "
        "cancel, so the result leaves them out: if they are no rounding errors, make them larger",
        stacklevel=3,
    )
    return simpler


def _with_two_leaves(network: Network) -> Network:
    """A tree needs them."""
    padding = (((), np.ones(())),) * max(2 - len(network.tensors), 0)
    return replace(network, tensors=network.tensors + padding)


def _cheapest(forms: list[Network], budget: Budget) -> Network:
    def cost(network: Network) -> int:
        return _time(_search(_shape(network), budget.operations))

    return forms[0] if cost(forms[0]) < _COST_OF_A_ROUND else min(forms, key=cost)


def _shape(network: Network) -> _Shape:
    sizes = dimensions(network)
    symbol = {index: ctg.get_symbol(k) for k, index in enumerate(sizes)}
    return _Shape(
        tuple(tuple(symbol[i] for i in indices) for indices, _ in network.tensors),
        tuple(symbol[i] for i in network.outputs),
        tuple((symbol[i], size) for i, size in sizes.items()),
    )


def _planned(
    network: Network, budget: Budget, result: tuple[int, ...] | None, *, wide: bool = False
) -> Plan:
    shape = _shape(network)
    itemsize = max(array.itemsize for _, array in network.tensors)
    entry_bytes = _WIDE_COPIES * (itemsize + _EXPONENT_BYTES) if wide else _COPIES * itemsize
    tree = _search(shape, budget.operations)
    needed = tree.peak_size() * entry_bytes
    if needed > min(ALWAYS_FITS, parse_bytes(budget.memory)) and needed > (
        memory := budget.usable_bytes()
    ):
        budget.require_operations(tree.contraction_cost(), round(tree.contraction_width()))
        tree = _sliced(shape, budget.operations, memory, entry_bytes)
    width, peak = round(tree.contraction_width()), tree.peak_size() * entry_bytes
    return Plan(width, tree.contraction_cost(), peak, tree.nslices, network, tree, budget, result)


def _time(tree: Any) -> int:
    return int(tree.contraction_cost() + _WRITE_COST * tree.total_write())


@lru_cache(maxsize=256)
def _search(shape: _Shape, limit: float) -> Any:
    """The best of several randomised greedy searches, with effort in step with the cost."""

    def attempt(repeats: int, seed: int) -> Any:
        search = ctg.RandomGreedyOptimizer(max_repeats=repeats, parallel=False, seed=seed)
        return search.search(shape.inputs, shape.output, dict(shape.sizes))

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
def _sliced(shape: _Shape, limit: float, memory: int, entry_bytes: int) -> Any:
    """Fix indices until the peak fits. cotengra's own target bounds only the largest tensor."""
    tree = _search(shape, limit)
    sizes = dict(shape.sizes)
    output, *inputs = (math.prod(sizes[i] for i in own) for own in (shape.output, *shape.inputs))
    floor = entry_bytes * (len(inputs) + 2 * output + sum(inputs))
    for _ in progress(count(), "slicing"):
        if tree.peak_size() * entry_bytes <= memory:
            break
        if memory < floor or tree.max_size() <= output:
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
