"""Matrices and sums of phases as sums of Pauli products, which is the one way to write them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.algebra.exponent import Exponent
from semion_tn.algebra.gf2 import walsh
from semion_tn.algebra.phases import to_complex
from semion_tn.support.errors import InputError, TooLargeError

Diagonal = tuple[Sequence[int], NDArray[np.complex128]]  # qubits, and a table with an axis for each

ROUNDING = 1e-14  # of the numbers that were added: a smaller total is zero
_LARGEST_MATRIX = 8  # qubits
_LARGEST_EXPANSION = 16  # qubits
_TRIALS = 32


def z_weights(diagonals: Iterable[Diagonal]) -> dict[tuple[int, ...], complex]:
    """The weight of σᶻ on each set of qubits, in a sum of tables. Zeros are left out.

    >>> z_weights([((7,), np.array([1, 0]))])
    {(): (0.5+0j), (7,): (0.5+0j)}
    """
    totals: dict[tuple[int, ...], complex] = defaultdict(complex)
    scales: dict[tuple[int, ...], float] = defaultdict(float)
    for qubits, table in diagonals:
        weights = (walsh(table.ravel()) / table.size).reshape(table.shape)
        scale = np.abs(table).max()
        for bits in np.argwhere(np.abs(weights) > ROUNDING * scale).tolist():
            chosen = tuple(sorted(q for q, bit in zip(qubits, bits, strict=True) if bit))
            totals[chosen] += complex(weights[tuple(bits)])
            scales[chosen] += scale
    return {z: weight for z, weight in totals.items() if abs(weight) > ROUNDING * scales[z]}


def pauli_terms(
    matrix: ArrayLike, qubits: Sequence[int]
) -> Iterator[tuple[complex, list[int], tuple[int, ...]]]:
    """(weight, x, z) for each term X_x Z_z of a user's matrix on `qubits`."""
    array = np.asarray(getattr(matrix, "toarray", lambda: matrix)())
    if len(qubits) > _LARGEST_MATRIX:
        raise TooLargeError(
            f"a matrix on {len(qubits)} qubits has 4^{len(qubits)} terms: use at most "
            f"{_LARGEST_MATRIX} qubits, or multiply smaller ones"
        )
    size, shape = 1 << len(qubits), (2,) * len(qubits)
    are_numbers = array.dtype.kind in "biufc" and np.isfinite(array).all()
    if array.shape != (size, size) or not are_numbers or len(set(qubits)) < len(qubits):
        raise InputError(
            f"the matrix has shape {array.shape}, on the qubits {list(qubits)}: give "
            f"{size}×{size} finite numbers, and name each qubit once"
        )
    columns = np.arange(size)
    for mask, bits in enumerate(np.ndindex(shape)):
        x = [q for q, bit in zip(qubits, bits, strict=True) if bit]
        diagonal = array[columns ^ mask, columns].astype(complex).reshape(shape)
        yield from ((weight, x, z) for z, weight in z_weights([(qubits, diagonal)]).items())


def nonzero_at(terms: list[tuple[complex, Exponent]], tolerance: float) -> frozenset[int] | None:
    """A configuration on which Σ weight·exp(iφ) is not 0, if there is one."""

    def size_at(ones: Set[int]) -> float:
        return abs(sum(weight * exponent.phase_at(ones) for weight, exponent in terms))

    if size_at(set()) > tolerance:
        return frozenset()
    read = [sorted(set().union(*exponent.tables)) for _, exponent in terms]
    if max(map(len, read)) > _LARGEST_EXPANSION:
        qubits, rng = sorted(set().union(*read)), np.random.default_rng(0)
        trials = (frozenset(q for q in qubits if rng.integers(2)) for _ in range(_TRIALS))
        if (ones := next((ones for ones in trials if size_at(ones) > tolerance), None)) is not None:
            return ones
        raise TooLargeError(
            f"the sums agree on {_TRIALS} random configurations, but a proof would expand terms on "
            f"more than {_LARGEST_EXPANSION} qubits: compare those terms one by one"
        )
    weights = z_weights(
        (own, weight * to_complex(exponent.table(own)))
        for own, (weight, exponent) in zip(read, terms, strict=True)
    )
    # On the qubits of a longest product of σᶻ, with all others at 0, nothing can cancel it.
    longest = max((z for z, w in weights.items() if abs(w) > tolerance), key=len, default=None)
    if longest is None:
        return None
    values = np.abs(sum(weight * to_complex(exponent.table(longest)) for weight, exponent in terms))
    bits = np.unravel_index(values.argmax(), values.shape)
    return frozenset(q for q, bit in zip(longest, bits, strict=True) if bit)
