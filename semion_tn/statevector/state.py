"""A state vector that operators act on in place."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from semion_tn.algebra.operator import Operator, OperatorSum
from semion_tn.algebra.terms import (
    OperatorLike,
    checked_operator,
    is_plain_list,
    require_hermitian,
    terms_of,
)
from semion_tn.code.relations import involutions
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.code.superposition import StateLike, coefficients_of
from semion_tn.statevector import kernels
from semion_tn.statevector.evolution import WORKING_VECTORS, evolve
from semion_tn.statevector.products import Product, local_terms, scaled
from semion_tn.support.errors import InputError, ModelError, real_number, whole_number
from semion_tn.support.keywords import formerly
from semion_tn.support.memory import require_vectors
from semion_tn.support.seeds import Seed, generator_from

_IDENTITY = Operator()
_ROUNDING = 1e-6  # a projection that should vanish may leave a norm of up to this


class State:
    """All 2^n amplitudes of n qubits, starting in the basis state with the qubits `ones` set.

    Qubit 0 is the most significant bit of the index, as in `numpy.kron` and quimb. Methods change
    the state in place and return it. They skip blocks of amplitudes that are known to be exactly
    zero, which changes no result. Any operator may be a sum, which needs room for a second vector.

    >>> int(State(3, ones=[0]).vector.argmax())
    4
    >>> State(1).project(Operator.x([0]), -1).vector.real
    array([ 0.5, -0.5])
    """

    def __init__(
        self, n_qubits: int, ones: Iterable[int] = (), *, dtype: DTypeLike = np.complex128
    ) -> None:
        self.n_qubits = whole_number("the number of qubits", n_qubits, least=1)
        self.dtype = np.dtype(dtype)
        if self.dtype not in (np.complex64, np.complex128):
            raise InputError(f"a state cannot hold {self.dtype}: use complex128 or complex64")
        require_vectors(1, self.n_qubits, self.dtype.itemsize)
        size = 1 << min(self.n_qubits, kernels.BLOCK_QUBITS)
        self._blocks = np.zeros(((1 << self.n_qubits) // size, size), self.dtype)
        self._occupied = np.zeros(len(self._blocks), np.bool_)
        self.reset(ones)

    @classmethod
    def from_vector(cls, vector: ArrayLike, *, copy: bool = True) -> State:
        """The state with these amplitudes. With `copy=False` it takes the array over as its own."""
        vector = np.asarray(vector)
        n_qubits = vector.size.bit_length() - 1
        if vector.ndim != 1 or vector.size < 2 or vector.size != 1 << n_qubits:
            raise InputError(f"the amplitudes have shape {vector.shape}: give 2^n in one dimension")
        if vector.dtype.kind not in "biufcO":
            raise InputError(f"the amplitudes are of type {vector.dtype}: give numbers")
        dtype = np.complex64 if vector.dtype == np.complex64 else np.complex128
        if copy:
            require_vectors(1, n_qubits, np.dtype(dtype).itemsize)
            vector = np.array(vector, dtype)
        elif vector.dtype != dtype or not vector.flags.carray:
            raise InputError("copy=False needs a writable, contiguous complex array: let it copy")
        state = cls.__new__(cls)
        state.n_qubits, state.dtype = n_qubits, vector.dtype
        state._blocks = vector.reshape(-1, 1 << min(n_qubits, kernels.BLOCK_QUBITS))
        state._occupied = np.ones(len(state._blocks), np.bool_)
        return state

    @property
    def vector(self) -> NDArray[Any]:
        """The amplitudes, as a read-only view that follows the state."""
        view = self._blocks.reshape(-1)
        view.flags.writeable = False
        return view

    def reset(self, ones: Iterable[int] = ()) -> State:
        """Become the basis state with the qubits `ones` set."""
        flip = Operator.x(ones)
        checked_operator(flip, self.n_qubits)
        index = kernels.index_mask(flip.flips, self.n_qubits)
        block, place = divmod(index, self._blocks.shape[1])
        self._blocks[np.flatnonzero(self._occupied)] = 0
        self._occupied[:] = False
        self._blocks[block, place], self._occupied[block] = 1, True
        return self

    def copy(self) -> State:
        """An independent state with the same amplitudes."""
        twin = State(self.n_qubits, dtype=self.dtype)
        twin._blocks[0, 0] = 0
        return twin.add(self)

    def add(self, other: State, weight: complex = 1) -> State:
        """Add `weight` times `other`."""
        self._require_like(other)
        blocks = np.flatnonzero(other._occupied)
        for start in range(0, len(blocks), 256):
            some = blocks[start : start + 256]
            self._blocks[some] += weight * other._blocks[some]
        self._occupied |= other._occupied
        return self

    def apply(self, operator: OperatorLike) -> State:
        """Apply `operator`. A list stands for its sum."""
        if is_plain_list(operator):
            warnings.warn(
                "this applies the sum of the list: write sum(operators) if you mean that, or "
                "Operator.product(operators) to apply them in turn",
                stacklevel=2,
            )
        return self._transform(checked_operator(operator, self.n_qubits), 0, 1)

    def rotate(self, operator: OperatorLike, angle: float) -> State:
        """Apply exp(−i·angle·O/2), for a Hermitian operator O."""
        operator, angle = self._hermitian(operator), real_number("the angle", angle)
        if isinstance(operator, Operator):
            return self._transform(operator, np.cos(angle / 2), -1j * np.sin(angle / 2))
        require_vectors(
            WORKING_VECTORS, self.n_qubits, self.dtype.itemsize, what="rotating by a sum"
        )
        hamiltonian = scaled(local_terms(operator.terms), self.n_qubits, self.dtype)
        evolve(self._blocks.reshape(-1), hamiltonian, angle / 2)
        self._occupied[:] = self._blocks.any(axis=1)
        return self

    def project(self, operator: OperatorLike, eigenvalue: int = 1) -> State:
        """Apply (1 ± O)/2, for a Hermitian O that squares to 1. It does not normalise."""
        if eigenvalue not in (1, -1):
            raise InputError(f"the eigenvalue is {eigenvalue!r}: use +1 or -1")
        return self._transform(self._involution(operator), 0.5, eigenvalue / 2)

    def measure(self, operator: OperatorLike, *, seed: Seed = None) -> int:
        """Measure a Hermitian O that squares to 1: collapse, normalise, and return +1 or −1."""
        operator = self._involution(operator)
        rng = generator_from(seed)
        mean = self.normalise().expectation(operator).real
        outcome = 1 if rng.random() < (1 + mean) / 2 else -1
        scale = 0.5 / np.sqrt((1 + outcome * mean) / 2)
        self._transform(operator, scale, outcome * scale)
        return outcome

    def normalise(self) -> State:
        """Scale to norm 1."""
        return self._transform(_IDENTITY, 0, 1 / self._nonzero_norm())

    def norm(self) -> float:
        """The square root of ⟨ψ|ψ⟩."""
        square, limits = self.overlap(self).real, np.finfo(self.vector.dtype)
        if limits.tiny / limits.eps < square < limits.max:
            return float(np.sqrt(square))
        from scipy.linalg import norm  # which is slower, as it scales before it squares

        blocks = np.flatnonzero(self._occupied)
        by_block = [norm(self._blocks[b].astype(complex), check_finite=False) for b in blocks]
        return float(norm(by_block, check_finite=False))

    def expectation(self, operator: OperatorLike) -> complex:
        """⟨ψ|O|ψ⟩, with no copy of the state."""
        return self.overlap(self, operator)

    def overlap(self, ket: State, operator: OperatorLike = _IDENTITY) -> complex:
        """⟨self|O|ket⟩, with no copy of either."""
        self._require_like(ket)
        terms = terms_of(operator, self.n_qubits)
        return sum((weight * self._overlap(ket, term) for weight, term in terms), 0j)

    def _overlap(self, ket: State, operator: Operator) -> complex:
        op = kernels.compiled(operator, self.n_qubits, self.dtype)
        blocks = np.flatnonzero(ket._occupied)
        blocks = blocks[self._occupied[blocks ^ op.flip_block]]
        parts = kernels.in_threads(kernels.overlaps, blocks, self._blocks, ket._blocks, op)
        return complex(np.concatenate(parts).sum())

    def _transform(self, operator: Operator | OperatorSum, keep: float, weight: complex) -> State:
        """ψ ← keep·ψ + weight·Oψ."""
        if isinstance(operator, OperatorSum):
            require_vectors(1, self.n_qubits, self.dtype.itemsize, what="applying a sum")
            terms = local_terms((weight * operator + keep).terms)
            product = Product(terms, self.n_qubits, self.dtype)(self._blocks)
            self._blocks[:] = product.reshape(self._blocks.shape)
            self._occupied[:] = self._blocks.any(axis=1)
            return self
        op = kernels.compiled(operator, self.n_qubits, self.dtype)
        if weight != 1:
            values = op.values.copy()
            values[: op.starts[1] if len(op.starts) > 1 else None] *= weight
            op = op._replace(values=values)
        blocks = np.flatnonzero(self._occupied)
        partners = blocks ^ op.flip_block
        blocks = blocks[(blocks <= partners) | ~self._occupied[partners]]
        kernels.in_threads(kernels.transform, blocks, self._blocks, self._occupied, op, float(keep))
        return self

    def _hermitian(self, operator: OperatorLike) -> Operator | OperatorSum:
        require_hermitian(operator := checked_operator(operator, self.n_qubits))
        return operator

    def _involution(self, operator: OperatorLike) -> Operator | OperatorSum:
        operator = self._hermitian(operator)
        if isinstance(operator, OperatorSum) and operator @ operator != 1:
            raise InputError(f"{operator!r} does not square to 1: measure its terms one by one")
        return operator

    def _nonzero_norm(self) -> float:
        if not (norm := self.norm()):
            raise InputError("the state is zero: it was projected on an outcome that cannot occur")
        if not (tiny := np.finfo(self.vector.dtype).tiny) < norm < 1 / tiny:
            raise InputError(f"the state's norm is {norm:g}: give amplitudes of a usual size")
        return norm

    def _require_like(self, other: State) -> None:
        if (other.n_qubits, other.dtype) != (self.n_qubits, self.dtype):
            raise InputError(f"{self} and {other} differ: use the same size and type")

    def __repr__(self) -> str:
        return f"<State: {self.n_qubits} qubits, {self.dtype}>"


@formerly(homology_class="state")
def ground_state(
    code: CodeLike, state: StateLike = 0, *, dtype: DTypeLike = np.complex128
) -> State:
    """∏(1 − B_p)/2 on the loops of one homology class, normalised: Eq. (8).

    In place of a class, give a coefficient for each to get their superposition.

    >>> from semion_tn import SemionCode
    >>> code = SemionCode("2x2")
    >>> round(ground_state(code).expectation(code.plaquette_operators[0]).real, 12)
    -1.0
    """
    code = as_code(code)
    lattice, coefficients = code.lattice, coefficients_of(code, state)
    found = State(lattice.n_edges, dtype=dtype)
    found._blocks[0, 0] = 0
    for a in np.flatnonzero(coefficients).tolist():
        index = kernels.index_mask(lattice.class_representative(a), lattice.n_edges)
        block, place = divmod(index, found._blocks.shape[1])
        found._blocks[block, place], found._occupied[block] = coefficients[a], True
    for plaquette in involutions(code):
        found.project(plaquette, -1)
    if found.norm() < _ROUNDING:
        raise ModelError("the projection leaves nothing: use a model that is not frustrated")
    return found.normalise()


def support(state: State) -> list[int]:
    """The indices of the amplitudes that are not zero."""
    size = state._blocks.shape[1]
    blocks = np.flatnonzero(state._occupied).tolist()
    return [b * size + place for b in blocks for place in np.flatnonzero(state._blocks[b]).tolist()]
