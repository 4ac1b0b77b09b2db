"""Memory experiments in files and fits."""

import math
import tracemalloc
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import semion_tn as st
from semion_tn.experiment.storage import read_rows

NOISE = st.Noise.named("independent", 0.01)


def test_other_rounds_q_or_model_are_other_tasks(tmp_path):
    file = tmp_path / "a.csv"
    codes = ["3x3", st.ToricCode("3x3")]
    different = [{}, {"rounds": 2}, {"rounds": 3}, {"rounds": 3, "q": 0.02}, {"rounds": 3, "q": 0}]
    same_as_three_rounds = [{"rounds": "L"}, {"rounds": 3, "q": 0.01}]
    for options in different + same_as_three_rounds:
        totals = st.collect(codes, NOISE, "matching", shots=256, out=file, **options)
        assert [counts.shots for counts in totals] == [256, 256]

    rows = read_rows(file)
    assert len(rows) == 10
    assert len({row.strong_id for row in rows}) == 10
    assert [len(fit.points) for fit in st.threshold(file)] == [1] * 10


def made_up_rows(*, rounds="L", q_at=lambda p: p, sizes=(4, 6, 8)):
    """Memories at three values of p on each size, all of which fail in a tenth of their shots."""
    rows = []
    for size, p in product(sizes, (0.01, 0.02, 0.03)):
        physics = {
            "lattice": f"{size}x{size}",
            "qubits": 3 * size**2,
            "noise": "depolarizing",
            "p": p,
            "p_eff": p,
            "rounds": size if rounds == "L" else rounds,
            "q": q_at(p),
            "model": 1,
        }
        rows.append(st.Counts("mine", physics, shots=1000, errors=100))
    return rows


def test_rows_are_fitted_by_the_rule_that_they_follow():
    fits = st.threshold(
        made_up_rows(),
        made_up_rows(rounds=6, sizes=(4, 8)),  # the six rounds on 6x6 belong with these too
        made_up_rows(q_at=lambda p: 0.005),
        made_up_rows(rounds=2, q_at=lambda p: 2 * p),
    )
    n_points = {(fit.rounds, fit.q): len(fit.points) for fit in fits}
    assert n_points == {("L", "p"): 9, (6, "p"): 9, ("L", 0.005): 9, (2, "2p"): 9}


def test_a_fixed_q_that_happens_to_equal_one_p_stays_one_rule():
    (fit,) = st.threshold(made_up_rows(q_at=lambda p: 0.02))
    assert fit.q == 0.02
    assert len(fit.points) == 9


def failure_rate_of_memory(rate_per_round, rounds, n_bits):
    """For independent bits, each of which fails if it flips an odd number of times."""
    flip_rate = 1 - (1 - rate_per_round) ** (1 / n_bits)
    odd_flips = (1 - (1 - 2 * flip_rate) ** rounds) / 2
    return 1 - (1 - odd_flips) ** n_bits


@pytest.mark.parametrize(("noise", "n_bits"), [("depolarizing", 4), ("phase-flip", 2)])
def test_the_rate_of_each_round_adds_up_to_that_of_the_memory(noise, n_bits):
    rows = []
    for row in made_up_rows():
        noise_metadata = st.Noise.named(noise, row.metadata["p"]).metadata()
        rows.append(replace(row, metadata=row.metadata | noise_metadata))
    (fit,) = st.threshold(rows)
    for row, point in zip(rows, fit.points_per_round, strict=True):
        assert (point.rate, point.error) == row.failure_rate_per_round
        assert failure_rate_of_memory(point.rate, point.size, n_bits) == pytest.approx(0.1)


def test_the_error_of_a_small_rate_of_each_round_is_statistical():
    counts = st.Counts("mine", {"rounds": 2}, shots=10**6, errors=100)
    rate, error = counts.failure_rate
    assert counts.failure_rate_per_round == pytest.approx((rate / 2, error / 2), rel=1e-3)


@pytest.mark.parametrize("n_bits", [1, 2, 4])
def test_the_error_covers_failures_that_favour_some_bits(n_bits):
    errors = round(10**9 * failure_rate_of_memory(0.02, rounds=20, n_bits=n_bits))
    rate, error = st.Counts("mine", {"rounds": 20}, 10**9, errors).failure_rate_per_round
    assert abs(rate - 0.02) <= error < 0.006


def test_a_memory_whose_one_bit_is_random_almost_never_gets_a_number():
    all_errors = np.random.default_rng(0).binomial(1000, 0.5, size=1000).tolist()
    rates = [st.Counts("mine", {"rounds": 50}, 1000, n).failure_rate_per_round for n in all_errors]
    assert sum(math.isfinite(error) for _, error in rates) <= 5


def sampled_rate_per_round(folder, *, p, rounds):
    """With q = 0 and the toric code, rounds are independent, and one round gives the true rate."""
    noise = st.Noise.named("phase-flip", p, q=0)
    code = st.ToricCode("3x3")
    (counts,) = st.collect(code, noise, "matching", shots=4000, out=folder / "a.csv", rounds=rounds)
    return counts.failure_rate_per_round


