"""Makes estimates.jsonl, and from it the table and the plot of docs/rare-failures.md.

It resumes, so delete that file to compute it afresh.
"""

from pathlib import Path

import semion_tn as st

HERE, BOTH, TARGETS = Path(__file__).parent, (0.0005, 0.0001), (1e-6, 1e-9)
RUNS = [  # the codes, the circuit, p and the shots
    (["4x4", "6x6", "8x8"], "adaptive", BOTH, 500_000),
    (["4x4", "6x6", "8x8"], "fixed", BOTH, 200_000),
    (["cylinder5x4"], "adaptive", BOTH, 200_000),
    (["cylinder7x6"], "adaptive", BOTH, 500_000),
    (["cylinder9x8"], "adaptive", [0.0005], 500_000),
    (["cylinder9x8"], "adaptive", [0.0001], 200_000),
    ([st.ToricCode("4x4"), st.ToricCode("6x6")], "adaptive", BOTH, 200_000),
    ([st.ToricCode("8x8")], "adaptive", [0.0005], 500_000),
]

if __name__ == "__main__":
    found = []
    for codes, circuit, rates, shots in RUNS:
        found += st.estimate(
            codes,
            [st.CircuitNoise(p, circuit=circuit) for p in rates],
            shots=shots,
            rounds="L",
            seed=1,
            workers=2,
            budget=st.Budget(memory="10GiB"),
            out=HERE / "estimates.jsonl",
        )
    print(*found, *st.footprint(found, TARGETS), sep="\n")
    st.plot_estimates(found, target=TARGETS).savefig(HERE / "../docs/images/qubits.png", dpi=130)
