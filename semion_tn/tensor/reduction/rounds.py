"""The steps of the reduction, repeated until none of them gains anything."""

import numpy as np

from semion_tn.tensor.network import Network
from semion_tn.tensor.reduction.absorption import absorbed
from semion_tn.tensor.reduction.entries import remembered, total_rank
from semion_tn.tensor.reduction.factoring import factored
from semion_tn.tensor.reduction.parities import without_copies, without_sums
from semion_tn.tensor.rounding import largest_angle, rounding_of

_remembered_largest_angle = remembered(largest_angle)


def reduced(network: Network, *, lenient: bool = False) -> Network:
    """A smaller network with the same value and the same outputs.

    Factors are taken to cancel if they do but for a few roundings of the entries, or if `lenient`
    but for many.
    """
    # The allowance for rounding follows the largest angle that any entry has had so far, because
    # angles that have cancelled leave their rounding behind.
    angle = 0.0
    while True:
        size_before = _size(network)
        angle = max(angle, _largest_angle_in(network))

        network = without_copies(network)
        network = without_sums(network)
        network = absorbed(network)
        if not network.indices:
            break
        angle = max(angle, _largest_angle_in(network))

        in_factors = factored(network, rounding_of(angle, lenient=lenient))
        if in_factors is not network:
            angle = max(angle, _largest_angle_in(in_factors))
            network = absorbed(in_factors)
        if not network.indices or _size(network) >= size_before:
            break
    return _with_every_output(network)


def _size(network: Network) -> tuple[int, int]:
    """A measure of progress: the number of indices, and where that ties, the total rank."""
    return len(network.indices), total_rank(network)


def _largest_angle_in(network: Network) -> float:
    """The `largest_angle` of all the entries of a network."""
    complex_arrays = [array for _, array in network.tensors if array.dtype.kind == "c"]
    return max(map(_remembered_largest_angle, complex_arrays), default=0.0)


def _with_every_output(network: Network) -> Network:
    """The network with a tensor of ones on each output that no tensor has any more."""
    tensors = list(network.tensors)
    remaining = set(network.indices)
    for index in network.outputs:
        if index not in remaining:
            tensors.append(((index,), np.ones(2)))
    return Network(tuple(tensors), network.outputs, network.exponent)
