"""The states of one pattern of charges, as NumPy vectors.

A sector of a torus of P plaquettes has 2^(P + 1) of the 2^(3P) configurations, so it reaches
lattices that a `State` cannot. `bases` describes how they are numbered. Most sums also keep the
homology class. The work is then done in each class apart, and only in those where the vector is
not zero.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from semion_tn.algebra.operator import OperatorSum, as_sum
from semion_tn.algebra.terms import OperatorLike, checked_operator, require_hermitian
from semion_tn.code.relations import involutions
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.code.superposition import StateLike, coefficients_of
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.legacy.keywords import formerly
from semion_tn.spectra.bases import Basis, Weighted, edges_ending_at
from semion_tn.statevector import evolution
from semion_tn.statevector.export import as_linear_operator
from semion_tn.statevector.products import Product
from semion_tn.statevector.scaling import Scaled, scaled
from semion_tn.support.arrays import Amplitudes
from semion_tn.support.errors import InputError, ModelError, real_number, real_numbers
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import progress

_BYTES_PER_AMPLITUDE = 16
_FRUSTRATED = 1e-6  # a projection on no flux that leaves a smaller norm has left only rounding
_ROUNDING_PER_STEP = 4 * math.ulp(1)  # of the series: several times what it is seen to add
_STEPS_PER_TIME = 10  # that the series takes, however short the time


class _EvolvingPart(NamedTuple):
    """The part of a vector in one basis that the Hamiltonian keeps. It evolves in place."""

    basis: Basis
    hamiltonian: Scaled
    amplitudes: Amplitudes


class Sector:
    """The states with Q_v = −1 on the vertices `charges` and +1 on all others.

    A vector has an amplitude for each configuration with those charges. The bits of its index, most
    significant first, say whether ring 1, 2, … is added, and then whether each of `lattice.cycles`
    is. If there are holes, the rings are those of `lattice.measured`.

    Args:
        code: a model, or a lattice or its name, which stands for the semion code on it.
        charges: an even number of different vertices, by default none.

    Attributes:
        code: the model.
        charges: the vertices with Q_v = −1, as a tuple in ascending order.

    Raises:
        InputError: if the charges are no vertices of the lattice, repeat, or are odd in number.

    >>> from semion_tn import Operator, SemionCode
    >>> code = SemionCode("3x3")
    >>> sector = Sector(code)
    >>> field = sum(Operator.z([e]) for e in range(27))
    >>> for vector in sector.evolve(code.hamiltonian - 0.3 * field, sector.ground_state(), [0, 2]):
    ...     print(f"{abs(sector.expectation(field / 27, vector)):.4f}")
    0.0000
    0.4411
    """

    def __init__(self, code: CodeLike, charges: Iterable[int] = ()) -> None:
        self.code = as_code(code)
        lattice = self.code.lattice
        self.charges = tuple(sorted(lattice.checked("vertex", charges)))
        # The basis of the whole sector, with all its homology classes.
        self._whole = Basis(lattice, edges_ending_at(lattice, self.charges), None)

    @property
    def size(self) -> int:
        """The length of a vector: the number of configurations with these charges."""
        return 1 << self._whole.n_bits

    def ground_state(self, state: StateLike = 0) -> Amplitudes:
        """The state of this sector that has no flux: B_p = −1 on every measured plaquette.

        Args:
            state: a homology class, or a coefficient for each class, for their superposition.

        Returns:
            A unit vector of complex128, of shape (size,).

        Raises:
            InputError: if `state` is neither a class nor one coefficient for each.
            ModelError: if a B_p is not Hermitian, or the model is frustrated.
            TooLargeError: if the vector and the room to work in would not fit in memory.
        """
        self._require_room("a ground state", sector_vectors=1, basis_vectors=2)
        coefficients = coefficients_of(self.code, state)
        vector = np.zeros(self.size, complex)
        for homology_class in np.flatnonzero(coefficients).tolist():
            basis = self._whole.of_class(homology_class)
            vector[basis.part] = self._without_flux(basis, coefficients[homology_class])
        return vector

    def _without_flux(self, basis: Basis, coefficient: complex) -> Amplitudes:
        """∏(1 − B_p) on the first configuration of one class, normalised, times `coefficient`."""
        amplitudes = np.zeros(1 << basis.n_bits, complex)
        amplitudes[0] = 1
        for plaquette in progress(involutions(self.code), "plaquettes"):
            apply_plaquette = Product(basis.terms([(1, plaquette)]), basis.n_bits, complex)
            amplitudes -= apply_plaquette(amplitudes)
        norm = np.linalg.norm(amplitudes)
        if norm < _FRUSTRATED:
            raise ModelError("the projection leaves nothing: use a model that is not frustrated")
        amplitudes *= coefficient / norm
        return amplitudes

    @formerly(op="operator")
    def linear_operator(self, operator: OperatorLike) -> LinearOperator:
        """An operator within this sector, as a SciPy `LinearOperator` that stores no matrix.

        Args:
            operator: an operator or a sum that keeps the charges.

        Returns:
            A linear operator of complex128, of shape (size, size). It has an adjoint, `.H`.

        Raises:
            InputError: if a term moves charges, or acts on a qubit that the lattice lacks.
            TooLargeError: if three vectors would not fit in memory.
        """
        self._require_room("a linear operator", sector_vectors=3, basis_vectors=0)
        total = self._keeping_charges(operator)
        terms = self._whole.terms(total.terms)
        adjoint_terms = self._whole.terms(total.adjoint().terms)
        return as_linear_operator(terms, adjoint_terms, self._whole.n_bits)

    @formerly(op="operator")
    def expectation(self, operator: OperatorLike, vector: ArrayLike) -> complex:
        """Compute an expectation value in a state of this sector.

        Args:
            operator: any operator or sum O. A term that moves charges gives 0.
            vector: the state v, of shape (size,).

        Returns:
            ⟨v|O|v⟩, which is not divided by ⟨v|v⟩.

        Raises:
            InputError: if the vector has another shape or is not finite, or the operator acts on
                a qubit that the lattice lacks.
            TooLargeError: if the room to work in would not fit in memory.
        """
        vector = self._checked(vector)
        terms = self._sum(operator).terms
        bases = self._bases_under(vector, terms)
        self._require_room("an expectation value", sector_vectors=0, basis_vectors=2, bases=bases)
        return sum((basis.expectation(terms, vector[basis.part]) for basis in bases), 0j)

    def evolve(
        self,
        hamiltonian: OperatorLike,
        vector: ArrayLike,
        times: float | Iterable[float],
        *,
        tolerance: float = 1e-9,
    ) -> Iterator[Amplitudes]:
        """Evolve a state of this sector in time.

        Args:
            hamiltonian: a Hermitian operator or sum H that keeps the charges.
            vector: the state at time 0, of shape (size,). It is left as it is.
            times: one time or several. Each vector is reached from the one before, so times in
                order are quickest.
            tolerance: the error of each vector, as a fraction of its norm. Half of it bounds what
                the series leaves out. Times so long that rounding may take the rest are refused.

        Returns:
            An iterator that computes exp(−iHt)·vector for each time t in turn. Each is a new array
            of complex128, of shape (size,).

        Raises:
            InputError: if H is not Hermitian or moves charges, the vector has another shape or is
                not finite, a time is no finite real number, the tolerance is not between 0 and 1,
                or the times are too long for it.
            TooLargeError: if the vectors and the room to work in would not fit in memory.
        """
        hamiltonian = self._keeping_charges(hamiltonian)
        times = real_numbers("times", times)
        require_hermitian(hamiltonian)
        tolerance = real_number("the tolerance", tolerance)
        if not 0 < tolerance < 1:
            raise InputError(f"the tolerance is {tolerance}: give a small number, like 1e-9")
        vector = self._checked(vector)
        bases = self._bases_under(vector, hamiltonian.terms)
        self._require_room(
            "this evolution",
            sector_vectors=2,  # the caller still holds one while the next is made
            basis_vectors=len(bases) + evolution.WORKING_VECTORS,
            bases=bases,
        )

        parts = []
        for basis in bases:
            within_basis = scaled(basis.terms(hamiltonian.terms), basis.n_bits, complex)
            parts.append(_EvolvingPart(basis, within_basis, np.array(vector[basis.part], complex)))
        intervals = np.diff(times, prepend=0).tolist()
        rounding = max((_rounding(part.hamiltonian, intervals) for part in parts), default=0)
        if rounding > tolerance / 2:
            raise InputError(
                f"over these times rounding may add an error of {rounding:.0e}: give a `tolerance` "
                "of more than twice that, shorter times, or a sum with no large constant"
            )
        # The generator is a method apart, so that bad input is refused now and not at first use.
        return self._evolving(parts, intervals, tail=tolerance / 2 / len(intervals))

    def _evolving(
        self, parts: Sequence[_EvolvingPart], intervals: Sequence[float], tail: float
    ) -> Iterator[Amplitudes]:
        """Yield the vector after each interval. Each series may leave out as much as `tail`."""
        for interval in progress(intervals, "times"):
            vector = np.zeros(self.size, complex)
            for part in parts:
                evolution.evolve(part.amplitudes, part.hamiltonian, interval, tail)
                vector[part.basis.part] = part.amplitudes
            yield vector

    def _bases_under(self, vector: Amplitudes, terms: Weighted) -> list[Basis]:
        """The smallest bases that a sum keeps, leaving out those on which `vector` is zero."""
        return [basis for basis in self._whole.kept_by(terms) if vector[basis.part].any()]

    def _sum(self, operator: OperatorLike) -> OperatorSum:
        """A user's operator as a sum, if it lies within the lattice's qubits."""
        return as_sum(checked_operator(operator, self.code.lattice.n_edges))

    def _keeping_charges(self, operator: OperatorLike) -> OperatorSum:
        """A user's operator as a sum, if it lies within the lattice and no term moves charges."""
        total = self._sum(operator)
        for _, term in total.terms:
            moved = self.code.lattice.boundary(term.flips)
            if moved:
                raise InputError(
                    f"a term moves the charges at {list(moved)}, so it leaves the sector: use "
                    "`State`, which holds the whole space"
                )
        return total

    def _checked(self, vector: ArrayLike) -> Amplitudes:
        """A user's vector as an array, if it has a finite number for each configuration."""
        array = np.asarray(vector)
        if array.shape != (self.size,) or array.dtype.kind not in "iufc":
            fault = f"has shape {array.shape}" if array.ndim else f"is a {type(vector).__name__}"
            raise InputError(
                f"the vector {fault}, and {self} has 2^{self._whole.n_bits} "
                "numbers: start from its `ground_state`, or from `Spectrum.vector`"
            )
        if not np.isfinite(array).all():
            raise InputError("the vector holds NaN or infinity: give finite amplitudes")
        return array

    def _require_room(
        self, what: str, *, sector_vectors: int, basis_vectors: int, bases: Sequence[Basis] = ()
    ) -> None:
        """Refuse `what`, unless so many vectors of the sector and so many of one basis fit.

        The basis is one of `bases`, which all have the same size, or by default one class.
        """
        n_bits = bases[0].n_bits if bases else len(free_plaquettes(self.code.lattice))
        n_amplitudes = sector_vectors * self.size + basis_vectors * (1 << n_bits)
        require_memory(
            _BYTES_PER_AMPLITUDE * n_amplitudes,
            f"{what} among the 2^{self._whole.n_bits} states of {self.code.name}",
            "use a smaller lattice",
        )

    def __repr__(self) -> str:
        return f"<Sector on {self.code.name}: {self._whole.charges_in_words}>"


def _rounding(hamiltonian: Scaled, intervals: Sequence[float]) -> float:
    """An allowance for the error that rounding adds to a unit vector over all the intervals."""
    total_time = sum(map(abs, intervals))
    n_steps = evolution.bessel_argument(hamiltonian, total_time) + _STEPS_PER_TIME * len(intervals)
    in_series = _ROUNDING_PER_STEP * n_steps
    # The centre of the spectrum gives an overall phase, whose angle is rounded too.
    centre = abs(hamiltonian.offset) + hamiltonian.unit * abs(sum(hamiltonian.product.bounds)) / 2
    in_phase = math.ulp(1) * centre * total_time
    return in_series + in_phase
