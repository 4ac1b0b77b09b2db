"""Text in and out: files as people save them, and numbers as physicists write them."""

import codecs
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

from semion_tn.errors import InputError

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
