"""A state vector that operators act on in place, and the code's ground states as such vectors.

The amplitudes are stored as [block, place], with 1,024 places in a block, as `kernels` describes.
A flag for each block says whether it is *occupied*. A block that is not is exactly zero, and the
kernels skip it. In a code state that is most of them, as every vertex must have an even parity.

Applying, rotating, projecting, measuring and normalising are all one step, ψ ← keep·ψ + weight·Oψ,
with different values of `keep` and `weight`.
"""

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
from semion_tn.legacy.keywords import formerly
from semion_tn.statevector import kernels
from semion_tn.statevector.evolution import WORKING_VECTORS, evolve
from semion_tn.statevector.products import Product, local_terms
from semion_tn.statevector.scaling import scaled
from semion_tn.statevector.threads import in_threads
from semion_tn.support.errors import InputError, ModelError, real_number, whole_number
from semion_tn.support.memory import require_vectors
from semion_tn.support.seeds import Seed, generator_from

_IDENTITY = Operator()
_ROUNDING = 1e-6  # a projection that should vanish may leave a norm of up to this
_BLOCKS_AT_ONCE = 256  # that `add` takes, so that its temporary arrays stay small


class State:
    """All 2^n amplitudes of n qubits.

    Qubit 0 is the most significant bit of the index, as in `numpy.kron` and quimb. Methods change
    the state in place and return it. They skip blocks of amplitudes that are known to be exactly
    zero, which changes no result. Any operator may be a sum, which needs room for a second vector.

    Args:
        n_qubits: the number of qubits n.
        ones: the qubits that are 1 in the basis state that it starts in.
        dtype: `numpy.complex128`, or `numpy.complex64` for half the memory.

    Attributes:
        n_qubits: the number of qubits.
        dtype: the type of the amplitudes.

    Raises:
        InputError: if `n_qubits` is not a whole number of 1 or more, `dtype` is another type, or
            one of `ones` is no qubit of the state.
        TooLargeError: if the amplitudes would not fit in memory.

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
        self._blocks = np.zeros(_shape_in_blocks(self.n_qubits), self.dtype)
        self._occupied = np.zeros(len(self._blocks), np.bool_)
        self.reset(ones)

    @classmethod
    def from_vector(cls, vector: ArrayLike, *, copy: bool = True) -> State:
        """The state with the given amplitudes, which are not normalised.

        Args:
            vector: 2^n numbers in one dimension, for an n of 1 or more.
            copy: if false, the state takes the array over, and its methods change that array.

        Returns:
            A state of n qubits. It holds complex64 if `vector` does, and otherwise complex128.

        Raises:
            InputError: if `vector` has another shape or holds no numbers, or if `copy` is false
                and it is not a writable, contiguous array of complex64 or complex128.
            TooLargeError: if the copy would not fit in memory.

        >>> State.from_vector([3, 0, 0, 4j]).norm()
        5.0
        """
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
        state = cls.__new__(cls)  # `__init__` would allocate a second vector
        state.n_qubits = n_qubits
        state.dtype = vector.dtype
        state._blocks = vector.reshape(_shape_in_blocks(n_qubits))
        state._occupied = np.ones(len(state._blocks), np.bool_)
        return state

    @property
    def vector(self) -> NDArray[Any]:
        """The amplitudes, of shape (2^n,), as a read-only view that follows the state."""
        view = self._blocks.reshape(-1)
        view.flags.writeable = False
        return view

    def reset(self, ones: Iterable[int] = ()) -> State:
        """Become a basis state.

        Args:
            ones: the qubits that are 1 in it. All others are 0.

        Returns:
            This state.

        Raises:
            InputError: if one of `ones` is no qubit of the state.
        """
        flip = Operator.x(ones)
        checked_operator(flip, self.n_qubits)
        self._blocks[np.flatnonzero(self._occupied)] = 0
        self._occupied[:] = False
        self._set_amplitude(flip.flips, 1)
        return self

    def copy(self) -> State:
        """Make an independent copy.

        Returns:
            A new state with the same amplitudes and type.

        Raises:
            TooLargeError: if a second vector would not fit in memory.
        """
        return _zero_state(self.n_qubits, self.dtype).add(self)

    def add(self, other: State, weight: complex = 1) -> State:
        """Add a multiple of another state. The sum is not normalised.

        Args:
            other: a state of the same size and type, which is left as it is.
            weight: the number to multiply it by.

        Returns:
            This state.

        Raises:
            InputError: if the two states differ in size or type.
        """
        self._require_like(other)
        blocks = np.flatnonzero(other._occupied)
        for start in range(0, len(blocks), _BLOCKS_AT_ONCE):
            batch = blocks[start : start + _BLOCKS_AT_ONCE]
            self._blocks[batch] += weight * other._blocks[batch]
        self._occupied |= other._occupied
        return self

    def apply(self, operator: OperatorLike) -> State:
        """Apply an operator: ψ ← Oψ.

        Args:
            operator: an `Operator` or a sum. A plain list stands for its sum, with a warning. To
                apply several in turn, give `Operator.product` of them.

        Returns:
            This state.

        Raises:
            InputError: if the operator acts on a qubit past the last.
            TooLargeError: if it is a sum, and a second vector would not fit in memory.

        >>> State(2).apply(Operator.x([1])).vector.real
        array([0., 1., 0., 0.])
        """
        if is_plain_list(operator):
            warnings.warn(
                "this applies the sum of the list: write sum(operators) if you mean that, or "
                "Operator.product(operators) to apply them in turn",
                stacklevel=2,
            )
        return self._transform(checked_operator(operator, self.n_qubits), keep=0, weight=1)

    def rotate(self, operator: OperatorLike, angle: float) -> State:
        """Apply exp(−i·angle·O/2). For a Hamiltonian, that is the evolution for the time angle/2.

        Args:
            operator: a Hermitian operator or sum O.
            angle: in radians.

        Returns:
            This state.

        Raises:
            InputError: if O is not Hermitian or acts on a qubit past the last, if the angle is no
                finite real number, or if O is a sum that would take over 10^8 products.
            TooLargeError: if O is a sum, and three more vectors would not fit in memory.
        """
        operator = self._hermitian(operator)
        angle = real_number("the angle", angle)
        if isinstance(operator, Operator):  # it is unitary too, so it squares to 1
            return self._transform(operator, keep=np.cos(angle / 2), weight=-1j * np.sin(angle / 2))
        require_vectors(
            WORKING_VECTORS, self.n_qubits, self.dtype.itemsize, what="rotating by a sum"
        )
        hamiltonian = scaled(local_terms(operator.terms), self.n_qubits, self.dtype)
        evolve(self._blocks.reshape(-1), hamiltonian, angle / 2)
        self._find_occupied_blocks()
        return self

    def project(self, operator: OperatorLike, eigenvalue: int = 1) -> State:
        """Apply the projector (1 ± O)/2. The result is not normalised.

        Args:
            operator: a Hermitian operator or sum O that squares to 1.
            eigenvalue: +1 or −1, the eigenvalue of O to keep.

        Returns:
            This state.

        Raises:
            InputError: if the eigenvalue is neither, or O is not Hermitian, does not square to 1
                or acts on a qubit past the last.
            TooLargeError: if O is a sum, and a second vector would not fit in memory.
        """
        if eigenvalue not in (1, -1):
            raise InputError(f"the eigenvalue is {eigenvalue!r}: use +1 or -1")
        return self._transform(self._involution(operator), keep=0.5, weight=eigenvalue / 2)

    def measure(self, operator: OperatorLike, *, seed: Seed = None) -> int:
        """Measure an operator by the Born rule. The state collapses, and is normalised.

        Args:
            operator: a Hermitian operator or sum O that squares to 1.
            seed: a whole number or a NumPy generator, from which one random number is drawn.

        Returns:
            The outcome, +1 or −1.

        Raises:
            InputError: if the state is zero, the seed is of neither kind, or O is not Hermitian,
                does not square to 1 or acts on a qubit past the last.
            TooLargeError: if O is a sum, and a second vector would not fit in memory.

        >>> State(2, ones=[1]).measure(Operator.z([1]))
        -1
        """
        operator = self._involution(operator)
        rng = generator_from(seed)
        self.normalise()
        mean = self.expectation(operator).real
        outcome = 1 if rng.random() < (1 + mean) / 2 else -1
        probability = (1 + outcome * mean) / 2
        scale = 0.5 / np.sqrt(probability)  # so that one pass both projects and normalises
        self._transform(operator, keep=scale, weight=outcome * scale)
        return outcome

    def normalise(self) -> State:
        """Scale the state to norm 1.

        Returns:
            This state.

        Raises:
            InputError: if the state is zero, or its norm is at the end of a float's range.
        """
        norm = self.norm()
        if norm == 0:
            raise InputError("the state is zero: it was projected on an outcome that cannot occur")
        tiny = np.finfo(self.vector.dtype).tiny
        if not tiny < norm < 1 / tiny:
            raise InputError(f"the state's norm is {norm:g}: give amplitudes of a usual size")
        return self._transform(_IDENTITY, keep=0, weight=1 / norm)

    def norm(self) -> float:
        """Compute the norm of the state.

        Returns:
            √⟨ψ|ψ⟩, which is right even where ⟨ψ|ψ⟩ is past the range of a float.
        """
        square = self.overlap(self).real
        limits = np.finfo(self.vector.dtype)
        if limits.tiny / limits.eps < square < limits.max:
            return float(np.sqrt(square))
        from scipy.linalg import norm  # which is slower, as it scales before it squares

        blocks = np.flatnonzero(self._occupied)
        by_block = [norm(self._blocks[b].astype(complex), check_finite=False) for b in blocks]
        return float(norm(by_block, check_finite=False))

    def expectation(self, operator: OperatorLike) -> complex:
        """Compute an expectation value, with no copy of the state.

        Args:
            operator: any operator or sum O.

        Returns:
            ⟨ψ|O|ψ⟩, which is not divided by ⟨ψ|ψ⟩.

        Raises:
            InputError: if the operator acts on a qubit past the last.
        """
        return self.overlap(self, operator)

    def overlap(self, ket: State, operator: OperatorLike = _IDENTITY) -> complex:
        """Compute a matrix element with this state as the bra, with no copy of either state.

        Args:
            ket: a state of the same size and type.
            operator: any operator or sum O, by default the identity.

        Returns:
            ⟨self|O|ket⟩.

        Raises:
            InputError: if the states differ in size or type, or O acts on a qubit past the last.
        """
        self._require_like(ket)
        total = 0j
        for weight, term in terms_of(operator, self.n_qubits):
            total += weight * self._overlap(ket, term)
        return total

    def _overlap(self, ket: State, operator: Operator) -> complex:
        """⟨self|O|ket⟩ for one operator, from the pairs of blocks that are both occupied."""
        compiled = kernels.compiled(operator, self.n_qubits, self.dtype)
        ket_blocks = np.flatnonzero(ket._occupied)
        bra_blocks = ket_blocks ^ compiled.flip_block
        blocks = ket_blocks[self._occupied[bra_blocks]]
        parts = in_threads(kernels.overlaps, blocks, self._blocks, ket._blocks, compiled)
        return complex(np.concatenate(parts).sum())

    def _transform(
        self, operator: Operator | OperatorSum, *, keep: float, weight: complex
    ) -> State:
        """Replace ψ by keep·ψ + weight·Oψ, and return the state."""
        if isinstance(operator, OperatorSum):
            return self._apply_sum(weight * operator + keep)
        compiled = kernels.compiled(operator, self.n_qubits, self.dtype).times(weight)
        blocks = np.flatnonzero(self._occupied)
        partners = blocks ^ compiled.flip_block
        # The kernel does a block and its partner together. If both are occupied, name the lower.
        stands_for_pair = (blocks <= partners) | ~self._occupied[partners]
        blocks = blocks[stands_for_pair]
        in_threads(kernels.transform, blocks, self._blocks, self._occupied, compiled, float(keep))
        return self

    def _apply_sum(self, operator: OperatorSum) -> State:
        """Replace ψ by Oψ for a sum O, by way of a second vector, and return the state."""
        require_vectors(1, self.n_qubits, self.dtype.itemsize, what="applying a sum")
        product = Product(local_terms(operator.terms), self.n_qubits, self.dtype)
        self._blocks[:] = product(self._blocks).reshape(self._blocks.shape)
        self._find_occupied_blocks()
        return self

    def _find_occupied_blocks(self) -> None:
        """Set every block's flag from its amplitudes, after a step that did not keep track."""
        self._occupied[:] = self._blocks.any(axis=1)

    def _set_amplitude(self, ones: Iterable[int], amplitude: complex) -> None:
        """Set the amplitude of the basis state in which the qubits `ones` are 1."""
        index = kernels.index_mask(ones, self.n_qubits)
        block, place = divmod(index, self._blocks.shape[1])
        self._blocks[block, place] = amplitude
        self._occupied[block] = True

    def _hermitian(self, operator: OperatorLike) -> Operator | OperatorSum:
        """A user's operator, if it lies within the state's qubits and is Hermitian."""
        operator = checked_operator(operator, self.n_qubits)
        require_hermitian(operator)
        return operator

    def _involution(self, operator: OperatorLike) -> Operator | OperatorSum:
        """A user's operator, if it lies within the state's qubits, is Hermitian, and O² = 1."""
        operator = self._hermitian(operator)
        if isinstance(operator, OperatorSum) and operator @ operator != 1:
            raise InputError(f"{operator!r} does not square to 1: measure its terms one by one")
        return operator

    def _require_like(self, other: State) -> None:
        """Refuse a state of another size or type."""
        if other.n_qubits != self.n_qubits or other.dtype != self.dtype:
            raise InputError(f"{self} and {other} differ: use the same size and type")

    def __repr__(self) -> str:
        return f"<State: {self.n_qubits} qubits, {self.dtype}>"


