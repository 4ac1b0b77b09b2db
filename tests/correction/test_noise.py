from dataclasses import replace

import pytest

import semion_tn as st


def test_a_changed_rate_is_no_longer_the_named_noise(tmp_path):
    named = st.Noise.named("depolarizing", 0.03)
    changed = replace(named, pz=0.08)
    assert changed == st.Noise(0.01, 0.01, 0.08)
    assert (changed.name, changed.p) == ("pauli 0.1:0.1:0.8", pytest.approx(0.1))
    assert replace(named, q=0.1).name == "depolarizing"
    rows = st.collect("2x2", [named, changed], "matching", shots=9, out=tmp_path / "a.csv")
    assert [row.metadata["p"] for row in rows] == [0.03, 0.1]


def test_circuit_noise_is_a_type_of_its_own():
    noise = st.Noise.named("circuit", 0.001)
    assert noise == st.CircuitNoise(0.001) == noise.with_q(0.001) and isinstance(noise, st.Noise)
    assert repr(noise).startswith("CircuitNoise(p=0.001") and replace(noise, p=0.002).p == 0.002
    assert (noise.is_circuit, noise.p_eff, noise.px) == (True, pytest.approx(0.001), 0.001 / 3)
