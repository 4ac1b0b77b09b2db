"""Arrays with a power of 2 held apart, so that a contraction neither overflows nor underflows.

One exponent for each array is nearly free, and is enough unless the entries of one array are far
apart. The small ones cannot be dropped, as later tensors may make up for them. So each step checks
that every product fits a float, and raises `TooWideError` if one might not.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from cotengra.contract import einsum

from semion_tn.support.errors import TooLargeError
from semion_tn.tensor.network import Array

FLOAT_RANGE = 1000  # doublings each way from 1, a little inside what a float holds
OF_ZERO = -(1 << 40)  # the exponent of an entry that is 0, far below any other

_PAST_ANY_FLOAT = 2200  # doublings, which take the least float past the greatest


class TooWideError(ArithmeticError):
    """The contraction needs an exponent for each entry."""


@dataclass(frozen=True)
class Scaled:
    """mantissa · 2^exponent, with one exponent, or an array with one for each entry.

    The real and imaginary parts of the mantissa are 0 or within 2^±reach, unless they cancelled.
    """

    mantissa: Array
    exponent: Any = 0
    reach: float = math.inf

    def __getitem__(self, key: Any) -> Scaled:
        exponent = self.exponent[key] if np.ndim(self.exponent) else self.exponent
        return Scaled(self.mantissa[key], exponent, self.reach)

    def centred(self) -> Scaled:
        """The same with the least reach. It must have one exponent."""
        lowest, highest = extent(self.mantissa)
        if (reach := (highest - lowest + 1) // 2) > FLOAT_RANGE:
            raise TooWideError
        shift = highest - reach
        return Scaled(doubled(self.mantissa, -shift), self.exponent + shift, reach)

    def by_entry(self) -> Scaled:
        """The same with an exponent for each entry, and mantissas near 1."""
        fraction, shift = np.frexp(np.maximum(abs(self.mantissa.real), abs(self.mantissa.imag)))
        exponent = np.where(fraction, shift.astype(np.int64) + self.exponent, OF_ZERO)
        return Scaled(doubled(self.mantissa, -shift), exponent)

    def __add__(self, other: Scaled) -> Scaled:
        if max(self.reach, other.reach) <= FLOAT_RANGE and self.exponent == other.exponent:
            reach = max(self.reach, other.reach)  # a float has room for the sum of 2^23 such
            return Scaled(np.asarray(self.mantissa + other.mantissa), self.exponent, reach)
        a, b = self.by_entry(), other.by_entry()
        top = np.maximum(a.exponent, b.exponent)
        total = doubled(a.mantissa, a.exponent - top) + doubled(b.mantissa, b.exponent - top)
        return Scaled(np.asarray(total), top)

    def split(self) -> tuple[Array, int]:
        """Floats of which the largest is near 1, and the power of 2 that multiplies them."""
        top = self._top()
        return doubled(self.mantissa, self.exponent - top), top

    def floats(self, doublings: float) -> Array:
        """2^doublings times the array. It is refused if its largest entry does not fit a float."""
        if not self.mantissa.any():
            return self.mantissa
        whole = math.floor(doublings)
        if abs(size := self._top() + whole) > FLOAT_RANGE:
            raise TooLargeError(f"the result is about 2^{size}, past a float: rescale the network")
        return doubled(self.mantissa * 2.0 ** (doublings - whole), self.exponent + whole)

    def _top(self) -> int:
        """The exponent of the largest entry."""
        if np.ndim(self.exponent):
            return int(self.by_entry().exponent.max()) - 1
        return extent(self.mantissa)[1] + int(self.exponent) - 1


def extent(array: Array) -> tuple[int, int]:
    """Powers of 2 between which all the real and imaginary parts lie, but for those that are 0."""
    flat = array.ravel("K")
    sizes = np.abs(flat.view(float) if flat.dtype.kind == "c" else flat)
    if not (largest := sizes.max()):
        return 0, 0
    least = sizes.min() or sizes.min(where=sizes > 0, initial=largest)
    return math.frexp(least)[1] - 1, math.frexp(largest)[1]


def doubled(array: Array, times: Any) -> Array:
    """array · 2^times. That is exact if it fits a float, even if 2^times does not."""
    if isinstance(times, int) and abs(times) <= FLOAT_RANGE:
        return np.asarray(array * 2.0**times)
    times = np.clip(times, -_PAST_ANY_FLOAT, _PAST_ANY_FLOAT).astype(np.intc)
    result = np.empty_like(array)
    with np.errstate(under="ignore"):
        np.ldexp(array.real, times, out=result.real)
        if result.dtype.kind == "c":
            np.ldexp(array.imag, times, out=result.imag)
    return result


def measured(array: Array) -> Scaled:
    """The array as it is, with its reach."""
    return Scaled(array, 0, max(map(abs, extent(array))))


def scaled_einsum(equation: str, *operands: Scaled) -> Scaled:
    """One step, with one exponent for each array. Entries are read only if they might not fit."""
    terms, output = equation.split("->")
    shapes = (size for operand in operands for size in operand.mantissa.shape)
    sizes = dict(zip(terms.replace(",", ""), shapes, strict=True))
    growth = sum(math.log2(size) for index, size in sizes.items() if index not in output) + 1
    if growth + sum(operand.reach for operand in operands) > FLOAT_RANGE:
        operands = tuple(operand.centred() for operand in operands)
    if (reach := growth + sum(operand.reach for operand in operands)) > FLOAT_RANGE:
        raise TooWideError
    mantissa = einsum(equation, *(operand.mantissa for operand in operands))
    return Scaled(np.asarray(mantissa), sum(operand.exponent for operand in operands), reach)
