"""Splitting tensors into factors, so that those of neighbours cancel.

The logarithm of a tensor without zeros is one multilinear polynomial in its bits:

    log T(a, b)  =  c + c_a·a + c_b·b + c_ab·a·b

So the tensor is a product of one factor for each monomial. Adding the polynomials of all tensors
cancels whatever can cancel, wherever it came from. In ⟨ψ|ψ⟩, for example, a vertex leaves a factor
on each of its edges, and the vertex at the other end leaves the inverse.

A tensor whose zeros are just those of its parity checks is split into the checks and a polynomial.
A tensor with any other zeros is left whole.
"""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from semion_tn.tensor.network import Array, Network, Tensor
from semion_tn.tensor.reduction.counting import Factors, Monomial, summed_by_rank
from semion_tn.tensor.reduction.entries import (
    LARGEST_RANK,
    checks_of,
    checks_on_axes,
    remembered,
    replaced,
    tensor_of_check,
    zero,
)
from semion_tn.tensor.reduction.logarithms import (
    ONE,
    Log,
    RawLog,
    differ_from_one,
    logarithms,
    settled,
)
from semion_tn.tensor.rounding import Rounding

_WIDEST_FACTOR = 900  # doublings; a factor past this is held as several
_SHARE_IN_STEP = 1 / 4  # the share of an entry's allowance for rounding that may add up in step
_ALWAYS_SPLIT = 6  # the rank up to which even a tensor that does not factorise is worth splitting


class _Term(NamedTuple):
    """One term of a tensor's polynomial."""

    axes: tuple[int, ...]  # the bits of its monomial
    coefficient: RawLog


def factored(network: Network, rounding: Rounding) -> Network:
    """The network made of the factors that do not cancel, or itself if that is no simpler."""
    factors = summed_by_rank(_factors_of(network, rounding), network.outputs)
    if factors is None:
        return zero(network)

    tensors = list(factors.whole)
    tensors += [tensor_of_check(check) for check in factors.checks]
    constant = factors.logs.pop((), ONE)
    for monomial, log in factors.logs.items():
        tensors += _tensors_of_factor(monomial, log)
    tensors.append(_monomial_tensor((), constant.mantissa()))
    result = replaced(
        network, tensors, gone=factors.gone, new=factors.new, exponent=constant.doublings
    )
    return result if _complexity(result) < _complexity(network) else network


def _complexity(network: Network) -> tuple[int, int]:
    """The number of indices, and where that ties, the number of pairs that share a tensor."""
    linked_pairs: set[tuple[str, str]] = set()
    for indices, _ in network.tensors:
        linked_pairs.update(combinations(sorted(indices), 2))
    return len(network.indices), len(linked_pairs)


def _factors_of(network: Network, rounding: Rounding) -> Factors:
    """Split every tensor that can be split, and add up the coefficients of each monomial."""
    whole = []
    checks = []
    coefficients_of: dict[Monomial, list[RawLog]] = defaultdict(list)
    for indices, array in network.tensors:
        polynomial = _polynomial_of(array, rounding)
        if polynomial is None:
            whole.append((indices, array))
            continue
        checks += checks_of(indices, array)
        for axes, coefficient in polynomial:
            monomial = tuple(sorted([indices[axis] for axis in axes]))
            coefficients_of[monomial].append(coefficient)

    logs = {}
    for monomial, coefficients in coefficients_of.items():
        log = _sum_of_coefficients(tuple(coefficients), len(monomial), rounding)
        if log != ONE:
            logs[monomial] = log
    return Factors(whole=whole, checks=checks, logs=logs)


@lru_cache(maxsize=1024)  # the same few sums come up all over a lattice
def _sum_of_coefficients(coefficients: tuple[RawLog, ...], degree: int, rounding: Rounding) -> Log:
    """The sum of the coefficients that several tensors give to one monomial of `degree` bits."""
    total = RawLog(
        coarse=_exact_sum([coefficient.coarse for coefficient in coefficients]),
        fine=_exact_sum([coefficient.fine for coefficient in coefficients]),
    )
    # Most errors add at random, so their squares add. But equal tensors err alike, and a global
    # flip is in them all, so a share of the errors adds up in step.
    n_tensors = len(coefficients)
    n_errors = n_tensors + (n_tensors * _SHARE_IN_STEP) ** 2
    entries_per_coefficient = 2**degree
    if degree == 0:  # a constant's modulus links no indices, but a phase would make it complex
        rounding = rounding._replace(size=0)
    return settled(total, n_errors * entries_per_coefficient, rounding)


def _exact_sum(numbers: list[complex]) -> complex:
    """The sum of complex numbers, rounded only once."""
    real = math.fsum(number.real for number in numbers)
    imaginary = math.fsum(number.imag for number in numbers)
    return complex(real, imaginary)


