"""Why two operators are not equal, in terms that can be checked by hand.

The pytest plugin shows this when `assert a == b` fails: one basis state on which the two sides
differ, and what each makes of it.
"""

from collections import defaultdict
from collections.abc import Set
from numbers import Complex

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum, difference_at
from semion_tn.support.text import number

_MOST_SHOWN = 6  # basis states in an image
_FINEST_DENOMINATOR = 2**20  # of an amplitude that is shown as a fraction


def explained(left: object, right: object) -> list[str] | None:
    """Show what each of two unequal operators does to a configuration on which they differ.

    Args:
        left: an operator, a sum or a number.
        right: another. At least one of the two must be more than a number.

    Returns:
        Three lines of text, or None if the two are equal or are not of those types.

    >>> for line in explained(Operator.z([3]), 1):
    ...     print(line)
    the operators differ on |3⟩, which lists the qubits that are 1
    left gives:  (-1) |3⟩
    right gives: (1) |3⟩
    """
    sides = (left, right)
    if not any(isinstance(side, Operator | OperatorSum) for side in sides):
        return None
    if not all(isinstance(side, Operator | OperatorSum | Complex) for side in sides):
        return None
    ones = difference_at(left, right)
    if ones is None:
        return None
    return [
        f"the operators differ on {_ket(ones)}, which lists the qubits that are 1",
        f"left gives:  {_image(as_sum(left), ones)}",
        f"right gives: {_image(as_sum(right), ones)}",
    ]


def _ket(ones: Set[int]) -> str:
    """Write a basis state by its qubits that are 1, like "|3, 5⟩"."""
    if not ones:
        return "|none⟩"
    qubits = ", ".join(str(qubit) for qubit in sorted(ones))
    return f"|{qubits}⟩"


def _image(operator: OperatorSum, ones: Set[int]) -> str:
    """Write the state that an operator makes from the basis state in which `ones` are 1."""
    amplitudes: dict[frozenset[int], complex] = defaultdict(complex)
    for weight, term in operator.terms:
        phase, image = term.act(ones)
        amplitudes[image] += weight * phase

    parts = []
    for image, amplitude in amplitudes.items():
        if amplitude != 0:
            parts.append(f"({_exactly(amplitude)}) {_ket(image)}")
    if not parts:
        return "0"
    if len(parts) > _MOST_SHOWN:
        parts = [*parts[:_MOST_SHOWN], "…"]
    return " + ".join(parts)


def _exactly(value: complex) -> str:
    """Write a number as a fraction, or with all the digits that a difference may need."""
    scaled = value * _FINEST_DENOMINATOR
    is_fraction = scaled == complex(round(scaled.real), round(scaled.imag))
    if is_fraction:
        return number(value)
    return str(value).strip("()")
