"""Options that take one value and are given several.

Left alone, the parser keeps the last value, so `--rounds 2 --rounds 3` would silently run one
experiment where the user asked for two. Every verb is a `Verb`, which refuses that.
"""

import warnings
from collections import defaultdict
from itertools import zip_longest
from typing import Any

from typer.core import TyperCommand

from semion_tn.support.errors import InputError

# Scripts override these by repeating them, and no result is then about another experiment.
_MAY_BE_OVERRIDDEN = (
    "--seed",
    "--shots",
    "--max-errors",
    "--workers",
    "--scheduler",
    "--memory",
    "--max-operations",
    "--out",
    "--plot",
    "--report",
    "--levels",
    "--min-size",
)


class Verb(TyperCommand):
    """A command that never drops a value in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Look for options that are given different values, and then parse as typer does."""
        values_by_flag = _values_by_flag(args)
        for option in self.params:
            is_switch = getattr(option, "is_flag", True)  # a positional argument lacks `is_flag`
            if is_switch or option.multiple:
                continue
            flag = option.opts[0]
            if len(set(values_by_flag[flag])) > 1:
                _refuse_or_warn(flag, values_by_flag[flag])
        return super().parse_args(ctx, args)


def _values_by_flag(words: list[str]) -> dict[str, list[str]]:
    """The values that each word would have if it were a flag, as in `--p 0.1` or `--p=0.1`."""
    values = defaultdict(list)
    for word, next_word in zip_longest(words, words[1:], fillvalue=""):
        flag, equals_sign, attached_value = word.partition("=")
        values[flag].append(attached_value if equals_sign else next_word)
    return values


def _refuse_or_warn(flag: str, values: list[str]) -> None:
    cause = f"{flag} takes one value, and is given {' and '.join(values)}"
    if flag not in _MAY_BE_OVERRIDDEN:
        raise InputError(f"{cause}: run the command once for each")
    warnings.warn(f"{cause}: the last counts", stacklevel=1)
