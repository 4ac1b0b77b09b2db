"""The decoders after one perfect measurement: against brute force, and against each other."""

from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.algebra.gf2 import packed
from semion_tn.decoding.likelihood import Likelihood
from tests.support import code_on, exact_outcomes, failure_rate, ones_in, z_signature

WORST_TO_BEST = [st.MatchingDecoder, st.HeraldedDecoder, st.TensorDecoder, st.OptimalDecoder]
NOISE = st.Noise.named("independent", 0.048)


def class_weights_by_x_error(code, noise, samples):
    """For each X error with the samples' charges on 2x2: P(that error, fluxes, class)[shot, class].

    The fluxes of an X error come from the state vector, and all 4,096 Z errors are summed over.
    """
    lattice = code.lattice
    engine = st.make_engine(code, "statevector")
    all_errors = np.array(list(product((0, 1), repeat=12)), np.uint8)
    signatures = [z_signature(lattice, ones_in(z_error)) for z_error in all_errors]

    weights_by_error = {}
    for x_error in all_errors:
        x = ones_in(x_error)
        if lattice.boundary(x) != ones_in(samples.vertices[0]):
            continue
        from_z = defaultdict(float)
        probabilities = noise.joint[x_error, all_errors].prod(axis=1)
        for signature, probability in zip(signatures, probabilities, strict=True):
            from_z[signature] += probability
        from_x = exact_outcomes(engine, list(x))

        weights = np.zeros((len(samples), 16))
        for shot, z_class in product(range(len(samples)), range(4)):
            weight = probability_of_both(from_x, from_z, ones_in(samples.fluxes[shot]), z_class)
            weights[shot, lattice.homology_class(x) + 4 * z_class] = weight
        weights_by_error[x] = weights
    return weights_by_error


def probability_of_both(from_x, from_z, fluxes, z_class):
    """The probability that the outcomes of the X and the Z error add up to these."""
    high_bit, low_bit = divmod(z_class, 2)
    total = 0
    for (fluxes_of_x, (low_of_x, high_of_x)), probability in from_x.items():
        other_fluxes = tuple(sorted(set(fluxes) ^ set(fluxes_of_x)))
        other_bits = (low_bit ^ low_of_x, high_bit ^ high_of_x)
        total += probability * from_z[other_fluxes, other_bits]
    return total


def normalized(weights):
    return weights / weights.sum(axis=1, keepdims=True)


@pytest.mark.thorough
def test_optimal_and_the_bound_match_brute_force_on_2x2():
    code = code_on("2x2")
    noise = st.Noise(0.05, 0.02, 0.11)
    true_x = (1, 6)
    samples = st.Sampler(code).measure(x=true_x, z=[3], shots=4, seed=0)
    weights = class_weights_by_x_error(code, noise, samples)

    optimal = st.OptimalDecoder(code, noise).probabilities(samples.vertices, samples.fluxes)
    bound = st.bound_probabilities(code, noise, samples)
    assert np.allclose(optimal, normalized(sum(weights.values())))
    assert np.allclose(bound, normalized(weights[true_x]))
    assert not np.allclose(optimal, bound)


@pytest.mark.parametrize("lattice", ["5x5", "genus2", "sphere"])
def test_the_compiled_contraction_agrees_with_cotengra(lattice):
    code = code_on(lattice)
    noise = st.Noise.named("depolarizing", 0.12)
    samples = st.Sampler(code).sample(noise, 3, seed=1)
    likelihood = Likelihood(noise.fault_sites(code, None), st.Budget())
    for x, fluxes in zip(samples.x, samples.fluxes, strict=True):
        network = likelihood.network(x, fluxes).unpacked()
        expected = st.plan(network, reduce=False).contract().flat[0].real
        assert likelihood(x, fluxes).sum() == pytest.approx(expected, rel=1e-8, abs=0)


def test_a_shot_past_the_budget_is_sliced_to_the_same_probabilities(monkeypatch):
    code = code_on("5x5")
    samples = st.Sampler(code).sample(NOISE, 2, seed=2)
    whole = st.TensorDecoder(code, NOISE).probabilities(samples.vertices, samples.fluxes)

    slice_counts = []
    contract = st.Plan.contract

    def contract_and_note(plan):
        slice_counts.append(plan.slices)
        return contract(plan)

    monkeypatch.setattr(st.Plan, "contract", contract_and_note)
    frugal = st.TensorDecoder(code, NOISE, budget=st.Budget(memory="100KiB"))
    assert np.allclose(frugal.probabilities(samples.vertices, samples.fluxes), whole)
    assert min(slice_counts) > 1


