"""The circuits, against the algebra and in Qiskit."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import stim
from hypothesis import given, settings, strategies
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from scipy.stats import chisquare

import semion_tn as st
from semion_tn.circuits.gates import TWO_QUBIT
from semion_tn.circuits.schedule import depth_of, one_round
from semion_tn.cli.main import main
from tests.support import code_on, gauged, mutant, random_vector


def loaded(circuit):
    return qasm2.loads(circuit.to_qasm())


def final_vector(circuit, start=None):
    """From Aer, with qubit 0 as the most significant bit."""
    whole = QuantumCircuit(circuit.n_qubits)
    if start is not None:
        whole.set_statevector(start)
    whole.compose(loaded(circuit), qubits=whole.qubits[::-1], inplace=True)
    whole.save_statevector()
    return np.asarray(AerSimulator().run(whole).result().get_statevector())


def counts_of(circuit, shots):
    counts = AerSimulator(seed_simulator=1).run(circuit, shots=shots).result().get_counts()
    return {bits[::-1]: n for bits, n in counts.items()}


def measuring(code, stabilizers, *, after=()):
    """A ground state, σˣ on some edges, and then some measurements, each with its own ancilla."""
    n = code.lattice.n_edges
    whole = QuantumCircuit(n + len(stabilizers), len(stabilizers))
    whole.compose(loaded(st.ground_state_circuit(code)), range(n + 1), inplace=True)
    for edge in after:
        whole.x(edge)
    for k, which in enumerate(stabilizers):
        own = loaded(st.measurement_circuit(code, **which))
        # Aer draws all shots from one vector if nothing is reset or measured before the end.
        own.data = [gate for gate in own.data if gate.name not in ("reset", "measure")]
        whole.compose(own, [*range(n), n + k], inplace=True)
    whole.measure(range(n, n + len(stabilizers)), range(len(stabilizers)))
    return whole


@settings(max_examples=8)
@given(
    strategies.sampled_from(["2x2", "cylinder3x1", "sphere", st.torus(2, 2).with_holes([0, 3])]),
    strategies.sampled_from([st.SemionCode, st.ToricCode, gauged(np.arange(8) ** 2 / 7)]),
    strategies.integers(0, 1000),
)
def test_aer_prepares_any_superposition_with_its_phase(lattice, model, seed):
    code = model(lattice)
    state = random_vector(code.lattice.n_logical, seed)
    state[1:] *= np.random.default_rng(seed).random(len(state) - 1) < 0.7
    found = final_vector(st.ground_state_circuit(code, state))[::2]
    assert np.allclose(found, st.ground_state(code, state).vector)


def test_joined_circuits_run_in_turn():
    code = code_on("4x4")
    a, b = (st.string_circuit(code, loop) for loop in code.lattice.loops)
    first, second = map(code.string, code.lattice.loops)
    assert (a + b).operator() == (b @ a).operator() == second @ first != first @ second
    with pytest.raises(TypeError):
        a + first


def test_joined_circuits_keep_their_own_results():
    code = st.ToricCode("2x2")
    memory = st.memory_circuit(code, 1, p=0.01)
    before = st.ground_state_circuit(code, 0) + st.measurement_circuit(code, vertex=0)
    expected = stim.Circuit(f"{before.to_stim()}TICK\n{memory.to_stim()}")
    assert stim.Circuit((before + memory).to_stim()) == expected


@pytest.mark.parametrize(("lattice", "a"), [("2x2", 0), ("2x2", 3), ("3x2", 1), ("sphere", 0)])
def test_aer_prepares_the_ground_state(lattice, a):
    code = code_on(lattice)
    state = st.State.from_vector(final_vector(st.ground_state_circuit(code, a))[::2])
    assert [state.expectation(s) for s in code.stabilizers] == pytest.approx(
        [1] * len(code.stabilizers)
    )
    assert abs(state.overlap(st.ground_state(code, a))) == pytest.approx(1)
    toric = st.State.from_vector(final_vector(st.ground_state_circuit(st.ToricCode(lattice)))[::2])
    assert toric.expectation(code.stabilizers[-1]).real < 0.9


def test_aer_measures_no_charge_or_flux_until_there_is_an_error():
    code = code_on("2x2")
    n = code.lattice.n_edges
    checks = [{"vertex": v} for v in range(8)] + [{"plaquette": p} for p in range(4)]
    whole = QuantumCircuit(n + 1, 24)
    whole.compose(loaded(st.ground_state_circuit(code)), inplace=True)
    for k, which in enumerate(checks * 2):
        if k == 12:
            whole.z(0)
        whole.compose(loaded(st.measurement_circuit(code, **which)), clbits=[k], inplace=True)
    fluxes = "".join(str(int(p in code.lattice.edge_plaquettes[0])) for p in range(4))
    assert counts_of(whole, 5) == {"0" * 20 + fluxes: 5}


@pytest.mark.parametrize("edge", [0, 1, 2])
def test_one_flip_gives_table_1_in_aer(edge):
    code, shots = code_on("2x2"), 8000
    plaquettes = [{"plaquette": p} for p in range(4)]
    counts = counts_of(measuring(code, plaquettes, after=[edge]), shots)
    exact = {
        "".join(str(int(p in fluxes)) for p in range(4)): float(chance)
        for fluxes, chance in st.flux(code, x=[edge]).outcomes.items()
    }
    assert sorted(exact.values()) == [1 / 16] * 7 + [9 / 16] and set(counts) == set(exact)
    assert chisquare([counts[k] for k in exact], [shots * p for p in exact.values()]).pvalue > 1e-3
    assert counts_of(measuring(st.ToricCode("2x2"), plaquettes, after=[edge]), 9) == {"0000": 9}


@pytest.mark.parametrize("lattice", ["2x2", "3x2"])
@pytest.mark.parametrize(("model", "result"), [(st.SemionCode, "1"), (st.ToricCode, "0")])
def test_braiding_in_aer(lattice, model, result):
    assert counts_of(loaded(st.braiding_circuit(model(lattice))), 50) == {result: 50}


@pytest.mark.parametrize("chirality", [1, -1])
def test_a_string_in_aer_off_shell(chirality):
    code, start = code_on("2x2"), random_vector(12)
    circuit = st.string_circuit(code, [0, 1, 2], chirality=chirality)
    expected = st.sparse_matrix(code.string([0, 1, 2], chirality=chirality), 12) @ start
    assert final_vector(circuit, start) == pytest.approx(expected)


def test_a_controlled_loop_in_qiskit_measures_the_loop():
    code = code_on("sphere")
    circuits = [st.string_circuit(code, ring) for ring in code.lattice.rings]
    assert any(circuit.phase % 2 for circuit in circuits)
    start = st.ground_state(code)
    for ring, circuit in zip(code.lattice.rings, circuits, strict=True):
        test = QuantumCircuit(7)
        test.h(6)
        test.append(loaded(circuit).to_gate().control(), [6, 5, 4, 3, 2, 1, 0])
        halves = Statevector(np.kron([1, 0], start.vector)).evolve(test).data.reshape(2, -1)
        assert 2 * np.vdot(*halves) == pytest.approx(start.expectation(code.string(ring)))


def test_a_memory_without_noise_repeats_its_results_in_aer():
    circuit = st.memory_circuit("sphere", 1)
    detectors = [g.qubits for layer in circuit.layers for g in layer if g.name == "DETECTOR"]
    counts = counts_of(loaded(circuit), 6)
    assert len(detectors) == 16 and len(counts) > 1  # the first round's fluxes are random
    assert all(bits[a] == bits[b] for bits in counts for a, b in detectors)


@settings(max_examples=8)
@given(strategies.lists(strategies.floats(-2, 2), min_size=8, max_size=8))
def test_circuits_serve_any_gauge(exponents):
    code = gauged(np.array(exponents))("3x3")
    circuit = st.measurement_circuit(code, plaquette=4)
    assert circuit.operator({27: 1}) == -code.plaquette_operators[4]
    assert circuit.operator({27: 0}) == st.Operator()


def test_the_proof_notices_any_missing_gate():
    code = code_on("4x4")
    circuit = st.measurement_circuit(code, plaquette=5)
    gates = [gate for layer in circuit.layers[1:-1] for gate in layer]
    for k in range(len(gates)):
        spoiled = st.Circuit("", 49, (tuple(gates[:k] + gates[k + 1 :]),))
        assert spoiled.operator({48: 1}) != -code.plaquette_operators[5]
    other = mutant((1, 1, 1, 0), 1)("4x4")
    assert st.measurement_circuit(other, plaquette=5).operator({48: 1}) != circuit.operator({48: 1})


def test_gate_counts_and_depths():
    circuit = st.measurement_circuit("4x4", plaquette=5)
    assert (circuit.two_qubit_gates, circuit.depth) == (42, 14)
    assert {depth_of(one_round(code_on(f"{n}x{n}"))) for n in (2, 4, 6, 12)} == {60}
    assert max(depth_of(one_round(code_on(name))) for name in ("3x3", "7x7", "11x11")) == 103
    assert depth_of(one_round(st.ToricCode("6x6"))) == 25


@pytest.mark.parametrize("lattice", ["2x2", "5x3", "genus2"])
def test_each_qubit_has_one_gate_and_one_channel_in_each_noisy_layer(lattice):
    code = code_on(lattice)
    everyone = Counter(range(code.lattice.n_edges + len(code.stabilizers)))
    layers = st.memory_circuit(code, 1, p=0.01).layers
    noisy = [layer for layer in layers if any(g.name.startswith("DEPOL") for g in layer)]
    assert len(noisy) == depth_of(one_round(code))
    for layer in noisy:
        for names in ((*TWO_QUBIT, "RX", "MX"), ("DEPOLARIZE2", "Z_ERROR", "MX")):
            own = [g for g in layer if g.name in (*names, "DEPOLARIZE1")]
            assert Counter(q for g in own for q in g.qubits) == everyone
        no_noise = ("ZZ", "PHASE", "DETECTOR")
        rates = {(g.name, g.value) for g in layer if g.value and g.name not in no_noise}
        at_p = {(name, 0.01) for name in ("DEPOLARIZE2", "Z_ERROR", "MX")}
        assert rates <= {*at_p, ("DEPOLARIZE1", 0.001)}


@pytest.mark.parametrize(
    "words",
    ["plaquette --plaquette 5", "vertex --vertex 3", "ground-state --homology-class 2", "braiding",
     "string --path 15,16 --chirality -1", "memory --rounds 2"],
)  # fmt: skip
def test_export(words, tmp_path, capsys):
    command = ["export", *words.split(), "--lattice", "4x4", "--out"]
    assert main([*command, str(tmp_path / "a.qasm")]) == 0
    circuit = qasm2.load(tmp_path / "a.qasm")
    said = f"{circuit.num_qubits} qubits, {circuit.num_nonlocal_gates()} two-qubit gates"
    assert said in capsys.readouterr().out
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
def test_bad_requests(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([*words.split(), "--lattice", "4x4"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not list(tmp_path.iterdir())


def test_a_file_name_stays_in_the_comment():
    circuit = replace(st.measurement_circuit("2x2", vertex=0), title="é\nX 0\r\nx q[0];")
    assert "X 0" not in str(stim.Circuit(circuit.to_stim())).replace("MX", "")
    assert "x" not in loaded(circuit).count_ops()
