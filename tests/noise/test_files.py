"""Users' noise files: how they are read, refused, stored and fitted."""

import json

import pytest

import semion_tn as st
from tests.support import failure_rate


@pytest.fixture
def noise_file(tmp_path):
    """A function that writes a text to Noise.json, and returns that file."""

    def write(text, encoding="utf-8"):
        file = tmp_path / "Noise.json"
        file.write_bytes(text.encode(encoding))
        return file

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_is_read_however_an_editor_saved_it(noise_file, encoding):
    file = noise_file('{\r\n\t"X": 1e-1,\r\n “z”:\u00a0[1, 3.0]\r\n}\r\n\x1a', encoding)
    assert st.Noise.named(file, 0.01) == st.QubitNoise(0.01, x=0.1, z=[1, 3])


def test_a_file_with_the_usual_rates_of_a_circuit_is_the_usual_noise(noise_file):
    file = noise_file('{"gate": 1, "reset": 1, "measurement": 1, "idle": 0.1}')
    assert st.Noise.named(file, 0.001).metadata() == st.CircuitNoise(0.001).metadata()


def test_the_keys_that_a_circuits_file_leaves_out_are_zero(noise_file):
    noise = st.Noise.named(str(noise_file('{"gate": 2}')), 0.001)
    assert noise == st.CircuitNoise(0.001, gate=2, reset=0, measurement=0, idle=0)

    shots = st.Sampler("4x4").sample(noise, 100, seed=1, rounds=2)
    assert failure_rate(st.HeraldedDecoder("4x4", noise), shots) < 0.3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"erasur": 1}', "did you mean 'erasure'"),
        ('{"z": [1, 2]}', "z has 2 numbers, and 2x2 has 12 qubits"),
        ('{"x": [1], "z": [1, 2]}', "x has 1 numbers"),
        ('{"x": 1, "measurement": [1, 2]}', "12 stabilizers"),
        ('{"z": [1, 20]}', "z times p is 2 at index 1"),
        ('{"x": 6, "z": 6}', r"x \+ y \+ z times p is 1.2"),
        ('{"gate": 20}', "gate times p is 2"),
        ('{"gate": [1, 2]}', "gate is"),
        ('{"z": [1, -1]}', r"z\[1\] is -1"),
        ('{"z": [1, [2]]}', r"z\[1\] is"),
        ('{"z": "1"}', "z is '1'"),
        ('{"z": NaN}', "z is nan"),
        ('{"z": true}', "z is True"),
        ('{"z": 1, "Z": 2}', "z is given twice"),
        ('{"z": 1, "gate": 2}', "gate describes a circuit"),
        ('{"z": 1,\n "x": 0,5}', "line 2, column 9"),
        ("[1, 2]", "holds no rates"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_place(noise_file, text, message):
    file = noise_file(text)
    with pytest.raises(st.InputError, match=f"Noise.json.*{message}"):
        st.Sampler("2x2").sample(st.Noise.named(file, 0.1), 1, rounds=1)


def test_two_noises_under_one_file_name_never_merge(noise_file, tmp_path):
    out = tmp_path / "a.csv"
    for rates in ([1, 3] * 6, [3, 1] * 6):
        noise = st.Noise.named(noise_file(json.dumps({"z": rates})), 0.05)
        (row,) = st.collect("2x2", noise, "matching", shots=100, out=out)
        assert st.QubitNoise(row.metadata["p"], **row.metadata["rates"]) == noise

    fits = st.threshold(out)
    assert len({fit.noise for fit in fits}) == 2
    assert [fit.points[0].shots for fit in fits] == [100, 100]


def test_a_threshold_is_in_the_files_own_p(tmp_path):
    out = tmp_path / "a.csv"
    for size in (4, 8):
        twice_p = [2] * (3 * size**2)
        noises = [st.QubitNoise(p, z=twice_p) for p in (0.027, 0.031, 0.035, 0.039)]
        st.collect(f"{size}x{size}", noises, "matching", shots=6000, out=out)

    (fit,) = st.threshold(out)
    low, high = fit.p_interval
    assert low < fit.p < high
    assert fit.p_eff == pytest.approx(2 * fit.p)
    assert 2 * fit.p == pytest.approx(0.065, abs=0.005)
