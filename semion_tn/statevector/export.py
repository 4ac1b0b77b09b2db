"""Operators, and sums of them such as the Hamiltonian, for SciPy."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from semion_tn.algebra.phases import spread
from semion_tn.algebra.terms import OperatorLike, terms_of
from semion_tn.statevector.kernels import index_mask
from semion_tn.statevector.products import Product, local_terms
from semion_tn.support.errors import whole_number
from semion_tn.support.memory import require_vectors


def sparse_matrix(operator: OperatorLike, n_qubits: int) -> csr_array:
    """An operator, or a sum, as a CSR matrix. Qubit 0 is the most significant bit.

    >>> from semion_tn import Operator
    >>> sparse_matrix(Operator.x([0]) + 2 * Operator.z([0]), 1).toarray().real
    array([[ 2.,  1.],
           [ 1., -2.]])
    """
    n_qubits = whole_number("the number of qubits", n_qubits, least=1)
    terms = terms_of(operator, n_qubits)
    flips = list(dict.fromkeys(term.flips for _, term in terms))
    require_vectors(2 * len(flips) + 1, n_qubits, what="a sparse matrix")
    size, qubits = 1 << n_qubits, range(n_qubits)
    data = np.zeros((2,) * n_qubits + (len(flips),), complex)
    for weight, term in terms:
        read = sorted(term.qubits)
        by_row = np.flip(term.table(read), tuple(map(read.index, term.flips)))
        data[..., flips.index(term.flips)] += weight * spread(by_row, read, qubits)
    index: type[np.signedinteger[Any]] = np.int32 if size * len(flips) < 2**31 else np.int64
    masks = np.array([index_mask(flip, n_qubits) for flip in flips], index)
    columns = np.arange(size, dtype=index)[:, None] ^ masks
    rows = np.arange(size + 1, dtype=index) * len(flips)
    matrix = csr_array((data.ravel(), columns.ravel(), rows), shape=(size, size))
    matrix.sort_indices()
    return matrix


def linear_operator(operator: OperatorLike, n_qubits: int) -> LinearOperator:
    """An operator, or a sum, as a `LinearOperator` that stores no matrix."""
    n_qubits = whole_number("the number of qubits", n_qubits, least=1)
    terms = terms_of(operator, n_qubits)
    adjoints = [(weight.conjugate(), term.adjoint()) for weight, term in terms]
    require_vectors(3, n_qubits, what="a linear operator")
    matvec, rmatvec = (
        Product(local_terms(own), n_qubits, complex).of_any for own in (terms, adjoints)
    )
    return LinearOperator((1 << n_qubits,) * 2, matvec=matvec, rmatvec=rmatvec, dtype=complex)


def _times(product: Product, vector: NDArray[Any]) -> NDArray[Any]:
    """`Product.of_any`, under the name that pickled operators know."""
    return product.of_any(vector)
