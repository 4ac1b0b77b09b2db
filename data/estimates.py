"""Makes estimates.jsonl, and from it the table and the plot of docs/rare-failures.md.

It resumes, so delete that file to compute it afresh.
"""

from pathlib import Path

import semion_tn as st

HERE, TARGETS = Path(__file__).parent, (1e-6, 1e-9)
HIGH, LOW = 0.0005, 0.0001
RUNS = [  # the codes, the circuit, the decoder, p and the shots
    (["4x4", "6x6", "8x8"], "adaptive", "heralded", [HIGH, LOW], 500_000),
    (["10x10"], "adaptive", "heralded", [HIGH], 300_000),
    (["4x4", "6x6", "8x8"], "fixed", "heralded", [HIGH, LOW], 200_000),
    (["10x10"], "fixed", "heralded", [LOW], 300_000),
    (["cylinder5x4"], "adaptive", "heralded", [HIGH, LOW], 200_000),
    (["cylinder7x6"], "adaptive", "heralded", [HIGH, LOW], 500_000),
    (["cylinder9x8"], "adaptive", "heralded", [HIGH], 500_000),
    (["cylinder9x8"], "adaptive", "heralded", [LOW], 200_000),
    (["cylinder11x10"], "adaptive", "heralded", [HIGH], 200_000),
    ([st.ToricCode("4x4"), st.ToricCode("6x6")], "adaptive", "heralded", [HIGH, LOW], 200_000),
    ([st.ToricCode("8x8")], "adaptive", "heralded", [HIGH], 500_000),
    (["8x8", "10x10", "12x12"], "adaptive", "correlated", [HIGH], 150_000),
    (["cylinder7x6", "cylinder9x8", "cylinder11x10"], "adaptive", "correlated", [HIGH], 150_000),
]

if __name__ == "__main__":
    found = []
    for codes, circuit, decoder, rates, shots in RUNS:
        found += st.estimate(
            codes,
            [st.CircuitNoise(p, circuit=circuit) for p in rates],
            decoder,
            shots=shots,
            rounds="L",
            seed=1,
            workers=2,
            budget=st.Budget(memory="10GiB"),
            out=HERE / "estimates.jsonl",
        )
    print(*found, *st.footprint(found, TARGETS), sep="\n")
    st.plot_estimates(found, target=TARGETS).savefig(HERE / "../docs/images/qubits.png", dpi=130)
