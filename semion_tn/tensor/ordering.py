"""A compiled search for the order in which to sum out a network's indices.

Two indices are *linked* if some tensor has both. Summing one out links all its neighbours. The
links are rows of bits: j is linked to i if bit j % 64 of linked[i, j // 64] is set.
"""

import numpy as np

from semion_tn.support.arrays import Ints
from semion_tn.support.jit import jit, jit_inline, popcount

_MOST_TRIES = 200
_COST_OF_A_TRY = 16  # times the square of the number of indices, in entries contracted
_JITTER = 0.5  # a try raises each score by a random share of up to this
_MULTIPLIER, _INCREMENT, _MODULUS = 1103515245, 12345, 2**31  # a linear congruential generator


@jit_inline
def _word_and_bit(index: int) -> tuple[int, int]:
    """Where an index lies in a row of links."""
    return index >> 6, 1 << (index & 63)


@jit
def links_of(scopes: Ints, ranks: Ints, n_indices: int) -> Ints:
    """The links of a network whose tensor k has the indices scopes[k, :ranks[k]]."""
    linked = np.zeros((n_indices, (n_indices + 63) // 64), np.int64)
    for k, rank in enumerate(ranks):
        for i in scopes[k, :rank]:
            for j in scopes[k, :rank]:
                if i != j:
                    word, bit = _word_and_bit(j)
                    linked[i, word] |= bit
    return linked


@jit
def best_order(linked: Ints, n_open: int) -> tuple[Ints, float]:
    """Each index's place in the cheapest order found, and how many entries that order computes.

    The first `n_open` indices are not summed. It tries again until the search would cost more than
    the contraction that it has found.
    """
    best, least = _least_fill(linked.copy(), n_open, 0)
    for attempt in range(1, _MOST_TRIES):
        if attempt * _COST_OF_A_TRY * len(linked) ** 2 > least:
            break
        position, cost = _least_fill(linked.copy(), n_open, attempt)
        if cost < least:
            best, least = position, cost
    return best, least


@jit
def peak_entries(linked: Ints, position: Ints, n_open: int) -> float:
    """The most entries of new tensors that an order holds at once. It uses `linked` up.

    Each step makes one tensor, which lives until the first of its indices is summed out.
    """
    n = len(linked)
    freed_at, members = np.zeros(n + 1), np.empty(n, np.int64)
    held = peak = 0.0
    for step, i in enumerate(np.argsort(position)[: n - n_open]):
        rank = _sum_out(linked, i, members)
        held += 2.0**rank
        peak = max(peak, held)
        held -= freed_at[step]
        used_at = position[members[:rank]].min() if rank else n
        freed_at[used_at] += 2.0**rank
    return peak


@jit
def _neighbours(linked: Ints, i: int, members: Ints) -> int:
    """Write the indices that are linked to i into `members`, and return their number."""
    count = 0
    for w in range(linked.shape[1]):
        word = linked[i, w]
        while word:
            below_lowest_one = (word - 1) & ~word
            members[count] = 64 * w + popcount(below_lowest_one)
            word &= word - 1  # clears that one
            count += 1
    return count


@jit
def _sum_out(linked: Ints, i: int, members: Ints) -> int:
    """Link the neighbours of i to each other, and no longer to i. Otherwise as `_neighbours`."""
    count = _neighbours(linked, i, members)
    for j in members[:count]:
        for w in range(linked.shape[1]):
            linked[j, w] |= linked[i, w]
        for unlinked in (i, j):
            word, bit = _word_and_bit(unlinked)
            linked[j, word] &= ~bit
    return count


@jit_inline
def _fill(linked: Ints, i: int, members: Ints) -> float:
    """Twice the number of links that summing out i would add, plus half its neighbours."""
    count, missing = _neighbours(linked, i, members), 0
    for j in members[:count]:
        for w in range(linked.shape[1]):
            missing += popcount(linked[i, w] & ~linked[j, w])  # j itself is one of them
    return missing - count / 2


@jit
def _least_fill(linked: Ints, n_open: int, seed: int) -> tuple[Ints, float]:
    """One try of `best_order`: sum out next the index with the least fill. Seed 0 has no jitter.

    Only the neighbours of the index just summed out are scored again.
    """
    n = len(linked)
    position = np.arange(n)[::-1].copy()
    score = np.full(n, np.inf)
    stale, members = np.arange(n), np.empty(n, np.int64)
    n_stale, cost, random = n, 0.0, seed
    for step in range(n - n_open):
        for i in stale[:n_stale]:
            if i >= n_open:
                random = (random * _MULTIPLIER + _INCREMENT) % _MODULUS
                jitter = _JITTER * random / _MODULUS if seed else 0
                score[i] = _fill(linked, i, members) * (1 + jitter)
        chosen = int(score.argmin())
        score[chosen], position[chosen] = np.inf, step
        n_stale = _sum_out(linked, chosen, stale)
        cost += 2.0**n_stale
    return position, cost
