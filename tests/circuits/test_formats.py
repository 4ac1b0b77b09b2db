"""An exported file holds the whole circuit, or the export is refused with the remedy."""

from dataclasses import replace

import numpy as np
import pytest
import stim
from qiskit import qasm2

import semion_tn as st
from semion_tn.circuits.gates import Gate
from semion_tn.cli.main import main
from tests.circuits.qiskit_tools import in_qiskit

TORIC = st.ToricCode("2x2")  # Stim itself reads its circuits
NO_GATE_NOISE = {"gate": 0, "reset": 0, "measurement": 0, "idle": 0}


def circuit_noise_with_only(key, **options):
    return st.CircuitNoise(0.1, **(NO_GATE_NOISE | {key: 1}), **options)


ONLY_MEASUREMENT_ERRORS = {
    "Noise": st.Noise(0, 0, 0, q=0.1),
    "QubitNoise": st.QubitNoise(0.1, measurement=1),
    "QubitNoise with q": st.QubitNoise(0, q=0.1),
    "one stabilizer": st.QubitNoise(0.1, measurement=[0] * 11 + [1]),
    "CircuitNoise": circuit_noise_with_only("measurement"),
    "CircuitNoise with q": st.CircuitNoise(0, q=0.1),
    "adaptive circuit": circuit_noise_with_only("measurement", circuit="adaptive"),
}
ONLY_ONE_CHANNEL = {
    "Noise x": (st.Noise(0.1, 0, 0, q=0), "PAULI_CHANNEL_1"),
    "Noise y": (st.Noise(0, 0.1, 0, q=0), "PAULI_CHANNEL_1"),
    "Noise z": (st.Noise(0, 0, 0.1, q=0), "PAULI_CHANNEL_1"),
    "QubitNoise x": (st.QubitNoise(0.1, x=1), "PAULI_CHANNEL_1"),
    "QubitNoise y": (st.QubitNoise(0.1, y=1), "PAULI_CHANNEL_1"),
    "one qubit": (st.QubitNoise(0.1, z=[0] * 11 + [1]), "PAULI_CHANNEL_1"),
    "gate": (circuit_noise_with_only("gate"), "DEPOLARIZE2"),
    "reset": (circuit_noise_with_only("reset"), "Z_ERROR"),
    "idle": (circuit_noise_with_only("idle"), "DEPOLARIZE1"),
}


@pytest.mark.parametrize("name", ONLY_MEASUREMENT_ERRORS)
def test_qasm_refuses_measurement_errors(name):
    memory = st.memory_circuit(TORIC, 1, noise=ONLY_MEASUREMENT_ERRORS[name])
    with pytest.raises(st.InputError, match=r"cannot hold noise.*measurement errors.*\.stim file"):
        memory.to_qasm()


@pytest.mark.parametrize("name", ONLY_MEASUREMENT_ERRORS)
def test_stims_text_holds_measurement_errors(name):
    memory = st.memory_circuit(TORIC, 1, noise=ONLY_MEASUREMENT_ERRORS[name])
    assert "MX(0.1)" in str(stim.Circuit(memory.to_stim()))


@pytest.mark.parametrize("name", ONLY_ONE_CHANNEL)
def test_qasm_refuses_each_channel(name):
    noise, channel = ONLY_ONE_CHANNEL[name]
    with pytest.raises(st.InputError, match=rf"cannot hold noise.*{channel}.*\.stim file"):
        st.memory_circuit(TORIC, 1, noise=noise).to_qasm()


@pytest.mark.parametrize("name", ONLY_ONE_CHANNEL)
def test_stims_text_holds_each_channel(name):
    noise, channel = ONLY_ONE_CHANNEL[name]
    memory = st.memory_circuit(TORIC, 1, noise=noise)
    assert channel in str(stim.Circuit(memory.to_stim()))


