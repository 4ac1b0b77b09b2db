"""Multiplying each tensor into one that has all its indices, and summing what only one has."""

from collections import Counter, defaultdict

import numpy as np

from semion_tn.algebra.phases import spread
from semion_tn.tensor.network import Network, Tensor
from semion_tn.tensor.reduction.entries import near_one, replaced, trimmed


def absorbed(network: Network) -> Network:
    """The network with no tensor inside another, and with all entries scaled to be near 1."""
    while True:
        before = _slots(network)
        network = _summed_alone(_multiplied(network))
        if _slots(network) == before:
            return network


def _slots(network: Network) -> int:
    return sum(len(indices) for indices, _ in network.tensors)


def _multiplied(network: Network) -> Network:
    kept: list[Tensor] = []
    holders: dict[str, list[int]] = defaultdict(list)
    exponent = 0
    for indices, entries in sorted(network.tensors, key=lambda tensor: -len(tensor[0])):
        array, shift = near_one(entries)
        exponent += shift
        needed = set(indices)
        nearby = min((holders[i] for i in indices), key=len, default=[])
        host = next((k for k in reversed(nearby) if needed.issubset(kept[k][0])), None)
        if host is not None:
            own, held = kept[host]
            try:
                with np.errstate(under="raise", over="raise"):
                    product, shift = near_one(held * spread(array, indices, own))
            except FloatingPointError:
                pass  # an entry would be lost, and other tensors might make up for its size
            else:
                kept[host] = own, product
                exponent += shift
                continue
        for i in indices:
            holders[i].append(len(kept))
        kept.append((indices, array))
    return replaced(network, map(_trimmed, kept), exponent=exponent)


def _trimmed(tensor: Tensor) -> Tensor:
    indices, array = tensor
    axes, array = trimmed(array)
    return tuple([indices[axis] for axis in axes]), array


def _summed_alone(network: Network) -> Network:
    sharing = Counter(i for indices, _ in network.tensors for i in indices)
    alone = {i for i, count in sharing.items() if count == 1}.difference(network.outputs)
    tensors = []
    for indices, array in network.tensors:
        if axes := tuple(k for k, i in enumerate(indices) if i in alone):
            try:
                with np.errstate(over="raise"):
                    array = np.asarray(array.sum(axes))
            except FloatingPointError:
                alone.difference_update(indices)
            indices = tuple(i for i in indices if i not in alone)
        tensors.append((indices, array))
    return replaced(network, tensors, gone=alone) if alone else network
