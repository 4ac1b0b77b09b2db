"""Sizes in bytes: reading them, writing them, and refusing work that would not fit."""

import math
import re

from semion_tn.support.errors import InputError, TooLargeError
from semion_tn.support.limits import available_bytes

_UNITS = ("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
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
    match = re.fullmatch(
        r"(\d+\.?\d*(?:e\+?\d{1,2})?)\s*(?:([kmgt])(i?))?b?", str(size).strip().lower()
    )
    if not match or float(match[1]) == 0 or (isinstance(size, str) and size.strip()[-1].isdigit()):
        raise InputError(f"cannot read the memory size {size!r}: write it like 512MiB or 4GiB")
    power = "kmgt".index(match[2]) + 1 if match[2] else 0
    return math.ceil(float(match[1]) * (1024 if match[3] else 1000) ** power)


def require_memory(size: int, what: str, remedy: str) -> None:
    """Refuse `what` before it allocates, if `size` bytes are not free."""
    if size > ALWAYS_FITS and size > (free := available_bytes()):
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
    require_memory(
        count * itemsize << n_qubits,
        f"{what} on {n_qubits} qubits",
        remedy,
    )
