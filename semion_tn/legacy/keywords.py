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
            for old_name in names.keys() & options.keys():
                new_name = names[old_name]
                if new_name in options:
                    raise TypeError(f"`{old_name}` is another name for `{new_name}`: give only one")
                options[new_name] = options.pop(old_name)
            return function(*arguments, **options)

        vars(renaming)["_former_keywords"] = names
        return cast("F", renaming)

    return decorate
