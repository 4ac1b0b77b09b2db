"""Threads, processes and clusters change no count, and their deaths lose none."""

import errno
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import psutil
import pytest

import semion_tn as st
from semion_tn.experiment.storage import read_rows
from semion_tn.support.limits import available_bytes
from tests.support import local_cluster

NOISE = st.Noise.named("independent", 0.05)
ENDLESS = "collect --lattice 4x4 --p 0.05 --decoder matching --shots 1e12 --out"


def totals(out, decoders, shots=2000, lattice="4x4", **options):
    """The (shots, errors) of each decoder."""
    rows = st.collect(lattice, NOISE, decoders, shots=shots, out=out, **options)
    return [(counts.shots, counts.errors) for counts in rows]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def collecting(file, *options):
    """A run in a process of its own, once it has saved some batches."""
    command = [sys.executable, "-m", "semion_tn", *ENDLESS.split(), file, *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        try:
            wait_until(lambda: file.exists() and file.read_bytes().count(b"\n") > 6)
            yield child
        finally:
            child.kill()


def assert_ends_in_one_line(child, cause):
    """Besides its progress, the run says only why it stopped and that it can be resumed."""
    _, stderr = child.communicate(timeout=60)
    lines = [line for line in stderr.splitlines() if line.strip()]
    messages = [line for line in lines if not line.startswith(("shots", "Compiling"))]
    assert child.returncode == 2, stderr
    assert len(messages) == 1, stderr
    assert cause in messages[0]
    assert "saved, and the same command resumes" in messages[0]


def test_threads_of_one_worker_do_not_share_a_decoder(tmp_path):
    class Buffered(st.MatchingDecoder):
        def predict(self, vertices, fluxes):
            self.buffer = super().predict(vertices, fluxes)
            time.sleep(0.05)
            return self.buffer

    with local_cluster(n_workers=1, threads_per_worker=4, processes=False) as client:
        budget = st.Budget(client=client)
        buffered, matching = totals(tmp_path / "a.csv", [Buffered, "matching"], budget=budget)
    assert buffered == matching


def test_a_decoder_that_works_in_place_spoils_no_other(tmp_path):
    class InPlace(st.Decoder):
        def predict(self, vertices, fluxes):
            vertices[:] = 0
            fluxes[:] = 0
            return np.zeros((len(vertices), 4))

    _, after_in_place = totals(tmp_path / "a.csv", [InPlace, "matching"])
    (alone,) = totals(tmp_path / "b.csv", "matching")
    assert after_in_place == alone


def test_max_errors_stops_at_the_same_shot_wherever_a_run_is_interrupted(tmp_path):
    class Slow(st.TensorDecoder):
        def predict(self, vertices, fluxes):
            return np.ones((len(vertices), 4))

    def run(file, decoders=(Slow, "matching")):
        return totals(file, decoders, 10**6, "8x8", max_errors=1500)

    whole = run(tmp_path / "a.csv")
    assert whole[1:] == run(tmp_path / "alone.csv", ["matching"])
    lines = (tmp_path / "a.csv").read_text().splitlines(keepends=True)
    for n_saved in range(2, len(lines), 3):
        (tmp_path / "b.csv").write_text("".join(lines[:n_saved]))
        assert run(tmp_path / "b.csv") == whole


@pytest.mark.thorough
def test_local_workers_share_the_free_memory(tmp_path):
    half = available_bytes() // 2

    class Modest(st.MatchingDecoder):
        def predict(self, vertices, fluxes):
            assert 0 < self.budget.usable_bytes() <= half
            return super().predict(vertices, fluxes)

    budget = st.Budget(memory="100TiB")
    ((shots, _),) = totals(tmp_path / "a.csv", Modest, 256, workers=2, budget=budget)
    assert shots == 256
    with pytest.raises(AssertionError):  # a lone worker has all of it
        totals(tmp_path / "b.csv", Modest, 256, budget=budget)


@pytest.mark.thorough
def test_a_dead_worker_is_one_line_and_the_run_resumes(tmp_path):
    file = tmp_path / "a.csv"
    with collecting(file, "--workers", "2") as child:
        processes = psutil.Process(child.pid).children()
        workers = [process for process in processes if "popen" in str(process.cmdline())]
        workers[0].kill()
        assert_ends_in_one_line(child, "a worker died")
    target = sum(row.shots for row in read_rows(file)) + 300
    assert totals(file, "matching", target) == totals(tmp_path / "b.csv", "matching", target)


@pytest.mark.thorough
def test_workers_end_with_their_parent(tmp_path):
    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    with collecting(tmp_path / "a.csv", "--workers", "2") as child:
        workers = psutil.Process(child.pid).children()
        child.kill()
        assert len(workers) >= 2
        # Workers that were merely idle would last 10 s.
        wait_until(lambda: not any(map(is_alive, workers)), seconds=8)


@pytest.mark.thorough
def test_a_dead_scheduler_is_one_line(tmp_path):
    script = """
from tests.support import local_cluster

with local_cluster(n_workers=1, processes=False) as client:
    print(client.scheduler.address, flush=True)
    input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as scheduler:
        address = scheduler.stdout.readline().strip()
        with collecting(tmp_path / "a.csv", "--scheduler", address) as child:
            scheduler.kill()
            assert_ends_in_one_line(child, "scheduler was lost")


@pytest.mark.parametrize("error_number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_used_with_a_warning(tmp_path, monkeypatch, error_number):
    def refuse(*_):
        raise OSError(error_number, os.strerror(error_number))

    expected = totals(tmp_path / "a.csv", "matching")
    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.warns(UserWarning, match="no locks"):
        assert totals(tmp_path / "b.csv", "matching") == expected
