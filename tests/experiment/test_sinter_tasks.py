"""`sinter.collect` drives our experiments, and counts what our own `collect` does."""

import sys

import numpy as np
import pytest
import sinter
import stim

import semion_tn as st

NOISE = st.Noise.named("depolarizing", 0.05)


def stats_in_this_process(*arguments, shots, **options):
    (task,), samplers = st.sinter_tasks(*arguments, **options)
    return samplers[task.decoder].compiled_sampler_for_task(task).sample(shots)


def agree(stats, counts):
    """Whether two failure rates lie within five standard errors. sinter's shots have no seed."""
    rate, error = counts.failure_rate
    return abs(stats.errors / stats.shots - rate) < 5 * np.sqrt(2) * error


def test_the_rate_is_that_of_collect_and_not_that_of_the_toric_code(tmp_path):
    codes = [st.SemionCode("4x4"), st.ToricCode("4x4")]
    semion, toric = st.collect(codes, NOISE, "matching", shots=5000, out=tmp_path / "a.csv")
    stats = stats_in_this_process("4x4", NOISE, "matching", shots=5000)
    assert stats.shots == 5000
    assert agree(stats, semion)
    assert not agree(stats, toric)


def test_the_decoder_is_told_of_erasures(tmp_path):
    noise = st.Noise.named("erasure", 0.1)
    (told,) = st.collect("4x4", noise, "matching", shots=500, out=tmp_path / "a.csv")
    assert agree(stats_in_this_process("4x4", noise, "matching", shots=500), told)


def test_a_huge_request_is_cut_to_a_batch_that_fits():
    stats = stats_in_this_process("4x4", st.Noise(0, 0, 0), "matching", rounds=50, shots=10**12)
    assert 0 < stats.shots < 10**4
    assert stats.errors == 0


def test_a_task_from_elsewhere_is_refused():
    _, samplers = st.sinter_tasks("4x4", NOISE, "matching")
    foreign = sinter.Task(circuit=stim.Circuit(), decoder="matching", json_metadata={"d": 3})
    with pytest.raises(st.InputError, match="one call of `sinter_tasks`"):
        samplers["matching"].compiled_sampler_for_task(foreign)


def test_the_bound_is_refused():
    with pytest.raises(st.InputError, match="no decoder"):
        st.sinter_tasks("3x3", NOISE, "bound")


def test_without_sinter_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sinter", None)
    with pytest.raises(st.InputError, match="pip install sinter"):
        st.sinter_tasks("3x3", NOISE, "matching")


@pytest.mark.thorough
def test_sinters_workers_run_a_local_class_and_write_a_file_that_threshold_reads(tmp_path):
    class DoNothing(st.Decoder):
        def predict(self, vertices, fluxes):
            return np.zeros((len(vertices), 4))

    noise = st.Noise.named("phase-flip", 0.01)
    tasks, samplers = st.sinter_tasks(["3x3", "4x4"], noise, ["matching", DoNothing], rounds=2)
    file = tmp_path / "sinter.csv"
    all_stats = sinter.collect(
        num_workers=2,
        tasks=tasks,
        custom_decoders=samplers,
        max_shots=1000,
        save_resume_filepath=file,
    )
    errors = {(s.json_metadata["lattice"], s.decoder): s.errors for s in all_stats}
    assert [stats.shots for stats in all_stats] == [1000] * 4
    assert errors["4x4", "DoNothing"] > 2 * errors["4x4", "matching"]

    with pytest.warns(UserWarning):
        fits = st.threshold(file)
    assert sorted((fit.decoder, len(fit.points)) for fit in fits) == [
        ("DoNothing", 2),
        ("matching", 2),
    ]
