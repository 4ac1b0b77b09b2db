from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.algebra.gf2 import packed
from semion_tn.decoding.likelihood import Likelihood
from tests.support import code_on, exact_outcomes, z_signature

DECODERS = [st.MatchingDecoder, st.HeraldedDecoder, st.TensorDecoder, st.OptimalDecoder]
NOISE = st.Noise.named("independent", 0.048)


@pytest.mark.thorough
def test_optimal_and_the_bound_match_brute_force_on_2x2():
    """Every X error with the right charges, by state vector, and all 4,096 Z errors."""
    code, noise = code_on("2x2"), st.Noise(0.05, 0.02, 0.11)
    lattice, engine = code.lattice, st.make_engine(code, "statevector")
    rows = np.array(list(product((0, 1), repeat=12)), np.uint8)
    edge_sets = [np.flatnonzero(row).tolist() for row in rows]
    signatures = [z_signature(lattice, edges) for edges in edge_sets]
    samples = st.Sampler(code).measure(x=[1, 6], z=[3], shots=4, seed=0)
    joint, told = np.zeros((2, 4, 16))
    for row, x in zip(rows, edge_sets, strict=True):
        if lattice.boundary(x) != lattice.boundary([1, 6]):
            continue
        from_z = defaultdict(float)
        for signature, weight in zip(signatures, noise.joint[row, rows].prod(axis=1), strict=True):
            from_z[signature] += weight
        for (fluxes, bits), p in exact_outcomes(engine, x).items():
            for shot, b in product(range(4), range(4)):
                rest = tuple(
                    sorted(set(fluxes) ^ set(np.flatnonzero(samples.fluxes[shot]).tolist()))
                )
                weight = p * from_z[rest, (bits[0] ^ b & 1, bits[1] ^ b >> 1)]
                joint[shot, lattice.homology_class(x) + 4 * b] += weight
                told[shot, lattice.homology_class(x) + 4 * b] += weight * (x == [1, 6])
    optimal = st.OptimalDecoder(code, noise).probabilities(samples.vertices, samples.fluxes)
    assert np.allclose(optimal, joint / joint.sum(axis=1, keepdims=True))
    assert np.allclose(
        st.bound_probabilities(code, noise, samples), told / told.sum(axis=1, keepdims=True)
    )
    assert not np.allclose(optimal, st.bound_probabilities(code, noise, samples))


@pytest.mark.parametrize("name", ["5x5", "genus2", "sphere"])
def test_compiled_contraction_agrees_with_cotengra(name):
    code, noise = code_on(name), st.Noise.named("depolarizing", 0.12)
    samples = st.Sampler(code).sample(noise, 3, seed=1)
    likelihood = Likelihood(code, noise, st.Budget())
    for x, fluxes in zip(samples.x, samples.fluxes, strict=True):
        plain = st.plan(likelihood.network(x, fluxes).unpacked(), reduce=False).contract()
        assert likelihood(x, fluxes).sum() == pytest.approx(plain.flat[0].real, rel=1e-8, abs=0)


def test_a_shot_past_the_budget_is_sliced_to_the_same_probabilities(monkeypatch):
    samples = st.Sampler(code_on("5x5")).sample(NOISE, 2, seed=2)
    whole = st.TensorDecoder(code_on("5x5"), NOISE).probabilities(samples.vertices, samples.fluxes)
    slices, contract = [], st.Plan.contract
    monkeypatch.setattr(
        st.Plan, "contract", lambda plan: slices.append(plan.slices) or contract(plan)
    )
    small = st.TensorDecoder(code_on("5x5"), NOISE, budget=st.Budget(memory="100KiB"))
    assert np.allclose(small.probabilities(samples.vertices, samples.fluxes), whole)
    assert min(slices) > 1


def miscalibration(probabilities, samples):
    """The largest gap between stated and observed frequency over ten bins, in standard errors."""
    happened = np.arange(probabilities.shape[1]) == packed(samples.logical)[:, None]
    bins = [(k / 10 + 1e-3 < probabilities) & (probabilities <= (k + 1) / 10) for k in range(10)]
    gaps = [
        (happened[b].sum() - probabilities[b].sum(), (probabilities * (1 - probabilities))[b].sum())
        for b in bins
    ]
    return max(abs(gap) / np.sqrt(variance + 1) for gap, variance in gaps)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "decoder"), [("4x4", st.TensorDecoder), ("3x2", st.OptimalDecoder)]
)
def test_probabilities_are_calibrated_and_those_of_the_toric_code_are_not(name, decoder):
    samples = st.Sampler(code_on(name)).sample(NOISE, 4000, seed=3)

    def score(code):
        return miscalibration(
            decoder(code, NOISE).probabilities(samples.vertices, samples.fluxes), samples
        )

    assert score(code_on(name)) < 3.5
    assert score(st.ToricCode(name)) > 10


@pytest.mark.thorough
def test_on_the_same_shots_better_decoders_do_better():
    code = code_on("3x3")
    samples = st.Sampler(code).sample(NOISE, 400, seed=4)
    exact = st.bound_probabilities(code, NOISE, samples)
    guesses = [packed(d(code, NOISE).decode(samples.vertices, samples.fluxes)) for d in DECODERS]
    success = np.array([*(exact[np.arange(400), guess] for guess in guesses), exact.max(axis=1)])
    gains = np.diff(success, axis=0)
    assert (gains.mean(axis=1) >= -2 * gains.std(axis=1) / 20).all()
    assert gains[0].mean() > 0.05


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize(
    "noise",
    [st.Noise(0, 0, 0), st.Noise.named("bit-flip", 0.02), st.Noise.named("phase-flip", 0.02)],
)
@pytest.mark.parametrize("name", ["sphere", "genus1"])
def test_extreme_noise_and_other_surfaces(decoder, noise, name):
    samples = st.Sampler(code_on(name)).sample(noise, 100, seed=5)
    predicted = decoder(code_on(name), noise).decode(samples.vertices, samples.fluxes)
    assert (predicted == samples.logical).all(axis=1).mean() >= 0.85


@given(strategies.sampled_from(["2x2", "4x3", "genus2"]), strategies.integers(0, 999))
def test_recovery_has_the_syndrome_and_the_class(name, seed):
    code = code_on(name)
    shot = st.Sampler(code).sample(st.Noise.named("depolarizing", 0.2), 1, seed=seed)
    x, z = st.recovery_edges(code, shot.vertices[0], shot.fluxes[0], shot.logical[0])
    fluxes, z_bits = z_signature(code.lattice, z)
    assert code.lattice.boundary(x) == tuple(np.flatnonzero(shot.vertices[0]))
    assert fluxes == tuple(np.flatnonzero(shot.fluxes[0]))
    assert [*(len(set(x) & c) % 2 for c in code.lattice.dual_cycles), *z_bits] == shot.logical[
        0
    ].tolist()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: st.OptimalDecoder("4x4", NOISE), "tensor decoder"),
        (lambda: st.MatchingDecoder("2x2", NOISE).decode([0] * 8, [0] * 4), "one row of 8 bits"),
        (lambda: st.MatchingDecoder("2x2", NOISE).decode([[0] * 8], [[1, 0, 0, 0]]), "in pairs"),
        (lambda: st.TensorDecoder("16x16", NOISE).decode([[0] * 512], [[0] * 256]), "operations"),
    ],
)
def test_bad_requests(make, message):
    with pytest.raises(st.InputError, match=message):
        make()
