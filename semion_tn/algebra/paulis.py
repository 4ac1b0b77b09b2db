"""Diagonal matrices as sums of products of σᶻ, which is the one way to write them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.gf2 import walsh

Diagonal = tuple[Sequence[int], NDArray[np.complex128]]  # qubits, and a table with an axis for each

ROUNDING = 1e-14  # of the numbers that were added: a smaller total is zero


def z_weights(diagonals: Iterable[Diagonal]) -> dict[tuple[int, ...], complex]:
    """The weight of σᶻ on each set of qubits, in a sum of tables. Zeros are left out.

    >>> z_weights([((7,), np.array([1, 0]))])
    {(): (0.5+0j), (7,): (0.5+0j)}
    """
    totals: dict[tuple[int, ...], complex] = defaultdict(complex)
    scales: dict[tuple[int, ...], float] = defaultdict(float)
    for qubits, table in diagonals:
        weights, scale = (
            (walsh(table.ravel()) / table.size).reshape(table.shape),
            np.abs(table).max(),
        )
        for bits in np.argwhere(np.abs(weights) > ROUNDING * scale).tolist():
            chosen = tuple(sorted(q for q, bit in zip(qubits, bits, strict=True) if bit))
            totals[chosen] += complex(weights[tuple(bits)])
            scales[chosen] += scale
    return {z: weight for z, weight in totals.items() if abs(weight) > ROUNDING * scales[z]}
