"""Operators, and sums of them such as the Hamiltonian, for SciPy."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from semion_tn.algebra.operator import Operator, require_within
from semion_tn.algebra.phases import spread
from semion_tn.errors import whole_number
from semion_tn.memory import require_vectors
from semion_tn.statevector.state import State


def _terms(operator: Operator | Iterable[Operator], n_qubits: int) -> list[Operator]:
    terms = [operator] if isinstance(operator, Operator) else list(operator)
    for term in terms:
        require_within(term, n_qubits)
    return terms


def sparse_matrix(operator: Operator | Iterable[Operator], n_qubits: int) -> csr_array:
    """An operator, or the sum of several, as a CSR matrix. Qubit 0 is the most significant bit.

    >>> sparse_matrix([Operator.x([0]), Operator.z([0])], 1).toarray().real
    array([[ 1.,  1.],
           [ 1., -1.]])
    """
    n_qubits = whole_number("the number of qubits", n_qubits, least=1)
    terms = _terms(operator, n_qubits)
    flips = list(dict.fromkeys(term.flips for term in terms))
    require_vectors(2 * len(flips) + 1, n_qubits, what="a sparse matrix")
    size, qubits = 1 << n_qubits, range(n_qubits)
    data = np.zeros((2,) * n_qubits + (len(flips),), complex)
    for term in terms:
        read = sorted(term.qubits)
        by_row = np.flip(term.table(read), tuple(map(read.index, term.flips)))
        data[..., flips.index(term.flips)] += spread(by_row, read, qubits)
    index: type[np.signedinteger[Any]] = np.int32 if size * len(flips) < 2**31 else np.int64
    masks = np.array([sum(1 << (n_qubits - 1 - q) for q in flip) for flip in flips], index)
    columns = np.arange(size, dtype=index)[:, None] ^ masks
    rows = np.arange(size + 1, dtype=index) * len(flips)
    matrix = csr_array((data.ravel(), columns.ravel(), rows), shape=(size, size))
    matrix.sort_indices()
    return matrix


def linear_operator(operator: Operator | Iterable[Operator], n_qubits: int) -> LinearOperator:
    """An operator, or the sum of several, as a `LinearOperator` that stores no matrix."""
    n_qubits = whole_number("the number of qubits", n_qubits, least=1)
    terms = _terms(operator, n_qubits)
    adjoints = [term.adjoint() for term in terms]
    require_vectors(3, n_qubits, what="a linear operator")

    return LinearOperator(
        (1 << n_qubits,) * 2,
        matvec=partial(_times, terms),
        rmatvec=partial(_times, adjoints),
        dtype=complex,
    )


def _times(terms: list[Operator], vector: NDArray[Any]) -> NDArray[Any]:
    total = np.zeros(vector.size, complex)
    for term in terms:
        total += State.from_vector(vector.ravel().astype(complex), copy=False).apply(term).vector
    return total
