"""The parts of splitting: moves, ladders, chains, and the verdict on them."""

import numpy as np
import pytest

import semion_tn as st
from semion_tn.estimation import moves, planning, splitting
from semion_tn.estimation.enumeration import enumerate_failures
from semion_tn.estimation.judging import Judge, Part
from semion_tn.estimation.ladders import Ladder, crowding, shares_of
from semion_tn.estimation.measuring import measured
from semion_tn.estimation.noise_levels import (
    chosen,
    looked_up,
    prior_at,
    shots_without_faults,
    true_level,
    windows_of,
)
from semion_tn.estimation.splitting import Chain, descend
from semion_tn.estimation.verdicts import from_chains
from semion_tn.experiment.experiment import sites_of

MEMORY = 1 << 26


def judge_of(experiment, seed=0):
    decoder = experiment.decoder("matching")
    return Judge(sites_of(experiment), decoder, np.random.default_rng(seed), memory=MEMORY)


def drawn(sites, level, n_shots, rng):
    shots = shots_without_faults(sites, n_shots, level)
    moves.add_faults(sites.program, prior_at(sites, level), shots, 0, rng)
    return shots


def faults_after_moves(sites, level, level_of_moves):
    """The mean number of X, Z and Y faults in shots of `level` that have made 60 moves each."""
    rng = np.random.default_rng(0)
    shots = drawn(sites, level, 4000, rng)
    prior = prior_at(sites, level_of_moves)
    proposals = chosen(shots, np.arange(4000))
    sources = np.zeros(4000, np.int64)
    for _ in range(60):
        n = moves.propose(sites.program, prior, windows_of(sites), shots, proposals, sources, rng)
        shots.faults[sources[:n]] = proposals.faults[:n]
        shots.counts[sources[:n]] = proposals.counts[:n]
    paulis = looked_up(sites, np.broadcast_to(np.arange(level.shape[1]), level.shape), shots)
    return np.array([(paulis == pauli).sum() / 4000 for pauli in (1, 2, 3)])


def test_the_moves_keep_the_distribution_of_all_shots():
    noise = st.QubitNoise(0.01, x=[0.1, 0.5, 0] * 9, y=0.4, z=[1] * 26 + [20], measurement=2)
    sites = sites_of(st.Experiment("3x3", noise, rounds=3))
    level = true_level(sites)
    expected = 3 * level.sum(axis=0)[1:4]
    four_errors = 4 * np.sqrt(expected / 4000)
    assert (abs(faults_after_moves(sites, level, level) - expected) < four_errors).all()
    assert (faults_after_moves(sites, level, 1.5 * level) - expected > four_errors).all()


@pytest.mark.parametrize(
    "noise",
    [
        st.Noise.named("depolarizing", 0.02),
        st.CircuitNoise(0.002),
        st.CircuitNoise(0.002, circuit="adaptive"),
    ],
    ids=["between rounds", "fixed circuit", "adaptive circuit"],
)
def test_the_charges_alone_give_the_same_vertices_and_x_class_as_whole_shots(noise):
    sites = sites_of(st.Experiment("4x4", noise, rounds=2))
    rng = np.random.default_rng(0)
    shots = drawn(sites, true_level(sites), 200, rng)
    quick = measured(sites, shots, rng, MEMORY, charges_only=True)
    whole = measured(sites, shots, rng, MEMORY, charges_only=False)
    assert whole.vertices.any()
    assert np.array_equal(quick.vertices, whole.vertices)
    assert np.array_equal(quick.logical[:, :2], whole.logical[:, :2])


def test_ladders_share_each_failure_and_the_one_that_favours_it_gets_most():
    sites = sites_of(st.Experiment("3x3", st.Noise(1e-4, 0, 1e-4)))
    foot = true_level(sites)
    tops = [foot.copy(), foot.copy()]
    tops[0][:, 1] *= 100
    tops[1][:, 2] *= 100
    ladders = [Ladder(Part.ALL, False, foot, top, top_rate=0.01) for top in tops]
    bit_flips = drawn(sites, 20 * (tops[0] - foot), 50, np.random.default_rng(0))
    shares = shares_of(sites, ladders, bit_flips)
    assert shares.sum(axis=0) == pytest.approx(1)
    assert shares[0, bit_flips.counts > 0].min() > 0.95


