"""The error model lists what the sampler draws."""

from collections import Counter

import numpy as np
import pytest

import semion_tn as st
from tests.support import code_on

SHOTS = 2000


def listed_effects(model, p):
    """For each set of detectors and observables, the model's probability in units of p."""
    effects = Counter()
    for instruction in model:
        if instruction.type != "error":
            continue
        flipped = set()
        for target in instruction.targets_copy():
            if not target.is_separator():
                flipped ^= {str(target)}
        (probability,) = instruction.args_copy()
        effects[frozenset(flipped)] += probability / p
    return effects


def sampled_effects(code, pauli, model):
    """The same, from shots with one such Pauli error on each edge in turn."""
    names = [f"D{k}" for k in range(model.num_detectors)]
    names += [f"L{k}" for k in range(model.num_observables)]
    effects = Counter()
    for e in range(code.lattice.n_edges):
        z = [e] if pauli == "Y" else []
        shots = st.Sampler(code).measure(x=[e], z=z, shots=SHOTS, seed=e)
        bits = np.hstack([shots.vertices, shots.fluxes, shots.logical])
        rows, counts = np.unique(bits, axis=0, return_counts=True)
        for row, count in zip(rows, counts, strict=True):
            effects[frozenset(np.compress(row, names).tolist())] += count / SHOTS
    return effects


@pytest.mark.thorough
@pytest.mark.parametrize("lattice", ["2x2", "4x3", "genus2"])
@pytest.mark.parametrize("pauli", "XY")
def test_the_error_model_lists_each_outcome_of_each_single_fault(lattice, pauli):
    code = code_on(lattice)
    p = 0.001
    noise = st.Noise(p, 0, 0) if pauli == "X" else st.Noise(0, p, 0)
    model = st.error_model(code, noise)
    assert listed_effects(model, p) == pytest.approx(sampled_effects(code, pauli, model), abs=0.05)
