"""Solving the parities that hold wherever a tensor is not zero, and substituting the solution.

A sum of indices modulo 2 is an int: bit 0 stands for the constant 1, and bit k for index k.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import permutations

import numpy as np

from semion_tn.algebra import gf2
from semion_tn.support.memory import require_memory
from semion_tn.tensor.network import Array, Network, Tensor, parity
from semion_tn.tensor.reduction.entries import (
    LARGEST_RANK,
    LONGEST_SUM,
    Check,
    checks_of,
    remembered,
    replaced,
    trimmed,
    zero,
)

Solution = dict[str, Check]  # each solved index is the sum of a check's members and its value

_CONSTANT = 1
_LONGEST_BEFORE_SHORTENING = 24
_MOST_USED = 24  # only this many indices are tried as parts of a global flip


def without_copies(network: Network) -> Network:
    """Merge the indices that are equal or opposite, and fix those that have only one value."""
    return _solved(network, [check for check in _checks(network) if len(check.members) <= 2])


def without_sums(network: Network) -> Network:
    """Write indices as short sums of others, preferring to keep those that many tensors share."""
    checks = _checks(network)
    solved = _solved(network, checks)
    return _substituted(network, _one_by_one(network, checks)) if solved is network else solved


def _checks(network: Network) -> list[Check]:
    return [check for tensor in network.tensors for check in checks_of(tensor)]


def _sharing(network: Network) -> Counter[str]:
    """The number of tensors that have each index."""
    return Counter(i for indices, _ in network.tensors for i in indices)


def _solved(network: Network, checks: list[Check]) -> Network:
    """Solve the checks together, by elimination, and substitute what stays local."""
    sharing = _sharing(network)
    checked = dict.fromkeys(i for check in checks for i in check.members)
    names = ["1", *sorted(checked, key=lambda i: -sharing[i])]  # elimination solves for the last
    place = {name: k for k, name in enumerate(names) if k}
    require_memory(len(names) ** 2 // 4, "reducing the network", "use a smaller lattice")
    rows = gf2.row_reduce(sum([1 << place[i] for i in members], value) for members, value in checks)
    if _CONSTANT in rows.values():  # the checks add up to 0 = 1
        return zero(network)
    sums = {k: rows.get(k, 0) ^ 1 << k for k in place.values()}  # a free index is itself
    sums = _local(sums, _LONGEST_BEFORE_SHORTENING)
    redefined = _shorten(sums)
    terms = [_unused(name, sharing) if k in redefined else name for k, name in enumerate(names)]
    solution = {
        names[k]: Check(
            tuple([terms[j] for j in gf2.set_bits(total & ~_CONSTANT)]), total & _CONSTANT
        )
        for k, total in _local(sums, LONGEST_SUM).items()
        if k in rows or k in redefined
    }
    return _substituted(network, solution)


def _local(sums: dict[int, int], longest: int) -> dict[int, int]:
    """The sums that are short, and are not linked to a long one by shared terms.

    The cycles of a lattice have only long solutions. They are better left as checks, all of them.
    """
    spoiled = 0
    dropped = [k for k, total in sums.items() if (total >> 1).bit_count() > longest]
    sums = dict(sums)
    while dropped:
        for k in dropped:
            spoiled |= sums.pop(k) & ~_CONSTANT
        dropped = [k for k, total in sums.items() if total & spoiled]
    return sums


def _shorten(sums: dict[int, int]) -> set[int]:
    """Where x + y occurs in many sums, let y stand for that instead. Returns those y.

    In ⟨ψ|ψ⟩, elimination gives h'_p = h_p + h_0 + h'_0. This makes it h'_p = h_p + flip.
    """
    users: dict[int, set[int]] = defaultdict(set)
    for k, total in sums.items():
        for term in gf2.set_bits(total & ~_CONSTANT):
            users[term].add(k)
    most_used = sorted(users, key=lambda term: -len(users[term]))[:_MOST_USED]
    redefined: set[int] = set()
    gained = True
    while gained:
        gained = False
        for x, y in permutations(most_used, 2):
            if 2 * len(users[x] & users[y]) > len(users[y]):  # more sums lose x than gain it
                for k in users[y]:
                    sums[k] ^= 1 << x
                users[x] ^= users[y]
                redefined.add(y)
                gained = True
    return redefined


def _unused(name: str, taken: Counter[str]) -> str:
    name += "⊕"
    while name in taken:
        name += "'"
    return name


def _one_by_one(network: Network, checks: list[Check]) -> Solution:
    """Where no joint solution is local: trade an index for one like it and others more shared."""
    sharing = _sharing(network)
    solution: Solution = {}
    terms: set[str] = set()
    for members, value in checks:
        if 2 < len(members) <= LONGEST_SUM:
            least, *others = sorted(members, key=sharing.__getitem__)
            is_local = sharing[others[1]] >= 2 * sharing[least]
            if is_local and least not in terms and solution.keys().isdisjoint(members):
                solution[least] = Check(tuple(others), value)
                terms.update(others)
    return solution


def _substituted(network: Network, solution: Solution) -> Network:
    """Outputs, and the indices of a tensor that would grow too large, stay, tied to their sums."""
    if not solution:
        return network
    tensors: list[Tensor] = []
    staying = set(network.outputs)
    for indices, array in network.tensors:
        if solution.keys().isdisjoint(indices):
            tensors.append((indices, array))
            continue
        new, sums = _over_new_axes(solution.get(i) or Check((i,), 0) for i in indices)
        if len(new) > max(len(indices), LARGEST_RANK):
            staying.update(indices)
            tensors.append((indices, array))
        else:
            axes, array = _gathered(array, sums, len(new))
            tensors.append((tuple([new[axis] for axis in axes]), array))
    tensors += [
        parity(i, *members, odd=bool(value))
        for i, (members, value) in solution.items()
        if i in staying
    ]
    terms = {term for members, _ in solution.values() for term in members}
    return replaced(network, tensors, gone=solution, new=terms)


def _over_new_axes(checks: Iterable[Check]) -> tuple[list[str], tuple[int, ...]]:
    """The indices that occur in some sums, and each sum with bit k + 1 for the k-th of them."""
    axes: dict[str, int] = {}
    sums = [
        sum([2 << axes.setdefault(i, len(axes)) for i in members], value)
        for members, value in checks
    ]
    return list(axes), tuple(sums)


@remembered
def _gathered(array: Array, sums: tuple[int, ...], rank: int) -> tuple[list[int], Array]:
    """The tensor over `rank` new axes, given each old axis as a sum of them, and trimmed."""
    settings = np.arange(1 << rank) << 1 | _CONSTANT  # of the new axes, in the bits of a sum
    old_entry = np.zeros_like(settings)
    for total in sums:
        old_entry = old_entry << 1 | np.bitwise_count(settings & total) & 1
    # The first new axis is the lowest bit of a setting, so the axes come out in reverse.
    return trimmed(array.ravel()[old_entry].reshape((2,) * rank).T)
