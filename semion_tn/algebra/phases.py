"""Phases as integers modulo 2^64, and tables of them over a few qubits.

The integer k stands for the angle 2π·k/2^64, so NumPy's uint64 wraps round just as angles do::

    0 ↔ 1        QUARTER ↔ i        HALF ↔ −1        3·QUARTER ↔ −i        TURN ↔ 1 again

Sums of phases are then exact. Multiples of π/2^k are held exactly. Any other angle is rounded once,
on the way in, by less than the resolution of a float.

A *table* has one axis of length 2 for each qubit that it reads. So table[1, 0] is the phase where
the first qubit is 1 and the second is 0.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.support.errors import InputError

Table = NDArray[np.uint64]  # one axis of length 2 for each qubit
Monomial = tuple[tuple[int, ...], int]  # the axes whose bits are multiplied, and the coefficient

TURN = 1 << 64
HALF = TURN // 2
QUARTER = TURN // 4
ROUNDING = TURN >> 44  # 4e-13 radians: far more than floats can add to the phase of one B_p
SIGN: Table = np.array([0, HALF], np.uint64)  # the table of σᶻ

_EIGHTH = np.uint64(TURN // 8)
_FINEST_EXACT = TURN >> 20  # only multiples of this are taken to be exact, and not rounded
_POWERS_OF_I = np.array([1, 1j, -1, -1j]) + 0.0  # adding 0.0 turns −0.0 into 0.0
_ROW_AXES = 7  # `with_long_rows` makes rows of 2^7 entries
_LARGEST_REMEMBERED = 8  # qubits of a table whose polynomial is remembered


def from_quarters(quarters: ArrayLike) -> Table:
    """Convert exponents to the phases i^quarters. Those with a few binary places stay exact."""
    return _from_turns((np.asarray(quarters) % 4) / 4)


def from_radians(angles: ArrayLike) -> Table:
    """Convert a user's angles to the phases exp(i·angle).

    Raises:
        InputError: if an angle is not a finite real number.
    """
    radians = _real_array(angles)
    if radians is None or not np.isfinite(radians).all():
        raise InputError("a phase is not a finite real number: give the angle φ of e^(iφ)")
    return _from_turns(radians / (2 * np.pi))


def _real_array(values: ArrayLike) -> NDArray[np.float64] | None:
    """Convert real numbers to floats. Return None for anything else, like text or complex ones."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":  # booleans, integers, floats, objects like Fraction
            return None
        return array.astype(float)
    except (TypeError, ValueError):
        return None


def _from_turns(turns: NDArray[np.float64]) -> Table:
    """Convert fractions of a turn to phases, so that opposite angles cancel exactly."""
    centred = turns - np.round(turns)  # from −1/2 to 1/2
    # Half of the phase is rounded, so that both ends of that range fit in an int64.
    halved = np.round(centred * 2.0**63).astype(np.int64)
    return halved.astype(np.uint64) * np.uint64(2)


def is_rounded(table: Table) -> bool:
    """Tell whether a table holds an angle that a float only approximates, like that of i^0.3."""
    return bool((table % np.uint64(_FINEST_EXACT)).any())


def are_equal(a: Table, b: Table, slack: int) -> bool:
    """Tell whether two tables differ by at most `slack` everywhere, going round the circle."""
    if slack == 0:
        return bool((a == b).all())
    # This takes the differences from −slack to slack, and no others, to the range 0 to 2·slack.
    shifted_difference = a - b + np.uint64(slack)
    return bool((shifted_difference <= np.uint64(2 * slack)).all())


