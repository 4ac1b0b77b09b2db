"""Matrices, and sums of phases, as sums of products of Pauli operators.

A diagonal matrix d(x) is Σ_z w_z·Z_z, where Z_z is σᶻ on the set of qubits z, and the weights w_z
are the Walsh transform of d. Any matrix is a sum, over the sets x of flipped qubits, of X_x times a
diagonal matrix. There is only one such expansion, so it also decides whether a sum is zero.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.algebra.exponent import Exponent
from semion_tn.algebra.gf2 import walsh
from semion_tn.algebra.phases import to_complex
from semion_tn.support.errors import InputError, TooLargeError

Diagonal = tuple[Sequence[int], NDArray[np.complex128]]  # qubits, and a table with an axis for each
WeightedPhase = tuple[complex, Exponent]  # the function weight·exp(iφ(x))

ROUNDING = 1e-14  # of the numbers that were added: a smaller total is zero
_LARGEST_MATRIX = 8  # qubits
_LARGEST_EXPANSION = 16  # qubits
_TRIALS = 32  # random configurations, for a sum that is too large to expand


class PauliTerm(NamedTuple):
    """weight·X_x·Z_z, where σˣ acts on the qubits `x`, after σᶻ on the qubits `z`."""

    weight: complex
    x: list[int]
    z: tuple[int, ...]


def z_weights(diagonals: Iterable[Diagonal]) -> dict[tuple[int, ...], complex]:
    """Expand a sum of diagonal matrices in products of σᶻ.

    Returns:
        The weight of σᶻ on each sorted tuple of qubits. Weights that are zero to within rounding
        are left out.

    >>> z_weights([((7,), np.array([1, 0]))])
    {(): (0.5+0j), (7,): (0.5+0j)}
    """
    totals: dict[tuple[int, ...], complex] = defaultdict(complex)
    scales: dict[tuple[int, ...], float] = defaultdict(float)  # of what went into each total
    for qubits, table in diagonals:
        weights = (walsh(table.ravel()) / table.size).reshape(table.shape)
        scale = np.abs(table).max()
        for bits in np.argwhere(np.abs(weights) > ROUNDING * scale).tolist():
            z = tuple(sorted(_chosen(qubits, bits)))
            totals[z] += complex(weights[tuple(bits)])
            scales[z] += scale
    return {z: weight for z, weight in totals.items() if abs(weight) > ROUNDING * scales[z]}


def _chosen(qubits: Sequence[int], bits: Iterable[int | np.integer]) -> list[int]:
    """Return the qubits whose bit is 1."""
    return [qubit for qubit, bit in zip(qubits, bits, strict=True) if bit]


def pauli_terms(matrix: ArrayLike, qubits: Sequence[int]) -> Iterator[PauliTerm]:
    """Expand a user's matrix on `qubits`, of which the first is the most significant bit.

    Raises:
        InputError: if it is not a matrix of finite numbers on that many different qubits.
        TooLargeError: if there are more than 8 qubits.
    """
    entries = _checked_matrix(matrix, qubits)
    shape = (2,) * len(qubits)
    columns = np.arange(len(entries))
    for flip_mask, bits in enumerate(np.ndindex(shape)):
        # The entries that flip just these qubits are X_x times a diagonal matrix.
        x = _chosen(qubits, bits)
        diagonal = entries[columns ^ flip_mask, columns].astype(complex).reshape(shape)
        for z, weight in z_weights([(qubits, diagonal)]).items():
            yield PauliTerm(weight, x, z)


def _checked_matrix(matrix: ArrayLike, qubits: Sequence[int]) -> NDArray[np.number]:
    """Return a user's dense or sparse matrix as an array, if it is a small one on `qubits`."""
    if hasattr(matrix, "toarray"):
        matrix = matrix.toarray()
    entries = np.asarray(matrix)
    if len(qubits) > _LARGEST_MATRIX:
        raise TooLargeError(
            f"a matrix on {len(qubits)} qubits has 4^{len(qubits)} terms: use at most "
            f"{_LARGEST_MATRIX} qubits, or multiply smaller ones"
        )
    size = 1 << len(qubits)
    are_numbers = entries.dtype.kind in "biufc" and np.isfinite(entries).all()
    repeats_a_qubit = len(set(qubits)) < len(qubits)
    if entries.shape != (size, size) or not are_numbers or repeats_a_qubit:
        raise InputError(
            f"the matrix has shape {entries.shape}, on the qubits {list(qubits)}: give "
            f"{size}×{size} finite numbers, and name each qubit once"
        )
    return entries


def nonzero_at(terms: list[WeightedPhase], tolerance: float) -> frozenset[int] | None:
    """Find a configuration on which Σ weight·exp(iφ) is not 0.

    Args:
        terms: the weight and the φ of each term. There is at least one.
        tolerance: the largest modulus that counts as 0.

    Returns:
        The qubits that are 1 in such a configuration, or None if the sum is 0 on all.

    Raises:
        TooLargeError: if a term reads too many qubits to expand, and random trials find nothing.
    """
    if _modulus_at(terms, set()) > tolerance:
        return frozenset()
    qubits_of_terms = [sorted(set().union(*exponent.tables)) for _, exponent in terms]
    if any(len(qubits) > _LARGEST_EXPANSION for qubits in qubits_of_terms):
        all_qubits = sorted(set().union(*qubits_of_terms))
        return _nonzero_by_trials(terms, all_qubits, tolerance)
    return _nonzero_by_expansion(terms, qubits_of_terms, tolerance)


def _modulus_at(terms: list[WeightedPhase], ones: Set[int]) -> float:
    """Return |Σ weight·exp(iφ)| where the qubits `ones` are 1."""
    return abs(sum(weight * exponent.phase_at(ones) for weight, exponent in terms))


def _nonzero_by_trials(
    terms: list[WeightedPhase], qubits: Sequence[int], tolerance: float
) -> frozenset[int]:
    """Try random configurations of `qubits`. That cannot prove the sum zero, so then it refuses."""
    rng = np.random.default_rng(0)
    for _ in range(_TRIALS):
        ones = frozenset(qubit for qubit in qubits if rng.integers(2))
        if _modulus_at(terms, ones) > tolerance:
            return ones
    raise TooLargeError(
        f"the sums agree on {_TRIALS} random configurations, but a proof would expand terms on "
        f"more than {_LARGEST_EXPANSION} qubits: compare those terms one by one"
    )


def _nonzero_by_expansion(
    terms: list[WeightedPhase], qubits_of_terms: Sequence[Sequence[int]], tolerance: float
) -> frozenset[int] | None:
    """Expand each term in products of σᶻ. The sum is zero if all their weights cancel."""
    diagonals = (
        (qubits, weight * to_complex(exponent.table(qubits)))
        for qubits, (weight, exponent) in zip(qubits_of_terms, terms, strict=True)
    )
    surviving = [z for z, weight in z_weights(diagonals).items() if abs(weight) > tolerance]
    if not surviving:
        return None

    # On the qubits of a longest product of σᶻ, with all others at 0, nothing can cancel it.
    longest = max(surviving, key=len)
    values = sum(weight * to_complex(exponent.table(longest)) for weight, exponent in terms)
    moduli = np.abs(values)
    bits = np.unravel_index(moduli.argmax(), moduli.shape)
    return frozenset(_chosen(longest, bits))
