"""Steps of a contraction in which each entry has its own exponent, so that any range will do."""

import math

import numpy as np

from semion_tn.support.arrays import Ints
from semion_tn.support.jit import jit
from semion_tn.tensor.network import Array
from semion_tn.tensor.scaled import FLOAT_RANGE, OF_ZERO, Scaled

_NEAR_DOUBLINGS = 6
_NEAR = 2.0**_NEAR_DOUBLINGS  # a mantissa is within this factor of 1
_HALVINGS = np.append(0.5 ** np.arange(FLOAT_RANGE), 0.0)


def wide_einsum(equation: str, a: Scaled, b: Scaled | None = None) -> Scaled:
    """One step. The operands come from `Scaled.by_entry`, or from earlier steps."""
    terms, output = equation.split("->")
    left, _, right = terms.partition(",")
    sizes = dict(zip(left, a.mantissa.shape, strict=True))
    summed = [i for i in left if i not in output]
    if b is None:
        right, b = "".join(summed), Scaled(np.ones([sizes[i] for i in summed])).by_entry()
    sizes |= zip(right, b.mantissa.shape, strict=True)
    batch = [i for i in output if i in left and i in right]
    rows, columns = ([i for i in output if i not in other] for other in (right, left))
    dtype = np.result_type(a.mantissa, b.mantissa)

    def stacked(operand: Scaled, own: str, kept: list[str]) -> tuple[Array, Ints]:
        order = [own.index(i) for i in (*batch, *kept, *summed)]
        shape = [math.prod(sizes[i] for i in group) for group in (batch, kept, summed)]
        mantissa = np.array(np.transpose(operand.mantissa, order), dtype, order="C")
        exponent = np.array(np.transpose(operand.exponent, order), np.int64, order="C")
        return mantissa.reshape(shape), exponent.reshape(shape)

    found = [*batch, *rows, *columns]
    shape, order = [sizes[i] for i in found], [found.index(i) for i in output]
    products = _products(*stacked(a, left, rows), *stacked(b, right, columns), _HALVINGS)
    mantissa, exponent = (part.reshape(shape).transpose(order) for part in products)
    return Scaled(mantissa, exponent)


@jit
def _products(
    a: Array, a_exponents: Ints, b: Array, b_exponents: Ints, halvings: Array
) -> tuple[Array, Ints]:
    """Σ_k a[n, i, k]·b[n, j, k]. Each sum is taken in the units of its own largest term.

    Every mantissa, given or returned, is near 1, or else is 0 and has the exponent `OF_ZERO`.
    """
    shape = (a.shape[0], a.shape[1], b.shape[1])
    mantissas, exponents = np.zeros(shape, a.dtype), np.full(shape, OF_ZERO, np.int64)
    for n in range(shape[0]):
        for i in range(shape[1]):
            for j in range(shape[2]):
                top = 2 * OF_ZERO
                for k in range(a.shape[2]):
                    top = max(top, a_exponents[n, i, k] + b_exponents[n, j, k])
                total = mantissas[n, i, j]
                for k in range(a.shape[2]):
                    below = min(top - a_exponents[n, i, k] - b_exponents[n, j, k], FLOAT_RANGE)
                    total += a[n, i, k] * b[n, j, k] * halvings[np.uint64(below)]
                size = max(abs(total.real), abs(total.imag))
                if size > 0:
                    while size < 1 / _NEAR:
                        size, total, top = size * _NEAR, total * _NEAR, top - _NEAR_DOUBLINGS
                    while size > _NEAR:
                        size, total, top = size / _NEAR, total / _NEAR, top + _NEAR_DOUBLINGS
                    mantissas[n, i, j], exponents[n, i, j] = total, top
    return mantissas, exponents
