"""The arithmetic of operators that flip some qubits and multiply by a phase, and of their sums.

An `Operator` is a set of flips f and an exponent φ, and takes |x⟩ to exp(iφ(x)) |x ⊕ f⟩. The phase
reads the bits before the flip. Such operators form a group, in which only tables are added::

    operator     flips        exponent
    a·b          f_a ⊕ f_b    φ_b(x) + φ_a(x ⊕ f_b)
    a†           f_a          −φ_a(x ⊕ f_a)
    a†·b†·a·b    none         [φ_a(x ⊕ f_b) − φ_a(x)] − [φ_b(x ⊕ f_a) − φ_b(x)]

An `OperatorSum` is a weighted sum of them. Two operators are *alike* if they differ only by a
constant phase, and a sum keeps one term for each set of like operators.

The two classes share this file because each one's arithmetic gives the other: a + b is a sum, and
the sum s + 1 holds an operator. What is computed from their phases is in `exponent` and `paulis`.
"""

from __future__ import annotations

import cmath
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Complex, Integral
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.algebra import formulas, paulis, phases
from semion_tn.algebra.exponent import Exponent, Factor, negated, sorted_factor
from semion_tn.algebra.phases import HALF, SIGN, TURN
from semion_tn.legacy.states import operator_state
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.memory import require_memory
from semion_tn.support.text import number

_PHASE_TOLERANCE = 1e-12  # a number this near to modulus 1 is a phase
_SUM_TOLERANCE = 1e-12  # sums are equal to within this fraction of their largest weight
_BYTES_PER_TERM = 4000
_HASH_GRAIN = TURN >> 12  # a hash sees angles only to within this
_MOST_FLIPS_SHOWN = 12


class _Summand:
    """The sums, differences and multiples that operators and their sums have in common."""

    def __add__(self, other: Any) -> OperatorSum:
        if not isinstance(other, _SUMMABLE):
            return NotImplemented
        return as_sum(self)._plus(as_sum(other))

    def __radd__(self, other: Any) -> OperatorSum:
        if not isinstance(other, _SUMMABLE):
            return NotImplemented
        return as_sum(other) + as_sum(self)

    def __sub__(self, other: Any) -> OperatorSum:
        if not isinstance(other, _SUMMABLE):
            return NotImplemented
        return as_sum(self) + (-as_sum(other))

    def __rsub__(self, other: Any) -> OperatorSum:
        if not isinstance(other, _SUMMABLE):
            return NotImplemented
        return as_sum(other) - self

    def __mul__(self, factor: complex) -> Any:
        if isinstance(factor, Operator | OperatorSum):
            raise TypeError("* scales an operator by a number: multiply two operators with @")
        if not isinstance(factor, Complex):
            return NotImplemented
        return OperatorSum((complex(factor) * weight, term) for weight, term in as_sum(self).terms)

    def __rmul__(self, factor: complex) -> Any:
        return self.__mul__(factor)

    def __truediv__(self, divisor: complex) -> Any:
        if not isinstance(divisor, Complex):
            return NotImplemented
        return self * (1 / complex(divisor))


