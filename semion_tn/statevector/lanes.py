"""One step of a product in the processor's vector registers, which numba cannot find by itself.

Flipping one of the lowest bits of an index permutes neighbouring amplitudes. numba compiles that
to one load for each amplitude. Here it is a shuffle of eight at once.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANE_BITS = 3
LANES = 1 << LANE_BITS


@intrinsic  # type: ignore[untyped-decorator]
def add_products(
    _: Any, total: Any, i: Any, row: Any, j: Any, vector: Any, k: Any, flip: Any
) -> Any:
    """total[i + n] += row[j + n] · vector[k + (n ⊕ flip)], for each of the `LANES` values of n."""
    parts = 2 if isinstance(total.dtype, types.Complex) else 1  # floats in each amplitude
    floats = range(LANES * parts)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        scalar = context.get_value_type(getattr(total.dtype, "underlying_float", total.dtype))
        register = ir.VectorType(scalar, len(floats))

        def address(n: int) -> Any:
            """Of the array that is argument n, at the index that follows it."""
            array = context.make_array(signature.args[n])(context, builder, arguments[n])
            return builder.bitcast(
                builder.gep(array.data, [arguments[n + 1]]), register.as_pointer()
            )

        def shuffled(value: Any, order: list[int]) -> Any:
            return builder.shuffle_vector(
                value, value, ir.VectorType(ir.IntType(32), len(order))(order)
            )

        def multiply_add(a: Any, b: Any, c: Any) -> Any:
            return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])

        result, factor, source = (builder.load(address(n), align=1) for n in (0, 2, 4))
        for bit in range(LANE_BITS):
            is_flipped = builder.trunc(
                builder.lshr(arguments[6], arguments[6].type(bit)), ir.IntType(1)
            )
            source = builder.select(
                is_flipped, shuffled(source, [n ^ parts << bit for n in floats]), source
            )
        if parts == 2:  # (a + ib)(x + iy) = a·(x, y) + b·(−y, x)
            times_i = builder.fmul(
                shuffled(source, [n ^ 1 for n in floats]), register([-1.0, 1.0] * LANES)
            )
            result = multiply_add(shuffled(factor, [n | 1 for n in floats]), times_i, result)
            factor = shuffled(factor, [n & ~1 for n in floats])
        builder.store(multiply_add(factor, source, result), address(0), align=1)

    return types.void(total, i, row, j, vector, k, flip), generate
