"""A tensor network whose indices are bits."""

from __future__ import annotations

import os
import sys
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from pickle import UnpicklingError
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from semion_tn.support.errors import InputError, real_number
from semion_tn.support.progress import busy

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

    @cached_property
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


def checked_network(network: Network) -> Network:
    """A user's network in double precision. Integers would overflow, and booleans not add up."""
    tensors, seen = [], set()  # a lattice has few different arrays
    for indices, entries in network.tensors:
        array = np.asarray(entries)
        if array.shape != (2,) * len(indices) or array.dtype.kind not in "biufc":
            raise InputError(
                f"the tensor on {indices} has shape {array.shape} and type {array.dtype}: "
                "give numbers, with one axis of length 2 for each index"
            )
        if id(entries) not in seen:
            require_floats(indices, array)
            seen.add(id(entries))
        tensors.append(as_tensor(indices, array))
    outputs = tuple(network.outputs)
    require_outputs(outputs, set(network.indices))
    real_number("the exponent", network.exponent)
    return Network(tuple(tensors), outputs, network.exponent)


def require_floats(indices: Sequence[str], array: Array) -> None:
    """Refuse entries that are not finite, or that double precision would turn into 0 or inf."""
    if array.dtype.kind not in "biufc" or not array.size or not _is_finite(array):
        raise InputError(f"the tensor on {indices} is no array of finite numbers: mend it")
    if array.real.itemsize > np.dtype(float).itemsize:
        sizes, floats = np.abs(array[array != 0]), np.finfo(float)
        if ((sizes < floats.tiny) | (sizes > floats.max)).any():
            raise InputError(
                f"the tensor on {indices} has entries past double precision: move their scale "
                "into the network's exponent"
            )


def _is_finite(array: Array) -> bool:
    return np.count_nonzero(np.isfinite(array)) == array.size  # quicker than `all`, if it is small


def as_tensor(indices: Sequence[str], array: Array) -> Tensor:
    """In double precision, and with only the diagonal along an index that it has twice."""
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    distinct = tuple(dict.fromkeys(indices))
    if len(distinct) < len(indices):
        array = np.einsum(array, list(map(distinct.index, indices)), list(range(len(distinct))))
    return distinct, array


def require_outputs(outputs: Sequence[str], indices: Container[str]) -> None:
    """Refuse outputs that a network does not have."""
    if missing := [i for i in outputs if i not in indices]:
        raise InputError(f"no tensor has the index {missing[0]!r}: leave it out of the outputs")
    if len(set(outputs)) < len(outputs):
        raise InputError(f"the outputs {list(outputs)} repeat an index: name each once")


@cache
def import_quimb() -> ModuleType:
    """`quimb.tensor`, imported late, and without its cache of kernels if that is unusable."""
    with busy("Importing quimb, which compiles for a while on first use", after=5):
        try:
            return import_module("quimb.tensor")
        except (RuntimeError, OSError, EOFError, UnpicklingError):
            from semion_tn.support.kernel_cache import note_uncached

            note_uncached()
            os.environ["QUIMB_NUMBA_CACHE"] = "off"
            for name in [name for name in sys.modules if name.split(".")[0] == "quimb"]:
                del sys.modules[name]
            return import_module("quimb.tensor")


@cache
def _parity_array(rank: int, odd: bool) -> Array:
    counts = np.bitwise_count(np.arange(1 << rank)).reshape((2,) * rank)
    return np.asarray(counts % 2 == odd, float)


def parity(*indices: str, odd: bool = False) -> Tensor:
    """The tensor that is 1 where its bits have an even sum (or an odd one), and 0 elsewhere."""
    return indices, _parity_array(len(indices), odd)
