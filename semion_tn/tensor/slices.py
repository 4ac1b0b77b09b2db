"""Running the slices of a contraction, here or on a cluster, and adding them up.

A slice is the network with some of its summed indices fixed, so it needs less memory, and the value
is the sum over all slices. They are dealt out in *shares* of consecutive slices, and a share is one
task on a cluster. The sums are always taken in the same order, so a cluster changes no digit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from operator import add
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from semion_tn.support.cluster import RUN_AGAIN, cluster_executor, losses_explained, wait_for_one
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import progress
from semion_tn.tensor.network import Array
from semion_tn.tensor.scaled import FLOAT_RANGE, Scaled, measured, scaled_einsum

if TYPE_CHECKING:
    from distributed import Client

_MOST_SHARES = 256


class _Contraction(NamedTuple):
    """All that is needed to contract any slice."""

    tree: Any  # cotengra's `ContractionTree`
    arrays: list[Scaled]
    wide: bool  # whether each entry has its own exponent


def sum_of_slices(
    tree: Any, arrays: list[Array], client: Client | None, peak_bytes: int, *, wide: bool
) -> Scaled:
    """Contract every slice of a tree, and add them up.

    Args:
        tree: cotengra's `ContractionTree`, which may have only one slice.
        arrays: the array of each of its leaves.
        client: the cluster to run on, or None to run in this process.
        peak_bytes: the memory for one slice, which a worker checks before it starts.
        wide: whether to give each entry its own exponent.

    Raises:
        TooWideError: if `wide` is needed, and not set.
    """
    if wide:
        scaled_arrays = [Scaled(array).by_entry() for array in arrays]
    else:
        scaled_arrays = [measured(array) for array in arrays]
    contraction = _Contraction(tree=tree, arrays=scaled_arrays, wide=wide)

    shares = _shares_of(tree.nslices)
    if len(shares) == 1:
        return _sum_of_share(shares[0], contraction)
    sums: Iterable[Scaled]
    if client is None:
        sums = (_sum_of_share(share, contraction) for share in shares)
    else:
        sums = _sums_on_cluster(client, shares, contraction, peak_bytes)
    return reduce(add, progress(sums, "slices", total=len(shares)))


def _shares_of(n_slices: int) -> list[range]:
    """The numbers of the slices, cut into at most `_MOST_SHARES` runs."""
    length = math.ceil(n_slices / _MOST_SHARES)
    return [range(start, min(start + length, n_slices)) for start in range(0, n_slices, length)]


def _sum_of_share(share: range, contraction: _Contraction) -> Scaled:
    """The sum of some slices, in the cheapest arithmetic that is sure to stay in range."""
    tree = contraction.tree
    growth_by_summing = sum(math.log2(size) for size in tree.size_dict.values())
    reach = growth_by_summing + sum(array.reach for array in contraction.arrays)
    if reach <= FLOAT_RANGE:  # no product of entries can leave the floats
        plain_arrays = [array.mantissa for array in contraction.arrays]
        total = reduce(add, (tree.contract_slice(plain_arrays, i) for i in share))
        return Scaled(np.asarray(total), exponent=0, reach=reach)

    einsum: Callable[..., Scaled] = scaled_einsum
    if contraction.wide:
        from semion_tn.tensor.wide import wide_einsum  # late, as it imports numba

        einsum = wide_einsum

    def contract_slice(i: int) -> Scaled:
        # cotengra takes the pair (einsum, tensordot). With `prefer_einsum` it calls only the first.
        return tree.contract_slice(
            contraction.arrays,
            i,
            implementation=(einsum, None),
            prefer_einsum=True,
            backend="numpy",
        )

    return reduce(add, map(contract_slice, share))


def _sums_on_cluster(
    client: Client, shares: list[range], contraction: _Contraction, peak_bytes: int
) -> Iterator[Scaled]:
    """Run each share as a task on a cluster, and yield their sums in the order of the shares."""
    with losses_explained(client, RUN_AGAIN), cluster_executor(client) as executor:
        # The inputs travel as a task, and not by scatter, so a lost worker's slices can run again.
        inputs = client.submit(
            _Contraction, contraction.tree, contraction.arrays, contraction.wide, pure=False
        )
        futures = [executor.submit(_sum_on_worker, share, inputs, peak_bytes) for share in shares]
        for future in futures:
            wait_for_one([future], client, RUN_AGAIN)
            yield future.result()


def _sum_on_worker(share: range, contraction: _Contraction, peak_bytes: int) -> Scaled:
    """The sum of some slices, if the worker's thread has the memory for one."""
    require_memory(peak_bytes, "a slice on a worker's thread", "lower --memory")
    return _sum_of_share(share, contraction)