class Operator(_Summand):
    """|x⟩ ↦ exp(iφ(x)) |x ⊕ flips⟩, where φ is a sum of tables that each read a few qubits.

    `a @ b` applies b first, and `a ** n` takes any whole power. `a == b` compares the unique
    polynomial form of the phases, in integers, so it is a proof for all configurations at any size.
    A multiple by a number of modulus 1 is an `Operator` again. `a + b` and `0.3 * a` give an
    `OperatorSum`. With no arguments, this is the identity.

    Args:
        flips: the qubits to flip. Repeats cancel in pairs.
        angles: for each tuple of k qubits, a table of angles in radians, with shape (2,) * k.
            The tables read the bits before the flip. Angles are held to 10⁻¹⁸ radians.

    Raises:
        InputError: if a qubit is not a whole number, if a table repeats a qubit or has the wrong
            shape, or if an angle is not a finite real number.

    Attributes:
        flips: the frozenset of qubits that it flips.

    >>> x, z = Operator.x([0]), Operator.z([0])
    >>> x @ z == -(z @ x)
    True
    >>> s = Operator(angles={(0,): [0, np.pi / 2]})
    >>> s**2 == z, x.commutator(z).scalar
    (True, (-1+0j))
    """

    _symbol: tuple[str, int] | None = None  # like ("B", 5): its name in a sum, but for a phase

    def __init__(
        self, flips: Iterable[int] = (), angles: Mapping[tuple[int, ...], ArrayLike] | None = None
    ) -> None:
        factors = []
        if angles:
            factors = [_checked_factor(qubits, table) for qubits, table in angles.items()]
        flipped: set[int] = set()
        for qubit in checked_qubits(flips):
            flipped ^= {qubit}
        self.flips = frozenset(flipped)
        self.exponent = Exponent(factors)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle of this release or of an earlier one."""
        vars(self).update(operator_state(state, Exponent))

    @classmethod
    def x(cls, qubits: Iterable[int]) -> Operator:
        """Make a product of σˣ.

        Args:
            qubits: the qubits that it acts on. Repeats cancel in pairs.

        Returns:
            The operator that flips them, with no phase.

        Raises:
            InputError: if `qubits` is not a list of whole numbers.
        """
        return cls(qubits)

    @classmethod
    def y(cls, qubits: Iterable[int]) -> Operator:
        """Make a product of σʸ = iσˣσᶻ.

        Args:
            qubits: the qubits that it acts on. Repeats cancel in pairs.

        Returns:
            The operator that flips them, with a factor i for each 0 and −i for each 1.

        Raises:
            InputError: if `qubits` is not a list of whole numbers.
        """
        factors = [(1j * cls.x([qubit])) @ cls.z([qubit]) for qubit in checked_qubits(qubits)]
        return cls.product(factors)

    @classmethod
    def z(cls, qubits: Iterable[int]) -> Operator:
        """Make a product of σᶻ.

        Args:
            qubits: the qubits that it acts on. Repeats cancel in pairs.

        Returns:
            The operator that flips nothing, and gives a factor −1 for each of them that is 1.

        Raises:
            InputError: if `qubits` is not a list of whole numbers.
        """
        signs = [((qubit,), SIGN) for qubit in checked_qubits(qubits)]
        return _assembled(cls, flips=(), exponent=Exponent(signs))

    @overload
    @classmethod
    def product(cls, operators: Iterable[Operator]) -> Operator: ...
    @overload
    @classmethod
    def product(cls, operators: Iterable[Operator | OperatorSum]) -> Operator | OperatorSum: ...
    @classmethod
    def product(cls, operators: Iterable[Any]) -> Operator | OperatorSum:
        """Multiply operators, as a @ b @ … does, but in time linear in their number.

        Args:
            operators: operators or sums. The last one acts first.

        Returns:
            An `Operator` if all of them are, and otherwise an `OperatorSum`. The product of no
            operators is the identity.

        Raises:
            InputError: if one of them is neither an operator, a sum nor a number.
            TooLargeError: if a product of sums has more terms than fit in memory.

        >>> x, z = Operator.x([0]), Operator.z([0])
        >>> Operator.product([x, z, x]) == -z
        True
        """
        operators = list(operators)
        if not all(isinstance(operator, Operator) for operator in operators):
            return _product_of_sums(operators)

        flips: set[int] = set()
        factors: list[Factor] = []
        offset = 0
        slack = 0
        for operator in reversed(operators):
            # Each phase reads the bits as the operators that acted earlier have left them.
            factors += operator.exponent.shifted(flips)
            flips ^= operator.flips
            offset += operator.exponent.offset
            slack += operator.exponent.slack
        return _assembled(cls, flips, Exponent(factors, offset, slack))

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """The qubits that the operator reads or flips. For a string they follow the path."""
        touched: list[int] = []
        for read in self.exponent.tables:
            touched += read
        touched += sorted(self.flips)
        return tuple(dict.fromkeys(touched))  # each once, where it first appears

    def adjoint(self) -> Operator:
        """Take the Hermitian conjugate.

        Returns:
            The adjoint, which is also the inverse, since every `Operator` is unitary.
        """
        factors = negated(self.exponent.shifted(self.flips))
        exponent = Exponent(factors, -self.exponent.offset, self.exponent.slack)
        return _assembled(type(self), self.flips, exponent)

    @cached_property
    def is_hermitian(self) -> bool:
        """Whether the operator equals its adjoint, and so squares to 1."""
        return self.adjoint() == self

    def commutator(self, other: Operator) -> Operator:
        """Take the group commutator a† b† a b, where a is this operator.

        Only the tables that read a qubit which the other operator flips are worked on.

        Args:
            other: the operator b.

        Returns:
            A diagonal operator. Its `scalar` is 1 if the two commute, and −1 if they anticommute.

        Raises:
            InputError: if `other` is not a single `Operator`.

        >>> Operator.x([0, 1]).commutator(Operator.z([0, 1])).scalar
        (1+0j)
        """
        if not isinstance(other, Operator):
            raise InputError("a sum has no group commutator: compare a @ b with b @ a")
        factors = self.exponent.change(other.flips)
        factors += negated(other.exponent.change(self.flips))
        slack = self.exponent.slack + other.exponent.slack
        return _assembled(type(self), (), Exponent(factors, 0, slack))

    @property
    def scalar(self) -> complex | None:
        """The number c if the operator is c times the identity, and otherwise None."""
        if self.flips:
            return None
        angle = self.exponent.constant()
        if angle is None:
            return None
        return phases.to_scalar(angle)

    def act(self, ones: Iterable[int] = ()) -> tuple[complex, frozenset[int]]:
        """Apply the operator to one basis state.

        Args:
            ones: the qubits that are 1 in that state. All others are 0.

        Returns:
            The phase that the state gains, and the qubits that are 1 afterwards.

        Raises:
            InputError: if `ones` is not a list of whole numbers.

        >>> Operator.y([0]).act([5])
        (1j, frozenset({0, 5}))
        """
        ones = frozenset(checked_qubits(ones))
        return self.exponent.phase_at(ones), ones ^ self.flips

    def factors(self) -> list[tuple[tuple[int, ...], NDArray[np.complex128]]]:
        """Give the phase exp(iφ) as a product of small tables.

        Returns:
            Pairs (qubits, table). A table on k qubits is a new complex array of shape (2,) * k.
            The first pair has no qubits, and is the constant factor.
        """
        return [(qubits, table.copy()) for qubits, table in self.exponent.phase_tables]

    def table(self, qubits: Sequence[int]) -> NDArray[np.complex128]:
        """List the phase on every configuration of some qubits, with all other qubits at 0.

        For a string, on the qubits Conn(P), this is the paper's F_P of Eq. (18).

        Args:
            qubits: different qubits, in the order of the result's axes.

        Returns:
            A complex array of shape (2,) * len(qubits).

        Raises:
            InputError: if `qubits` is not a list of different whole numbers.
            TooLargeError: if the table would not fit in memory.

        >>> Operator.z([3]).table([3, 4]).real
        array([[ 1.,  1.],
               [-1., -1.]])
        """
        qubits = checked_qubits(qubits)
        if len(set(qubits)) < len(qubits):
            raise InputError(f"{list(qubits)} repeats a qubit: name each once")
        return phases.to_complex(self.exponent.table(qubits))

    def _turned(self, angle: int) -> Operator:
        """Multiply the operator by a constant phase, given in the integers of `phases`."""
        turned = _assembled(type(self), self.flips, self.exponent.plus(angle))
        turned._symbol = self._symbol
        return turned

    @cached_property
    def _likeness(self) -> Operator:
        """The operator's multiple that has no phase on all zeros. Like operators share it."""
        return self._turned(-self.exponent.at(set()))

    def __matmul__(self, other: Operator) -> Operator:
        if not isinstance(other, Operator):
            return NotImplemented
        return self.product((self, other))

    def __pow__(self, power: int) -> Operator:
        """Take a whole power by repeated squaring. A negative one is a power of the adjoint."""
        if not isinstance(power, Integral):
            raise InputError(f"the power is {power!r}: give a whole number")
        count = abs(int(power))
        square = self if power >= 0 else self.adjoint()
        factors = []
        for bit in range(count.bit_length()):
            if bit > 0:
                square = square @ square
            if (count >> bit) & 1:
                factors.append(square)
        return self.product(factors)

    def __mul__(self, factor: complex) -> Any:
        """Scale it. A number of modulus 1 gives an `Operator`, and any other an `OperatorSum`."""
        if isinstance(factor, Complex) and abs(abs(factor) - 1) <= _PHASE_TOLERANCE:
            angle = phases.from_radians([cmath.phase(factor)]).item()
            return self._turned(angle)
        return super().__mul__(factor)

    def __neg__(self) -> Operator:
        return self._turned(HALF)

    def __eq__(self, other: object) -> bool:
        """Compare exactly with an operator. A number stands for that multiple of the identity."""
        if isinstance(other, Complex):
            scalar = self.scalar
            return scalar is not None and abs(scalar - complex(other)) < _PHASE_TOLERANCE
        if not isinstance(other, Operator):
            return NotImplemented
        if self.flips != other.flips:
            return False
        return (self.exponent - other.exponent).constant() == 0

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """A hash that equal operators share, however their phases are split into tables."""
        scalar = self.scalar
        if scalar is not None:  # the operator equals that number
            return hash(complex(round(scalar.real, 3), round(scalar.imag, 3)))

        # Equal operators may differ by their slack, so only the leading bits count. The shift by a
        # third of a grain keeps the exact angles away from where those bits change.
        coarse_terms = []
        for term, coefficient in self.exponent.polynomial().items():
            grains = ((coefficient + _HASH_GRAIN // 3) % TURN) // _HASH_GRAIN
            if grains != 0:
                coarse_terms.append((term, grains))
        return hash((self.flips, frozenset(coarse_terms)))

    def _as_term(self, style: formulas.Style) -> tuple[complex, str]:
        """Write the operator for a sum: a phase to go into the weight, and a formula."""
        if self._symbol is not None:
            letter, index = self._symbol
            return phases.to_scalar(self.exponent.offset), style.indexed.format(letter, index)
        factor, text = formulas.term(self.flips, self._likeness.exponent.polynomial(), style)
        return factor * self.exponent.phase_at(set()), text

    def _repr_latex_(self) -> str:
        """Show the operator's formula in a notebook."""
        scalar = self.scalar
        if scalar is not None:
            return f"${number(scalar)}$"
        formula = formulas.formula(self.flips, self.exponent.polynomial(), formulas.LATEX)
        return f"${formula}$"

    def __repr__(self) -> str:
        scalar = self.scalar
        if scalar is not None:
            return f"<Operator: the scalar {number(scalar)}>"

        if not self.flips:
            flipped = "nothing"
        elif len(self.flips) <= _MOST_FLIPS_SHOWN:
            flipped = str(sorted(self.flips))
        else:
            flipped = f"{len(self.flips)} qubits"
        read: set[int] = set()
        for qubits, table in self.exponent.tables.items():
            if table.any():
                read.update(qubits)
        return f"<Operator: flips {flipped}, phase reads {len(read)} qubits>"


class OperatorSum(_Summand):
    """A weighted sum of operators, with like terms merged. Arithmetic on operators makes one.

    It has `+`, `-`, `@`, `**` and multiples, and a number stands for that multiple of 1. Weights
    are floats, so `==` holds to within their rounding: 10⁻¹² of the largest weight.

    Args:
        terms: pairs (weight, `Operator`). With none, this is zero.

    Raises:
        InputError: if a term is not a finite number and an `Operator`.

    >>> x, z = Operator.x([0]), Operator.z([0])
    >>> 0.3 * z + x - z
    <OperatorSum: -0.7 Z0 + X0>
    >>> (x + z) ** 2 == 2
    True
    """

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the product to us
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, terms: Iterable[tuple[complex, Operator]] = ()) -> None:
        # For each likeness: the total weight, and the first operator that had that likeness.
        self._like: dict[Operator, tuple[complex, Operator]] = {}
        for weight, operator in terms:
            if not (isinstance(weight, Complex) and isinstance(operator, Operator)):
                raise InputError(f"({weight!r}, {operator!r}) is no term: give (number, Operator)")
            if not cmath.isfinite(weight):
                raise InputError(f"a weight is {weight}: give a finite number")
            self._include(complex(weight), operator)

    def _include(self, weight: complex, operator: Operator) -> None:
        """Add one term, in place. It joins a like term, and both go if they cancel."""
        likeness = operator._likeness
        earlier_weight, first_operator = self._like.get(likeness, (0j, operator))
        if first_operator is not operator:
            # The two differ by a constant phase, which moves into the weight.
            angle = operator.exponent.at(set()) - first_operator.exponent.at(set())
            weight *= phases.to_scalar(angle % TURN)

        total_weight = earlier_weight + weight
        if abs(total_weight) > paulis.ROUNDING * abs(weight):
            self._like[likeness] = (total_weight, first_operator)
        else:
            self._like.pop(likeness, None)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, qubits: Iterable[int]) -> OperatorSum:
        """Expand a small matrix as a sum of products of Pauli operators.

        Args:
            matrix: a dense or SciPy sparse matrix of shape (2^k, 2^k).
            qubits: the k qubits that it acts on. The first is the most significant bit.

        Returns:
            The sum, with up to 4^k terms.

        Raises:
            InputError: if the matrix has another shape or an entry that is no finite number, or if
                `qubits` is not a list of different whole numbers.
            TooLargeError: if there are more than 8 qubits.

        >>> OperatorSum.from_matrix([[0, 1], [0, 0]], [4])
        <OperatorSum: 0.5 X4 + 0.5i Y4>
        """
        terms = paulis.pauli_terms(matrix, checked_qubits(qubits))
        return cls((term.weight, Operator.x(term.x) @ Operator.z(term.z)) for term in terms)

    @property
    def terms(self) -> tuple[tuple[complex, Operator], ...]:
        """The pair (weight, operator) of each term. No two operators differ by only a phase."""
        return tuple(self._like.values())

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """The qubits that any term reads or flips, in ascending order."""
        touched: set[int] = set()
        for _, operator in self.terms:
            touched.update(operator.qubits)
        return tuple(sorted(touched))

    def adjoint(self) -> OperatorSum:
        """Take the Hermitian conjugate.

        Returns:
            The sum of the terms' adjoints, with the complex conjugates of their weights.
        """
        terms = []
        for weight, operator in self.terms:
            # A Hermitian operator is kept as it is, with its name and all that it has computed.
            adjoint = operator if operator.is_hermitian else operator.adjoint()
            terms.append((weight.conjugate(), adjoint))
        return OperatorSum(terms)

    @cached_property
    def is_hermitian(self) -> bool:
        """Whether the sum equals its adjoint, to within the rounding of its weights."""
        return self.adjoint() == self

    def _plus(self, other: OperatorSum) -> OperatorSum:
        """Add another sum, without checking or merging this one's terms again."""
        total = OperatorSum()
        total._like = dict(self._like)
        for weight, operator in other.terms:
            total._include(weight, operator)
        return total

    def __neg__(self) -> OperatorSum:
        return self * -1

    def __matmul__(self, other: Any) -> OperatorSum:
        if isinstance(other, Complex) or not isinstance(other, _SUMMABLE):
            return NotImplemented
        right_terms = as_sum(other).terms
        count = len(self._like) * len(right_terms)
        require_memory(_BYTES_PER_TERM * count, f"a product of {count} terms", "apply them in turn")
        return OperatorSum(_products_of_terms(self.terms, right_terms))

    def __rmatmul__(self, other: Operator) -> OperatorSum:
        if not isinstance(other, Operator):
            return NotImplemented
        return as_sum(other) @ self

    def __pow__(self, power: int) -> OperatorSum:
        product = as_sum(1)
        for _ in range(whole_number("the power", power, least=0)):
            product = product @ self
        return product

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Operator | OperatorSum | Complex):
            return NotImplemented
        return difference_at(self, other) is None

    def _formula(self, style: formulas.Style) -> str:
        """Write the sum's first terms, in plain text or in LaTeX."""
        shown = []
        for weight, operator in self.terms[: formulas.MOST_SHOWN]:
            factor, text = operator._as_term(style)
            shown.append((weight * factor, text))
        return formulas.weighted_sum(shown, len(self._like), style)

    def _repr_latex_(self) -> str:
        """Show the sum's formula in a notebook."""
        return f"${self._formula(formulas.LATEX)}$"

    def __str__(self) -> str:
        return self._formula(formulas.TEXT)

    def __repr__(self) -> str:
        return f"<OperatorSum: {self}>"


