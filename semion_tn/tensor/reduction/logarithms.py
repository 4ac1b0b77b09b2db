"""Logarithms of entries, in two parts, so that a tiny angle is not lost beside a right angle.

The logarithm of 2^x·i^y is written as the complex number x + iy. So its real part counts doublings,
and its imaginary part quarter turns. It is held as a sum of two such numbers:

    the *coarse* part    that of the nearest 2^m·i^n, with whole m and n, which add without rounding
    the *fine* part      the rest, which keeps all its digits however small it is

An array of logarithms has a last axis of length 2, for the two parts.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from semion_tn.tensor.network import Array
from semion_tn.tensor.rounding import Rounding
from semion_tn.tensor.scaled import Scaled

_COARSE = 0  # the places of the two parts on an array's last axis
_FINE = 1
_QUARTER_TURN = math.pi / 2
_POWERS_OF_I = np.array([1, 1j, -1, -1j])
_NO_FRACTION = 1e-9  # a coarse part is a fraction with a small denominator, so nearer is whole


class RawLog(NamedTuple):
    """A logarithm as arithmetic leaves it: `coarse` may be a fraction, and `fine` may be large."""

    coarse: complex
    fine: complex


class Log(NamedTuple):
    """The logarithm of 2^doublings · i^quarters, plus `fine`, that of a number near 1."""

    doublings: int = 0
    quarters: int = 0
    fine: complex = 0j

    def mantissa(self) -> complex:
        """The number whose logarithm this is, without its factor 2^doublings."""
        near_one = cmath.rect(2**self.fine.real, _QUARTER_TURN * self.fine.imag)
        return 1j**self.quarters * near_one


ONE = Log()
SIGN = Log(quarters=2)  # the logarithm of −1


def logarithms(array: Array) -> Array:
    """The logarithm of each entry, with a last axis for its two parts. A zero counts as 1."""
    entries = Scaled(np.where(array == 0, 1, array)).by_entry()
    log_moduli = np.log2(np.abs(entries.mantissa))
    doublings = np.rint(log_moduli)
    quarters = np.rint(np.angle(entries.mantissa) / _QUARTER_TURN)
    # Turning an entry back by whole quarters is exact, so the angle that is left keeps its digits.
    turned_back = entries.mantissa * _POWERS_OF_I[-quarters.astype(int) % 4]
    coarse = entries.exponent + doublings + 1j * quarters
    fine = log_moduli - doublings + 1j * np.angle(turned_back) / _QUARTER_TURN
    return np.stack([coarse, fine], axis=-1)


def settled(log: RawLog, n_entries: float, rounding: Rounding) -> Log:
    """Tidy a sum of the logarithms of `n_entries` entries.

    A fine part is dropped if the entries' errors, each `rounding` and added at random, explain it.
    """
    size_error = rounding.size * n_entries**0.5
    angle_error = rounding.angle * n_entries**0.5
    doublings, fine_size = _whole_and_rest(log.coarse.real, log.fine.real, size_error)
    quarters, fine_angle = _whole_and_rest(log.coarse.imag, log.fine.imag, angle_error)
    return Log(doublings=doublings, quarters=quarters % 4, fine=complex(fine_size, fine_angle))


def _whole_and_rest(coarse: float, fine: float, error: float) -> tuple[int, float]:
    """The whole number nearest to coarse + fine, and the rest, which is 0 if within `error`."""
    fraction = coarse - round(coarse)
    if abs(fraction) > _NO_FRACTION:
        fine += fraction
    whole = round(coarse) + round(fine)
    rest = fine - round(fine)
    if abs(rest) > error:
        return whole, rest
    return whole, 0.0


def differ_from_one(logs: Array, n_entries: Array | int, rounding: Rounding) -> Array:
    """For each of an array of logarithms, whether it would be `settled` as other than `ONE`."""
    coarse = np.rint(logs[..., _COARSE])
    fraction = logs[..., _COARSE] - coarse
    fine = logs[..., _FINE] + np.where(abs(fraction.real) > _NO_FRACTION, fraction.real, 0)
    fine += 1j * np.where(abs(fraction.imag) > _NO_FRACTION, fraction.imag, 0)

    whole = coarse + np.rint(fine)
    has_whole_part = (whole.real != 0) | (whole.imag % 4 != 0)
    rest = (fine - np.rint(fine)) / np.sqrt(n_entries)
    is_past_rounding = (abs(rest.real) > rounding.size) | (abs(rest.imag) > rounding.angle)
    return has_whole_part | is_past_rounding
