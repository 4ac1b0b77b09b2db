"""How far rounding can have moved an entry. A smaller difference is the only kind that is ignored.

A float holds a modulus to 2^−53 of itself. But it holds a phase to 2^−53 of its angle from the
nearest axis of the complex plane, as the real and imaginary parts are rounded separately:
1 + 10⁻²⁰i is not 1. So the allowance for phases follows the largest such angle among the entries,
and a network whose phases are all tiny keeps them.
"""

import math
from typing import NamedTuple

import numpy as np

from semion_tn.tensor.network import Array

_FEW_ROUNDINGS = 2.0**-50
_MANY_ROUNDINGS = 2.0**-42
_FOR_PHASES = 4  # the modulus of exp(iθ) is itself rounded, and drifts with each such gate
_ERROR_OF_A_RIGHT_ANGLE = math.cos(math.pi / 2)  # how far exp(iπ/2) is off its axis, in floats
_MOST_RIGHT_ANGLES = 16

# Products like exp(iπ/4)² leave an angle between these two behind.
_LEAST_LEFTOVER_ANGLE = 2.0**-62
_MOST_LEFTOVER_ANGLE = 2.0**-50


class Rounding(NamedTuple):
    """The error that rounding can have left in an entry."""

    size: float  # in its modulus, relative to that
    angle: float  # in its phase, in radians


def largest_angle(array: Array) -> float:
    """The tangent of the largest angle between an entry and the nearest axis of the complex plane.

    In floats, exp(iπ) is 10⁻¹⁶ off its axis. That is the rounding of a large angle, and no tiny
    phase, so the answer for such an entry is 1.
    """
    if array.dtype.kind != "c":
        return 0.0
    real = np.abs(array.real)
    imaginary = np.abs(array.imag)
    is_off_axis = (real > 0) & (imaginary > 0)
    if not is_off_axis.any():
        return 0.0
    smaller_parts = np.minimum(real, imaginary)[is_off_axis]
    larger_parts = np.maximum(real, imaginary)[is_off_axis]
    with np.errstate(under="ignore"):
        largest = float((smaller_parts / larger_parts).max())

    n_right_angles = min(round(largest / _ERROR_OF_A_RIGHT_ANGLE), _MOST_RIGHT_ANGLES)
    if math.isclose(largest, n_right_angles * _ERROR_OF_A_RIGHT_ANGLE):
        return 1.0
    return largest


def rounding_of(angle: float, *, lenient: bool = False) -> Rounding:
    """The error of entries whose `largest_angle` is `angle`.

    It allows for a few steps of arithmetic, or for many if `lenient`.
    """
    error = _MANY_ROUNDINGS if lenient else _FEW_ROUNDINGS
    looks_left_over = _LEAST_LEFTOVER_ANGLE < angle < _MOST_LEFTOVER_ANGLE
    if angle == 0 or (lenient and looks_left_over):
        return Rounding(size=error, angle=error)

    # Round up to a power of 2, so that networks with nearly the same angles share memoised results.
    _, exponent = math.frexp(angle)
    angle = min(1, 2.0 ** (exponent + 1))
    drift = 1 if lenient else max(1, _FOR_PHASES * angle)
    return Rounding(size=error * drift, angle=error * angle)