@pytest.mark.thorough
def test_taking_faults_away_agrees_with_counting(monkeypatch):
    """The probabilities are large and unequal, so that they differ from the odds."""
    noise = st.QubitNoise(0.004, x=[1, 0, 2] * 25, z=[1] * 74 + [60], measurement=2)
    experiment = st.Experiment("5x5", noise, rounds=3)
    sites = sites_of(experiment)
    foot = true_level(sites)
    ladder = Ladder(Part.ALL, False, foot, 4 * foot, top_rate=1)
    assert crowding(sites, ladder, height=0) > splitting._CROWDED
    nothing = enumerate_failures(judge_of(experiment), foot, most_sets=0)

    def rate_by_splitting():
        return descend(judge_of(experiment, 1), [ladder], 0, nothing, 1000).rate

    counted = judge_of(experiment).count_failures(foot, 100_000) / 100_000
    assert rate_by_splitting() == pytest.approx(counted, rel=0.15)

    thinned = splitting._thinned

    def thinned_with_equal_weights(*arguments):
        shots, weights = thinned(*arguments)
        return shots, np.full(len(weights), 1 / splitting._THINNINGS)

    monkeypatch.setattr(splitting, "_thinned", thinned_with_equal_weights)
    assert rate_by_splitting() < 0.8 * counted


@pytest.mark.thorough
def test_enumerated_failures_and_a_ladder_count_each_failure_once():
    """At this noise, pairs of faults give about half of the failures."""
    experiment = st.Experiment(st.ToricCode("4x4"), st.Noise(0, 0, 0.012))
    foot = true_level(sites_of(experiment))
    ladder = Ladder(Part.ALL, False, foot, 3 * foot, top_rate=1)
    pairs = enumerate_failures(judge_of(experiment), foot, most_sets=2000)
    heavier = descend(judge_of(experiment), [ladder], 0, pairs, 3000).rate
    counted = judge_of(experiment).count_failures(foot, 500_000) / 500_000
    assert pairs.weight == 2
    assert min(pairs.rate, heavier) > counted / 4
    assert pairs.rate + heavier == pytest.approx(counted, rel=0.1)


@pytest.mark.parametrize(("factor_on_loops", "is_kept"), [(3, True), (10, False)])
def test_a_ladder_stands_out_only_if_it_adds_far_fewer_faults(factor_on_loops, is_kept):
    foot = np.full((10, 4), 1e-4)
    tops = [
        Ladder(Part.ONLY_Z, False, foot, factor * foot, 0.01) for factor in (20, factor_on_loops)
    ]
    assert planning._stands_out(tops) == is_kept


def test_chains_that_disagree_give_no_number():
    chains = [Chain(rate, unmoved=0) for rate in [1e-9] + [1e-11] * 11]
    verdict = from_chains([chains], exact_rate=0)
    assert verdict.rate is None
    assert "disagree" in verdict.reason


def test_chains_that_disagree_do_not_matter_beside_a_larger_exact_rate():
    chains = [Chain(rate, unmoved=0) for rate in [1e-9] + [1e-11] * 11]
    assert from_chains([chains], exact_rate=1e-7).rate == pytest.approx(1e-7, rel=0.002)


def test_chains_that_stand_still_give_no_number(monkeypatch):
    monkeypatch.setattr(splitting, "n_steps", lambda *_: 0)
    estimates = st.estimate("3x3", st.Noise.named("bit-flip", 1e-6), "matching", shots=50_000)
    assert estimates[0].rate is None
    assert "not mixed" in estimates[0].reason
    assert "has no estimate" in st.footprint(estimates, 1e-3)[0].reason
