from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import semion_tn as st
from tests.support import FLUX_CASES, code_on, exact_outcomes, reference_outcomes

SHOTS = 40_000
ERRORS = {
    "interfering": ("3x2", [3, 5], []),
    "wrapping": ("3x2", [1, 2, 4, 5, 7, 8], [0]),
    "two wrapping loops": ("3x2", [1, 2, 4, 5, 7, 8, 10, 11, 13, 14, 16, 17], []),
    "wrapping both ways": ("2x2", [0, 1, 2, 4, 6, 11], [3]),
    "another torus": ("genus1", [0, 4, 9], [1]),
    "sphere": ("sphere", [0, 5], []),
}


def counted(fluxes, z_bits=None):
    bits = np.zeros((len(fluxes), 0), np.uint8) if z_bits is None else z_bits
    rows, counts = np.unique(np.hstack([fluxes, bits]), axis=0, return_counts=True)
    n = fluxes.shape[1]
    keys = [(tuple(np.flatnonzero(row[:n]).tolist()), tuple(row[n:].tolist())) for row in rows]
    return Counter(dict(zip(keys, counts, strict=True)))


def p_value(counts, exact):
    if set(counts) - set(exact):
        return 0.0
    return chisquare(
        [counts[key] for key in exact], [SHOTS * float(p) for p in exact.values()]
    ).pvalue


def z_bits(samples):
    return samples.logical[:, samples.logical.shape[1] // 2 :]


@pytest.mark.parametrize("name", ERRORS)
def test_outcomes_follow_the_state_vector_and_separate_errors_do_not(name):
    lattice, x, z = ERRORS[name]
    code, sampler = code_on(lattice), st.Sampler(code_on(lattice))
    exact = exact_outcomes(st.make_engine(code, "statevector"), x, z)
    samples = sampler.measure(x=x, z=z, shots=SHOTS, seed=1)
    assert p_value(counted(samples.fluxes, z_bits(samples)), exact) > 1e-3
    assert np.flatnonzero(samples.vertices[0]).tolist() == list(code.lattice.boundary(x))

    parts = [sampler.measure(x=[e], shots=SHOTS, seed=e) for e in x] + [
        sampler.measure(z=z, shots=SHOTS)
    ]
    separate = [
        np.bitwise_xor.reduce([get(part) for part in parts]) for get in (lambda s: s.fluxes, z_bits)
    ]
    assert p_value(counted(*separate), exact) < 1e-9


@pytest.mark.parametrize("case", FLUX_CASES, ids=lambda case: case["case"])
def test_fluxes_follow_the_reference(case):
    samples = st.Sampler(code_on(case["lattice"])).measure(
        x=case["x"], z=case["z"], shots=SHOTS, seed=2
    )
    exact = {(fluxes, ()): p for fluxes, p in reference_outcomes(case).items()}
    assert p_value(counted(samples.fluxes), exact) > 1e-3


def test_fluxes_at_genus_two():
    code = code_on("genus2")
    x = sorted(code.lattice.cycles[3])
    exact = {(fluxes, ()): p for fluxes, p in st.flux(code, x=x).outcomes.items()}
    assert p_value(counted(st.Sampler(code).measure(x=x, shots=SHOTS, seed=3).fluxes), exact) > 1e-3


def test_errors_have_the_rates_of_the_noise():
    samples = st.Sampler("4x4").sample(st.Noise(0.02, 0.05, 0.1), 5000, seed=4)
    rates = np.bincount((2 * samples.x + samples.z).ravel()) / samples.x.size
    assert rates == pytest.approx([0.83, 0.1, 0.02, 0.05], abs=0.003)


def test_the_same_seed_gives_the_same_shots():
    sampler, noise = st.Sampler("genus2"), st.Noise.named("depolarizing", 0.1)
    a, b, c = (sampler.sample(noise, 100, seed=seed).fluxes for seed in (5, 5, 6))
    assert np.array_equal(a, b) and not np.array_equal(a, c)


def test_a_shot_past_the_budget_stops_the_run_and_keeps_the_earlier_ones():
    noise = st.Noise.named("bit-flip", 0.05)
    with pytest.raises(st.TooEntangledError, match="bits entangled") as caught:
        st.Sampler("6x6", budget=st.Budget(memory=512)).sample(noise, 1000, seed=7)
    kept = caught.value.samples
    assert 0 < len(kept) < 1000
    assert np.array_equal(
        kept.fluxes, st.Sampler("6x6").sample(noise, 1000, seed=7)[: len(kept)].fluxes
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: st.Noise(0.5, 0.4, 0.3),
        lambda: st.Noise(float("nan"), 0, 0),
        lambda: st.Noise.named("independent", 5),
        lambda: st.Noise.named("white", 0.1),
        lambda: st.Sampler("2x2").measure(shots=0),
        lambda: st.Sampler("2x2").sample(0.05, 10),
        lambda: st.Sampler("2x2").measure(x=st.Sampler("2x2").measure(x=[5]).x[0]),
        lambda: st.Sampler("2x2").measure(shots=10**13),
    ],
)
def test_bad_requests(make):
    with pytest.raises(st.InputError):
        make()
