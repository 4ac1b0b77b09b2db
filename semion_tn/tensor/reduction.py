"""An exact simplification of any network, which looks only at the tensors' entries.

1. Find the parities that hold wherever a tensor is not zero, and solve them all together.
2. Substitute the solution. Indices that many tensors share stay, as hyper-indices.
3. Multiply each tensor into one that has all its indices, and drop indices that do not matter.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from semion_tn.algebra import gf2
from semion_tn.algebra.phases import spread
from semion_tn.tensor.network import Array, Network, Tensor, parity

Sum = tuple[tuple[str, ...], int]  # some indices and a constant, added modulo 2
Entries = tuple[bytes, str]  # a tensor's entries, in a form that caches can key on

_SMALL = 8  # the highest rank at which tensors are searched, and results cached
_LONGEST_SUM = 8


def reduced(network: Network) -> Network:
    """A smaller network with the same value."""
    solution = _solve_parities(network)
    if solution is None:
        zero: Tensor = ((), np.zeros(()))
        return Network((zero, *(((i,), np.ones(2)) for i in network.outputs)), network.outputs)
    tensors = [_substituted(tensor, solution) for tensor in network.tensors]
    for output in network.outputs:
        if output in solution:
            tensors.append(parity(output, *solution[output][0], odd=bool(solution[output][1])))
    tensors, mantissa, exponent = _rescaled(_absorbed(tensors))
    left = {i for indices, _ in tensors for i in indices}
    tensors += [((i,), np.ones(2)) for i in network.outputs if i not in left]
    # An index that no tensor depends on any more is summed freely.
    exponent += len(set(network.indices) - left - set(solution) - set(network.outputs))
    constant: Tensor = ((), np.asarray(mantissa if mantissa.imag else mantissa.real))
    return Network((*tensors, constant), network.outputs, network.exponent + exponent)


def _entries(array: Array) -> Entries:
    return array.tobytes(), array.dtype.char


def _array(entries: Entries) -> Array:
    flat = np.frombuffer(entries[0], entries[1])
    return flat.reshape((2,) * (flat.size.bit_length() - 1))


@lru_cache(maxsize=4096)
def _parities(entries: Entries) -> list[tuple[list[int], int]]:
    """A basis of the (axes, value) whose parity is the same at every nonzero entry."""
    array = _array(entries)
    support = np.flatnonzero(array)
    if not support.size:
        return [([], 1)]
    values = np.bitwise_count(np.arange(array.size)[:, None] & support) & 1
    constant = np.flatnonzero((values == values[:, :1]).all(axis=1))
    return [
        ([array.ndim - 1 - bit for bit in gf2.set_bits(mask)], int(values[mask, 0]))
        for mask in gf2.row_reduce(constant.tolist()).values()
    ]


def _solve_parities(network: Network) -> dict[str, Sum] | None:
    """Indices as sums of others that more tensors share, or None if the network is zero."""
    degree = Counter(i for indices, _ in network.tensors for i in indices)
    names = ["", *sorted(degree, key=lambda i: -degree[i])]  # bit 0 is the constant
    bit = {name: 1 << position for position, name in enumerate(names)}
    basis = gf2.row_reduce(
        sum([bit[indices[axis]] for axis in axes], value)
        for indices, array in network.tensors
        if array.ndim <= _SMALL
        for axes, value in _parities(_entries(array))
    )
    if 0 in basis:
        return None
    solution = {}
    for top, row in basis.items():
        if row.bit_count() <= _LONGEST_SUM + 2:
            name, *terms = [names[position] for position in gf2.set_bits(row & ~1)]
            # Trading an index for several that are no more widely shared would lose locality.
            if len(terms) <= 1 or all(degree[term] > degree[names[top]] for term in terms):
                solution[name] = (tuple(terms), row & 1)
    return solution


def _substituted(tensor: Tensor, solution: dict[str, Sum]) -> Tensor:
    indices, array = tensor
    places: dict[str, int] = {}
    sums = []
    for index in indices:
        terms, mask = solution.get(index) or ((index,), 0)
        for term in terms:
            mask |= 2 << places.setdefault(term, len(places))
        sums.append(mask)
    gather = _cached_gather if max(len(places), array.ndim) <= _SMALL else _gather
    axes, array = gather(_entries(array), tuple(sums), len(places))
    names = list(places)
    return tuple([names[axis] for axis in axes]), array


def _gather(entries: Entries, sums: tuple[int, ...], rank: int) -> tuple[list[int], Array]:
    """The tensor over new bits; bit k + 1 of a sum stands for new axis k, and bit 0 for 1."""
    new = np.arange(1 << rank) << 1 | 1
    old = np.zeros_like(new)
    for mask in sums:
        old = old << 1 | np.bitwise_count(new & mask) & 1
    return _trimmed(_array(entries).ravel()[old].reshape((2,) * rank).T)


_cached_gather = lru_cache(maxsize=8192)(_gather)


def _trimmed(array: Array) -> tuple[list[int], Array]:
    """The axes that matter, and the array without the others."""
    if (array == array.flat[0]).all():
        return [], np.asarray(array.flat[0])
    axes = [k for k in range(array.ndim) if (array.take(0, k) != array.take(1, k)).any()]
    return axes, array[tuple(slice(None) if k in axes else 0 for k in range(array.ndim))]


def _absorbed(tensors: list[Tensor]) -> list[Tensor]:
    """Multiply each tensor into one with all its indices, until none is left to absorb."""
    scalars = [tensor for tensor in tensors if not tensor[0]]
    kept: list[Tensor] = []
    holders: dict[str, list[int]] = defaultdict(list)
    changed = set()
    for indices, array in sorted((t for t in tensors if t[0]), key=lambda t: -len(t[0])):
        needed = set(indices)
        nearby = min((holders[i] for i in indices), key=len)
        hosts = [k for k in nearby if needed.issubset(kept[k][0])]
        if hosts:
            own, held = kept[hosts[-1]]
            product, shift = _near_one(held * spread(array, indices, own))
            kept[hosts[-1]] = own, product
            scalars += [((), np.asarray(2.0**shift))] if shift else []
            changed.add(hosts[-1])
        else:
            for i in indices:
                holders[i].append(len(kept))
            kept.append((indices, array))
    for k in changed:
        axes, array = _trimmed(kept[k][1])
        kept[k] = tuple([kept[k][0][axis] for axis in axes]), array
    return scalars + (_absorbed(kept) if changed else kept)


def _near_one(array: Array) -> tuple[Array, int]:
    """The array as one whose largest entry is from 1 to 2, and a power of 2. Nothing is rounded."""
    shift = math.frexp(np.abs(array).max())[1] - 1
    return array * 2.0**-shift if shift else array, shift


def _rescaled(tensors: Iterable[Tensor]) -> tuple[list[Tensor], complex, int]:
    """Tensors with entries near 1, real where possible, and the scalars as mantissa·2^exponent."""
    kept: list[Tensor] = []
    mantissa, exponent = 1 + 0j, 0
    for indices, array in tensors:
        if indices:
            array, shift = _near_one(array if array.imag.any() else array.real)
            kept.append((indices, array))
        else:
            mantissa *= array.item()
            shift = math.frexp(abs(mantissa))[1] - 1 if mantissa else 0
            mantissa *= 2.0**-shift
        exponent += shift
    return kept, mantissa, exponent