def miscalibration(decoder, samples):
    """The largest gap between stated and observed frequency over ten bins, in standard errors."""
    stated = decoder.probabilities(samples.vertices, samples.fluxes)
    happened = np.arange(stated.shape[1]) == packed(samples.logical)[:, None]
    gaps = []
    for k in range(10):
        in_bin = (k / 10 + 1e-3 < stated) & (stated <= (k + 1) / 10)
        gap = happened[in_bin].sum() - stated[in_bin].sum()
        variance = (stated * (1 - stated))[in_bin].sum()
        gaps.append(abs(gap) / np.sqrt(variance + 1))
    return max(gaps)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("lattice", "kind"), [("4x4", st.TensorDecoder), ("3x2", st.OptimalDecoder)]
)
def test_probabilities_are_calibrated_and_those_of_the_toric_code_are_not(lattice, kind):
    samples = st.Sampler(code_on(lattice)).sample(NOISE, 4000, seed=3)
    assert miscalibration(kind(code_on(lattice), NOISE), samples) < 3.5
    assert miscalibration(kind(st.ToricCode(lattice), NOISE), samples) > 10


@pytest.mark.thorough
def test_on_the_same_shots_better_decoders_do_better():
    code = code_on("3x3")
    n_shots = 400
    samples = st.Sampler(code).sample(NOISE, n_shots, seed=4)
    exact = st.bound_probabilities(code, NOISE, samples)

    successes = []  # [decoder, shot]: the probability that its answer is right
    for kind in WORST_TO_BEST:
        classes = packed(kind(code, NOISE).decode(samples.vertices, samples.fluxes))
        successes.append(exact[np.arange(n_shots), classes])
    successes.append(exact.max(axis=1))  # the bound's

    gains = np.diff(successes, axis=0)
    errors = gains.std(axis=1) / np.sqrt(n_shots)
    assert (gains.mean(axis=1) >= -2 * errors).all()
    assert gains[0].mean() > 0.05


@pytest.mark.parametrize("kind", WORST_TO_BEST)
@pytest.mark.parametrize(
    "noise",
    [st.Noise(0, 0, 0), st.Noise.named("bit-flip", 0.02), st.Noise.named("phase-flip", 0.02)],
)
@pytest.mark.parametrize("lattice", ["sphere", "genus1"])
def test_every_decoder_takes_rates_of_zero_and_other_surfaces(kind, noise, lattice):
    code = code_on(lattice)
    samples = st.Sampler(code).sample(noise, 100, seed=5)
    assert failure_rate(kind(code, noise), samples) <= 0.15


def test_the_probabilities_of_a_long_torus_do_not_underflow():
    code = code_on("2x250")
    noise = st.Noise.named("depolarizing", 0.15)
    probabilities = st.bound_probabilities(code, noise, st.Sampler(code).sample(noise, 1, seed=1))
    assert (probabilities > 0).sum() <= 4  # the bound is told the X class


@given(strategies.sampled_from(["2x2", "4x3", "genus2"]), strategies.integers(0, 999))
def test_a_recovery_has_the_syndrome_and_the_class(lattice, seed):
    code = code_on(lattice)
    shot = st.Sampler(code).sample(st.Noise.named("depolarizing", 0.2), 1, seed=seed)
    x, z = st.recovery_edges(code, shot.vertices[0], shot.fluxes[0], shot.logical[0])

    x_bits = [len(set(x) & cycle) % 2 for cycle in code.lattice.dual_cycles]
    fluxes, z_bits = z_signature(code.lattice, z)
    assert code.lattice.boundary(x) == ones_in(shot.vertices[0])
    assert fluxes == ones_in(shot.fluxes[0])
    assert [*x_bits, *z_bits] == shot.logical[0].tolist()


@pytest.mark.parametrize(
    ("vertices", "fluxes", "message"),
    [([0] * 8, [0] * 4, "one row of 8 bits"), ([[0] * 8], [[1, 0, 0, 0]], "in pairs")],
)
def test_a_syndrome_that_cannot_have_been_measured_is_refused(vertices, fluxes, message):
    with pytest.raises(st.InputError, match=message):
        st.MatchingDecoder("2x2", NOISE).decode(vertices, fluxes)


def test_optimal_refuses_a_large_lattice_and_names_another_decoder():
    with pytest.raises(st.InputError, match="tensor decoder"):
        st.OptimalDecoder("4x4", NOISE)


def test_tensor_refuses_a_lattice_past_its_budget():
    with pytest.raises(st.InputError, match="operations"):
        st.TensorDecoder("16x16", NOISE).decode([[0] * 512], [[0] * 256])
