"""The φ(x) of an operator's phase exp(iφ(x)): a sum of tables that each read a few qubits.

For example, the B_p of a hexagon has six tables, each on the three edges at one corner::

    φ(x) = offset + table₁[x₃, x₄, x₈] + table₂[x₇, x₈, x₁₅] + …

The same φ can be split into tables in many ways. But it is exactly one multilinear polynomial in
the bits, so two exponents are compared through that polynomial, at a cost linear in their tables.

The loops here run for every pair of neighbouring stabilizers. They write `tuple([...])` because
that is quicker than `tuple` of a generator.
"""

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
_LARGE_TABLE = 8  # qubits; the polynomial of a larger table has too many terms to be quick
_BEYOND_LARGEST = 4  # phases are listed on this many more qubits than the largest table has
_BYTES_PER_ENTRY = 64  # of a full table, with the arrays that its users make from it

# What to take along one axis of a table.
_KEEP = slice(None)
_FLIP = slice(None, None, -1)


class Exponent:
    """φ(x), in the exact integers of `phases`. A configuration x is the set of qubits that are 1.

    Args:
        factors: pairs (qubits in ascending order, table). Tables on the same qubits are added.
        offset: a constant angle.
        slack: see below.

    Attributes:
        tables: one for each tuple of qubits. Exponents share them, so they must never change.
        offset: the constant that is added to them.
        slack: 0 unless it comes from a model whose exponents floats cannot hold. Then it bounds
            what their rounding adds to φ, and smaller differences count as none.
    """

    def __init__(self, factors: Iterable[Factor], offset: int = 0, slack: int = 0) -> None:
        tables: dict[tuple[int, ...], Table] = {}
        for qubits, table in factors:
            if qubits in tables:
                tables[qubits] = tables[qubits] + table  # not +=, which would change a shared table
            else:
                tables[qubits] = table
        self.tables = tables
        self.offset = offset % TURN
        self.slack = slack

    def __sub__(self, other: Exponent) -> Exponent:
        factors = [*self.tables.items(), *negated(other.tables.items())]
        return Exponent(factors, self.offset - other.offset, self.slack + other.slack)

    def plus(self, angle: int) -> Exponent:
        """Return φ + angle, which shares its tables with φ."""
        turned = Exponent((), self.offset + angle, self.slack)
        turned.tables = self.tables
        return turned

    def shifted(self, flips: Set[int]) -> Iterable[Factor]:
        """Return the tables of φ(x ⊕ flips)."""
        if not flips:
            return self.tables.items()
        return [(qubits, _shifted(table, qubits, flips)) for qubits, table in self.tables.items()]

    def change(self, flips: Set[int]) -> list[Factor]:
        """Return the tables of φ(x ⊕ flips) − φ(x). Only those that read a flipped qubit count."""
        changes = []
        for qubits in self._tables_reading(flips):
            table = self.tables[qubits]
            changes.append((qubits, _shifted(table, qubits, flips) - table))
        return changes

    def _tables_reading(self, flips: Set[int]) -> Iterable[tuple[int, ...]]:
        """Find the tables that read any of `flips`, by going through the fewer of the two."""
        n_tables = len(self.tables)
        if n_tables <= _FEW_TABLES or n_tables <= len(flips):
            return [qubits for qubits in self.tables if not flips.isdisjoint(qubits)]
        reading: list[tuple[int, ...]] = []
        for qubit in flips:
            reading += self._readers.get(qubit, ())
        return dict.fromkeys(reading)  # each once

    @cached_property
    def _readers(self) -> dict[int, list[tuple[int, ...]]]:
        """For each qubit, the keys of the tables that read it."""
        readers = defaultdict(list)
        for qubits in self.tables:
            for qubit in qubits:
                readers[qubit].append(qubits)
        return readers

    def polynomial(self) -> Polynomial:
        """Return the one multilinear polynomial in the bits that equals φ, without zero terms."""
        coefficients: Polynomial = {(): self.offset}
        for qubits, table in self.tables.items():
            for axes, coefficient in phases.monomials(table):
                term = tuple([qubits[axis] for axis in axes])
                coefficients[term] = (coefficients.get(term, 0) + coefficient) % TURN
        if self.slack:
            for term, coefficient in coefficients.items():
                coefficients[term] = phases.snapped(coefficient, self.slack)
        return {term: coefficient for term, coefficient in coefficients.items() if coefficient}

    def constant(self) -> int | None:
        """Return φ if it is the same on every configuration, and otherwise None."""
        if _most_qubits(self.tables) > _LARGE_TABLE:
            # The polynomial is huge. List the phases if that is possible, or else try a few.
            nonzero = {qubits: table for qubits, table in self.tables.items() if table.any()}
            qubits = _qubits_of_largest_first(nonzero)
            if len(qubits) <= _most_qubits(nonzero) + _BEYOND_LARGEST:
                return self._constant_by_listing(nonzero, qubits)
            if self.slack == 0 and self._is_seen_to_vary(qubits):
                return None

        coefficients = self.polynomial()
        constant = coefficients.pop((), 0)
        if coefficients:
            return None
        return constant

    def _constant_by_listing(
        self, nonzero: dict[tuple[int, ...], Table], qubits: Sequence[int]
    ) -> int | None:
        """Decide `constant` from φ on every configuration of the `qubits` of the nonzero tables."""
        values = Exponent(nonzero.items(), self.offset).sparse_table(qubits).ravel()
        if not phases.are_equal(values, values[:1], self.slack):
            return None
        return phases.snapped(int(values[0]), self.slack)

    def _is_seen_to_vary(self, qubits: Sequence[int]) -> bool:
        """Tell whether the phase differs between nine configurations. False proves nothing."""
        seen = set()
        for step in (1, 2, 3):
            for start in range(3):
                ones = set(qubits[start::step])
                seen.add(self.phase_at(ones))
        return len(seen) > 1

    def at(self, ones: Set[int]) -> int:
        """Return φ where the qubits `ones` are 1. The sum is not reduced modulo a turn."""
        total = self.offset
        if not ones:
            for table in self.tables.values():
                total += table.item(0)
            return total
        for qubits, table in self.tables.items():
            bits = tuple([int(qubit in ones) for qubit in qubits])
            total += table.item(bits)
        return total

    def phase_at(self, ones: Set[int]) -> complex:
        """Return exp(iφ) where the qubits `ones` are 1."""
        return phases.to_scalar(phases.snapped(self.at(ones), self.slack))

    def table(self, qubits: Sequence[int]) -> Table:
        """List φ on every configuration of `qubits`, with all other qubits at 0.

        Returns:
            A new array with one axis of length 2 for each of `qubits`.

        Raises:
            TooLargeError: if it would not fit in memory.
        """
        n_qubits = len(qubits)
        n_bytes = _BYTES_PER_ENTRY << n_qubits
        require_memory(n_bytes, f"a table on {n_qubits} qubits", "name fewer qubits")
        return np.broadcast_to(self.sparse_table(qubits), (2,) * n_qubits).copy()

    def sparse_table(self, qubits: Sequence[int]) -> Table:
        """List φ as `table` does, but with length 1 along most axes that it does not depend on."""
        total = np.full((1,) * len(qubits), self.offset, np.uint64)
        for read in sorted(self.tables, key=len):  # the sum stays small for as long as it can
            others_at_zero = [_KEEP if qubit in qubits else 0 for qubit in read]
            part = self.tables[read][(..., *others_at_zero)]  # with `...` it stays an array
            kept = [qubit for qubit in read if qubit in qubits]
            part = phases.spread(part, kept, qubits)
            total = np.add(phases.with_long_rows(total), phases.with_long_rows(part), order="C")
        return np.asarray(total)

    @cached_property
    def phase_tables(self) -> list[tuple[tuple[int, ...], NDArray[np.complex128]]]:
        """exp(iφ) as a product of (qubits, complex table). The first is a constant, on no qubit."""
        factors: list[tuple[tuple[int, ...], NDArray[np.complex128]]] = []
        factors.append(((), phases.to_complex(self.offset)))
        for qubits, table in self.tables.items():
            if table.any():
                factors.append((qubits, phases.to_complex(table)))
        return factors


