"""An order for a shot's factors that keeps its clusters small.

A *step* is one factor that multiplies F, or all the parts of one faulty measurement. Two steps
commute unless one measures a variable that the other reads. The adaptive circuit has so many faulty
measurements that in the order of time, a cluster would span a whole colour of plaquettes.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from semion_tn.sampling.amplitudes import offsets_of, read_by
from semion_tn.sampling.faults import MULTIPLY, Factor
from semion_tn.sampling.geometry import Geometry
from semion_tn.support.arrays import Ints
from semion_tn.support.forest import find, join, new_forest
from semion_tn.support.jit import jit

# An order of more bits than this, which is all that the default budget holds, is sought again.
_TOO_WIDE, _MOST_TRIES = 25, 60
_JITTER = 8  # in quarters of a bit: the most that a later try adds to a step's cost


class _Sizes(NamedTuple):
    """The clusters of `amplitudes`, without their vectors."""

    forest: Ints
    widths: Ints  # [root]: its open variables
    readers: Ints  # [variable]: the steps that are yet to read it
    is_open: Ints


@jit
def _sizes(geo: Geometry, reads: list[list[int]], n_variables: int) -> _Sizes:
    """Before the first step. The homology bits have one more reader, as they stay open."""
    readers = np.zeros(n_variables, np.int64)
    readers[: geo.n_cycles] = 1
    for own in reads:
        for variable in own:
            readers[variable] += 1
    return _Sizes(new_forest(n_variables), np.zeros_like(readers), readers, np.zeros_like(readers))


@jit
def _cost(sizes: _Sizes, read: list[int]) -> tuple[int, int]:
    """By how much a step would leave the largest of its clusters wider, and the width it needs."""
    width = largest = closed = 0
    for k, variable in enumerate(read):
        root, is_new = find(sizes.forest, variable)[0], True
        for j in range(k):
            is_new &= find(sizes.forest, read[j])[0] != root
        width += sizes.widths[root] * is_new + 1 - sizes.is_open[variable]
        largest, closed = max(largest, sizes.widths[root]), closed + (sizes.readers[variable] == 1)
    return width - closed - largest, width


@jit
def _rank(sizes: _Sizes, read: list[int], jitter: int) -> tuple[int, int]:
    """`_cost`, with a jitter in quarters of a bit."""
    growth, width = _cost(sizes, read)
    return 4 * growth + jitter, width


@jit
def _take(sizes: _Sizes, read: list[int]) -> int:
    """Join a step's clusters, and close what nothing else reads. Returns the width it needed."""
    width = left = _cost(sizes, read)[1]
    for variable in read:
        join(sizes.forest, read[0], variable, 0)
        sizes.readers[variable] -= 1
        sizes.is_open[variable] = 1
        left -= sizes.readers[variable] == 0
    sizes.widths[find(sizes.forest, read[0])[0]] = left
    return width


@jit
def narrowed(geo: Geometry, factors: list[Factor], n_variables: int) -> list[Factor]:
    """The same product, in a narrower order if one is found."""
    offsets, starts = offsets_of(geo, factors, n_variables), [0]
    while starts[-1] < len(factors):
        starts.append(starts[-1] + factors[starts[-1]].n_parts)
    steps = range(len(starts) - 1)
    reads = [read_by(geo, factors[starts[k] : starts[k + 1]], offsets) for k in steps]
    sizes = _sizes(geo, reads, n_variables)
    in_time = max([_take(sizes, own) for own in reads])
    measured = [factors[starts[k]].measured for k in steps]
    jitter = np.zeros(len(reads), np.int64)
    order, width = _greedy(_sizes(geo, reads, n_variables), reads, measured, jitter)
    for attempt in range(1, _MOST_TRIES):
        if min(width, in_time) <= _TOO_WIDE:
            break
        for k in steps:  # a multiplicative hash, so that the order depends on the faults alone
            jitter[k] = (((k + 1) * (attempt + 1000) * 2654435761) >> 16) % _JITTER
        other, its_width = _greedy(_sizes(geo, reads, n_variables), reads, measured, jitter)
        if its_width < width:
            order, width = other, its_width
    if width >= in_time:
        return factors
    return [factors[j] for k in order for j in range(starts[k], starts[k + 1])]


@jit
def _greedy(
    sizes: _Sizes, reads: list[list[int]], measured: list[int], jitter: Ints
) -> tuple[list[int], int]:
    """Always take the cheapest step of those whose predecessors are taken. Returns the width too.

    A step's cost changes only with its clusters, so only the readers of those are looked at again.
    """
    n_variables = len(sizes.readers)
    readers = [[0 for _ in range(0)] for _ in range(n_variables)]
    successors = [[0 for _ in range(0)] for _ in reads]
    waits_for, last_measured = np.zeros(len(reads), np.int64), np.full(n_variables, -1)
    for k, own in enumerate(reads):
        before = [last_measured[variable] for variable in own if last_measured[variable] >= 0]
        if measured[k] != MULTIPLY:
            before.extend([j for j in readers[measured[k]] if j > last_measured[measured[k]]])
            last_measured[measured[k]] = k
        for j in before:
            successors[j].append(k)
        waits_for[k] = len(before)
        for variable in own:
            readers[variable].append(k)

    members = [[variable] for variable in range(n_variables)]  # of each root, that are still read
    ready, order, most = [((0, 0), 0) for _ in range(0)], [0 for _ in range(0)], 0
    for k in range(len(reads)):
        if not waits_for[k]:
            heappush(ready, (_rank(sizes, reads[k], jitter[k]), k))
    while ready:
        cost, k = heappop(ready)
        if waits_for[k] or cost != _rank(sizes, reads[k], jitter[k]):
            continue  # it is taken, or has a newer entry
        roots = set([find(sizes.forest, variable)[0] for variable in reads[k]])  # noqa: C403 (numba)
        most, waits_for[k] = max(most, _take(sizes, reads[k])), -1
        order.append(k)
        for j in successors[k]:
            waits_for[j] -= 1
        cluster = [v for root in roots for v in members[root] if sizes.readers[v]]
        members[find(sizes.forest, reads[k][0])[0]] = cluster
        for variable in cluster:
            for j in readers[variable]:
                if not waits_for[j]:
                    heappush(ready, (_rank(sizes, reads[j], jitter[j]), j))
    return order, most
