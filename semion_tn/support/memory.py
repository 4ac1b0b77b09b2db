"""Sizes in bytes: reading them, writing them, and refusing work that would not fit."""

import math
import re

from semion_tn.support.errors import InputError, TooLargeError
from semion_tn.support.limits import available_bytes

_UNITS = ("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
_SIZE = re.compile(r"(?P<number>\d+\.?\d*(e\+?\d{1,2})?)\s*((?P<prefix>[kmgt])(?P<binary>i?))?b?")
ALWAYS_FITS = 1 << 24  # asking the system costs more than an allocation of this size


def format_bytes(size: int) -> str:
    """A size for people to read.

    >>> format_bytes(3 << 29), format_bytes(1 << 112)
    ('1.5 GiB', '2^112 bytes')
    """
    step = max(int(size).bit_length() - 1, 0) // 10
    if step >= len(_UNITS):
        return f"2^{math.log2(size):.0f} bytes"
    return f"{round(size / 1024**step, 1):g} {_UNITS[step]}"


def parse_bytes(size: int | float | str) -> int:
    """A size given in bytes, or as text with a unit.

    >>> parse_bytes("2GiB"), parse_bytes("1.5 mb")
    (2147483648, 1500000)
    """
    text = str(size).strip().lower()
    match = _SIZE.fullmatch(text)
    lacks_unit = isinstance(size, str) and text[-1:].isdigit()
    if not match or lacks_unit or float(match["number"]) == 0:
        raise InputError(f"cannot read the memory size {size!r}: write it like 512MiB or 4GiB")
    base = 1024 if match["binary"] else 1000
    power = "kmgt".index(match["prefix"]) + 1 if match["prefix"] else 0
    return math.ceil(float(match["number"]) * base**power)


def require_memory(size: int, what: str, remedy: str) -> None:
    """Refuse `what` before it allocates, if `size` bytes are not free."""
    if size <= ALWAYS_FITS:
        return
    free = available_bytes()
    if size > free:
        raise TooLargeError(
            f"{what} needs {format_bytes(size)} and {format_bytes(free)} is free: {remedy}"
        )


def require_vectors(
    count: int,
    n_qubits: int,
    itemsize: int = 16,
    *,
    what: str = "a state vector",
    remedy: str = "use fewer qubits",
) -> None:
    """Refuse `what` if `count` vectors of 2^n_qubits amplitudes do not fit."""
    size = (count * itemsize) << n_qubits
    require_memory(size, f"{what} on {n_qubits} qubits", remedy)
