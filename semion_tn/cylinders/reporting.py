"""Which numbers of a `TransferPoint` are sure enough to give, and what to say about the others.

Every eigenvalue comes with a lower and an upper bound. A number is given only if the bounds that
follow from those are close. Otherwise it is None, and a few words take its place in
`TransferPoint.unresolved`: the bounds, like "< 0.031", or a reason, like "not converged".
"""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence

from semion_tn.cylinders.results import ByAnyons
from semion_tn.cylinders.spectrum import ACCURACY, Modulus

NOT_CONVERGED = "not converged"

_LENGTH_ACCURACY = 1e-4  # relative
_LOG_OF_SMALLEST_FLOAT = math.log(sys.float_info.min)
_LOG_OF_LARGEST_FLOAT = math.log(sys.float_info.max)
_LOWEST_DIGIT = -300  # the power of 10 that a bound may be rounded to, so that it is still a float


class Reporter:
    """Turns bounded numbers into plain ones or None, and keeps a few words on each None.

    Attributes:
        unresolved: those words, by the name of the number.
    """

    def __init__(self) -> None:
        self.unresolved: dict[str, str] = {}

    def withhold(self, names: Iterable[str], reason: str) -> None:
        """Note that the numbers with these names cannot be given, and why."""
        for name in names:
            self.unresolved[name] = reason

    def growth(self, eigenvalue: Modulus, log_scale: float) -> tuple[float | None, float | None]:
        """The growth, which is e^log_scale times the leading eigenvalue, and its logarithm."""
        if eigenvalue.high - eigenvalue.low >= ACCURACY * eigenvalue.value:
            reason = NOT_CONVERGED if eigenvalue.high == math.inf else "lost in rounding"
            self.withhold(["growth", "log_growth"], reason)
            return None, None
        log_growth = log_scale + math.log(eigenvalue.value)
        if _LOG_OF_SMALLEST_FLOAT < log_growth < _LOG_OF_LARGEST_FLOAT:
            return math.exp(log_growth), log_growth
        self.unresolved["growth"] = f"e^{log_growth:.9g}"
        return None, log_growth

    def by_anyons(
        self, name: str, ratios: Mapping[tuple[str, str], Modulus], labels: Sequence[str]
    ) -> ByAnyons:
        """A table [ket][bra] of ratios of eigenvalues, with its anyons in the order of `labels`."""
        table = {}
        for ket in labels:
            table[ket] = {
                bra: self._ratio(f"{name} {ket} {bra}", ratios[ket, bra]) for bra in labels
            }
        return table

    def _ratio(self, name: str, ratio: Modulus) -> float | None:
        """A ratio of eigenvalues, if its bounds are within `ACCURACY`, or that fraction past 1."""
        if ratio.high - ratio.low <= ACCURACY * max(ratio.value, 1):
            return ratio.value
        self.unresolved[name] = _bounds_in_words(ratio.low, ratio.high)
        return None

    def length(self, name: str, ratio: Modulus) -> float | None:
        """The number of rows over which the powers of a ratio of eigenvalues fall by e."""
        shortest = _decay_length(ratio.low)
        longest = _decay_length(ratio.high)
        if shortest == math.inf:
            self.unresolved[name] = "no decay"
            return None
        if longest - shortest <= _LENGTH_ACCURACY * shortest:
            return _decay_length(ratio.value)
        self.unresolved[name] = _bounds_in_words(shortest, longest)
        return None

    def real(self, name: str, mean: complex) -> float | None:
        """A mean, if it is real. That of B_p is not, in a model whose B_p is not Hermitian."""
        if abs(mean.imag) < ACCURACY:
            return mean.real + 0.0  # adding 0 turns −0 into 0
        self.unresolved[name] = "not real"
        return None


def _decay_length(ratio: float) -> float:
    """−1/ln(ratio), with its limit at 0. It is infinite for a ratio that does not decay."""
    if ratio >= 1:
        return math.inf
    if ratio == 0:
        return 0.0
    return -1 / math.log(ratio)


def _bounds_in_words(low: float, high: float) -> str:
    """Bounds with two digits, rounded outwards. A bound of 0 or infinity is left out.

    >>> _bounds_in_words(0.1234, 0.1266), _bounds_in_words(0, 0.0301)
    ('0.12 to 0.13', '< 0.031')
    """
    if low == 0 and high == math.inf:
        return "unknown"
    if high == math.inf:
        return f"> {_two_digits(low, math.floor)}"
    if low == 0:
        return f"< {_two_digits(high, math.ceil)}"
    return f"{_two_digits(low, math.floor)} to {_two_digits(high, math.ceil)}"


def _two_digits(value: float, to_whole: Callable[[float], int]) -> str:
    """A positive number with two significant digits, rounded by `math.floor` or `math.ceil`."""
    second_digit = math.floor(math.log10(value)) - 1
    unit = 10.0 ** max(second_digit, _LOWEST_DIGIT)
    return f"{to_whole(value / unit) * unit:.2g}"
