"""A user's quimb network, as it is or with each index split into bits."""

from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np

from semion_tn.support.errors import InputError, real_number
from semion_tn.support.memory import require_memory
from semion_tn.tensor.network import (
    Network,
    Tensor,
    as_tensor,
    import_quimb,
    require_floats,
    require_outputs,
)
from semion_tn.tensor.sites import require_same_qubits

# With more digits than a float, so that a large exponent costs none of the result's.
_LOG2_OF_10 = Fraction("3.321928094887362347870319429489390175864831393")


def from_quimb(network: Any, output_inds: Any) -> Network:
    """The same tensors in double precision. Their indices may have any dimension."""
    qtn = import_quimb()
    if isinstance(network, qtn.Tensor):
        network = network.as_network()
    if not isinstance(network, qtn.TensorNetwork):
        raise InputError(f"a {type(network).__name__} is no network: give a quimb TensorNetwork")
    require_same_qubits(network)
    tensors: list[Tensor] = []
    sizes: dict[str, int] = {}
    for tensor in network.tensors:
        array = np.asarray(tensor.data)
        require_floats(tensor.inds, array)
        for index, size in zip(tensor.inds, array.shape, strict=True):
            if sizes.setdefault(index, size) != size:
                raise InputError(
                    f"the index {index!r} has dimensions {sizes[index]} and {size}: rename one. "
                    "Use make_norm or mangle_inner_ to join two states"
                )
        tensors.append(as_tensor(tensor.inds, array))
    if output_inds is None:
        uses = Counter(index for tensor in network.tensors for index in tensor.inds)
        output_inds = [index for index, count in uses.items() if count == 1]
    outputs = (output_inds,) if isinstance(output_inds, str) else tuple(output_inds)
    require_outputs(outputs, sizes)
    doublings = Fraction(real_number("the exponent", network.exponent)) * _LOG2_OF_10
    rest: Tensor = ((), np.asarray(2.0 ** float(doublings - round(doublings))))
    return Network((*tensors, rest), outputs, round(doublings))


def dimensions(network: Network) -> dict[str, int]:
    """The dimension of each index."""
    return {i: n for indices, a in network.tensors for i, n in zip(indices, a.shape, strict=True)}


def bits_in(dimension: int) -> int:
    """The number of bits that an index needs."""
    return (dimension - 1).bit_length()


def growth_in_bits(network: Network) -> float:
    """The factor by which `in_bits` multiplies the number of entries: 1 for powers of 2."""
    padded = sum(1 << sum(map(bits_in, array.shape)) for _, array in network.tensors)
    return padded / sum(array.size for _, array in network.tensors)


def in_bits(network: Network) -> Network:
    """Each index as bits, most significant first, after padding with zeros to a power of 2."""
    bits = {
        index: [f"{k}.{bit}" for bit in range(bits_in(size))]
        for k, (index, size) in enumerate(dimensions(network).items())
    }
    tensors = []
    for indices, array in network.tensors:
        if any(size.bit_count() > 1 for size in array.shape):
            padded = array.itemsize << sum(map(bits_in, array.shape))
            require_memory(2 * padded, "padding a tensor to powers of 2", "pass reduce=False")
            array = np.pad(array, [(0, (1 << bits_in(size)) - size) for size in array.shape])
        own = tuple(bit for index in indices for bit in bits[index])
        tensors.append((own, array.reshape((2,) * len(own))))
    outputs = tuple(bit for index in network.outputs for bit in bits[index])
    return Network(tuple(tensors), outputs, network.exponent)
