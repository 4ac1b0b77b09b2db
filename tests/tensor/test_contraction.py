import os
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import semion_tn as st
from tests.support import ising_network


def test_a_network_contracts_in_quimb_too():
    network = st.matrix_network("2x2", st.Operator())
    value = network.to_quimb().contract(output_inds=network.outputs, optimize="greedy")
    assert np.allclose(value.data.reshape(4, 4), np.eye(4))


def test_past_the_memory_budget_it_slices_and_stays_within_it():
    network = ising_network("8x8")
    whole = st.plan(network)
    sliced = st.plan(network, budget=st.Budget(memory=whole.peak_bytes // 4))
    tracemalloc.start()
    value = sliced.contract()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (whole.slices, value) == (1, pytest.approx(whole.contract()))
    assert sliced.slices > 1
    assert peak <= sliced.peak_bytes * 1.1 + 2**20 and sliced.peak_bytes <= whole.peak_bytes // 4


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        (st.Budget(operations=100), r"needs \d\.\de\+\d\d operations"),
        (st.Budget(memory=100), "however it is sliced"),
    ],
)
def test_past_the_limits_it_refuses_with_the_estimate(budget, message):
    with pytest.raises(st.TooLargeError, match=message):
        st.flux("4x4", x=[15], engine="tensor", budget=budget)


def test_a_long_lattice_does_not_overflow():
    assert st.degeneracy("600x2", engine="tensor").dimension == 4


@pytest.mark.parametrize(
    ("weights", "value"), [([1, 0], 1), ([0, 1], 1), ([0, 0], 0), ([1, -1], 0)]
)
def test_zero_slices_and_zero_results_are_no_nan(weights, value):
    """Twelve bits all linked, with scales so extreme that exponents must be split off."""
    links = [((f"a{i}", f"a{j}"), np.ones((2, 2))) for i in range(12) for j in range(i)]
    ends = [((f"a{i}",), np.array([2.0 ** (400 * (-1) ** i), 0])) for i in range(1, 11)]
    network = st.Network(
        (*links, *ends, (("a0",), np.array(weights, float)), (("a11",), np.full(2, 0.5)))
    )
    plan = st.plan(network, reduce=False, budget=st.Budget(memory=12_000))
    assert plan.slices > 1
    assert plan.contract() == pytest.approx(value)


def test_no_child_process_starts_by_default():
    script = (
        "import sys, semion_tn as st\n"
        "events = {'os.fork', 'os.posix_spawn', 'subprocess.Popen', '_posixsubprocess.fork_exec'}\n"
        "sys.addaudithook(lambda event, _: event in events and print(event))\n"
        "from tests.support import ising_network\n"
        "st.contract(ising_network('7x7'), budget=st.Budget(memory='1MiB'))\n"
        "import psutil; print(psutil.Process().children())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


@pytest.mark.thorough
def test_slices_survive_the_death_of_a_worker(cluster):
    plan = st.plan(ising_network("9x9"), budget=st.Budget(memory="2MiB", client=cluster))
    assert plan.slices >= 32
    victim, pid = next(iter(cluster.run(os.getpid).items()))
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(plan.contract)
        while not (
            len(cluster.has_what().get(victim, ())) > 1 and cluster.processing().get(victim)
        ):
            assert not result.done(), "the run ended before the worker could be killed"
            time.sleep(0.01)
        os.kill(pid, signal.SIGKILL)
        assert result.result(timeout=120) == pytest.approx(st.contract(ising_network("9x9")))
