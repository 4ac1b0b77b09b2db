"""Rare failures under circuit noise, with R = L, on two workers."""

import math
from functools import partial

import semion_tn as st
from benchmarks.measure import Row, ratio, seconds, timed

LATTICE = "6x6"
NOISE = st.CircuitNoise(2e-5, circuit="adaptive")
SHOTS = 400_000
COUNTED_SHOTS = 4000


def near_a_billionth() -> list[Row]:
    """One estimate, and the processor's time that counting would take for the same error."""
    (estimate,), took = timed(
        partial(st.estimate, LATTICE, NOISE, rounds="L", shots=SHOTS, workers=2)
    )
    if not estimate.rate or not estimate.interval:
        raise RuntimeError(f"a benchmark got no estimate, as {estimate.reason}")
    factor = estimate.interval[1] / estimate.rate

    shots_for_same_interval = (1.96 / math.log(factor)) ** 2 / estimate.rate
    gain = shots_for_same_interval * _seconds_to_count_one_shot() / estimate.seconds
    what = f"Adaptive circuit on {LATTICE} at p = {NOISE.p:g}: `estimate`"
    measured = f"{estimate.rate:.1e} to a factor of {factor:.2f}, in {took:.0f} s"
    return [
        Row(what, measured, "≤ 1.5, ≤ 1,200 s", factor <= 1.5 and took <= 1200),
        Row("The same error by counting / ours", f"{gain:,.0f}×", "≥ 1,000×", gain >= 1000),
    ]


def _seconds_to_count_one_shot() -> float:
    experiment = st.Experiment(LATTICE, NOISE, rounds="L")
    decoder = experiment.decoder("heralded")

    def count() -> None:
        shots = experiment.sample(COUNTED_SHOTS, seed=0)
        decoder.decode(shots.vertices, shots.fluxes)

    return seconds(count, repeats=2) / COUNTED_SHOTS


def many_rounds() -> list[Row]:
    """The time for each round, where every round is full of faults."""
    code = st.ToricCode("4x4")
    noise = st.Noise.named("bit-flip", 0.08)
    seconds_per_round = {}
    for rounds in (10, 90):
        work = partial(st.estimate, code, noise, "matching", rounds=rounds, shots=1000)
        seconds_per_round[rounds] = seconds(work, repeats=2) / rounds
    what = "`estimate` far above the threshold, for each round: 90 rounds / 10"
    return [ratio(what, seconds_per_round[90], seconds_per_round[10], most=1.5)]
