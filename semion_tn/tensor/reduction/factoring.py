"""Splitting tensors into factors, so that those of neighbours cancel.

The logarithm of a tensor without zeros is one multilinear polynomial in its bits. Adding the
polynomials of all tensors cancels whatever can cancel, wherever it came from.
"""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import combinations

import numpy as np

from semion_tn.tensor.network import Array, Network, Tensor, parity
from semion_tn.tensor.reduction.counting import Factors, summed_by_rank
from semion_tn.tensor.reduction.entries import (
    LARGEST_RANK,
    checks_of,
    checks_on_axes,
    remembered,
    replaced,
    zero,
)
from semion_tn.tensor.reduction.logarithms import ONE, Log, logarithms, matter, settled
from semion_tn.tensor.rounding import Rounding

Terms = list[tuple[tuple[int, ...], complex, complex]]  # a monomial's axes, coarse and fine parts

_WIDEST_FACTOR = 900  # doublings; a factor past this is held as several
_ALIKE = 1 / 4  # the share of an entry's allowance for rounding that may add up in step
_ALWAYS_SPLIT = 6  # the rank up to which even a tensor that does not factorise is worth splitting


def factored(network: Network, rounding: Rounding) -> Network:
    """The network made of the factors that do not cancel, or itself if that is no simpler."""
    if (summed := summed_by_rank(_factors(network, rounding), network.outputs)) is None:
        return zero(network)
    constant = summed.logs.pop((), ONE)
    tensors = [
        *summed.whole,
        *(parity(*members, odd=bool(value)) for members, value in summed.checks),
        *(part for monomial, log in summed.logs.items() for part in _as_tensors(monomial, log)),
        _factor((), constant.mantissa()),
    ]
    gone, new = summed.gone, summed.new
    result = replaced(network, tensors, gone=gone, new=new, exponent=constant.doublings)
    return result if _entanglement(result) < _entanglement(network) else network


def _entanglement(network: Network) -> tuple[int, int]:
    """The number of indices, and of pairs of them that share a tensor."""
    pairs = {pair for indices, _ in network.tensors for pair in combinations(sorted(indices), 2)}
    return len(network.indices), len(pairs)


def _factors(network: Network, rounding: Rounding) -> Factors:
    factors = Factors([], [], {}, (), ())
    parts: dict[tuple[str, ...], list[tuple[complex, complex]]] = defaultdict(list)
    for indices, array in network.tensors:
        if array.ndim > LARGEST_RANK or (terms := _terms(array, rounding)) is None:
            factors.whole.append((indices, array))
            continue
        factors.checks.extend(checks_of((indices, array)))
        for axes, coarse, fine in terms:
            parts[tuple(sorted([indices[axis] for axis in axes]))].append((coarse, fine))
    for monomial, own in parts.items():
        if (log := _total(tuple(own), len(monomial), rounding)) != ONE:
            factors.logs[monomial] = log
    return factors


@lru_cache(maxsize=1024)
def _total(parts: tuple[tuple[complex, complex], ...], degree: int, rounding: Rounding) -> Log:
    """A monomial's coefficient, from its parts in several tensors. Each read 2^degree entries."""
    coarse, fine = (
        complex(math.fsum(z.real for z in own), math.fsum(z.imag for z in own))
        for own in zip(*parts, strict=True)
    )
    # Most errors add at random. But equal tensors err alike, and a global flip is in them all.
    count = len(parts) + (len(parts) * _ALIKE) ** 2
    if not degree:  # a constant's modulus links no indices, but a phase would make it complex
        rounding = rounding._replace(size=0)
    return settled(coarse, fine, count * 2**degree, rounding)


def _as_tensors(monomial: tuple[str, ...], log: Log) -> list[Tensor]:
    count, rest = divmod(abs(log.doublings), _WIDEST_FACTOR)
    base = 2.0 if log.doublings > 0 else 0.5
    values = [log.mantissa() * base**rest] + [base**_WIDEST_FACTOR] * count
    return [_factor(monomial, value) for value in values]


def _factor(monomial: tuple[str, ...], value: complex) -> Tensor:
    """The tensor that is 1, except where all its bits are set."""
    array = np.ones(1 << len(monomial), complex)
    array[-1] = value
    return monomial, array.reshape((2,) * len(monomial))


@remembered
def _terms(array: Array, rounding: Rounding) -> Terms | None:
    """A tensor's polynomial, where its checks hold. None if it has other zeros, or is dense."""
    checks = checks_on_axes(array)
    if np.count_nonzero(array) << len(checks) != array.size:
        return None
    logs = logarithms(array)
    if checked := sorted({axis for axes, _ in checks for axis in axes}):
        logs = _continued(logs, array != 0, checked, rounding)
    coefficients = logs.reshape(-1, 2).copy()
    for axis in range(array.ndim):  # the Möbius transform
        pairs = coefficients.reshape(1 << axis, 2, -1)
        pairs[:, 1] -= pairs[:, 0]
    entries_read = 1 << np.bitwise_count(np.arange(array.size)).astype(int)
    kept = np.flatnonzero(matter(coefficients, entries_read, rounding)).tolist()
    if array.ndim > _ALWAYS_SPLIT and len(kept) > array.size * 3 // 4:
        return None
    return [
        (tuple(k for k in range(array.ndim) if i >> array.ndim - 1 - k & 1), coarse, fine)
        for i, (coarse, fine) in zip(kept, coefficients[kept].tolist(), strict=True)
    ]


def _continued(logs: Array, allowed: Array, checked: list[int], rounding: Rounding) -> Array:
    """Fill in the logarithms where the checks fail, in the way that is likeliest to cancel.

    That is as a sum of terms that each read one checked bit: around a vertex, one for each edge.
    Failing that, each takes the value at an allowed setting of the checked bits.
    """
    first = list(range(len(checked)))
    moved = np.moveaxis(logs, checked, first)
    table = moved.reshape(1 << len(checked), -1)  # [checked bits, other bits and part]
    is_allowed = np.moveaxis(allowed, checked, first).reshape(len(table), -1)[:, 0]
    design = np.array([(1, *bits) for bits in np.ndindex((2,) * len(checked))], float)
    # The lightest settings fix the terms. They are also the likeliest to give the right turns.
    chosen: list[int] = []
    for k in sorted(np.flatnonzero(is_allowed).tolist(), key=int.bit_count):
        if np.linalg.matrix_rank(design[[*chosen, k]]) > len(chosen):
            chosen.append(k)
    relative = table[chosen] - table[chosen[0]]
    linear = table[chosen[0]] + design @ np.linalg.pinv(design[chosen]) @ relative
    if matter((linear - table)[is_allowed].reshape(-1, 2), len(table), rounding).any():
        linear = np.where(is_allowed[:, None], table, table[chosen[0]])
    return np.moveaxis(linear.reshape(moved.shape), first, checked)
