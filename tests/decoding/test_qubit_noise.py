"""Decoders use each qubit's rate and the places of erasures, or say that they cannot."""

import numpy as np
import pytest

import semion_tn as st
from tests.support import code_on, failure_rate

TAKE_ERASURES = [st.MatchingDecoder, st.HeraldedDecoder, st.TensorDecoder, st.OptimalDecoder]
ONE_ROUND = st.QubitNoise(0.1, erasure=1, x=0.02, z=0.02, measurement=0)
TWO_ROUNDS = st.QubitNoise(0.05, erasure=1, x=0.02, z=0.02, measurement=0.1)


def code_for(kind):
    return code_on("3x2" if kind is st.OptimalDecoder else "4x4")


@pytest.mark.parametrize(
    ("kind", "noise", "rounds"),
    [
        *((kind, ONE_ROUND, None) for kind in TAKE_ERASURES),
        (st.MatchingDecoder, TWO_ROUNDS, 2),
        (st.HeraldedDecoder, TWO_ROUNDS, 2),
    ],
)
def test_a_decoder_gains_from_being_told_of_erasures(kind, noise, rounds):
    code = code_for(kind)
    shots = st.Sampler(code).sample(noise, 300, seed=1, rounds=rounds)
    with pytest.warns(UserWarning, match="not told which"):
        not_told = failure_rate(kind(code, noise), shots)
    told = failure_rate(kind(code, noise), shots, erased=shots.erased)
    assert told < 0.7 * not_told


@pytest.mark.parametrize("kind", [*TAKE_ERASURES, st.CorrelatedDecoder])
def test_a_decoder_gains_from_each_qubits_rate(kind):
    code = code_for(kind)
    is_bad = np.random.default_rng(0).random(code.lattice.n_edges) < 0.2
    noise = st.QubitNoise(0.002, x=np.where(is_bad, 21, 1), z=np.where(is_bad, 121, 1))
    mean_noise = st.Noise(noise.px, 0, noise.pz)

    shots = st.Sampler(code).sample(noise, 500, seed=1)
    with_each_rate = failure_rate(kind(code, noise), shots)
    with_the_mean = failure_rate(kind(code, mean_noise), shots)
    assert with_each_rate < 0.7 * with_the_mean


def test_class_probabilities_with_erasures_are_calibrated():
    code = code_on("2x2")
    noise = st.QubitNoise(0.05, erasure=3, x=[0, 1, 2] * 4, z=1)
    shots = st.Sampler(code).sample(noise, 1500, seed=1)
    true_classes = shots.logical @ [1, 2, 4, 8]

    decoder = st.OptimalDecoder(code, noise)
    optimal = decoder.probabilities(shots.vertices, shots.fluxes, shots.erased)
    for probabilities in (optimal, st.bound_probabilities(code, noise, shots)):
        stated = probabilities.max(axis=1).mean()
        observed = (probabilities.argmax(axis=1) == true_classes).mean()
        assert stated == pytest.approx(observed, abs=0.03)


class KnowsNoErasures(st.MatchingDecoder):
    """A user's decoder that has no argument `erased`, and reads the noise's Pauli rates."""

    def predict(self, vertices, fluxes):
        return np.zeros((len(vertices), 4)) * self.noise.px * self.noise.joint[0, 0]


@pytest.mark.parametrize(
    ("decoder", "message"),
    [("correlated", "cannot use the places"), (KnowsNoErasures, "erased=None")],
)
def test_a_decoder_that_cannot_use_erasures_runs_and_says_so(tmp_path, decoder, message):
    noise = st.Noise.named("erasure", 0.1)
    with pytest.warns(UserWarning, match=message):
        (counts,) = st.collect("2x2", noise, decoder, shots=50, out=tmp_path / "a.csv")
    assert counts.shots == 50


@pytest.mark.parametrize("decoder", ["tensor", "optimal", "bound"])
def test_exact_probabilities_are_refused_after_a_rotation(tmp_path, decoder):
    noise = st.Noise.named("z-rotation", 0.1)
    with pytest.raises(st.InputError, match="after a rotation"):
        st.collect("2x2", noise, decoder, shots=5, out=tmp_path / "a.csv")
