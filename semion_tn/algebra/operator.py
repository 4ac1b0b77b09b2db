"""The arithmetic of operators that flip some qubits and multiply by a phase, and of their sums.

The two share this file because each one's arithmetic gives the other: a + b is a sum, and the sum
s + 1 holds an operator. What is computed from their phases is in `exponent` and `paulis`.
"""

from __future__ import annotations

import cmath
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, reduce
from itertools import repeat
from numbers import Complex, Integral
from operator import matmul
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.algebra import formulas, paulis, phases
from semion_tn.algebra.exponent import Exponent, Factor, sorted_factor
from semion_tn.algebra.phases import HALF, SIGN, TURN
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.memory import require_memory
from semion_tn.support.text import number

_PHASE_TOLERANCE = 1e-12  # a number this near to modulus 1 is a phase
_EQUAL_SUMS = 1e-12  # of the largest weight
_BYTES_PER_TERM = 4000
_HASH_GRAIN = TURN >> 12


class _Summand:
    """The sums, differences and multiples that operators and their sums have in common."""

    def __add__(self, other: Any) -> OperatorSum:
        return as_sum(self)._plus(as_sum(other)) if isinstance(other, _SUMMABLE) else NotImplemented

    def __radd__(self, other: Any) -> OperatorSum:
        return as_sum(other) + as_sum(self) if isinstance(other, _SUMMABLE) else NotImplemented

    def __sub__(self, other: Any) -> OperatorSum:
        return as_sum(self) + -as_sum(other) if isinstance(other, _SUMMABLE) else NotImplemented

    def __rsub__(self, other: Any) -> OperatorSum:
        return as_sum(other) - self if isinstance(other, _SUMMABLE) else NotImplemented

    def __mul__(self, factor: complex) -> Any:
        if isinstance(factor, Operator | OperatorSum):
            raise TypeError("* scales an operator by a number: multiply two operators with @")
        if not isinstance(factor, Complex):
            return NotImplemented
        return OperatorSum((complex(factor) * weight, term) for weight, term in as_sum(self).terms)

    def __rmul__(self, factor: complex) -> Any:
        return self.__mul__(factor)

    def __truediv__(self, divisor: complex) -> Any:
        return self * (1 / complex(divisor)) if isinstance(divisor, Complex) else NotImplemented


