"""The exceptions of the package. Each message is one line: the cause, then the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class InputError(ValueError):
    """The request cannot be understood, or has no answer."""


class TooLargeError(InputError):
    """The work would not fit in memory, or would cost more than its budget."""


class ModelError(InputError):
    """The model lacks a property that the computation rests on, such as commuting plaquettes."""


def unknown(kind: str, name: object, choices: Iterable[str], listing: str = "") -> InputError:
    """The error for a name that is not among `choices`."""
    choices = list(choices)
    close = get_close_matches(str(name), choices, n=1)
    guess = f"did you mean {close[0]!r}? " if close else ""
    return InputError(
        f"unknown {kind} {name!r}: {guess}{listing or 'Choose from ' + ', '.join(choices)}"
    )


def whole_number(name: str, value: object, *, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} is {value!r}: give a whole number, {least} or more")
    return int(value)
