"""The exceptions of the package. Each message is one line: the cause, then the remedy."""

import math
from collections.abc import Iterable
from concurrent.futures import BrokenExecutor
from difflib import get_close_matches
from numbers import Integral, Real
from typing import cast


class InputError(ValueError):
    """The request cannot be understood, or has no answer."""


class TooLargeError(InputError):
    """The work would not fit in memory, or would cost more than its budget."""


class ModelError(InputError):
    """The model lacks a property that the computation rests on, such as commuting plaquettes."""


class WorkerLostError(BrokenExecutor):
    """A worker or the scheduler died. What was finished is kept."""


def unknown(kind: str, name: object, choices: Iterable[str], listing: str = "") -> InputError:
    """The error for a name that is not among `choices`, with a guess at the one that was meant.

    Args:
        kind: what the name should be the name of, like "decoder".
        listing: the remedy, if it should not simply list the choices.
    """
    choices = list(choices)
    close_names = get_close_matches(str(name), choices, n=1)
    guess = f"did you mean {close_names[0]!r}? " if close_names else ""
    remedy = listing or f"Choose from {', '.join(choices)}"
    return InputError(f"unknown {kind} {name!r}: {guess}{remedy}")


def whole_number(name: str, value: object, *, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if type(value) is int and value >= least:
        return value
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} is {value!r}: give a whole number, {least} or more")
    return int(value)


def real_number(name: str, value: object) -> float:
    """`value` as a float, if that loses nothing: it is neither complex, text nor infinite."""
    if getattr(value, "shape", None) == ():  # a NumPy array of one number
        value = value.item()  # type: ignore[attr-defined]
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}: give a finite real number")
    return float(value)


def real_numbers(name: str, values: object) -> list[float]:
    """One number or several, as a list of `real_number`s."""
    if isinstance(values, str):
        raise InputError(f"{name} is the text {values!r}: give a number, or a list like [0, 0.1]")
    is_several = isinstance(values, Iterable) and getattr(values, "shape", None) != ()
    several = cast("Iterable[object]", values) if is_several else [values]
    numbers = [real_number(name, value) for value in several]
    if not numbers:
        raise InputError(f"{name} has no values: give at least one")
    return numbers
