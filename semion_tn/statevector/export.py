"""Operators, and sums of them such as the Hamiltonian, for SciPy.

An operator sends each basis state to one other, so its matrix has one entry in each row: that of
row x lies in column x ⊕ flips. A sum has one entry in a row for each different set of flips. That
is the layout of a CSR matrix, so `sparse_matrix` fills its arrays directly.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from semion_tn.algebra.operator import Operator
from semion_tn.algebra.phases import spread
from semion_tn.algebra.terms import OperatorLike, terms_of
from semion_tn.statevector.kernels import index_mask
from semion_tn.statevector.products import LocalTerm, Product, local_terms
from semion_tn.support.arrays import Amplitudes
from semion_tn.support.errors import whole_number
from semion_tn.support.memory import require_vectors


def sparse_matrix(operator: OperatorLike, n_qubits: int) -> csr_array:
    """An operator, or a sum, as a SciPy sparse matrix.

    Args:
        operator: an `Operator`, an `OperatorSum`, or several of them, which stand for their sum.
        n_qubits: the number of qubits n. Qubit 0 is the most significant bit of an index.

    Returns:
        A CSR array of complex128, of shape (2^n, 2^n), with sorted indices.

    Raises:
        InputError: if `n_qubits` is not a whole number of 1 or more, or the operator acts on a
            qubit past the last.
        TooLargeError: if the matrix would not fit in memory.

    >>> from semion_tn import Operator
    >>> sparse_matrix(Operator.x([0]) + 2 * Operator.z([0]), 1).toarray().real
    array([[ 2.,  1.],
           [ 1., -2.]])
    """
    n_qubits = whole_number("the number of qubits", n_qubits, least=1)
    terms = terms_of(operator, n_qubits)
    flip_sets = list(dict.fromkeys(term.flips for _, term in terms))
    entries_per_row = len(flip_sets)
    require_vectors(2 * entries_per_row + 1, n_qubits, what="a sparse matrix")
    entries = _entries_by_row(terms, flip_sets, n_qubits)

    size = 1 << n_qubits
    index_type: type[np.signedinteger[Any]] = np.int32 if entries.size < 2**31 else np.int64
    masks = np.array([index_mask(flips, n_qubits) for flips in flip_sets], index_type)
    columns = np.arange(size, dtype=index_type)[:, None] ^ masks
    row_starts = np.arange(size + 1, dtype=index_type) * entries_per_row
    matrix = csr_array((entries.ravel(), columns.ravel(), row_starts), shape=(size, size))
    matrix.sort_indices()
    return matrix


def _entries_by_row(
    terms: Iterable[tuple[complex, Operator]], flip_sets: Sequence[frozenset[int]], n_qubits: int
) -> Amplitudes:
    """The entries of a sum's matrix, indexed by each bit of the row and then by `flip_sets`."""
    entries = np.zeros((2,) * n_qubits + (len(flip_sets),), complex)
    for weight, term in terms:
        qubits = sorted(term.qubits)
        phases_by_column = term.table(qubits)  # the phase reads the bits before the flip
        flipped_axes = tuple(qubits.index(q) for q in term.flips)
        phases_by_row = spread(np.flip(phases_by_column, flipped_axes), qubits, range(n_qubits))
        entries[..., flip_sets.index(term.flips)] += weight * phases_by_row
    return entries


def linear_operator(operator: OperatorLike, n_qubits: int) -> LinearOperator:
    """An operator, or a sum, as a SciPy `LinearOperator` that stores no matrix.

    Args:
        operator: an `Operator`, an `OperatorSum`, or several of them, which stand for their sum.
        n_qubits: the number of qubits n. Qubit 0 is the most significant bit of an index.

    Returns:
        A linear operator of complex128, of shape (2^n, 2^n). It has an adjoint, `.H`.

    Raises:
        InputError: if `n_qubits` is not a whole number of 1 or more, or the operator acts on a
            qubit past the last.
        TooLargeError: if three vectors, or the tables of the terms, would not fit in memory.

    >>> from semion_tn import Operator
    >>> (linear_operator(Operator.x([0]), 2) @ np.arange(4)).real
    array([2., 3., 0., 1.])
    """
    n_qubits = whole_number("the number of qubits", n_qubits, least=1)
    terms = terms_of(operator, n_qubits)
    adjoints = [(weight.conjugate(), term.adjoint()) for weight, term in terms]
    require_vectors(3, n_qubits, what="a linear operator")
    return as_linear_operator(local_terms(terms), local_terms(adjoints), n_qubits)


def as_linear_operator(
    terms: Iterable[LocalTerm], adjoint_terms: Iterable[LocalTerm], n_bits: int
) -> LinearOperator:
    """A complex `LinearOperator` on `n_bits` bits, from the terms of a sum and of its adjoint."""
    product = Product(terms, n_bits, complex)
    adjoint = Product(adjoint_terms, n_bits, complex)
    shape = (product.size, product.size)
    return LinearOperator(shape, matvec=product.of_any, rmatvec=adjoint.of_any, dtype=complex)


def _times(product: Product, vector: NDArray[Any]) -> NDArray[Any]:
    """Multiply a vector. Linear operators that earlier releases pickled call this by its name."""
    return product.of_any(vector)
