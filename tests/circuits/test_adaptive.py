"""B_p in twelve gates: its schedule, its files, and its sampler where legs are shared."""

from collections import Counter

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm2
from qiskit_aer import AerSimulator

import semion_tn as st
from semion_tn.circuits.gates import Gate, operator_of, qubits_of
from semion_tn.circuits.schedule import depth_of, one_round
from semion_tn.cli.main import main
from semion_tn.decoding.mechanisms import outcomes_of
from semion_tn.noise.program import GATE, X, program_of
from semion_tn.sampling.geometry import geometry
from semion_tn.sampling.shots import run
from tests.dense import agrees, applied_to, exact_outcomes, sparse_ground_states
from tests.support import code_on, gauged

ADAPTIVE = st.CircuitNoise(1e-4, circuit="adaptive")


@pytest.mark.parametrize("code", [code_on("4x4"), gauged(np.arange(8) ** 2 / 7)("4x4")])
def test_a_plaquette_takes_12_gates_besides_those_of_its_vertices(code):
    circuit = st.measurement_circuit(code, plaquette=5, circuit="adaptive")
    assert (circuit.two_qubit_gates, circuit.n_qubits) == (12 + 6 * 3, 48 + 7)


@pytest.mark.parametrize(
    ("lattice", "most"), [("3x3", 32), ("6x9", 32), ("4x4", 38), ("5x5", 48), ("cylinder6x5", 38)]
)
def test_the_depth_of_a_round(lattice, most):
    plain, waiting = (depth_of(one_round(code_on(lattice), "adaptive", wait)) for wait in (0, 20))
    assert plain <= most and plain + 18 <= waiting <= plain + 21


@pytest.mark.parametrize("lattice", ["2x2", "3x3", "5x3", "cylinder3x2", "genus2"])
def test_no_qubit_has_two_gates_in_a_layer_and_results_come_before_their_use(lattice):
    blocks, n = one_round(code_on(lattice), "adaptive", 2), code_on(lattice).lattice.n_edges
    placed = [pair for block in blocks for pair in zip(block.steps, block.layers, strict=True)]
    assert max(Counter((q, k) for step, k in placed for q in qubits_of(step)).values()) == 1
    measured = {n + block.stabilizer: block.layers[-1] for block in blocks}
    assert min(k - measured[g.value] for step, k in placed for g in step if g.name == "X_IF") == 3


@pytest.mark.parametrize("flux", [0, 1])
def test_aer_runs_the_feedback_on_a_state_with_charges(flux):
    code = code_on("sphere")
    state = st.ground_state(code).apply(code.recovery(x=[0], z=code.lattice.rings[1][:flux]))
    expected = [
        int(state.expectation(code.vertex_operators[v]).real < 0) for v in code.lattice.corners[1]
    ]
    circuit = qasm2.loads(st.measurement_circuit(code, plaquette=1, circuit="adaptive").to_qasm())
    whole = QuantumCircuit(*circuit.qregs, *circuit.cregs)
    whole.initialize(state.vector, range(5, -1, -1))
    (key,) = AerSimulator().run(whole.compose(circuit), shots=20).result().get_counts()
    *charges, found = map(int, key.split()[::-1])
    assert found == flux and sum(charges) == sum(expected) > 0
    assert max(register.size for register in circuit.cregs) == 1


def test_a_memory_without_noise_repeats_its_results_in_aer():
    circuit = st.memory_circuit("sphere", 1, circuit="adaptive")
    for key in AerSimulator().run(qasm2.loads(circuit.to_qasm()), shots=8).result().get_counts():
        rounds = np.array(key.split(), int).reshape(3, -1)
        assert (rounds == rounds[0]).all()


def test_detectors_have_the_coordinates_of_the_error_model():
    code = st.ToricCode(st.torus(3, 3).with_holes([1]))
    text = st.memory_circuit(code, 2, noise=ADAPTIVE).to_stim()
    model = st.error_model(code, ADAPTIVE, rounds=2)
    assert stim.Circuit(text).get_detector_coordinates() == model.get_detector_coordinates()


