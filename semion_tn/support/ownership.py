"""Results that are computed once, and kept by the object that they follow from.

A global cache keeps its entries after their user is gone, and drops them while they are still in
use if there are too many. An entry that lives on its owner has neither fault: it lasts exactly as
long as the lattice or the code that it describes.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_KEPT = "_kept_results"  # the attribute of an owner that holds them


class Owner:
    """An object that `kept_by_owner` may keep results on. A pickle or a copy leaves them out."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != _KEPT}


def kept_by_owner(function: F) -> F:
    """Compute `function` once for each `Owner`, which is its first argument.

    Any further arguments must be hashable. Callers share the result, so they must not change it.

    >>> @kept_by_owner
    ... def table(owner, size):
    ...     return list(range(size))
    >>> owner = Owner()
    >>> table(owner, 3) is table(owner, 3), table(owner, 3) is table(Owner(), 3)
    (True, False)
    """

    @wraps(function)
    def keeping(owner: Owner, *arguments: Any, **options: Any) -> Any:
        results = vars(owner).setdefault(_KEPT, {})
        key = (function, arguments, tuple(sorted(options.items())))
        if key not in results:
            # If two threads get here at once, both go on with the result that was stored first.
            results.setdefault(key, function(owner, *arguments, **options))
        return results[key]

    return cast("F", keeping)
