"""The steps of the reduction, repeated until none of them gains anything."""

import numpy as np

from semion_tn.tensor.network import Network, Tensor
from semion_tn.tensor.reduction.absorption import absorbed
from semion_tn.tensor.reduction.factoring import factored
from semion_tn.tensor.reduction.parities import without_copies, without_sums


def reduced(network: Network) -> Network:
    """A smaller network with the same value.

    1. Solve the parities that hold wherever a tensor is not zero, and substitute the solution.
    2. Multiply each tensor into one that has all its indices.
    3. Split the tensors into factors, cancel those of neighbours, and sum parity checks by rank.
    """
    size = None
    while size is None or _size(network) < size:
        size = _size(network)
        network = absorbed(without_sums(without_copies(network)))
        if (cancelled := factored(network)) is not network:
            network = absorbed(cancelled)
    left = set(network.indices)
    unread: list[Tensor] = [((i,), np.ones(2)) for i in network.outputs if i not in left]
    return Network((*network.tensors, *unread), network.outputs, network.exponent)


def _size(network: Network) -> tuple[int, int]:
    return len(network.indices), sum(len(indices) for indices, _ in network.tensors)
