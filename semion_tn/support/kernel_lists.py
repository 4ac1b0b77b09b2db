"""Small lists and arrays of whole numbers, for kernels.

Each helper is a plain loop that is compiled once. numba's versions of the same operations take far
longer to compile, and some are compiled again at each use.
"""

import numpy as np

from semion_tn.support.arrays import Ints
from semion_tn.support.jit import jit_inner, jit_lean


@jit_inner
def no_ints() -> list[int]:
    """A new empty list, which numba knows to be of whole numbers. It cannot tell that of `[]`."""
    items = [0]
    items.clear()
    return items


@jit_inner
def add_once(items: list[int], item: int) -> bool:
    """Append an item unless the list has it already. Returns whether it was new."""
    for present in items:
        if present == item:
            return False
    items.append(item)
    return True


@jit_inner
def as_array(items: list[int]) -> Ints:
    """The items of a list, as an array."""
    array = np.empty(len(items), np.int64)
    for i in range(len(items)):
        array[i] = items[i]
    return array


@jit_inner
def filled(size: int, value: int) -> Ints:
    """A new array in which every entry is `value`."""
    array = np.empty(size, np.int64)
    for i in range(size):
        array[i] = value
    return array


@jit_lean
def index_of(array: Ints, item: int) -> int:
    """The first place of an item in an array, which must hold it."""
    place = 0
    while array[place] != item:
        place += 1
    return place
