"""Linear algebra over GF(2), the field of the bits 0 and 1.

A vector is a Python int of any length, whose bit k is its entry k, and vectors add with `^`. A
basis is a dict from each vector's highest bit, its *leading bit*, to the vector. No two share a
leading bit, so the basis is in echelon form.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray


def set_bits(vector: int) -> Iterator[int]:
    """Yield the positions of a vector's ones, highest first.

    >>> list(set_bits(0b1010))
    [3, 1]
    """
    while vector:
        leading_bit = vector.bit_length() - 1
        yield leading_bit
        vector ^= 1 << leading_bit


def extend(basis: dict[int, int], vector: int) -> bool:
    """Extend an echelon basis, in place, so that it spans `vector` too.

    Returns:
        True if the basis grew, and False if the vector was already in its span.
    """
    while vector:
        leading_bit = vector.bit_length() - 1
        if leading_bit not in basis:
            basis[leading_bit] = vector
            return True
        vector ^= basis[leading_bit]
    return False


def row_reduce(vectors: Iterable[int]) -> dict[int, int]:
    """Find the reduced echelon basis of a span, in which no vector has another's leading bit.

    >>> row_reduce([0b110, 0b011, 0b101]) == {2: 0b101, 1: 0b011}
    True
    """
    basis: dict[int, int] = {}
    for vector in vectors:
        extend(basis, vector)

    # Going upwards, clear from each vector the leading bits of those below, which are done.
    lower_leading_bits = 0
    for leading_bit in sorted(basis):
        for lower in set_bits(basis[leading_bit] & lower_leading_bits):
            basis[leading_bit] ^= basis[lower]
        lower_leading_bits |= 1 << leading_bit
    return basis


def walsh(values: NDArray[Any]) -> NDArray[Any]:
    """Take the Walsh-Hadamard transform along the last axis, whose length is a power of 2.

    Returns:
        A new array of the same shape and type. Its entry […, s] is Σ_x (−1)^(s·x) values[…, x].

    >>> walsh(np.array([1, 0, 0, 1]))
    array([2, 0, 0, 2])
    """
    transformed = np.array(values, order="C")
    n_bits = transformed.shape[-1].bit_length() - 1
    for bit in range(n_bits):
        by_bit = transformed.reshape(-1, 2, 1 << bit)
        at_zero = by_bit[:, 0]
        at_one = by_bit[:, 1]
        difference = at_zero - at_one
        at_zero += at_one  # in place
        at_one[...] = difference
    return transformed


def packed(bits: NDArray[Any]) -> NDArray[np.int64]:
    """Turn each row of bits into a number, with column k as bit k.

    >>> packed(np.array([[1, 0, 0], [0, 1, 1]]))
    array([1, 6])
    """
    place_values = 1 << np.arange(bits.shape[-1])
    return np.asarray(bits @ place_values, np.int64)
