"""A worker builds each experiment once, holds no more than fit, and releases them at the end."""

import gc
import os
import time
import weakref
from collections import Counter

import numpy as np
import pytest

import semion_tn as st
from semion_tn.decoding import correlated, split
from semion_tn.decoding.error_model import unrolled_bytes
from semion_tn.experiment import workers
from semion_tn.experiment.counts import BLOCK
from semion_tn.experiment.storage import read_rows
from semion_tn.sampling import chunks
from tests.builds import calls_of
from tests.support import code_on, local_cluster


def noises(count):
    return [st.Noise.named("depolarizing", 0.02 + k / 1000) for k in range(count)]


def budget_for(n_points):
    """A budget whose half holds this many experiments on 2x2, with one decoder each."""
    sites = noises(1)[0].fault_sites(code_on("2x2"), None)
    return st.Budget(memory=2 * n_points * unrolled_bytes(sites))


class Census:
    """A sinter decoder that predicts zeros, and counts the compiled decoders that it has made."""

    def __init__(self):
        self.n_compiled = 0
        self.alive = weakref.WeakSet()
        self.most_alive = 0

    def compile_decoder_for_dem(self, *, dem):
        compiled = Zeros()
        self.n_compiled += 1
        self.alive.add(compiled)
        self.most_alive = max(self.most_alive, len(self.alive))
        return compiled


class Zeros:
    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.zeros((len(bit_packed_detection_event_data), 1), np.uint8)


def logging_decoder(file):
    """A decoder that adds a line to `file` whenever one is built, in any process."""

    class Logged(st.MatchingDecoder):
        def __init__(self, code, noise, *, budget):
            super().__init__(code, noise, budget=budget)
            with open(file, "a") as log:
                log.write(f"{os.getpid()} {noise.p}\n")

        def predict(self, vertices, fluxes):
            return super().predict(vertices, fluxes)

    return Logged


