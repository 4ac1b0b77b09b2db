"""Solving the parities that hold wherever a tensor is not zero, and substituting the solution.

If one tensor is zero unless c = a + b (mod 2), then every tensor may read a + b in place of c, and
the index c is gone:

    Σ_c [a + b + c = 0]·T(c, d)   ──▶   T'(a, b, d) = T(a + b, d)

That pays only while the sums are short, since each term is one more index on T. So the checks are
solved together by Gaussian elimination, and only the part of the solution that is local is used.

During the elimination the indices are numbered from 1, and a sum of them is an int, like a row of
`entries`: bit 0 stands for the constant 1, and bit k for index k.
"""

from collections import defaultdict
from collections.abc import Container
from itertools import permutations

import numpy as np

from semion_tn.algebra import gf2
from semion_tn.support.memory import require_memory
from semion_tn.tensor.network import Array, Network, Tensor, parity
from semion_tn.tensor.reduction.entries import (
    CONSTANT,
    LARGEST_RANK,
    LONGEST_SUM,
    Check,
    check_of_row,
    checks_of,
    count_holders,
    remembered,
    replaced,
    row_of,
    trimmed,
    zero,
)

Solution = dict[str, Check]  # each solved index equals the sum of a check's members and its value
Sums = dict[int, int]  # the sum that each index equals, by its number; a free index equals itself

_LONGEST_BEFORE_SHORTENING = 24
_MOST_USED = 24  # only this many indices are tried as parts of a global flip


def without_copies(network: Network) -> Network:
    """Merge the indices that are equal or opposite, and fix those that have only one value."""
    short_checks = [check for check in _all_checks(network) if len(check.members) <= 2]
    solution = _solve_together(network, short_checks)
    if solution is None:
        return zero(network)
    return _substituted(network, solution)


def without_sums(network: Network) -> Network:
    """Write indices as short sums of others, preferring to keep those that many tensors share."""
    checks = _all_checks(network)
    solution = _solve_together(network, checks)
    if solution is None:
        return zero(network)
    if not solution:
        solution = _solve_one_by_one(network, checks)
    return _substituted(network, solution)


def _all_checks(network: Network) -> list[Check]:
    checks = []
    for indices, array in network.tensors:
        checks += checks_of(indices, array)
    return checks


