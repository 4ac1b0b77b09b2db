"""Decoding and collecting on lattices with holes."""

import pymatching
import pytest

import semion_tn as st
from tests.support import code_on, failure_rate

SMALL = code_on("cylinder3x2")


def failure_rate_on_the_closed_sphere(lattice, noise, shots):
    """PyMatching's, if it must guess the flux on the first hole from the measured plaquettes."""
    samples = st.Sampler(lattice.with_holes([])).sample(noise, shots, seed=1)
    hole = lattice.holes[0]  # the measured plaquettes are those before it
    matching = pymatching.Matching()
    for sides in lattice.edge_plaquettes:
        matching.add_edge(*sides, fault_ids={0} if hole in sides else set())
    matching.set_boundary_nodes(set(lattice.holes))
    guesses = matching.decode_batch(samples.fluxes[:, :hole])
    return (guesses[:, 0] != samples.fluxes[:, hole]).mean()


@pytest.mark.filterwarnings("ignore:with_holes replaces")
@pytest.mark.parametrize(("name", "p"), [("cylinder5x4", 0.02), ("cylinder7x6", 0.04)])
def test_failures_are_those_of_the_closed_sphere_with_its_holes_as_the_class(name, p, tmp_path):
    noise = st.Noise.named("independent", p)
    expected = failure_rate_on_the_closed_sphere(st.load_lattice(name), noise, 20_000)
    (counts,) = st.collect(name, noise, "matching", shots=20_000, out=tmp_path / "a.csv")
    rate, error = counts.failure_rate
    assert rate == pytest.approx(expected, abs=4.5 * error)


def test_the_decoders_are_in_order_and_calibrated():
    noise = st.Noise.named("depolarizing", 0.06)
    shots = st.Sampler(SMALL).sample(noise, 3000, seed=1)
    matching = failure_rate(st.MatchingDecoder(SMALL, noise), shots)
    optimal = failure_rate(st.OptimalDecoder(SMALL, noise), shots)
    for kind in (st.HeraldedDecoder, st.TensorDecoder):
        assert optimal - 0.01 < failure_rate(kind(SMALL, noise), shots) < matching

    stated = st.OptimalDecoder(SMALL, noise).probabilities(shots.vertices, shots.fluxes)
    bound = st.bound_probabilities(SMALL, noise, shots)
    assert 1 - stated.max(axis=1).mean() == pytest.approx(optimal, abs=0.02)
    assert 1 - bound.max(axis=1).mean() < optimal + 0.02


@pytest.mark.parametrize("kind", [st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder])
@pytest.mark.parametrize("noise", [st.Noise.named("independent", 0.004), st.CircuitNoise(2e-4)])
def test_a_larger_cylinder_keeps_its_qubit_better(kind, noise):
    def share_of_wrong_bits(code):
        shots = st.Sampler(code).sample(noise, 1500, seed=1, rounds=3)
        predicted = kind(code, noise).decode(shots.vertices, shots.fluxes)
        return (predicted != shots.logical).mean()

    assert share_of_wrong_bits(code_on("cylinder5x6")) < share_of_wrong_bits(SMALL) / 2


def test_cylinders_of_growing_distance_are_one_fit(tmp_path):
    noises = [st.Noise.named("phase-flip", p) for p in (0.01, 0.02)]
    names = ["cylinder3x2", "cylinder4x3", "cylinder5x4"]
    rows = st.collect(names, noises, "matching", shots=50, rounds="L", out=tmp_path / "a.csv")
    assert rows[0].metadata["holes"] == [6, 7]

    (fit,) = st.threshold(rows)
    assert len(fit.points) == 6
    assert fit.rounds == "L"
    assert [fit.rounds_on(name) for name in names] == [3, 4, 5]
