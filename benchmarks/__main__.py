"""Run every benchmark, or those whose names are given, and print a Markdown table."""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar
from unittest.mock import patch

from matplotlib.figure import Figure

import semion_tn as st
from benchmarks import (
    circuits,
    collecting,
    correction,
    cylinders,
    engines,
    estimation,
    spectra,
    tuning,
)
from benchmarks.measure import HEADLINE, Row, claim_seconds
from semion_tn.drawing.colours import SERIES

T = TypeVar("T")

BENCHMARKS: dict[str, list[Callable[[], list[Row]]]] = {
    "kernels": [
        partial(engines.apply, "4x2", "complex128"),
        partial(engines.apply, "3x3", "complex128"),
        partial(engines.apply, "5x2", "complex64"),
    ],
    "statevector": [
        engines.against_scipy,
        partial(engines.reach, "3x3", "statevector", HEADLINE, 0, 0),
    ],
    "tensor": [
        engines.against_naive,
        engines.against_quimb,
        engines.users_networks,
        partial(engines.reach, "20x20", "tensor", HEADLINE, 60, 4),
    ],
    "algebra": [
        partial(engines.reach, "100x100", "algebra", (*HEADLINE, "stabilizer-relations"), 60, 0),
        engines.algebra_growth,
        engines.long_strings,
    ],
    "spectra": [
        spectra.product,
        partial(spectra.levels, "4x4", 10, 8),
        partial(spectra.levels, "5x5", 600, 8),
    ],
    "quenches": [
        partial(spectra.quench, "4x4", 100, 10),
        partial(spectra.quench, "5x5", 3, None),
    ],
    "cylinders": [
        cylinders.against_peps,
        cylinders.against_hyper_indices,
        partial(cylinders.point, 0.2, 0.05),
        partial(cylinders.point, 2, 0.3),
        cylinders.critical_point,
    ],
    "memory": [
        *(partial(correction.rounds, size) for size in (6, 16)),
        *(partial(correction.heralded_in_time, size) for size in (6, 12)),
    ],
    "circuits": [circuits.against_symft, circuits.growth, circuits.adaptive, circuits.decoding],
    "collecting": [collecting.many_points, collecting.many_batches],
    "estimation": [estimation.near_a_billionth],
    "tuning": [tuning.constants],
    "correction": [
        correction.sampler,
        correction.other_noises,
        partial(correction.heralded, 5),
        partial(correction.heralded, 16),
        correction.tensor_decoder,
        correction.large_tensor_decoder,
    ],
}
SCALING = {
    "statevector": "2x2 3x2 4x2 3x3",
    "tensor": "2x2 3x3 4x4 6x6 8x8 12x12 20x20 32x32",
    "algebra": "2x2 4x4 8x8 16x16 32x32 64x64 100x100",
}


def alone(work: Callable[[], T]) -> T:
    """Run in a fresh process, so that no cache and no peak of memory carries over."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work).result()


def plot_scaling(file: Path) -> None:
    """The time of the four headline claims against qubits, for each engine."""
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    ax = figure.add_subplot(xlabel="qubits", ylabel="seconds for the four headline claims")
    for (engine, names), colour, marker in zip(SCALING.items(), SERIES, "os^", strict=False):
        qubits = [st.load_lattice(name).n_edges for name in names.split()]
        times = [alone(partial(claim_seconds, name, engine)) for name in names.split()]
        ax.loglog(qubits, times, color=colour, marker=marker, label=engine)
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    figure.savefig(file, dpi=130)


def main() -> None:
    """The command line."""
    names = [*BENCHMARKS, "scaling"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(names))
    parser.add_argument("--plot", type=Path, default=Path("docs/images/scaling.png"))
    options = parser.parse_args()
    if unknown := set(options.names) - set(names):
        parser.error(f"unknown benchmark {min(unknown)}: choose from {', '.join(names)}")
    print("| benchmark | measured | target | met |\n|---|---|---|---|")
    for name in options.names or names:
        if name == "scaling":
            plot_scaling(options.plot)
            continue
        one_core = (
            {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
            if name in ("memory", "circuits", "collecting", "correction")
            else {}
        )
        with patch.dict(os.environ, one_core):
            for benchmark in BENCHMARKS[name]:
                try:
                    rows = alone(benchmark)
                except (st.TooLargeError, MemoryError) as error:
                    print(f"skipped a {name} benchmark: {error}", file=sys.stderr)
                    continue
                for what, measured, target, met in rows:
                    verdict = {True: "yes", False: "**no**", None: ""}[met]
                    print(f"| {what} | {measured} | {target} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
