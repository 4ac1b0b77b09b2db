"""What a contraction may use."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from semion_tn.errors import InputError, TooLargeError
from semion_tn.memory import available_bytes, parse_bytes

if TYPE_CHECKING:
    from distributed import Client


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
        if not self.operations > 0:
            raise InputError(f"the budget is {self.operations} operations: give a positive number")

    def usable_bytes(self) -> int:
        """The memory budget, or most of what is free here if that is less."""
        asked = parse_bytes(self.memory)
        return asked if self.client else min(asked, int(0.8 * available_bytes()))

    def require_operations(self, operations: float, width: int) -> None:
        """Refuse a contraction that costs too much."""
        if operations > self.operations:
            raise TooLargeError(
                f"the contraction needs {min(operations, 1e300):.1e} operations or more, at width "
                f"{width}, and the budget is {self.operations:.0e}: use a smaller lattice or "
                "another method, or raise --max-operations or --memory"
            )


DEFAULT_BUDGET = Budget()
