"""A decoder's confidence is larger where its answer is more likely right."""

import numpy as np
import pytest

import semion_tn as st

NOISE = st.Noise.named("depolarizing", 0.08)


def confidence_and_success(experiment, decoder, shots):
    samples = experiment.sample(shots, seed=1)
    arrays = (samples.vertices, samples.fluxes, samples.erased)
    is_right = (decoder.decode(*arrays) == samples.logical).all(axis=1)
    return decoder.confidence(*arrays), is_right


def calibration_error(confidence, is_right):
    """The surplus of right answers over those that the confidence expects, in standard errors."""
    return (is_right.sum() - confidence.sum()) / np.sqrt(confidence @ (1 - confidence))


@pytest.mark.parametrize("noise", [NOISE, st.QubitNoise(0.03, x=1, z=1, erasure=2)], ids=str)
def test_the_optimal_decoders_confidence_is_its_probability_of_being_right(noise):
    experiment = st.Experiment("2x2", noise)
    confidence, is_right = confidence_and_success(experiment, experiment.decoder("optimal"), 2000)
    assert abs(calibration_error(confidence, is_right)) < 3


def test_a_decoder_that_expects_too_little_noise_is_too_confident():
    hopeful = st.OptimalDecoder("2x2", st.Noise.named("depolarizing", 0.01))
    confidence, is_right = confidence_and_success(st.Experiment("2x2", NOISE), hopeful, 2000)
    assert calibration_error(confidence, is_right) < -6


@pytest.mark.thorough
def test_the_shots_that_the_tensor_decoder_is_least_sure_of_hold_most_of_its_failures():
    experiment = st.Experiment("4x4", st.Noise.named("depolarizing", 0.04))
    confidence, is_right = confidence_and_success(experiment, experiment.decoder("tensor"), 600)
    has_failed = ~is_right[np.argsort(confidence)]
    assert has_failed.sum() > 10
    assert has_failed[:150].sum() > 2 / 3 * has_failed.sum()


@pytest.mark.parametrize("name", ["matching", "heralded", "correlated", "pymatching"])
def test_a_decoder_without_a_confidence_says_so(name):
    experiment = st.Experiment("3x3", NOISE)
    samples = experiment.sample(2, seed=1)
    with pytest.raises(st.InputError, match=f"{name} has no confidence: use tensor or optimal"):
        experiment.decoder(name).confidence(samples.vertices, samples.fluxes)
