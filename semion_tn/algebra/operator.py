"""The one operator type: flip some qubits, and multiply by a product of local phase tables.

Weighted sums of it are here too, because each type's arithmetic gives the other.
"""

from __future__ import annotations

import cmath
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cached_property, reduce
from itertools import repeat
from numbers import Complex, Integral
from operator import matmul
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.algebra import formulas, phases
from semion_tn.algebra.paulis import ROUNDING, z_weights
from semion_tn.algebra.phases import HALF, TURN, Table
from semion_tn.errors import InputError, TooLargeError, whole_number
from semion_tn.memory import require_memory
from semion_tn.text import number

Factor = tuple[tuple[int, ...], Table]

_Z = phases.from_quarters([0, 2])
_LARGEST_MATRIX = 8  # qubits
_LARGEST_EXPANSION = 16  # qubits
_PHASE_TOLERANCE = 1e-12  # a number this near to modulus 1 is a phase
_EQUAL_SUMS = 1e-12  # of the largest weight
_TRIALS = 32
_LARGE_TABLE = 8  # qubits
_BEYOND_LARGEST = 4  # phases are listed on this many more qubits than the largest table has
_BYTES_PER_TERM = 4000
_HASH_GRAIN = TURN >> 12
_KEEP, _FLIP = slice(None), slice(None, None, -1)


