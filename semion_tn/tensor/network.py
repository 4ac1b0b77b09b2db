"""A tensor network whose indices are bits."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from threading import Timer
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import quimb.tensor as qtn

Array = NDArray[Any]
Tensor = tuple[tuple[str, ...], Array]


@dataclass(frozen=True, repr=False)
class Network:
    """2^exponent times the product of `tensors`, summed over every index but the `outputs`.

    A tensor is (indices, array). Each index has two values and may be on any number of tensors.
    """

    tensors: tuple[Tensor, ...]
    outputs: tuple[str, ...] = ()
    exponent: int = 0

    @property
    def indices(self) -> tuple[str, ...]:
        """Every index, in order of appearance."""
        return tuple(dict.fromkeys(i for indices, _ in self.tensors for i in indices))

    def to_quimb(self) -> qtn.TensorNetwork:
        """The same network in quimb. Contract it with `output_inds=network.outputs`."""
        qtn = import_quimb()
        network = qtn.TensorNetwork([qtn.Tensor(a.copy(), indices) for indices, a in self.tensors])
        network.exponent = self.exponent * np.log10(2)
        return network

    def __repr__(self) -> str:
        return (
            f"<Network: {len(self.tensors)} tensors, {len(self.indices)} indices, "
            f"{len(self.outputs)} open>"
        )


@cache
def import_quimb() -> ModuleType:
    """`quimb.tensor`, imported late, with a word of warning if that is slow."""
    note = "Importing quimb, which compiles for a while on first use."
    timer = Timer(5, print, [note], {"file": sys.stderr})
    timer.start()
    try:
        return import_module("quimb.tensor")
    finally:
        timer.cancel()


@cache
def _parity_array(rank: int, odd: bool) -> Array:
    counts = np.bitwise_count(np.arange(1 << rank)).reshape((2,) * rank)
    return np.asarray(counts % 2 == odd, float)


def parity(*indices: str, odd: bool = False) -> Tensor:
    """The tensor that is 1 where its bits have an even sum (or an odd one), and 0 elsewhere."""
    return indices, _parity_array(len(indices), odd)
