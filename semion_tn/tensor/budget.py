"""What a contraction may use."""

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

_USABLE = 0.8  # of the free memory


@dataclass(frozen=True)
class Budget:
    """Limits on one contraction, or on the sampling of one shot.

    Attributes:
        memory: bytes, or text like "512MiB". Past it a contraction is sliced.
        operations: multiplications. Past it a contraction is refused, with the estimate.
        client: a dask.distributed client to run slices on. Without one, no process is started.
    """

    memory: int | str = "2GiB"
    operations: float = 1e12
    client: Client | None = None

    def __post_init__(self) -> None:
        parse_bytes(self.memory)
        if not (isinstance(self.operations, Real) and self.operations > 0):
            raise InputError(f"the budget is {self.operations} operations: give a positive number")

    def usable_bytes(self) -> int:
        """The memory budget, or most of what is free here, or on each worker, if that is less."""
        free = [available_bytes(), *(bytes_for_each_task(self.client) if self.client else ())]
        return min(parse_bytes(self.memory), int(_USABLE * min(free)))

    def require_operations(self, operations: float, width: int) -> None:
        """Refuse a contraction that costs too much."""
        if operations > self.operations:
            raise TooLargeError(
                f"the contraction needs {min(operations, 1e300):.1e} operations or more, at width "
                f"{width}, and the budget is {self.operations:.0e}: use a smaller lattice or "
                "another method, or raise --max-operations or --memory (in Python, `budget=`)"
            )


DEFAULT_BUDGET = Budget()
