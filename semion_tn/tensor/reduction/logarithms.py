"""Logarithms of entries, in two parts, so that a tiny angle is not lost beside a right angle.

Each part is a complex number: its real part counts doublings, and its imaginary part quarter turns.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from semion_tn.tensor.network import Array
from semion_tn.tensor.rounding import Rounding
from semion_tn.tensor.scaled import Scaled

_QUARTER = math.pi / 2
_POWERS_OF_I = np.array([1, 1j, -1, -1j])
_NO_FRACTION = 1e-9  # a coarse part is a fraction with a small denominator, so nearer is whole


class Log(NamedTuple):
    """The logarithm of 2^doublings · i^quarters, plus `fine`, that of a number near 1."""

    doublings: int = 0
    quarters: int = 0
    fine: complex = 0j

    def mantissa(self) -> complex:
        """The number, but for its doublings."""
        return 1j**self.quarters * cmath.rect(2**self.fine.real, _QUARTER * self.fine.imag)


ONE, SIGN = Log(), Log(quarters=2)


def logarithms(array: Array) -> Array:
    """[coarse, fine] for each entry: that of the nearest 2^m·i^n, and the rest. 0 counts as 1."""
    entries = Scaled(np.where(array == 0, 1, array)).by_entry()
    sizes = np.log2(np.abs(entries.mantissa))
    doublings, quarters = np.rint(sizes), np.rint(np.angle(entries.mantissa) / _QUARTER)
    angles = np.angle(entries.mantissa * _POWERS_OF_I[-quarters.astype(int) % 4])
    coarse = entries.exponent + doublings + 1j * quarters
    return np.stack([coarse, sizes - doublings + 1j * angles / _QUARTER], axis=-1)


def settled(coarse: complex, fine: complex, count: float, rounding: Rounding) -> Log:
    """A sum of the logarithms of `count` entries, less any fine part that rounding explains."""
    doublings, size = _carried(coarse.real, fine.real, rounding.size * count**0.5)
    quarters, angle = _carried(coarse.imag, fine.imag, rounding.angle * count**0.5)
    return Log(doublings, quarters % 4, complex(size, angle))


def _carried(coarse: float, fine: float, error: float) -> tuple[int, float]:
    if abs(fraction := coarse - round(coarse)) > _NO_FRACTION:
        fine += fraction
    rest = fine - round(fine)
    return round(coarse) + round(fine), rest if abs(rest) > error else 0.0


def matter(logs: Array, counts: Array | int, rounding: Rounding) -> Array:
    """Which of an array of [coarse, fine] are not `settled` as `ONE`."""
    coarse = np.rint(logs[..., 0])
    fraction = logs[..., 0] - coarse
    fine = logs[..., 1] + np.where(abs(fraction.real) > _NO_FRACTION, fraction.real, 0)
    fine += 1j * np.where(abs(fraction.imag) > _NO_FRACTION, fraction.imag, 0)
    whole, rest = coarse + np.rint(fine), (fine - np.rint(fine)) / np.sqrt(counts)
    is_fine = (abs(rest.real) > rounding.size) | (abs(rest.imag) > rounding.angle)
    return (whole.real != 0) | (whole.imag % 4 != 0) | is_fine
