"""Whatever a user may give as an operator, and the terms that it stands for."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Complex, Integral
from typing import Any

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum
from semion_tn.support.errors import InputError

OperatorLike = Operator | OperatorSum | Iterable[Operator | OperatorSum]

_MOST_REPEATS = 100  # a small whole multiple stays a tuple, whose repeats add up to the same


class Terms(tuple[Operator, ...]):
    """A tuple of operators, which in arithmetic stands for their sum."""

    __array_ufunc__ = None  # so that a NumPy number on the left does not make an array of it

    __hash__ = tuple.__hash__

    def adjoint(self) -> OperatorSum:
        """The Hermitian conjugate of the sum."""
        return as_sum(self).adjoint()

    @property
    def is_hermitian(self) -> bool:
        """Whether the sum equals its adjoint."""
        return as_sum(self).is_hermitian

    def __eq__(self, other: object) -> bool:
        """Term by term with a tuple, and as a sum with an operator or a number."""
        return super().__eq__(other) if isinstance(other, tuple) else as_sum(self).__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __pow__(self, power: int) -> OperatorSum:
        return as_sum(self) ** power

    def __add__(self, other: Any) -> Any:
        return Terms((*self, *other)) if isinstance(other, tuple) else as_sum(self) + other

    def __radd__(self, other: Any) -> Any:
        return Terms((*other, *self)) if isinstance(other, tuple) else other + as_sum(self)

    def __sub__(self, other: Any) -> OperatorSum:
        return as_sum(self) - other

    def __rsub__(self, other: Any) -> OperatorSum:
        return -as_sum(self) + other

    def __neg__(self) -> OperatorSum:
        return -as_sum(self)

    def __getitem__(self, place: Any) -> Any:
        found = super().__getitem__(place)
        return Terms(found) if isinstance(place, slice) else found

    def __mul__(self, factor: Any) -> Any:
        if isinstance(factor, Integral) and 0 <= int(factor) <= _MOST_REPEATS:
            return Terms(tuple(self) * int(factor))
        return as_sum(self) * factor if isinstance(factor, Complex) else NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> OperatorSum:
        return as_sum(self) / divisor

    def __matmul__(self, other: Any) -> OperatorSum:
        return as_sum(self) @ other

    def __rmatmul__(self, other: Any) -> OperatorSum:
        return as_sum(other) @ self


def is_plain_list(operator: object) -> bool:
    """Whether it is several operators, with nothing to say that they are to be added."""
    return isinstance(operator, list | tuple) and type(operator) is not Terms and len(operator) > 1


def checked_operator(operator: OperatorLike, n_qubits: int) -> Operator | OperatorSum:
    """One operator or a sum, if it lies within the first `n_qubits` qubits."""
    checked = operator if isinstance(operator, Operator) else as_sum(operator)
    if (last := max(checked.qubits, default=-1)) >= n_qubits:
        raise InputError(f"the operator acts on qubit {last}: use qubits 0 to {n_qubits - 1}")
    return checked


def terms_of(operator: OperatorLike, n_qubits: int) -> tuple[tuple[complex, Operator], ...]:
    """(weight, operator) for each term of `checked_operator`."""
    checked = checked_operator(operator, n_qubits)
    return ((1, checked),) if isinstance(checked, Operator) else checked.terms


def require_hermitian(operator: Operator | OperatorSum) -> None:
    """Refuse any other. Sums are equal to within their largest weight, which a constant may be."""
    if isinstance(operator, OperatorSum):  # leave out the constant's real part
        constant = sum(weight * (term.scalar or 0) for weight, term in operator.terms)
        is_hermitian = (operator - constant.real).is_hermitian
    else:
        is_hermitian = operator.is_hermitian
    if not is_hermitian:
        raise InputError(f"{operator!r} is not Hermitian: add its adjoint, or mend its weights")
