"""Random experiments with very unequal noise, and their failure rates as sums over the weight.

`python -m tests.estimation.random_cases` computes the rates afresh, and writes `RATES_FILE`.
It keeps the first `N_CASES` seeds whose sum is precise, and never looks at an estimate.
"""

import json
from itertools import count
from typing import NamedTuple

import numpy as np

import semion_tn as st
from tests.estimation.by_weight import Rate, SumByWeight
from tests.support import DATA

RATES_FILE = DATA / "rare_failures.json"
N_CASES = 100
SHOTS = 60_000  # for each weight, at first
LARGEST_ERROR = 0.05  # of a sum that is kept: its standard error over its value

LATTICES = [
    *("3x3", "4x4", "5x5", "3x7", "8x3"),
    *("cylinder3x8", "cylinder4x6", "cylinder9x2", "cylinder7x3", "cylinder5x4"),
]
LATTICES_FOR_ROUNDS = ["3x3", "4x4", "cylinder3x5", "cylinder6x2", "cylinder4x3"]
LARGEST_BIAS = 10_000


class Case(NamedTuple):
    code: st.SemionCode
    noise: st.NoiseModel
    decoder: str
    rounds: int | None


def case_from(seed):
    """A third of the cases have rounds, and two in five have a rate for each qubit."""
    rng = np.random.default_rng(seed)
    rounds = int(rng.integers(2, 5)) if rng.random() < 1 / 3 else None
    lattice = str(rng.choice(LATTICES_FOR_ROUNDS if rounds else LATTICES))
    code = st.ToricCode(lattice) if rng.random() < 0.3 else st.SemionCode(lattice)
    p = 10 ** rng.uniform(-6.5, -4)

    bias = LARGEST_BIAS ** rng.uniform(-1, 1)
    x = min(bias, 1)
    z = min(1 / bias, 1)
    y = float(rng.choice([0, min(x, z)]))
    if rng.random() < 0.4:  # each qubit's rates lie up to a hundred times below the others'
        x, y, z = (rate * 100 ** -rng.random(code.lattice.n_edges) for rate in (x, y, z))
    measurement = 100 ** -rng.random() if rounds else 0
    noise = st.QubitNoise(p, x=x, y=y, z=z, measurement=measurement)

    decoder = str(rng.choice(["matching", "correlated", "heralded"], p=[0.6, 0.3, 0.1]))
    return Case(code, noise, decoder, rounds)


def stored_rates():
    """Each case's rate, by its seed."""
    rows = json.loads(RATES_FILE.read_text())
    return {seed: Rate(value, error) for seed, value, error in rows}


def precise_rate(case):
    """The sum over the weight, with more shots if the first are too few for `LARGEST_ERROR`."""
    rate = SumByWeight(*case, shots=SHOTS).rate()
    shortfall = (rate.error / (LARGEST_ERROR * rate.value)) ** 2
    if 1 <= shortfall < 6:
        return SumByWeight(*case, shots=round(1.5 * shortfall * SHOTS)).rate()
    return rate


def main():
    rows = []
    for seed in count():
        case = case_from(seed)
        rate = precise_rate(case)
        print(seed, case.code.name, case.decoder, case.rounds, rate, flush=True)
        if rate.error < LARGEST_ERROR * rate.value:
            rows.append(json.dumps([seed, rate.value, rate.error]))
            RATES_FILE.write_text("[\n" + ",\n".join(rows) + "\n]\n")
        if len(rows) == N_CASES:
            return


if __name__ == "__main__":
    main()
