"""What the steps of the reduction share: reading a tensor's entries, and replacing tensors.

The *checks* of a tensor are the parities that hold wherever it is not zero. This one has the check
a + b = 1 (mod 2):

             b = 0   b = 1
    a = 0  ┌   0      0.5  ┐
    a = 1  └   i       0   ┘

For Gaussian elimination, a check is written as a *row*: an int whose bit 0 is the check's value,
and whose bit k says whether it has the k-th of some list of indices, counted from 1.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache, wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np

from semion_tn.algebra import gf2
from semion_tn.tensor.network import Array, Network, Tensor, parity, scalar_tensor
from semion_tn.tensor.scaled import doubled, extent

T = TypeVar("T")

LARGEST_RANK = 12  # no step makes a tensor grow past this
LONGEST_SUM = 8  # no step writes an index as a sum of more others than this
CONSTANT = 1  # the bit of a row that holds the check's value

_WIDEST = 900  # doublings between the entries of an array, of the 1,022 that floats have below 1
_HIGHEST = 1023  # doublings that floats have above 1
_LARGEST_REMEMBERED = 1 << 10  # entries


class Check(NamedTuple):
    """These indices (or axes) add up to `value`, modulo 2."""

    members: tuple[Any, ...]
    value: int


def row_of(check: Check, bit_of: Mapping[str, int]) -> int:
    """A check as a row, in which each index has the bit bit_of[index], counted from 1."""
    row = check.value
    for index in check.members:
        row ^= 1 << bit_of[index]
    return row


def check_of_row(row: int, names: Sequence[str]) -> Check:
    """A row as a check, where bit k stands for the index names[k]. names[0] is not read."""
    members = [names[bit] for bit in gf2.set_bits(row & ~CONSTANT)]
    return Check(tuple(members), row & CONSTANT)


def tensor_of_check(check: Check) -> Tensor:
    """The tensor that is 1 where a check holds, and 0 elsewhere."""
    return parity(*check.members, odd=bool(check.value))


def count_holders(network: Network) -> Counter[str]:
    """The number of tensors that have each index."""
    every_use: list[str] = []
    for indices, _ in network.tensors:
        every_use.extend(indices)
    return Counter(every_use)


def total_rank(network: Network) -> int:
    """The sum over the tensors of their number of indices."""
    return sum(len(indices) for indices, _ in network.tensors)


def remembered(function: Callable[..., T]) -> Callable[..., T]:
    """Memoise a pure function of an array of shape (2, 2, …), by the array's entries.

    A lattice has thousands of tensors but only a few different ones, so nearly every call is a
    repeat. The memo is bounded, and leaves large arrays out. Callers must not change a result.
    """

    @lru_cache(maxsize=4096)
    def by_entries(entries: bytes, dtype: str, rank: int, *arguments: Hashable) -> T:
        array = np.frombuffer(entries, dtype).reshape((2,) * rank)
        return function(array, *arguments)

    @wraps(function)
    def lookup(array: Array, *arguments: Hashable) -> T:
        if array.size > _LARGEST_REMEMBERED:
            return function(array, *arguments)
        return by_entries(array.tobytes(), array.dtype.char, array.ndim, *arguments)

    return lookup


@remembered
def checks_on_axes(array: Array) -> list[Check]:
    """A basis of the parities that hold at every nonzero entry, as checks on the array's axes.

    Axes that are always equal, or always opposite, get a check of just those two. An array of zeros
    has the check 0 = 1.
    """
    # The place of an entry in the flat array is a vector of bits, whose highest is that of axis 0.
    places = np.flatnonzero(array)
    if not places.size:
        return [Check((), 1)]
    first_place = int(places[0])
    directions = _basis_of(places ^ first_place)

    # The leading bits of the directions vary freely. Any other bit is a sum of some of those.
    checks = []
    first_to_follow: dict[int, int] = {}
    for bit in range(array.ndim):
        if bit in directions:
            continue
        followed = 0
        for leading_bit, direction in directions.items():
            if (direction >> bit) & 1:
                followed |= 1 << leading_bit
        twin = first_to_follow.setdefault(followed, bit)
        has_twin = followed != 0 and twin != bit  # an earlier bit is the same sum
        others = 1 << twin if has_twin else followed

        checked_bits = (1 << bit) | others
        axes = tuple(array.ndim - 1 - member for member in gf2.set_bits(checked_bits))
        value = (checked_bits & first_place).bit_count() % 2
        checks.append(Check(axes, value))
    return checks


def _basis_of(vectors: Array) -> dict[int, int]:
    """`gf2.row_reduce` for a long array of vectors of bits, with most of the work in NumPy."""
    basis = []
    while vectors.any():
        largest = int(vectors.max())
        basis.append(largest)
        vectors = np.minimum(vectors, vectors ^ largest)  # clears its highest bit in all of them
    return gf2.row_reduce(basis)


def checks_of(indices: tuple[str, ...], array: Array) -> list[Check]:
    """A basis of the parities that hold wherever a tensor is not zero, as checks on its indices."""
    checks = []
    for axes, value in checks_on_axes(array):
        members = tuple([indices[axis] for axis in axes])
        checks.append(Check(members, value))
    return checks


@remembered
def trimmed(array: Array) -> tuple[list[int], Array]:
    """The axes on which an array's entries depend, and the array without the other axes."""
    kept_axes = []
    selection: list[slice | int] = []
    for axis in range(array.ndim):
        if (array.take(0, axis) != array.take(1, axis)).any():
            kept_axes.append(axis)
            selection.append(slice(None))
        else:
            selection.append(0)
    return kept_axes, array[(..., *selection)]  # with the dots, even one entry stays an array