_SUMMABLE = (Operator, OperatorSum, Complex, tuple, list)  # what can be added to an operator


def _products_of_terms(
    left_terms: Sequence[tuple[complex, Operator]], right_terms: Sequence[tuple[complex, Operator]]
) -> Iterable[tuple[complex, Operator]]:
    """Multiply out two sums, one term at a time, so that like terms can merge as they come."""
    for left_weight, left in left_terms:
        for right_weight, right in right_terms:
            yield left_weight * right_weight, left @ right


def _product_of_sums(factors: Sequence[object]) -> OperatorSum:
    """Multiply one or more things that `as_sum` takes. The last one acts first."""
    product = as_sum(factors[0])
    for factor in factors[1:]:
        product = product @ as_sum(factor)
    return product


def as_sum(operator: object) -> OperatorSum:
    """Convert an operator, a number, or several operators that are to be added, to a sum.

    Raises:
        InputError: for anything else, such as a matrix.
    """
    if isinstance(operator, OperatorSum):
        return operator
    if isinstance(operator, Operator):
        return OperatorSum([(1, operator)])
    if isinstance(operator, Complex):
        return OperatorSum([(operator, Operator())])  # type: ignore[list-item]

    parts = list(operator) if isinstance(operator, Iterable) else [operator]
    if not all(isinstance(part, Operator | OperatorSum) for part in parts):
        raise InputError(
            f"this {type(operator).__name__} is no operator, nor a list of them: convert a matrix "
            "with OperatorSum.from_matrix"
        )

    # A whole multiple of `Terms` repeats the very same objects. Counting those is far quicker than
    # merging them, which compares phases. `parts` keeps them alive, so their ids are distinct.
    copies = Counter(id(part) for part in parts)
    distinct_parts = {id(part): part for part in parts}
    terms = []
    for identity, part in distinct_parts.items():
        for weight, term in as_sum(part).terms:
            terms.append((copies[identity] * weight, term))
    return OperatorSum(terms)