def _shape_in_blocks(n_qubits: int) -> tuple[int, int]:
    """The number of blocks in a state of `n_qubits`, and the number of places in each."""
    n_place_bits = min(n_qubits, kernels.BLOCK_QUBITS)
    return 1 << (n_qubits - n_place_bits), 1 << n_place_bits


def _zero_state(n_qubits: int, dtype: DTypeLike) -> State:
    """A state whose amplitudes are all 0."""
    state = State(n_qubits, dtype=dtype)
    state._set_amplitude((), 0)
    return state


@formerly(homology_class="state")
def ground_state(
    code: CodeLike, state: StateLike = 0, *, dtype: DTypeLike = np.complex128
) -> State:
    """A ground state as a state vector: ∏(1 − B_p)/2 on the loops of a homology class, Eq. (8).

    Args:
        code: a model, or a lattice or its name, which stands for the semion code on it.
        state: a homology class, or a coefficient for each class, for their superposition.
        dtype: `numpy.complex128`, or `numpy.complex64` for half the memory.

    Returns:
        A normalised `State`, with a qubit for each edge.

    Raises:
        InputError: if `state` is neither a class nor one coefficient for each, or `dtype` is
            another type.
        ModelError: if a B_p is not Hermitian, or the model is frustrated.
        TooLargeError: if the amplitudes would not fit in memory.

    >>> from semion_tn import SemionCode
    >>> code = SemionCode("2x2")
    >>> round(ground_state(code).expectation(code.plaquette_operators[0]).real, 12)
    -1.0
    """
    code = as_code(code)
    coefficients = coefficients_of(code, state)
    psi = _zero_state(code.lattice.n_edges, dtype)
    for homology_class in np.flatnonzero(coefficients).tolist():
        loops = code.lattice.class_representative(homology_class)
        psi._set_amplitude(loops, coefficients[homology_class])
    for plaquette in involutions(code):
        psi.project(plaquette, -1)
    if psi.norm() < _ROUNDING:
        raise ModelError("the projection leaves nothing: use a model that is not frustrated")
    return psi.normalise()


def support(state: State) -> list[int]:
    """The indices of a state's amplitudes that are not zero, in ascending order."""
    block_size = state._blocks.shape[1]
    indices: list[int] = []
    for block in np.flatnonzero(state._occupied).tolist():
        places = np.flatnonzero(state._blocks[block])
        indices += (block * block_size + places).tolist()
    return indices
