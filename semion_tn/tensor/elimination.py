"""Compiled planning and contraction, for networks whose shape changes with every shot.

A search and a contraction in Python cost more than the arithmetic of such a network. Here indices
are summed out one by one, in a greedy order. A network that does not fit the budget this way goes
to `plan`, which slices it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semion_tn.jit import jit, jit_fused, popcount
from semion_tn.tensor.budget import Budget
from semion_tn.tensor.network import Network
from semion_tn.tensor.planning import plan

Ints = NDArray[np.int64]
Values = NDArray[np.complex128]

_BLOCK = 8  # bits of the output that the inner loop covers
_MERGED = 9  # small tensors are multiplied together first, up to this rank
_MOST_TRIES = 200


class PackedNetwork(NamedTuple):
    """The mean, over all indices but the first `n_open`, of a product of tensors.

    Tensor k has the indices scopes[k, :ranks[k]], least significant first, and its entries start
    at values[starts[k]].
    """

    scopes: Ints
    ranks: Ints
    starts: Ints
    values: Values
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


def contract_packed(network: PackedNetwork, budget: Budget, memory: int) -> Values:
    """The network's exact value, using at most `memory` bytes."""
    position, operations, peak = _search(network)
    if 16 * peak <= memory and operations <= budget.operations:
        return _eliminate(network, position)
    return plan(network.unpacked(), budget=budget).contract().ravel().astype(complex)


@jit
def _search(network: PackedNetwork) -> tuple[Ints, float, float]:
    """Each index's place in the order, the operations, and the most entries held at once."""
    n = network.n_indices
    linked = np.zeros((n, (n + 63) // 64), np.int64)
    for k in range(len(network.ranks)):
        for i in network.scopes[k, : network.ranks[k]]:
            for j in network.scopes[k, : network.ranks[k]]:
                if i != j:
                    linked[i, j >> 6] |= 1 << (j & 63)
    best, least = _least_fill(linked.copy(), network.n_open, 0)
    for attempt in range(1, _MOST_TRIES):
        if attempt * 16 * n * n > least:  # the search would now outlast a part of the work
            break
        position, cost = _least_fill(linked.copy(), network.n_open, attempt)
        if cost < least:
            best, least = position, cost
    freed = np.zeros(n + 1)
    held = peak = float(len(network.values))
    members = np.empty(n, np.int64)
    for step, i in enumerate(np.argsort(best)[: n - network.n_open]):
        count = _remove(linked, i, members)
        held += 2.0**count
        peak = max(peak, held)
        held -= freed[step]
        freed[best[members[:count]].min() if count else n] += 2.0**count
    return best, 2 * least, peak


@jit
def _neighbours(linked: Ints, i: int, members: Ints) -> int:
    count = 0
    for w in range(linked.shape[1]):
        word = linked[i, w]
        while word:
            members[count] = 64 * w + popcount((word - 1) & ~word)
            word &= word - 1
            count += 1
    return count


@jit
def _remove(linked: Ints, i: int, members: Ints) -> int:
    """Sum out index i: its neighbours, left in `members`, now share a tensor."""
    count = _neighbours(linked, i, members)
    for j in members[:count]:
        for w in range(linked.shape[1]):
            linked[j, w] |= linked[i, w]
        linked[j, i >> 6] &= ~(1 << (i & 63))
        linked[j, j >> 6] &= ~(1 << (j & 63))
    return count


@jit
def _least_fill(linked: Ints, n_open: int, seed: int) -> tuple[Ints, float]:
    """Sum out next the index that links the fewest new pairs, give or take some seeded noise."""
    n = len(linked)
    position = np.arange(n)[::-1].copy()
    score = np.full(n, np.inf)
    stale, members = np.arange(n), np.empty(n, np.int64)
    n_stale, cost, state = n, 0.0, seed
    for step in range(n - n_open):
        for i in stale[:n_stale]:
            if i >= n_open:
                count, fill = _neighbours(linked, i, members), 0
                for j in members[:count]:
                    for w in range(linked.shape[1]):
                        fill += popcount(linked[i, w] & ~linked[j, w])
                state = (state * 1103515245 + 12345) % 2**31
                score[i] = (fill - count / 2) * (1 + (0.5 * state / 2**31 if seed else 0))
        chosen = int(score.argmin())
        score[chosen], position[chosen] = np.inf, step
        n_stale = _remove(linked, chosen, stale)
        cost += 2.0**n_stale
    return position, cost


@jit
def _eliminate(network: PackedNetwork, position: Ints) -> Values:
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


@jit_fused
def _product(tensors: list[Values], scopes: list[Ints], parts: list[int], scope: Ints) -> Values:
    """The product of `parts` over `scope`, averaged over their one other index if they have one."""
    low = min(len(scope), _BLOCK)
    strides = np.zeros((len(parts), len(scope) + 1), np.int64)
    lookups = np.zeros((len(parts), 1 << low), np.uint64)
    for row, k in enumerate(parts):
        for axis, index in enumerate(scopes[k]):
            place = 0
            while place < len(scope) and scope[place] != index:
                place += 1
            strides[row, place] = 1 << axis
        for bit in range(low):
            for j in range(1 << bit):
                lookups[row, (1 << bit) + j] = lookups[row, j] + np.uint64(strides[row, bit])
    result = np.empty(1 << len(scope), np.complex128)
    pair = np.empty((2, 1 << low), np.complex128)  # the product so far, at both values averaged
    in_order = np.arange(1 << low, dtype=np.uint64)
    for block in range(len(result) >> low):
        out = result[block << low : (block + 1) << low]
        zero, one, at = out, out, in_order
        for row, k in enumerate(parts):
            start = 0
            for bit in range(low, len(scope)):
                start += (block >> (bit - low) & 1) * strides[row, bit]
            a, b, lookup = tensors[k][start:], tensors[k][start + strides[row, -1] :], lookups[row]
            if row == 0:
                zero, one, at = a, b, lookup
            elif row < len(parts) - 1:
                for j in range(len(out)):
                    pair[0, j], pair[1, j] = zero[at[j]] * a[lookup[j]], one[at[j]] * b[lookup[j]]
                zero, one, at = pair[0], pair[1], in_order
            else:
                for j in range(len(out)):
                    total = zero[at[j]] * a[lookup[j]] + one[at[j]] * b[lookup[j]]
                    out[j] = complex(total.real / 2, total.imag / 2)
        if len(parts) == 1:
            for j in range(len(out)):
                out[j] = (zero[at[j]] + one[at[j]]) * 0.5
    return result
