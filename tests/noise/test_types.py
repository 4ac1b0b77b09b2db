"""The types of noise, their names, and the numbers that they refuse."""

import pickle
from dataclasses import replace

import pytest

import semion_tn as st

NAMED = st.Noise.named("depolarizing", 0.03)


def test_a_changed_rate_is_no_longer_the_named_noise():
    changed = replace(NAMED, pz=0.08)
    assert changed == st.Noise(0.01, 0.01, 0.08)
    assert changed.name == "pauli 0.1:0.1:0.8"
    assert changed.p == pytest.approx(0.1)


def test_a_changed_q_keeps_the_name():
    assert replace(NAMED, q=0.1).name == "depolarizing"


def test_a_changed_rate_is_stored_with_its_own_p(tmp_path):
    noises = [NAMED, replace(NAMED, pz=0.08)]
    rows = st.collect("2x2", noises, "matching", shots=9, out=tmp_path / "a.csv")
    assert [row.metadata["p"] for row in rows] == [0.03, 0.1]


def test_circuit_noise_is_a_type_of_its_own_and_still_a_noise():
    noise = st.Noise.named("circuit", 0.001)
    assert noise == st.CircuitNoise(0.001)
    assert isinstance(noise, st.Noise)
    assert repr(noise).startswith("CircuitNoise(p=0.001")
    assert replace(noise, p=0.002).p == 0.002


def test_circuit_noise_has_the_attributes_of_every_noise():
    noise = st.CircuitNoise(0.001)
    assert noise.is_circuit
    assert noise.p_eff == pytest.approx(0.001)
    assert noise.px == 0.001 / 3


def test_circuit_noise_takes_another_q_and_knows_its_default():
    noise = st.CircuitNoise(0.001)
    assert noise.with_q(0.004).measurement_error == 0.004
    assert noise.with_q(0.001) == noise


def test_lists_of_rates_survive_a_pickle():
    noise = st.QubitNoise(0.01, x=[1] * 27, y=2, z=[4] * 27)
    assert pickle.loads(pickle.dumps(noise)) == noise


@pytest.mark.parametrize("rates", [(0.5, 0.4, 0.3), (float("nan"), 0, 0)])
def test_rates_that_are_no_probabilities_are_refused(rates):
    with pytest.raises(st.InputError):
        st.Noise(*rates)


@pytest.mark.parametrize(
    ("name", "p", "message"),
    [("independent", 5, "probability"), ("white", 0.1, "Choose from"), ("1:2", 0.1, "like 1:1:10")],
)
def test_a_bad_name_or_p_is_refused_with_the_cause(name, p, message):
    with pytest.raises(st.InputError, match=message):
        st.Noise.named(name, p)


def test_a_q_that_is_no_probability_is_refused():
    with pytest.raises(st.InputError, match="probability"):
        NAMED.with_q(1.5)


def test_erasures_have_no_memory_circuit():
    with pytest.raises(st.InputError, match="cannot tell a decoder of erasures"):
        st.memory_circuit("2x2", 1, noise=st.Noise.named("erasure", 0.1))
