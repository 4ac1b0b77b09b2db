"""Several rounds, against dense state vectors. A *history* is the errors (x, z) of each round."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.stats import chisquare

import semion_tn as st
from tests.dense import dense, fidelity, ground_states
from tests.support import code_on, failure_rate, ones_in

SHOTS = 30_000
N_PLAQUETTES = 4  # of 2x2
HORIZONTAL = [1, 2, 4, 5]  # a loop round 2x2
VERTICAL = [0, 5, 6, 11]
HISTORIES = {
    "a charge moves": [([0], []), ([1], [3])],
    "an error is undone": [([0], []), ([0], [])],
    "two wrapping errors": [(HORIZONTAL, []), (HORIZONTAL, [7])],
    "wrapping both ways": [(HORIZONTAL, [0]), ([0], []), (VERTICAL, [])],
    "a loop closes over three rounds": [([1], []), ([2, 4], []), ([5], [9])],
}


def branches_after(history):
    """For each sequence of results of the B_p on 2x2, what has become of the four ground states."""
    code = code_on("2x2")
    branches = {(): ground_states()}
    for x, z in history:
        error = dense(code.pauli(x=x, z=z))
        branches = {results: error @ states for results, states in branches.items()}
        for plaquette_operator in code.plaquette_operators:
            branches = split_by(dense(plaquette_operator), branches)
    return branches


def split_by(plaquette_matrix, branches):
    """The branches after measuring one B_p, whose eigenvalue +1 is a flux."""
    halves = {}
    for results, states in branches.items():
        image = plaquette_matrix @ states
        halves[*results, 0] = (states - image) / 2
        halves[*results, 1] = (states + image) / 2
    return {results: states for results, states in halves.items() if np.abs(states).max() > 1e-9}


def final_charges(samples):
    """The charges after the last round, which are the same in every shot of one history."""
    return np.bitwise_xor.reduce(samples.vertices[0])


def joint_outcomes(history, samples):
    """P(each round's fluxes, logical bits), from the dense vectors."""
    charges = final_charges(samples)
    x_class = samples.logical[0, :2].tolist()
    outcomes = {}
    for results, states in branches_after(history).items():
        for z_class in np.ndindex(2, 2):
            logical = [*x_class, *z_class]
            p = fidelity(states, charges, results[-N_PLAQUETTES:], logical)
            if p > 1e-12:
                outcomes[*results, *logical] = p
    return outcomes


def p_value(exact, flux_detectors, logical):
    """By the χ² test. It is 0 if an impossible outcome came out."""
    results = np.bitwise_xor.accumulate(flux_detectors, axis=1).reshape(SHOTS, -1)
    counts = Counter(map(tuple, np.hstack([results, logical]).tolist()))
    if set(counts) - set(exact):
        return 0.0
    seen = [counts[outcome] for outcome in exact]
    return chisquare(seen, [SHOTS * p for p in exact.values()]).pvalue


def p_value_of_separate_rounds(exact, sampler, history):
    """As if each round's error hit a fresh code state."""
    rounds = [sampler.measure(x=x, z=z, shots=SHOTS, seed=k) for k, (x, z) in enumerate(history)]
    flux_detectors = np.stack([samples.fluxes for samples in rounds], axis=1)
    logical = np.bitwise_xor.reduce([samples.logical for samples in rounds])
    return p_value(exact, flux_detectors, logical)


@pytest.mark.thorough
@pytest.mark.parametrize("name", HISTORIES)
def test_rounds_follow_the_state_vector_and_separate_rounds_do_not(name):
    history = HISTORIES[name]
    sampler = st.Sampler(code_on("2x2"))
    samples = sampler.measure_rounds(history, shots=SHOTS, seed=1)
    exact = joint_outcomes(history, samples)

    assert sum(exact.values()) == pytest.approx(1)
    assert not samples.fluxes[:, -1].any()
    assert p_value(exact, samples.fluxes[:, :-1], samples.logical) > 1e-3
    if name != "an error is undone":  # there the charges come in pairs, and Table I holds
        assert p_value_of_separate_rounds(exact, sampler, history) < 1e-9


def fidelity_after_decoding(decoder, history, samples):
    """The entanglement fidelity, summed over all branches, after the decoder's recovery."""
    branches = branches_after(history)
    results = np.reshape(list(branches), (len(branches), len(history), N_PLAQUETTES))
    flux_detectors = np.diff(results, axis=1, prepend=0, append=results[:, -1:]) % 2
    charge_detectors = samples.vertices[:1].repeat(len(branches), axis=0)
    guesses = decoder.decode(charge_detectors, flux_detectors)

    total = 0
    for states, last_fluxes, guess in zip(branches.values(), results[:, -1], guesses, strict=True):
        total += fidelity(states, final_charges(samples), last_fluxes, guess)
    return total


EDGE_SETS = strategies.sets(strategies.integers(0, 11), max_size=6)


@pytest.mark.thorough
@settings(max_examples=6)
@given(strategies.lists(EDGE_SETS, min_size=2, max_size=3))
def test_the_success_rate_is_the_fidelity_after_recovery(flips):
    history = [(sorted(x), sorted(x)[:1]) for x in flips]
    code = code_on("2x2")
    samples = st.Sampler(code).measure_rounds(history, shots=4000, seed=2)
    decoder = st.MatchingDecoder(code, st.Noise.named("independent", 0.05, q=0.02))

    exact = fidelity_after_decoding(decoder, history, samples)
    error = math.sqrt(abs(exact * (1 - exact)) / 4000)
    assert 1 - failure_rate(decoder, samples) == pytest.approx(exact, abs=4 * error + 1e-9)


# On 4x4, for (an edge, the edge of an earlier error): the fluxes with probability 1/2, then 1/8.
AFTER = {
    (15, 16): ((), (2, 5), (2, 6), (5, 9), (6, 9)),
    (15, 20): ((), (2, 5), (2, 6), (5, 9), (6, 9)),
    (16, 15): ((5, 9), (5, 6), (5, 8), (6, 9), (8, 9)),
    (17, 16): ((5, 8), (4, 5), (4, 8), (5, 9), (8, 9)),
}


@pytest.mark.parametrize("engine", ["algebra", "tensor"])
@pytest.mark.parametrize(("x", "after"), AFTER)
def test_an_error_that_moves_a_charge_has_other_fluxes_than_table_1(engine, x, after):
    half, *eighths = AFTER[x, after]
    distribution = st.flux("4x4", x=[x], after=[after], engine=engine)
    assert distribution.outcomes == {half: Fraction(1, 2), **dict.fromkeys(eighths, Fraction(1, 8))}
    assert distribution.vertices == code_on("4x4").lattice.boundary([x, after])


@pytest.mark.parametrize(("lattice", "engine"), [("3x2", "statevector"), ("genus2", "tensor")])
def test_the_second_round_follows_flux_after(lattice, engine):
    code = code_on(lattice)
    first = code.lattice.rings[0][:2]
    second = code.lattice.rings[0][1:4]
    exact = st.flux(code, x=second, after=first, engine=engine).outcomes
    assert exact == st.flux(code, x=second, after=first).outcomes
    assert exact != st.flux(code, x=second).outcomes

    samples = st.Sampler(code).measure_rounds([(first, []), (second, [])], shots=SHOTS, seed=3)
    counts = Counter(map(ones_in, samples.fluxes[:, 1]))
    seen = [counts[fluxes] for fluxes in exact]
    assert chisquare(seen, [SHOTS * float(p) for p in exact.values()]).pvalue > 1e-3


def test_a_measurement_error_shows_in_two_layers():
    samples = st.Sampler("4x4").sample(st.Noise(0, 0, 0, q=0.1), 4000, seed=4, rounds="L")
    for layers in (samples.vertices, samples.fluxes):
        assert layers.mean(axis=(0, 2)) == pytest.approx([0.1, 0.18, 0.18, 0.18, 0.1], abs=0.006)
        assert not np.bitwise_xor.reduce(layers, axis=1).any()
    assert samples.x.shape == (4000, 4, 48)
    assert not samples.logical.any()


@pytest.mark.parametrize(
    ("lattice", "q", "rounds", "message"),
    [
        ("2x2", None, 0, "1 or more"),
        ("2x2", None, 2.5, "whole number"),
        ("2x2", None, "many", "or L"),
        ("2x2", None, 10**12, "needs .* TiB"),
        ("sphere", None, "L", "no side or distance L"),
        ("2x2", 0.1, None, "need rounds"),
    ],
)
def test_impossible_rounds_are_refused_with_the_cause(lattice, q, rounds, message):
    noise = st.Noise.named("independent", 0.01).with_q(q)
    with pytest.raises(st.InputError, match=message):
        st.Sampler(code_on(lattice)).sample(noise, 1, rounds=rounds)


def test_each_round_of_a_history_must_be_a_pair():
    with pytest.raises(st.InputError, match="as a pair"):
        st.Sampler(code_on("2x2")).measure_rounds([[15]])
