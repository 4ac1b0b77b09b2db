"""A bounded memory of recent results, for an object that may be asked for ever more of them.

`kept_by_owner` keeps every result for as long as its owner lives. That is wrong where the keys
have no end, as for a sampler that is given one noise after another.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Recent(Generic[T]):
    """The results that were used last. Threads may share it, and a pickle or a copy is empty.

    >>> recent = Recent(2)
    >>> [recent.get(key, make) for key, make in [("a", list), ("a", dict), ("b", set)]]
    [[], [], set()]
    """

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._results: OrderedDict[Hashable, T] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """The result for `key`. If none is kept, it is made, and the least recent one may go."""
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
                return self._results[key]
        made = make()  # which may be slow, so other threads are not kept waiting
        with self._lock:
            result = self._results.setdefault(key, made)
            if len(self._results) > self._capacity:
                self._results.popitem(last=False)
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return Recent, (self._capacity,)