class Operator:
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
        self._fill(odd, factors, 0, 0)

    def _fill(
        self, flips: Iterable[int], factors: Iterable[Factor], offset: int, slack: int
    ) -> None:
        tables: dict[tuple[int, ...], Table] = {}
        for qubits, table in factors:
            tables[qubits] = tables[qubits] + table if qubits in tables else table
        self.flips = frozenset(flips)
        self._tables = tables
        self._offset = offset % TURN
        # 0 unless it comes from a model whose exponents floats cannot hold. Then it bounds what
        # their rounding adds to its phases, and smaller differences count as none.
        self._slack = slack

    @classmethod
    def _of(
        cls, flips: Iterable[int], factors: Iterable[Factor], offset: int = 0, slack: int = 0
    ) -> Operator:
        operator = cls.__new__(cls)
        operator._fill(flips, factors, offset, slack)
        return operator

    @classmethod
    def x(cls, qubits: Iterable[int]) -> Operator:
        """The product of σˣ on `qubits`."""
        return cls(qubits)

    @classmethod
    def z(cls, qubits: Iterable[int]) -> Operator:
        """The product of σᶻ on `qubits`."""
        return cls._of((), [((q,), _Z) for q in checked_qubits(qubits)])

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
            factors += [(qs, _shift(table, qs, flips)) for qs, table in operator._tables.items()]
            flips ^= operator.flips
            offset += operator._offset
            slack += operator._slack
        return cls._of(flips, factors, offset, slack)

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """The qubits that it reads or flips. For a string they follow the path."""
        return tuple(dict.fromkeys([q for qs in self._tables for q in qs] + sorted(self.flips)))

    def adjoint(self) -> Operator:
        """The Hermitian conjugate, which is also the inverse."""
        factors = [(qs, -_shift(table, qs, self.flips)) for qs, table in self._tables.items()]
        return self._of(self.flips, factors, -self._offset, self._slack)

    @cached_property
    def is_hermitian(self) -> bool:
        """Whether it equals its adjoint, and so squares to 1."""
        return self.adjoint() == self

    def commutator(self, other: Operator) -> Operator:
        """The group commutator a† b† a b: 1 if they commute, and −1 if they anticommute."""
        if not isinstance(other, Operator):
            raise InputError("a sum has no group commutator: compare a @ b with b @ a")
        backwards = [(qubits, -table) for qubits, table in other._change(self.flips)]
        return self._of((), self._change(other.flips) + backwards, 0, self._slack + other._slack)

    def _change(self, flips: Set[int]) -> list[Factor]:
        """φ(x ⊕ flips) − φ(x), at a cost set by the smaller of the two."""
        if len(self._tables) > 16 and len(flips) < len(self._tables):
            touched: Iterable[tuple[int, ...]] = dict.fromkeys(
                qs for q in flips for qs in self._readers.get(q, ())
            )
        else:
            touched = [qs for qs in self._tables if not flips.isdisjoint(qs)]
        return [(qs, _shift(self._tables[qs], qs, flips) - self._tables[qs]) for qs in touched]

    @cached_property
    def _readers(self) -> dict[int, list[tuple[int, ...]]]:
        readers = defaultdict(list)
        for qubits in self._tables:
            for q in qubits:
                readers[q].append(qubits)
        return readers

    def _polynomial(self) -> dict[tuple[int, ...], int]:
        terms: dict[tuple[int, ...], int] = {(): self._offset}
        for qubits, table in self._tables.items():
            for axes, coefficient in phases.monomials(table):
                term = tuple([qubits[axis] for axis in axes])
                terms[term] = (terms.get(term, 0) + coefficient) % TURN
        if self._slack:
            terms = {term: phases.snapped(c, self._slack) for term, c in terms.items()}
        return {term: coefficient for term, coefficient in terms.items() if coefficient}

    @property
    def scalar(self) -> complex | None:
        """c if the operator is c times the identity, and None otherwise."""
        phase = None if self.flips else self._constant_phase()
        return None if phase is None else phases.to_scalar(phase)

    def _constant_phase(self) -> int | None:
        if any(table.ndim > _LARGE_TABLE for table in self._tables.values()):
            # Its polynomial is huge. List the phases if that is possible, or else try a few.
            tables = {qubits: table for qubits, table in self._tables.items() if table.any()}
            qubits = list(dict.fromkeys(q for own in sorted(tables, key=len)[::-1] for q in own))
            if len(qubits) <= max(map(len, tables), default=0) + _BEYOND_LARGEST:
                listed = self._of((), tables.items(), self._offset)._sparse_table(qubits).ravel()
                is_constant = phases.are_equal(listed, listed[:1], self._slack)
                return phases.snapped(int(listed[0]), self._slack) if is_constant else None
            trials = [set(qubits[start::step]) for step in (1, 2, 3) for start in range(3)]
            if not self._slack and len({self._phase_at(ones) for ones in trials}) > 1:
                return None
        terms = self._polynomial()
        constant = terms.pop((), 0)
        return None if terms else constant

    def act(self, ones: Iterable[int] = ()) -> tuple[complex, frozenset[int]]:
        """The phase and the new configuration, from the basis state with `ones` set."""
        ones = frozenset(checked_qubits(ones))
        return self._phase_at(ones), ones ^ self.flips

    def _phase_at(self, ones: Set[int]) -> complex:
        return phases.to_scalar(phases.snapped(self._angle_at(ones), self._slack))

    def _angle_at(self, ones: Set[int]) -> int:
        values = (t.item(tuple([int(q in ones) for q in qs])) for qs, t in self._tables.items())
        return self._offset + sum(values)

    def _turned(self, angle: int) -> Operator:
        """The operator times a phase."""
        turned = self._of(self.flips, self._tables.items(), self._offset + angle, self._slack)
        turned._symbol = self._symbol
        return turned

    @cached_property
    def _likeness(self) -> Operator:
        """The multiple of it that has no phase on the empty configuration. Like terms share it."""
        return self._turned(-self._angle_at(set()))

    def factors(self) -> list[tuple[tuple[int, ...], NDArray[np.complex128]]]:
        """The phase as a product of (qubits, table of complex numbers). The first is a constant."""
        return [(qubits, table.copy()) for qubits, table in self._factors]

    @cached_property
    def _factors(self) -> list[tuple[tuple[int, ...], NDArray[np.complex128]]]:
        tables = [(qs, phases.to_complex(t)) for qs, t in self._tables.items() if t.any()]
        return [((), phases.to_complex(self._offset)), *tables]

    def table(self, qubits: Sequence[int]) -> NDArray[np.complex128]:
        """The phase of every configuration of `qubits`, with one axis for each.

        For a string on Conn(P) this is the paper's F_P. Other qubits are taken to be 0.
        """
        qubits = checked_qubits(qubits)
        if len(set(qubits)) < len(qubits):
            raise InputError(f"{list(qubits)} repeats a qubit: name each once")
        return phases.to_complex(self._integer_table(qubits))

    def _integer_table(self, qubits: Sequence[int]) -> Table:
        require_memory(64 << len(qubits), f"a table on {len(qubits)} qubits", "name fewer qubits")
        return np.broadcast_to(self._sparse_table(qubits), (2,) * len(qubits)).copy()

    def _sparse_table(self, qubits: Sequence[int]) -> Table:
        total = np.full((1,) * len(qubits), self._offset, np.uint64)
        for own in sorted(self._tables, key=len):  # the sum stays small for as long as it can
            part = self._tables[own][(..., *(_KEEP if q in qubits else 0 for q in own))]
            part = phases.spread(part, [q for q in own if q in qubits], qubits)
            total = np.add(phases.with_long_rows(total), phases.with_long_rows(part), order="C")
        return np.asarray(total)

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
        if not isinstance(factor, Complex):
            return _not_a_number(factor)
        if not abs(abs(factor) - 1) <= _PHASE_TOLERANCE:
            return as_sum(self) * factor
        return self._turned(phases.from_radians([cmath.phase(factor)]).item())

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> Any:
        return self * (1 / divisor) if isinstance(divisor, Complex) else NotImplemented

    def __neg__(self) -> Operator:
        return self._turned(HALF)

    def __add__(self, other: Operator | OperatorSum | complex) -> OperatorSum:
        return as_sum(self).__add__(other)

    def __radd__(self, other: complex) -> OperatorSum:
        return as_sum(self).__radd__(other)

    def __sub__(self, other: Operator | OperatorSum | complex) -> OperatorSum:
        return as_sum(self).__sub__(other)

    def __rsub__(self, other: complex) -> OperatorSum:
        return as_sum(self).__rsub__(other)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Complex):
            return (scalar := self.scalar) is not None and abs(
                scalar - complex(other)
            ) < _PHASE_TOLERANCE
        if not isinstance(other, Operator):
            return NotImplemented
        if self.flips != other.flips:
            return False
        difference = [*self._tables.items(), *((qs, -t) for qs, t in other._tables.items())]
        offset, slack = self._offset - other._offset, self._slack + other._slack
        return self._of((), difference, offset, slack)._constant_phase() == 0

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        if (scalar := self.scalar) is not None:  # it equals that number
            return hash(complex(round(scalar.real, 3), round(scalar.imag, 3)))
        # Equal operators may differ by their slack, so only the leading bits count.
        coarse = {
            term: (c + _HASH_GRAIN // 3) % TURN // _HASH_GRAIN
            for term, c in self._polynomial().items()
        }
        return hash((self.flips, frozenset(item for item in coarse.items() if item[1])))

    def _repr_latex_(self) -> str:
        if (scalar := self.scalar) is not None:
            return f"${number(scalar)}$"
        return f"${formulas.formula(self.flips, self._polynomial(), formulas.LATEX)}$"

    def _as_term(self, style: formulas.Style) -> tuple[complex, str]:
        """A factor, and a formula for the rest."""
        if self._symbol:
            return phases.to_scalar(self._offset), style.indexed.format(*self._symbol)
        factor, text = formulas.term(self.flips, self._likeness._polynomial(), style)
        return factor * self._phase_at(set()), text

    def __repr__(self) -> str:
        if (scalar := self.scalar) is not None:
            return f"<Operator: the scalar {number(scalar)}>"
        flips = sorted(self.flips) if len(self.flips) <= 12 else f"{len(self.flips)} qubits"
        read = {q for qubits, table in self._tables.items() if table.any() for q in qubits}
        return f"<Operator: flips {flips or 'nothing'}, phase reads {len(read)} qubits>"


class OperatorSum:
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
            turn = operator._angle_at(set()) - first._angle_at(set())
            weight *= phases.to_scalar(turn % TURN)
        if abs(before + weight) > ROUNDING * abs(weight):
            self._like[operator._likeness] = before + weight, first
        else:
            self._like.pop(operator._likeness, None)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, qubits: Iterable[int]) -> OperatorSum:
        """A small matrix on `qubits`, of which the first is the most significant bit.

        >>> OperatorSum.from_matrix([[0, 1], [0, 0]], [4])
        <OperatorSum: 0.5 X4 + 0.5i Y4>
        """
        qubits, array = (
            checked_qubits(qubits),
            np.asarray(getattr(matrix, "toarray", lambda: matrix)()),
        )
        if len(qubits) > _LARGEST_MATRIX:
            raise TooLargeError(
                f"a matrix on {len(qubits)} qubits has 4^{len(qubits)} terms: use at most "
                f"{_LARGEST_MATRIX} qubits, or multiply smaller ones"
            )
        size = 1 << len(qubits)
        are_numbers = array.dtype.kind in "biufc" and np.isfinite(array).all()
        if array.shape != (size, size) or not are_numbers or len(set(qubits)) < len(qubits):
            raise InputError(
                f"the matrix has shape {array.shape}, on the qubits {list(qubits)}: give "
                f"{size}×{size} finite numbers, and name each qubit once"
            )
        terms, columns = [], np.arange(size)
        for mask, bits in enumerate(np.ndindex((2,) * len(qubits))):
            flip = Operator.x(q for q, bit in zip(qubits, bits, strict=True) if bit)
            diagonal = array[columns ^ mask, columns].astype(complex).reshape((2,) * len(qubits))
            terms += [(w, flip @ Operator.z(z)) for z, w in z_weights([(qubits, diagonal)]).items()]
        return cls(terms)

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

    def __add__(self, other: Any) -> OperatorSum:
        if not isinstance(other, _SUMMABLE):
            return NotImplemented
        total = OperatorSum()
        total._like = dict(self._like)
        for term in as_sum(other).terms:
            total._include(*term)
        return total

    def __radd__(self, other: Any) -> OperatorSum:
        return as_sum(other) + self if isinstance(other, _SUMMABLE) else NotImplemented

    def __sub__(self, other: Any) -> OperatorSum:
        return self + -as_sum(other) if isinstance(other, _SUMMABLE) else NotImplemented

    def __rsub__(self, other: Any) -> OperatorSum:
        return as_sum(other) - self if isinstance(other, _SUMMABLE) else NotImplemented

    def __neg__(self) -> OperatorSum:
        return self * -1

    def __mul__(self, factor: complex) -> OperatorSum:
        if not isinstance(factor, Complex):
            return _not_a_number(factor)
        return OperatorSum((complex(factor) * weight, operator) for weight, operator in self.terms)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> OperatorSum:
        return self * (1 / complex(divisor)) if isinstance(divisor, Complex) else NotImplemented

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
        terms = (a.adjoint() @ b)._polynomial() if a.flips == b.flips else {(): 1}
        return frozenset(sorted(terms, key=len)[0]) if terms else None
    both = [as_sum(a), as_sum(b)]
    scale = max((abs(weight) for part in both for weight, _ in part.terms), default=0)
    by_flips = defaultdict(list)
    for weight, operator in (both[0] - both[1]).terms:
        by_flips[operator.flips].append((weight, operator))
    for alike in by_flips.values():
        if (ones := _nonzero_at(alike, _EQUAL_SUMS * scale)) is not None:
            return ones
    return None


