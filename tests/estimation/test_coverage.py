"""How often the intervals hold the truth, on a hundred random experiments with unequal noise."""

import numpy as np
import pytest

import semion_tn as st
from tests.estimation.by_weight import SumByWeight, holds
from tests.estimation.random_cases import N_CASES, case_from, stored_rates

pytestmark = pytest.mark.filterwarnings("ignore:.*it decoded")


def estimate_of(seed):
    code, noise, decoder, rounds = case_from(seed)
    return st.estimate(code, noise, decoder, rounds=rounds, shots=100_000, seed=2)[0]


@pytest.mark.slow
def test_at_least_90_of_100_intervals_hold_the_truth_and_no_rate_is_off_threefold():
    n_held = 0
    ratios = []
    factors = []
    for seed, truth in stored_rates().items():
        estimate = estimate_of(seed)
        if estimate.rate is not None:
            n_held += holds(estimate, truth.value)
            ratios.append(estimate.rate / truth.value)
            factors.append(estimate.interval[1] / estimate.rate)
    print(f"{len(ratios)} of {N_CASES} gave a number, and {n_held} intervals held the truth.")
    print(f"Estimate / truth lay from {min(ratios):.2f} to {max(ratios):.2f}.")
    print(f"The median interval reached a factor of {np.median(factors):.2f} either way.")
    assert n_held >= 90
    assert 1 / 3 < min(ratios) < max(ratios) < 3
    assert np.median(factors) < 1.5


@pytest.mark.thorough
def test_a_few_failing_pairs_of_the_rarest_phase_flips_are_not_missed():
    """In this case, 7 of the 24,975 pairs of faults give 99.7% of the rate."""
    assert holds(estimate_of(28), stored_rates()[28].value)


@pytest.mark.thorough
def test_a_stored_rate_is_what_the_sum_over_weights_gives():
    stored = stored_rates()
    assert len(stored) == N_CASES
    again = SumByWeight(*case_from(0), shots=30_000).rate()
    assert again.value == pytest.approx(stored[0].value, rel=0.01, abs=0)