def _solve_together(network: Network, checks: list[Check]) -> Solution | None:
    """The local part of the checks' joint solution, or None if they contradict each other."""
    n_holders = count_holders(network)
    every_use: list[str] = []
    for check in checks:
        every_use.extend(check.members)
    # Elimination solves each row for its highest bit, so the least shared indices get those.
    most_shared_first = sorted(dict.fromkeys(every_use), key=lambda index: -n_holders[index])
    names = ["1", *most_shared_first]
    bit_of = {name: bit for bit, name in enumerate(most_shared_first, 1)}

    require_memory(len(names) ** 2 // 4, "reducing the network", "use a smaller lattice")
    rows = gf2.row_reduce(row_of(check, bit_of) for check in checks)  # by the bit that each solves
    if 0 in rows:  # the checks add up to 0 = 1
        return None

    # A solved index equals the rest of its row. A free index has no row, and so equals itself.
    sums = {k: rows.get(k, 0) ^ (1 << k) for k in bit_of.values()}
    sums = _local_sums(sums, _LONGEST_BEFORE_SHORTENING)
    redefined = _shorten(sums)
    sums = _local_sums(sums, LONGEST_SUM)

    # A redefined index stands for something else in the sums, so it has a new name there.
    term_names = list(names)
    for k in redefined:
        term_names[k] = _unused_name(names[k], taken=n_holders)
    solution = {}
    for k, total in sums.items():
        if k in rows or k in redefined:
            solution[names[k]] = check_of_row(total, term_names)
    return solution


def _local_sums(sums: Sums, longest: int) -> Sums:
    """The sums that have at most `longest` terms, and are not linked to a longer one by terms.

    The cycles of a lattice have only long solutions. They are better left as checks, all of them.
    """
    local = dict(sums)
    spoiled_terms = 0
    to_drop = [k for k, total in local.items() if (total & ~CONSTANT).bit_count() > longest]
    while to_drop:
        for k in to_drop:
            spoiled_terms |= local.pop(k) & ~CONSTANT
        to_drop = [k for k, total in local.items() if total & spoiled_terms]
    return local


def _shorten(sums: Sums) -> set[int]:
    """Where x + y occurs in many sums, let y stand for that instead. `sums` is changed in place.

    In ⟨ψ|ψ⟩, elimination gives the bra's bits as h'_p = h_p + h_0 + h'_0. This step makes that
    h'_p = h_p + flip, where the one new bit says whether all the plaquettes differ.

    Returns:
        The numbers of the indices y that have been redefined.
    """
    sums_with: dict[int, set[int]] = defaultdict(set)  # the sums that have each term
    for k, total in sums.items():
        for term in gf2.set_bits(total & ~CONSTANT):
            sums_with[term].add(k)
    most_used = sorted(sums_with, key=lambda term: -len(sums_with[term]))[:_MOST_USED]

    redefined: set[int] = set()
    has_gained = True
    while has_gained:
        has_gained = False
        for x, y in permutations(most_used, 2):
            # The old y is the new y plus x. So each sum with y either loses its x, or gains one.
            n_losing = len(sums_with[x] & sums_with[y])
            n_gaining = len(sums_with[y]) - n_losing
            if n_losing > n_gaining:
                for k in sums_with[y]:
                    sums[k] ^= 1 << x
                sums_with[x] ^= sums_with[y]
                redefined.add(y)
                has_gained = True
    return redefined


def _unused_name(name: str, taken: Container[str]) -> str:
    """A name for the index that takes the place of `name`, which is not among those `taken`."""
    new_name = name + "⊕"
    while new_name in taken:
        new_name += "'"
    return new_name


def _solve_one_by_one(network: Network, checks: list[Check]) -> Solution:
    """Solve single checks, for a network in which no part of the joint solution is local.

    A check is solved for its least shared index, if all its other indices but one are on at least
    twice as many tensors. That trades the index for one like it, and others that are widely shared.
    """
    n_holders = count_holders(network)
    solution: Solution = {}
    used_as_terms: set[str] = set()
    for members, value in checks:
        if not 2 < len(members) <= LONGEST_SUM:
            continue
        least_shared, one_like_it, *widely_shared = sorted(members, key=n_holders.__getitem__)
        is_local = n_holders[widely_shared[0]] >= 2 * n_holders[least_shared]
        # All the sums are substituted at once, so no solved index may be a term of another.
        is_independent = least_shared not in used_as_terms and solution.keys().isdisjoint(members)
        if is_local and is_independent:
            terms = (one_like_it, *widely_shared)
            solution[least_shared] = Check(terms, value)
            used_as_terms.update(terms)
    return solution


def _substituted(network: Network, solution: Solution) -> Network:
    """The network with each solved index replaced by its sum.

    A solved index stays if it is an output, or is on a tensor that would grow too large. A parity
    tensor then ties it to its sum.
    """
    if not solution:
        return network
    tensors: list[Tensor] = []
    staying = set(network.outputs)
    for indices, array in network.tensors:
        if solution.keys().isdisjoint(indices):
            tensors.append((indices, array))
            continue
        new_indices, sums = _over_new_indices(indices, solution)
        if len(new_indices) > max(len(indices), LARGEST_RANK):
            staying.update(indices)
            tensors.append((indices, array))
            continue
        kept_axes, new_array = _over_new_axes(array, sums, len(new_indices))
        tensors.append((tuple([new_indices[axis] for axis in kept_axes]), new_array))

    terms: set[str] = set()
    for index, (members, value) in solution.items():
        terms.update(members)
        if index in staying:
            tensors.append(parity(index, *members, odd=bool(value)))
    return replaced(network, tensors, gone=solution, new=terms)


def _over_new_indices(
    indices: tuple[str, ...], solution: Solution
) -> tuple[list[str], tuple[int, ...]]:
    """The indices that a tensor has after the substitution, and each old index as a sum of them.

    In a sum, bit 0 is the constant, and bit k + 1 stands for the k-th new index.
    """
    bit_of: dict[str, int] = {}
    sums = []
    for index in indices:
        if index in solution:
            terms, total = solution[index]
        else:
            terms = (index,)
            total = 0
        for term in terms:
            bit = bit_of.setdefault(term, len(bit_of) + 1)
            total ^= 1 << bit
        sums.append(total)
    return list(bit_of), tuple(sums)


@remembered
def _over_new_axes(array: Array, sums: tuple[int, ...], rank: int) -> tuple[list[int], Array]:
    """Write an array over `rank` new axes, given each old axis as a sum of them.

    Returns:
        The new axes on which the entries depend, and the array over those alone.
    """
    settings = (np.arange(1 << rank) << 1) | CONSTANT  # of the new axes, in the bits of a sum
    old_places = np.zeros_like(settings)
    for total in sums:
        old_bit = np.bitwise_count(settings & total) & 1
        old_places = (old_places << 1) | old_bit
    # The first new axis is the lowest bit of a setting, so the axes come out in reverse.
    new_array = array.ravel()[old_places].reshape((2,) * rank).T
    return trimmed(new_array)
