"""The first run of `collect`, with no compiled kernel, here and in a checkout of another commit."""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.measure import Row, require

ARGUMENTS = "collect --lattice 4x4 --circuit adaptive --rounds 2 --p 0.001 --shots 256"
THIS_CHECKOUT = Path(__file__).parents[1]


class _Run(NamedTuple):
    """How long one run took, and the table that it printed."""

    seconds: float
    processor_seconds: float
    table: str


def first_run(earlier_checkout: Path | None = None) -> list[Row]:
    """The time of the first run, and its ratio to that of an earlier checkout if one is given."""
    ours = _run_with_empty_cache(THIS_CHECKOUT)
    measured = f"{ours.seconds:.0f} s ({ours.processor_seconds:.0f} s of CPU)"
    rows = [Row("The first run, adaptive circuit on 4x4", measured)]
    if earlier_checkout is None:
        return rows

    earlier = _run_with_empty_cache(earlier_checkout)
    require(_counts_in(ours.table) == _counts_in(earlier.table), "the two checkouts' counts")
    share = ours.seconds / earlier.seconds
    measured = (
        f"{share:.2f}× ({ours.seconds:.0f} s / {earlier.seconds:.0f} s; "
        f"of CPU, {ours.processor_seconds:.0f} s / {earlier.processor_seconds:.0f} s)"
    )
    rows.append(Row("The first run: ours / the earlier checkout", measured, "≤ 0.5×", share <= 0.5))
    return rows


def _run_with_empty_cache(checkout: Path) -> _Run:
    """Run the command on the package in a checkout, with the libraries of this environment."""
    with TemporaryDirectory() as folder:
        out = Path(folder, "counts.csv")
        command = [sys.executable, "-m", "semion_tn", *ARGUMENTS.split(), "--out", str(out)]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "kernels"))}

        start = time.perf_counter()
        processor_start = _processor_seconds_of_children()
        # With -m, Python looks in the working folder first, and so finds that checkout's package.
        table = subprocess.check_output(command, cwd=checkout, env=environment, text=True)
        return _Run(
            seconds=time.perf_counter() - start,
            processor_seconds=_processor_seconds_of_children() - processor_start,
            table=table,
        )


def _processor_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _counts_in(table: str) -> list[str]:
    """The shots and the errors in the one row of `collect`'s table, which follow the decoder."""
    words = table.split()
    decoder = words.index("heralded")
    return words[decoder + 1 : decoder + 3]
