"""Arguments that have been renamed, whose earlier keywords keep working."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def formerly(**names: str) -> Callable[[F], F]:
    """With `formerly(old="new")`, a call may say `old=` for the argument `new`."""

    def decorate(function: F) -> F:
        @wraps(function)
        def renaming(*arguments: Any, **options: Any) -> Any:
            for old in names.keys() & options.keys():
                if names[old] in options:
                    raise TypeError(f"`{old}` is another name for `{names[old]}`: give only one")
                options[names[old]] = options.pop(old)
            return function(*arguments, **options)

        vars(renaming)["_former_keywords"] = names
        return cast("F", renaming)

    return decorate
