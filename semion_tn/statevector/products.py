"""The product of a sum of local terms with a vector, in one pass and with no matrix.

The vector is cut into runs of consecutive amplitudes. A run of the result is a sum over the terms,
each of which gives one run of the input times a row of coefficients. A term reads few bits, so it
has few different rows, and they are laid out in advance.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from semion_tn.algebra.operator import Operator
from semion_tn.algebra.phases import spread
from semion_tn.statevector.kernels import (
    Table,
    Vector,
    in_threads,
    index_mask,
    merged,
)
from semion_tn.statevector.lanes import LANE_BITS, LANES, add_products
from semion_tn.support.arrays import Ints
from semion_tn.support.errors import InputError
from semion_tn.support.jit import jit_fused, jit_inline
from semion_tn.support.memory import require_memory

_RUN_BITS = 9
_SHARED_BITS = 13  # a table that terms share is laid out over no more, to stay in the cache
_SMALLEST = 1e-300
_REAL = 1e-14  # a smaller imaginary part, relative to a table's entries, is rounding


class LocalTerm(NamedTuple):
    """Multiply by each table, which reads some bits of the input, and then flip some bits."""

    flips: Set[int]
    tables: Sequence[Table]


def local_terms(terms: Iterable[tuple[complex, Operator]]) -> list[LocalTerm]:
    """Weighted operators, on the qubits themselves."""
    return [LocalTerm(op.flips, [((), np.asarray(weight)), *op.factors()]) for weight, op in terms]


class _Layout(NamedTuple):
    flips: Ints  # [term]: the bits of the index that it flips
    first_table: Ints  # [term], and one more: its tables end where the next term's start
    first_entry: Ints  # [table]: where its rows start in `entries`
    row_length: Ints  # [table]: that of a run, or of the lanes if it is constant in a run
    read: Ints  # [table]: the bits of the run's number that pick its row
    entries: Vector


class Product:
    """A sum of terms on `n_bits` bits, of which bit 0 is the most significant.

    Its `dtype` is real if all its coefficients are, unless a complex one is asked for. If it is
    Hermitian, its levels lie within `bounds`.
    """

    def __init__(
        self, terms: Iterable[LocalTerm], n_bits: int, dtype: DTypeLike | None = None
    ) -> None:
        within = range(n_bits - max(min(n_bits, _RUN_BITS), LANE_BITS), n_bits)  # of each run
        terms = list(_added(terms, within))
        tables = [_by_output(table, term.flips) for term in terms for table in term.tables]
        is_real = all(np.abs(a.imag).max() <= _REAL * np.abs(a).max() for _, a in tables)
        self.dtype = np.dtype(dtype or (float if is_real else complex))
        self.size = 1 << n_bits
        self.bounds = _bounds(terms)
        self.width = self.bounds[1] - self.bounds[0] or 1.0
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
            np.array([self._run if within[0] in own else LANES for own in axes], np.int64),
            np.array([index_mask(own, n_bits) // self._run for own in axes], np.int64),
            (entries if self.dtype.kind == "c" else entries.real).astype(self.dtype),
        )

    def __call__(self, vector: Vector, out: Vector | None = None) -> Vector:
        """The product with a vector of this `dtype`. `out` must be another array."""
        out = np.empty(self.size, self.dtype) if out is None else out
        if vector.size != self.size or vector.dtype != self.dtype:
            raise TypeError(f"expected {self.size} numbers of type {self.dtype}")
        if self.size < LANES:
            padded = np.pad(vector.ravel(), (0, LANES - self.size))
            out[:] = self._times(padded, np.empty_like(padded))[: self.size]
            return out
        return self._times(np.ascontiguousarray(vector).ravel(), out)

    def of_any(self, vector: Vector) -> Vector:
        """The product with a vector of any type and shape, as SciPy may give."""
        return self(np.asarray(vector, self.dtype))

    def _times(self, vector: Vector, out: Vector) -> Vector:
        source = vector.view()
        source.flags.writeable = False  # so that one compiled kernel serves all vectors
        in_threads(
            _multiply, np.arange(len(out) // self._run), source, out, self._run, self._layout
        )
        return out


class Scaled(NamedTuple):
    """A Hermitian sum as offset + unit·product. Solvers work on `product`, whose weights are at
    most 1, so that neither the user's unit of energy nor a constant term can affect them."""

    offset: float
    unit: float  # a power of 2
    product: Product
    finest: float  # the smallest weight in `product`


