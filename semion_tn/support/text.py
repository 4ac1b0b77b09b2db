"""Text for people: numbers as physicists write them, lists and plurals, and saving it safely.

Users' files are read in `files.py`.
"""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from semion_tn.support.errors import InputError
from semion_tn.support.files import read_text as read_text

_LARGEST_DENOMINATOR = 2**20  # of a number that is shown as a fraction
_ROUNDING = 1e-11  # how far a computed number may lie from that fraction
_MOST_DECIMALS = 8
_SMALLEST_WITHOUT_EXPONENT = 1e-3


@contextmanager
def replacing(file: Path) -> Iterator[BinaryIO]:
    """Write a file so that, if that fails midway, what was there before is not lost.

    Yields:
        A temporary file beside `file`, which takes its place when the block ends without error.

    Raises:
        InputError: `file` is a directory, or its directory does not exist.
    """
    if file.is_dir() or not file.parent.is_dir():
        raise InputError(f"cannot write {file}: name a file in a directory that exists")
    partial = file.with_name(f"{file.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as handle:
            yield handle
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


def number(value: complex) -> str:
    """A number as a dyadic fraction if it is one to within rounding, and as a decimal otherwise.

    >>> number(0.5625), number(-1j), number(0.5 + 0.5j), number(0.6931471805599453)
    ('9/16', '-i', '1/2+i/2', '0.693147')
    """
    real = _real_number(value.real)
    if _real_number(value.imag) == "0":
        return real

    imaginary = _imaginary_number(value.imag)
    if real == "0":
        return imaginary
    if imaginary.startswith("-"):
        return real + imaginary
    return f"{real}+{imaginary}"


def _real_number(value: float) -> str:
    """A real number as a dyadic fraction like "9/16", or else with six digits."""
    nearest = Fraction(round(value * _LARGEST_DENOMINATOR), _LARGEST_DENOMINATOR)
    if abs(value - nearest) < _ROUNDING:
        return str(nearest)
    return f"{value:.6g}"


def _imaginary_number(coefficient: float) -> str:
    """A multiple of i, with the i in the numerator: "3i/4", "-i/2" or "0.3i"."""
    numerator, slash, denominator = _real_number(coefficient).partition("/")
    if numerator in ("1", "-1"):
        numerator = numerator.removesuffix("1")
    return f"{numerator}i{slash}{denominator}"


def listed(indices: Iterable[int]) -> str:
    """Indices with commas between them, or "none" if there are none."""
    return ", ".join(map(str, indices)) or "none"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """A number with its noun.

    >>> counted(1, "round"), counted(3, "round"), counted(2, "vertex", "vertices")
    ('1 round', '3 rounds', '2 vertices')
    """
    if count == 1:
        return f"1 {singular}"
    return f"{count} {plural or singular + 's'}"


def with_error(value: float, error: float) -> str:
    """A rate and its error, with at least four decimals and at least two digits of the error.

    >>> with_error(0.25, 0.0123), with_error(4e-5, 3.2e-5), with_error(0.25, 0.0002)
    ('0.2500 ± 0.0123', '0.000040 ± 0.000032', '0.25000 ± 0.00020')
    """
    decimals = 4
    if error > 0:
        decimals = max(decimals, 1 - _exponent_of(error))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def at_least(value: float) -> str:
    """A lower bound with two digits. It is rounded down, so that it stays a lower bound.

    >>> at_least(0.006789), at_least(0.25), at_least(0.0)
    ('≥ 0.0067', '≥ 0.25', '≥ 0')
    """
    rounded = Context(prec=2, rounding=ROUND_FLOOR).create_decimal(str(value))
    return f"≥ {float(rounded):g}"


def known_digits(values: Sequence[float], error: float) -> list[str]:
    """Numbers in one format, with up to eight decimals, and no digit that is below their error.

    >>> known_digits([-12.2], 3e-4), known_digits([1.38e-23], 1e-33), known_digits([8e16], 900)
    (['-12.200'], ['1.38000000e-23'], ['8.00000000e+16'])
    """
    known_decimals = math.floor(-math.log10(error)) if error else math.inf
    largest = max(map(abs, values))
    are_tiny = error < largest < _SMALLEST_WITHOUT_EXPONENT
    if known_decimals < 0 or are_tiny:
        return [_with_exponent(value, known_decimals) for value in values]

    decimals = min(known_decimals, _MOST_DECIMALS)
    return [f"{value:z.{decimals}f}" for value in values]


def _with_exponent(value: float, known_decimals: float) -> str:
    """A number like 1.38e-23 that ends at its last known digit, or "0" if no digit is known."""
    if not value:
        return "0"
    decimals = _exponent_of(value) + known_decimals
    if decimals < 0:
        return "0"
    return f"{value:.{min(decimals, _MOST_DECIMALS)}e}"


def percent(value: float) -> str:
    """A fraction as a percentage, with two decimals, or more if three digits need them.

    >>> percent(0.0945), percent(0.001432)
    ('9.45%', '0.143%')
    """
    decimals = 2
    if value > 0:
        decimals = max(decimals, 2 - _exponent_of(100 * value))
    return f"{value:.{decimals}%}"


def _exponent_of(value: float) -> int:
    """The power of 10 of a number's first digit. The number must not be 0."""
    return math.floor(math.log10(abs(value)))
