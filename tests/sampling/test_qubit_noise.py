"""Rates for each qubit, rotations and erasures are sampled exactly."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import semion_tn as st
from semion_tn.sampling.measurement import _multiply_in_blocks
from tests.dense import agrees, exact_outcomes, rows_of
from tests.support import code_on, ones_in


def indicator(code, edges):
    """For each qubit, 1.0 if it is among `edges`, and otherwise 0.0."""
    return np.isin(range(code.lattice.n_edges), edges).astype(float)


def rotation_by(angles):
    """exp(−iθσᶻ) on each edge."""
    return st.Operator(angles={(e,): [-angle, angle] for e, angle in enumerate(angles)})


def sampled_rows(code, noise, rounds=None):
    return rows_of(st.Sampler(code).sample(noise, 20_000, seed=1, rounds=rounds))


@settings(max_examples=8)
@given(strategies.integers(0, 10**6))
def test_each_qubit_and_measurement_has_its_own_rate(seed):
    p = 0.1
    x, y, z, erasure, measurement = np.random.default_rng(seed).integers(0, 4, (5, 12))
    noise = st.QubitNoise(p, x=x, y=y, z=z, erasure=erasure, measurement=measurement)
    shots = st.Sampler(st.ToricCode("2x2")).sample(noise, 4000, seed=seed, rounds=2)

    has_x = shots.x > shots.z
    has_y = shots.x & shots.z
    has_z = shots.x < shots.z
    for has_error, multiples in ((has_x, x), (has_y, y), (has_z, z)):
        expected = p * multiples * (1 - p * erasure) + p * erasure / 4
        assert has_error.mean(axis=(0, 1)) == pytest.approx(expected, abs=0.025)
    assert shots.erased.mean(axis=(0, 1)) == pytest.approx(p * erasure, abs=0.025)

    last_layer = np.hstack([shots.vertices[:, -1], shots.fluxes[:, -1]])
    assert last_layer.mean(axis=0) == pytest.approx(p * measurement, abs=0.035)


def test_lists_of_equal_rates_give_the_shots_of_the_plain_noise():
    listed_noise = st.QubitNoise(0.01, x=[1] * 27, y=2, z=[4] * 27)
    listed = st.Sampler("3x3").sample(listed_noise, 200, seed=1)
    plain = st.Sampler("3x3").sample(st.Noise(0.01, 0.02, 0.04), 200, seed=1)
    assert np.array_equal(listed.fluxes, plain.fluxes)
    assert listed.erased is None


@pytest.mark.thorough
@pytest.mark.parametrize("lattice", ["2x2", "3x2", "cylinder3x2"])
@pytest.mark.parametrize("x", [[], [1, 7]])
def test_rotations_follow_the_state_vector_and_their_twirl_does_not(lattice, x):
    code = code_on(lattice)
    signed_rates = np.resize([0.3, -0.1, 0.02, 0, 0.15], code.lattice.n_edges)
    angles = np.sign(signed_rates) * np.arcsin(np.abs(signed_rates) ** 0.5)
    exact = exact_outcomes(code, [code.pauli(x=x) @ rotation_by(angles)])

    is_flipped = indicator(code, x)
    noise = st.QubitNoise(1, rotation=signed_rates, x=is_flipped)
    twirled = replace(noise, rotation=0, z=np.abs(signed_rates) * (1 - is_flipped))
    assert agrees(sampled_rows(code, noise), exact)
    assert not agrees(sampled_rows(code, twirled), exact)


@pytest.mark.parametrize("masks", [(0b11, 0b110), (1 << 11 | 4, 1 << 8 | 1 << 7)])
def test_each_entry_of_a_wide_state_gets_the_phase_of_its_two_parities(masks):
    indices = np.arange(4096)
    low_bit, high_bit = (np.bitwise_count(indices & mask) % 2 for mask in masks)
    earlier_flips = 1
    phases = np.exp(1j * np.arange(4))
    state = indices + 1j
    expected = state * phases[(low_bit + 2 * high_bit) ^ earlier_flips]

    _multiply_in_blocks(state, phases, earlier_flips, *masks)
    assert np.allclose(state, expected)


def test_rotations_add_up_over_rounds():
    code = code_on("2x2")
    angle = 0.3
    noise = st.Noise.named("z-rotation", np.sin(angle) ** 2, q=0)
    exact = exact_outcomes(code, [rotation_by([angle] * 12)] * 2)
    assert agrees(sampled_rows(code, noise, rounds=2), exact)


@pytest.mark.slow
def test_a_rotation_leaves_no_flux_with_the_known_probability():
    shots = st.Sampler("4x4").sample(st.Noise.named("z-rotation", 0.05), 100_000, seed=1)
    has_no_flux = ~shots.fluxes.any(axis=1)
    assert has_no_flux.mean() == pytest.approx(0.1069347292, abs=0.003)


def outcomes_of_replacing(code, three_qubits):
    """Each qubit is read, and then set to a random bit. This does not rest on a Pauli twirl."""
    basis = np.eye(8)
    outcomes = Counter()
    for before, after in np.ndindex(8, 8):
        kraus = np.outer(basis[after], basis[before]) / 8**0.5
        outcomes.update(exact_outcomes(code, [st.OperatorSum.from_matrix(kraus, three_qubits)]))
    return outcomes


@pytest.mark.thorough
@pytest.mark.parametrize("lattice", ["2x2", "3x2"])
def test_an_erased_qubit_is_replaced_by_a_random_one(lattice):
    code = code_on(lattice)
    lost = [0, 1, 8]
    exact = outcomes_of_replacing(code, lost)
    always = st.QubitNoise(1, erasure=indicator(code, lost))

    shots = st.Sampler(code).sample(always, 20_000, seed=1)
    assert ones_in(shots.erased[0]) == tuple(lost)
    assert agrees(rows_of(shots), exact)
    assert not agrees(sampled_rows(code, replace(always, p=0.9)), exact)


def test_the_toric_code_takes_any_number_of_erasures():
    code = st.ToricCode("16x16")
    sampler = st.Sampler(code, budget=st.Budget("1KiB"))
    shots = sampler.sample(st.Noise.named("erasure", 0.9), 3, seed=1)
    for z, fluxes in zip(shots.z, shots.fluxes, strict=True):
        assert code.lattice.dual_boundary(ones_in(z)) == ones_in(fluxes)
