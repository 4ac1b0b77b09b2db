"""The one operator type: flip some qubits, and multiply by a product of local phase tables."""

from __future__ import annotations

import cmath
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cached_property
from numbers import Complex, Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.algebra import phases
from semion_tn.algebra.latex import formula
from semion_tn.algebra.phases import HALF, TURN, Table
from semion_tn.errors import InputError, whole_number
from semion_tn.memory import require_memory
from semion_tn.text import number

Factor = tuple[tuple[int, ...], Table]

_Z = phases.from_quarters([0, 2])
_HASH_GRAIN = TURN >> 12
_KEEP, _FLIP = slice(None), slice(None, None, -1)


class Operator:
    """|x⟩ ↦ exp(iφ(x)) |x ⊕ flips⟩, where φ is a sum of tables that each read a few qubits.

    `a @ b` applies b first. `a == b` compares the unique polynomial form of the phases, in
    integers, so it is a proof for all configurations at any size.

    Args:
        flips: the qubits to flip.
        angles: for each tuple of qubits, a table of angles in radians with one axis per qubit.
            The tables read the bits before the flip.

    >>> x, z = Operator.x([0]), Operator.z([0])
    >>> x @ z == -(z @ x)
    True
    >>> s = Operator(angles={(0,): [0, np.pi / 2]})
    >>> s**2 == z, x.commutator(z).scalar
    (True, (-1+0j))
    """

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

    @classmethod
    def product(cls, operators: Iterable[Operator]) -> Operator:
        """a @ b @ … in time linear in the number of operators. The last one acts first."""
        flips: set[int] = set()
        factors: list[Factor] = []
        offset = slack = 0
        for operator in reversed(list(operators)):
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
        # A large table has a huge polynomial. Two configurations that differ settle it sooner.
        if not self._slack and any(table.ndim > 10 for table in self._tables.values()):
            trials = [set(self.qubits[start::step]) for step in (1, 2, 3) for start in range(3)]
            if len({self._phase_at(ones) for ones in trials}) > 1:
                return None
        terms = self._polynomial()
        constant = terms.pop((), 0)
        return None if terms else constant

    def act(self, ones: Iterable[int] = ()) -> tuple[complex, frozenset[int]]:
        """The phase and the new configuration, from the basis state with `ones` set."""
        ones = frozenset(checked_qubits(ones))
        return self._phase_at(ones), ones ^ self.flips

    def _phase_at(self, ones: Set[int]) -> complex:
        values = (t.item(tuple([int(q in ones) for q in qs])) for qs, t in self._tables.items())
        return phases.to_scalar(phases.snapped(self._offset + sum(values), self._slack))

    def factors(self) -> list[tuple[tuple[int, ...], NDArray[np.complex128]]]:
        """The phase as a product of (qubits, table of complex numbers). The first is a constant."""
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
        total = np.full((2,) * len(qubits), self._offset, np.uint64)
        for own, table in self._tables.items():
            part = table[(..., *(_KEEP if q in qubits else 0 for q in own))]
            total += phases.spread(part, [q for q in own if q in qubits], qubits)
        return total

    def __matmul__(self, other: Operator) -> Operator:
        return self.product((self, other)) if isinstance(other, Operator) else NotImplemented

    def __pow__(self, power: int) -> Operator:
        if not isinstance(power, Integral):
            raise InputError(f"the power is {power!r}: give a whole number")
        return self.product([self if power >= 0 else self.adjoint()] * abs(power))

    def __mul__(self, factor: complex) -> Operator:
        if not isinstance(factor, Complex):
            return NotImplemented
        if not abs(abs(factor) - 1) <= 1e-12:
            raise InputError(f"{factor} is not a phase: multiply by a number of modulus 1")
        angle = phases.from_radians([cmath.phase(factor)]).item()
        return self._of(self.flips, self._tables.items(), self._offset + angle, self._slack)

    __rmul__ = __mul__

    def __neg__(self) -> Operator:
        return self._of(self.flips, self._tables.items(), self._offset + HALF, self._slack)

    def __eq__(self, other: object) -> bool:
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
        # Equal operators may differ by their slack, so only the leading bits count.
        coarse = {
            term: (c + _HASH_GRAIN // 3) % TURN // _HASH_GRAIN
            for term, c in self._polynomial().items()
        }
        return hash((self.flips, frozenset(item for item in coarse.items() if item[1])))

    def _repr_latex_(self) -> str:
        scalar = self.scalar
        return f"${formula(self.flips, self._polynomial()) if scalar is None else number(scalar)}$"

    def __repr__(self) -> str:
        if (scalar := self.scalar) is not None:
            return f"<Operator: the scalar {number(scalar)}>"
        flips = sorted(self.flips) if len(self.flips) <= 12 else f"{len(self.flips)} qubits"
        read = {q for qubits, table in self._tables.items() if table.any() for q in qubits}
        return f"<Operator: flips {flips or 'nothing'}, phase reads {len(read)} qubits>"


def from_tables(flips: Iterable[int], factors: Iterable[Factor], slack: int = 0) -> Operator:
    """The operator with exact integer phase tables, whose qubits may come in any order."""
    return Operator._of(
        flips, [sorted_factor(qubits, table) for qubits, table in factors], 0, slack
    )


def slack_of(operator: Operator) -> int:
    """How far rounding may have moved its phases: 0 unless its model's exponents are inexact."""
    return operator._slack


def integer_table(operator: Operator, qubits: Sequence[int]) -> Table:
    """`Operator.table` with exact integer phases."""
    return operator._integer_table(qubits)


def act_in_place(operator: Operator, ones: set[int]) -> complex:
    """`Operator.act` on `ones` itself, at a cost that does not grow with the configuration."""
    phase = operator._phase_at(ones)
    ones ^= operator.flips
    return phase


def require_within(operator: Operator, n_qubits: int) -> None:
    """Refuse an operator that reaches past the first `n_qubits` qubits."""
    if not isinstance(operator, Operator):
        raise InputError(f"a {type(operator).__name__} is no Operator: give one at a time")
    if (last := max(operator.qubits, default=-1)) >= n_qubits:
        raise InputError(f"the operator acts on qubit {last}: use qubits 0 to {n_qubits - 1}")


def sorted_factor(qubits: Sequence[int], table: Table) -> Factor:
    """The same table with its qubits in ascending order."""
    order = sorted(range(len(qubits)), key=qubits.__getitem__)
    return tuple([qubits[i] for i in order]), table.transpose(order)


def _shift(table: Table, qubits: tuple[int, ...], flips: Set[int]) -> Table:
    if flips.isdisjoint(qubits):
        return table
    return table[tuple([_FLIP if q in flips else _KEEP for q in qubits])]


def checked_qubits(qubits: Iterable[int]) -> tuple[int, ...]:
    """A user's qubits as ints."""
    if not isinstance(qubits, Iterable):
        raise InputError(f"{qubits!r} is no list of qubits: write it like [0, 3]")
    return tuple(whole_number("a qubit", q, least=0) for q in qubits)
