"""What each tuned constant of `heralded` buys: its failures on fixed shots, at other values.

Each value gets a process of its own. Kernels are compiled with their constants, so a constant that
a kernel reads also gets an empty cache.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import semion_tn as st
from benchmarks.measure import Row, seconds
from semion_tn.decoding import tuning

LATTICE = "6x6"
SHOTS = 4000
TIMED_SHOTS = 500
READ_BY_KERNELS = ("SWEEPS", "LONGEST_PIECE", "LONGER_STRING")


class Trial(NamedTuple):
    """An experiment near its threshold, and for some constants the other values to try in it."""

    noise: st.NoiseModel
    rounds: int | None
    values: dict[str, tuple[float, ...]]


TRIALS = [
    Trial(
        st.Noise.named("independent", 0.045),
        rounds=None,
        values={"SWEEPS": (1, 8), "LONGEST_PIECE": (1, 6), "LONGER_STRING": (0.02, 0.5)},
    ),
    Trial(
        st.Noise.named("independent", 0.015),
        rounds=6,
        values={"MISSED": (0, 0.5), "UNLIKELY": (0, 1), "ALWAYS_KEPT": (1,)},
    ),
    Trial(
        st.CircuitNoise(0.0013),
        rounds=6,
        values={"MISSED_IN_CIRCUIT": (0.1, 1), "TYPICAL": (1e-4, 1e-2)},
    ),
    Trial(
        st.CircuitNoise(0.0025, circuit="adaptive"),
        rounds=6,
        values={"ADAPTIVE_HERALDS": (1, 5)},
    ),
]


def constants() -> list[Row]:
    """A row for each constant. The seed is not the one on which they were chosen."""
    rows = []
    for trial in TRIALS:
        noise = trial.noise
        shots = st.Sampler(LATTICE).sample(noise, SHOTS, seed=7, rounds=trial.rounds)
        as_tuned = _failures(noise, shots)
        for constant, values in trial.values.items():
            results = [as_tuned]
            for value in values:
                results.append(f"{value:g}: {_failures_with(constant, value, noise, shots)}")
            what = f"{constant} = {getattr(tuning, constant):g}, {noise.name} p = {noise.p}"
            rows.append(Row(what, "; ".join(results)))
    return rows


def _failures(noise: st.NoiseModel, shots: st.Samples) -> str:
    """How many shots `heralded` gets wrong, and its time for each, in words."""
    decoder = st.HeraldedDecoder(LATTICE, noise)
    predicted = decoder.decode(shots.vertices, shots.fluxes)
    n_failures = (predicted != shots.logical).any(axis=1).sum()

    timed = shots[:TIMED_SHOTS]
    each = seconds(lambda: decoder.decode(timed.vertices, timed.fluxes)) / TIMED_SHOTS
    return f"{n_failures} of {len(shots)}, {each * 1e3:.2f} ms"


def _failures_with(constant: str, value: float, noise: st.NoiseModel, shots: st.Samples) -> str:
    """`_failures` with one constant changed, from a new process that runs `_main`."""
    with tempfile.TemporaryDirectory() as empty_folder:
        environment = dict(os.environ)
        if constant in READ_BY_KERNELS:
            environment["NUMBA_CACHE_DIR"] = empty_folder
        printed = subprocess.check_output(
            [sys.executable, "-m", "benchmarks.tuning", constant, str(value)],
            input=pickle.dumps((noise, shots)),
            env=environment,
            cwd=Path(__file__).parents[1],
        )
    return printed.decode()


def _main() -> None:
    """Set the constant that the arguments name, and decode the shots from standard input."""
    _, constant, text = sys.argv
    number_type = type(getattr(tuning, constant))
    setattr(tuning, constant, number_type(text))
    noise, shots = pickle.load(sys.stdin.buffer)
    print(_failures(noise, shots), end="")


if __name__ == "__main__":
    _main()
