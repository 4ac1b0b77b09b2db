"""Linear algebra over GF(2). A vector is a Python int."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray


def set_bits(vector: int) -> Iterator[int]:
    """The positions of the ones, highest first."""
    while vector:
        top = vector.bit_length() - 1
        yield top
        vector ^= 1 << top


def extend(basis: dict[int, int], vector: int) -> bool:
    """Add `vector` to an echelon basis, keyed by leading bit. False if it was in the span."""
    while vector:
        top = vector.bit_length() - 1
        if top not in basis:
            basis[top] = vector
            return True
        vector ^= basis[top]
    return False


def row_reduce(vectors: Iterable[int]) -> dict[int, int]:
    """The reduced echelon basis of the span, keyed by leading bit.

    >>> row_reduce([0b110, 0b011, 0b101]) == {2: 0b101, 1: 0b011}
    True
    """
    basis: dict[int, int] = {}
    for vector in vectors:
        extend(basis, vector)
    leading = 0
    for top in sorted(basis):
        for lower in set_bits(basis[top] & leading):
            basis[top] ^= basis[lower]
        leading |= 1 << top
    return basis


def walsh(values: NDArray[Any]) -> NDArray[Any]:
    """Σ_x (−1)^(s·x) values[…, x] for every s, along a last axis of length 2^n.

    >>> walsh(np.array([1, 0, 0, 1]))
    array([2, 0, 0, 2])
    """
    result = np.array(values, order="C")
    for bit in range(result.shape[-1].bit_length() - 1):
        pairs = result.reshape(-1, 2, 1 << bit)
        pairs[:, 0], pairs[:, 1] = pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]
    return result


def packed(bits: NDArray[Any]) -> NDArray[np.int64]:
    """Each row of bits as a number, with column k as bit k."""
    return np.asarray(bits @ (1 << np.arange(bits.shape[-1])), np.int64)