def test_a_short_sampled_memory_gives_the_rate_of_a_single_round(tmp_path):
    single, single_error = sampled_rate_per_round(tmp_path, p=0.03, rounds=1)
    rate, error = sampled_rate_per_round(tmp_path, p=0.03, rounds=5)
    assert rate == pytest.approx(single, abs=3 * single_error)
    assert error < rate / 3


def test_a_long_sampled_memory_gives_a_true_lower_bound(tmp_path):
    single, _ = sampled_rate_per_round(tmp_path, p=0.03, rounds=1)
    bound, error = sampled_rate_per_round(tmp_path, p=0.03, rounds=60)
    assert 0 < bound < single
    assert error == math.inf


@pytest.mark.parametrize("log", [False, True])
def test_the_plot_draws_a_lower_bound_as_an_arrow_off_the_curve(log):
    *short, saturated = made_up_rows(sizes=[4])
    fits = st.threshold(short, replace(saturated, errors=750))
    figure = st.plot_thresholds(fits, log=log, per_round=True)

    (curve,) = figure.axes[0].containers
    arrow = figure.axes[0].lines[-1]
    assert list(curve.lines[0].get_xdata()) == [0.01, 0.02]
    assert list(arrow.get_ydata()) == [fits[0].points_per_round[-1].rate]
    assert "lower bound" in [text.get_text() for text in figure.legends[0].texts]


def test_the_plotted_limit_for_no_failure_allows_for_flips_that_cancel():
    row = replace(made_up_rows(sizes=[4])[0], shots=10, errors=0)
    figure = st.plot_thresholds(st.threshold(row), log=True, per_round=True)
    (arrow,) = figure.axes[0].containers
    (limit,) = arrow.lines[0].get_ydata()
    assert failure_rate_of_memory(limit, rounds=4, n_bits=1) == pytest.approx(3 / 10)


def test_a_users_decoder_gets_layers_only_if_there_are_rounds(tmp_path):
    seen = set()

    class Watching(st.Decoder):
        def predict(self, vertices, fluxes):
            seen.add((vertices.shape[1:], fluxes.shape[1:], self.noise.q))
            return np.zeros((len(vertices), 4))

    for options in ({}, {"rounds": 5, "q": 0.03}):
        st.collect("2x2", NOISE, Watching, shots=10, out=tmp_path / "a.csv", **options)
    assert seen == {((8,), (4,), None), ((6, 8), (6, 4), 0.03)}


def test_rounds_resume_to_the_same_counts(tmp_path):
    def errors_in(name, shots):
        decoders = ["matching", "heralded", "correlated"]
        totals = st.collect("4x4", NOISE, decoders, shots=shots, out=tmp_path / name, rounds="L")
        return [counts.errors for counts in totals]

    errors_in("resumed.csv", 300)
    assert errors_in("resumed.csv", 900) == errors_in("at_once.csv", 900)


@pytest.mark.thorough
def test_memory_does_not_grow_with_the_shots(tmp_path):
    def peak_bytes_and_keys(shots):
        file = tmp_path / f"{shots}.csv"
        noise = NOISE.with_q(0)
        tracemalloc.start()
        (counts,) = st.collect("4x4", noise, "correlated", shots=shots, out=file, rounds=40)
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak_bytes, len(counts.custom_counts)

    peak_bytes_and_keys(1)  # so that whatever is built only once is not counted
    short_peak, short_keys = peak_bytes_and_keys(2000)
    long_peak, long_keys = peak_bytes_and_keys(8000)
    assert long_peak < 1.1 * short_peak
    assert long_keys == short_keys


def test_the_bound_records_its_class_entropy_for_the_fit(tmp_path):
    noise = st.Noise.named("depolarizing", 0.1)
    (counts,) = st.collect("3x3", noise, "bound", shots=3000, out=tmp_path / "a.csv")
    mean, error, shots = counts.class_entropy
    assert shots == 3000
    assert error < 0.02

    # The mean surprise of the true class is the entropy, if the probabilities are right.
    samples = st.Sampler("3x3").sample(noise, 3000, seed=0)
    probabilities = st.bound_probabilities("3x3", noise, samples)
    true_classes = samples.logical @ [1, 2, 4, 8]
    surprises = -np.log2(probabilities[range(3000), true_classes])
    assert mean == pytest.approx(surprises.mean(), abs=0.08)

    (fit,) = st.threshold(tmp_path / "a.csv", entropy=True)
    assert fit.quantity == "class entropy"
    assert fit.points[0].rate == mean


def test_other_decoders_have_no_class_entropy_to_fit():
    with pytest.raises(st.InputError, match="--decoder bound"):
        st.threshold(made_up_rows(rounds=2), entropy=True)
