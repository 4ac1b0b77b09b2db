"""Rare failures under circuit noise, with R = L, on two workers."""

import math
import time

import semion_tn as st
from benchmarks.measure import Row, require, seconds

LATTICE, NOISE, SHOTS = "6x6", st.CircuitNoise(2e-5, circuit="adaptive"), 400_000


def near_a_billionth() -> list[Row]:
    """One estimate, and the processor's time that counting would take for the same error."""
    start = time.perf_counter()
    (found,) = st.estimate(LATTICE, NOISE, rounds="L", shots=SHOTS, workers=2)
    took = time.perf_counter() - start
    require(found.rate and found.interval, "an estimate that can be trusted")
    rate, factor = found.rate or 0, (found.interval or (0, 0))[1] / (found.rate or 1)
    sampler, decoder = st.Sampler(LATTICE), st.HeraldedDecoder(LATTICE, NOISE)

    def count() -> None:
        shots = sampler.sample(NOISE, 4000, seed=0, rounds="L")
        decoder.decode(shots.vertices, shots.fluxes)

    needed = (1.96 / math.log(factor)) ** 2 / rate  # shots, for a 95% interval of that factor
    gain = needed * seconds(count, 2) / 4000 / found.seconds
    what = f"Adaptive circuit on {LATTICE} at p = {NOISE.p:g}"
    measured = f"{rate:.1e} to a factor of {factor:.2f}, in {took:.0f} s"
    return [
        Row(f"{what}: `estimate`", measured, "≤ 1.5, ≤ 1,200 s", factor <= 1.5 and took <= 1200),
        Row("The same error by counting / ours", f"{gain:,.0f}×", "≥ 1,000×", gain >= 1000),
    ]
