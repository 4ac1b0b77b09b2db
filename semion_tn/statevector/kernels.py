"""Compiled loops over blocks of amplitudes, and the tables of phases that they read.

An index splits into a block number and a place in the block. An operator's factors are merged
into a few tables; for each table, the block gives an offset and the place gives a look-up index.
The kernels release the GIL, and `in_threads` shares the blocks out.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.operator import Operator
from semion_tn.algebra.phases import spread
from semion_tn.support.arrays import Ints
from semion_tn.support.jit import jit, jit_fused

BLOCK_QUBITS = 10
TABLE_QUBITS = 12  # all that B_p reads on a hexagon
_THREADED_FROM = 256  # blocks

Vector = NDArray[Any]
Table = tuple[Sequence[int], Vector]  # qubits, and an array with one axis for each
T = TypeVar("T")


class Compiled(NamedTuple):
    """An operator, laid out for one size and type of vector."""

    flip_block: int
    flip_place: int
    values: Vector  # all tables, end to end
    starts: Ints  # [table]
    block_strides: Ints  # [table, bit of the block number]
    lookups: NDArray[np.uint32]  # [table, place in the block]


def index_mask(qubits: Iterable[int], n_qubits: int) -> int:
    """The bits of an amplitude's index that belong to `qubits`. Qubit 0 is the most significant."""
    return sum(1 << (n_qubits - 1 - q) for q in qubits)


def merged(factors: Iterable[Table]) -> list[Table]:
    """The same product in fewer tables."""
    groups: list[Table] = []
    for qubits, table in factors:
        if groups and len(union := sorted({*groups[-1][0], *qubits})) <= TABLE_QUBITS:
            before, product = groups.pop()
            groups.append((union, spread(product, before, union) * spread(table, qubits, union)))
        else:
            groups.append((qubits, table))
    return groups


@lru_cache(maxsize=256)
def compiled(operator: Operator, n_qubits: int, dtype: np.dtype[Any]) -> Compiled:
    """Merge the operator's factors into tables, and work out how to index them."""
    groups = merged(operator.factors())
    low = min(n_qubits, BLOCK_QUBITS)
    strides = np.zeros((len(groups), n_qubits), np.int64)
    for row, (members, _) in zip(strides, groups, strict=True):
        for axis, q in enumerate(members):
            row[n_qubits - 1 - q] = 1 << (len(members) - 1 - axis)
    place_bits = np.arange(1 << low) >> np.arange(low)[:, None] & 1
    flip = index_mask(operator.flips, n_qubits)
    return Compiled(
        flip >> low,
        flip % (1 << low),
        np.concatenate([table.ravel() for _, table in groups]).astype(dtype),
        np.cumsum([0] + [table.size for _, table in groups[:-1]]),
        strides[:, low:].copy(),
        (strides[:, :low] @ place_bits).astype(np.uint32),
    )


def in_threads(kernel: Callable[..., T], blocks: Ints, *arguments: object) -> list[T]:
    """`kernel(share, *arguments)` for consecutive shares of `blocks`, one to each thread."""
    threads = numba.config.NUMBA_NUM_THREADS
    if len(blocks) < _THREADED_FROM or threads == 1:
        return [kernel(blocks, *arguments)]
    first, *others = np.array_split(blocks, threads)
    running = [_helpers(os.getpid()).submit(kernel, share, *arguments) for share in others]
    return [kernel(first, *arguments), *(share.result() for share in running)]


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """Threads that stay, as new ones start on their parent's core. A forked process has its own."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS - 1)


@jit_fused
def _phases(op: Compiled, block: int, scratch: Vector) -> tuple[Vector, NDArray[np.uint32]]:
    """(table, lookup) such that table[lookup[place]] is the phase at each place in `block`."""
    for t in range(len(op.starts)):
        start = op.starts[t]
        for bit in range(op.block_strides.shape[1]):
            start += (block >> bit & 1) * op.block_strides[t, bit]
        table, lookup = op.values[start:], op.lookups[t]
        if len(op.starts) == 1:
            return table, lookup
        for j in range(len(lookup)):
            scratch[j] = table[lookup[j]] * scratch[j] if t else table[lookup[j]]
    return scratch, np.arange(len(scratch), dtype=np.uint32)


@jit
def _any(amplitudes: Vector) -> bool:
    """Whether one is not exactly zero."""
    for amplitude in amplitudes:  # noqa: SIM110 (numba has no generator expressions)
        if amplitude != 0:
            return True
    return False


@jit_fused
def transform(
    blocks: Ints, vector: Vector, occupied: NDArray[np.bool_], op: Compiled, keep: float
) -> None:
    """v ← keep·v + O v in place, on each of `blocks` and the block that O pairs it with."""
    scratch = np.empty((4, vector.shape[1]), vector.dtype)
    from_u, from_v = scratch[2], scratch[3]
    size, flip = np.uint32(vector.shape[1]), np.uint32(op.flip_place)
    for block in blocks:
        partner = block ^ op.flip_block
        u, v = vector[block], vector[partner]
        u_table, u_lookup = _phases(op, block, scratch[0])
        v_table, v_lookup = _phases(op, partner, scratch[1])
        # Memory is read and written in order, for the prefetcher; only the scratch is permuted.
        for i in range(size):
            from_u[i], from_v[i] = u_table[u_lookup[i]] * u[i], v_table[v_lookup[i]] * v[i]
        if keep == 0:
            for i in range(size):
                u[i], v[i] = from_v[np.uint32(i ^ flip)], from_u[np.uint32(i ^ flip)]
        else:
            for i in range(size):
                a, b = u[i], v[i]
                u[i] = complex(keep * a.real, keep * a.imag) + from_v[np.uint32(i ^ flip)]
                v[i] = complex(keep * b.real, keep * b.imag) + from_u[np.uint32(i ^ flip)]
        occupied[block], occupied[partner] = _any(u), _any(v)


@jit_fused
def overlaps(blocks: Ints, bra: Vector, ket: Vector, op: Compiled) -> NDArray[np.complex128]:
    """The part of ⟨bra|O|ket⟩ that comes from each of the ket's `blocks`."""
    size = ket.shape[1]
    scratch = np.empty(size, ket.dtype)
    flip = np.uint32(op.flip_place)
    parts = np.empty(len(blocks), np.complex128)
    for k, block in enumerate(blocks):
        u, v = bra[block ^ op.flip_block], ket[block]
        table, lookup = _phases(op, block, scratch)
        total = 0j
        for i in range(np.uint32(size)):
            total += u[np.uint32(i ^ flip)].conjugate() * (table[lookup[i]] * v[i])
        parts[k] = total
    return parts
