"""Running the slices of a contraction, here or on a cluster, and adding them up."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import reduce
from operator import add
from typing import TYPE_CHECKING, Any

import numpy as np

from semion_tn.support.cluster import RUN_AGAIN, cluster_executor, losses_explained, wait_for_one
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import progress
from semion_tn.tensor.network import Array
from semion_tn.tensor.scaled import FLOAT_RANGE, Scaled, measured, scaled_einsum

if TYPE_CHECKING:
    from distributed import Client

Problem = tuple[Any, list[Scaled], bool]  # the tree, its arrays, and whether they are `wide`

_MOST_TASKS = 256


def sum_of_slices(
    tree: Any, arrays: list[Array], client: Client | None, peak_bytes: int, *, wide: bool
) -> Scaled:
    """The contraction. Slices add up in order, so a cluster changes no digit.

    With `wide` each entry has its own exponent. Without, it may raise `TooWideError`.
    """
    problem = tree, [Scaled(a).by_entry() if wide else measured(a) for a in arrays], wide
    step = math.ceil(tree.nslices / _MOST_TASKS)
    shares = [range(i, min(i + step, tree.nslices)) for i in range(0, tree.nslices, step)]
    if client is None or len(shares) == 1:
        parts: Iterator[Scaled] = (_contract(share, problem) for share in shares)
    else:
        parts = _on_cluster(client, shares, problem, peak_bytes)
    return reduce(add, progress(parts, "slices", total=len(shares)) if len(shares) > 1 else parts)


def _contract(share: range, problem: Problem) -> Scaled:
    tree, arrays, wide = problem
    reach = sum(map(math.log2, tree.size_dict.values())) + sum(array.reach for array in arrays)
    if reach <= FLOAT_RANGE:  # no product of entries can leave the floats
        plain = [array.mantissa for array in arrays]
        total = reduce(add, (tree.contract_slice(plain, i) for i in share))
        return Scaled(np.asarray(total), 0, reach)
    step: Any = scaled_einsum
    if wide:
        from semion_tn.tensor.wide import wide_einsum as step
    ours = {"implementation": (step, None), "prefer_einsum": True, "backend": "numpy"}
    return reduce(add, (tree.contract_slice(arrays, i, **ours) for i in share))


def _on_cluster(
    client: Client, shares: list[range], problem: Problem, peak_bytes: int
) -> Iterator[Scaled]:
    with losses_explained(client, RUN_AGAIN), cluster_executor(client) as executor:
        # The inputs travel in the graph, not by scatter, so a lost worker's slices can run again.
        inputs = client.submit(tuple, list(problem), pure=False)
        futures = [executor.submit(_on_worker, share, inputs, peak_bytes) for share in shares]
        for future in futures:
            wait_for_one([future], client, RUN_AGAIN)
            yield future.result()


def _on_worker(share: range, problem: Problem, peak_bytes: int) -> Scaled:
    require_memory(peak_bytes, "a slice on a worker's thread", "lower --memory")
    return _contract(share, problem)
