"""`collect` gives the same counts however it is run, stopped and resumed."""

import signal
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np
import pytest
import sinter

import semion_tn as st
from semion_tn.experiment.counts import streams
from semion_tn.experiment.storage import appending, read_rows

NOISE = st.Noise.named("independent", 0.05)
# A child process may have inherited the order to ignore Ctrl-C.
MAIN_WITH_CTRL_C = """
import signal, sys
from semion_tn.cli.main import main

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.exit(main())
"""


class Total(NamedTuple):
    shots: int
    errors: int


def totals_of(rows):
    return [Total(row.shots, row.errors) for row in rows]


def collect(out, shots=2000, decoders=("matching",), **options):
    """The `Total` of each decoder on 3x3, and then on 4x4."""
    return totals_of(st.collect(["3x3", "4x4"], NOISE, decoders, shots=shots, out=out, **options))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "counts.csv"


def test_sinter_reads_the_counts_and_the_physics(file):
    totals = collect(file, 600, ["matching", "tensor", "bound"])
    tasks = sinter.read_stats_from_csv_files(file)
    assert sorted(totals_of(tasks)) == sorted(totals)
    keys = {"lattice", "noise", "p", "p_eff", "px", "py", "pz", "model"}
    assert keys <= set(tasks[0].json_metadata)
    assert {task.decoder for task in tasks if "bound" in task.json_metadata} == {"bound"}


@pytest.mark.thorough
def test_counts_depend_on_the_seed_and_not_on_workers_or_resuming(tmp_path):
    whole = collect(tmp_path / "whole.csv", seed=3)
    collect(tmp_path / "resumed.csv", 700, seed=3)
    assert collect(tmp_path / "resumed.csv", seed=3) == whole
    assert collect(tmp_path / "workers.csv", seed=3, workers=2) == whole
    assert collect(tmp_path / "other.csv", seed=4) != whole


@pytest.mark.thorough
def test_a_cluster_stops_at_the_same_counts(tmp_path, cluster):
    on_cluster = collect(tmp_path / "a.csv", max_errors=300, budget=st.Budget(client=cluster))
    assert on_cluster == collect(tmp_path / "b.csv", max_errors=300)
    for total in on_cluster:
        assert total.errors >= 300
        assert total.shots < 2000


def test_a_finished_run_adds_nothing(file):
    collect(file)
    before = file.read_bytes()
    collect(file, seed=9)
    assert file.read_bytes() == before


@pytest.mark.thorough
def test_a_line_torn_at_any_byte_is_made_again(file):
    whole = collect(file, 256)
    content = file.read_bytes()
    within_header = [0, 9, content.index(b"\n")]
    within_last_line = range(content.rindex(b"\n", 0, -1), len(content))
    for length in [*within_header, *within_last_line]:
        file.write_bytes(content[:length])
        assert collect(file, 256) == whole
        assert totals_of(read_rows(file)) == whole


def interrupt_a_run(file, signal_number):
    """Start an endless run, signal it once it has saved some batches, and return its stderr."""
    verb = "collect --lattice 3x3,4x4 --p 0.05 --decoder matching --shots 1000000000 --out"
    command = [sys.executable, "-c", MAIN_WITH_CTRL_C, *verb.split(), file]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        while not file.exists() or file.read_bytes().count(b"\n") <= 6:
            assert child.poll() is None
            time.sleep(0.02)
        child.send_signal(signal_number)
        _, stderr = child.communicate(timeout=60)
    return stderr


def numbers_of_shots(file, lattice):
    """The number of each shot that the file holds for a lattice, in the file's order."""
    numbers = []
    for row in read_rows(file):
        if row.metadata["lattice"] == lattice:
            for _, shots in streams(row):
                numbers.extend(shots)
    return numbers


@pytest.mark.thorough
@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_loses_and_repeats_nothing(file, tmp_path, signal_number):
    assert "Traceback" not in interrupt_a_run(file, signal_number)
    saved_rows = read_rows(file)
    shots = sum(row.shots for row in saved_rows)  # more than either lattice has

    assert collect(file, shots) == collect(tmp_path / "uninterrupted.csv", shots)
    assert read_rows(file)[: len(saved_rows)] == saved_rows
    assert numbers_of_shots(file, "3x3") == list(range(shots))


def test_a_second_run_on_one_file_is_refused(file):
    with appending(file), pytest.raises(st.InputError, match="another run"):
        collect(file)


def test_a_foreign_file_is_left_alone(file):
    file.write_text("my,notes\n1,2")
    with pytest.raises(st.InputError, match="no header"):
        collect(file)
    assert file.read_text() == "my,notes\n1,2"


def test_a_shot_past_the_budget_keeps_the_batches_before_it(file):
    budget = st.Budget(memory=512)
    with pytest.raises(st.TooEntangledError):
        st.collect(["2x2", "8x8"], NOISE, "matching", shots=256, out=file, budget=budget)
    assert [row.metadata["lattice"] for row in read_rows(file)] == ["2x2"]


def idle_decoder():
    """A new class of decoder that does nothing. A worker cannot import it by name."""

    class Idle(st.Decoder):
        def predict(self, vertices, fluxes):
            return np.zeros((len(vertices), 4))

    return Idle


def test_a_users_decoder_runs_in_workers(file):
    idle, matching, *_ = collect(file, 512, [idle_decoder(), "matching"], workers=2)
    assert idle.errors > matching.errors


def test_two_decoders_of_one_name_are_refused(file):
    with pytest.raises(st.InputError, match="share a name"):
        collect(file, 512, [idle_decoder(), idle_decoder()])


def test_a_name_that_a_spreadsheet_would_take_for_a_formula_is_refused(file):
    kind = idle_decoder()
    kind.name = "=1+1"
    with pytest.raises(st.InputError, match="cannot be named"):
        collect(file, 512, [kind])


def test_averaged_probabilities_agree_with_counting_and_vary_less(file):
    for counts in st.collect("4x4", NOISE, ["tensor", "bound"], shots=2000, out=file):
        rate, error = counts.failure_rate
        counting_error = np.sqrt(rate * (1 - rate) / 2000)
        assert counts.errors / 2000 == pytest.approx(rate, abs=3 * counting_error)
        assert error < 0.6 * counting_error
