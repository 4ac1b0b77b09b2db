"""The circuits, against the algebra and in Qiskit."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
import stim
from hypothesis import given, settings, strategies
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from scipy.stats import chisquare

import semion_tn as st
from semion_tn.circuits.gates import TWO_QUBIT, gates_in
from semion_tn.circuits.schedule import depth_of, one_round
from tests.circuits.qiskit_tools import counts_of, final_vector, in_qiskit, with_ancilla_zero
from tests.support import code_on, gauged, mutant, random_vector

# Preparing ground states


def prepared_vector(code, state=0):
    """The state of the edges after Aer has run `ground_state_circuit`."""
    return with_ancilla_zero(final_vector(st.ground_state_circuit(code, state)))


@settings(max_examples=8)
@given(
    strategies.sampled_from(["2x2", "cylinder3x1", "sphere", st.torus(2, 2).with_holes([0, 3])]),
    strategies.sampled_from([st.SemionCode, st.ToricCode, gauged(np.arange(8) ** 2 / 7)]),
    strategies.integers(0, 1000),
)
def test_aer_prepares_any_superposition_with_its_phase(lattice, model, seed):
    code = model(lattice)
    state = random_vector(code.lattice.n_logical, seed)
    is_left_out = np.random.default_rng(seed).random(len(state) - 1) >= 0.7
    state[1:][is_left_out] = 0
    assert np.allclose(prepared_vector(code, state), st.ground_state(code, state).vector)


@pytest.mark.parametrize(
    ("lattice", "homology_class"), [("2x2", 0), ("2x2", 3), ("3x2", 1), ("sphere", 0)]
)
def test_aer_prepares_the_ground_state_of_a_class(lattice, homology_class):
    code = code_on(lattice)
    state = st.State.from_vector(prepared_vector(code, homology_class))
    means = [state.expectation(stabilizer) for stabilizer in code.stabilizers]
    assert means == pytest.approx([1] * len(code.stabilizers))
    assert abs(state.overlap(st.ground_state(code, homology_class))) == pytest.approx(1)


@pytest.mark.parametrize("lattice", ["2x2", "3x2", "sphere"])
def test_the_toric_codes_circuit_prepares_no_ground_state_of_the_semion_code(lattice):
    toric_state = st.State.from_vector(prepared_vector(st.ToricCode(lattice)))
    assert toric_state.expectation(code_on(lattice).stabilizers[-1]).real < 0.9


# Joining circuits


def test_joined_circuits_run_in_turn():
    code = code_on("4x4")
    first, second = (st.string_circuit(code, loop) for loop in code.lattice.loops)
    first_string, second_string = (code.string(loop) for loop in code.lattice.loops)
    assert second_string @ first_string != first_string @ second_string  # so the order shows
    assert (first + second).operator() == second_string @ first_string
    assert (second @ first).operator() == second_string @ first_string


def test_a_circuit_cannot_be_joined_to_an_operator():
    code = code_on("4x4")
    with pytest.raises(TypeError):
        st.string_circuit(code, [15]) + code.string([15])


def test_joined_circuits_keep_their_own_results():
    code = st.ToricCode("2x2")
    memory = st.memory_circuit(code, 1, p=0.01)
    before = st.ground_state_circuit(code, 0) + st.measurement_circuit(code, vertex=0)
    expected = stim.Circuit(f"{before.to_stim()}TICK\n{memory.to_stim()}")
    assert stim.Circuit((before + memory).to_stim()) == expected


# Measuring stabilizers


def as_bits(fluxes):
    """The results of the four B_p of 2x2, if these plaquettes have a flux."""
    return "".join("1" if p in fluxes else "0" for p in range(4))


def flip_then_measure_plaquettes(code, edge):
    """In Qiskit: a ground state, σˣ on an edge, and then every B_p with an ancilla of its own."""
    n_edges = code.lattice.n_edges
    plaquettes = range(code.lattice.n_plaquettes)
    ancillas = [n_edges + p for p in plaquettes]
    whole = QuantumCircuit(n_edges + len(ancillas), len(ancillas))
    whole.compose(in_qiskit(st.ground_state_circuit(code)), range(n_edges + 1), inplace=True)
    whole.x(edge)
    for p in plaquettes:
        measuring = in_qiskit(st.measurement_circuit(code, plaquette=p))
        # Aer draws all shots from one vector if nothing is reset or measured before the end.
        measuring.data = [gate for gate in measuring.data if gate.name not in ("reset", "measure")]
        whole.compose(measuring, [*range(n_edges), ancillas[p]], inplace=True)
    whole.measure(ancillas, plaquettes)
    return whole


def test_aer_measures_no_charge_or_flux_until_there_is_an_error():
    code = code_on("2x2")
    one_of_each = [st.measurement_circuit(code, vertex=v) for v in range(8)]
    one_of_each += [st.measurement_circuit(code, plaquette=p) for p in range(4)]
    whole = QuantumCircuit(code.lattice.n_edges + 1, 24)
    whole.compose(in_qiskit(st.ground_state_circuit(code)), inplace=True)
    for k, measuring in enumerate(one_of_each):
        whole.compose(in_qiskit(measuring), clbits=[k], inplace=True)
    whole.z(0)
    for k, measuring in enumerate(one_of_each):
        whole.compose(in_qiskit(measuring), clbits=[12 + k], inplace=True)

    before_error = "0" * 12
    after_error = "0" * 8 + as_bits(code.lattice.edge_plaquettes[0])
    assert counts_of(whole, shots=5) == {before_error + after_error: 5}


@pytest.mark.parametrize("edge", [0, 1, 2])
def test_one_flip_gives_table_1_in_aer(edge):
    code = code_on("2x2")
    shots = 8000
    outcomes = st.flux(code, x=[edge]).outcomes
    exact = {as_bits(fluxes): float(probability) for fluxes, probability in outcomes.items()}
    assert sorted(exact.values()) == [1 / 16] * 7 + [9 / 16]

    counts = counts_of(flip_then_measure_plaquettes(code, edge), shots)
    assert set(counts) == set(exact)
    observed = [counts[bits] for bits in exact]
    expected = [shots * probability for probability in exact.values()]
    assert chisquare(observed, expected).pvalue > 1e-3


@pytest.mark.parametrize("edge", [0, 1, 2])
def test_one_flip_gives_no_flux_in_the_toric_code(edge):
    circuit = flip_then_measure_plaquettes(st.ToricCode("2x2"), edge)
    assert counts_of(circuit, shots=9) == {"0000": 9}


@settings(max_examples=8)
@given(strategies.lists(strategies.floats(-2, 2), min_size=8, max_size=8))
def test_the_circuit_for_a_plaquette_serves_any_gauge(exponents):
    code = gauged(np.array(exponents))("3x3")
    ancilla = code.lattice.n_edges
    circuit = st.measurement_circuit(code, plaquette=4)
    assert circuit.operator({ancilla: 1}) == -code.plaquette_operators[4]
    assert circuit.operator({ancilla: 0}) == st.Operator()


def test_the_proof_notices_any_missing_gate():
    code = code_on("4x4")
    ancilla = code.lattice.n_edges
    between_reset_and_measurement = st.measurement_circuit(code, plaquette=5).layers[1:-1]
    gates = gates_in(between_reset_and_measurement)
    for missing in range(len(gates)):
        rest = (*gates[:missing], *gates[missing + 1 :])
        spoiled = st.Circuit(title="", n_qubits=ancilla + 1, layers=(rest,))
        assert spoiled.operator({ancilla: 1}) != -code.plaquette_operators[5]


def test_the_circuit_follows_a_change_to_one_corner_phase():
    usual = st.measurement_circuit(code_on("4x4"), plaquette=5)
    changed = st.measurement_circuit(mutant((1, 1, 1, 0), 1)("4x4"), plaquette=5)
    assert changed.operator({48: 1}) != usual.operator({48: 1})


def test_a_plaquette_takes_42_gates_in_14_layers():
    circuit = st.measurement_circuit("4x4", plaquette=5)
    assert circuit.two_qubit_gates == 42
    assert circuit.depth == 14


# Strings and braiding


@pytest.mark.parametrize("lattice", ["2x2", "3x2"])
@pytest.mark.parametrize(("model", "result"), [(st.SemionCode, "1"), (st.ToricCode, "0")])
def test_braiding_in_aer_gives_minus_1_only_for_semions(lattice, model, result):
    circuit = in_qiskit(st.braiding_circuit(model(lattice)))
    assert counts_of(circuit, shots=50) == {result: 50}


@pytest.mark.parametrize("chirality", [1, -1])
def test_aer_applies_a_string_to_a_state_with_charges(chirality):
    code = code_on("2x2")
    start = random_vector(12)
    circuit = st.string_circuit(code, [0, 1, 2], chirality=chirality)
    expected = st.sparse_matrix(code.string([0, 1, 2], chirality=chirality), 12) @ start
    assert final_vector(circuit, start) == pytest.approx(expected)


def test_a_controlled_loop_in_qiskit_measures_the_loop_with_its_global_phase():
    code = code_on("sphere")
    circuits = [st.string_circuit(code, ring) for ring in code.lattice.rings]
    assert any(circuit.phase % 2 for circuit in circuits)  # so the phase is put to the test

    start = st.ground_state(code)
    control = 6
    for ring, circuit in zip(code.lattice.rings, circuits, strict=True):
        hadamard_test = QuantumCircuit(7)
        hadamard_test.h(control)
        hadamard_test.append(in_qiskit(circuit).to_gate().control(), [control, 5, 4, 3, 2, 1, 0])
        final = Statevector(np.kron([1, 0], start.vector)).evolve(hadamard_test)
        if_clear, if_set = final.data.reshape(2, -1)
        assert 2 * np.vdot(if_clear, if_set) == pytest.approx(start.expectation(code.string(ring)))


# Whole rounds


def test_a_memory_without_noise_repeats_its_results_in_aer():
    circuit = st.memory_circuit("sphere", 1)
    detectors = [gate.qubits for gate in gates_in(circuit.layers) if gate.name == "DETECTOR"]
    counts = counts_of(in_qiskit(circuit), shots=6)
    assert len(detectors) == 16
    assert len(counts) > 1  # the first round's fluxes are random
    for bits in counts:
        assert all(bits[earlier] == bits[later] for earlier, later in detectors)


@pytest.mark.parametrize("side", [2, 4, 6, 12])
def test_a_round_on_an_even_torus_has_60_layers(side):
    assert depth_of(one_round(code_on(f"{side}x{side}"))) == 60


def test_a_round_on_an_odd_torus_has_up_to_103_layers():
    assert max(depth_of(one_round(code_on(name))) for name in ("3x3", "7x7", "11x11")) == 103


def test_a_round_of_the_toric_code_has_25_layers():
    assert depth_of(one_round(st.ToricCode("6x6"))) == 25


def test_a_code_keeps_its_own_round():
    code = st.ToricCode("2x2")
    assert one_round(code) is one_round(code)
    assert one_round(code) is not one_round(st.ToricCode("2x2"))


each_lattice = pytest.mark.parametrize("lattice", ["2x2", "5x3", "genus2"])


@cache
def noisy_layers(lattice):
    """The layers that have depolarizing noise, in a memory of one round at p = 0.01."""
    layers = st.memory_circuit(code_on(lattice), 1, p=0.01).layers
    return [layer for layer in layers if any(gate.name.startswith("DEPOL") for gate in layer)]


@each_lattice
def test_every_layer_of_the_round_is_noisy(lattice):
    assert len(noisy_layers(lattice)) == depth_of(one_round(code_on(lattice)))


@each_lattice
@pytest.mark.parametrize(
    "names",
    [(*TWO_QUBIT, "RX", "MX"), ("DEPOLARIZE2", "Z_ERROR", "MX")],
    ids=["gate", "channel"],
)
def test_in_a_noisy_layer_each_qubit_idles_or_has_exactly_one(lattice, names):
    code = code_on(lattice)
    each_qubit_once = Counter(range(code.lattice.n_edges + len(code.stabilizers)))
    for layer in noisy_layers(lattice):
        gates = [gate for gate in layer if gate.name in (*names, "DEPOLARIZE1")]
        assert Counter(qubit for gate in gates for qubit in gate.qubits) == each_qubit_once


@each_lattice
def test_every_channel_has_the_rate_p_but_idling_has_a_tenth(lattice):
    expected = {"DEPOLARIZE2": 0.01, "Z_ERROR": 0.01, "MX": 0.01, "DEPOLARIZE1": 0.001}
    for gate in gates_in(noisy_layers(lattice)):
        if gate.value and gate.name not in ("ZZ", "PHASE", "DETECTOR"):
            assert gate.value == expected[gate.name]
