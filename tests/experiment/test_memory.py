"""Memory experiments in files and fits."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import semion_tn as st
from semion_tn.experiment.storage import read_rows

NOISE = st.Noise.named("independent", 0.01)


def test_other_rounds_q_or_model_are_other_tasks(tmp_path):
    file = tmp_path / "a.csv"
    settings = [{}, {"rounds": 2}, {"rounds": 3}, {"rounds": 3, "q": 0.02}, {"rounds": 3, "q": 0}]
    for options in [*settings, {"rounds": "L"}, {"rounds": 3, "q": 0.01}]:  # the last two again
        totals = st.collect(
            ["3x3", st.ToricCode("3x3")], NOISE, "matching", shots=256, out=file, **options
        )
        assert [counts.shots for counts in totals] == [256, 256]
    assert len({row.strong_id for row in read_rows(file)}) == len(read_rows(file)) == 10
    assert [len(fit.points) for fit in st.threshold(file)] == [1] * 10


def rows(rounds, q, sizes=(4, 6, 8), rates=(0.01, 0.02, 0.03)):
    def physics(size, p):
        shape = {"lattice": f"{size}x{size}", "qubits": 3 * size**2, "noise": "depolarizing"}
        return {**shape, "p": p, "p_eff": p, "rounds": rounds or size, "q": q(p), "model": 1}

    return [st.Counts("mine", physics(size, p), 1000, 100) for size in sizes for p in rates]


def test_rows_are_fitted_by_the_rule_that_they_follow():
    everything = (
        rows(None, lambda p: p) + rows(6, lambda p: p, (4, 8)) + rows(None, lambda p: 0.005)
    )
    found = {
        (fit.rounds, fit.q): len(fit.points)
        for fit in st.threshold(everything, rows(2, lambda p: 2 * p))
    }
    assert found == {("L", "p"): 9, (6, "p"): 9, ("L", 0.005): 9, (2, "2p"): 9}
    (fit,) = st.threshold(rows(None, lambda p: 0.02))  # in one row of each size, q happens to be p
    assert (fit.q, len(fit.points)) == (0.02, 9)


def test_the_rate_of_each_round():
    counts = replace(rows(2, float)[0], shots=10_000, errors=1900)
    assert counts.failure_rate_per_round == pytest.approx(
        (0.1, counts.failure_rate[1] / 1.8), rel=1e-3
    )
    (fit,) = st.threshold(rows(None, float))
    assert [(1 - p.rate) ** p.size for p in fit.points_per_round] == pytest.approx([0.9] * 9)


def test_a_users_decoder_gets_the_layers_and_an_old_one_the_rows(tmp_path):
    seen = set()

    class Watching(st.Decoder):
        def predict(self, vertices, fluxes):
            seen.add((vertices.shape[1:], fluxes.shape[1:], self.noise.q))
            return np.zeros((len(vertices), 4))

    for options in ({}, {"rounds": 5, "q": 0.03}):
        st.collect("2x2", NOISE, Watching, shots=10, out=tmp_path / "a.csv", **options)
    assert seen == {((8,), (4,), None), ((6, 8), (6, 4), 0.03)}


def test_rounds_resume_to_the_same_counts(tmp_path):
    def run(name, shots):
        decoders = ["matching", "heralded", "correlated"]
        found = st.collect("4x4", NOISE, decoders, shots=shots, out=tmp_path / name, rounds="L")
        return [counts.errors for counts in found]

    run("a.csv", 300)
    assert run("a.csv", 900) == run("b.csv", 900)


@pytest.mark.thorough
def test_memory_does_not_grow_with_the_shots(tmp_path):
    def peak(shots):
        tracemalloc.start()
        (counts,) = st.collect(
            "4x4",
            NOISE.with_q(0),
            "correlated",
            shots=shots,
            out=tmp_path / f"{shots}.csv",
            rounds=40,
        )
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size, len(counts.custom_counts)

    peak(1)
    (small, keys), (large, more_keys) = peak(2000), peak(8000)
    assert large < 1.1 * small and keys == more_keys


def test_the_bound_records_its_class_entropy(tmp_path):
    noise = st.Noise.named("depolarizing", 0.1)
    (counts,) = st.collect("3x3", noise, "bound", shots=3000, out=tmp_path / "a.csv")
    samples = st.Sampler("3x3").sample(noise, 3000, seed=0)
    # The mean surprise of the true class is the entropy, if the probabilities are right.
    truth = st.bound_probabilities("3x3", noise, samples)[
        range(3000), samples.logical @ [1, 2, 4, 8]
    ]
    mean, error, shots = counts.class_entropy
    assert (
        shots == 3000 and error < 0.02 and mean == pytest.approx(-np.log2(truth).mean(), abs=0.08)
    )
    (fit,) = st.threshold(tmp_path / "a.csv", entropy=True)
    assert (fit.quantity, fit.points[0].rate) == ("class entropy", mean)
    with pytest.raises(st.InputError, match="--decoder bound"):
        st.threshold(rows(2, float), entropy=True)
