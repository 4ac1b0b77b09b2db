"""`Budget`: the memory, the operations and the cluster that one contraction may use."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

from semion_tn.support.cluster import bytes_for_each_task
from semion_tn.support.errors import InputError, TooLargeError
from semion_tn.support.limits import available_bytes
from semion_tn.support.memory import parse_bytes

if TYPE_CHECKING:
    from distributed import Client

_USABLE_SHARE = 0.8  # of the free memory
_MOST_PRINTED = 1e300  # a count of operations is an int, which can be too large for a float


@dataclass(frozen=True)
class Budget:
    """Limits on one contraction, or on the sampling of one shot.

    Args:
        memory: bytes, or text like "512MiB". A contraction that needs more is sliced.
        operations: multiplications. A contraction that needs more is refused, with the estimate.
        client: a dask.distributed client to run slices on. Without one, no process is started.

    Raises:
        InputError: if `memory` is no size, or `operations` is no positive number.

    >>> Budget(memory="1MiB", operations=1e9).usable_bytes()
    1048576
    """

    memory: int | str = "2GiB"
    operations: float = 1e12
    client: Client | None = None

    def __post_init__(self) -> None:
        parse_bytes(self.memory)  # refuses what is no size
        if not (isinstance(self.operations, Real) and self.operations > 0):
            raise InputError(f"the budget is {self.operations} operations: give a positive number")

    def usable_bytes(self) -> int:
        """Find how much memory the work may take now.

        Returns:
            `memory` in bytes, or 80% of the free memory if that is less. With a `client`, the free
            memory is the least of this process's and of what each worker has for one task.
        """
        free_bytes = [available_bytes()]
        if self.client:
            free_bytes.extend(bytes_for_each_task(self.client))
        return min(parse_bytes(self.memory), int(_USABLE_SHARE * min(free_bytes)))

    def require_operations(self, operations: float, width: int) -> None:
        """Refuse a contraction that needs more operations than this budget allows.

        Args:
            operations: the multiplications that the contraction needs.
            width: log2 of the number of entries in its largest tensor, for the message.

        Raises:
            TooLargeError: if `operations` is past the budget.
        """
        if operations > self.operations:
            raise TooLargeError(
                f"the contraction needs {format_operations(operations)} operations or more, at "
                f"width {width}, and the budget is {self.operations:.0e}: use a smaller lattice or "
                "another method, or raise --max-operations or --memory (in Python, `budget=`)"
            )


DEFAULT_BUDGET = Budget()


def format_operations(operations: float) -> str:
    """A count of operations for people to read, like "1.5e+09"."""
    return f"{min(operations, _MOST_PRINTED):.1e}"
