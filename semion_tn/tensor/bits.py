"""Turning a user's quimb network into a `Network`, and splitting its indices into bits.

The reduction works on bits only. So an index of dimension 8 becomes three indices of dimension 2,
with the most significant first. Any other dimension is first padded with zeros to a power of 2:

    T ══ dimension 3    ──▶    T ══ dimension 4, where T[3] = 0    ──▶    T ── "0.0"
                                                                          └─── "0.1"
"""

from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np

from semion_tn.support.errors import InputError, real_number
from semion_tn.support.memory import require_memory
from semion_tn.tensor.network import (
    Array,
    Network,
    Tensor,
    as_tensor,
    import_quimb,
    require_floats,
    require_outputs,
    scalar_tensor,
)
from semion_tn.tensor.sites import require_same_qubits

# With more digits than a float, so that a large exponent costs none of the result's.
_LOG2_OF_10 = Fraction("3.321928094887362347870319429489390175864831393")


def from_quimb(network: Any, output_inds: Any) -> Network:
    """Check a quimb tensor or network, and return it as a `Network` in double precision.

    Its indices keep their dimensions, which need not be 2. `output_inds` is one index, or several,
    or None for those that only one tensor has.
    """
    qtn = import_quimb()
    if isinstance(network, qtn.Tensor):
        network = network.as_network()
    if not isinstance(network, qtn.TensorNetwork):
        raise InputError(f"a {type(network).__name__} is no network: give a quimb TensorNetwork")
    require_same_qubits(network)
    tensors = _checked_tensors(network)
    outputs = _outputs_of(network, output_inds)
    require_outputs(outputs, network.ind_map)

    # quimb's exponent counts powers of 10. Ours takes whole powers of 2, and a scalar the rest.
    doublings = Fraction(real_number("the exponent", network.exponent)) * _LOG2_OF_10
    whole_doublings = round(doublings)
    tensors.append(scalar_tensor(2.0 ** float(doublings - whole_doublings)))
    return Network(tuple(tensors), outputs, whole_doublings)


def _checked_tensors(network: Any) -> list[Tensor]:
    """The tensors of a quimb network, if they are finite and agree on each index's dimension."""
    tensors = []
    sizes: dict[str, int] = {}
    for tensor in network.tensors:
        array = np.asarray(tensor.data)
        require_floats(tensor.inds, array)
        for index, size in zip(tensor.inds, array.shape, strict=True):
            first_size = sizes.setdefault(index, size)
            if size != first_size:
                raise InputError(
                    f"the index {index!r} has dimensions {first_size} and {size}: rename one. "
                    "Use make_norm or mangle_inner_ to join two states"
                )
        tensors.append(as_tensor(tensor.inds, array))
    return tensors


def _outputs_of(network: Any, output_inds: Any) -> tuple[str, ...]:
    """The indices to leave open: those given, or else those that occur once in a quimb network."""
    if isinstance(output_inds, str):
        return (output_inds,)
    if output_inds is not None:
        return tuple(output_inds)
    every_use = []
    for tensor in network.tensors:
        every_use.extend(tensor.inds)
    return tuple(index for index, count in Counter(every_use).items() if count == 1)


def dimensions(network: Network) -> dict[str, int]:
    """The dimension of each index, in the order in which the tensors first have them."""
    sizes: dict[str, int] = {}
    for indices, array in network.tensors:
        sizes.update(zip(indices, array.shape, strict=True))
    return sizes


def bits_in(dimension: int) -> int:
    """The number of bits that an index of this dimension needs."""
    return (dimension - 1).bit_length()


def padded_dimension(dimension: int) -> int:
    """The least power of 2 that is not below `dimension`."""
    return 1 << bits_in(dimension)


def _padded_size(array: Array) -> int:
    """The number of entries of an array, once each axis is padded to a power of 2."""
    return 1 << sum(map(bits_in, array.shape))


def growth_in_bits(network: Network) -> float:
    """The factor by which `in_bits` multiplies the number of entries: 1 for powers of 2."""
    n_padded = sum(_padded_size(array) for _, array in network.tensors)
    n_entries = sum(array.size for _, array in network.tensors)
    return n_padded / n_entries


def in_bits(network: Network) -> Network:
    """The network with each index split into bits. Those of the k-th index are "k.0", "k.1", …."""
    bits_of = {}
    for k, (index, size) in enumerate(dimensions(network).items()):
        bits_of[index] = [f"{k}.{bit}" for bit in range(bits_in(size))]

    def split(indices: tuple[str, ...]) -> tuple[str, ...]:
        bits: list[str] = []
        for index in indices:
            bits += bits_of[index]
        return tuple(bits)

    tensors = []
    for indices, array in network.tensors:
        bits = split(indices)
        if array.size < 1 << len(bits):
            array = _padded(array)
        tensors.append((bits, array.reshape((2,) * len(bits))))
    return Network(tuple(tensors), split(network.outputs), network.exponent)


def _padded(array: Array) -> Array:
    """The array with zeros added at the end of each axis, up to a power of 2."""
    n_bytes = array.itemsize * _padded_size(array)
    require_memory(2 * n_bytes, "padding a tensor to powers of 2", "pass reduce=False")
    return np.pad(array, [(0, padded_dimension(size) - size) for size in array.shape])
