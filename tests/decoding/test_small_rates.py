"""Rates far below a float's precision keep their digits in the error model."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.decoding.independent import independent_rates
from tests.support import code_on

SMALL = [1e-9, 3e-12, 1e-15, 7e-17, 1e-100, 1e-300]
REFERENCE_P = 1e-8  # so small that faults hardly ever meet
PATTERN = [1, 2.5, 0.001] * 4
FAMILIES = {
    "depolarizing": lambda p: st.Noise.named("depolarizing", p),
    "independent": lambda p: st.Noise.named("independent", p),
    "phase-flip": lambda p: st.Noise.named("phase-flip", p),
    "ratio": lambda p: st.Noise.named("1:2:1000", p),
    "erasure": lambda p: st.Noise.named("erasure", p),
    "rotation": lambda p: st.Noise.named("z-rotation", p),
    "lists": lambda p: st.QubitNoise(p, x=PATTERN, y=1, z=2, erasure=PATTERN, measurement=PATTERN),
    "circuit": lambda p: st.CircuitNoise(p),
    "adaptive": lambda p: st.CircuitNoise(p, circuit="adaptive", reset=3),
}


def mechanisms(noise):
    """The probability of each mechanism of one round on 2x2, by its targets."""
    model = st.error_model(code_on("2x2"), noise, rounds=1).flattened()
    errors = [line for line in model if line.type == "error"]
    return {str(line).partition(")")[2]: line.args_copy()[0] for line in errors}


@pytest.mark.parametrize("family", FAMILIES)
def test_every_mechanism_is_proportional_to_a_small_p(family):
    reference = mechanisms(FAMILIES[family](REFERENCE_P))
    assert reference
    for p in SMALL:
        scaled = {targets: rate / REFERENCE_P * p for targets, rate in reference.items()}
        assert mechanisms(FAMILIES[family](p)) == pytest.approx(scaled, rel=1e-4, abs=0)


@pytest.mark.parametrize("p", SMALL)
@pytest.mark.parametrize(("name", "share"), [("depolarizing", 1), ("erasure", 3 / 4)])
def test_the_mechanisms_add_up_to_the_rate_on_each_qubit(name, share, p):
    total = sum(mechanisms(st.Noise.named(name, p, q=0)).values())
    assert total == pytest.approx(12 * share * p, rel=1e-8, abs=0)


def test_a_small_rate_beside_a_large_one_is_kept():
    with_flips = mechanisms(st.Noise(1e-20, 0, 0.1, q=0))
    without = mechanisms(st.Noise(0, 0, 0.1, q=0))
    from_flips = [rate for targets, rate in with_flips.items() if targets not in without]
    assert sum(from_flips) == pytest.approx(12e-20, rel=1e-8, abs=0)


def test_circuits_whose_gates_fail_far_less_than_their_measurements_are_told_apart():
    smallest = [min(mechanisms(st.CircuitNoise(p, q=0.01)).values()) for p in (1e-100, 1e-200)]
    assert smallest[1] == pytest.approx(1e-100 * smallest[0], rel=1e-8, abs=0)


@given(strategies.lists(strategies.floats(1, 100), min_size=3, max_size=3))
def test_independent_rates_make_up_the_channel_or_are_its_own(exponents):
    channel = [10.0**-exponent for exponent in exponents]
    rates = independent_rates(*channel)
    with localcontext(prec=400):
        x, y, z = map(Decimal, rates)
        made = [
            float(a * (1 - b) * (1 - c) + (1 - a) * b * c)
            for a, b, c in [(x, y, z), (y, z, x), (z, x, y)]
        ]
    assert list(rates) == channel or made == pytest.approx(channel, rel=1.1e-8, abs=0)


@pytest.mark.parametrize("p", [1e-3, *SMALL])
def test_independent_noise_has_no_mechanism_for_y(p):
    noise = st.Noise.named("independent", p)
    rates = independent_rates(noise.px, noise.py, noise.pz)
    assert rates == pytest.approx((p, 0, p), rel=1e-8, abs=0)


@pytest.mark.parametrize("kind", [st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder])
@pytest.mark.parametrize("p", [1e-15, 1e-300])
def test_the_matching_decoders_correct_a_single_error_at_any_p(kind, p):
    code = code_on("5x5")
    shots = st.Sampler(code).measure(x=[7], z=[7], shots=20, seed=1)
    guess = kind(code, st.Noise.named("depolarizing", p)).decode(shots.vertices, shots.fluxes)
    assert np.array_equal(guess, shots.logical)
