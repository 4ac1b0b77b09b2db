"""B_p in twelve gates: its schedule, its files, and its sampler where legs are shared."""

from collections import Counter

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit

import semion_tn as st
from semion_tn.circuits.gates import gates_in, operator_of, qubits_of, step_of
from semion_tn.circuits.schedule import depth_of, one_round
from semion_tn.cli.main import main
from semion_tn.decoding.mechanisms import outcomes_of
from semion_tn.noise.program import GATE, X, program_of
from semion_tn.sampling.geometry import geometry
from semion_tn.sampling.shots import run
from tests.circuits.qiskit_tools import counts_of, in_qiskit
from tests.dense import agrees, applied_to, exact_outcomes, sparse_ground_states
from tests.support import code_on, gauged

ADAPTIVE = st.CircuitNoise(1e-4, circuit="adaptive")

# The schedule


@pytest.mark.parametrize("code", [code_on("4x4"), gauged(np.arange(8) ** 2 / 7)("4x4")])
def test_a_plaquette_takes_12_gates_besides_those_of_its_vertices(code):
    circuit = st.measurement_circuit(code, plaquette=5, circuit="adaptive")
    assert circuit.two_qubit_gates == 12 + 6 * 3
    assert circuit.n_qubits == 48 + 7


MOST_LAYERS = {"3x3": 32, "6x9": 32, "4x4": 38, "5x5": 48, "cylinder6x5": 38}


def depth_with_wait(lattice, wait):
    return depth_of(one_round(code_on(lattice), "adaptive", wait))


@pytest.mark.parametrize("lattice", MOST_LAYERS)
def test_a_round_is_shallow(lattice):
    assert depth_with_wait(lattice, 0) <= MOST_LAYERS[lattice]


@pytest.mark.parametrize("lattice", MOST_LAYERS)
def test_a_round_waits_for_its_results_only_once(lattice):
    assert 18 <= depth_with_wait(lattice, 20) - depth_with_wait(lattice, 0) <= 21


def placed_steps(blocks):
    """(step, layer) for every step of some blocks."""
    placed = []
    for block in blocks:
        placed += zip(block.steps, block.layers, strict=True)
    return placed


each_lattice = pytest.mark.parametrize("lattice", ["2x2", "3x3", "5x3", "cylinder3x2", "genus2"])


@each_lattice
def test_no_qubit_has_two_gates_in_a_layer(lattice):
    uses = Counter()
    for step, layer in placed_steps(one_round(code_on(lattice), "adaptive", 2)):
        uses.update((qubit, layer) for qubit in qubits_of(step))
    assert max(uses.values()) == 1


@each_lattice
def test_a_result_is_first_used_just_after_the_wait(lattice):
    wait = 2
    code = code_on(lattice)
    blocks = one_round(code, "adaptive", wait)
    measured_in = {code.lattice.n_edges + block.stabilizer: block.layers[-1] for block in blocks}
    delays = []
    for step, layer in placed_steps(blocks):
        delays += [layer - measured_in[gate.value] for gate in step if gate.name == "X_IF"]
    assert min(delays) == wait + 1


# The files


@pytest.mark.parametrize("flux", [0, 1])
def test_aer_runs_the_feedback_on_a_state_with_charges(flux):
    code = code_on("sphere")
    z_edges = [code.lattice.rings[1][0]] if flux else []
    state = st.ground_state(code).apply(code.recovery(x=[0], z=z_edges))
    corner_means = [state.expectation(code.vertex_operators[v]) for v in code.lattice.corners[1]]
    n_charges = sum(mean.real < 0 for mean in corner_means)

    circuit = in_qiskit(st.measurement_circuit(code, plaquette=1, circuit="adaptive"))
    preparing = QuantumCircuit(*circuit.qregs, *circuit.cregs)
    preparing.initialize(state.vector, range(5, -1, -1))
    (only_outcome,) = counts_of(preparing.compose(circuit), shots=20)
    *vertex_results, plaquette_result = map(int, only_outcome.split())
    assert plaquette_result == flux
    assert sum(vertex_results) == n_charges > 0


