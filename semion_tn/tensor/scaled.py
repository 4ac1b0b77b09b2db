"""Arrays with a power of 2 held apart, so that a contraction neither overflows nor underflows.

One exponent for each array is nearly free, and is enough unless the entries of one array are far
apart. The small ones cannot be dropped, as later tensors may make up for them. So each step checks
that every product fits a float, and raises `TooWideError` if one might not. The contraction then
starts again with an exponent for each entry, in `wide`.

Sizes here are counted in *doublings*, which are powers of 2. Scaling by one rounds nothing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from cotengra.contract import einsum

from semion_tn.support.errors import TooLargeError
from semion_tn.tensor.network import Array

FLOAT_RANGE = 1000  # doublings each way from 1, a little inside what a float holds
EXPONENT_OF_ZERO = -(1 << 40)  # that of an entry which is 0, far below any other

_PAST_ANY_FLOAT = 2200  # doublings, which take the least float past the greatest


class TooWideError(ArithmeticError):
    """The contraction needs an exponent for each entry."""


class Extent(NamedTuple):
    """The real and imaginary parts of an array are 0, or of a size from 2^lowest to 2^highest."""

    lowest: int
    highest: int


@dataclass(frozen=True)
class Scaled:
    """The array mantissa · 2^exponent.

    Attributes:
        mantissa: an array of real or complex floats.
        exponent: one integer, or an array with one for each entry.
        reach: a bound that saves reading the mantissa. Its real and imaginary parts are 0 or within
            2^±reach, unless they are what is left of terms that cancelled.
    """

    mantissa: Array
    exponent: Any = 0
    reach: float = math.inf

    def __getitem__(self, key: Any) -> Scaled:
        """Index it like an array. cotengra takes its slices this way."""
        exponent = self.exponent[key] if self._has_many_exponents() else self.exponent
        return Scaled(self.mantissa[key], exponent, self.reach)

    def centred(self) -> Scaled:
        """An equal array whose mantissa is centred on 1, and so has the least reach.

        This array must have one exponent.

        Raises:
            TooWideError: if its entries are too far apart for one exponent.
        """
        lowest, highest = extent(self.mantissa)
        reach = (highest - lowest + 1) // 2
        if reach > FLOAT_RANGE:
            raise TooWideError
        shift = highest - reach
        return Scaled(doubled(self.mantissa, -shift), self.exponent + shift, reach)

    def by_entry(self) -> Scaled:
        """An equal array with an exponent for each entry, and with mantissas near 1."""
        sizes = np.maximum(abs(self.mantissa.real), abs(self.mantissa.imag))
        _, shift = np.frexp(sizes)
        exponent = np.where(sizes != 0, shift.astype(np.int64) + self.exponent, EXPONENT_OF_ZERO)
        return Scaled(doubled(self.mantissa, -shift), exponent)

    def __add__(self, other: Scaled) -> Scaled:
        """The sum of two arrays. It has an exponent for each entry, unless they have one alike."""
        reach = max(self.reach, other.reach)
        if reach <= FLOAT_RANGE and self.exponent == other.exponent:
            # The reach need not grow: past `FLOAT_RANGE`, a float has room for 2^23 such terms.
            return Scaled(np.asarray(self.mantissa + other.mantissa), self.exponent, reach)
        first = self.by_entry()
        second = other.by_entry()
        exponent = np.maximum(first.exponent, second.exponent)
        total = first._in_units_of(exponent) + second._in_units_of(exponent)
        return Scaled(np.asarray(total), exponent)

    def split(self) -> tuple[Array, int]:
        """The array as floats of which the largest is near 1, and the power of 2 they lack."""
        exponent = self._largest_exponent()
        return self._in_units_of(exponent), exponent

    def floats(self, doublings: float) -> Array:
        """2^doublings times the array, as plain floats.

        Raises:
            TooLargeError: if the largest entry is too large or too small for a float.
        """
        if not self.mantissa.any():
            return self.mantissa
        whole_doublings = math.floor(doublings)
        size = self._largest_exponent() + whole_doublings
        if abs(size) > FLOAT_RANGE:
            raise TooLargeError(f"the result is about 2^{size}, past a float: rescale the network")
        mantissa = self.mantissa * 2.0 ** (doublings - whole_doublings)
        return doubled(mantissa, self.exponent + whole_doublings)

    def _has_many_exponents(self) -> bool:
        return np.ndim(self.exponent) > 0

    def _in_units_of(self, exponent: Any) -> Array:
        """The array over 2^exponent, as plain floats."""
        return doubled(self.mantissa, self.exponent - exponent)

    def _largest_exponent(self) -> int:
        """The whole part of log2 of the largest real or imaginary part."""
        if self._has_many_exponents():
            return int(self.by_entry().exponent.max()) - 1
        return extent(self.mantissa).highest + int(self.exponent) - 1


def extent(array: Array) -> Extent:
    """The powers of 2 between which the nonzero parts of an array lie. For zeros, both are 0."""
    parts = array.ravel("K")
    if parts.dtype.kind == "c":
        parts = parts.view(float)
    sizes = np.abs(parts)
    largest = sizes.max()
    if largest == 0:
        return Extent(lowest=0, highest=0)
    least = sizes.min()
    if least == 0:  # only then is the slower search needed
        least = sizes.min(where=sizes > 0, initial=largest)
    _, above_least = math.frexp(least)
    _, above_largest = math.frexp(largest)
    return Extent(lowest=above_least - 1, highest=above_largest)


def doubled(array: Array, times: Any) -> Array:
    """array · 2^times, where `times` is an integer, or an array with one for each entry.

    The result is exact if it fits a float, even if 2^times does not.
    """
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
    """An array as a `Scaled` with the exponent 0, and with the reach that its entries have."""
    lowest, highest = extent(array)
    return Scaled(array, exponent=0, reach=max(abs(lowest), abs(highest)))


def scaled_einsum(equation: str, *operands: Scaled) -> Scaled:
    """One step of a contraction, like "ab,bc->ac", with one exponent for each array.

    The operands' entries are read, to centre them, only if their reaches say that the result might
    not fit.

    Raises:
        TooWideError: if the result might not fit a float even then.
    """
    growth = _growth_by_summing(equation, operands)
    reach = growth + sum(operand.reach for operand in operands)
    if reach > FLOAT_RANGE:
        operands = tuple(operand.centred() for operand in operands)
        reach = growth + sum(operand.reach for operand in operands)
    if reach > FLOAT_RANGE:
        raise TooWideError
    mantissas = [operand.mantissa for operand in operands]
    exponent = sum(operand.exponent for operand in operands)
    return Scaled(np.asarray(einsum(equation, *mantissas)), exponent, reach)


def _growth_by_summing(equation: str, operands: tuple[Scaled, ...]) -> float:
    """The doublings by which an entry of a step's result can exceed its largest term."""
    inputs, output = equation.split("->")
    sizes: dict[str, int] = {}
    for indices, operand in zip(inputs.split(","), operands, strict=True):
        sizes.update(zip(indices, operand.mantissa.shape, strict=True))
    summed_sizes = [size for index, size in sizes.items() if index not in output]
    return sum(map(math.log2, summed_sizes)) + 1  # each part of a complex product has two terms
