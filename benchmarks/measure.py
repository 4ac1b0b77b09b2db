"""Timing, peak memory, and the rows that a benchmark reports."""

import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

import semion_tn as st

T = TypeVar("T")

HEADLINE = ("degeneracy", "table-1", "s-matrix", "logical-algebra")


class Row(NamedTuple):
    """One line of the table of benchmarks.

    Attributes:
        what: what was measured. "a / b" is a ratio.
        measured: the figure, with its unit.
        target: the bound that it should keep, if there is one.
        met: whether it does, or None where there is no target.
    """

    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least time that `work` takes, in so many runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """Run `work` once, and give its result and the seconds that it took."""
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def ratio(what: str, ours: float, other: float, most: float) -> Row:
    """Two times, of which the first may be at most `most` times the second."""
    measured = f"{ours / other:.2f}× ({ours * 1e6:.3g} µs / {other * 1e6:.3g} µs)"
    return Row(what, measured, f"≤ {most:g}×", ours / other <= most)


def peak_gib() -> float:
    """The most memory that this process has held. Each benchmark has a process to itself."""
    if sys.platform == "linux":  # there ru_maxrss starts from the parent's
        status = Path("/proc/self/status").read_text()
        _, _, from_peak_on = status.partition("VmHWM:")
        kibibytes = int(from_peak_on.split()[0])
        return kibibytes / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30


def require(condition: object, what: str) -> None:
    """Stop the benchmark if a result is wrong, as its time would then mean nothing."""
    if not condition:
        raise RuntimeError(f"wrong result in a benchmark: {what}")


def claim_seconds(lattice: str, engine: str, claims: tuple[str, ...] = HEADLINE) -> float:
    """The time to check claims from nothing, after a small run has loaded the libraries."""
    st.verify(*claims, code="2x2", engine=engine)
    report, took = timed(lambda: st.verify(*claims, code=lattice, engine=engine))
    require(all(result.status == "pass" for result in report.results), f"claims on {lattice}")
    return took