def test_with_feedback_each_result_has_a_register_of_its_own():
    circuit = in_qiskit(st.measurement_circuit("sphere", plaquette=1, circuit="adaptive"))
    assert max(register.size for register in circuit.cregs) == 1


def test_a_memory_without_noise_repeats_its_results_in_aer():
    circuit = st.memory_circuit("sphere", 1, circuit="adaptive")
    for outcome in counts_of(in_qiskit(circuit), shots=8):
        rounds = np.array(outcome.split(), int).reshape(3, -1)
        assert (rounds == rounds[0]).all()


def test_detectors_have_the_coordinates_of_the_error_model():
    code = st.ToricCode(st.torus(3, 3).with_holes([1]))
    text = st.memory_circuit(code, 2, noise=ADAPTIVE).to_stim()
    model = st.error_model(code, ADAPTIVE, rounds=2)
    assert stim.Circuit(text).get_detector_coordinates() == model.get_detector_coordinates()


# The sampler, where two plaquettes share a leg


def plaquette_gates_with_a_flip(blocks, qubit, layer):
    """The gates between the blocks' resets and measurements, by time, with σˣ after a layer."""
    timed_steps = [(layer + 0.5, step_of("X", qubit))]
    for block in blocks:
        timed_steps += zip(block.layers[1:-1], block.steps[1:-1], strict=True)
    timed_steps.sort(key=lambda time_and_step: time_and_step[0])
    return gates_in(step for _, step in timed_steps)


def exact_outcomes_with_a_flip(code, qubit, layer):
    """The probability of each row of detectors and logical bits, for one round and a perfect one.

    The σˣ comes after the round's Q_v, so those all give 0.
    """
    n_vertices = code.lattice.n_vertices
    plaquette_blocks = one_round(code, "adaptive", 0)[n_vertices:]
    gates = plaquette_gates_with_a_flip(plaquette_blocks, qubit, layer)

    # The ancillas of the B_p start in +, so each pattern of their bits makes one branch.
    patterns = np.array(list(np.ndindex((2,) * len(plaquette_blocks))))
    branches = []
    for bits in patterns.tolist():
        ancillas = dict(enumerate([0] * n_vertices + bits, start=code.lattice.n_edges))
        branches.append(applied_to(operator_of(gates, ancillas), sparse_ground_states(code)))

    exact = {}
    for results in patterns:  # of measuring those ancillas in σˣ
        signs = (-1) ** (patterns @ results)
        states = sum(sign * branch for sign, branch in zip(signs, branches, strict=True))
        if abs(states.data).sum() <= 1e-9:
            continue
        first_round = np.pad(results, (n_vertices, 0))
        later = exact_outcomes(code, [st.Operator()], states / len(patterns))
        for outcome, probability in later.items():
            changes = outcome[: len(first_round)] ^ first_round
            logical = outcome[len(first_round) :]
            exact[*first_round.tolist(), *changes.tolist(), *logical] = probability
    return exact


def sampled_outcomes(code, program, fault, shots):
    """How often the sampler gives each row of detectors and logical bits, with just one fault."""
    geo = geometry(code)
    rng = np.random.default_rng(0)
    faults = np.array([fault])
    no_rotations = np.zeros((2, 0))
    detectors = np.zeros((shots, 2 * len(code.stabilizers)), np.uint8)
    errors = np.zeros((shots, 2, 1, code.lattice.n_edges), np.uint8)
    classes = []
    for shot in range(shots):
        outcome = run(geo, program, faults, rng, 20, detectors[shot], errors[shot], no_rotations)
        classes.append(outcome[0])
    x_errors, z_errors = errors.swapaxes(0, 1)
    logical = st.Sampler(code)._logical(x_errors, z_errors, np.array(classes))
    return Counter(map(tuple, np.hstack([detectors, logical]).tolist()))


