"""Compiled contraction, for networks whose shape changes with every shot.

A search and a contraction in Python cost more than the arithmetic of such a network. Here indices
are summed out one by one, in a greedy order. A network that does not fit the budget this way goes
to `plan`, which slices it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semion_tn.support.arrays import Amplitudes, Ints
from semion_tn.support.jit import jit, jit_fused, jit_inline
from semion_tn.tensor.budget import Budget
from semion_tn.tensor.network import Network
from semion_tn.tensor.ordering import best_order, links_of, peak_entries
from semion_tn.tensor.planning import plan

Offsets = NDArray[np.uint64]  # unsigned, so that numba does not check them for wrapping round

_BLOCK = 8  # bits of the output that the inner loop covers
_MERGED = 9  # small tensors are multiplied together first, up to this rank


class PackedNetwork(NamedTuple):
    """The mean, over all indices but the first `n_open`, of a product of tensors.

    Tensor k has the indices scopes[k, :ranks[k]], least significant first, and its entries start
    at values[starts[k]].
    """

    scopes: Ints
    ranks: Ints
    starts: Ints
    values: Amplitudes
    n_indices: int
    n_open: int

    def unpacked(self) -> Network:
        """The same as a `Network`, whose outputs are most significant first."""
        tensors = tuple(
            (
                tuple(f"i{i}" for i in scope[:rank][::-1]),
                self.values[start : start + (1 << rank)].reshape((2,) * rank),
            )
            for scope, rank, start in zip(self.scopes, self.ranks, self.starts, strict=True)
        )
        outputs = tuple(f"i{i}" for i in reversed(range(self.n_open)))
        return Network(tensors, outputs, self.n_open - self.n_indices)


def contract_packed(network: PackedNetwork, budget: Budget, memory: int) -> Amplitudes:
    """The network's exact value, using at most `memory` bytes."""
    linked = links_of(network.scopes, network.ranks, network.n_indices)
    position, entries = best_order(linked, network.n_open)
    peak = len(network.values) + peak_entries(linked, position, network.n_open)
    if 16 * peak <= memory and 2 * entries <= budget.operations:
        return _eliminate(network, position)
    return plan(network.unpacked(), budget=budget).contract().ravel().astype(complex)


@jit
def _eliminate(network: PackedNetwork, position: Ints) -> Amplitudes:
    """Sum out the indices in the order of their `position`, by which they are renamed.

    Each tensor waits in the bucket of its first index. A step multiplies one bucket, averages over
    its index, and puts the result in a later bucket. The last holds tensors of open indices alone.
    """
    n_summed = network.n_indices - network.n_open
    scopes = [position[network.scopes[k, :rank]] for k, rank in enumerate(network.ranks)]
    tensors = [
        network.values[s : s + (1 << network.ranks[k])] for k, s in enumerate(network.starts)
    ]
    bucket = [min(scope.min(), n_summed) if len(scope) else n_summed for scope in scopes]
    nothing = np.zeros(0, np.complex128)
    for step in range(n_summed):
        own = [k for k in range(len(bucket)) if bucket[k] == step]
        small = [k for k in own if len(scopes[k]) < _MERGED]
        merged, scope = _union(scopes, small), _union(scopes, own)
        parts = own
        if len(small) > 1 and len(merged) <= _MERGED < len(scope):
            parts = [k for k in own if k not in small] + [len(bucket)]
            tensors.append(_product(tensors, scopes, small, merged))
            scopes.append(merged)
            bucket.append(step)
        if own:
            tensors.append(_product(tensors, scopes, parts, scope[:-1]))
            scopes.append(scope[:-1])
            bucket.append(min(scope[-2], n_summed) if len(scope) > 1 else n_summed)
        for k in own:
            tensors[k] = nothing
    left = [k for k in range(len(bucket)) if bucket[k] == n_summed]
    return _product(tensors, scopes, left, position[: network.n_open])


@jit
def _union(scopes: list[Ints], parts: list[int]) -> Ints:
    """Their indices, with the next to be summed out last, as the most significant."""
    found = [0 for _ in range(0)]  # empty, with a type that numba can infer
    for k in parts:
        for i in scopes[k]:
            place = 0
            while place < len(found) and found[place] > i:
                place += 1
            if place == len(found) or found[place] != i:
                found.insert(place, i)
    return np.array(found, np.int64)


@jit
def _strides(own: Ints, scope: Ints) -> Ints:
    """How far a tensor's entry moves with each bit of `scope`, and last, with its other index."""
    strides = np.zeros(len(scope) + 1, np.int64)
    for axis, index in enumerate(own):
        place = 0
        while place < len(scope) and scope[place] != index:
            place += 1
        strides[place] = 1 << axis
    return strides


@jit_inline
def _fill_offsets(offsets: Offsets, strides: Ints, n_bits: int) -> None:
    """`_offset` for each setting of the lowest bits. Each bit doubles the table."""
    for bit in range(n_bits):
        for setting in range(1 << bit):
            offsets[(1 << bit) + setting] = offsets[setting] + np.uint64(strides[bit])


@jit_inline
def _offset(setting: int, strides: Ints) -> int:
    """The sum of the strides whose bits are set."""
    total = 0
    for bit in range(len(strides)):
        total += (setting >> bit & 1) * strides[bit]
    return total


@jit_inline
def _mean(a: complex, b: complex) -> complex:
    """Written out, as numba would make the 2 complex and divide by that."""
    return complex((a.real + b.real) / 2, (a.imag + b.imag) / 2)


@jit_fused
def _product(
    tensors: list[Amplitudes], scopes: list[Ints], parts: list[int], scope: Ints
) -> Amplitudes:
    """The product of `parts` over `scope`, averaged over their one other index if they have one.

    The result is filled in blocks that fit the cache. Within one, the product so far is zero[at[j]]
    where that index is 0, and one[at[j]] where it is 1. The first part is read in place, and the
    last is multiplied in as the mean is taken, so two parts need no copy at all.
    """
    low, last = min(len(scope), _BLOCK), len(parts) - 1
    strides = np.empty((len(parts), len(scope) + 1), np.int64)
    offsets = np.zeros((len(parts), 1 << low), np.uint64)
    for row, k in enumerate(parts):
        strides[row] = _strides(scopes[k], scope)
        _fill_offsets(offsets[row], strides[row], low)
    result = np.empty(1 << len(scope), np.complex128)
    so_far, in_order = np.empty((2, 1 << low), np.complex128), np.arange(1 << low, dtype=np.uint64)
    for block, out in enumerate(result.reshape(-1, 1 << low)):
        zero, one, at = out, out, in_order
        for row, k in enumerate(parts):
            start, own = _offset(block, strides[row, low:-1]), offsets[row]
            own_zero, own_one = tensors[k][start:], tensors[k][start + strides[row, -1] :]
            if row == 0:
                zero, one, at = own_zero, own_one, own
            elif row < last:
                for j in range(len(out)):
                    so_far[0, j] = zero[at[j]] * own_zero[own[j]]
                    so_far[1, j] = one[at[j]] * own_one[own[j]]
                zero, one, at = so_far[0], so_far[1], in_order
            else:
                for j in range(len(out)):
                    out[j] = _mean(zero[at[j]] * own_zero[own[j]], one[at[j]] * own_one[own[j]])
        if last == 0:
            for j in range(len(out)):
                out[j] = _mean(zero[at[j]], one[at[j]])
    return result
