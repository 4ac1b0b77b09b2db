"""The φ(x) of an operator's phase exp(iφ(x)): a sum of tables that each read a few qubits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra import phases
from semion_tn.algebra.phases import TURN, Table
from semion_tn.support.memory import require_memory

Factor = tuple[tuple[int, ...], Table]  # qubits in ascending order, and a table on them
Polynomial = dict[tuple[int, ...], int]  # the coefficient of each product of bits

_FEW_TABLES = 16  # so few are quicker to scan than to index
_LARGE_TABLE = 8  # qubits
_BEYOND_LARGEST = 4  # phases are listed on this many more qubits than the largest table has
_KEEP, _FLIP = slice(None), slice(None, None, -1)


class Exponent:
    """φ(x), in the exact integers of `phases`. A configuration x is the set of qubits that are 1.

    Attributes:
        tables: one for each tuple of qubits.
        offset: the constant that is added to them.
        slack: 0 unless it comes from a model whose exponents floats cannot hold. Then it bounds
            what their rounding adds to φ, and smaller differences count as none.
    """

    def __init__(self, factors: Iterable[Factor], offset: int = 0, slack: int = 0) -> None:
        tables: dict[tuple[int, ...], Table] = {}
        for qubits, table in factors:
            tables[qubits] = tables[qubits] + table if qubits in tables else table
        self.tables, self.offset, self.slack = tables, offset % TURN, slack

    def __sub__(self, other: Exponent) -> Exponent:
        factors = [*self.tables.items(), *((qs, -table) for qs, table in other.tables.items())]
        return Exponent(factors, self.offset - other.offset, self.slack + other.slack)

    def plus(self, angle: int) -> Exponent:
        """φ + angle. It shares the tables, which nothing ever changes."""
        turned = Exponent((), self.offset + angle, self.slack)
        turned.tables = self.tables
        return turned

    def shifted(self, flips: Set[int]) -> Iterable[Factor]:
        """The tables of φ(x ⊕ flips)."""
        if not flips:
            return self.tables.items()
        return [(qs, _shifted(table, qs, flips)) for qs, table in self.tables.items()]

    def change(self, flips: Set[int]) -> list[Factor]:
        """The tables of φ(x ⊕ flips) − φ(x), at a cost set by the smaller of the two."""
        tables = self.tables
        touched: Iterable[tuple[int, ...]]
        if len(tables) > _FEW_TABLES and len(flips) < len(tables):
            touched = dict.fromkeys(qs for q in flips for qs in self._readers.get(q, ()))
        else:
            touched = [qs for qs in tables if not flips.isdisjoint(qs)]
        return [(qs, _shifted(tables[qs], qs, flips) - tables[qs]) for qs in touched]

    @cached_property
    def _readers(self) -> dict[int, list[tuple[int, ...]]]:
        readers = defaultdict(list)
        for qubits in self.tables:
            for q in qubits:
                readers[q].append(qubits)
        return readers

    def polynomial(self) -> Polynomial:
        """The one multilinear polynomial in the qubits' bits that equals φ."""
        terms: Polynomial = {(): self.offset}
        for qubits, table in self.tables.items():
            for axes, coefficient in phases.monomials(table):
                term = tuple([qubits[axis] for axis in axes])
                terms[term] = (terms.get(term, 0) + coefficient) % TURN
        if self.slack:
            terms = {term: phases.snapped(c, self.slack) for term, c in terms.items()}
        return {term: coefficient for term, coefficient in terms.items() if coefficient}

    def constant(self) -> int | None:
        """φ, if it is the same on every configuration."""
        if max(map(len, self.tables), default=0) > _LARGE_TABLE:
            # Its polynomial is huge. List the phases if that is possible, or else try a few.
            tables = {qubits: table for qubits, table in self.tables.items() if table.any()}
            qubits = list(dict.fromkeys(q for own in sorted(tables, key=len)[::-1] for q in own))
            if len(qubits) <= max(map(len, tables), default=0) + _BEYOND_LARGEST:
                listed = Exponent(tables.items(), self.offset).sparse_table(qubits).ravel()
                is_constant = phases.are_equal(listed, listed[:1], self.slack)
                return phases.snapped(int(listed[0]), self.slack) if is_constant else None
            trials = [set(qubits[start::step]) for step in (1, 2, 3) for start in range(3)]
            if not self.slack and len({self.phase_at(ones) for ones in trials}) > 1:
                return None
        terms = self.polynomial()
        constant = terms.pop((), 0)
        return None if terms else constant

    def at(self, ones: Set[int]) -> int:
        """φ on one configuration, at a cost that does not grow with it."""
        if not ones:
            return self.offset + sum([table.item(0) for table in self.tables.values()])
        values = (t.item(tuple([int(q in ones) for q in qs])) for qs, t in self.tables.items())
        return self.offset + sum(values)

    def phase_at(self, ones: Set[int]) -> complex:
        """exp(iφ) on one configuration."""
        return phases.to_scalar(phases.snapped(self.at(ones), self.slack))

    def table(self, qubits: Sequence[int]) -> Table:
        """φ on every configuration of `qubits`, with all others at 0."""
        require_memory(64 << len(qubits), f"a table on {len(qubits)} qubits", "name fewer qubits")
        return np.broadcast_to(self.sparse_table(qubits), (2,) * len(qubits)).copy()

    def sparse_table(self, qubits: Sequence[int]) -> Table:
        """`table`, with length 1 along most of the axes that it does not depend on."""
        total = np.full((1,) * len(qubits), self.offset, np.uint64)
        for own in sorted(self.tables, key=len):  # the sum stays small for as long as it can
            part = self.tables[own][(..., *(_KEEP if q in qubits else 0 for q in own))]
            part = phases.spread(part, [q for q in own if q in qubits], qubits)
            total = np.add(phases.with_long_rows(total), phases.with_long_rows(part), order="C")
        return np.asarray(total)

    @cached_property
    def phase_tables(self) -> list[tuple[tuple[int, ...], NDArray[np.complex128]]]:
        """exp(iφ) as a product of tables. The first is the constant."""
        tables = [(qs, phases.to_complex(t)) for qs, t in self.tables.items() if t.any()]
        return [((), phases.to_complex(self.offset)), *tables]


def sorted_factor(qubits: Sequence[int], table: Table) -> Factor:
    """The same table with its qubits in ascending order."""
    if len(qubits) == 1:
        return tuple(qubits), table
    order = sorted(range(len(qubits)), key=qubits.__getitem__)
    return tuple([qubits[i] for i in order]), table.transpose(order).copy()


def _shifted(table: Table, qubits: tuple[int, ...], flips: Set[int]) -> Table:
    if flips.isdisjoint(qubits):
        return table
    return table[tuple([_FLIP if q in flips else _KEEP for q in qubits])]
