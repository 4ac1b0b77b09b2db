"""A contraction stays within its budget, and gives the same value however it is sliced and run."""

import gc
import os
import signal
import subprocess
import sys
import time
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest

import semion_tn as st
from semion_tn.tensor.layers import ground_layer
from tests.support import ising_network

WATCHING_FOR_CHILDREN = """
import sys
import semion_tn as st

EVENTS = {"os.fork", "os.posix_spawn", "subprocess.Popen", "_posixsubprocess.fork_exec"}

def report_new_process(event, arguments):
    if event in EVENTS:
        print(event)

sys.addaudithook(report_new_process)

from tests.support import ising_network

st.contract(ising_network("7x7"), budget=st.Budget(memory="1MiB"))

import psutil

print(psutil.Process().children())
"""


def test_a_network_contracts_in_quimb_too():
    network = st.matrix_network("2x2", st.Operator())
    value = network.to_quimb().contract(output_inds=network.outputs, optimize="greedy")
    assert np.allclose(value.data.reshape(4, 4), np.eye(4))


def test_past_the_memory_budget_a_contraction_is_sliced_and_stays_within_it():
    network = ising_network("8x8")
    whole = st.plan(network)
    memory = whole.peak_bytes // 4
    sliced = st.plan(network, budget=st.Budget(memory=memory))
    assert whole.slices == 1
    assert sliced.slices > 1
    assert sliced.peak_bytes <= memory

    tracemalloc.start()
    value = sliced.contract()
    _, measured_peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert measured_peak <= sliced.peak_bytes * 1.1 + 2**20
    assert value == pytest.approx(whole.contract())


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        (st.Budget(operations=100), r"needs \d\.\de\+\d\d operations"),
        (st.Budget(memory=100), "however it is sliced"),
    ],
)
def test_past_the_limits_a_contraction_is_refused_with_the_estimate(budget, message):
    with pytest.raises(st.TooLargeError, match=message):
        st.flux("4x4", x=[15], engine="tensor", budget=budget)


def test_a_long_lattice_does_not_overflow():
    assert st.degeneracy("600x2", engine="tensor").dimension == 4


@pytest.mark.parametrize(
    ("weights", "value"), [([1, 0], 1), ([0, 1], 1), ([0, 0], 0), ([1, -1], 0)]
)
def test_zero_slices_and_zero_results_are_no_nan(weights, value):
    """Twelve bits all linked, with scales so extreme that exponents must be split off."""
    tensors = []
    for j, i in combinations(range(12), 2):
        tensors.append(((f"a{i}", f"a{j}"), np.ones((2, 2))))
    for i in range(1, 11):
        scale = 2.0**400 if i % 2 == 0 else 2.0**-400
        tensors.append(((f"a{i}",), np.array([scale, 0])))
    tensors.append((("a0",), np.array(weights, float)))
    tensors.append((("a11",), np.full(2, 0.5)))

    plan = st.plan(st.Network(tuple(tensors)), reduce=False, budget=st.Budget(memory=12_000))
    assert plan.slices > 1
    assert plan.contract() == pytest.approx(value)


def test_a_code_builds_the_layer_of_its_ground_states_once():
    code = st.SemionCode("2x2")
    assert ground_layer(code, "ket", "b") is ground_layer(code, "ket", "b")


def test_a_contraction_does_not_keep_its_code_alive():
    code = st.SemionCode("2x2")
    st.contract(st.matrix_network(code, st.Operator()))
    reference = weakref.ref(code)
    del code
    gc.collect()
    assert reference() is None


def test_no_child_process_starts_by_default():
    printed = subprocess.check_output([sys.executable, "-c", WATCHING_FOR_CHILDREN], text=True)
    assert printed == "[]\n"


@pytest.mark.thorough
def test_slices_survive_the_death_of_a_worker(cluster):
    network = ising_network("9x9")
    plan = st.plan(network, budget=st.Budget(memory="2MiB", client=cluster))
    assert plan.slices >= 32
    victim, pid = next(iter(cluster.run(os.getpid).items()))

    def has_work_to_lose():
        holds_results = len(cluster.has_what().get(victim, ())) > 1
        return holds_results and bool(cluster.processing().get(victim))

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(plan.contract)
        while not has_work_to_lose():
            assert not running.done(), "the run ended before the worker could be killed"
            time.sleep(0.01)
        os.kill(pid, signal.SIGKILL)
        assert running.result(timeout=120) == pytest.approx(st.contract(network))
