"""Splitting tensors into factors, so that those of neighbours cancel.

The logarithm of a tensor without zeros is one multilinear polynomial in its bits. Adding the
polynomials of all tensors cancels whatever can cancel, wherever it came from. A logarithm is held
as a complex number: its real part counts doublings, and its imaginary part turns of the phase.
"""

import cmath
import math
from collections import defaultdict
from itertools import combinations

import numpy as np

from semion_tn.tensor.network import Array, Network, Tensor, parity
from semion_tn.tensor.reduction.counting import SIGN, Factors, summed_by_rank
from semion_tn.tensor.reduction.entries import (
    LARGEST_RANK,
    checks_of,
    checks_on_axes,
    remembered,
    replaced,
    zero,
)

Terms = list[tuple[tuple[int, ...], complex]]  # the axes of each monomial, and its coefficient

_ROUNDING = 1e-13  # logarithms closer than this differ only by the rounding of floats
_WIDEST_RANGE = 200  # doublings; factors past this could overflow as they are multiplied again
_ALWAYS_SPLIT = 6  # the rank up to which even a tensor that does not factorise is worth splitting


def factored(network: Network) -> Network:
    """The network made of the factors that do not cancel, or itself if that is no simpler."""
    factors = _factors(network)
    if any(abs(log.real) > _WIDEST_RANGE for monomial, log in factors.logs.items() if monomial):
        return network
    if (summed := summed_by_rank(factors, network.outputs)) is None:
        return zero(network)
    constant = summed.logs.pop((), 0j)
    doublings = math.floor(constant.real)
    tensors = [
        *summed.whole,
        *(parity(*members, odd=bool(value)) for members, value in summed.checks),
        *(_factor(monomial, log) for monomial, log in summed.logs.items()),
        _factor((), constant - doublings),
    ]
    result = replaced(network, tensors, gone=summed.gone, new=summed.new, exponent=doublings)
    return result if _entanglement(result) < _entanglement(network) else network


def _entanglement(network: Network) -> tuple[int, int]:
    """The number of indices, and of pairs of them that share a tensor."""
    pairs = {pair for indices, _ in network.tensors for pair in combinations(sorted(indices), 2)}
    return len(network.indices), len(pairs)


def _factors(network: Network) -> Factors:
    factors = Factors([], [], {}, (), ())
    totals: dict[tuple[str, ...], complex] = defaultdict(complex)
    for indices, array in network.tensors:
        if array.ndim > LARGEST_RANK or (terms := _terms(array)) is None:
            factors.whole.append((indices, array))
            continue
        factors.checks.extend(checks_of((indices, array)))
        for axes, log in terms:
            totals[tuple(sorted([indices[axis] for axis in axes]))] += log
    factors.logs.update((m, log) for m, total in totals.items() if (log := _rounded(total)))
    return factors


def _rounded(log: complex) -> complex:
    """With less than a turn, and exact if it is that of a power of 2 times a power of i."""
    doublings, quarters = round(log.real), round(4 * log.imag)
    size = doublings if abs(log.real - doublings) < _ROUNDING else log.real
    turns = quarters / 4 if abs(log.imag - quarters / 4) < _ROUNDING else log.imag
    return complex(size, turns - math.ceil(turns - SIGN.imag))


def _factor(monomial: tuple[str, ...], log: complex) -> Tensor:
    """The tensor that is 1, except where all its bits are set."""
    quarters = round(4 * log.imag)
    array = np.ones(1 << len(monomial), complex)
    array[-1] = 1j**quarters * cmath.rect(2**log.real, math.tau * (log.imag - quarters / 4))
    return monomial, array.reshape((2,) * len(monomial))


@remembered
def _terms(array: Array) -> Terms | None:
    """A tensor's polynomial, where its checks hold. None if it has other zeros, or is dense."""
    checks = checks_on_axes(array)
    if np.count_nonzero(array) << len(checks) != array.size:
        return None
    filled = np.where(array == 0, 1, array)
    logs = np.asarray(np.log2(np.abs(filled)) + 1j * np.angle(filled) / math.tau)
    if checked := sorted({axis for axes, _ in checks for axis in axes}):
        logs = _continued(logs, array != 0, checked)
    coefficients = logs.flatten()
    for axis in range(array.ndim):  # the Möbius transform
        pairs = coefficients.reshape(1 << axis, 2, -1)
        pairs[:, 1] -= pairs[:, 0]
    terms = [
        (
            tuple(k for k in range(array.ndim) if i >> array.ndim - 1 - k & 1),
            _rounded(coefficients[i]),
        )
        for i in np.flatnonzero(_matter(coefficients)).tolist()
    ]
    is_generic = array.ndim > _ALWAYS_SPLIT and len(terms) > array.size * 3 // 4
    return None if is_generic else terms


def _matter(logs: Array) -> Array:
    """Which logarithms are not those of 1."""
    return np.abs(logs - 1j * np.rint(logs.imag)) >= _ROUNDING


def _continued(logs: Array, allowed: Array, checked: list[int]) -> Array:
    """Fill in the logarithms where the checks fail, in the way that is likeliest to cancel.

    That is as a sum of terms that each read one checked bit: around a vertex, one for each edge.
    Failing that, each takes the value at an allowed setting of the checked bits.
    """
    first = list(range(len(checked)))
    moved = np.moveaxis(logs, checked, first)
    table = moved.reshape(1 << len(checked), -1)  # [checked bits, other bits]
    is_allowed = np.moveaxis(allowed, checked, first).reshape(table.shape)[:, 0]
    design = np.array([(1, *bits) for bits in np.ndindex((2,) * len(checked))], float)
    # The lightest settings fix the terms. They are also the likeliest to give the right turns.
    chosen: list[int] = []
    for k in sorted(np.flatnonzero(is_allowed).tolist(), key=int.bit_count):
        if np.linalg.matrix_rank(design[[*chosen, k]]) > len(chosen):
            chosen.append(k)
    relative = table[chosen] - table[chosen[0]]
    linear = table[chosen[0]] + design @ np.linalg.pinv(design[chosen]) @ relative
    if _matter((linear - table)[is_allowed]).any():
        linear = np.where(is_allowed[:, None], table, table[chosen[0]])
    return np.moveaxis(linear.reshape(moved.shape), first, checked)
