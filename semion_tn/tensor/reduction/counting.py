"""Summing over the indices that only parity checks and signs read: 2^(bits − rank) solutions."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from semion_tn.algebra import gf2
from semion_tn.tensor.network import Tensor
from semion_tn.tensor.reduction.entries import LONGEST_SUM, Check
from semion_tn.tensor.reduction.logarithms import ONE, SIGN, Log


class Factors(NamedTuple):
    """A network as a product of tensors left whole, parity checks, and factors on monomials."""

    whole: list[Tensor]
    checks: list[Check]
    logs: dict[tuple[str, ...], Log]  # where all these bits are set, the factor has this log
    gone: Collection[str]  # the indices that have been summed
    new: Collection[str]


def summed_by_rank(factors: Factors, outputs: Collection[str]) -> Factors | None:
    """The factors after that sum, or as they are if long checks would be left. None for zero."""
    if not (summed := _summable(factors, outputs)):
        return factors
    checks = [check for check in factors.checks if not summed.keys().isdisjoint(check.members)]
    others = [check for check in factors.checks if summed.keys().isdisjoint(check.members)]
    logs, totals = _gathered_signs(factors.logs, summed)
    checks += [Check((total, *members), 0) for total, members in totals.items()]

    # Elimination starts from the highest bits, which are the summed indices. Bit 0 is the constant.
    kept = dict.fromkeys(i for members, _ in checks for i in members if i not in summed)
    names = ["1", *kept, *summed]
    place = {name: k for k, name in enumerate(names) if k}
    basis: dict[int, int] = {}
    for members, value in checks:
        gf2.extend(basis, sum([1 << place[i] for i in members], value))
    if 0 in basis:
        return None
    left = [row for top, row in basis.items() if top <= len(kept)]
    if any(row.bit_count() > LONGEST_SUM for row in left):
        return factors
    others += [Check(tuple(names[k] for k in gf2.set_bits(row) if k), row & 1) for row in left]
    rank = len(basis) - len(left)
    constant = logs.get((), ONE)
    logs[()] = constant._replace(doublings=constant.doublings + len(summed) - rank)
    return Factors(factors.whole, others, logs, summed, totals)


def _summable(factors: Factors, outputs: Collection[str]) -> dict[str, None]:
    """The checked indices that enter nothing else but signs, each of which has only one of them."""
    checked = dict.fromkeys(i for members, _ in factors.checks for i in members)
    needed = {*outputs, *(i for indices, _ in factors.whole for i in indices)}
    for monomial, log in factors.logs.items():
        own = [i for i in monomial if i in checked]
        if log != SIGN or len(own) > 1:
            needed.update(own)
    return dict.fromkeys(i for i in checked if i not in needed)


def _gathered_signs(
    logs: dict[tuple[str, ...], Log], summed: Collection[str]
) -> tuple[dict[tuple[str, ...], Log], dict[str, list[str]]]:
    """Write (−1)^(m·x + m·y + …) as (−1)^(m·t). Returns the factors, and each t's x, y, …."""
    kept = {}
    by_cofactor: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for monomial, log in logs.items():
        if own := [i for i in monomial if i in summed]:
            by_cofactor[tuple(i for i in monomial if i not in summed)] += own
        else:
            kept[monomial] = log
    totals = {}
    for cofactor, members in by_cofactor.items():
        total = f"Σ({members[0]}; {', '.join(cofactor)})"
        kept[*cofactor, total], totals[total] = SIGN, members
    return kept, totals