@pytest.mark.parametrize("n_points", [4, 9, pytest.param(100, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("budget", [st.Budget(), budget_for(3)], ids=["all fit", "three fit"])
def test_each_point_builds_its_graph_once(tmp_path, monkeypatch, n_points, budget):
    built = calls_of(monkeypatch, correlated, "_CorrelatedMatcher")
    options = {"shots": 3 * BLOCK, "out": tmp_path / "a.csv", "budget": budget}
    st.collect("2x2", noises(n_points), "correlated", **options)
    assert len(built) == n_points


@pytest.mark.parametrize("budget", [st.Budget(), st.Budget("64KiB")], ids=["all fit", "one fits"])
def test_a_sweep_over_p_splits_the_circuit_once(tmp_path, monkeypatch, budget):
    built = calls_of(monkeypatch, split, "outcomes_of")
    sweep = [st.CircuitNoise(k / 10_000) for k in range(1, 11)]
    options = {"shots": 10, "rounds": 1, "out": tmp_path / "a.csv", "budget": budget}
    st.collect(st.ToricCode("2x2"), sweep, "matching", **options)
    assert len(built) == 1


@pytest.mark.parametrize("batches", [3, pytest.param(60, marks=pytest.mark.thorough)])
def test_an_outside_decoder_is_compiled_once_for_each_of_17_points(tmp_path, batches):
    census = Census()
    st.collect("2x2", noises(17), census, shots=batches * BLOCK, out=tmp_path / "a.csv")
    assert len(read_rows(tmp_path / "a.csv")) == 17 * batches
    assert census.n_compiled == 17


@pytest.mark.thorough
def test_no_objects_pile_up_over_a_thousand_batches(tmp_path):
    n_objects = []

    class Watching(Zeros):
        n_batches = 0

        def compile_decoder_for_dem(self, *, dem):
            return self

        def decode_shots_bit_packed(self, **events):
            self.n_batches += 1
            if self.n_batches in (100, 1000):
                gc.collect()
                n_objects.append(len(gc.get_objects()))
            return super().decode_shots_bit_packed(**events)

    st.collect("2x2", noises(17), Watching(), shots=60 * BLOCK, out=tmp_path / "a.csv")
    early, late = n_objects
    assert late - early < 300  # one object for each batch would be 900


@pytest.mark.parametrize("n_fit", [1, 3])
def test_a_worker_holds_no_more_experiments_than_fit(tmp_path, n_fit):
    census = Census()
    options = {"shots": 2 * BLOCK, "out": tmp_path / "a.csv", "budget": budget_for(n_fit)}
    st.collect("2x2", noises(7), census, **options)
    assert census.most_alive == n_fit


def test_points_that_all_fit_take_turns(tmp_path):
    st.collect("2x2", noises(3), "matching", shots=2 * BLOCK, out=tmp_path / "a.csv")
    order = [row.metadata["p"] for row in read_rows(tmp_path / "a.csv")]
    assert order == [0.02, 0.021, 0.022] * 2


def test_the_counts_do_not_depend_on_how_many_fit(tmp_path):
    def totals(budget, file):
        options = {"shots": 10**6, "max_errors": 100, "budget": budget, "out": tmp_path / file}
        rows = st.collect("2x2", noises(5), "matching", **options)
        return [(row.shots, row.errors) for row in rows]

    assert totals(budget_for(2), "a.csv") == totals(st.Budget(), "b.csv")


def test_experiments_are_released_when_the_call_ends(tmp_path):
    census = Census()
    st.collect("2x2", noises(3), census, shots=10, out=tmp_path / "a.csv")
    assert len(census.alive) == 0


def test_experiments_are_released_when_the_call_fails(tmp_path):
    class Failing(st.Decoder):
        def predict(self, vertices, fluxes):
            if self.noise.p == 0.022:
                raise KeyError("the third point")
            return np.zeros((len(vertices), 4))

    census = Census()
    with pytest.raises(KeyError) as failure:
        st.collect("2x2", noises(3), [census, Failing], shots=10, out=tmp_path / "a.csv")
    assert failure.traceback  # which refers to the third experiment alone
    assert len(census.alive) == 1


def test_circuit_noise_never_runs_the_kernel_for_errors_between_rounds(tmp_path, monkeypatch):
    calls = calls_of(monkeypatch, chunks, "measure")
    options = {"shots": 10, "rounds": 1, "out": tmp_path / "a.csv"}
    st.collect(code_on("2x2"), st.CircuitNoise(0.001), "heralded", **options)
    assert calls == []


@pytest.mark.thorough
def test_each_process_builds_each_point_once(tmp_path):
    decoder = logging_decoder(tmp_path / "log")
    options = {"shots": 8 * BLOCK, "workers": 2, "budget": budget_for(4)}
    st.collect("2x2", noises(10), decoder, out=tmp_path / "a.csv", **options)
    builds = Counter((tmp_path / "log").read_text().splitlines())
    assert set(builds.values()) == {1}


@pytest.fixture(scope="module")
def two_threads():
    with local_cluster(n_workers=1, threads_per_worker=2, processes=False) as client:
        yield client


def calls_on_cluster(client):
    (names,) = client.run(lambda dask_worker: list(workers.calls_on(dask_worker))).values()
    return names


@pytest.mark.thorough
def test_each_thread_of_a_cluster_builds_each_point_at_most_once(tmp_path, two_threads):
    decoder = logging_decoder(tmp_path / "log")
    budget = st.Budget(client=two_threads)
    st.collect("2x2", noises(3), decoder, shots=8 * BLOCK, out=tmp_path / "a.csv", budget=budget)
    builds = Counter((tmp_path / "log").read_text().splitlines())
    assert max(builds.values()) <= 2


@pytest.mark.thorough
def test_a_cluster_keeps_nothing_after_the_call(tmp_path, two_threads):
    budget = st.Budget(client=two_threads)
    st.collect("2x2", noises(2), "matching", shots=10, out=tmp_path / "a.csv", budget=budget)
    assert calls_on_cluster(two_threads) == []


@pytest.mark.thorough
def test_a_cluster_drops_what_a_killed_run_left_behind(tmp_path, two_threads):
    def leave_behind(dask_worker):
        an_hour_ago = time.monotonic() - 3600
        workers.calls_on(dask_worker)["killed"] = workers._Call(last_job=an_hour_ago)

    two_threads.run(leave_behind)
    budget = st.Budget(client=two_threads)
    st.collect("2x2", noises(1), "matching", shots=10, out=tmp_path / "a.csv", budget=budget)
    assert calls_on_cluster(two_threads) == []
