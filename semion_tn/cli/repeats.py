"""Options that take one value and are given several. Left alone, the parser keeps the last."""

import warnings
from collections import defaultdict
from itertools import zip_longest
from typing import Any

from typer.core import TyperCommand

from semion_tn.support.errors import InputError

# Scripts override these by repeating them, and no result is then about another experiment.
_OVERRIDDEN = (
    *("--seed", "--shots", "--max-errors", "--workers", "--scheduler", "--memory"),
    *("--max-operations", "--out", "--plot", "--report", "--levels", "--min-size"),
)


class Verb(TyperCommand):
    """A command that never drops a value in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = defaultdict(list)
        for word, following in zip_longest(args, args[1:], fillvalue=""):
            flag, has_value, value = word.partition("=")
            given[flag].append(value if has_value else following)
        for option in self.params:
            flag = option.opts[0]
            takes_one = not (option.multiple or getattr(option, "is_flag", True))
            if takes_one and len(set(given[flag])) > 1:
                cause = f"{flag} takes one value, and is given {' and '.join(given[flag])}"
                if flag not in _OVERRIDDEN:
                    raise InputError(f"{cause}: run the command once for each")
                warnings.warn(f"{cause}: the last counts", stacklevel=1)
        return super().parse_args(ctx, args)