def in_the_order_of_time(code, qubit, layer):
    """The exact outcomes of one round and a perfect one, with σˣ on a qubit after a layer."""
    n, n_vertices = code.lattice.n_edges, code.lattice.n_vertices
    blocks = one_round(code, "adaptive", 0)[n_vertices:]
    placed = [
        (k, step) for b in blocks for step, k in zip(b.steps[1:-1], b.layers[1:], strict=False)
    ]
    placed.append((layer + 0.5, (Gate("X", (qubit,)),)))
    gates = [gate for _, step in sorted(placed, key=lambda own: own[0]) for gate in step]
    patterns = np.array(list(np.ndindex((2,) * len(blocks))))
    states = [
        applied_to(
            operator_of(gates, dict(enumerate([0] * n_vertices + bits, n))),
            sparse_ground_states(code),
        )
        for bits in patterns.tolist()
    ]
    exact = {}
    for results in patterns:
        hit = sum(
            (-1) ** (results @ bits) * own for bits, own in zip(patterns, states, strict=True)
        )
        if abs(hit.data).sum() > 1e-9:
            first = np.pad(results, (n_vertices, 0))
            for key, odds in exact_outcomes(code, [st.Operator()], hit / len(patterns)).items():
                exact[
                    *first.tolist(), *(key[: len(first)] ^ first).tolist(), *key[len(first) :]
                ] = odds
    return exact


def sampled(code, program, fault, shots):
    geo, rng = geometry(code), np.random.default_rng(0)
    layers, errors = np.zeros((shots, 36), "u1"), np.zeros((shots, 2, 1, 18), "u1")
    rows = np.array([fault])
    classes = [
        run(geo, program, rows, rng, 20, *own, np.zeros((2, 0)))[0]
        for own in zip(layers, errors, strict=True)
    ]
    logical = st.Sampler(code)._logical(errors[:, 0], errors[:, 1], np.array(classes))
    return Counter(map(tuple, np.hstack([layers, logical]).tolist()))


@pytest.mark.thorough
@pytest.mark.parametrize("which", [0, 1, 2])
def test_a_flip_on_a_leg_that_is_used_out_of_order_follows_the_state_vector(which):
    code = code_on("cylinder3x2")
    program = program_of(code, "adaptive", 0)
    echoing = np.flatnonzero(program.echoes[:, 0] >= 0)
    idle = next(op for op in echoing if program.kinds[op] != GATE)
    op = [idle, idle - 1, program.echoes[idle, 1]][which]  # between the gates, and after each
    is_gate = int(program.kinds[op] == GATE)
    exact = in_the_order_of_time(code, program.qubits[op, is_gate], program.layers[op])
    fault = 0, op, X << 2 * is_gate
    assert agrees(sampled(code, program, fault, 3000), exact)
    deaf = program._replace(echoes=np.full_like(program.echoes, -1))
    assert not agrees(sampled(code, deaf, fault, 3000), exact)


def miscorrected(code):
    """How many outcomes of a single fault, in either of two rounds, `heralded` gets wrong."""
    found, width = outcomes_of(ADAPTIVE.fault_sites(code, 2)), len(code.stabilizers)
    events = np.zeros((len(found.rates), 3 * width), np.uint8)
    events[np.repeat(np.arange(len(events)), np.diff(found.starts)), found.detectors] = 1
    layers = np.vstack([events, np.roll(events, width, axis=1)]).reshape(-1, 3, width)
    guess = st.HeraldedDecoder(code, ADAPTIVE).decode(
        *np.split(layers, [code.lattice.n_vertices], 2)
    )
    return int((guess @ [1, 2, 4, 8] != np.tile(found.observables, 2)).sum())


@pytest.mark.slow
@pytest.mark.parametrize("lattice", ["4x4", "5x5", "6x6", "7x7"])
def test_every_single_fault_is_corrected(lattice):
    assert miscorrected(code_on(lattice)) == 0 < miscorrected(code_on("2x2"))


def test_the_verbs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    common = "--lattice 2x2 --p 0.001 --rounds 2"
    for circuit in ("--circuit adaptive", "--circuit fixed", "--circuit adaptive --wait 3"):
        decoders = "--decoder matching,heralded,correlated"
        assert main(f"collect {common} {circuit} --shots 20 {decoders} --out a.csv".split()) == 0
    names = {fit.noise for fit in st.threshold("a.csv")}
    assert names == {"circuit", "adaptive circuit", "adaptive circuit wait=3"}
    for verb, out in (
        ("sample --shots 3", "npz"),
        ("export error-model", "dem"),
        ("export memory", "stim"),
    ):
        assert main(f"{verb} {common} --circuit adaptive --out a.{out}".split()) == 0
    assert "CX rec[-" in (tmp_path / "a.stim").read_text()
    capsys.readouterr()
    for wrong, message in (
        ("--circuit adaptiv", "did you mean 'adaptive'"),
        ("--circuit fixed --wait 2", "no feedback"),
        ("--circuit adaptive --wait -1", "0 or more"),
        ("--circuit adaptive --noise bit-flip", "acts on no circuit"),
    ):
        assert main(f"sample {common} --shots 3 --out a.npz {wrong}".split()) == 2
        assert message in capsys.readouterr().err