@remembered
def near_one(array: Array) -> tuple[Array, int]:
    """The array over a power of 2 that brings its largest part to between 1 and 2, and that power.

    The new array is real if it can be. Nothing is rounded: an array of so wide a range that its
    smallest entries would be lost is centred on 1 instead, as far as that leaves room for its
    largest.
    """
    lowest, highest = extent(array)
    shift = highest - 1
    if shift - lowest > _WIDEST:
        centring_shift = (shift + lowest) // 2
        least_safe_shift = min(highest - _HIGHEST, 0)
        shift = max(centring_shift, least_safe_shift)
    if not array.imag.any():
        array = array.real
    return doubled(array, -shift), shift


def replaced(
    network: Network,
    tensors: Iterable[Tensor],
    *,
    gone: Iterable[str] = (),
    new: Iterable[str] = (),
    exponent: int = 0,
) -> Network:
    """The network with other tensors, whose scalars are multiplied together into one.

    An index that no tensor has any more is still summed over, which gives a factor of 2. That holds
    for the old indices and the `new` ones, but not for the outputs or those that are `gone`.

    Args:
        network: gives the outputs, the exponent and the old indices.
        tensors: the tensors that take the place of the network's.
        gone: the indices that the caller has already solved or summed.
        new: the indices that the caller has brought in.
        exponent: a further power of 2 to multiply by.
    """
    kept: list[Tensor] = []
    remaining: set[str] = set()
    mantissa = 1 + 0j  # the product of the scalars, but for the powers of 2 in `exponent`
    for indices, array in tensors:
        if indices:
            kept.append((indices, array))
            remaining.update(indices)
            continue
        scalar = array.item()
        if scalar != 1:
            scalar, scalar_shift = _number_near_one(scalar)
            mantissa, product_shift = _number_near_one(mantissa * scalar)
            exponent += scalar_shift + product_shift
    if mantissa == 0:
        return zero(network)

    freely_summed = {*network.indices, *new}.difference(remaining, gone, network.outputs)
    exponent += len(freely_summed)
    kept.append(scalar_tensor(mantissa if mantissa.imag else mantissa.real))
    return Network(tuple(kept), network.outputs, network.exponent + exponent)


def _number_near_one(number: complex) -> tuple[complex, int]:
    """A number over the power of 2 that puts its larger part between 1 and 2, and that power."""
    _, above = math.frexp(max(abs(number.real), abs(number.imag)))
    shift = above - 1
    return complex(math.ldexp(number.real, -shift), math.ldexp(number.imag, -shift)), shift


def zero(network: Network) -> Network:
    """A network with the same outputs, whose value is 0."""
    return Network((scalar_tensor(0.0),), network.outputs)
