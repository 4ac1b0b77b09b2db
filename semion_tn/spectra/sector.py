"""The states of one pattern of charges, as NumPy vectors."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from semion_tn.algebra.operator import OperatorSum, as_sum
from semion_tn.algebra.terms import OperatorLike, checked_operator, require_hermitian
from semion_tn.code.relations import involutions
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.code.superposition import StateLike, coefficients_of
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.spectra.bases import Basis, Weighted, edges_ending_at
from semion_tn.statevector import evolution
from semion_tn.statevector.products import Product, Scaled, scaled
from semion_tn.support.arrays import Amplitudes
from semion_tn.support.errors import InputError, ModelError, real_number, real_numbers
from semion_tn.support.keywords import formerly
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import progress

_FRUSTRATED = 1e-6  # of the norm that a ground state's projection has
_ROUNDING_PER_STEP = 4 * math.ulp(1)  # of the series: several times what it is seen to add
_STEPS_PER_TIME = 10  # that the series takes, however short the time


class Sector:
    """The states with Q_v = −1 on the vertices `charges` and +1 on all others.

    A vector has an amplitude for each configuration with those charges. The bits of its index, most
    significant first, say whether ring 1, 2, … is added, and then whether each of `lattice.cycles`
    is. If there are holes, the rings are those of `lattice.measured`.

    >>> from semion_tn import Operator, SemionCode
    >>> code = SemionCode("3x3")
    >>> sector, field = Sector(code), sum(Operator.z([e]) for e in range(27))
    >>> for vector in sector.evolve(code.hamiltonian - 0.3 * field, sector.ground_state(), [0, 2]):
    ...     print(f"{abs(sector.expectation(field / 27, vector)):.4f}")
    0.0000
    0.4411
    """

    def __init__(self, code: CodeLike, charges: Iterable[int] = ()) -> None:
        self.code = as_code(code)
        lattice = self.code.lattice
        self.charges = tuple(sorted(lattice.checked("vertex", charges)))
        self._whole = Basis(lattice, edges_ending_at(lattice, self.charges), None)

    @property
    def size(self) -> int:
        """The length of a vector."""
        return 1 << self._whole.n_bits

    def ground_state(self, state: StateLike = 0) -> Amplitudes:
        """The unit vector with no flux, in one homology class or with a coefficient for each."""
        self._require_room("a ground state", 1, 2)
        coefficients = coefficients_of(self.code, state)
        vector = np.zeros(self.size, complex)
        for a in np.flatnonzero(coefficients).tolist():
            basis = self._whole.of_class(a)
            own = np.eye(1, 1 << basis.n_bits, dtype=complex)[0]
            for plaquette in progress(involutions(self.code), "plaquettes"):
                own -= Product(basis.terms([(1, plaquette)]), basis.n_bits, complex)(own)
            if (norm := np.linalg.norm(own)) < _FRUSTRATED:
                raise ModelError(
                    "the projection leaves nothing: use a model that is not frustrated"
                )
            own *= coefficients[a] / norm
            vector[basis.part] = own
        return vector

    @formerly(op="operator")
    def linear_operator(self, operator: OperatorLike) -> LinearOperator:
        """An operator or a sum that keeps the charges, for SciPy. It stores no matrix."""
        self._require_room("a linear operator", 3, 0)
        operator, whole = self._keeping_charges(operator), self._whole
        matvec, rmatvec = (
            Product(whole.terms(own.terms), whole.n_bits, complex).of_any
            for own in (operator, operator.adjoint())
        )
        return LinearOperator((self.size,) * 2, matvec=matvec, rmatvec=rmatvec, dtype=complex)

    @formerly(op="operator")
    def expectation(self, operator: OperatorLike, vector: ArrayLike) -> complex:
        """⟨v|O|v⟩ for an operator or a sum. A term that moves charges gives 0."""
        vector, terms = self._checked(vector), self._sum(operator).terms
        bases = self._bases_under(vector, terms)
        self._require_room("an expectation value", 0, 2, bases)
        return sum((basis.expectation(terms, vector[basis.part]) for basis in bases), 0j)

    def evolve(
        self,
        hamiltonian: OperatorLike,
        vector: ArrayLike,
        times: float | Iterable[float],
        *,
        tolerance: float = 1e-9,
    ) -> Iterator[Amplitudes]:
        """Yield exp(−iHt)·vector for each time t, for a Hermitian sum that keeps the charges.

        Each vector is new, and is reached from the one before, so times in order are quickest.

        Args:
            tolerance: the error of each vector, as a fraction of its norm. Half of it bounds what
                the series leaves out. Times so long that rounding may take the rest are refused.
        """
        hamiltonian, times = self._keeping_charges(hamiltonian), real_numbers("times", times)
        require_hermitian(hamiltonian)
        if not 0 < (tolerance := real_number("the tolerance", tolerance)) < 1:
            raise InputError(f"the tolerance is {tolerance}: give a small number, like 1e-9")
        bases = self._bases_under(vector := self._checked(vector), hamiltonian.terms)
        # The caller still holds one vector while the next is made.
        self._require_room("this evolution", 2, len(bases) + evolution.WORKING_VECTORS, bases)
        sums = [scaled(basis.terms(hamiltonian.terms), basis.n_bits, complex) for basis in bases]
        intervals = np.diff(times, prepend=0).tolist()
        if (rounding := max(map(partial(_rounding, intervals), sums), default=0)) > tolerance / 2:
            raise InputError(
                f"over these times rounding may add an error of {rounding:.0e}: give a `tolerance` "
                "of more than twice that, shorter times, or a sum with no large constant"
            )
        parts = [np.array(vector[basis.part], complex) for basis in bases]
        return self._evolving(list(zip(bases, sums, parts, strict=True)), intervals, tolerance / 2)

    def _evolving(
        self, parts: list[tuple[Basis, Scaled, Amplitudes]], intervals: list[float], tail: float
    ) -> Iterator[Amplitudes]:
        for interval in progress(intervals, "times"):
            vector = np.zeros(self.size, complex)
            for basis, hamiltonian, part in parts:
                evolution.evolve(part, hamiltonian, interval, tail / len(intervals))
                vector[basis.part] = part
            yield vector

    def _bases_under(self, vector: Amplitudes, terms: Weighted) -> list[Basis]:
        """Those that the terms keep, and on which the vector is not zero."""
        return [basis for basis in self._whole.kept_by(terms) if vector[basis.part].any()]

    def _sum(self, operator: OperatorLike) -> OperatorSum:
        return as_sum(checked_operator(operator, self.code.lattice.n_edges))

    def _keeping_charges(self, operator: OperatorLike) -> OperatorSum:
        for _, term in (total := self._sum(operator)).terms:
            if moved := self.code.lattice.boundary(term.flips):
                raise InputError(
                    f"a term moves the charges at {list(moved)}, so it leaves the sector: use "
                    "`State`, which holds the whole space"
                )
        return total

    def _checked(self, vector: ArrayLike) -> Amplitudes:
        array = np.asarray(vector)
        if array.shape != (self.size,) or array.dtype.kind not in "iufc":
            found = f"has shape {array.shape}" if array.ndim else f"is a {type(vector).__name__}"
            raise InputError(
                f"the vector {found}, and {self} has 2^{self._whole.n_bits} "
                "numbers: start from its `ground_state`, or from `Spectrum.vector`"
            )
        if not np.isfinite(array).all():
            raise InputError("the vector holds NaN or infinity: give finite amplitudes")
        return array

    def _require_room(
        self, what: str, whole: int, working: int, bases: list[Basis] | None = None
    ) -> None:
        """For `whole` vectors of the sector, and `working` vectors of one basis."""
        n_bits = bases[0].n_bits if bases else len(free_plaquettes(self.code.lattice))
        require_memory(
            16 * (whole * self.size + (working << n_bits)),
            f"{what} among the 2^{self._whole.n_bits} states of {self.code.name}",
            "use a smaller lattice",
        )

    def __repr__(self) -> str:
        return f"<Sector on {self.code.name}: {self._whole.charges_in_words}>"


def _rounding(intervals: list[float], hamiltonian: Scaled) -> float:
    """An allowance for what it adds: in each step of the series, and in the overall phase."""
    time = sum(map(abs, intervals))
    centre = abs(hamiltonian.offset) + hamiltonian.unit * abs(sum(hamiltonian.product.bounds)) / 2
    steps = evolution.steps_in(hamiltonian, time) + _STEPS_PER_TIME * len(intervals)
    return _ROUNDING_PER_STEP * steps + math.ulp(1) * centre * time
