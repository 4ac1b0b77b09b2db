"""The search behind `PLANS`: `python -m benchmarks.schedules 6x6 semion`.

It lays out the adaptive round for many choices of the direction and each colour's first edge, and
keeps the shallowest. Then it counts their failures under `heralded`, with more shots for the best.
"""

import sys
from itertools import product

import numpy as np

import semion_tn as st
from semion_tn.circuits import adaptive_schedule
from semion_tn.circuits.adaptive_schedule import PLANS, Plan
from semion_tn.circuits.schedule import depth_of, one_round
from semion_tn.code.toric import MODELS
from semion_tn.support.progress import quiet

SAMPLED = 12
SHOTS = 3000, 12_000  # for all that are sampled, and for the best quarter of them
RATES = {"semion": 0.003, "toric": 0.007}  # near each threshold
ROUNDS = 3


def _use(plan: Plan) -> None:
    PLANS.update(dict.fromkeys(PLANS, plan))


def search(lattice: str, model: str) -> None:
    """Print each sampled plan with its depth and its failures, the best last."""
    colours = 3 if st.load_lattice(lattice).n_plaquettes % 9 == 0 else 4
    small, rng = MODELS[model](f"{colours}x{colours}"), np.random.default_rng(0)
    # A half turn of the lattice moves each first edge by three.
    starts = product((0, 1, 2), *[range(6)] * (colours - 1))
    plans = [Plan(own, turn) for own in starts for turn in (1, -1)]
    depths = {}
    for plan in map(plans.__getitem__, rng.permutation(len(plans))):
        _use(plan)
        depths[plan] = depth_of(one_round.__wrapped__(small, "adaptive", 0))
    kept = sorted(depths, key=depths.__getitem__)[:SAMPLED]
    noise = st.CircuitNoise(RATES[model], circuit="adaptive")
    for seed, shots in enumerate(SHOTS):
        failures = {}
        for plan in kept:
            _use(plan)
            code = MODELS[model](lattice)  # a new one, as rounds are cached for each
            found = st.Sampler(code).sample(noise, shots, seed=seed, rounds=ROUNDS)
            guess = st.HeraldedDecoder(code, noise).decode(found.vertices, found.fluxes)
            failures[plan] = (guess != found.logical).any(axis=1).sum()
        kept.sort(key=failures.__getitem__)
        for plan in reversed(kept):
            print(f"{plan}: {depths[plan]} layers, {failures[plan]} of {shots}", flush=True)
        kept = kept[: SAMPLED // 4]


if __name__ == "__main__":
    setattr(adaptive_schedule, "require_proof", lambda *_: None)  # noqa: B010 (it only costs time)
    with quiet():
        search(*sys.argv[1:])
