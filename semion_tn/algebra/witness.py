"""Why two operators are not equal, in terms that can be checked by hand."""

from collections import defaultdict
from collections.abc import Set
from numbers import Complex

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum, difference_at
from semion_tn.support.text import number

_MOST_SHOWN = 6


def explained(left: object, right: object) -> list[str] | None:
    """Lines that show what each side does to one configuration. None for anything else."""
    sides = left, right
    ours = [isinstance(side, Operator | OperatorSum) for side in sides]
    if not any(ours) or not all(isinstance(s, Operator | OperatorSum | Complex) for s in sides):
        return None
    if (ones := difference_at(left, right)) is None:
        return None
    return [
        f"the operators differ on {_ket(ones)}, which lists the qubits that are 1",
        f"left gives:  {_image(as_sum(left), ones)}",
        f"right gives: {_image(as_sum(right), ones)}",
    ]


def _ket(ones: Set[int]) -> str:
    return f"|{', '.join(map(str, sorted(ones))) or 'none'}⟩"


def _image(operator: OperatorSum, ones: Set[int]) -> str:
    amplitudes: dict[frozenset[int], complex] = defaultdict(complex)
    for weight, term in operator.terms:
        phase, image = term.act(ones)
        amplitudes[image] += weight * phase
    parts = [f"({_exactly(a)}) {_ket(image)}" for image, a in amplitudes.items() if a]
    return " + ".join(parts[:_MOST_SHOWN]) + " + …" * (len(parts) > _MOST_SHOWN) or "0"


def _exactly(value: complex) -> str:
    """As a fraction, or with all the digits that may be needed to see a difference."""
    is_fraction = value * 2**20 == complex(round(value.real * 2**20), round(value.imag * 2**20))
    return number(value) if is_fraction else str(value).strip("()")
