"""Steps of a contraction in which each entry has its own exponent, so that any range will do.

No library multiplies such arrays. So each step is brought to one form, a stack of matrix products,
for which there is a compiled kernel. The indices of a step fall into four groups:

                   batch
            ┌────────┴────────┐
    rows ── a ──── summed ─── b ── columns

    result[batch, rows, columns] = Σ a[batch, rows, summed]·b[batch, columns, summed]
"""

import math

import numpy as np

from semion_tn.support.arrays import Ints
from semion_tn.support.jit import jit, jit_inline
from semion_tn.tensor.network import Array
from semion_tn.tensor.scaled import EXPONENT_OF_ZERO, FLOAT_RANGE, Scaled

_NEAR_DOUBLINGS = 6
_NEAR = 2.0**_NEAR_DOUBLINGS  # a mantissa is within this factor of 1
_HALVINGS = np.append(0.5 ** np.arange(FLOAT_RANGE), 0.0)  # 2^−k, and 0 for k = FLOAT_RANGE


def wide_einsum(equation: str, a: Scaled, b: Scaled | None = None) -> Scaled:
    """One step of a contraction, like "ab,bc->ac" or "ab->a", with an exponent for each entry.

    The operands must come from `Scaled.by_entry`, or from earlier steps.
    """
    inputs, output = equation.split("->")
    a_indices, _, b_indices = inputs.partition(",")
    sizes = dict(zip(a_indices, a.mantissa.shape, strict=True))
    summed = [i for i in a_indices if i not in output]
    if b is None:  # a sum over some indices of one array is its product with an array of ones
        b_indices = "".join(summed)
        b = Scaled(np.ones([sizes[i] for i in summed])).by_entry()
    sizes.update(zip(b_indices, b.mantissa.shape, strict=True))
    batch = [i for i in output if i in a_indices and i in b_indices]
    rows = [i for i in output if i not in b_indices]
    columns = [i for i in output if i not in a_indices]
    dtype = np.result_type(a.mantissa, b.mantissa)

    def stacked(operand: Scaled, indices: str, kept: list[str]) -> Scaled:
        """A contiguous copy of an operand, with the three axes [batch, kept, summed]."""
        axes = [indices.index(i) for i in batch + kept + summed]
        shape = []
        for group in (batch, kept, summed):
            shape.append(math.prod(sizes[i] for i in group))
        mantissa = np.array(np.transpose(operand.mantissa, axes), dtype, order="C")
        exponent = np.array(np.transpose(operand.exponent, axes), np.int64, order="C")
        return Scaled(mantissa.reshape(shape), exponent.reshape(shape))

    a = stacked(a, a_indices, rows)
    b = stacked(b, b_indices, columns)
    mantissa, exponent = _matrix_products(a.mantissa, a.exponent, b.mantissa, b.exponent, _HALVINGS)

    result_indices = batch + rows + columns
    result_shape = [sizes[i] for i in result_indices]
    output_axes = [result_indices.index(i) for i in output]
    return Scaled(
        mantissa=mantissa.reshape(result_shape).transpose(output_axes),
        exponent=exponent.reshape(result_shape).transpose(output_axes),
    )


@jit
def _matrix_products(
    a: Array, a_exponents: Ints, b: Array, b_exponents: Ints, halvings: Array
) -> tuple[Array, Ints]:
    """The mantissas and the exponents of Σ_k a[n, i, k]·b[n, j, k], with the axes [n, i, j].

    Each sum is taken in the units of its own largest term. Every mantissa, given or returned, is
    near 1, or else is 0 and has the exponent `EXPONENT_OF_ZERO`.
    """
    n_batches, n_rows, n_terms = a.shape
    n_columns = b.shape[1]
    mantissas = np.zeros((n_batches, n_rows, n_columns), a.dtype)
    exponents = np.full((n_batches, n_rows, n_columns), EXPONENT_OF_ZERO, np.int64)
    for n in range(n_batches):
        for i in range(n_rows):
            for j in range(n_columns):
                largest = 2 * EXPONENT_OF_ZERO
                for k in range(n_terms):
                    largest = max(largest, a_exponents[n, i, k] + b_exponents[n, j, k])

                total = mantissas[n, i, j]  # 0, real or complex as the arrays are
                for k in range(n_terms):
                    below_largest = largest - a_exponents[n, i, k] - b_exponents[n, j, k]
                    scale = halvings[np.uint64(min(below_largest, FLOAT_RANGE))]
                    total += a[n, i, k] * b[n, j, k] * scale

                size = max(abs(total.real), abs(total.imag))
                if size > 0:
                    mantissa, exponent = _brought_near_one(total, largest, size)
                    mantissas[n, i, j] = mantissa
                    exponents[n, i, j] = exponent
    return mantissas, exponents


@jit_inline
def _brought_near_one(mantissa: complex, exponent: int, size: float) -> tuple[complex, int]:
    """The number mantissa · 2^exponent, written with a mantissa within the factor `_NEAR` of 1.

    `size` is that of the mantissa's larger part, and must not be 0.
    """
    while size < 1 / _NEAR:
        size *= _NEAR
        mantissa *= _NEAR
        exponent -= _NEAR_DOUBLINGS
    while size > _NEAR:
        size /= _NEAR
        mantissa /= _NEAR
        exponent += _NEAR_DOUBLINGS
    return mantissa, exponent