def _tensors_of_factor(monomial: Monomial, log: Log) -> list[Tensor]:
    """One factor as a tensor, or as a product of several if it is past the range of a float."""
    n_extra, doublings_left = divmod(abs(log.doublings), _WIDEST_FACTOR)
    base = 2.0 if log.doublings > 0 else 0.5
    tensors = [_monomial_tensor(monomial, log.mantissa() * base**doublings_left)]
    for _ in range(n_extra):
        tensors.append(_monomial_tensor(monomial, base**_WIDEST_FACTOR))
    return tensors


def _monomial_tensor(monomial: Monomial, value: complex) -> Tensor:
    """The tensor that is `value` where all its bits are set, and 1 elsewhere."""
    array = np.ones(1 << len(monomial), complex)
    array[-1] = value
    return monomial, array.reshape((2,) * len(monomial))


@remembered
def _polynomial_of(array: Array, rounding: Rounding) -> list[_Term] | None:
    """The terms of a polynomial that equals an array's logarithm wherever its checks hold.

    The answer is None for an array that is better left whole: one that is too large, or has zeros
    that its checks do not explain, or is of a high rank and would need nearly every monomial.
    """
    rank = array.ndim
    if rank > LARGEST_RANK:
        return None
    checks = checks_on_axes(array)
    if np.count_nonzero(array) * 2 ** len(checks) != array.size:  # each check allows half
        return None

    logs = logarithms(array)
    checked_axes: set[int] = set()
    for check in checks:
        checked_axes.update(check.members)
    if checked_axes:
        logs = _continued(logs, array != 0, sorted(checked_axes), rounding)

    # A monomial is numbered like the entry at which just its bits are set.
    coefficients = _moebius_transform(logs)
    degrees = np.bitwise_count(np.arange(array.size)).astype(int)
    matters = differ_from_one(coefficients, 1 << degrees, rounding)
    monomials = np.flatnonzero(matters).tolist()
    if rank > _ALWAYS_SPLIT and len(monomials) > array.size * 3 // 4:
        return None

    terms = []
    for monomial, (coarse, fine) in zip(monomials, coefficients[monomials].tolist(), strict=True):
        axes = tuple(axis for axis in range(rank) if (monomial >> (rank - 1 - axis)) & 1)
        terms.append(_Term(axes, RawLog(coarse, fine)))
    return terms


def _moebius_transform(logs: Array) -> Array:
    """The coefficients of the multilinear polynomial that has the values `logs`, [monomial, part].

    Along each axis in turn, the values f(0) and f(1) become those of f(0) + (f(1) − f(0))·bit.
    """
    rank = logs.ndim - 1
    coefficients = logs.reshape(-1, 2).copy()
    for axis in range(rank):
        by_bit = coefficients.reshape(1 << axis, 2, -1)  # [earlier axes, this axis, the rest]
        by_bit[:, 1] -= by_bit[:, 0]
    return coefficients


def _continued(logs: Array, is_nonzero: Array, checked: list[int], rounding: Rounding) -> Array:
    """Fill in the logarithms where the checks fail, in the way that is likeliest to cancel.

    The checks make the tensor zero there, so any values will do. The best choice makes the whole a
    sum of terms that each read one of the `checked` axes: around a vertex, one for each edge. If
    the known values allow no such sum, the gaps copy those of one allowed setting.
    """
    front = list(range(len(checked)))
    n_settings = 1 << len(checked)
    moved = np.moveaxis(logs, checked, front)
    table = moved.reshape(n_settings, -1)  # [setting of the checked bits, other bits and part]
    # Whether an entry is zero depends on the checked bits alone, so any one column tells.
    is_allowed = np.moveaxis(is_nonzero, checked, front).reshape(n_settings, -1)[:, 0]

    # Fit a constant plus a multiple of each checked bit, through a few of the allowed settings.
    design = np.array([(1, *bits) for bits in np.ndindex((2,) * len(checked))], float)
    anchors = _independent_settings(design, is_allowed)
    base = table[anchors[0]]
    filled = base + design @ np.linalg.pinv(design[anchors]) @ (table[anchors] - base)

    misfits = (filled - table)[is_allowed].reshape(-1, 2)
    if differ_from_one(misfits, n_settings, rounding).any():
        filled = np.where(is_allowed[:, None], table, base)
    return np.moveaxis(filled.reshape(moved.shape), front, checked)


def _independent_settings(design: Array, is_allowed: Array) -> list[int]:
    """As many allowed settings as have independent rows of `design`, with the fewest bits set.

    An angle is known only up to whole turns. Settings with few bits set add up the fewest angles,
    so they are the likeliest to give the right turns.
    """
    fewest_bits_first = sorted(np.flatnonzero(is_allowed).tolist(), key=int.bit_count)
    chosen: list[int] = []
    for setting in fewest_bits_first:
        if np.linalg.matrix_rank(design[[*chosen, setting]]) > len(chosen):
            chosen.append(setting)
    return chosen
