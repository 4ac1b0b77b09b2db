"""Whatever a user may give as an operator, and the terms that it stands for.

Functions of the package take an `Operator`, an `OperatorSum`, or several of them, which are added.
A code's stabilizers and Hamiltonian are `Terms`: a tuple that can be indexed like any other, and
that also does the arithmetic of its sum.
"""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Complex, Integral
from typing import Any

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum
from semion_tn.support.errors import InputError

OperatorLike = Operator | OperatorSum | Iterable[Operator | OperatorSum]

_MOST_REPEATS = 100  # a small whole multiple stays a tuple, whose repeats add up to the same


class Terms(tuple[Operator, ...]):
    """A tuple of operators, which in arithmetic stands for their sum.

    Where a tuple's own arithmetic means the same as the sum's, the result is `Terms` again: for a
    slice, for `+` with a tuple, and for a small whole multiple. Anything else gives an
    `OperatorSum`.

    >>> terms = Terms([Operator.x([0]), Operator.z([1])])
    >>> len(terms + terms), terms / 2
    (4, <OperatorSum: 0.5 X0 + 0.5 Z1>)
    """

    __array_ufunc__ = None  # so that a NumPy number on the left does not make an array of it

    __hash__ = tuple.__hash__

    def adjoint(self) -> OperatorSum:
        """Return the Hermitian conjugate of the sum."""
        return as_sum(self).adjoint()

    @property
    def is_hermitian(self) -> bool:
        """Whether the sum equals its adjoint."""
        return as_sum(self).is_hermitian

    def __eq__(self, other: object) -> bool:
        """Compare term by term with a tuple, and as a sum with an operator or a number."""
        if isinstance(other, tuple):
            return super().__eq__(other)
        return as_sum(self).__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return Terms(super().__getitem__(place))
        return super().__getitem__(place)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, tuple):
            return Terms((*self, *other))
        return as_sum(self) + other

    def __radd__(self, other: Any) -> Any:
        if isinstance(other, tuple):
            return Terms((*other, *self))
        return other + as_sum(self)

    def __sub__(self, other: Any) -> OperatorSum:
        return as_sum(self) - other

    def __rsub__(self, other: Any) -> OperatorSum:
        return -as_sum(self) + other

    def __neg__(self) -> OperatorSum:
        return -as_sum(self)

    def __mul__(self, factor: Any) -> Any:
        if isinstance(factor, Integral) and 0 <= int(factor) <= _MOST_REPEATS:
            return Terms(tuple(self) * int(factor))
        if isinstance(factor, Complex):
            return as_sum(self) * factor
        return NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> OperatorSum:
        return as_sum(self) / divisor

    def __matmul__(self, other: Any) -> OperatorSum:
        return as_sum(self) @ other

    def __rmatmul__(self, other: Any) -> OperatorSum:
        return as_sum(other) @ self

    def __pow__(self, power: int) -> OperatorSum:
        return as_sum(self) ** power


def is_plain_list(operator: object) -> bool:
    """Tell whether a user gave several operators, with nothing to say that they are to be added.

    The user may have meant their product. `Terms` always stand for a sum.
    """
    if type(operator) is Terms:
        return False
    return isinstance(operator, list | tuple) and len(operator) > 1


def checked_operator(operator: OperatorLike, n_qubits: int) -> Operator | OperatorSum:
    """Return what a user gave as one operator or one sum.

    Raises:
        InputError: if it is no operator, or acts beyond the first `n_qubits` qubits.
    """
    checked = operator if isinstance(operator, Operator) else as_sum(operator)
    last_qubit = max(checked.qubits, default=-1)
    if last_qubit >= n_qubits:
        raise InputError(f"the operator acts on qubit {last_qubit}: use qubits 0 to {n_qubits - 1}")
    return checked


def terms_of(operator: OperatorLike, n_qubits: int) -> tuple[tuple[complex, Operator], ...]:
    """Return (weight, operator) for each term of what a user gave.

    Raises:
        InputError: if it is no operator, or acts beyond the first `n_qubits` qubits.
    """
    checked = checked_operator(operator, n_qubits)
    if isinstance(checked, Operator):
        return ((1, checked),)
    return checked.terms


def require_hermitian(operator: Operator | OperatorSum) -> None:
    """Raise `InputError` unless an operator equals its adjoint."""
    tested = operator
    if isinstance(operator, OperatorSum):
        # Sums are compared to within a fraction of their largest weight. A large real constant
        # would hide a small term that is not Hermitian, so it is left out.
        tested = operator - _constant_of(operator).real
    if not tested.is_hermitian:
        raise InputError(f"{operator!r} is not Hermitian: add its adjoint, or mend its weights")


def _constant_of(operator: OperatorSum) -> complex:
    """Add up the terms of a sum that are multiples of the identity."""
    constant = 0j
    for weight, term in operator.terms:
        scalar = term.scalar
        if scalar is not None:
            constant += weight * scalar
    return constant
