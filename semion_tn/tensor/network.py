"""`Network`, a tensor network whose indices are bits, and the checks on a user's tensors.

A tensor is a pair (indices, array), with one axis of the array for each index. An index is a name,
and any number of tensors may have it. The network of A_ab, B_bc and C_b with the output c is

    a ── A ──┬── B ── c
             │ b             value[c] = Σ_a Σ_b A[a, b]·B[b, c]·C[b]
             C
"""

from __future__ import annotations

import os
import sys
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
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
Tensor = tuple[tuple[str, ...], Array]  # (indices, array)

_NUMBER_KINDS = "biufc"  # NumPy's letters for boolean, integer, unsigned, float and complex
_DOUBLE = np.finfo(float)


@dataclass(frozen=True, repr=False)
class Network:
    """2^exponent times the product of `tensors`, summed over every index but the `outputs`.

    Each index has two values, and may be on any number of tensors. Nothing is checked until the
    network is given to `plan` or `contract`.

    Args:
        tensors: a pair (indices, array) for each tensor. With n indices, which are names, the array
            has the shape (2,) * n.
        outputs: the indices to leave open, in the order of the result's axes.
        exponent: the power of 2 that multiplies the value.

    >>> from semion_tn import contract
    >>> matrix = np.array([[1, 2], [3, 4]])
    >>> square = Network(((("a", "b"), matrix), (("b", "c"), matrix)), outputs=("a", "c"))
    >>> contract(square).tolist()
    [[7.0, 10.0], [15.0, 22.0]]
    """

    tensors: tuple[Tensor, ...]
    outputs: tuple[str, ...] = ()
    exponent: int = 0

    @cached_property
    def indices(self) -> tuple[str, ...]:
        """The name of every index, once, in the order in which the tensors first have them."""
        in_order: list[str] = []
        for indices, _ in self.tensors:
            in_order.extend(indices)
        return tuple(dict.fromkeys(in_order))

    def to_quimb(self) -> qtn.TensorNetwork:
        """Copy this network into quimb.

        Returns:
            A quimb `TensorNetwork` with the same value. It does not record the outputs, so
            contract it with `output_inds=network.outputs`.
        """
        qtn = import_quimb()
        tensors = [qtn.Tensor(array.copy(), indices) for indices, array in self.tensors]
        network = qtn.TensorNetwork(tensors)
        network.exponent = self.exponent * np.log10(2)  # quimb's counts powers of 10
        return network

    def __repr__(self) -> str:
        return (
            f"<Network: {len(self.tensors)} tensors, {len(self.indices)} indices, "
            f"{len(self.outputs)} open>"
        )


def scalar_tensor(value: complex) -> Tensor:
    """The tensor without indices whose one entry is `value`."""
    return (), np.asarray(value)


def parity(*indices: str, odd: bool = False) -> Tensor:
    """The tensor that is 1 where its bits have an even sum (or an odd one), and 0 elsewhere.

    On one index it fixes that bit. On two it is a wire, which flips the bit if it is `odd`.
    """
    return indices, parity_array(len(indices), odd)


@lru_cache(maxsize=64)  # the thousands of wires in a network then share one array
def parity_array(rank: int, odd: bool = False) -> Array:
    """The array of a `parity` tensor with `rank` indices. It is shared, so do not change it."""
    n_ones = np.bitwise_count(np.arange(1 << rank)).reshape((2,) * rank)
    return np.asarray(n_ones % 2 == odd, float)


def checked_network(network: Network) -> Network:
    """Check a user's `Network`, and return it in double precision.

    Left as they are, integer entries would overflow, and booleans would not add up.
    """
    tensors = []
    for indices, entries in network.tensors:
        array = np.asarray(entries)
        if array.shape != (2,) * len(indices) or array.dtype.kind not in _NUMBER_KINDS:
            raise InputError(
                f"the tensor on {indices} has shape {array.shape} and type {array.dtype}: "
                "give numbers, with one axis of length 2 for each index"
            )
        require_floats(indices, array)
        tensors.append(as_tensor(indices, array))
    outputs = tuple(network.outputs)
    require_outputs(outputs, set(network.indices))
    real_number("the exponent", network.exponent)
    return Network(tuple(tensors), outputs, network.exponent)


def require_floats(indices: Sequence[str], array: Array) -> None:
    """Refuse entries that are not finite, or that double precision would turn into 0 or inf."""
    has_numbers = array.dtype.kind in _NUMBER_KINDS and array.size > 0
    # On a small array, counting is quicker than `all`.
    if not has_numbers or np.count_nonzero(np.isfinite(array)) < array.size:
        raise InputError(f"the tensor on {indices} is no array of finite numbers: mend it")
    is_long_double = array.real.itemsize > _DOUBLE.dtype.itemsize
    if is_long_double:
        moduli = np.abs(array[array != 0])
        if (moduli < _DOUBLE.tiny).any() or (moduli > _DOUBLE.max).any():
            raise InputError(
                f"the tensor on {indices} has entries past double precision: move their scale "
                "into the network's exponent"
            )


def as_tensor(indices: Sequence[str], array: Array) -> Tensor:
    """Make a tensor in double precision. Along an index that comes twice, keep the diagonal."""
    double = complex if array.dtype.kind == "c" else float
    array = array.astype(double, copy=False)
    if len(set(indices)) == len(indices):
        return tuple(indices), array
    distinct = tuple(dict.fromkeys(indices))
    new_axes = [distinct.index(index) for index in indices]
    return distinct, np.einsum(array, new_axes, list(range(len(distinct))))


def require_outputs(outputs: Sequence[str], indices: Container[str]) -> None:
    """Refuse outputs that are not among a network's `indices`, or that repeat one."""
    for index in outputs:
        if index not in indices:
            raise InputError(f"no tensor has the index {index!r}: leave it out of the outputs")
    if len(set(outputs)) < len(outputs):
        raise InputError(f"the outputs {list(outputs)} repeat an index: name each once")


@lru_cache(maxsize=1)  # so that only the first call starts the timer of `busy`
def import_quimb() -> ModuleType:
    """Import `quimb.tensor`, which takes seconds, and so waits until it is needed.

    quimb compiles kernels as it is imported, and fails if its cache of them is damaged or cannot be
    written. It is then imported again, without that cache.
    """
    with busy("Importing quimb, which compiles for a while on first use", after=5):
        try:
            return import_module("quimb.tensor")
        except (RuntimeError, OSError, EOFError, UnpicklingError):
            return _import_quimb_without_cache()


def _import_quimb_without_cache() -> ModuleType:
    """Forget the modules that a failed import left behind, and import `quimb.tensor` afresh."""
    from semion_tn.support.kernel_cache import note_uncached

    note_uncached()
    os.environ["QUIMB_NUMBA_CACHE"] = "off"
    for name in list(sys.modules):
        if name == "quimb" or name.startswith("quimb."):
            del sys.modules[name]
    return import_module("quimb.tensor")