def test_qasm_holds_rotations_as_gates():
    memory = st.memory_circuit(TORIC, 1, noise=st.QubitNoise(0.1, rotation=1))
    instructions = in_qiskit(memory).data
    angles = [gate.params[0] for gate in instructions if gate.name == "u1"]
    assert angles == pytest.approx([2 * np.arcsin(0.1**0.5)] * 12)


def test_qasm_refuses_the_measurement_errors_that_come_with_named_rotations():
    memory = st.memory_circuit(TORIC, 1, noise=st.Noise.named("z-rotation", 0.1))
    with pytest.raises(st.InputError, match="measurement errors"):
        memory.to_qasm()


def test_erasures_are_refused_for_either_format():
    with pytest.raises(st.InputError, match="erasures"):
        st.memory_circuit(TORIC, 1, noise=st.QubitNoise(0.1, erasure=1))


@pytest.mark.parametrize("flags", ["--q 0.1", "--noise z-rotation --p 0.1"])
def test_the_command_writes_no_qasm_file_with_measurement_errors(flags, tmp_path, capsys):
    words = f"export memory --lattice 2x2 --rounds 1 {flags} --out".split()
    assert main([*words, str(tmp_path / "memory.qasm")]) == 2
    assert "measurement errors" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("gate", [Gate("H", (0, 1)), Gate("CX", (0, 1, 2, 3)), Gate("Y", (0,))])
def test_qasm_refuses_a_gate_that_it_cannot_write_whole(gate):
    with pytest.raises(st.InputError, match="cannot be written in OpenQASM 2"):
        st.Circuit("by hand", 4, ((gate,),)).to_qasm()


def test_a_circuit_without_gates_keeps_its_title():
    assert st.Circuit("nothing", 1, ()).to_stim() == "# nothing\n"


def test_a_file_name_stays_in_the_comment():
    circuit = replace(st.measurement_circuit("2x2", vertex=0), title="é\nX 0\r\nx q[0];")
    assert "X 0" not in str(stim.Circuit(circuit.to_stim())).replace("MX", "")
    assert "x" not in in_qiskit(circuit).count_ops()


@pytest.mark.parametrize(
    "words",
    [
        "plaquette --plaquette 5",
        "vertex --vertex 3",
        "ground-state --homology-class 2",
        "braiding",
        "string --path 15,16 --chirality -1",
        "memory --rounds 2",
    ],
)
def test_the_command_writes_files_that_qiskit_and_stim_read_as_it_says(words, tmp_path, capsys):
    command = ["export", *words.split(), "--lattice", "4x4", "--out"]
    assert main([*command, str(tmp_path / "a.qasm")]) == 0
    circuit = qasm2.load(tmp_path / "a.qasm")
    sizes = f"{circuit.num_qubits} qubits, {circuit.num_nonlocal_gates()} two-qubit gates"
    assert sizes in capsys.readouterr().out

    assert main([*command, str(tmp_path / "a.stim"), "--model", "toric"]) == 0
    assert stim.Circuit.from_file(tmp_path / "a.stim").num_measurements == circuit.num_clbits


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("export plaquette --plaquette 16 --out a.qasm", "plaquette 16"),
        ("export plaquette --plaquette 1 --out a.txt", ".qasm or .stim"),
        ("export string --path 15,40 --out a.qasm", "15"),
        ("export ground-state --homology-class 4 --out a.qasm", "class"),
        ("export memory --rounds 2 --p 0.001 --out a.qasm", "cannot hold noise"),
        ("export memory --rounds 2 --p 0.9 --out a.stim", "0 to 0.5"),
        ("export memory --rounds 0 --out a.stim", "1 or more"),
        ("export memory --rounds 99999999999 --out a.stim", "needs"),
        ("export error-model --noise circuit --p 0.001 --out a.dem", "rounds"),
        (
            "sample --noise circuit --p 0.001 --q 0.6 --rounds 2 --shots 1 --out a.npz",
            "from 0 to 0.5",
        ),
    ],
)
def test_a_bad_request_gets_one_line_and_no_file(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([*words.split(), "--lattice", "4x4"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())
