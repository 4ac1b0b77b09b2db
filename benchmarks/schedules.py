"""The search behind `PLANS`: `python -m benchmarks.schedules 6x6 semion`.

It lays out the adaptive round for many choices of the direction and each colour's first edge, and
keeps the shallowest. Then it counts their failures under `heralded`, with more shots for the best.
"""

import sys
from itertools import product
from unittest.mock import patch

import numpy as np

import semion_tn as st
from semion_tn.circuits import adaptive_schedule
from semion_tn.circuits.adaptive_schedule import PLANS, Plan
from semion_tn.circuits.schedule import depth_of, one_round
from semion_tn.code.toric import MODELS
from semion_tn.support.progress import quiet

SAMPLED = 12  # how many of the shallowest plans
SHOTS = 3000, 12_000  # for all that are sampled, and for the best quarter of them
RATES = {"semion": 0.003, "toric": 0.007}  # near each threshold
ROUNDS = 3


def _code_with(plan: Plan, lattice: str, model: str) -> st.SemionCode:
    """A code whose adaptive round follows a plan. It is a new one, as a code keeps its round."""
    PLANS.update(dict.fromkeys(PLANS, plan))
    return MODELS[model](lattice)


def _shuffled_plans(n_colours: int) -> list[Plan]:
    """Every plan, in a random order, so that no kind is favoured among those of equal depth."""
    # A half turn of the lattice moves each first edge by three, so the first colour needs only 3.
    choices = [range(3)] + [range(6)] * (n_colours - 1)
    plans = [Plan(starts, turn) for starts in product(*choices) for turn in (1, -1)]
    return [plans[k] for k in np.random.default_rng(0).permutation(len(plans))]


def _failures(code: st.SemionCode, noise: st.CircuitNoise, shots: int, seed: int) -> int:
    """The number of shots that `heralded` gets wrong."""
    samples = st.Sampler(code).sample(noise, shots, seed=seed, rounds=ROUNDS)
    guesses = st.HeraldedDecoder(code, noise).decode(samples.vertices, samples.fluxes)
    return int((guesses != samples.logical).any(axis=1).sum())


def search(lattice: str, model: str) -> None:
    """Print each sampled plan with its depth and its failures, the best last."""
    n_colours = 3 if st.load_lattice(lattice).n_plaquettes % 9 == 0 else 4
    small_torus = f"{n_colours}x{n_colours}"
    depths = {}
    for plan in _shuffled_plans(n_colours):
        depths[plan] = depth_of(one_round(_code_with(plan, small_torus, model), "adaptive", 0))
    kept = sorted(depths, key=lambda plan: depths[plan])[:SAMPLED]

    noise = st.CircuitNoise(RATES[model], circuit="adaptive")
    for seed, shots in enumerate(SHOTS):
        failures = {}
        for plan in kept:
            failures[plan] = _failures(_code_with(plan, lattice, model), noise, shots, seed)
        kept.sort(key=failures.__getitem__)
        for plan in reversed(kept):
            print(f"{plan}: {depths[plan]} layers, {failures[plan]} of {shots}", flush=True)
        kept = kept[: SAMPLED // 4]


if __name__ == "__main__":
    # Proving each circuit would only cost time here. The plan that is chosen is proved in use.
    with quiet(), patch.object(adaptive_schedule, "require_proof", lambda *_: None):
        search(*sys.argv[1:])
