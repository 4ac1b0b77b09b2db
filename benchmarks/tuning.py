"""What each tuned constant of `heralded` buys: its failures on fixed shots, at other values.

Kernels are compiled with their constants, so each value gets a process and an empty cache.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import semion_tn as st
from benchmarks.measure import Row, seconds
from semion_tn.decoding import tuning

SHOTS = 4000
# On 6x6, near each threshold: the noise, p, the rounds, and the values to try.
TRIALS: list[tuple[str, float, int | None, dict[str, tuple[float, ...]]]] = [
    ("independent", 0.045, None, {"SWEEPS": (1, 8), "LONGEST_PIECE": (1, 6)}),
    ("independent", 0.045, None, {"LONGER_STRING": (0.02, 0.5)}),
    ("independent", 0.015, 6, {"MISSED": (0, 0.5), "UNLIKELY": (0, 1), "ALWAYS_KEPT": (1,)}),
    ("circuit", 0.0013, 6, {"MISSED_IN_CIRCUIT": (0.1, 1), "TYPICAL": (1e-4, 1e-2)}),
    ("adaptive", 0.0025, 6, {"ADAPTIVE_HERALDS": (1, 5)}),
]


def constants() -> list[Row]:
    """A row for each constant. The seed is not the one on which they were chosen."""
    rows = []
    for name, p, rounds, tried in TRIALS:
        noise = st.CircuitNoise(p, circuit=name) if name == "adaptive" else st.Noise.named(name, p)
        task = pickle.dumps((noise, st.Sampler("6x6").sample(noise, SHOTS, seed=7, rounds=rounds)))
        usual = _failures(noise, pickle.loads(task)[1])
        for constant, values in tried.items():
            others = (f"{value:g}: {_in_new_process(task, constant, value)}" for value in values)
            what = f"{constant} = {getattr(tuning, constant):g}, {name} p = {p}"
            rows.append(Row(what, "; ".join([usual, *others])))
    return rows


def _failures(noise: st.NoiseModel, shots: st.Samples) -> str:
    decoder = st.HeraldedDecoder("6x6", noise)
    count = (decoder.decode(shots.vertices, shots.fluxes) != shots.logical).any(axis=1).sum()
    took = seconds(lambda: decoder.decode(shots.vertices[:500], shots.fluxes[:500]))
    return f"{count} of {len(shots)}, {2 * took:.2f} ms"


def _in_new_process(task: bytes, constant: str, value: float) -> str:
    is_compiled = constant in ("SWEEPS", "LONGEST_PIECE", "LONGER_STRING")
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.check_output(
            [sys.executable, "-m", "benchmarks.tuning", constant, str(value)],
            input=task,
            env=os.environ | ({"NUMBA_CACHE_DIR": folder} if is_compiled else {}),
            cwd=Path(__file__).parents[1],
        ).decode()


if __name__ == "__main__":
    setattr(tuning, sys.argv[1], type(getattr(tuning, sys.argv[1]))(sys.argv[2]))
    print(_failures(*pickle.load(sys.stdin.buffer)), end="")
