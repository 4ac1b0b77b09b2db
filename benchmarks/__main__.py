"""Run the benchmarks whose names are given, or all but first-run, and print a Markdown table."""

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
from benchmarks.first_run import first_run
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
    "estimation": [estimation.near_a_billionth, estimation.many_rounds],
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
ON_ONE_CORE = ("memory", "circuits", "collecting", "correction")
SCALING = {  # the lattices on which the plot times each engine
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
    for number, (engine, names) in enumerate(SCALING.items()):
        lattices = names.split()
        qubits = [st.load_lattice(lattice).n_edges for lattice in lattices]
        times = [alone(partial(claim_seconds, lattice, engine)) for lattice in lattices]
        ax.loglog(qubits, times, color=SERIES[number], marker="os^"[number], label=engine)
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    figure.savefig(file, dpi=130)


def print_rows(rows: list[Row]) -> None:
    """Print each as a line of the table."""
    verdicts = {True: "yes", False: "**no**", None: ""}
    for row in rows:
        print(f"| {row.what} | {row.measured} | {row.target} | {verdicts[row.met]} |", flush=True)


def run_part(name: str) -> None:
    """Run the benchmarks of one entry of `BENCHMARKS`. One that does not fit is skipped."""
    variables = {}
    if name in ON_ONE_CORE:
        variables = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with patch.dict(os.environ, variables):
        for benchmark in BENCHMARKS[name]:
            try:
                print_rows(alone(benchmark))
            except (st.TooLargeError, MemoryError) as error:
                print(f"skipped a {name} benchmark: {error}", file=sys.stderr)


def parse_options() -> argparse.Namespace:
    """The command line, whose `names` are filled in if none was given."""
    default_names = [*BENCHMARKS, "scaling"]
    known_names = [*default_names, "first-run"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", default=default_names, help=", ".join(known_names))
    parser.add_argument(
        "--plot", type=Path, default=Path("docs/images/scaling.png"), help="where scaling draws"
    )
    parser.add_argument(
        "--beside",
        type=Path,
        metavar="FOLDER",
        help="a checkout of an earlier commit, which first-run also times",
    )
    options = parser.parse_args()

    for name in options.names:
        if name not in known_names:
            parser.error(f"unknown benchmark {name}: choose from {', '.join(known_names)}")
    if options.beside is not None:
        if "first-run" not in options.names:
            parser.error("only first-run reads --beside: name it too")
        if not (options.beside / "semion_tn" / "__main__.py").exists():
            parser.error(f"{options.beside} is no checkout: give the folder that holds semion_tn/")
    return options


def main() -> None:
    """Run the parts that the command line names."""
    options = parse_options()
    print("| benchmark | measured | target | met |")
    print("|---|---|---|---|")
    for name in options.names:
        if name == "scaling":
            plot_scaling(options.plot)
        elif name == "first-run":
            print_rows(first_run(options.beside))
        else:
            run_part(name)


if __name__ == "__main__":
    main()
