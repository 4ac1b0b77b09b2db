"""The steps of the reduction, repeated until none of them gains anything."""

import numpy as np

from semion_tn.tensor.network import Network, Tensor
from semion_tn.tensor.reduction.absorption import absorbed
from semion_tn.tensor.reduction.entries import remembered
from semion_tn.tensor.reduction.factoring import factored
from semion_tn.tensor.reduction.parities import without_copies, without_sums
from semion_tn.tensor.rounding import largest_angle, rounding_of

_largest_angle = remembered(largest_angle)


def reduced(network: Network, *, lenient: bool = False) -> Network:
    """A smaller network with the same value.

    1. Solve the parities that hold wherever a tensor is not zero, and substitute the solution.
    2. Multiply each tensor into one that has all its indices.
    3. Split the tensors into factors, cancel those of neighbours, and sum parity checks by rank.

    Factors cancel if they do but for a few roundings of the entries, or if `lenient` many.
    """
    size, angle = None, 0.0
    while size is None or (network.indices and _size(network) < size):
        size = _size(network)
        angle = max(angle, _angle(network))
        network = absorbed(without_sums(without_copies(network)))
        angle = max(angle, _angle(network))
        if not network.indices:
            break
        if (cancelled := factored(network, rounding_of(angle, lenient=lenient))) is not network:
            angle = max(angle, _angle(cancelled))
            network = absorbed(cancelled)
    left = set(network.indices)
    unread: list[Tensor] = [((i,), np.ones(2)) for i in network.outputs if i not in left]
    return Network((*network.tensors, *unread), network.outputs, network.exponent)


def _angle(network: Network) -> float:
    """The largest so far counts: angles that have cancelled leave their rounding behind."""
    arrays = {id(array): array for _, array in network.tensors if array.dtype.kind == "c"}
    return max(map(_largest_angle, arrays.values()), default=0.0)


def _size(network: Network) -> tuple[int, int]:
    return len(network.indices), sum(len(indices) for indices, _ in network.tensors)
