"""The product of a sum of local terms with a vector, in one pass and with no matrix.

Each term flips some bits and multiplies by a coefficient, so the product is

    out[x] = Σ_terms coefficient(x) · vector[x ⊕ flips].

The vector is cut into *runs* of 512 consecutive amplitudes, and a run into registers of 8 *lanes*::

    bit      0   1   ...   n−10 | n−9   ...   n−4 | n−3  n−2  n−1
             '--- run number ---' '------ within the run -------'
                                                    '-- lane ---'

For one run of the result, each term gives one run of the input times a *row* of coefficients. A
term reads few bits of the run number, so it has few different rows, and they are laid out in
advance. A row that is constant within the run is stored for the 8 lanes only.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from semion_tn.algebra.operator import Operator
from semion_tn.algebra.phases import spread
from semion_tn.statevector.kernels import Table, Vector, index_mask, merged
from semion_tn.statevector.lanes import LANE_BITS, LANES, add_products
from semion_tn.statevector.threads import in_threads
from semion_tn.support.arrays import Ints
from semion_tn.support.jit import jit_fused, jit_inline
from semion_tn.support.memory import require_memory

_RUN_BITS = 9
_SHARED_BITS = 13  # a table that terms share is laid out over no more, to stay in the cache
_REAL = 1e-14  # a smaller imaginary part, relative to a table's entries, is rounding
_BYTES_PER_ENTRY = 32  # while the rows are joined, each complex entry is held twice


class LocalTerm(NamedTuple):
    """One term of a sum: multiply by each of `tables`, and then flip the bits `flips`.

    The tables read the bits of the input, before the flip.
    """

    flips: Set[int]
    tables: Sequence[Table]


def local_terms(terms: Iterable[tuple[complex, Operator]]) -> list[LocalTerm]:
    """Pairs (weight, operator) as terms whose bits are the qubits. A weight reads no bit."""
    converted = []
    for weight, operator in terms:
        weight_table: Table = ((), np.asarray(weight))
        converted.append(LocalTerm(operator.flips, [weight_table, *operator.factors()]))
    return converted


def largest_coefficient(tables: Iterable[Table]) -> float:
    """An upper bound on the modulus of a product of tables."""
    return math.prod(float(np.abs(array).max()) for _, array in tables)


class _Layout(NamedTuple):
    """A sum of terms, as the flat arrays that `_multiply` reads.

    Attributes:
        flips: [term], the bits of the index that the term flips.
        first_table: [term] and one more, where its tables start. They end at the next term's.
        first_entry: [table], where its rows start in `entries`.
        row_length: [table], the length of a run, or `LANES` if the table is constant in a run.
        row_bits: [table], the bits of the run number that pick its row.
        entries: the rows of all the tables, end to end.
    """

    flips: Ints
    first_table: Ints
    first_entry: Ints
    row_length: Ints
    row_bits: Ints
    entries: Vector


class Product:
    """A sum of terms, laid out so that calling it multiplies a vector.

    Args:
        terms: the terms to add up.
        n_bits: the number of bits in an index. Bit 0 is the most significant.
        dtype: the type of the vectors. By default it is real if all the coefficients are.

    Attributes:
        size: the length of a vector.
        bounds: (low, high). If the sum is Hermitian, all its levels lie between these.
        width: high − low, or 1 if the two are equal, so that one can divide by it.

    >>> Product(local_terms([(2, Operator.x([0]))]), 2)(np.arange(4.0))
    array([4., 6., 0., 2.])
    """

    def __init__(
        self, terms: Iterable[LocalTerm], n_bits: int, dtype: DTypeLike | None = None
    ) -> None:
        # A run fills at least one register. Where the vector is shorter, its first bits are
        # negative: no table reads them, and `__call__` pads the vector.
        n_run_bits = max(min(n_bits, _RUN_BITS), LANE_BITS)
        run_bits = range(n_bits - n_run_bits, n_bits)
        terms = _combined(terms, run_bits)
        tables = _tables_after_flips(terms)
        if dtype is None:
            dtype = float if all(_is_real(array) for _, array in tables) else complex
        low, high = _bounds(terms)

        self.dtype = np.dtype(dtype)
        self.size = 1 << n_bits
        self.bounds = (low, high)
        self.width = 1.0 if high == low else high - low
        self._run = 1 << n_run_bits  # its length
        self._layout = _laid_out(terms, tables, run_bits, self.dtype)

    def __call__(self, vector: Vector, out: Vector | None = None) -> Vector:
        """Multiply a vector of this `size` and `dtype`. `out`, if given, must be another array."""
        if out is None:
            out = np.empty(self.size, self.dtype)
        if vector.size != self.size or vector.dtype != self.dtype:
            raise TypeError(f"expected {self.size} numbers of type {self.dtype}")
        if self.size < LANES:
            padded = np.pad(vector.ravel(), (0, LANES - self.size))
            out[:] = self._times(padded, np.empty_like(padded))[: self.size]
            return out
        return self._times(np.ascontiguousarray(vector).ravel(), out)

    def of_any(self, vector: Vector) -> Vector:
        """Multiply a vector of any type and shape, as SciPy's `LinearOperator` may give."""
        return self(np.asarray(vector, self.dtype))

    def _times(self, vector: Vector, out: Vector) -> Vector:
        """Run the kernel on a flat, contiguous vector that fills at least one register."""
        source = vector.view()
        source.flags.writeable = False  # so that one compiled kernel serves all vectors
        runs = np.arange(len(out) // self._run)
        in_threads(_multiply, runs, source, out, self._run, self._layout)
        return out


def _combined(terms: Iterable[LocalTerm], run_bits: range) -> list[LocalTerm]:
    """Fewer terms with the same sum: small ones that flip the same bits are added into one."""
    combined = []
    sums_by_flips: dict[frozenset[int], list[Table]] = defaultdict(list)
    for term in terms:
        tables = merged(term.tables)
        if len(tables) > 1:
            combined.append(LocalTerm(term.flips, tables))
        else:
            _add_to_nearest(sums_by_flips[frozenset(term.flips)], tables[0], run_bits)
    for flips, sums in sums_by_flips.items():
        combined += [LocalTerm(flips, [table]) for table in sums]
    return combined


def _add_to_nearest(sums: list[Table], table: Table, run_bits: range) -> None:
    """Add `table` into the one of `sums` that it enlarges least, or append it if none has room."""
    bits, array = table
    most_axes = max(_SHARED_BITS, len(_axes(bits, run_bits)))
    added_axes = {}  # for each sum that has room
    for k, (sum_bits, _) in enumerate(sums):
        n_axes = len(_axes({*sum_bits, *bits}, run_bits))
        if n_axes <= most_axes:
            added_axes[k] = n_axes - len(_axes(sum_bits, run_bits))
    if not added_axes:
        sums.append(table)
        return
    nearest = min(added_axes, key=lambda k: added_axes[k])
    sum_bits, sum_array = sums[nearest]
    union = sorted({*sum_bits, *bits})
    sums[nearest] = (union, spread(sum_array, sum_bits, union) + spread(array, bits, union))


def _axes(bits: Iterable[int], run_bits: range) -> list[int]:
    """The bits that a table on `bits` is laid out over, in order.

    Those it reads are joined by all of `run_bits` if it reads any of them, or else by the lanes'.
    """
    read = set(bits)
    row_bits = run_bits[-LANE_BITS:] if read.isdisjoint(run_bits) else run_bits
    return sorted(read.union(row_bits))


def _tables_after_flips(terms: Iterable[LocalTerm]) -> list[Table]:
    """The tables of all the terms in turn, each as a function of the output's bits."""
    tables = []
    for term in terms:
        for bits, array in term.tables:
            flipped_axes = tuple(axis for axis, bit in enumerate(bits) if bit in term.flips)
            tables.append((bits, np.flip(array, flipped_axes)))
    return tables


def _is_real(array: Vector) -> bool:
    """Whether the imaginary parts of the entries are no more than rounding."""
    return bool(np.abs(array.imag).max() <= _REAL * np.abs(array).max())


def _bounds(terms: Iterable[LocalTerm]) -> tuple[float, float]:
    """Bounds on the levels of a Hermitian sum, by Gershgorin's theorem on each term."""
    low = 0.0
    high = 0.0
    for term in terms:
        if term.flips or len(term.tables) > 1:
            radius = largest_coefficient(term.tables)
            low -= radius
            high += radius
        else:
            _, diagonal = term.tables[0]
            low += float(diagonal.real.min())
            high += float(diagonal.real.max())
    return low, high


def _laid_out(
    terms: Sequence[LocalTerm], tables: Sequence[Table], run_bits: range, dtype: np.dtype
) -> _Layout:
    """The arrays that `_multiply` reads, from the terms and their `_tables_after_flips`."""
    n_bits = run_bits.stop
    run_length = 1 << len(run_bits)
    axes_of_tables = [_axes(bits, run_bits) for bits, _ in tables]
    sizes = [1 << len(axes) for axes in axes_of_tables]
    require_memory(
        _BYTES_PER_ENTRY * sum(sizes), "laying out this sum", "use terms that read fewer qubits"
    )

    rows = []
    row_lengths = []
    row_bits = []
    for (bits, array), axes in zip(tables, axes_of_tables, strict=True):
        filled_out = np.broadcast_to(spread(array, bits, axes), (2,) * len(axes))
        rows.append(filled_out.ravel())
        row_lengths.append(run_length if run_bits[0] in axes else LANES)
        row_bits.append(index_mask(axes, n_bits) // run_length)
    entries = np.concatenate(rows) if rows else np.zeros(0)
    if dtype.kind != "c":
        entries = entries.real

    return _Layout(
        flips=np.array([index_mask(term.flips, n_bits) for term in terms], np.int64),
        first_table=np.cumsum([0, *(len(term.tables) for term in terms)]),
        first_entry=np.cumsum([0, *sizes]),
        row_length=np.array(row_lengths, np.int64),
        row_bits=np.array(row_bits, np.int64),
        entries=entries.astype(dtype),
    )


@jit_inline
def _row_number(run: int, row_bits: int) -> int:
    """The bits of the number `run` that the mask `row_bits` selects, packed together in order."""
    row = 0
    weight = 1
    while row_bits:
        lowest_bit = row_bits & -row_bits
        row += weight if run & lowest_bit else 0
        weight *= 2
        row_bits ^= lowest_bit
    return row


@jit_fused
def _multiply(runs: Ints, vector: Vector, out: Vector, run_length: int, layout: _Layout) -> None:
    """out[x] = Σ_terms coefficient(x) · vector[x ⊕ flips], for each x in `runs`.

    Each run of `out` is written once, and nothing else is, so threads can take different runs. The
    kernel takes no views of arrays, so that the threads share no reference counts.
    """
    flips, first_table, first_entry, row_length, row_bits, entries = layout
    total = np.empty(run_length, vector.dtype)
    coefficients = np.empty(run_length, vector.dtype)
    for run in runs:
        run_start = run * run_length
        total[:] = 0
        for term in range(len(flips)):
            # The lowest bits of the flip permute the lanes. The others choose the register to read.
            lane_flip = flips[term] % LANES
            source = run_start ^ flips[term] ^ lane_flip
            first = first_table[term]
            end = first_table[term + 1]
            if end - first == 1:  # the one table's row is used where it lies
                row = first_entry[first] + _row_number(run, row_bits[first]) * row_length[first]
                wrap = row_length[first] - 1  # as a mask, it makes a short row repeat
                for i in range(0, run_length, LANES):
                    add_products(total, i, entries, row + (i & wrap), vector, source ^ i, lane_flip)
            else:
                coefficients[:] = 1
                for table in range(first, end):
                    row = first_entry[table] + _row_number(run, row_bits[table]) * row_length[table]
                    wrap = row_length[table] - 1
                    for i in range(run_length):
                        coefficients[i] *= entries[row + (i & wrap)]
                for i in range(0, run_length, LANES):
                    add_products(total, i, coefficients, i, vector, source ^ i, lane_flip)
        # With unsigned indices, numba leaves out its test for negative ones.
        for i in range(np.uint64(run_length)):
            out[np.uint64(run_start) + i] = total[i]