def difference_at(a: object, b: object) -> frozenset[int] | None:
    """Find a basis state on which two operators, sums or numbers act differently.

    Returns:
        The qubits that are 1 in that state, or None if the two are equal.

    Raises:
        TooLargeError: if a proof that two sums are equal would take too large an expansion.
    """
    if isinstance(a, Complex):
        a = Operator() * a
    if isinstance(b, Complex):
        b = Operator() * b
    if isinstance(a, Operator) and isinstance(b, Operator):
        return _difference_of_operators(a, b)
    return _difference_of_sums(as_sum(a), as_sum(b))


def _difference_of_operators(a: Operator, b: Operator) -> frozenset[int] | None:
    """Find the qubits that are 1 in a state on which two single operators differ, if any."""
    if a.flips != b.flips:
        return frozenset()  # they differ on every state
    polynomial = (a.adjoint() @ b).exponent.polynomial()
    if not polynomial:
        return None
    # Where just the qubits of a shortest term are 1, no other term counts.
    shortest_term = min(polynomial, key=len)
    return frozenset(shortest_term)


def _difference_of_sums(a: OperatorSum, b: OperatorSum) -> frozenset[int] | None:
    """Find the qubits that are 1 in a state on which two sums differ, if any.

    Terms that flip the same qubits can cancel without being alike, as in S + iS† = (1 + i)·1. So
    the terms of a − b are tested together for each set of flips.
    """
    largest_weight = max((abs(weight) for weight, _ in a.terms + b.terms), default=0)
    phases_by_flips = defaultdict(list)
    for weight, operator in (a - b).terms:
        phases_by_flips[operator.flips].append((weight, operator.exponent))
    for weighted_phases in phases_by_flips.values():
        ones = paulis.nonzero_at(weighted_phases, _SUM_TOLERANCE * largest_weight)
        if ones is not None:
            return ones
    return None


