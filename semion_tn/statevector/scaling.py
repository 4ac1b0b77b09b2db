"""A Hamiltonian with its constant and its unit of energy held apart: H = offset + unit·product.

Eigensolvers and the time evolution work on `product`, whose weights are at most 1. So neither the
user's unit of energy nor a large constant term can cost them digits or steps. The unit is a power
of 2, and dividing by it rounds nothing.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from numpy.typing import DTypeLike

from semion_tn.statevector.kernels import merged
from semion_tn.statevector.products import LocalTerm, Product, largest_coefficient
from semion_tn.support.errors import InputError

_SMALLEST_WEIGHT = 1e-300  # below this, floats are about to lose digits


class Scaled(NamedTuple):
    """A Hermitian sum, as offset + unit·product.

    Attributes:
        offset: the sum of the constant terms. In a sector, every Q_v is one of them.
        unit: the least power of 2 that is above every other weight.
        product: the other terms, divided by `unit`.
        smallest_weight: the smallest weight of a term in `product`.
    """

    offset: float
    unit: float
    product: Product
    smallest_weight: float


def scaled(terms: Iterable[LocalTerm], n_bits: int, dtype: DTypeLike | None = None) -> Scaled:
    """Split a Hermitian sum on `n_bits` bits into its offset, its unit and a `Product`.

    Raises:
        InputError: if the weights add up to more than a float holds, or one is nearly too small.
    """
    constants = []
    varying = []
    for flips, factors in terms:
        term = LocalTerm(flips, merged(factors))
        if _is_constant(term):
            value = math.prod(complex(array.flat[0]) for _, array in term.tables)
            constants.append(value.real)
        else:
            varying.append(term)
    weights = [largest_coefficient(term.tables) for term in varying]

    total_weight = sum(weights) + sum(map(abs, constants))
    if not math.isfinite(total_weight) or min(weights, default=1) < _SMALLEST_WEIGHT:
        raise InputError("this sum's weights are at the end of a float's range: use another unit")

    _, exponent = math.frexp(max(weights, default=0.5))
    unit = math.ldexp(1, exponent)
    return Scaled(
        offset=math.fsum(constants),
        unit=unit,
        product=Product([_divided(term, unit) for term in varying], n_bits, dtype),
        smallest_weight=min(weights, default=unit) / unit,
    )


def _is_constant(term: LocalTerm) -> bool:
    """Whether a term flips nothing, and each of its tables has one value throughout."""
    return not term.flips and all((array == array.flat[0]).all() for _, array in term.tables)


def _divided(term: LocalTerm, divisor: float) -> LocalTerm:
    """A term divided by a number, which goes into its first table."""
    first_table, *other_tables = term.tables
    bits, array = first_table
    return LocalTerm(term.flips, [(bits, array / divisor), *other_tables])
