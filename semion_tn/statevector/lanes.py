"""The inner step of `products`, written for the processor's vector registers.

A register holds eight neighbouring amplitudes, one in each *lane*. Flipping one of the three
lowest bits of an index only permutes the lanes::

    no flip        0 1 2 3 4 5 6 7
    flip bit 0     1 0 3 2 5 4 7 6
    flip bit 1     2 3 0 1 6 7 4 5
    flip bit 2     4 5 6 7 0 1 2 3

numba would compile that to one load for each amplitude. Here it is one load and a few shuffles.
The functions below do no arithmetic themselves: they run once, while numba compiles, and write the
LLVM instructions that do it. A complex amplitude takes two floats of a register, real part first.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANE_BITS = 3
LANES = 1 << LANE_BITS


def register_address(
    context: Any, builder: Any, array_type: Any, array: Any, index: Any, register: Any
) -> Any:
    """Emit the address of array[index], as a pointer to a whole register of type `register`."""
    first_entry = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(first_entry, [index]), register.as_pointer())


def shuffled(builder: Any, value: Any, order: Sequence[int]) -> Any:
    """Emit a register whose float n is float order[n] of the register `value`."""
    mask = ir.VectorType(ir.IntType(32), len(order))(order)
    return builder.shuffle_vector(value, value, mask)


def multiply_add(builder: Any, factor: Any, value: Any, addend: Any) -> Any:
    """Emit factor·value + addend, float by float. The processor may do it in one instruction."""
    product = builder.fmul(factor, value, flags=["contract"])
    return builder.fadd(product, addend, flags=["contract"])


def real_parts(builder: Any, value: Any) -> Any:
    """Emit a register with (x, x) for each complex number x + iy of the register `value`."""
    return shuffled(builder, value, [n & ~1 for n in range(value.type.count)])


def imaginary_parts(builder: Any, value: Any) -> Any:
    """Emit a register with (y, y) for each complex number x + iy of the register `value`."""
    return shuffled(builder, value, [n | 1 for n in range(value.type.count)])


def swapped_parts(builder: Any, value: Any) -> Any:
    """Emit a register with (y, x) for each complex number x + iy of the register `value`."""
    return shuffled(builder, value, [n ^ 1 for n in range(value.type.count)])


def _with_lanes_flipped(builder: Any, value: Any, flip: Any) -> Any:
    """Emit a register whose lane n is lane n ⊕ flip of the register `value`.

    A shuffle's order is fixed when it is compiled, and `flip` is not known until it runs. So there
    is a shuffle for each bit, whose result is used only if `flip` has that bit.
    """
    n_floats = value.type.count
    floats_per_lane = n_floats // LANES
    for bit in range(LANE_BITS):
        is_flipped = builder.trunc(builder.lshr(flip, flip.type(bit)), ir.IntType(1))
        order = [n ^ (floats_per_lane << bit) for n in range(n_floats)]
        value = builder.select(is_flipped, shuffled(builder, value, order), value)
    return value


def _complex_multiply_add(builder: Any, factor: Any, value: Any, addend: Any) -> Any:
    """Emit factor·value + addend for complex lanes: (a + ib)(x + iy) = a·(x, y) + b·(−y, x)."""
    signs = value.type([-1.0, 1.0] * LANES)
    value_times_i = builder.fmul(swapped_parts(builder, value), signs)
    partial = multiply_add(builder, imaginary_parts(builder, factor), value_times_i, addend)
    return multiply_add(builder, real_parts(builder, factor), value, partial)


@intrinsic  # type: ignore[untyped-decorator]
def add_products(
    _: Any, total: Any, i: Any, row: Any, j: Any, vector: Any, k: Any, flip: Any
) -> Any:
    """total[i + n] += row[j + n] · vector[k + (n ⊕ flip)], for each of the `LANES` values of n.

    Only compiled code can call this. The three arrays must be contiguous and of one type, `flip`
    must be below `LANES`, and no bounds are checked. In the body, each argument is its numba type.
    """
    is_complex = isinstance(total.dtype, types.Complex)
    float_type = total.dtype.underlying_float if is_complex else total.dtype
    n_floats = 2 * LANES if is_complex else LANES

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        total_array, total_index, row_array, row_index, vector_array, vector_index, bits = arguments
        register = ir.VectorType(context.get_value_type(float_type), n_floats)
        total_at = register_address(context, builder, total, total_array, total_index, register)
        row_at = register_address(context, builder, row, row_array, row_index, register)
        vector_at = register_address(context, builder, vector, vector_array, vector_index, register)

        old_total = builder.load(total_at, align=1)
        coefficients = builder.load(row_at, align=1)
        amplitudes = _with_lanes_flipped(builder, builder.load(vector_at, align=1), bits)
        if is_complex:
            new_total = _complex_multiply_add(builder, coefficients, amplitudes, old_total)
        else:
            new_total = multiply_add(builder, coefficients, amplitudes, old_total)
        builder.store(new_total, total_at, align=1)

    return types.void(total, i, row, j, vector, k, flip), generate
