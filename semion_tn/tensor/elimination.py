"""Compiled contraction, for networks whose shape changes with every shot.

A search and a contraction in Python cost more than the arithmetic of such a network. Here indices
are summed out one by one, in the greedy order that `ordering` finds. A network that does not fit
the budget this way goes to `plan`, which slices it.

The method is bucket elimination. Each index is renamed by the step at which it is summed, and each
tensor waits in the bucket of its lowest index. A step multiplies the tensors of one bucket, takes
the mean over its index, and puts the result in a later bucket:

    bucket 0:  A(0, 1)  B(0, 2)    ──▶  E(1, 2)
    bucket 1:  C(1, 3)  E(1, 2)    ──▶  F(2, 3)
    bucket 2:  D(2)     F(2, 3)    ──▶  G(3)
    last:      G(3), where 3 is open

The *scope* of a tensor is the list of its indices, least significant first. Its entries are a flat
array, in which bit k of a place is the value of the index scope[k].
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

_BYTES_PER_ENTRY = 16
_BLOCK_BITS = 8  # bits of the output that the inner loop covers
_MERGED_RANK = 9  # small tensors are multiplied together first, up to this rank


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
        """A `Network` with the same value, whose outputs are most significant first."""
        tensors = []
        for scope, rank, start in zip(self.scopes, self.ranks, self.starts, strict=True):
            indices = tuple(f"i{i}" for i in reversed(scope[:rank]))
            entries = self.values[start : start + (1 << rank)]
            tensors.append((indices, entries.reshape((2,) * rank)))
        outputs = tuple(f"i{i}" for i in reversed(range(self.n_open)))
        n_summed = self.n_indices - self.n_open
        return Network(tuple(tensors), outputs, exponent=-n_summed)  # a mean is half a sum


def contract_packed(network: PackedNetwork, budget: Budget, memory: int) -> Amplitudes:
    """The network's exact value, using at most `memory` bytes.

    The result has 2^n_open entries, and bit k of a place is the value of index k.
    """
    linked = links_of(network.scopes, network.ranks, network.n_indices)
    position, n_computed = best_order(linked, network.n_open)
    n_held = len(network.values) + peak_entries(linked, position, network.n_open)
    operations = 2 * n_computed  # each entry is the mean of two products
    if _BYTES_PER_ENTRY * n_held <= memory and operations <= budget.operations:
        return _eliminate(network, position)
    value = plan(network.unpacked(), budget=budget).contract()
    return value.ravel().astype(complex)


@jit
def _eliminate(network: PackedNetwork, position: Ints) -> Amplitudes:
    """Sum out the indices in the order of their `position`, by which they are renamed.

    Tensor k has the entries tensors[k] and the indices scopes[k], and waits in buckets[k]. Before
    each step, the tensors in that bucket and the later ones make up a network with the first one's
    value. The last bucket, `n_summed`, holds the tensors that have open indices alone.
    """
    n_summed = network.n_indices - network.n_open
    tensors = []
    scopes = []
    buckets = []
    for k, rank in enumerate(network.ranks):
        start = network.starts[k]
        scope = position[network.scopes[k, :rank]]
        tensors.append(network.values[start : start + (1 << rank)])
        scopes.append(scope)
        buckets.append(_bucket_of(scope, n_summed))

    no_entries = np.zeros(0, np.complex128)
    for step in range(n_summed):
        members = _members_of(buckets, step)
        if len(members) == 0:
            continue
        whole_scope = _union(scopes, members)

        # Small tensors are multiplied together first, so that the large product has fewer factors.
        factors = members
        small = [k for k in members if len(scopes[k]) < _MERGED_RANK]
        small_scope = _union(scopes, small)
        if len(small) > 1 and len(small_scope) <= _MERGED_RANK < len(whole_scope):
            factors = [k for k in members if k not in small]
            factors.append(len(tensors))
            tensors.append(_product(tensors, scopes, small, small_scope))
            scopes.append(small_scope)
            buckets.append(step)

        remaining_scope = whole_scope[:-1]  # without this step's index
        tensors.append(_product(tensors, scopes, factors, remaining_scope))
        scopes.append(remaining_scope)
        buckets.append(_bucket_of(remaining_scope, n_summed))
        for k in members:
            tensors[k] = no_entries  # frees its memory

    open_scope = position[: network.n_open]
    return _product(tensors, scopes, _members_of(buckets, n_summed), open_scope)


@jit_inline
def _bucket_of(scope: Ints, n_summed: int) -> int:
    """The bucket of a tensor: its lowest index, or `n_summed` if all its indices are open."""
    bucket = n_summed
    for index in scope:
        bucket = min(bucket, index)
    return bucket


@jit
def _members_of(buckets: list[int], bucket: int) -> list[int]:
    """The numbers of the tensors that wait in one bucket, in ascending order."""
    return [k for k in range(len(buckets)) if buckets[k] == bucket]


@jit
def _union(scopes: list[Ints], members: list[int]) -> Ints:
    """The indices of the tensors `members`, each once, in descending order.

    So the next index to be summed out comes last, as the most significant.
    """
    union = [0 for _ in range(0)]  # empty, with a type that numba can infer
    for k in members:
        for index in scopes[k]:
            place = 0
            while place < len(union) and union[place] > index:
                place += 1
            if place == len(union) or union[place] != index:
                union.insert(place, index)
    return np.array(union, np.int64)


@jit
def _strides(tensor_scope: Ints, result_scope: Ints) -> Ints:
    """How far the place in a tensor's entries moves when each index of `result_scope` is set.

    The stride is 0 for an index that the tensor lacks. One more stride follows, for the summed
    index: the only one that the tensor may have and the result may not.
    """
    strides = np.zeros(len(result_scope) + 1, np.int64)
    for bit, index in enumerate(tensor_scope):
        place = 0
        while place < len(result_scope) and result_scope[place] != index:
            place += 1
        strides[place] = 1 << bit
    return strides


@jit_inline
def _offset(setting: int, strides: Ints) -> int:
    """The sum of strides[bit] over the bits that are set in `setting`."""
    total = 0
    for bit in range(len(strides)):
        is_set = (setting >> bit) & 1
        total += is_set * strides[bit]
    return total


@jit_inline
def _fill_offsets(offsets: Offsets, strides: Ints, n_bits: int) -> None:
    """Set offsets[setting] to `_offset(setting, strides)`, for each setting below 2^n_bits.

    offsets[0] must be 0. Each bit doubles the part of the table that is filled.
    """
    for bit in range(n_bits):
        for setting in range(1 << bit):
            offsets[(1 << bit) + setting] = offsets[setting] + np.uint64(strides[bit])


@jit_inline
def _mean(a: complex, b: complex) -> complex:
    """(a + b)/2, written out because numba would make the 2 complex and divide by that."""
    return complex((a.real + b.real) / 2, (a.imag + b.imag) / 2)


@jit_fused
def _product(
    tensors: list[Amplitudes], scopes: list[Ints], factors: list[int], result_scope: Ints
) -> Amplitudes:
    """The product of the tensors `factors`, averaged over the one index not in `result_scope`.

    If they have no such index, the mean is that of two equal numbers, so it is just the product.

    The result is filled in blocks that fit the cache. For entry j of a block, the product of the
    factors so far is if_zero[places[j]] where the summed index is 0, and if_one[places[j]] where it
    is 1. The first factor is read in place, and the last is multiplied in as the mean is taken, so
    two factors need no copy at all.
    """
    block_bits = min(len(result_scope), _BLOCK_BITS)
    block_size = 1 << block_bits
    strides = np.empty((len(factors), len(result_scope) + 1), np.int64)
    offsets = np.zeros((len(factors), block_size), np.uint64)  # [factor, entry of a block]
    for row, k in enumerate(factors):
        strides[row] = _strides(scopes[k], result_scope)
        _fill_offsets(offsets[row], strides[row], block_bits)

    result = np.empty(1 << len(result_scope), np.complex128)
    so_far = np.empty((2, block_size), np.complex128)  # [summed index, entry of a block]
    in_order = np.arange(block_size, dtype=np.uint64)
    last_row = len(factors) - 1
    for block_number, block in enumerate(result.reshape(-1, block_size)):
        # The first factor replaces these three. They only give numba their types.
        if_zero = block
        if_one = block
        places = in_order
        for row, k in enumerate(factors):
            start = _offset(block_number, strides[row, block_bits:-1])
            factor_if_zero = tensors[k][start:]
            factor_if_one = tensors[k][start + strides[row, -1] :]
            factor_places = offsets[row]
            if row == 0:
                if_zero = factor_if_zero
                if_one = factor_if_one
                places = factor_places
            elif row < last_row:
                for j in range(len(block)):
                    so_far[0, j] = if_zero[places[j]] * factor_if_zero[factor_places[j]]
                    so_far[1, j] = if_one[places[j]] * factor_if_one[factor_places[j]]
                if_zero = so_far[0]
                if_one = so_far[1]
                places = in_order
            else:
                for j in range(len(block)):
                    product_if_zero = if_zero[places[j]] * factor_if_zero[factor_places[j]]
                    product_if_one = if_one[places[j]] * factor_if_one[factor_places[j]]
                    block[j] = _mean(product_if_zero, product_if_one)
        if len(factors) == 1:
            for j in range(len(block)):
                block[j] = _mean(if_zero[places[j]], if_one[places[j]])
    return result
