"""A vector of amplitudes over the few bits that are *open*: read by F, and not yet measured.

Each open bit has a name, and a *slot* in the vector's index. With `width` bits open, the vector is
state[: 2^width] and the names are names[:width]::

    slot        2   1   0
    names       7   4   9       state[0b110] is the amplitude of h_7 = 1, h_4 = 1, h_9 = 0

A bit opens in the state |+⟩ and closes when it is measured in the ± basis. The arrays are buffers
that may be longer than the vector, so that both steps work in place.

Indices are cast to unsigned numbers in hot loops, which spares numba's test for a negative one.
"""

import math

import numpy as np

from semion_tn.support.arrays import Amplitudes, Ints
from semion_tn.support.jit import jit_lean, popcount
from semion_tn.support.kernel_lists import index_of


@jit_lean
def open_bit(state: Amplitudes, names: Ints, width: int, name: int) -> None:
    """Add a bit in the state |0⟩ + |1⟩, in the slot `width`. The buffers must have room for it."""
    names[width] = name
    size = 1 << width
    for i in range(size):
        state[np.uint64(size + i)] = state[i]


@jit_lean
def close_bit(state: Amplitudes, names: Ints, width: int, name: int, chance: float) -> bool:
    """Measure a bit in the ± basis and drop it, which leaves a unit vector over the others.

    The vector shrinks in place: entry j is written only after every entry up to j has been read.

    Args:
        chance: a uniform number on [0, 1), which decides the result by the Born rule.

    Returns:
        Whether the result is −.
    """
    slot = index_of(names, name)
    for later in range(slot + 1, width):
        names[later - 1] = names[later]
    bit = 1 << slot
    new_size = 1 << (width - 1)

    weight_of_plus = 0.0
    weight_of_minus = 0.0
    for j in range(new_size):
        with_zero, with_one = _pair(state, bit, j)
        weight_of_plus += squared_modulus(with_zero + with_one)
        weight_of_minus += squared_modulus(with_zero - with_one)
    is_minus = chance * (weight_of_plus + weight_of_minus) < weight_of_minus

    scale = 1 / math.sqrt(weight_of_minus if is_minus else weight_of_plus)
    for j in range(new_size):
        with_zero, with_one = _pair(state, bit, j)
        kept = with_zero - with_one if is_minus else with_zero + with_one
        state[j] = complex(kept.real * scale, kept.imag * scale)
    return is_minus


@jit_lean
def _pair(state: Amplitudes, bit: int, index: int) -> tuple[complex, complex]:
    """The two entries whose indices are `index` with a 0, and with a 1, inserted at `bit`."""
    high_bits = index & -bit
    with_zero = index + high_bits  # doubling the high bits shifts them up by one place
    return state[np.uint64(with_zero)], state[np.uint64(with_zero + bit)]


@jit_lean
def squared_modulus(amplitude: complex) -> float:
    """|amplitude|², without a square root."""
    return amplitude.real * amplitude.real + amplitude.imag * amplitude.imag


@jit_lean
def two_parities(index: int, mask_0: int, mask_1: int) -> int:
    """The bits of y on a vertex's edges 0 and 1, as a number from 0 to 3.

    Args:
        index: an entry of the vector, and so a value for each open bit.
        mask_0, mask_1: the slots of the open bits that add up to y on each of the two edges.
    """
    on_edge_0 = popcount(index & mask_0) & 1
    on_edge_1 = popcount(index & mask_1) & 1
    return on_edge_0 | (on_edge_1 << 1)
