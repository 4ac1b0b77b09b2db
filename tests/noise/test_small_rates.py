"""Rates far below a float's precision keep their digits in the fault sites and in files."""

import pytest

import semion_tn as st
from semion_tn.noise.program import IDLE
from tests.support import code_on

SMALL = [1e-9, 1e-15, 7e-17, 1e-300]


@pytest.mark.parametrize("p", SMALL)
def test_an_idle_qubit_fails_in_proportion_to_its_wait(p):
    sites = st.CircuitNoise(p).fault_sites(code_on("2x2"), 1)
    is_idle = sites.kinds == IDLE
    layers = sites.program.repeats[sites.program.sites][is_idle]
    assert layers.max() > 1
    assert sites.chances[is_idle] == pytest.approx(0.1 * p * layers, rel=1e-8, abs=0)


@pytest.mark.parametrize("p", SMALL)
def test_an_erasure_is_each_pauli_error_a_quarter_of_the_time(p):
    sites = st.Noise.named("erasure", p).fault_sites(code_on("2x2"), None)
    assert sites.as_paulis() == pytest.approx(p / 4, rel=1e-12, abs=0)


@pytest.mark.parametrize("p", SMALL)
def test_a_file_records_a_small_rate(p):
    assert st.Noise(p, 0, 0.1).metadata()["px"] == p


def test_two_small_noises_with_one_name_and_one_p_are_two_tasks(tmp_path):
    noises = [st.Noise(1e-15, 0, 1e-15), st.Noise(1.00001e-15, 0, 0.99999e-15)]
    assert len({(noise.name, noise.metadata()["p"]) for noise in noises}) == 1
    rows = st.collect("2x2", noises, "matching", shots=1, out=tmp_path / "a.csv")
    assert len({row.strong_id for row in rows}) == 2


def test_a_rate_that_fourteen_decimals_hold_is_stored_to_those():
    assert st.Noise.named("1:0:1000", 1e-6).metadata()["px"] == 9.99e-10
