"""One operator applied to a state vector: the compiled loops, and the tables that they read.

The vector is stored as [block, place], which splits the bits of an amplitude's index in two::

    qubit    0   1   ...   n−11 | n−10   ...   n−1
             '-- block number --' '---- place ----'

An operator flips some qubits, so it pairs each block with a partner and permutes the places. It
also multiplies by a phase, which is a product of tables that each read a few qubits. The position
of an entry in such a table is a sum over those qubits, so it splits in the same way::

    phase = table[offset from the block number + lookup[place]]

The offset is found once for each block, and the lookup once for each operator. The kernels release
the GIL, so `threads.in_threads` can share the blocks out.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.operator import Operator
from semion_tn.algebra.phases import spread
from semion_tn.support.arrays import Ints
from semion_tn.support.jit import jit, jit_fused

BLOCK_QUBITS = 10  # the qubits that number the places in a block
TABLE_QUBITS = 12  # the most that a merged table reads: all that B_p reads on a hexagon

Vector = NDArray[Any]  # real or complex, in single or double precision
Table = tuple[Sequence[int], Vector]  # qubits, and an array with an axis of length 2 for each


class Compiled(NamedTuple):
    """An operator, laid out for one size and type of vector.

    Attributes:
        flip_block: the bits of the block number that the operator flips.
        flip_place: the bits of the place that it flips.
        values: the entries of all its tables, end to end.
        starts: [table], where each table begins in `values`.
        block_strides: [table, bit of the block number], what the bit adds to an entry's position.
        lookups: [table, place], what the place adds to an entry's position.
    """

    flip_block: int
    flip_place: int
    values: Vector
    starts: Ints
    block_strides: Ints
    lookups: NDArray[np.uint32]

    def times(self, weight: complex) -> "Compiled":
        """The operator times a number, which goes into a copy of its first table."""
        if weight == 1:
            return self
        end_of_first = self.starts[1] if len(self.starts) > 1 else len(self.values)
        values = self.values.copy()
        values[:end_of_first] *= weight
        return self._replace(values=values)


def index_mask(qubits: Iterable[int], n_qubits: int) -> int:
    """The bits of an amplitude's index that belong to `qubits`. Qubit 0 is the most significant.

    >>> bin(index_mask([0, 2], 4))
    '0b1010'
    """
    return sum(1 << (n_qubits - 1 - q) for q in qubits)


def merged(factors: Iterable[Table]) -> list[Table]:
    """A product of tables, as fewer tables.

    Each is multiplied into the one before it, if the two read at most `TABLE_QUBITS` together.
    """
    tables: list[Table] = []
    for qubits, array in factors:
        if tables:
            last_qubits, last_array = tables[-1]
            union = sorted({*last_qubits, *qubits})
            if len(union) <= TABLE_QUBITS:
                product = spread(last_array, last_qubits, union) * spread(array, qubits, union)
                tables[-1] = (union, product)
                continue
        tables.append((qubits, array))
    return tables


# A bounded memo of a pure function. Operators compare by value, and callers build equal ones again
# and again, like `Operator.x([0])`, so no one object could keep the result. B_p's takes 70 KiB.
@lru_cache(maxsize=256)
def compiled(operator: Operator, n_qubits: int, dtype: np.dtype[Any]) -> Compiled:
    """Merge an operator's factors into a few tables, and work out how to index them."""
    tables = merged(operator.factors())
    entries = [array.ravel() for _, array in tables]
    sizes = [array.size for array in entries]

    n_place_bits = min(n_qubits, BLOCK_QUBITS)
    block_size = 1 << n_place_bits
    strides = _strides(tables, n_qubits)
    bits_of_places = (np.arange(block_size) >> np.arange(n_place_bits)[:, None]) & 1  # [bit, place]
    lookups = strides[:, :n_place_bits] @ bits_of_places

    flip_block, flip_place = divmod(index_mask(operator.flips, n_qubits), block_size)
    return Compiled(
        flip_block=flip_block,
        flip_place=flip_place,
        values=np.concatenate(entries).astype(dtype),
        starts=np.cumsum([0, *sizes[:-1]]),
        block_strides=strides[:, n_place_bits:].copy(),
        lookups=lookups.astype(np.uint32),
    )


def _strides(tables: Sequence[Table], n_qubits: int) -> Ints:
    """[table, bit of an amplitude's index]: what the bit adds to a position in the flat table.

    Bit 0 is the least significant. A bit that the table does not read adds 0.
    """
    strides = np.zeros((len(tables), n_qubits), np.int64)
    for t, (qubits, _) in enumerate(tables):
        for axis, qubit in enumerate(qubits):
            strides[t, n_qubits - 1 - qubit] = 1 << (len(qubits) - 1 - axis)
    return strides


