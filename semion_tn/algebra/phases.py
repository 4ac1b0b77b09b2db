"""Phases as integers modulo 2^64, and tables of them over a few qubits.

Sums of phases are exact. Multiples of π/2^k are held exactly; any other angle is rounded once, on
the way in, by less than the resolution of a float.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.support.errors import InputError

TURN = 1 << 64
HALF = TURN // 2
QUARTER = TURN // 4
ROUNDING = TURN >> 44  # 4e-13 radians: far more than floats can add to the phase of one B_p
_EIGHTH = np.uint64(TURN // 8)
_ROW_AXES = 7
_FINEST_EXACT = TURN >> 20

Table = NDArray[np.uint64]  # one axis of length 2 for each qubit

SIGN: Table = np.array([0, HALF], np.uint64)  # the table of σᶻ

_POWERS_OF_I = np.array([1, 1j, -1, -1j]) + 0.0


def from_quarters(quarters: ArrayLike) -> Table:
    """The phases i^quarters. Exponents with a few binary places, like 0.5, are held exactly."""
    return _from_turns(np.asarray(quarters) % 4 / 4)


def from_radians(angles: ArrayLike) -> Table:
    """The phases exp(i·angle)."""
    try:
        array = np.asarray(angles)
        radians = array.astype(float) if array.dtype.kind in "biufO" else np.array(np.nan)
    except (TypeError, ValueError):
        radians = np.array(np.nan)
    if not np.isfinite(radians).all():
        raise InputError("a phase is not a finite real number: give the angle φ of e^(iφ)")
    return _from_turns(radians / (2 * np.pi))


def _from_turns(turns: NDArray[np.float64]) -> Table:
    """Odd in the angle, so that opposite angles cancel exactly."""
    halved = np.round((turns - np.round(turns)) * 2.0**63).astype(np.int64)  # so that ±π both fit
    return halved.astype(np.uint64) * np.uint64(2)


def is_rounded(table: Table) -> bool:
    """Whether it holds an angle that a float could only approximate, like 0.3 of a quarter turn."""
    return bool((table % np.uint64(_FINEST_EXACT)).any())


def are_equal(a: Table, b: Table, slack: int) -> bool:
    """Whether two tables differ by at most `slack` everywhere, going round the circle."""
    is_near = a - b + np.uint64(slack) <= np.uint64(2 * slack) if slack else a == b
    return bool(is_near.all())


def snapped(phase: int, slack: int) -> int:
    """The exact angle within `slack` of `phase`, if there is one."""
    nearest = (phase + _FINEST_EXACT // 2) // _FINEST_EXACT * _FINEST_EXACT
    return (nearest if abs(phase - nearest) <= slack else phase) % TURN


def to_complex(phases: Table | int) -> NDArray[np.complex128]:
    """The complex numbers of `phases`; powers of i come out without rounding."""
    # From the nearest power of i, so that a tiny angle keeps its digits whatever its sign.
    quarter, rest = np.divmod(np.add(np.asarray(phases, np.uint64), _EIGHTH), np.uint64(QUARTER))
    rest = np.subtract(rest, _EIGHTH).astype(np.int64)
    values = _POWERS_OF_I[quarter]
    return np.asarray(values * np.exp(2j * np.pi * (rest / float(TURN))) if rest.any() else values)


@lru_cache(maxsize=256)
def to_scalar(phase: int) -> complex:
    """`to_complex` for one phase."""
    return complex(to_complex(phase))


def spread(table: NDArray[Any], qubits: Sequence[object], onto: Sequence[object]) -> NDArray[Any]:
    """A table over `qubits`, as a view that broadcasts against tables over `onto`."""
    places = [onto.index(q) for q in qubits]
    order = sorted(range(len(places)), key=places.__getitem__)
    return table.transpose(order).reshape([2 if i in places else 1 for i in range(len(onto))])


def with_long_rows(table: NDArray[Any]) -> NDArray[Any]:
    """A table that `spread` gave, filled out along its last axes if it has many.

    NumPy broadcasts slowly while its innermost loop has only two steps.
    """
    if table.ndim <= _ROW_AXES + 2 or table.size == 1:
        return table
    return np.ascontiguousarray(np.broadcast_to(table, table.shape[:-_ROW_AXES] + (2,) * _ROW_AXES))


def monomials(table: Table) -> tuple[tuple[tuple[int, ...], int], ...]:
    """The terms (axes, coefficient) of the one multilinear polynomial that equals `table`."""
    transform = _moebius if table.ndim > 8 else _cached_moebius
    return transform(table.tobytes(), table.ndim)


def _moebius(data: bytes, rank: int) -> tuple[tuple[tuple[int, ...], int], ...]:
    values = np.frombuffer(data, np.uint64).copy()
    for axis in range(rank):
        pairs = values.reshape(1 << axis, 2, -1)
        pairs[:, 1] -= pairs[:, 0]
    return tuple(
        (tuple(axis for axis in range(rank) if i >> (rank - 1 - axis) & 1), int(values[i]))
        for i in np.flatnonzero(values).tolist()
    )


_cached_moebius = lru_cache(maxsize=4096)(_moebius)
