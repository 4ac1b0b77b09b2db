"""The failure rate of one round is right, or is marked as a lower bound."""

import numpy as np
import pytest
import sinter
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.experiment.per_round import flippable_bits, rate_per_round


def total_failure_rate(flips, rounds):
    """By a Markov chain on the logical classes, where a round adds class c with `flips[c]`."""
    classes = np.arange(len(flips))
    transitions = np.asarray(flips)[classes[:, None] ^ classes]
    return float(np.linalg.matrix_power(transitions, rounds)[0, 1:].sum())


def independent_flips(flip_rate, n_bits):
    weights = np.array([logical_class.bit_count() for logical_class in range(2**n_bits)])
    return flip_rate**weights * (1 - flip_rate) ** (n_bits - weights)


@pytest.mark.parametrize("n_bits", [1, 2, 4])
@pytest.mark.parametrize("rounds", [1, 2, 7, 200])
@pytest.mark.parametrize("total", [1e-4, 0.2, 0.49])
def test_the_best_value_is_sinters(total, rounds, n_bits):
    expected = sinter.shot_error_rate_to_piece_error_rate(total, pieces=rounds, values=n_bits)
    converted = rate_per_round(total, (total, total), rounds=rounds, n_bits=n_bits)
    assert converted.rate == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("n_bits", [1, 2, 4])
def test_the_best_value_is_exact_for_equal_independent_bits(n_bits):
    flips = independent_flips(0.01, n_bits)
    total = total_failure_rate(flips, 15)
    converted = rate_per_round(total, (total, total), rounds=15, n_bits=n_bits)
    assert converted.rate == pytest.approx(1 - flips[0], rel=1e-12)


@given(
    shares=strategies.lists(strategies.integers(0, 9), min_size=15, max_size=15).filter(any),
    true_rate=strategies.floats(1e-9, 0.5),
    rounds=strategies.integers(1, 300),
)
def test_the_range_holds_the_true_rate_however_failures_are_spread(shares, true_rate, rounds):
    flips = [1 - true_rate, *(true_rate * np.array(shares) / sum(shares))]
    total = total_failure_rate(flips, rounds)
    interval = total * (1 - 1e-9), total * (1 + 1e-9)
    converted = rate_per_round(total, interval, rounds=rounds, n_bits=4)
    assert converted.low <= true_rate <= converted.high
    assert converted.low <= converted.rate <= converted.high


def test_an_interval_that_reaches_one_half_gives_only_a_lower_bound():
    converted = rate_per_round(0.49, (0.47, 0.51), rounds=40, n_bits=4)
    bound = pytest.approx(1 - 0.53 ** (1 / 40))
    assert converted == (bound, bound, 1, True)


def test_a_single_round_needs_no_conversion():
    assert rate_per_round(0.7, (0.6, 0.8), rounds=1, n_bits=4) == (0.7, 0.6, 0.8, False)


@pytest.mark.parametrize("total", [1e-17, 1e-300])
def test_a_tiny_rate_keeps_its_digits(total):
    converted = rate_per_round(total, (total / 2, total * 2), rounds=10, n_bits=4, n_logical=2)
    assert converted[:3] == pytest.approx((total / 20, total / 40, total / 10), rel=1e-12, abs=0)


def test_logical_qubits_share_the_rate_of_a_round():
    whole = rate_per_round(0.3, (0.2, 0.4), rounds=5, n_bits=4)
    each = rate_per_round(0.3, (0.2, 0.4), rounds=5, n_bits=4, n_logical=2)
    assert [1 - (1 - rate) ** 2 for rate in each[:3]] == pytest.approx(whole[:3])


@pytest.mark.parametrize(
    ("noise", "code", "bits"),
    [
        (st.Noise.named("phase-flip", 0.1), {"genus": 1}, 2),
        (st.Noise.named("z-rotation", 0.1), {"genus": 2}, 4),
        (st.Noise.named("bit-flip", 0.1), {"genus": 1}, 4),
        (st.Noise.named("bit-flip", 0.1), {"genus": 1, "code": "toric"}, 2),
        (st.Noise.named("0:1:0", 0.1), {"genus": 1, "code": "toric"}, 4),
        (st.Noise.named("erasure", 0.1), {"genus": 1, "code": "toric"}, 4),
        (st.QubitNoise(0.1, z=1, measurement=1), {"genus": 0, "holes": [0, 5]}, 1),
        (st.CircuitNoise(0.01), {"genus": 0, "holes": [0, 5]}, 2),
        (st.CircuitNoise(0.01, idle=0), {"genus": 1, "holes": [3]}, 4),
    ],
)
def test_the_metadata_tell_how_many_bits_can_flip(noise, code, bits):
    assert flippable_bits(code | noise.metadata()) == bits