@jit_fused
def _phases(operator: Compiled, block: int, scratch: Vector) -> tuple[Vector, NDArray[np.uint32]]:
    """(table, lookup) such that table[lookup[place]] is the phase at each place in `block`.

    A single table serves as it is. Several are multiplied out into `scratch`, which has an entry
    for each place.
    """
    n_tables = len(operator.starts)
    for t in range(n_tables):
        start = operator.starts[t]
        for bit in range(operator.block_strides.shape[1]):
            start += ((block >> bit) & 1) * operator.block_strides[t, bit]
        table = operator.values[start:]
        lookup = operator.lookups[t]
        if n_tables == 1:
            return table, lookup
        for place in range(len(lookup)):
            factor = table[lookup[place]]
            scratch[place] = factor if t == 0 else factor * scratch[place]
    return scratch, np.arange(len(scratch), dtype=np.uint32)


@jit
def _has_nonzero(amplitudes: Vector) -> bool:
    """Whether any of the amplitudes is not exactly zero."""
    for amplitude in amplitudes:  # noqa: SIM110 (numba has no generator expressions)
        if amplitude != 0:
            return True
    return False


@jit_fused
def transform(
    blocks: Ints, vector: Vector, occupied: NDArray[np.bool_], operator: Compiled, keep: float
) -> None:
    """Replace ψ by keep·ψ + Oψ, on each of `blocks` and on the partner that O pairs it with.

    `blocks` must name only one block of each pair, so that no two threads touch the same block. A
    block may be its own partner. Afterwards `occupied` is true for those of these blocks that have
    an amplitude other than zero.

    Args:
        vector: the amplitudes of ψ, indexed [block, place].
    """
    scratch = np.empty((4, vector.shape[1]), vector.dtype)
    # Each amplitude times its phase, still at its place before the flip.
    from_here = scratch[2]
    from_there = scratch[3]
    # With unsigned indices, numba leaves out its test for negative ones.
    size = np.uint32(vector.shape[1])
    flip = np.uint32(operator.flip_place)
    for block in blocks:
        partner = block ^ operator.flip_block
        here = vector[block]
        there = vector[partner]
        table_here, lookup_here = _phases(operator, block, scratch[0])
        table_there, lookup_there = _phases(operator, partner, scratch[1])
        # The vector is read and written in order, for the prefetcher. Only the scratch is permuted.
        for i in range(size):
            leaving_here = table_here[lookup_here[i]] * here[i]
            leaving_there = table_there[lookup_there[i]] * there[i]
            from_here[i] = leaving_here
            from_there[i] = leaving_there
        if keep == 0:
            for i in range(size):
                source = np.uint32(i ^ flip)
                new_here = from_there[source]
                new_there = from_here[source]
                here[i] = new_here
                there[i] = new_there
        else:
            for i in range(size):
                source = np.uint32(i ^ flip)
                # Both are read before either is written, as the two blocks may be the same one.
                old_here = here[i]
                old_there = there[i]
                # Scaling each part takes two products. `keep * old_here` would take four.
                kept_here = complex(keep * old_here.real, keep * old_here.imag)
                kept_there = complex(keep * old_there.real, keep * old_there.imag)
                here[i] = kept_here + from_there[source]
                there[i] = kept_there + from_here[source]
        occupied[block] = _has_nonzero(here)
        occupied[partner] = _has_nonzero(there)


@jit_fused
def overlaps(blocks: Ints, bra: Vector, ket: Vector, operator: Compiled) -> NDArray[np.complex128]:
    """The part of ⟨bra|O|ket⟩ that comes from each of the ket's `blocks`.

    Both vectors are indexed [block, place], and neither is changed. Each block is summed apart and
    in double precision, so the parts do not depend on how the threads share the blocks.
    """
    size = ket.shape[1]
    scratch = np.empty(size, ket.dtype)
    flip = np.uint32(operator.flip_place)
    parts = np.empty(len(blocks), np.complex128)
    for k, block in enumerate(blocks):
        bra_block = bra[block ^ operator.flip_block]
        ket_block = ket[block]
        table, lookup = _phases(operator, block, scratch)
        total = 0j
        for i in range(np.uint32(size)):
            flipped = np.uint32(i ^ flip)
            total += bra_block[flipped].conjugate() * (table[lookup[i]] * ket_block[i])
        parts[k] = total
    return parts
