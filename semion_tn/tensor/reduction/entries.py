"""What the steps of the reduction share: reading a tensor's entries, and replacing tensors."""

import math
from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache, wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np

from semion_tn.algebra import gf2
from semion_tn.tensor.network import Array, Network, Tensor
from semion_tn.tensor.scaled import doubled, extent

T = TypeVar("T")

LARGEST_RANK = 12  # no step makes a tensor grow past this
LONGEST_SUM = 8  # nor writes an index as a sum of more others
_WIDEST = 900  # doublings between the entries of an array, of the 1,022 that floats have below 1
_HIGHEST = 1023  # doublings above 1
_LARGEST_REMEMBERED = 1 << 10  # entries


class Check(NamedTuple):
    """These indices (or axes) add up to `value`, modulo 2."""

    members: tuple[Any, ...]
    value: int


def remembered(function: Callable[..., T]) -> Callable[..., T]:
    """Cache a function of a small array by its entries. A lattice has few different tensors."""

    @lru_cache(maxsize=4096)
    def by_entries(entries: bytes, dtype: str, rank: int, *arguments: Hashable) -> T:
        return function(np.frombuffer(entries, dtype).reshape((2,) * rank), *arguments)

    @wraps(function)
    def lookup(array: Array, *arguments: Hashable) -> T:
        if array.size > _LARGEST_REMEMBERED:
            return function(array, *arguments)
        return by_entries(array.tobytes(), array.dtype.char, array.ndim, *arguments)

    return lookup


@remembered
def checks_on_axes(array: Array) -> list[Check]:
    """A basis of the parities that hold at every nonzero entry. Equal axes show as pairs.

    A tensor of zeros has the check 0 = 1.
    """
    support = np.flatnonzero(array)
    if not support.size:
        return [Check((), 1)]
    steps, directions = support ^ support[0], []
    while step := int(steps.max()):
        directions.append(step)
        steps = np.minimum(steps, steps ^ step)  # clears the step's highest bit in all of them
    basis = gf2.row_reduce(directions)
    checks: list[Check] = []
    first_with: dict[int, int] = {}
    for bit in (bit for bit in range(array.ndim) if bit not in basis):
        follows = sum(1 << top for top, direction in basis.items() if direction >> bit & 1)
        twin = first_with.setdefault(follows, bit)
        mask = 1 << bit | (1 << twin if twin != bit and follows else follows)
        axes = tuple(array.ndim - 1 - member for member in gf2.set_bits(mask))
        checks.append(Check(axes, (mask & int(support[0])).bit_count() & 1))
    return checks


def checks_of(tensor: Tensor) -> list[Check]:
    """`checks_on_axes`, on the tensor's indices."""
    indices, array = tensor
    return [
        Check(tuple([indices[k] for k in axes]), value) for axes, value in checks_on_axes(array)
    ]


@remembered
def trimmed(array: Array) -> tuple[list[int], Array]:
    """The axes that matter, and the array without the others."""
    axes = [k for k in range(array.ndim) if (array.take(0, k) != array.take(1, k)).any()]
    return axes, array[(..., *(slice(None) if k in axes else 0 for k in range(array.ndim)))]


@remembered
def near_one(array: Array) -> tuple[Array, int]:
    """The array over a power of 2 that brings its largest part to between 1 and 2, and that power.

    It is real if it can be. Nothing is rounded: an array of so wide a range that its smallest
    entries would be lost is centred on 1 instead, as far as that leaves room for its largest.
    """
    lowest, highest = extent(array)
    shift = highest - 1
    if shift - lowest > _WIDEST:
        shift = max((shift + lowest) // 2, min(highest - _HIGHEST, 0))
    return doubled(array if array.imag.any() else array.real, -shift), shift


def replaced(
    network: Network,
    tensors: Iterable[Tensor],
    *,
    gone: Iterable[str] = (),
    new: Iterable[str] = (),
    exponent: int = 0,
) -> Network:
    """The network with other tensors, times 2^exponent, and with its scalars multiplied together.

    `gone` are the indices that were solved or summed. Any other index that no tensor has any more,
    even a `new` one, is summed freely, which gives a factor of 2.
    """
    kept: list[Tensor] = []
    mantissa = 1 + 0j
    for indices, array in tensors:
        if indices:
            kept.append((indices, array))
        elif (scalar := array.item()) != 1:
            scalar, own = _split(scalar)
            mantissa, shift = _split(mantissa * scalar)
            exponent += own + shift
    if not mantissa:
        return zero(network)
    left = {i for indices, _ in kept for i in indices}
    exponent += len({*network.indices, *new}.difference(left, gone, network.outputs))
    constant: Tensor = ((), np.asarray(mantissa if mantissa.imag else mantissa.real))
    return Network((*kept, constant), network.outputs, network.exponent + exponent)


def _split(number: complex) -> tuple[complex, int]:
    """`near_one` for a number."""
    shift = math.frexp(max(abs(number.real), abs(number.imag)))[1] - 1
    return complex(math.ldexp(number.real, -shift), math.ldexp(number.imag, -shift)), shift


def zero(network: Network) -> Network:
    """The network with the same outputs whose value is 0."""
    return Network((((), np.zeros(())),), network.outputs)