def snapped(phase: int, slack: int) -> int:
    """Return the exact angle within `slack` of `phase`, or else `phase`. Both are modulo a turn."""
    nearest = (phase + _FINEST_EXACT // 2) // _FINEST_EXACT * _FINEST_EXACT
    if abs(phase - nearest) <= slack:
        return nearest % TURN
    return phase % TURN


def to_complex(phases: Table | int) -> NDArray[np.complex128]:
    """Convert phases to complex numbers of modulus 1. Powers of i come out without rounding."""
    # Each angle is measured from the nearest power of i, so that a tiny one keeps its digits
    # whatever its sign. Unlike + and −, `np.add` and `np.subtract` wrap a scalar with no warning.
    advanced = np.add(np.asarray(phases, np.uint64), _EIGHTH)
    quarters, advanced_rest = np.divmod(advanced, np.uint64(QUARTER))
    rest = np.subtract(advanced_rest, _EIGHTH).astype(np.int64)

    powers_of_i = _POWERS_OF_I[quarters]
    if not rest.any():
        return np.asarray(powers_of_i)
    return np.asarray(powers_of_i * np.exp(2j * np.pi * (rest / float(TURN))))


# A small memo: nearly every call is for a power of i, and NumPy is slow on single numbers.
@lru_cache(maxsize=256)
def to_scalar(phase: int) -> complex:
    """Convert one phase to a complex number of modulus 1."""
    return complex(to_complex(phase))


def spread(table: NDArray[Any], qubits: Sequence[object], onto: Sequence[object]) -> NDArray[Any]:
    """Arrange a table over `qubits` so that it broadcasts against tables over `onto`.

    Args:
        table: an array with one axis of length 2 for each of `qubits`.
        qubits: the names of its axes, all of which are in `onto`.
        onto: the names of the result's axes.

    Returns:
        A view with one axis for each of `onto`, of length 1 where the table does not read it.

    >>> spread(np.zeros((2, 2)), [7, 3], onto=[3, 5, 7]).shape
    (2, 1, 2)
    """
    new_axes = [onto.index(qubit) for qubit in qubits]
    order = sorted(range(len(new_axes)), key=new_axes.__getitem__)
    shape = [2 if axis in new_axes else 1 for axis in range(len(onto))]
    return table.transpose(order).reshape(shape)


def with_long_rows(table: NDArray[Any]) -> NDArray[Any]:
    """Fill out a table from `spread` along its last axes, if it has many axes.

    The values are the same, but NumPy broadcasts slowly while its innermost loop has two steps.
    """
    if table.ndim <= _ROW_AXES + 2 or table.size == 1:
        return table
    shape = table.shape[:-_ROW_AXES] + (2,) * _ROW_AXES
    return np.ascontiguousarray(np.broadcast_to(table, shape))


def monomials(table: Table) -> tuple[Monomial, ...]:
    """List the terms of the one multilinear polynomial in the bits that equals `table`.

    This table is 5 + 2·x₁ + 3·x₀·x₁:

    >>> monomials(np.array([[5, 7], [5, 10]], np.uint64))
    (((), 5), ((1,), 2), ((0, 1), 3))
    """
    if table.ndim > _LARGEST_REMEMBERED:
        return _moebius(table.tobytes(), table.ndim)
    return _remembered_moebius(table.tobytes(), table.ndim)


def _moebius(table_bytes: bytes, n_axes: int) -> tuple[Monomial, ...]:
    """Find a table's polynomial by the Möbius transform, which takes differences along each axis.

    Along one axis f(x) = f(0) + (f(1) − f(0))·x. After all axes, the entry at an index is the
    coefficient of the product of that index's bits. Axis 0 is the highest bit.
    """
    coefficients = np.frombuffer(table_bytes, np.uint64).copy()
    for axis in range(n_axes):
        by_bit = coefficients.reshape(1 << axis, 2, -1)
        at_zero = by_bit[:, 0]
        at_one = by_bit[:, 1]
        at_one -= at_zero  # in place

    terms = []
    for index in np.flatnonzero(coefficients).tolist():
        axes = tuple(axis for axis in range(n_axes) if (index >> (n_axes - 1 - axis)) & 1)
        terms.append((axes, int(coefficients[index])))
    return tuple(terms)


# A bounded memo: a lattice of any size repeats the same few small tables at every vertex.
_remembered_moebius = lru_cache(maxsize=4096)(_moebius)
