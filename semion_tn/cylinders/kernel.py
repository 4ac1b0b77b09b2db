"""A row applied one hexagon at a time, in place, in four lanes of the processor's registers.

A vector has a digit from 0 to 3 for each hexagon: twice the ket's bit, plus the bra's. The first
hexagon's digits, before and after, are held fixed, which cuts the ring open. What is left is a
chain of *faces*: 4×4 matrices on one digit, which depend on the new digit to its left and the old
one to its right. Every product is a sum of four such chains, and each has a lane.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from semion_tn.support.arrays import Amplitudes
from semion_tn.support.jit import jit

LANES = 4
_DIGIT = 4
_CACHED_SITES = 6  # the last digits, over which the lanes fit in a core's own cache
_FACE = _DIGIT * _DIGIT * LANES  # entries


@intrinsic  # type: ignore[untyped-decorator]
def _multiply(_: Any, work: Any, i: Any, stride: Any, faces: Any, j: Any) -> Any:
    """In each lane, apply the face [new, old, lane] at faces[j] to the work[i + digit·stride].

    numba does not find these vector instructions by itself.
    """
    floats = range(2 * LANES)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        register, whole = ir.VectorType(ir.DoubleType(), len(floats)), ir.IntType(64)

        def address(n: int, offset: Any) -> Any:
            """In the array that is argument n, past the index that follows it."""
            array = context.make_array(signature.args[n])(context, builder, arguments[n])
            entry = builder.gep(array.data, [builder.add(arguments[n + 1], offset)])
            return builder.bitcast(entry, register.as_pointer())

        def shuffled(value: Any, order: list[int]) -> Any:
            places = ir.VectorType(ir.IntType(32), len(order))(order)
            return builder.shuffle_vector(value, value, places)

        def multiply_add(a: Any, b: Any, c: Any) -> Any:
            return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])

        places = [address(0, builder.mul(arguments[2], whole(d))) for d in range(_DIGIT)]
        values = [builder.load(place, align=1) for place in places]
        for new, place in enumerate(places):
            by_real = by_imaginary = register([-0.0] * len(floats))  # −0 + x needs no instruction
            for old, value in enumerate(values):
                entry = builder.load(address(3, whole((_DIGIT * new + old) * LANES)), align=1)
                real, imaginary = (shuffled(entry, [n & ~1 | k for n in floats]) for k in (0, 1))
                by_real = multiply_add(real, value, by_real)
                by_imaginary = multiply_add(imaginary, value, by_imaginary)
            swapped = shuffled(by_imaginary, [n ^ 1 for n in floats])  # i·(x, y) = (−y, x)
            total = multiply_add(swapped, register([-1.0, 1.0] * LANES), by_real)
            builder.store(total, place, align=1)

    return types.void(work, i, stride, faces, j), generate


@jit
def _apply_face(
    work: Amplitudes, faces: Amplitudes, site: int, n_sites: int, first: int, count: int
) -> None:
    """Replace the digit `site`, for `count` values of the digits before it, from `first` on.

    At an end of the chain the missing neighbour counts as 0.
    """
    stride = LANES << 2 * (n_sites - 1 - site)
    n_right = _DIGIT if site < n_sites - 1 else 1
    run = stride // n_right
    for higher in range(first, first + count):
        for right in range(n_right):
            face = ((site * _DIGIT + higher % _DIGIT) * _DIGIT + right) * _FACE
            start = higher * _DIGIT * stride + right * run
            for i in range(start, start + run, LANES):
                _multiply(work, i, stride, faces, face)


@jit
def sum_of_chains(
    faces: Amplitudes, sources: Amplitudes, out: Amplitudes, work: Amplitudes, backwards: bool
) -> None:
    """out = Σ_lane chain(sources[lane]). If there is one source, every lane starts from it.

    `faces` is indexed [site, left, right, new, old, lane], and `work` has `LANES` entries for
    each of `out`. An adjoint takes the sites `backwards`.
    """
    n_sites, step, entries = len(faces), len(sources) // LANES, faces.ravel()
    n_outer = max(n_sites - _CACHED_SITES, 0)  # the others go block by block
    for i in range(len(out)):
        for lane in range(LANES):
            work[LANES * i + lane] = sources[lane * step, i]
    for site in range(0 if backwards else n_outer):
        _apply_face(work, entries, site, n_sites, 0, 1 << 2 * site)
    for block in range(1 << 2 * n_outer):
        for k in range(n_outer, n_sites):
            site = n_outer + n_sites - 1 - k if backwards else k
            count = 1 << 2 * (site - n_outer)
            _apply_face(work, entries, site, n_sites, block * count, count)
    for site in range(n_outer - 1 if backwards else -1, -1, -1):
        _apply_face(work, entries, site, n_sites, 0, 1 << 2 * site)
    for i in range(len(out)):
        out[i] = work[LANES * i] + work[LANES * i + 1] + work[LANES * i + 2] + work[LANES * i + 3]


def workspace(size: int) -> Amplitudes:
    """Room for `LANES` vectors, placed so that no register's worth straddles two cache lines."""
    room = np.empty(LANES * (size + 1), complex)
    skipped = -room.ctypes.data % (LANES * room.itemsize) // room.itemsize
    return room[skipped : skipped + LANES * size]