def from_tables(
    flips: Iterable[int],
    factors: Iterable[Factor],
    slack: int = 0,
    offset: int = 0,
    symbol: tuple[str, int] | None = None,
) -> Operator:
    """Make an operator from exact tables, in the integers of `phases`. Nothing is checked.

    Args:
        flips: the different qubits to flip.
        factors: pairs (qubits, table). Here the qubits may come in any order.
        slack: the bound on the tables' rounding, as in `Exponent`.
        offset: a constant angle.
        symbol: a letter and an index, like ("B", 5), by which a sum is to show the operator.
    """
    factors = [sorted_factor(qubits, table) for qubits, table in factors]
    operator = _assembled(Operator, flips, Exponent(factors, offset, slack))
    operator._symbol = symbol
    return operator


def _assembled(cls: type[Operator], flips: Iterable[int], exponent: Exponent) -> Operator:
    """Make an operator from parts that need no checks, without the cost of its constructor."""
    operator = cls.__new__(cls)
    operator.flips = frozenset(flips)
    operator.exponent = exponent
    return operator


def _checked_factor(qubits: Iterable[int], angles: ArrayLike) -> Factor:
    """Convert a user's table of angles in radians, if it has one axis for each of its qubits."""
    qubits = checked_qubits(qubits)
    repeats_a_qubit = len(set(qubits)) < len(qubits)
    if not qubits or repeats_a_qubit or np.shape(angles) != (2,) * len(qubits):
        raise InputError(
            f"the table on {qubits} has shape {np.shape(angles)}: name different qubits, "
            "and give one axis of length 2 for each"
        )
    return sorted_factor(qubits, phases.from_radians(angles))


def checked_qubits(qubits: Iterable[int]) -> tuple[int, ...]:
    """Return a user's qubits as ints, or raise `InputError` unless they are whole numbers."""
    if not isinstance(qubits, Iterable):
        raise InputError(f"{qubits!r} is no list of qubits: write it like [0, 3]")
    return tuple(whole_number("a qubit", qubit, least=0) for qubit in qubits)
