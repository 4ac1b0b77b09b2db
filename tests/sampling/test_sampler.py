"""One perfect measurement, against the engines and the reference values."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import semion_tn as st
from tests.support import FLUX_CASES, code_on, exact_outcomes, ones_in, reference_outcomes

SHOTS = 40_000
ERRORS = {  # the lattice, the edges with σˣ, and those with σᶻ
    "interfering": ("3x2", [3, 5], []),
    "wrapping": ("3x2", [1, 2, 4, 5, 7, 8], [0]),
    "two wrapping loops": ("3x2", [1, 2, 4, 5, 7, 8, 10, 11, 13, 14, 16, 17], []),
    "wrapping both ways": ("2x2", [0, 1, 2, 4, 6, 11], [3]),
    "another torus": ("genus1", [0, 4, 9], [1]),
    "sphere": ("sphere", [0, 5], []),
}


def count_fluxes(fluxes):
    """How often each pattern of fluxes came out."""
    rows, counts = np.unique(fluxes, axis=0, return_counts=True)
    return Counter({ones_in(row): count for row, count in zip(rows, counts, strict=True)})


def count_fluxes_and_classes(fluxes, logical):
    """How often each pair of a pattern of fluxes and a logical Z class came out."""
    _, z_bits = np.hsplit(logical, 2)
    rows, counts = np.unique(np.hstack([fluxes, z_bits]), axis=0, return_counts=True)
    outcomes = Counter()
    for row, count in zip(rows, counts, strict=True):
        pattern, z_class = np.split(row, [fluxes.shape[1]])
        outcomes[ones_in(pattern), tuple(z_class.tolist())] = count
    return outcomes


def p_value(counts, exact):
    """By the χ² test. It is 0 if an impossible outcome came out."""
    if set(counts) - set(exact):
        return 0.0
    seen = [counts[outcome] for outcome in exact]
    expected = [SHOTS * float(p) for p in exact.values()]
    return chisquare(seen, expected).pvalue


def count_each_error_apart(sampler, x, z):
    """The outcomes that there would be if errors did not interfere."""
    parts = [sampler.measure(x=[e], shots=SHOTS, seed=e) for e in x]
    parts.append(sampler.measure(z=z, shots=SHOTS))
    fluxes = np.bitwise_xor.reduce([part.fluxes for part in parts])
    logical = np.bitwise_xor.reduce([part.logical for part in parts])
    return count_fluxes_and_classes(fluxes, logical)


@pytest.mark.parametrize("name", ERRORS)
def test_outcomes_follow_the_state_vector_and_separate_errors_do_not(name):
    lattice, x, z = ERRORS[name]
    code = code_on(lattice)
    sampler = st.Sampler(code)
    exact = exact_outcomes(st.make_engine(code, "statevector"), x, z)

    samples = sampler.measure(x=x, z=z, shots=SHOTS, seed=1)
    assert ones_in(samples.vertices[0]) == code.lattice.boundary(x)
    assert p_value(count_fluxes_and_classes(samples.fluxes, samples.logical), exact) > 1e-3
    assert p_value(count_each_error_apart(sampler, x, z), exact) < 1e-9


@pytest.mark.parametrize("case", FLUX_CASES, ids=lambda case: case["case"])
def test_fluxes_follow_the_reference(case):
    sampler = st.Sampler(code_on(case["lattice"]))
    samples = sampler.measure(x=case["x"], z=case["z"], shots=SHOTS, seed=2)
    assert p_value(count_fluxes(samples.fluxes), reference_outcomes(case)) > 1e-3


def test_fluxes_at_genus_two_follow_the_algebra():
    code = code_on("genus2")
    x = sorted(code.lattice.cycles[3])
    samples = st.Sampler(code).measure(x=x, shots=SHOTS, seed=3)
    assert p_value(count_fluxes(samples.fluxes), st.flux(code, x=x).outcomes) > 1e-3


def test_errors_have_the_rates_of_the_noise():
    samples = st.Sampler("4x4").sample(st.Noise(0.02, 0.05, 0.1), 5000, seed=4)
    paulis = 2 * samples.x + samples.z  # 0 to 3 for I, Z, X and Y
    rates = np.bincount(paulis.ravel()) / paulis.size
    assert rates == pytest.approx([0.83, 0.1, 0.02, 0.05], abs=0.003)


def test_the_same_seed_gives_the_same_shots():
    sampler = st.Sampler("genus2")
    noise = st.Noise.named("depolarizing", 0.1)
    first = sampler.sample(noise, 100, seed=5).fluxes
    assert np.array_equal(sampler.sample(noise, 100, seed=5).fluxes, first)
    assert not np.array_equal(sampler.sample(noise, 100, seed=6).fluxes, first)


def test_a_shot_past_the_budget_stops_the_run_and_keeps_the_earlier_ones():
    noise = st.Noise.named("bit-flip", 0.05)
    with pytest.raises(st.TooEntangledError, match="bits entangled") as caught:
        st.Sampler("6x6", budget=st.Budget(memory=512)).sample(noise, 1000, seed=7)
    kept = caught.value.samples
    unlimited = st.Sampler("6x6").sample(noise, 1000, seed=7)
    assert 0 < len(kept) < 1000
    assert np.array_equal(kept.fluxes, unlimited[: len(kept)].fluxes)


def test_a_row_of_bits_is_not_taken_for_a_list_of_edges():
    sampler = st.Sampler("2x2")
    row_of_bits = sampler.measure(x=[5]).x[0]
    with pytest.raises(st.InputError):
        sampler.measure(x=row_of_bits)


@pytest.mark.parametrize("shots", [0, 10**13])
def test_an_impossible_number_of_shots_is_refused(shots):
    with pytest.raises(st.InputError):
        st.Sampler("2x2").measure(shots=shots)


def test_a_number_is_not_taken_for_a_noise():
    with pytest.raises(st.InputError):
        st.Sampler("2x2").sample(0.05, 10)