class Operator(_Summand):
    """|x⟩ ↦ exp(iφ(x)) |x ⊕ flips⟩, where φ is a sum of tables that each read a few qubits.

    `a @ b` applies b first. `a == b` compares the unique polynomial form of the phases, in
    integers, so it is a proof for all configurations at any size. `a + b` and `0.3 * a` give an
    `OperatorSum`.

    Args:
        flips: the qubits to flip.
        angles: for each tuple of qubits, a table of angles in radians with one axis per qubit.
            The tables read the bits before the flip. Angles are held to 10⁻¹⁸ radians.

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
        for qubits, table in (angles or {}).items():
            qubits = checked_qubits(qubits)
            if (
                not qubits
                or len(set(qubits)) < len(qubits)
                or np.shape(table) != (2,) * len(qubits)
            ):
                raise InputError(
                    f"the table on {qubits} has shape {np.shape(table)}: name different qubits, "
                    "and give one axis of length 2 for each"
                )
            factors.append(sorted_factor(qubits, phases.from_radians(table)))
        odd: set[int] = set()
        for q in checked_qubits(flips):
            odd ^= {q}
        self.flips, self.exponent = frozenset(odd), Exponent(factors)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_tables" in state:  # a pickle of release 8011cd2
            parts = state.pop("_tables").items(), state.pop("_offset"), state.pop("_slack")
            state["exponent"] = Exponent(*parts)
        vars(self).update(state)

    @classmethod
    def x(cls, qubits: Iterable[int]) -> Operator:
        """The product of σˣ on `qubits`."""
        return cls(qubits)

    @classmethod
    def y(cls, qubits: Iterable[int]) -> Operator:
        """The product of σʸ = iσˣσᶻ on `qubits`."""
        return cls.product(1j * cls.x([q]) @ cls.z([q]) for q in checked_qubits(qubits))

    @classmethod
    def z(cls, qubits: Iterable[int]) -> Operator:
        """The product of σᶻ on `qubits`."""
        return _made(cls, (), Exponent([((q,), SIGN) for q in checked_qubits(qubits)]))

    @overload
    @classmethod
    def product(cls, operators: Iterable[Operator]) -> Operator: ...
    @overload
    @classmethod
    def product(cls, operators: Iterable[Operator | OperatorSum]) -> Operator | OperatorSum: ...
    @classmethod
    def product(cls, operators: Iterable[Any]) -> Operator | OperatorSum:
        """a @ b @ … in time linear in the number of operators. The last one acts first."""
        operators = list(operators)
        if not all(isinstance(operator, Operator) for operator in operators):
            return reduce(matmul, map(as_sum, operators))
        flips: set[int] = set()
        factors: list[Factor] = []
        offset = slack = 0
        for operator in reversed(operators):
            factors += operator.exponent.shifted(flips)
            flips ^= operator.flips
            offset += operator.exponent.offset
            slack += operator.exponent.slack
        return _made(cls, flips, Exponent(factors, offset, slack))

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """The qubits that it reads or flips. For a string they follow the path."""
        read = [q for qubits in self.exponent.tables for q in qubits]
        return tuple(dict.fromkeys(read + sorted(self.flips)))

    def adjoint(self) -> Operator:
        """The Hermitian conjugate, which is also the inverse."""
        own = self.exponent
        factors = [(qubits, -table) for qubits, table in own.shifted(self.flips)]
        return _made(type(self), self.flips, Exponent(factors, -own.offset, own.slack))

    @cached_property
    def is_hermitian(self) -> bool:
        """Whether it equals its adjoint, and so squares to 1."""
        return self.adjoint() == self

    def commutator(self, other: Operator) -> Operator:
        """The group commutator a† b† a b: 1 if they commute, and −1 if they anticommute."""
        if not isinstance(other, Operator):
            raise InputError("a sum has no group commutator: compare a @ b with b @ a")
        a, b = self.exponent, other.exponent
        factors = a.change(other.flips) + [(qs, -table) for qs, table in b.change(self.flips)]
        return _made(type(self), (), Exponent(factors, 0, a.slack + b.slack))

    @property
    def scalar(self) -> complex | None:
        """c if the operator is c times the identity, and None otherwise."""
        phase = None if self.flips else self.exponent.constant()
        return None if phase is None else phases.to_scalar(phase)

    def act(self, ones: Iterable[int] = ()) -> tuple[complex, frozenset[int]]:
        """The phase and the new configuration, from the basis state with `ones` set."""
        ones = frozenset(checked_qubits(ones))
        return self.exponent.phase_at(ones), ones ^ self.flips

    def _turned(self, angle: int) -> Operator:
        """The operator times a phase."""
        turned = _made(type(self), self.flips, self.exponent.plus(angle))
        turned._symbol = self._symbol
        return turned

    @cached_property
    def _likeness(self) -> Operator:
        """The multiple of it that has no phase on the empty configuration. Like terms share it."""
        return self._turned(-self.exponent.at(set()))

    def factors(self) -> list[tuple[tuple[int, ...], NDArray[np.complex128]]]:
        """The phase as a product of (qubits, table of complex numbers). The first is a constant."""
        return [(qubits, table.copy()) for qubits, table in self.exponent.phase_tables]

    def table(self, qubits: Sequence[int]) -> NDArray[np.complex128]:
        """The phase of every configuration of `qubits`, with one axis for each.

        For a string on Conn(P) this is the paper's F_P. Other qubits are taken to be 0.
        """
        qubits = checked_qubits(qubits)
        if len(set(qubits)) < len(qubits):
            raise InputError(f"{list(qubits)} repeats a qubit: name each once")
        return phases.to_complex(self.exponent.table(qubits))

    def __matmul__(self, other: Operator) -> Operator:
        return self.product((self, other)) if isinstance(other, Operator) else NotImplemented

    def __pow__(self, power: int) -> Operator:
        if not isinstance(power, Integral):
            raise InputError(f"the power is {power!r}: give a whole number")
        squares = [self if power >= 0 else self.adjoint()]
        while 1 << len(squares) <= abs(power):
            squares.append(squares[-1] @ squares[-1])
        return self.product(square for k, square in enumerate(squares) if abs(power) >> k & 1)

    def __mul__(self, factor: complex) -> Any:
        """An `Operator` for a number of modulus 1, and an `OperatorSum` for any other."""
        if isinstance(factor, Complex) and abs(abs(factor) - 1) <= _PHASE_TOLERANCE:
            return self._turned(phases.from_radians([cmath.phase(factor)]).item())
        return super().__mul__(factor)

    def __neg__(self) -> Operator:
        return self._turned(HALF)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Complex):
            scalar = self.scalar
            return scalar is not None and abs(scalar - complex(other)) < _PHASE_TOLERANCE
        if not isinstance(other, Operator):
            return NotImplemented
        return self.flips == other.flips and (self.exponent - other.exponent).constant() == 0

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        if (scalar := self.scalar) is not None:  # it equals that number
            return hash(complex(round(scalar.real, 3), round(scalar.imag, 3)))
        # Equal operators may differ by their slack, so only the leading bits count.
        coarse = {
            term: (c + _HASH_GRAIN // 3) % TURN // _HASH_GRAIN
            for term, c in self.exponent.polynomial().items()
        }
        return hash((self.flips, frozenset(item for item in coarse.items() if item[1])))

    def _repr_latex_(self) -> str:
        if (scalar := self.scalar) is not None:
            return f"${number(scalar)}$"
        return f"${formulas.formula(self.flips, self.exponent.polynomial(), formulas.LATEX)}$"

    def _as_term(self, style: formulas.Style) -> tuple[complex, str]:
        """A factor, and a formula for the rest."""
        if self._symbol:
            return phases.to_scalar(self.exponent.offset), style.indexed.format(*self._symbol)
        factor, text = formulas.term(self.flips, self._likeness.exponent.polynomial(), style)
        return factor * self.exponent.phase_at(set()), text

    def __repr__(self) -> str:
        if (scalar := self.scalar) is not None:
            return f"<Operator: the scalar {number(scalar)}>"
        flips = sorted(self.flips) if len(self.flips) <= 12 else f"{len(self.flips)} qubits"
        read = {q for qubits, table in self.exponent.tables.items() if table.any() for q in qubits}
        return f"<Operator: flips {flips or 'nothing'}, phase reads {len(read)} qubits>"


class OperatorSum(_Summand):
    """A weighted sum of `Operator`s, with like terms merged. Arithmetic on operators makes one.

    It has `+`, `-`, `@`, `**` and multiples, and a number stands for that multiple of 1. Weights
    are floats, so `==` holds to within their rounding.

    Args:
        terms: pairs (weight, operator).

    >>> x, z = Operator.x([0]), Operator.z([0])
    >>> 0.3 * z + x - z
    <OperatorSum: -0.7 Z0 + X0>
    >>> (x + z) ** 2 == 2
    True
    """

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the product to us
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, terms: Iterable[tuple[complex, Operator]] = ()) -> None:
        self._like: dict[Operator, tuple[complex, Operator]] = {}
        for weight, operator in terms:
            if not (isinstance(weight, Complex) and isinstance(operator, Operator)):
                raise InputError(f"({weight!r}, {operator!r}) is no term: give (number, Operator)")
            if not cmath.isfinite(weight):
                raise InputError(f"a weight is {weight}: give a finite number")
            self._include(complex(weight), operator)

    def _include(self, weight: complex, operator: Operator) -> None:
        before, first = self._like.get(operator._likeness, (0j, operator))
        if first is not operator:
            turn = operator.exponent.at(set()) - first.exponent.at(set())
            weight *= phases.to_scalar(turn % TURN)
        if abs(before + weight) > paulis.ROUNDING * abs(weight):
            self._like[operator._likeness] = before + weight, first
        else:
            self._like.pop(operator._likeness, None)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, qubits: Iterable[int]) -> OperatorSum:
        """A small matrix on `qubits`, of which the first is the most significant bit.

        >>> OperatorSum.from_matrix([[0, 1], [0, 0]], [4])
        <OperatorSum: 0.5 X4 + 0.5i Y4>
        """
        terms = paulis.pauli_terms(matrix, checked_qubits(qubits))
        return cls((weight, Operator.x(x) @ Operator.z(z)) for weight, x, z in terms)

    @property
    def terms(self) -> tuple[tuple[complex, Operator], ...]:
        """(weight, operator) for each term. No two operators differ by only a phase."""
        return tuple(self._like.values())

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """The qubits that any term reads or flips, in ascending order."""
        return tuple(sorted({q for _, operator in self.terms for q in operator.qubits}))

    def adjoint(self) -> OperatorSum:
        """The Hermitian conjugate."""
        return OperatorSum(
            (weight.conjugate(), operator if operator.is_hermitian else operator.adjoint())
            for weight, operator in self.terms
        )

    @cached_property
    def is_hermitian(self) -> bool:
        """Whether it equals its adjoint."""
        return self.adjoint() == self

    def _plus(self, other: OperatorSum) -> OperatorSum:
        total = OperatorSum()
        total._like = dict(self._like)
        for term in other.terms:
            total._include(*term)
        return total

    def __neg__(self) -> OperatorSum:
        return self * -1

    def __matmul__(self, other: Any) -> OperatorSum:
        if isinstance(other, Complex) or not isinstance(other, _SUMMABLE):
            return NotImplemented
        first = as_sum(other).terms
        count = len(self._like) * len(first)
        require_memory(_BYTES_PER_TERM * count, f"a product of {count} terms", "apply them in turn")
        return OperatorSum((v * w, a @ b) for v, a in self.terms for w, b in first)

    def __rmatmul__(self, other: Operator) -> OperatorSum:
        return as_sum(other) @ self if isinstance(other, Operator) else NotImplemented

    def __pow__(self, power: int) -> OperatorSum:
        return reduce(matmul, repeat(self, whole_number("the power", power, least=0)), as_sum(1))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Operator | OperatorSum | Complex):
            return NotImplemented
        return difference_at(self, other) is None

    def _formula(self, style: formulas.Style) -> str:
        shown = [(w, *op._as_term(style)) for w, op in self.terms[: formulas.MOST_SHOWN]]
        weighted = [(weight * factor, text) for weight, factor, text in shown]
        return formulas.weighted_sum(weighted, len(self._like), style)

    def _repr_latex_(self) -> str:
        return f"${self._formula(formulas.LATEX)}$"

    def __str__(self) -> str:
        return self._formula(formulas.TEXT)

    def __repr__(self) -> str:
        return f"<OperatorSum: {self}>"


_SUMMABLE = (Operator, OperatorSum, Complex, tuple, list)


def as_sum(operator: object) -> OperatorSum:
    """An operator, a number, or several operators to be added, as a sum."""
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
    copies, distinct = Counter(map(id, parts)), {id(part): part for part in parts}
    return OperatorSum(
        (copies[key] * weight, term)
        for key, part in distinct.items()
        for weight, term in as_sum(part).terms
    )


def difference_at(a: object, b: object) -> frozenset[int] | None:
    """The occupied qubits of a configuration on which two sums differ. None if they are equal.

    Terms that flip the same qubits can cancel without being alike, as in S + iS† = (1 + i)·1.
    """
    a, b = (Operator() * side if isinstance(side, Complex) else side for side in (a, b))
    if isinstance(a, Operator) and isinstance(b, Operator):
        # On the qubits of a shortest term of the phase's polynomial, no other term counts.
        terms = (a.adjoint() @ b).exponent.polynomial() if a.flips == b.flips else {(): 1}
        return frozenset(sorted(terms, key=len)[0]) if terms else None
    both = [as_sum(a), as_sum(b)]
    scale = max((abs(weight) for part in both for weight, _ in part.terms), default=0)
    by_flips = defaultdict(list)
    for weight, operator in (both[0] - both[1]).terms:
        by_flips[operator.flips].append((weight, operator.exponent))
    for alike in by_flips.values():
        if (ones := paulis.nonzero_at(alike, _EQUAL_SUMS * scale)) is not None:
            return ones
    return None


def from_tables(
    flips: Iterable[int],
    factors: Iterable[Factor],
    slack: int = 0,
    offset: int = 0,
    symbol: tuple[str, int] | None = None,
) -> Operator:
    """The operator with exact integer phase tables, whose qubits may come in any order."""
    factors = [sorted_factor(qubits, table) for qubits, table in factors]
    operator = _made(Operator, flips, Exponent(factors, offset, slack))
    operator._symbol = symbol
    return operator


def _made(cls: type[Operator], flips: Iterable[int], exponent: Exponent) -> Operator:
    """An operator from parts that need no checks."""
    operator = cls.__new__(cls)
    operator.flips, operator.exponent = frozenset(flips), exponent
    return operator


def checked_qubits(qubits: Iterable[int]) -> tuple[int, ...]:
    """A user's qubits as ints."""
    if not isinstance(qubits, Iterable):
        raise InputError(f"{qubits!r} is no list of qubits: write it like [0, 3]")
    return tuple(whole_number("a qubit", q, least=0) for q in qubits)
