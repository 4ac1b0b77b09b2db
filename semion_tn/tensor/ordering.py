"""A compiled search for the order in which to sum out a network's indices.

Two indices are *linked* if some tensor has both. Summing an index out makes one tensor with all its
neighbours, and so links them to each other. The links that this adds are its *fill*:

    a ── i ── b                  a ─── b
         │           ──▶          ╲   ╱         the fill is 3, and the new tensor has 2³ entries
         c                          c

The search is greedy: it always takes the index with the least fill. Later tries add a little noise
to the scores, and the cheapest order wins.

The links are rows of bits: j is linked to i if bit j % 64 of linked[i, j // 64] is set.
"""

import numpy as np

from semion_tn.support.arrays import Ints
from semion_tn.support.jit import jit, jit_inline, popcount

_MOST_TRIES = 200
_COST_OF_A_TRY = 16  # times the square of the number of indices, in entries contracted
_JITTER = 0.5  # a try raises each score by a random share of up to this

# The jitter comes from a linear congruential generator, so that a network always gets one order.
_MULTIPLIER = 1103515245
_INCREMENT = 12345
_MODULUS = 2**31


@jit_inline
def _word_and_mask(index: int) -> tuple[int, int]:
    """Where an index lies in a row of links: the number of its word, and its bit in that word."""
    return index >> 6, 1 << (index & 63)


@jit
def links_of(scopes: Ints, ranks: Ints, n_indices: int) -> Ints:
    """The links of a network whose tensor k has the indices scopes[k, :ranks[k]].

    Links go both ways, and no index is linked to itself.
    """
    n_words = (n_indices + 63) // 64
    linked = np.zeros((n_indices, n_words), np.int64)
    for k, rank in enumerate(ranks):
        for i in scopes[k, :rank]:
            for j in scopes[k, :rank]:
                if i != j:
                    word, mask = _word_and_mask(j)
                    linked[i, word] |= mask
    return linked


@jit
def best_order(linked: Ints, n_open: int) -> tuple[Ints, float]:
    """Each index's position in the cheapest order found, and how many entries that order computes.

    The first `n_open` indices are not summed, and take the last positions. The search tries again
    until it would cost more than the contraction that it has found. `linked` is left as it is.
    """
    best_position, least_cost = _greedy_order(linked.copy(), n_open, 0)
    for attempt in range(1, _MOST_TRIES):
        cost_of_search = attempt * _COST_OF_A_TRY * len(linked) ** 2
        if cost_of_search > least_cost:
            break
        position, cost = _greedy_order(linked.copy(), n_open, attempt)
        if cost < least_cost:
            best_position = position
            least_cost = cost
    return best_position, least_cost


@jit
def peak_entries(linked: Ints, position: Ints, n_open: int) -> float:
    """The most entries of new tensors that an order holds at once. It overwrites `linked`.

    Each step makes one tensor, which lives until the first of its indices is summed out.
    """
    n_indices = len(linked)
    freed_at = np.zeros(n_indices + 1)  # [step]: the entries that it uses up; the last is "never"
    neighbours = np.empty(n_indices, np.int64)
    held = 0.0
    peak = 0.0
    summed_in_order = np.argsort(position)[: n_indices - n_open]
    for step, i in enumerate(summed_in_order):
        rank = _sum_out(linked, i, neighbours)
        n_entries = 2.0**rank
        held += n_entries
        peak = max(peak, held)
        held -= freed_at[step]

        used_at = n_indices
        for j in neighbours[:rank]:
            used_at = min(used_at, position[j])
        freed_at[used_at] += n_entries
    return peak


@jit
def _list_neighbours(linked: Ints, i: int, neighbours: Ints) -> int:
    """Write the indices that are linked to i at the start of `neighbours`, and return how many."""
    count = 0
    for w in range(linked.shape[1]):
        word = linked[i, w]
        while word:
            below_lowest_one = (word - 1) & ~word
            neighbours[count] = 64 * w + popcount(below_lowest_one)
            word &= word - 1  # clears that one
            count += 1
    return count


@jit
def _sum_out(linked: Ints, i: int, neighbours: Ints) -> int:
    """Link the neighbours of i to each other, and no longer to i.

    They are written at the start of `neighbours`, and their number is returned.
    """
    count = _list_neighbours(linked, i, neighbours)
    for j in neighbours[:count]:
        for w in range(linked.shape[1]):
            linked[j, w] |= linked[i, w]
        for unlinked in (i, j):
            word, mask = _word_and_mask(unlinked)
            linked[j, word] &= ~mask
    return count


@jit_inline
def _fill_score(linked: Ints, i: int, scratch: Ints) -> float:
    """Twice the number of links that summing out i would add, plus half its neighbours."""
    count = _list_neighbours(linked, i, scratch)
    missing = 0
    for j in scratch[:count]:
        for w in range(linked.shape[1]):
            # The neighbours of i that j is not linked to. One of them is j itself.
            missing += popcount(linked[i, w] & ~linked[j, w])
    return missing - count / 2


@jit
def _greedy_order(linked: Ints, n_open: int, seed: int) -> tuple[Ints, float]:
    """One try of `best_order`, which overwrites `linked`. The seed 0 gives no jitter.

    Each step sums out the index with the least score. An index that is open, or already summed, has
    an infinite one. Only the neighbours of the index just summed out are scored again.
    """
    n_indices = len(linked)
    position = np.arange(n_indices)[::-1].copy()  # the open indices keep these positions
    score = np.full(n_indices, np.inf)
    scratch = np.empty(n_indices, np.int64)
    stale = np.arange(n_indices)  # its first `n_stale` indices need a new score
    n_stale = n_indices
    cost = 0.0
    random_state = seed
    for step in range(n_indices - n_open):
        for i in stale[:n_stale]:
            if i >= n_open:
                random_state = (random_state * _MULTIPLIER + _INCREMENT) % _MODULUS
                jitter = _JITTER * random_state / _MODULUS if seed else 0
                score[i] = _fill_score(linked, i, scratch) * (1 + jitter)
        chosen = int(score.argmin())
        score[chosen] = np.inf
        position[chosen] = step
        n_stale = _sum_out(linked, chosen, stale)
        cost += 2.0**n_stale  # the new tensor has an index for each neighbour
    return position, cost