@pytest.mark.thorough
@pytest.mark.parametrize("when", ["between the gates", "after the first", "after the second"])
def test_a_flip_on_a_leg_that_is_used_out_of_order_follows_the_state_vector(when):
    code = code_on("cylinder3x2")
    program = program_of(code, "adaptive", 0)
    with_echoes = np.flatnonzero(program.echoes[:, 0] >= 0)
    idle = next(operation for operation in with_echoes if program.kinds[operation] != GATE)
    operation = {
        "between the gates": idle,
        "after the first": idle - 1,
        "after the second": program.echoes[idle, 1],
    }[when]
    place_of_leg = 1 if program.kinds[operation] == GATE else 0  # among the operation's qubits
    leg = program.qubits[operation, place_of_leg]
    exact = exact_outcomes_with_a_flip(code, leg, program.layers[operation])

    fault = (0, operation, X << (2 * place_of_leg))  # the round, the site and the Pauli operator
    assert agrees(sampled_outcomes(code, program, fault, shots=3000), exact)
    without_echoes = program._replace(echoes=np.full_like(program.echoes, -1))
    assert not agrees(sampled_outcomes(code, without_echoes, fault, shots=3000), exact)


# Decoding


def count_miscorrected(code):
    """How many outcomes of a single fault, in either of two rounds, `heralded` gets wrong."""
    outcomes = outcomes_of(ADAPTIVE.fault_sites(code, 2))
    n_outcomes = len(outcomes.rates)
    n_stabilizers = len(code.stabilizers)
    in_first_round = np.zeros((n_outcomes, 3 * n_stabilizers), np.uint8)
    outcome_of_detector = np.repeat(np.arange(n_outcomes), np.diff(outcomes.starts))
    in_first_round[outcome_of_detector, outcomes.detectors] = 1
    in_second_round = np.roll(in_first_round, n_stabilizers, axis=1)

    detectors = np.vstack([in_first_round, in_second_round]).reshape(-1, 3, n_stabilizers)
    vertices, fluxes = np.split(detectors, [code.lattice.n_vertices], axis=2)
    predicted = st.HeraldedDecoder(code, ADAPTIVE).decode(vertices, fluxes) @ [1, 2, 4, 8]
    return int((predicted != np.tile(outcomes.observables, 2)).sum())


@pytest.mark.slow
@pytest.mark.parametrize("lattice", ["4x4", "5x5", "6x6", "7x7"])
def test_every_single_fault_is_corrected(lattice):
    assert count_miscorrected(code_on(lattice)) == 0


@pytest.mark.slow
def test_some_single_faults_are_not_corrected_on_2x2():
    assert count_miscorrected(code_on("2x2")) > 0


# The command

MEMORY = "--lattice 2x2 --p 0.001 --rounds 2"


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("in_empty_folder")
def test_collect_keeps_the_counts_of_each_circuit_apart():
    collect = f"collect {MEMORY} --shots 20 --decoder matching,heralded,correlated --out a.csv"
    for circuit in ("--circuit adaptive", "--circuit fixed", "--circuit adaptive --wait 3"):
        assert main(f"{collect} {circuit}".split()) == 0
    names = {fit.noise for fit in st.threshold("a.csv")}
    assert names == {"circuit", "adaptive circuit", "adaptive circuit wait=3"}


@pytest.mark.usefixtures("in_empty_folder")
@pytest.mark.parametrize("verb", ["sample --shots 3 --out a.npz", "export error-model --out a.dem"])
def test_other_verbs_take_the_adaptive_circuit(verb):
    assert main(f"{verb} {MEMORY} --circuit adaptive".split()) == 0


@pytest.mark.usefixtures("in_empty_folder")
def test_an_exported_memory_has_the_feedback(tmp_path):
    assert main(f"export memory {MEMORY} --circuit adaptive --out a.stim".split()) == 0
    assert "CX rec[-" in (tmp_path / "a.stim").read_text()


@pytest.mark.usefixtures("in_empty_folder")
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--circuit adaptiv", "did you mean 'adaptive'"),
        ("--circuit fixed --wait 2", "no feedback"),
        ("--circuit adaptive --wait -1", "0 or more"),
        ("--circuit adaptive --noise bit-flip", "acts on no circuit"),
    ],
)
def test_a_wrong_choice_of_circuit_is_refused(flags, message, capsys):
    assert main(f"sample {MEMORY} --shots 3 --out a.npz {flags}".split()) == 2
    assert message in capsys.readouterr().err
