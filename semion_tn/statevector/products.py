"""The product of a sum of local terms with a vector, in one pass and with no matrix.

The vector is cut into runs of consecutive amplitudes. A run of the result is a sum over the terms,
each of which gives one run of the input times a row of coefficients. A term reads few bits, so it
has few different rows, and they are laid out in advance.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from semion_tn.algebra.operator import Operator
from semion_tn.algebra.phases import spread
from semion_tn.jit import jit_fused, jit_inline
from semion_tn.memory import require_memory
from semion_tn.statevector.kernels import (
    TABLE_QUBITS,
    Indices,
    Table,
    Vector,
    in_threads,
    index_mask,
    merged,
)

_RUN_BITS = 8
_REAL = 1e-14  # a smaller imaginary part, relative to a table's entries, is rounding


class LocalTerm(NamedTuple):
    """Multiply by each table, which reads some bits of the input, and then flip some bits."""

    flips: Set[int]
    tables: Sequence[Table]


def local_terms(terms: Iterable[tuple[complex, Operator]]) -> list[LocalTerm]:
    """Weighted operators, on the qubits themselves."""
    return [LocalTerm(op.flips, [((), np.asarray(weight)), *op.factors()]) for weight, op in terms]


class _Layout(NamedTuple):
    flips: Indices  # [term]: the bits of the index that it flips
    first_table: Indices  # [term], and one more: its tables end where the next term's start
    first_entry: Indices  # [table]: where its rows start in `entries`
    row_length: Indices  # [table]: that of a run, or 1 if it reads no bit within the run
    read: Indices  # [table]: the bits of the run's number that pick its row
    entries: Vector


class Product:
    """A sum of terms on `n_bits` bits, of which bit 0 is the most significant.

    Its `dtype` is real if all its coefficients are, unless a complex one is asked for.
    """

    def __init__(
        self, terms: Iterable[LocalTerm], n_bits: int, dtype: DTypeLike | None = None
    ) -> None:
        terms = list(_added(terms))
        tables = [_by_output(table, term.flips) for term in terms for table in term.tables]
        is_real = all(np.abs(a.imag).max() <= _REAL * np.abs(a).max() for _, a in tables)
        self.dtype = np.dtype(dtype or (float if is_real else complex))
        self.size = 1 << n_bits
        within = range(max(n_bits - _RUN_BITS, 0), n_bits)
        self._run = 1 << len(within)
        axes = [_axes(bits, within) for bits, _ in tables]
        sizes = [1 << len(own) for own in axes]
        require_memory(32 * sum(sizes), "laying out this sum", "use terms that read fewer qubits")
        rows = [
            np.broadcast_to(spread(array, bits, own), (2,) * len(own)).ravel()
            for (bits, array), own in zip(tables, axes, strict=True)
        ]
        entries = np.concatenate([np.zeros(0), *rows])
        self._layout = _Layout(
            np.array([index_mask(term.flips, n_bits) for term in terms], np.int64),
            np.cumsum([0, *(len(term.tables) for term in terms)]),
            np.cumsum([0, *sizes]),
            np.array([self._run if within[-1] in own else 1 for own in axes], np.int64),
            np.array([index_mask(own, n_bits) // self._run for own in axes], np.int64),
            (entries if self.dtype.kind == "c" else entries.real).astype(self.dtype),
        )

    def __call__(self, vector: Vector, out: Vector | None = None) -> Vector:
        """The product with a vector of this `dtype`. `out` must be another array."""
        out = np.empty(self.size, self.dtype) if out is None else out
        source = np.ascontiguousarray(vector).reshape(-1, self._run).view()
        source.flags.writeable = False  # so that one compiled kernel serves all vectors
        in_threads(
            _multiply, np.arange(len(source)), source, out.reshape(source.shape), self._layout
        )
        return out


def _added(terms: Iterable[LocalTerm]) -> Iterator[LocalTerm]:
    """Fewer terms with the same sum: small ones that flip the same bits share a table."""
    shared: dict[frozenset[int], list[Table]] = defaultdict(list)
    for flips, factors in terms:
        if len(tables := merged(factors)) > 1:
            yield LocalTerm(flips, tables)
            continue
        (bits, array), sums = tables[0], shared[frozenset(flips)]
        unions = [sorted({*own, *bits}) for own, _ in sums]
        k = min(range(len(sums)), key=lambda k: len(unions[k]) - len(sums[k][0]), default=None)
        if k is None or len(unions[k]) > TABLE_QUBITS:
            sums.append((bits, array))
        else:
            own, total = sums[k]
            sums[k] = unions[k], spread(total, own, unions[k]) + spread(array, bits, unions[k])
    yield from (LocalTerm(flips, [table]) for flips, sums in shared.items() for table in sums)


def _by_output(table: Table, flips: Set[int]) -> Table:
    """The table as a function of the bits after the flip."""
    bits, array = table
    return bits, np.flip(array, tuple(k for k, bit in enumerate(bits) if bit in flips))


def _axes(bits: Sequence[int], within: range) -> list[int]:
    """A table that reads any bit within the run is laid out over all of them."""
    return sorted({*bits, *within} if any(bit in within for bit in bits) else bits)


@jit_inline
def _row(layout: _Layout, table: int, run: int) -> Vector:
    """A table's coefficients in one run. The bits that it reads, packed, number its row."""
    row, weight, left = 0, 1, layout.read[table]
    while left:
        lowest = left & -left
        row += weight if run & lowest else 0
        weight, left = 2 * weight, left ^ lowest
    start = layout.first_entry[table] + row * layout.row_length[table]
    return layout.entries[start : start + layout.row_length[table]]


@jit_fused
def _multiply(runs: Indices, vector: Vector, out: Vector, layout: _Layout) -> None:
    """out[x] = Σ_terms coefficient(x) · vector[x ⊕ flips], for each x in `runs`."""
    length = vector.shape[1]
    total, product = np.empty(length, vector.dtype), np.empty(length, vector.dtype)
    for run in runs:
        total[:] = 0
        for term, flips in enumerate(layout.flips):
            source, within = vector[run ^ flips // length], np.uint64(flips % length)
            first, last = layout.first_table[term], layout.first_table[term + 1]
            row = _row(layout, first, run)
            for table in range(first + 1, last):
                other = _row(layout, table, run)
                for i in range(length):
                    product[i] = row[i % len(row)] * other[i % len(other)]
                row = product
            # One loop for each case, so that those in order are vectorised.
            if len(row) == 1 and within:
                for i in range(length):
                    total[i] += row[0] * source[np.uint64(i) ^ within]
            elif len(row) == 1:
                coefficient = row[0]
                for i in range(length):
                    total[i] += coefficient * source[i]
            elif within:
                for i in range(length):
                    total[i] += row[i] * source[np.uint64(i) ^ within]
            else:
                for i in range(length):
                    total[i] += row[i] * source[i]
        target = out[run]
        for i in range(length):
            target[i] = total[i]
