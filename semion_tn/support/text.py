"""Text in and out: files as people save them, and numbers as physicists write them."""

import codecs
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from semion_tn.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(file: Path) -> str:
    """The text of a user's file in any Unicode encoding, with plain newlines.

    Bytes of a legacy code page stay distinct as escapes: they can only be in labels and comments.
    """
    try:
        raw = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}; check the path") from None
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return raw.decode(encoding, "backslashreplace").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(file: Path) -> Iterator[BinaryIO]:
    """Write a file so that, if that fails midway, what was there before is not lost."""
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
    real, imaginary = _real(value.real), _real(value.imag)
    if imaginary == "0":
        return real
    top, slash, bottom = imaginary.partition("/")
    imaginary = (top[:-1] if top in ("1", "-1") else top) + "i" + slash + bottom
    if real == "0":
        return imaginary
    return real + ("" if imaginary.startswith("-") else "+") + imaginary


def _real(value: float) -> str:
    nearest = Fraction(round(value * 2**20), 2**20)
    return str(nearest) if abs(value - nearest) < 1e-11 else f"{value:.6g}"


def listed(indices: Iterable[int]) -> str:
    """Indices, for people to read."""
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
    """A rate and its error, with at least two digits of the error.

    >>> with_error(0.25, 0.0123), with_error(4e-5, 3.2e-5), with_error(0.25, 0.0002)
    ('0.2500 ± 0.0123', '0.000040 ± 0.000032', '0.25000 ± 0.00020')
    """
    places = max(4, 1 - math.floor(math.log10(error))) if error > 0 else 4
    return f"{value:.{places}f} ± {error:.{places}f}"


def known_digits(values: Sequence[float], error: float) -> list[str]:
    """Numbers in one format, with up to eight decimals, and no digit that is below their error.

    >>> known_digits([-12.2], 3e-4), known_digits([1.38e-23], 1e-33), known_digits([8e16], 900)
    (['-12.200'], ['1.38000000e-23'], ['8.00000000e+16'])
    """
    places = math.floor(-math.log10(error)) if error else math.inf
    largest = max(map(abs, values))
    if places >= 0 and (largest >= 1e-3 or largest <= error):
        return [f"{value:z.{min(places, 8)}f}" for value in values]
    sizes = (math.floor(math.log10(abs(value))) if value else -math.inf for value in values)
    return [
        f"{value:.{min(size + places, 8)}e}" if size + places >= 0 else "0"
        for value, size in zip(values, sizes, strict=True)
    ]


def percent(value: float) -> str:
    """With two decimals, or as many more as three significant digits need.

    >>> percent(0.0945), percent(0.001432)
    ('9.45%', '0.143%')
    """
    decimals = 2 - math.floor(math.log10(100 * value)) if value > 0 else 2
    return f"{value:.{max(decimals, 2)}%}"
