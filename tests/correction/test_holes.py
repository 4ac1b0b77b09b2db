"""Sampling, decoding and collecting on lattices with holes."""

import pymatching
import pytest

import semion_tn as st
from tests.dense import agrees, exact_outcomes, rows_of
from tests.support import code_on

SMALL = code_on("cylinder3x2")
RING, ACROSS = (sorted(own[0]) for own in (SMALL.lattice.cycles, SMALL.lattice.dual_cycles))
HISTORIES = {
    "one flip at a hole": [(RING[:1], [])],
    "flips round a hole, in two rounds": [(RING[:2], []), (RING[2:], ACROSS[:1])],
    "flips that join the holes": [(ACROSS, [])],
    "joined in two rounds": [(ACROSS[:1], RING[:1]), (ACROSS[1:], [])],
}


@pytest.mark.parametrize("name", HISTORIES)
def test_the_sampler_follows_the_state_vector(name):
    history = HISTORIES[name]
    exact = exact_outcomes(SMALL, [SMALL.pauli(x=x, z=z) for x, z in history])
    sampler = st.Sampler(SMALL)
    assert agrees(rows_of(sampler.measure_rounds(history, shots=20_000, seed=1)), exact)
    toric = st.Sampler(st.ToricCode("cylinder3x2")).measure_rounds(history, shots=99, seed=1)
    assert not agrees(rows_of(toric), exact)


TETRAHEDRON = [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("lattice", "holes"),
    [(TETRAHEDRON, [0, 2]), (TETRAHEDRON, [0, 1, 3]), ("2x2", [1]), ("3x2", [0, 4])],
)
def test_holes_that_touch_or_lie_on_a_torus(lattice, holes):
    whole = st.load_lattice(lattice) if isinstance(lattice, str) else st.surface(lattice)
    code, history = st.SemionCode(whole.with_holes(holes)), [([0, 2, 5], [1]), ([0, 3], [])]
    exact = exact_outcomes(code, [code.pauli(x=x, z=z) for x, z in history])
    assert agrees(rows_of(st.Sampler(code).measure_rounds(history, shots=10_000, seed=1)), exact)
    for noise in (st.Noise.named("depolarizing", 0.02), st.CircuitNoise(0.001)):
        shots = st.Sampler(code).sample(noise, 50, seed=1, rounds=2)
        for kind in (st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder):
            guess = kind(code, noise).decode(shots.vertices, shots.fluxes)
            assert (guess == shots.logical).all(axis=1).mean() > 0.4


@pytest.mark.parametrize(("lattice", "p"), [("cylinder5x4", 0.02), ("cylinder7x6", 0.04)])
def test_failures_are_those_of_the_closed_sphere_with_its_holes_as_the_class(lattice, p, tmp_path):
    noise, graph = st.Noise.named("independent", p), st.load_lattice(lattice)
    shots, hole = st.Sampler(graph.with_holes([])).sample(noise, 20_000, seed=1), graph.holes[0]
    matcher = pymatching.Matching()
    for sides in graph.edge_plaquettes:
        matcher.add_edge(*sides, fault_ids={0} if hole in sides else set())
    matcher.set_boundary_nodes(set(graph.holes))
    expected = (matcher.decode_batch(shots.fluxes[:, :hole])[:, 0] != shots.fluxes[:, hole]).mean()
    (row,) = st.collect(lattice, noise, "matching", shots=20_000, out=tmp_path / "a.csv")
    found, error = row.failure_rate
    assert found == pytest.approx(expected, abs=4.5 * error)


def test_the_decoders_are_in_order_and_calibrated():
    noise = st.Noise.named("depolarizing", 0.06)
    shots = st.Sampler(SMALL).sample(noise, 3000, seed=1)
    kinds = st.MatchingDecoder, st.HeraldedDecoder, st.TensorDecoder, st.OptimalDecoder
    guesses = (kind(SMALL, noise).decode(shots.vertices, shots.fluxes) for kind in kinds)
    plain, *others, best = ((own == shots.logical).all(axis=1).mean() for own in guesses)
    assert plain < min(others) and max(others) < best + 0.01
    odds = st.OptimalDecoder(SMALL, noise).probabilities(shots.vertices, shots.fluxes)
    assert odds.max(axis=1).mean() == pytest.approx(best, abs=0.02)
    assert st.bound_probabilities(SMALL, noise, shots).max(axis=1).mean() > best - 0.02


@pytest.mark.parametrize("kind", [st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder])
@pytest.mark.parametrize("noise", [st.Noise.named("independent", 0.004), st.CircuitNoise(2e-4)])
def test_a_larger_cylinder_keeps_its_qubit_better(kind, noise):
    rates = []
    for code in (SMALL, code_on("cylinder5x6")):
        shots = st.Sampler(code).sample(noise, 1500, seed=1, rounds=3)
        rates.append(
            (kind(code, noise).decode(shots.vertices, shots.fluxes) != shots.logical).mean()
        )
    assert rates[1] < rates[0] / 2


def test_cylinders_of_growing_distance_are_one_fit(tmp_path):
    noises = [st.Noise.named("phase-flip", p) for p in (0.01, 0.02)]
    names = ["cylinder3x2", "cylinder4x3", "cylinder5x4"]
    rows = st.collect(names, noises, "matching", shots=50, rounds="L", out=tmp_path / "a.csv")
    (fit,) = st.threshold(rows)
    assert (fit.rounds, [fit.rounds_on(name) for name in names]) == ("L", [3, 4, 5])
    assert len(fit.points) == 6 and rows[0].metadata["holes"] == [6, 7]
