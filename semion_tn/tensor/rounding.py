"""How far rounding can have moved an entry. A smaller difference is the only kind that is ignored.

A float holds a modulus to 2^−53 of itself. But it holds a phase to 2^−53 of its angle from the
nearest axis, as the real and imaginary parts are rounded separately: 1 + 10⁻²⁰i is not 1.
"""

import math
from typing import NamedTuple

import numpy as np

from semion_tn.tensor.network import Array

_FEW_ROUNDINGS = 2.0**-50
_MANY_ROUNDINGS = 2.0**-42
_FOR_PHASES = 4  # the modulus of exp(iθ) is itself rounded, and drifts with each such gate
_OF_A_RIGHT_ANGLE = math.cos(math.pi / 2)  # how far exp(iπ/2) is off its axis, in floats
_MOST_RIGHT_ANGLES = 16
_LIKE_ROUNDING = (2.0**-62, 2.0**-50)  # angles that products like exp(iπ/4)² leave behind


class Rounding(NamedTuple):
    """The error of an entry: in its modulus, relative to that, and in its phase, in radians."""

    size: float
    angle: float


def largest_angle(array: Array) -> float:
    """The tangent of the largest angle of an entry from an axis, or 1 for the likes of exp(iπ)."""
    if array.dtype.kind != "c":
        return 0.0
    real, imaginary = np.abs(array.real), np.abs(array.imag)
    is_off = (real > 0) & (imaginary > 0)
    if not is_off.any():
        return 0.0
    real, imaginary = real[is_off], imaginary[is_off]
    with np.errstate(under="ignore"):
        largest = float((np.minimum(real, imaginary) / np.maximum(real, imaginary)).max())
    right_angles = min(round(largest / _OF_A_RIGHT_ANGLE), _MOST_RIGHT_ANGLES)
    return 1.0 if math.isclose(largest, right_angles * _OF_A_RIGHT_ANGLE) else largest


def rounding_of(angle: float, *, lenient: bool = False) -> Rounding:
    """That of entries whose `largest_angle` is this, after a few steps, or if `lenient` many."""
    error = _MANY_ROUNDINGS if lenient else _FEW_ROUNDINGS
    if not angle or (lenient and _LIKE_ROUNDING[0] < angle < _LIKE_ROUNDING[1]):
        return Rounding(error, error)
    # A power of 2, so that networks with nearly the same angles share what is remembered.
    angle = min(1, 2.0 ** (math.frexp(angle)[1] + 1))
    return Rounding(error if lenient else error * max(1, _FOR_PHASES * angle), error * angle)