def _nonzero_at(terms: list[tuple[complex, Operator]], tolerance: float) -> frozenset[int] | None:
    """A configuration on which the weighted phases of `terms` do not add up to 0."""

    def size_at(ones: Set[int]) -> float:
        return abs(sum(weight * operator._phase_at(ones) for weight, operator in terms))

    if size_at(set()) > tolerance:
        return frozenset()
    if max(len(operator.qubits) for _, operator in terms) > _LARGEST_EXPANSION:
        qubits, rng = sorted({q for _, op in terms for q in op.qubits}), np.random.default_rng(0)
        trials = (frozenset(q for q in qubits if rng.integers(2)) for _ in range(_TRIALS))
        if (ones := next((ones for ones in trials if size_at(ones) > tolerance), None)) is not None:
            return ones
        raise TooLargeError(
            f"the sums agree on {_TRIALS} random configurations, but a proof would expand terms on "
            f"more than {_LARGEST_EXPANSION} qubits: compare those terms one by one"
        )
    weights = z_weights((op.qubits, weight * op.table(op.qubits)) for weight, op in terms)
    # On the qubits of a longest product of σᶻ, with all others at 0, nothing can cancel it.
    longest = max((z for z, w in weights.items() if abs(w) > tolerance), key=len, default=None)
    if longest is None:
        return None
    values = np.abs(sum(weight * operator.table(longest) for weight, operator in terms))
    bits = np.unravel_index(values.argmax(), values.shape)
    return frozenset(q for q, bit in zip(longest, bits, strict=True) if bit)