def negated(factors: Iterable[Factor]) -> list[Factor]:
    """Return the tables of −φ, given those of φ."""
    return [(qubits, -table) for qubits, table in factors]


def sorted_factor(qubits: Sequence[int], table: Table) -> Factor:
    """Put a table's qubits in ascending order, and its axes with them."""
    if len(qubits) == 1:
        return tuple(qubits), table
    order = sorted(range(len(qubits)), key=qubits.__getitem__)
    ascending = tuple([qubits[axis] for axis in order])
    return ascending, table.transpose(order).copy()


def _shifted(table: Table, qubits: tuple[int, ...], flips: Set[int]) -> Table:
    """Return a view of table[x ⊕ flips]: the axis of each flipped qubit is reversed."""
    if flips.isdisjoint(qubits):
        return table
    return table[tuple([_FLIP if qubit in flips else _KEEP for qubit in qubits])]


def _most_qubits(tables: dict[tuple[int, ...], Table]) -> int:
    """Count the qubits of the largest table."""
    return max(map(len, tables), default=0)


def _qubits_of_largest_first(tables: dict[tuple[int, ...], Table]) -> list[int]:
    """List the qubits that the tables read, each once, starting with those of the largest."""
    read: list[int] = []
    for qubits in reversed(sorted(tables, key=len)):  # noqa: C413 (ties are reversed too)
        read += qubits
    return list(dict.fromkeys(read))
