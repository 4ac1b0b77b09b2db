"""Summing over the indices that only parity checks and signs read, by counting solutions.

Such a sum is the number of solutions of linear equations over GF(2), which is 2^(bits − rank). For
example, the loops on a lattice are the solutions of one check for each vertex. To contract that as
a network would take a time exponential in the width of the lattice.

A sign (−1)^(m·x), where x is summed and m is a product of other bits, is no obstacle. All the signs
with the same m become one, on a new index t that stays, and one more check ties t to the sum:

    (−1)^(m·x)·(−1)^(m·y)   =   Σ_t [t + x + y = 0]·(−1)^(m·t)
"""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from semion_tn.algebra import gf2
from semion_tn.tensor.network import Tensor
from semion_tn.tensor.reduction.entries import LONGEST_SUM, Check, check_of_row, row_of
from semion_tn.tensor.reduction.logarithms import ONE, SIGN, Log

Monomial = tuple[str, ...]  # a product of bits, which is 1 only where they are all set


class Factors(NamedTuple):
    """A network as a product of tensors left whole, parity checks, and factors on monomials."""

    whole: list[Tensor]
    checks: list[Check]
    logs: dict[Monomial, Log]  # the logarithm of the factor where the monomial is 1; elsewhere 0
    gone: Collection[str] = ()  # the network's indices that have been summed
    new: Collection[str] = ()  # the indices that the network did not have


def summed_by_rank(factors: Factors, outputs: Collection[str]) -> Factors | None:
    """Sum over the indices that only checks and signs read.

    Returns:
        The factors that are left, or None if the value is zero. If the sum would leave a long check
        on the other indices, it is not taken, and `factors` is returned as it is.
    """
    summed = _summable_indices(factors, outputs)
    if not summed:
        return factors
    equations = []  # the checks that read a summed index
    remaining_checks = []
    for check in factors.checks:
        if summed.keys().isdisjoint(check.members):
            remaining_checks.append(check)
        else:
            equations.append(check)
    logs, totals = _with_signs_gathered(factors.logs, summed)
    for total, members in totals.items():
        equations.append(Check((total, *members), 0))

    # Elimination starts from the highest bits of a row, so the summed indices get those.
    staying = [index for index in _indices_in(equations) if index not in summed]
    names = ["1", *staying, *summed]
    bit_of = {name: bit for bit, name in enumerate(names) if bit > 0}
    basis: dict[int, int] = {}  # the rows, by their highest bits
    for check in equations:
        gf2.extend(basis, row_of(check, bit_of))
    if 0 in basis:  # the checks add up to 0 = 1
        return None

    # Each row either fixes one summed index, or has none and remains as a check on the others.
    remaining_rows = [row for highest_bit, row in basis.items() if highest_bit <= len(staying)]
    if any(row.bit_count() > LONGEST_SUM for row in remaining_rows):
        return factors
    remaining_checks += [check_of_row(row, names) for row in remaining_rows]
    rank = len(basis) - len(remaining_rows)
    constant = logs.get((), ONE)
    logs[()] = constant._replace(doublings=constant.doublings + len(summed) - rank)
    return Factors(whole=factors.whole, checks=remaining_checks, logs=logs, gone=summed, new=totals)


def _indices_in(checks: list[Check]) -> dict[str, None]:
    """The indices that some checks read, as a set that keeps the order of their appearance."""
    every_use: list[str] = []
    for check in checks:
        every_use.extend(check.members)
    return dict.fromkeys(every_use)


def _summable_indices(factors: Factors, outputs: Collection[str]) -> dict[str, None]:
    """The indices that can be summed by counting, as a set that keeps their order.

    Such an index is in a check. Besides checks, only signs read it, and none of those reads a
    second checked index, which would make the sum quadratic.
    """
    checked = _indices_in(factors.checks)
    needed = set(outputs)
    for indices, _ in factors.whole:
        needed.update(indices)
    for monomial, log in factors.logs.items():
        checked_members = [index for index in monomial if index in checked]
        if log != SIGN or len(checked_members) > 1:
            needed.update(checked_members)
    return dict.fromkeys(index for index in checked if index not in needed)


def _with_signs_gathered(
    logs: dict[Monomial, Log], summed: Collection[str]
) -> tuple[dict[Monomial, Log], dict[str, list[str]]]:
    """Write each (−1)^(m·x + m·y + …), where x, y, … are `summed`, as (−1)^(m·t) for a new index t.

    Returns:
        The factors, of which none reads a summed index any more, and the list x, y, … for each t.
    """
    new_logs = {}
    members_with: dict[Monomial, list[str]] = defaultdict(list)  # x, y, … for each m
    for monomial, log in logs.items():
        summed_members = [index for index in monomial if index in summed]
        if summed_members:
            cofactor = tuple(index for index in monomial if index not in summed)
            members_with[cofactor] += summed_members
        else:
            new_logs[monomial] = log

    totals = {}
    for cofactor, members in members_with.items():
        total = f"Σ({members[0]}; {', '.join(cofactor)})"
        new_logs[(*cofactor, total)] = SIGN
        totals[total] = members
    return new_logs, totals
