"""Multiplying each tensor into one that has all its indices, and summing what only one has.

Neither makes any tensor larger, so both always pay:

    A(a, b, c)·B(a, b)   ──▶   A'(a, b, c)           A is the *host* of B
    Σ_c A'(a, b, c)      ──▶   A''(a, b)             if no other tensor has c

The sum may let the tensor fit into another host, so the two are repeated.
"""

from collections import defaultdict

import numpy as np

from semion_tn.algebra.phases import spread
from semion_tn.tensor.network import Array, Network, Tensor
from semion_tn.tensor.reduction.entries import (
    count_holders,
    near_one,
    replaced,
    total_rank,
    trimmed,
)


def absorbed(network: Network) -> Network:
    """The network with no tensor inside another, and with all entries scaled to be near 1."""
    while True:
        rank_before = total_rank(network)
        network = _multiplied_into_hosts(network)
        network = _with_lone_indices_summed(network)
        if total_rank(network) == rank_before:
            return network


def _multiplied_into_hosts(network: Network) -> Network:
    """Take the tensors from the largest down, and multiply each into a host if it has one."""
    hosts: list[Tensor] = []
    hosts_with: dict[str, list[int]] = defaultdict(list)  # the numbers of those with each index
    exponent = 0
    largest_first = sorted(network.tensors, key=lambda tensor: -len(tensor[0]))
    for indices, unscaled in largest_first:
        array, shift = near_one(unscaled)
        exponent += shift

        k = _find_host(indices, hosts, hosts_with)
        if k is not None:
            host_indices, host_array = hosts[k]
            product = _product_in_range(host_array, spread(array, indices, host_indices))
            if product is not None:
                host_array, shift = product
                hosts[k] = (host_indices, host_array)
                exponent += shift
                continue
        for index in indices:
            hosts_with[index].append(len(hosts))
        hosts.append((indices, array))

    tensors = []
    for indices, array in hosts:
        kept_axes, array = trimmed(array)
        tensors.append((tuple([indices[axis] for axis in kept_axes]), array))
    return replaced(network, tensors, exponent=exponent)


def _find_host(
    indices: tuple[str, ...], hosts: list[Tensor], hosts_with: dict[str, list[int]]
) -> int | None:
    """The number of the latest host that has all of `indices`, or None. A scalar gets none."""
    if not indices:
        return None
    # A host must have each of the indices, so it is enough to look through those of the rarest.
    candidates = min([hosts_with[index] for index in indices], key=len)
    needed = set(indices)
    for k in reversed(candidates):
        host_indices, _ = hosts[k]
        if needed.issubset(host_indices):
            return k
    return None


def _product_in_range(first: Array, second: Array) -> tuple[Array, int] | None:
    """`near_one` of the product of two arrays, or None if an entry would leave the floats.

    Even a tiny entry must not be lost, because other tensors might make up for its size.
    """
    try:
        with np.errstate(under="raise", over="raise"):
            return near_one(first * second)
    except FloatingPointError:
        return None


def _with_lone_indices_summed(network: Network) -> Network:
    """Sum over each index that only one tensor has, unless it is an output or the sum overflows."""
    lone = {index for index, count in count_holders(network).items() if count == 1}
    lone.difference_update(network.outputs)
    if not lone:
        return network

    tensors = []
    summed = []
    for indices, array in network.tensors:
        axes = tuple(axis for axis, index in enumerate(indices) if index in lone)
        total = _sum_in_range(array, axes) if axes else None
        if total is None:
            tensors.append((indices, array))
        else:
            summed += [indices[axis] for axis in axes]
            tensors.append((tuple(index for index in indices if index not in lone), total))
    if not summed:
        return network
    return replaced(network, tensors, gone=summed)


def _sum_in_range(array: Array, axes: tuple[int, ...]) -> Array | None:
    """The sum of an array along some axes, or None if that overflows."""
    try:
        with np.errstate(over="raise"):
            return np.asarray(array.sum(axes))
    except FloatingPointError:
        return None
