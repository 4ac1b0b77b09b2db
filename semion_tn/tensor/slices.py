"""Running the slices of a contraction, here or on a cluster, and adding them without overflow."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from semion_tn.cluster import RUN_AGAIN, cluster_executor, losses_explained, wait_for_one
from semion_tn.errors import TooLargeError
from semion_tn.memory import require_memory
from semion_tn.progress import progress
from semion_tn.tensor.network import Array

if TYPE_CHECKING:
    from distributed import Client

Scaled = tuple[Array, float]  # mantissa, and log2 of the scale
Problem = tuple[Any, list[Array]]  # the tree and its arrays

_FLOAT_RANGE = 1000  # powers of two, a little inside what a float holds
_MOST_TASKS = 256


def sum_of_slices(
    tree: Any, arrays: list[Array], exponent: int, client: Client | None, peak_bytes: int
) -> Array:
    """2^exponent times the contraction. Slices add up in order, so a cluster changes no digit."""
    strip = len(tree.size_dict) + sum(map(_dynamic_range, arrays)) > _FLOAT_RANGE
    step = math.ceil(tree.nslices / _MOST_TASKS)
    shares = [range(i, min(i + step, tree.nslices)) for i in range(0, tree.nslices, step)]
    if client is None or len(shares) == 1:
        parts: Iterator[Scaled] = (_contract(share, tree, arrays, strip) for share in shares)
    else:
        parts = _on_cluster(client, shares, (tree, arrays), strip, peak_bytes)
    total: Scaled = (np.zeros(()), -math.inf)
    for part in progress(parts, "slices", total=len(shares)) if len(shares) > 1 else parts:
        total = _add(total, part)
    mantissa, scale = total
    if not mantissa.any():
        return mantissa
    whole, fraction = divmod(scale + exponent, 1)
    if abs(size := whole + math.log2(np.abs(mantissa).max())) > _FLOAT_RANGE:
        raise TooLargeError(f"the result is about 2^{size:.0f}, past a float: rescale the network")
    half = max(int(whole) // 2, -_FLOAT_RANGE)
    return np.asarray(mantissa * 2.0**fraction * 2.0**half * 2.0 ** (int(whole) - half))


def _dynamic_range(array: Array) -> float:
    sizes = np.abs(array[array != 0])
    return float(np.abs(np.log2(sizes)).max()) if sizes.size else 0.0


def _contract(share: range, tree: Any, arrays: Sequence[Array], strip: bool) -> Scaled:
    total: Scaled = (np.zeros(()), -math.inf)
    for i in share:
        if strip:
            value, digits = tree.contract_slice(arrays, i, strip_exponent=True, check_zero=True)
            total = _add(total, (np.asarray(value), float(digits) * math.log2(10)))
        else:
            total = _add(total, (np.asarray(tree.contract_slice(arrays, i)), 0.0))
    return total


def _on_cluster(
    client: Client, shares: list[range], problem: Problem, strip: bool, peak_bytes: int
) -> Iterator[Scaled]:
    with losses_explained(client, RUN_AGAIN), cluster_executor(client) as executor:
        # The inputs travel in the graph, not by scatter, so a lost worker's slices can run again.
        inputs = client.submit(tuple, list(problem), pure=False)
        futures = [executor.submit(_on_worker, s, inputs, strip, peak_bytes) for s in shares]
        for future in futures:
            wait_for_one([future], client, RUN_AGAIN)
            yield future.result()


def _on_worker(share: range, problem: Problem, strip: bool, peak_bytes: int) -> Scaled:
    require_memory(peak_bytes, "a slice on a worker's thread", "lower --memory")
    return _contract(share, *problem, strip)


def _add(a: Scaled, b: Scaled) -> Scaled:
    if not b[0].any():
        return a
    scale = max(a[1], b[1])
    return np.asarray(a[0] * 2.0 ** (a[1] - scale) + b[0] * 2.0 ** (b[1] - scale)), scale
