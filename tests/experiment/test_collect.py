import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import sinter

import semion_tn as st
from semion_tn.experiment.counts import streams
from semion_tn.experiment.storage import appending, read_rows

NOISE = st.Noise.named("independent", 0.05)


def run(out, shots=2000, decoders=("matching",), **options):
    totals = st.collect(["3x3", "4x4"], NOISE, decoders, shots=shots, out=out, **options)
    return [(counts.shots, counts.errors) for counts in totals]


def test_sinter_reads_the_file(tmp_path):
    totals = run(tmp_path / "a.csv", 600, ["matching", "tensor", "bound"])
    stats = sinter.read_stats_from_csv_files(tmp_path / "a.csv")
    assert sorted((s.shots, s.errors) for s in stats) == sorted(totals)
    assert {"lattice", "noise", "p", "p_eff", "px", "py", "pz", "model"} <= set(
        stats[0].json_metadata
    )
    assert {s.decoder for s in stats if "bound" in s.json_metadata} == {"bound"}


@pytest.mark.thorough
def test_counts_depend_on_the_seed_and_not_on_workers_or_resuming(tmp_path):
    whole = run(tmp_path / "whole.csv", seed=3)
    run(tmp_path / "resumed.csv", 700, seed=3)
    assert run(tmp_path / "resumed.csv", seed=3) == whole
    assert run(tmp_path / "workers.csv", seed=3, workers=2) == whole
    assert run(tmp_path / "other.csv", seed=4) != whole


@pytest.mark.thorough
def test_a_cluster_gives_the_same_counts(tmp_path, cluster):
    remote = run(tmp_path / "a.csv", max_errors=300, budget=st.Budget(client=cluster))
    assert remote == run(tmp_path / "b.csv", max_errors=300)
    assert all(errors >= 300 and shots < 2000 for shots, errors in remote)


def test_a_finished_run_adds_nothing(tmp_path):
    run(tmp_path / "a.csv")
    before = (tmp_path / "a.csv").read_bytes()
    run(tmp_path / "a.csv", seed=9)
    assert (tmp_path / "a.csv").read_bytes() == before


@pytest.mark.thorough
def test_a_line_torn_at_any_byte_is_made_again(tmp_path):
    file = tmp_path / "a.csv"
    whole = run(file, 256)
    data = file.read_bytes()
    last = data.rindex(b"\n", 0, -1)
    for length in [0, 9, data.index(b"\n"), *range(last, len(data))]:
        file.write_bytes(data[:length])
        assert run(file, 256) == whole
        assert [(row.shots, row.errors) for row in read_rows(file)] == whole


@pytest.mark.thorough
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_loses_and_repeats_nothing(tmp_path, how):
    file = tmp_path / "a.csv"
    command = "collect --lattice 3x3,4x4 --p 0.05 --decoder matching --shots 1000000000 --out"
    script = (
        "import signal, sys; from semion_tn.cli.main import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, *command.split(), file], stderr=subprocess.PIPE
    ) as child:
        while not (file.exists() and file.read_bytes().count(b"\n") > 6):
            assert child.poll() is None
            time.sleep(0.02)
        child.send_signal(how)
        assert b"Traceback" not in child.communicate(timeout=60)[1]
    kept = read_rows(file)
    target = sum(row.shots for row in kept)
    assert run(file, target) == run(tmp_path / "b.csv", target)
    assert read_rows(file)[: len(kept)] == kept
    held = [
        shots
        for row in read_rows(file)
        if row.metadata["lattice"] == "3x3"
        for _, shots in streams(row)
    ]
    assert [shot for shots in held for shot in shots] == list(range(target))


def test_a_second_run_on_one_file_is_refused(tmp_path):
    with appending(tmp_path / "a.csv"), pytest.raises(st.InputError, match="another run"):
        run(tmp_path / "a.csv")


def test_a_foreign_file_is_left_alone(tmp_path):
    (tmp_path / "a.csv").write_text("my,notes\n1,2")
    with pytest.raises(st.InputError, match="no header"):
        run(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "my,notes\n1,2"


def test_a_shot_past_the_budget_keeps_the_batches_before_it(tmp_path):
    with pytest.raises(st.TooEntangledError):
        st.collect(
            ["2x2", "8x8"],
            NOISE,
            "matching",
            shots=256,
            out=tmp_path / "a.csv",
            budget=st.Budget(memory=512),
        )
    assert [row.metadata["lattice"] for row in read_rows(tmp_path / "a.csv")] == ["2x2"]


def test_a_users_decoder_runs_in_workers(tmp_path):
    class Idle(st.Decoder):
        def predict(self, vertices, fluxes):
            return np.zeros((len(vertices), 4))

    idle, matching = run(tmp_path / "a.csv", 512, [Idle, "matching"], workers=2)[:2]
    assert idle[1] > matching[1]
    with pytest.raises(st.InputError, match="share a name"):
        run(tmp_path / "a.csv", 512, [Idle, type("Idle", (Idle,), {})])
    Idle.name = "=1+1"
    with pytest.raises(st.InputError, match="cannot be named"):
        run(tmp_path / "a.csv", 512, [Idle])


def test_averaged_probabilities_agree_with_counting_and_vary_less(tmp_path):
    for counts in st.collect("4x4", NOISE, ["tensor", "bound"], shots=2000, out=tmp_path / "a.csv"):
        rate, error = counts.failure_rate
        counting_error = np.sqrt(rate * (1 - rate) / 2000)
        assert counts.errors / 2000 == pytest.approx(rate, abs=3 * counting_error)
        assert error < 0.6 * counting_error
