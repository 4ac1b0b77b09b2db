r"""A row applied one hexagon at a time, in place, in four lanes of the processor's registers.

A vector's index has a *digit* from 0 to 3 for each hexagon: twice the ket's bit, plus the bra's.
The first hexagon's digits, before and after, are held fixed, which cuts the ring open. The other
hexagons are the *sites* of a chain, and the row replaces their digits from left to right::

    row after       left ------- new
                        \       /   \
                         \     /     \
                          \   /       \
    row before             old ------- right

One step applies a *face*: a 4×4 matrix [new, old] on one digit. It depends on the digit to the
left, which is already new, and on that to the right, which is still old.

Every product with a row is a sum of four such chains. They run together, each in one *lane* of a
register: entry i of the vector in lane l is work[4i + l].
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from semion_tn.statevector.lanes import (
    imaginary_parts,
    multiply_add,
    real_parts,
    register_address,
    swapped_parts,
)
from semion_tn.support.arrays import Amplitudes
from semion_tn.support.jit import jit

LANES = 4
N_DIGITS = 4  # the values that a digit takes
_CACHED_SITES = 6  # the last sites, over whose digits the lanes fit in a core's cache
_FACE_ENTRIES = N_DIGITS * N_DIGITS * LANES


def _row_times_values(builder: Any, entries: list[Any], values: list[Any]) -> Any:
    """Emit Σ entry·value over registers of complex lanes.

    As (a + ib)·v = a·v + i·(b·v), the sums of a·v and of b·v are kept apart, and the second is
    multiplied by i only once, at the end.
    """
    register = values[0].type
    nothing = register([-0.0] * register.count)  # −0 + x is x for every x, and needs no instruction
    by_real = nothing
    by_imaginary = nothing
    for entry, value in zip(entries, values, strict=True):
        by_real = multiply_add(builder, real_parts(builder, entry), value, by_real)
        by_imaginary = multiply_add(builder, imaginary_parts(builder, entry), value, by_imaginary)
    signs = register([-1.0, 1.0] * LANES)  # i·(x, y) = (−y, x)
    return multiply_add(builder, swapped_parts(builder, by_imaginary), signs, by_real)


@intrinsic  # type: ignore[untyped-decorator]
def _multiply(_: Any, work: Any, i: Any, stride: Any, faces: Any, j: Any) -> Any:
    """In each lane, apply one face to the four entries work[i + digit·stride + lane], in place.

    The face is indexed [new, old, lane], and starts at faces[j]. numba does not find the vector
    instructions by itself, so this writes them for LLVM, as `statevector.lanes` does. Only compiled
    code can call it. In the body, each argument is its numba type.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        work_array, work_start, digit_stride, faces_array, face_start = arguments
        register = ir.VectorType(ir.DoubleType(), 2 * LANES)
        integer = ir.IntType(64)

        def address_of_digit(digit: int) -> Any:
            index = builder.add(work_start, builder.mul(digit_stride, integer(digit)))
            return register_address(context, builder, work, work_array, index, register)

        def face_entry(new: int, old: int) -> Any:
            index = builder.add(face_start, integer((N_DIGITS * new + old) * LANES))
            address = register_address(context, builder, faces, faces_array, index, register)
            return builder.load(address, align=1)

        addresses = [address_of_digit(digit) for digit in range(N_DIGITS)]
        old_values = [builder.load(address, align=1) for address in addresses]
        for new, address in enumerate(addresses):
            entries = [face_entry(new, old) for old in range(N_DIGITS)]
            builder.store(_row_times_values(builder, entries, old_values), address, align=1)

    return types.void(work, i, stride, faces, j), generate


@jit
def _apply_face(
    work: Amplitudes, faces: Amplitudes, site: int, n_sites: int, first: int, count: int
) -> None:
    """Replace the digit of one site, in place, in part of `work`.

    The digits of the earlier sites form a number, the *prefix*. The part is that with the `count`
    prefixes from `first` on, and nothing outside it is read or written. At an end of the chain the
    missing neighbour's digit counts as 0.

    Args:
        faces: flat, in the order [site, left, right, new, old, lane].
    """
    stride = LANES << (2 * (n_sites - 1 - site))  # between two values of this site's digit
    n_right = N_DIGITS if site < n_sites - 1 else 1
    run = stride // n_right  # so many consecutive entries share their neighbours' digits
    for prefix in range(first, first + count):
        left = prefix % N_DIGITS
        for right in range(n_right):
            face = ((site * N_DIGITS + left) * N_DIGITS + right) * _FACE_ENTRIES
            start = prefix * N_DIGITS * stride + right * run
            for i in range(start, start + run, LANES):
                _multiply(work, i, stride, faces, face)


@jit
def sum_of_chains(
    faces: Amplitudes, sources: Amplitudes, out: Amplitudes, work: Amplitudes, backwards: bool
) -> None:
    """out = Σ_lane chain_lane(sources[lane]). The faces and the sources are left as they are.

    Args:
        faces: indexed [site, left, right, new, old, lane].
        sources: one vector for each lane, or a single one that every lane starts from.
        work: scratch from `workspace`, with `LANES` entries for each of `out`.
        backwards: take the sites from the last to the first, as an adjoint does.
    """
    n_sites = len(faces)
    flat_faces = faces.ravel()
    source_step = len(sources) // LANES  # 0 if there is a single source
    for i in range(len(out)):
        for lane in range(LANES):
            work[LANES * i + lane] = sources[lane * source_step, i]

    # An outer site takes a pass over all of `work`. The inner sites are all applied to one block,
    # which has given outer digits and stays in the cache, before the next block is touched.
    n_outer = max(n_sites - _CACHED_SITES, 0)
    if not backwards:
        for site in range(n_outer):
            _apply_face(work, flat_faces, site, n_sites, 0, 1 << (2 * site))
    for block in range(1 << (2 * n_outer)):
        for step in range(n_sites - n_outer):
            site = n_sites - 1 - step if backwards else n_outer + step
            n_prefixes = 1 << (2 * (site - n_outer))
            _apply_face(work, flat_faces, site, n_sites, block * n_prefixes, n_prefixes)
    if backwards:
        for site in range(n_outer - 1, -1, -1):
            _apply_face(work, flat_faces, site, n_sites, 0, 1 << (2 * site))

    for i in range(len(out)):
        out[i] = work[LANES * i] + work[LANES * i + 1] + work[LANES * i + 2] + work[LANES * i + 3]


def workspace(size: int) -> Amplitudes:
    """Room for `LANES` vectors of `size`, placed so that no register straddles two cache lines."""
    room = np.empty(LANES * (size + 1), complex)
    register_bytes = LANES * room.itemsize
    bytes_to_boundary = -room.ctypes.data % register_bytes
    skipped = bytes_to_boundary // room.itemsize
    return room[skipped : skipped + LANES * size]