def scaled(terms: Iterable[LocalTerm], n_bits: int, dtype: DTypeLike | None = None) -> Scaled:
    """The terms that are constant go into the offset. In a sector, every Q_v is one."""
    constants, others, sizes = [], [], []
    for flips, factors in terms:
        tables = merged(factors)
        if not flips and all((array == array.flat[0]).all() for _, array in tables):
            constants.append(math.prod(complex(array.flat[0]) for _, array in tables).real)
        else:
            others.append(LocalTerm(flips, tables))
            sizes.append(math.prod(float(np.abs(array).max()) for _, array in tables))
    if not sum(sizes) + sum(map(abs, constants)) < math.inf or min(sizes, default=1) < _SMALLEST:
        raise InputError("this sum's weights are at the end of a float's range: use another unit")
    unit = math.ldexp(1, math.frexp(max(sizes, default=0.5))[1])
    divided = [
        LocalTerm(flips, [(bits, array / unit), *rest]) for flips, ((bits, array), *rest) in others
    ]
    finest = min(sizes, default=unit) / unit
    return Scaled(math.fsum(constants), unit, Product(divided, n_bits, dtype), finest)


def blas_on_one_thread() -> AbstractContextManager[object]:
    """Between their calls, the threads of BLAS would spin on the cores that a product needs."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _added(terms: Iterable[LocalTerm], within: range) -> Iterator[LocalTerm]:
    """Fewer terms with the same sum: small ones that flip the same bits share a table."""
    shared: dict[frozenset[int], list[Table]] = defaultdict(list)
    for flips, factors in terms:
        if len(tables := merged(factors)) > 1:
            yield LocalTerm(flips, tables)
            continue
        (bits, array), sums = tables[0], shared[frozenset(flips)]
        unions = [sorted({*own, *bits}) for own, _ in sums]
        sizes = [len(_axes(union, within)) for union in unions]
        fitting = [
            k for k, size in enumerate(sizes) if size <= max(_SHARED_BITS, len(_axes(bits, within)))
        ]
        k = min(fitting, key=lambda k: sizes[k] - len(_axes(sums[k][0], within)), default=None)
        if k is None:
            sums.append((bits, array))
        else:
            own, total = sums[k]
            sums[k] = unions[k], spread(total, own, unions[k]) + spread(array, bits, unions[k])
    yield from (LocalTerm(flips, [table]) for flips, sums in shared.items() for table in sums)


def _bounds(terms: Sequence[LocalTerm]) -> tuple[float, float]:
    """By Gershgorin's theorem, table by table."""
    low = high = 0.0
    for flips, tables in terms:
        if flips or len(tables) > 1:
            radius = math.prod(float(np.abs(array).max()) for _, array in tables)
            low, high = low - radius, high + radius
        else:
            low, high = low + float(tables[0][1].real.min()), high + float(tables[0][1].real.max())
    return low, high


def _by_output(table: Table, flips: Set[int]) -> Table:
    """The table as a function of the bits after the flip."""
    bits, array = table
    return bits, np.flip(array, tuple(k for k, bit in enumerate(bits) if bit in flips))


def _axes(bits: Sequence[int], within: range) -> list[int]:
    """A table is laid out over the lanes, or over the whole run if it reads any bit within it."""
    return sorted({*bits, *(within if any(bit in within for bit in bits) else within[-LANE_BITS:])})


@jit_inline
def _row_number(run: int, read: int) -> int:
    """The bits `read` of a run's number, packed together."""
    row, weight = 0, 1
    while read:
        lowest = read & -read
        row += weight if run & lowest else 0
        weight, read = 2 * weight, read ^ lowest
    return row


@jit_fused
def _multiply(runs: Ints, vector: Vector, out: Vector, length: int, layout: _Layout) -> None:
    """out[x] = Σ_terms coefficient(x) · vector[x ⊕ flips], for each x in `runs`.

    It takes no views of arrays, so that the threads share no reference counts.
    """
    term_flips, first_table, first_entry, row_length, read, entries = layout
    total, product = np.empty(length, vector.dtype), np.empty(length, vector.dtype)
    for run in runs:
        total[:] = 0
        for term in range(len(term_flips)):
            among_lanes = term_flips[term] % LANES
            source = run * length ^ term_flips[term] ^ among_lanes
            first, last = first_table[term], first_table[term + 1]
            if last - first == 1:
                row = first_entry[first] + _row_number(run, read[first]) * row_length[first]
                wrap = row_length[first] - 1
                for i in range(0, length, LANES):
                    add_products(
                        total, i, entries, row + (i & wrap), vector, source ^ i, among_lanes
                    )
                continue
            product[:] = 1
            for table in range(first, last):
                row = first_entry[table] + _row_number(run, read[table]) * row_length[table]
                for i in range(length):
                    product[i] *= entries[row + (i & row_length[table] - 1)]
            for i in range(0, length, LANES):
                add_products(total, i, product, i, vector, source ^ i, among_lanes)
        for i in range(np.uint64(length)):
            out[np.uint64(run * length) + i] = total[i]
