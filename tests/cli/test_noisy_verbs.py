"""The verbs about error correction: sample, export error-model, collect and threshold."""

import json
from unittest.mock import patch

import numpy as np
import pymatching
import pytest
import stim

import semion_tn as st


def test_threshold_fits_and_plots_what_collect_wrote(run, tmp_path):
    setting = "--lattice 4x4,8x8 --noise phase-flip --p 0.05,0.06,7%,0.08 --decoder matching"
    assert run(f"collect {setting} --shots 5e3 --out a.csv").status == 0
    (fit,) = run("threshold a.csv --json --plot a.png").json["fits"]
    assert fit["p_eff"] == pytest.approx(0.065, abs=0.008)
    assert (tmp_path / "a.png").exists()


def test_sample_and_the_error_model_fit_together(run):
    setting = "--lattice 4x4 --noise 1:1:10 --p 0.01 --rounds L --q 0.005"
    assert run(f"sample {setting} --shots 500 --seed 3 --out a.npz").status == 0
    assert run(f"export error-model {setting} --out a.dem").status == 0
    shots = np.load("a.npz")
    assert shots["vertices"].shape == (500, 5, 32)
    assert shots["fluxes"].shape == (500, 5, 16)
    assert shots["q"] == 0.005

    error_model = stim.DetectorErrorModel.from_file("a.dem")
    events = np.concatenate([shots["vertices"], shots["fluxes"]], axis=2).reshape(500, -1)
    guess = pymatching.Matching.from_detector_error_model(error_model).decode_batch(events)
    rate_with_decoder = (guess != shots["logical"]).any(axis=1).mean()
    rate_without_decoder = shots["logical"].any(axis=1).mean()
    assert rate_with_decoder < 0.1 < rate_without_decoder


def test_samples_without_rounds_have_no_layers(run):
    assert run("sample --lattice 2x2 --p 0.1 --model toric --shots 7 --out a.npz").status == 0
    assert np.load("a.npz")["fluxes"].shape == (7, 4)


def test_both_codes_share_one_file_and_one_plot(run, tmp_path):
    setting = "--lattice 3x3,4x4 --p 1e-4,0.02 --rounds L --model semion,toric --decoder matching"
    collected = run(f"collect {setting} --shots 2000 --out a.csv")
    assert collected.status == 0
    assert "in each round" in collected.out
    assert "± 0.00035" in collected.out

    fits = run("threshold a.csv --json --log --per-round --plot a.png").json["fits"]
    settings = [(fit["model"], fit["rounds"], fit["q"]) for fit in fits]
    assert settings == [("semion", "L", "p"), ("toric", "L", "p")]
    assert (tmp_path / "a.png").exists()
    assert "toric" in run("threshold a.csv").out


def collect_memory(run, rounds):
    setting = "--lattice 3x3 --noise phase-flip --p 0.05 --decoder matching --shots 500"
    return run(f"collect {setting} --rounds {rounds} --out a.csv")


def test_collect_marks_the_rate_of_a_saturated_memory_as_a_lower_bound(run):
    assert "≥" not in collect_memory(run, rounds=2).out
    text = collect_memory(run, rounds=40).out
    assert "≥ 0.0" in text
    assert "≥ marks a lower bound" in text


def test_the_json_marks_a_lower_bound_and_stays_valid(run):
    collect_memory(run, rounds=2)
    collect_memory(run, rounds=40)
    document = json.loads(run("threshold a.csv --json").out, parse_constant=pytest.fail)
    points = {fit["rounds"]: fit["points"][0] for fit in document["fits"]}
    assert points[2]["per_round_is_lower_bound"] is False
    assert points[2]["error_per_round"] > 0
    assert points[40]["per_round_is_lower_bound"] is True
    assert points[40]["error_per_round"] is None


def table_of(run, *, errors, discards):
    """The words of `collect`'s table, if a task of 100 shots ends with these counts."""
    physics = {"lattice": "2x2", "noise": "bit-flip", "p": 0.1, "rounds": 2, "q": 0.1}
    totals = [st.Counts("picky", physics, 100, errors, discards=discards)]
    with patch("semion_tn.experiment.collection.collect", return_value=totals):
        outcome = run("collect --lattice 2x2 --p 0.1 --rounds 2 --shots 100 --out a.csv")
    assert outcome.status == 0
    return outcome.out.split()


def test_the_table_has_a_column_of_discards_only_if_there_are_any(run):
    assert "discards" not in table_of(run, errors=8, discards=0)
    assert {"discards", "20", "0.1000"} <= set(table_of(run, errors=8, discards=20))


def test_the_table_has_no_rate_if_every_shot_was_discarded(run):
    assert table_of(run, errors=0, discards=100).count("none") == 2


@pytest.mark.thorough
def test_a_scheduler_by_its_address_does_the_work_and_changes_no_count(run, cluster):
    command = "collect --lattice 3x3 --p 0.05 --decoder matching --shots 1000"
    on_cluster = run(f"{command} --out a.csv --scheduler {cluster.scheduler.address}")
    alone = run(f"{command} --out b.csv")
    assert on_cluster.status == alone.status
    assert on_cluster.out == alone.out
    executed = cluster.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) > 1


@pytest.mark.parametrize(
    ("setting", "n_notes"),
    [
        ("--noise bit-flip --p 0.98 --decoder matching,heralded", 2),
        ("--noise phase-flip --p 0.98 --decoder matching", 1),
        ("--p 0.01 --rounds 2 --q 0.9", 1),
        ("--noise bit-flip --p 0.5", 0),
    ],
)
def test_a_decoder_says_when_errors_are_not_rare(run, setting, n_notes):
    outcome = run(f"collect --lattice 2x2 --shots 20 --out a.csv {setting}")
    assert outcome.status == 0
    assert outcome.err.count("takes errors to be rare") == n_notes


@pytest.mark.parametrize(("worst", "n_notes"), [(90, 1), (40, 0)])
def test_one_qubit_whose_errors_are_not_rare_is_enough(run, tmp_path, worst, n_notes):
    noise_file = tmp_path / "n.json"
    noise_file.write_text(json.dumps({"z": [worst] + [1] * 11}))
    setting = f"--noise {noise_file} --p 0.01 --decoder matching"
    outcome = run(f"collect --lattice 2x2 --shots 20 --out a.csv {setting}")
    assert outcome.status == 0
    assert outcome.err.count("takes errors to be rare") == n_notes
