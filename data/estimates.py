"""Makes estimates.jsonl, and from it the table and the plot of docs/rare-failures.md.

It resumes, so delete that file to compute it afresh.
"""

from pathlib import Path
from typing import NamedTuple

import semion_tn as st

HERE = Path(__file__).parent
TARGETS = (1e-6, 1e-9)
HIGH = 0.0005
LOW = 0.0001


class Run(NamedTuple):
    """Estimates that share everything but the lattice."""

    model: type[st.SemionCode]
    circuit: str
    decoder: str
    p: float
    lattices: str
    shots: int = 200_000


RUNS = [
    Run(st.SemionCode, "adaptive", "heralded", HIGH, "4x4 6x6 8x8"),
    Run(st.SemionCode, "adaptive", "heralded", HIGH, "10x10", 150_000),
    Run(st.SemionCode, "adaptive", "heralded", LOW, "4x4 6x6 8x8"),
    Run(st.SemionCode, "fixed", "heralded", HIGH, "4x4 6x6 8x8"),
    Run(st.SemionCode, "fixed", "heralded", LOW, "4x4 6x6 8x8 10x10"),
    Run(st.SemionCode, "adaptive", "heralded", HIGH, "cylinder5x4 cylinder7x6 cylinder9x8"),
    Run(st.SemionCode, "adaptive", "heralded", HIGH, "cylinder11x10"),
    Run(st.SemionCode, "adaptive", "heralded", LOW, "cylinder5x4 cylinder7x6 cylinder9x8"),
    Run(st.ToricCode, "adaptive", "heralded", HIGH, "4x4 6x6", 300_000),
    Run(st.ToricCode, "adaptive", "heralded", HIGH, "8x8", 700_000),
    Run(st.ToricCode, "adaptive", "heralded", LOW, "4x4", 300_000),
    Run(st.ToricCode, "adaptive", "heralded", LOW, "6x6", 700_000),
    Run(st.SemionCode, "adaptive", "correlated", HIGH, "cylinder7x6 cylinder9x8", 150_000),
    Run(st.SemionCode, "adaptive", "correlated", HIGH, "cylinder11x10", 150_000),
]


def estimates_of(run: Run) -> list[st.Estimate]:
    """The estimate on each lattice of a run, from the file if it is there."""
    return st.estimate(
        [run.model(lattice) for lattice in run.lattices.split()],
        st.CircuitNoise(run.p, circuit=run.circuit),
        run.decoder,
        shots=run.shots,
        rounds="L",
        seed=1,
        workers=2,
        budget=st.Budget(memory="10GiB"),
        out=HERE / "estimates.jsonl",
    )


if __name__ == "__main__":
    estimates = [estimate for run in RUNS for estimate in estimates_of(run)]
    print(*estimates, *st.footprint(estimates, TARGETS), sep="\n")
    figure = st.plot_estimates(estimates, target=TARGETS)
    figure.savefig(HERE / "../docs/images/qubits.png", dpi=130)