def named(operator: Operator, letter: str, index: int) -> Operator:
    """The operator, which formulas of sums will call by this name."""
    operator._symbol = letter, index
    return operator


def from_tables(
    flips: Iterable[int], factors: Iterable[Factor], slack: int = 0, offset: int = 0
) -> Operator:
    """The operator with exact integer phase tables, whose qubits may come in any order."""
    return Operator._of(
        flips, [sorted_factor(qubits, table) for qubits, table in factors], offset, slack
    )


def polynomial_of(operator: Operator) -> dict[tuple[int, ...], int]:
    """Its phase as the one multilinear polynomial in the qubits' bits."""
    return operator._polynomial()


def slack_of(operator: Operator) -> int:
    """How far rounding may have moved its phases: 0 unless its model's exponents are inexact."""
    return operator._slack


def integer_table(operator: Operator, qubits: Sequence[int]) -> Table:
    """`Operator.table` with exact integer phases."""
    return operator._integer_table(qubits)


def sparse_table(operator: Operator, qubits: Sequence[int]) -> Table:
    """`integer_table`, with length 1 along most of the axes that it does not depend on."""
    return operator._sparse_table(qubits)


def act_in_place(operator: Operator, ones: set[int]) -> complex:
    """`Operator.act` on `ones` itself, at a cost that does not grow with the configuration."""
    phase = operator._phase_at(ones)
    ones ^= operator.flips
    return phase


def sorted_factor(qubits: Sequence[int], table: Table) -> Factor:
    """The same table with its qubits in ascending order."""
    order = sorted(range(len(qubits)), key=qubits.__getitem__)
    return tuple([qubits[i] for i in order]), table.transpose(order).copy()


def _shift(table: Table, qubits: tuple[int, ...], flips: Set[int]) -> Table:
    if flips.isdisjoint(qubits):
        return table
    return table[tuple([_FLIP if q in flips else _KEEP for q in qubits])]


def checked_qubits(qubits: Iterable[int]) -> tuple[int, ...]:
    """A user's qubits as ints."""
    if not isinstance(qubits, Iterable):
        raise InputError(f"{qubits!r} is no list of qubits: write it like [0, 3]")
    return tuple(whole_number("a qubit", q, least=0) for q in qubits)


def _not_a_number(factor: object) -> Any:
    """What `*` gives for another factor than a number."""
    if isinstance(factor, Operator | OperatorSum):
        raise TypeError("* scales an operator by a number: multiply two operators with @")
    return NotImplemented
