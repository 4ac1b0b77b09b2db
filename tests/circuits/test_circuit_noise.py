"""The sampler of circuit noise, against symft, Stim and dense state vectors."""

from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np
import pymatching
import pytest
import stim

import semion_tn as st
from semion_tn.circuits.gates import ANNOTATIONS, TWO_QUBIT, Gate, gates_in
from semion_tn.circuits.schedule import one_round
from semion_tn.cli.main import main
from semion_tn.decoding.mechanisms import outcomes_of
from semion_tn.noise.program import GATE, SECOND_QUBIT_SHIFT, X, Z, program_of
from semion_tn.sampling.geometry import geometry
from semion_tn.sampling.shots import run
from tests.dense import agrees, fidelity, ground_states
from tests.support import code_on, gauged

DECODERS = st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder

# The sizes of 2x2, on which the state vectors are.
N_EDGES = 12
N_VERTICES = 8
N_STABILIZERS = 12
ANCILLA_AXIS = N_EDGES


def noise(p):
    """Circuit noise of strength p, unless p is a noise already."""
    return p if isinstance(p, st.Noise) else st.Noise.named("circuit", p)


def events_of(code, p, rounds, shots):
    """Our sampler's shots, each as its detectors and then its σᶻ loops."""
    samples = st.Sampler(code).sample(noise(p), shots, seed=1, rounds=rounds)
    detectors = np.concatenate([samples.vertices, samples.fluxes], axis=2).reshape(shots, -1)
    return np.hstack([detectors, samples.logical[:, : code.lattice.n_logical]])


def events_of_error_model(code, noise_model, rounds, shots):
    """The same, as Stim draws them from our error model."""
    model = st.error_model(code, noise_model, rounds=rounds)
    detectors, logical, _ = model.compile_sampler(seed=1).sample(shots)
    return np.hstack([detectors, logical[:, : code.lattice.n_logical]])


def failure_rate(decoder, samples):
    guesses = decoder.decode(samples.vertices, samples.fluxes)
    return (guesses != samples.logical).any(axis=1).mean()


def pair_counts(events):
    """[i, j] for i ≤ j: the number of shots that have both events."""
    as_floats = events.astype(np.float32)
    return np.triu(as_floats.T @ as_floats)


def deviations(ours, theirs):
    """How far the rates of each event and each pair differ, in standard errors.

    Those that are too rare to tell are left out.
    """
    our_counts = pair_counts(ours)
    their_counts = pair_counts(theirs)
    pooled_rate = (our_counts + their_counts) / (len(ours) + len(theirs))
    is_common = pooled_rate * len(theirs) > 20
    error = np.sqrt(pooled_rate * (1 - pooled_rate) * (1 / len(ours) + 1 / len(theirs)))
    difference = our_counts / len(ours) - their_counts / len(theirs)
    return difference[is_common] / error[is_common]


def agree(ours, theirs):
    """Whether two sets of shots differ no more than chance explains, overall and at the worst."""
    scores = deviations(ours, theirs)
    return np.sqrt(np.mean(scores**2)) < 1.25 and abs(scores).max() < 5.5


def by_symft(code, p, rounds, shots):
    """Shots like those of `events_of`, from symft's simulation of the exported circuit."""
    symft = pytest.importorskip("symft", reason="symft needs Python 3.11")
    circuit = st.memory_circuit(code, rounds, noise=noise(p))
    in_symft = symft.Circuit(circuit.to_stim())
    parities = [gate for gate in gates_in(circuit.layers) if gate.name in ANNOTATIONS]
    assert in_symft.num_detectors == len(parities) - code.lattice.n_logical
    results = in_symft.sample(shots, 1).astype(np.uint8)
    return np.array([results[:, gate.qubits].sum(axis=1) % 2 for gate in parities], np.uint8).T


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("lattice", "shots"),
    [
        ("2x2", 12_000),
        ("3x2", 4000),
        pytest.param("cylinder3x2", 20_000, marks=pytest.mark.slow),
        pytest.param("2x2", 100_000, marks=pytest.mark.slow),
        pytest.param("3x2", 40_000, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize(
    "right", [st.CircuitNoise(0.003), st.CircuitNoise(0.007, circuit="adaptive")]
)
def test_detectors_and_pairs_agree_with_symft(lattice, shots, right):
    code = code_on(lattice)
    theirs = by_symft(code, right, 2, shots)
    assert agree(events_of(code, right, 2, 2 * shots), theirs)
    assert not agree(events_of(code, replace(right, p=1.17 * right.p), 2, shots), theirs)


UNEQUAL = st.CircuitNoise(0.001, gate=1, reset=12, measurement=30, idle=0.5)
SWAPPED = st.CircuitNoise(0.001, gate=1, reset=12, measurement=30, idle=0.1)
ON_QUBITS = st.QubitNoise(
    0.02, x=[0, 1, 4] * 4, z=0.5, rotation=[3, -5, 0, 1] * 3, measurement=[0, 1, 6] * 4
)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("right", "wrong"), [(UNEQUAL, SWAPPED), (ON_QUBITS, replace(ON_QUBITS, rotation=2.25))]
)
def test_unequal_rates_agree_with_symft(right, wrong):
    theirs = by_symft(code_on("2x2"), right, 2, 10_000)
    assert agree(events_of(code_on("2x2"), right, 2, 20_000), theirs)
    assert not agree(events_of(code_on("2x2"), wrong, 2, 20_000), theirs)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("lattice", "kind"), [("4x4", "fixed"), ("cylinder4x3", "fixed"), ("3x3", "adaptive")]
)
def test_unequal_rates_agree_with_stim(lattice, kind):
    code = st.ToricCode(lattice)
    shots = 40_000
    right = replace(UNEQUAL, circuit=kind)
    circuit = stim.Circuit(st.memory_circuit(code, 3, noise=right).to_stim())
    theirs = circuit.compile_detector_sampler(seed=1).sample(shots, append_observables=True)
    assert agree(events_of(code, right, 3, shots), theirs)
    assert not agree(events_of(code, replace(right, idle=0), 3, shots), theirs)
    assert agree(events_of_error_model(code, right, 3, shots), theirs)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "right", [st.CircuitNoise(0.002), st.CircuitNoise(0.005, circuit="adaptive", wait=3)]
)
def test_a_variant_agrees_with_symft(right):
    class Variant(gauged(np.array([0, 0.3, 1, 0.5, 0, 0.25, 1.7, 2]))):
        """Another gauge, and a factor Q_v at each corner, which takes gates on three qubits."""

        def corner_phase(self, a, b, leg, mark):
            return super().corner_phase(a, b, leg, mark) + 2 * (a ^ b ^ leg)

    code = Variant("2x2")
    theirs = by_symft(code, right, 1, 8000)
    assert agree(events_of(code, right, 1, 16_000), theirs)
    wrong = replace(right, wait=0, idle=0.02) if right.wait else right
    assert not agree(events_of(code_on("2x2"), wrong, 1, 16_000), theirs)


@pytest.fixture(scope="module")
def toric_memory_in_stim():
    """The toric code on 6x6, Stim's circuit of 3 rounds at p = 0.008, and its shots."""
    code = st.ToricCode("6x6")
    circuit = stim.Circuit(st.memory_circuit(code, 3, p=0.008).to_stim())
    events = circuit.compile_detector_sampler(seed=1).sample(20_000, append_observables=True)
    return code, circuit, events


@pytest.mark.thorough
def test_the_toric_code_agrees_with_stim(toric_memory_in_stim):
    code, _, theirs = toric_memory_in_stim
    assert agree(events_of(code, 0.008, 3, len(theirs)), theirs)
    assert not agree(events_of(code, 0.009, 3, len(theirs)), theirs)


@pytest.mark.thorough
def test_matching_fails_equally_often_on_stims_error_model_and_on_ours(toric_memory_in_stim):
    code, circuit, events = toric_memory_in_stim
    detectors = events[:, :-2]
    loops = events[:, -2:]

    def rate_with(model):
        guesses = pymatching.Matching.from_detector_error_model(model).decode_batch(detectors)
        return (guesses[:, :2] != loops).any(axis=1).mean()

    with_stims = rate_with(circuit.detector_error_model(decompose_errors=True))
    with_ours = rate_with(st.error_model(code, noise(0.008), rounds=3))
    assert with_stims > 0.001
    assert with_ours == pytest.approx(with_stims, rel=0.15)


def applied(gate, states):
    """A gate on states[12 edges, the ancilla, ground state]. All ancillas share that one axis."""
    axes = [min(qubit, ANCILLA_AXIS) for qubit in gate.qubits]
    # The bit of each of the gate's qubits, shaped to broadcast against the states.
    bits = [np.arange(2).reshape([2] + [1] * (states.ndim - 1 - axis)) for axis in axes]
    if gate.name == "X":
        return np.flip(states, axes[0])
    if gate.name == "CX":
        return np.where(bits[0], np.flip(states, axes[1]), states)
    half_turns = bits[0] * bits[1] if gate.name == "CZ" else (sum(bits) % 2) * gate.value
    return states * np.exp(1j * np.pi * half_turns)


def pauli_gates(pauli, pair):
    """The gates of a Pauli operator on two qubits, which is coded as in a `Program`."""
    on_qubits = list(zip(pair, (pauli, pauli >> SECOND_QUBIT_SHIFT), strict=True))
    flips = [Gate("X", (qubit,)) for qubit, bits in on_qubits if bits & X]
    signs = [Gate("PHASE", (qubit,), 1) for qubit, bits in on_qubits if bits & Z]
    return flips + signs


def gates_with_faults(blocks, faults, turn):
    """For each block of a round, the gates between its reset and its measurement, with faults."""
    n_earlier_pairs = 0
    for block in blocks:
        gates = []
        for step in block.steps[1:-1]:
            (pair,) = [gate.qubits for gate in step if gate.name in TWO_QUBIT]
            gates += step
            gates += pauli_gates(faults.get((turn, n_earlier_pairs), 0), pair)
            n_earlier_pairs += 1
        yield gates


def measured_with(gates, states, result_of_ancilla):
    """Put an ancilla in +, apply the gates, and give the states for each possible result."""
    states = np.concatenate([states, states], axis=ANCILLA_AXIS)
    for gate in gates:
        if gate.name != "X_IF":
            states = applied(gate, states)
        elif result_of_ancilla[gate.value]:
            states = applied(Gate("X", gate.qubits), states)
    with_0, with_1 = np.split(states, 2, axis=ANCILLA_AXIS)
    by_result = {0: (with_0 + with_1) / 2, 1: (with_0 - with_1) / 2}
    return {bit: after for bit, after in by_result.items() if np.abs(after).max() > 1e-9}


def dense_branches(faults, rounds, circuit):
    """Each possible results[round, stabilizer], and what has become of the four ground states.

    `faults` has the Pauli operator after the k-th two-qubit gate of a round at (round, k).
    """
    blocks = one_round(code_on("2x2"), circuit, 0)
    ancillas = [N_EDGES + block.stabilizer for block in blocks]
    branches = {(): ground_states().reshape([2] * N_EDGES + [1, 4])}
    for turn in range(rounds + 1):
        for gates in gates_with_faults(blocks, faults, turn):
            split = {}
            for results, states in branches.items():
                so_far_in_round = dict(zip(ancillas, results[N_STABILIZERS * turn :], strict=False))
                for bit, after in measured_with(gates, states, so_far_in_round).items():
                    split[*results, bit] = after
            branches = split

    by_stabilizer = np.argsort(ancillas)
    for results, states in branches.items():
        yield np.reshape(results, (-1, N_STABILIZERS))[:, by_stabilizer], states.reshape(-1, 4)


def exact_probabilities(faults, rounds, circuit, x_class):
    """The probability of each (detectors, logical bits) in one X class, by the state vectors."""
    probabilities = {}
    for results, states in dense_branches(faults, rounds, circuit):
        detectors = np.diff(results, axis=0, prepend=0).ravel() % 2
        vertices, fluxes = np.split(results[-1], [N_VERTICES])
        for z_class in np.ndindex(2, 2):
            probability = fidelity(states, vertices, fluxes, [*x_class, *z_class])
            if probability > 1e-12:
                probabilities[*detectors.tolist(), *x_class, *z_class] = probability
    return probabilities


def sampled(code, faults, rounds, shots, circuit):
    """How often the sampler's kernel gives each (detectors, logical bits) for these faults."""
    program = program_of(code, circuit, 0)
    geo = geometry(code)
    rng = np.random.default_rng(0)
    gate_sites = np.flatnonzero(program.kinds == GATE)
    rows = np.array([(turn, gate_sites[k], pauli) for (turn, k), pauli in sorted(faults.items())])
    max_width = 20
    no_chances = np.zeros((2, 0))

    detectors = np.zeros((shots, N_STABILIZERS * (rounds + 1)), np.uint8)
    errors = np.zeros((shots, 2, rounds, N_EDGES), np.uint8)  # [shot, X or Z, round, edge]
    z_classes = np.zeros(shots, np.int64)
    for shot in range(shots):
        z_classes[shot], _ = run(
            geo, program, rows, rng, max_width, detectors[shot], errors[shot], no_chances
        )
    x_errors, z_errors = errors.swapaxes(0, 1)
    logical = st.Sampler(code)._logical(x_errors, z_errors, z_classes)
    return Counter(map(tuple, np.hstack([detectors, logical]).tolist()))


def random_faults(seed, n_faults, rounds, circuit):
    """Faults as `dense_branches` takes them. In the fixed circuit they are on the gates of B_p."""
    rng = np.random.default_rng(seed)
    first_gate, end_gate = (24, 192) if circuit == "fixed" else (0, 72)
    places = rng.integers([0, first_gate], [rounds, end_gate], (n_faults, 2)).tolist()
    faults = {tuple(place): int(rng.integers(1, 16)) for place in places}
    if circuit == "adaptive":
        faults[0, 1 + seed] = Z  # a wrong result of a Q_v
        faults[0, 23 - 3 * (seed % 4)] = X << SECOND_QUBIT_SHIFT  # this makes a result stale
    return faults


def corrected_among(outcomes, decoder):
    """The (detectors, logical bits) on 2x2 whose logical bits the decoder gets right."""
    detectors, logical = np.split(np.array(outcomes), [-4], axis=1)
    layers = detectors.reshape(len(outcomes), -1, N_STABILIZERS)
    guesses = decoder.decode(layers[..., :N_VERTICES], layers[..., N_VERTICES:])
    return list(compress(outcomes, (guesses == logical).all(axis=1)))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("seed", "n_faults", "rounds"),
    [(0, 2, 1), (1, 3, 1), (2, 5, 1)]
    + [pytest.param(seed, 6, 1 + seed % 2, marks=pytest.mark.slow) for seed in range(3, 9)],
)
@pytest.mark.parametrize("circuit", ["fixed", "adaptive"])
def test_outcomes_and_fidelity_after_recovery_follow_the_state_vector(
    seed, n_faults, rounds, circuit
):
    code = code_on("2x2")
    shots = 6000
    faults = random_faults(seed, n_faults, rounds, circuit)
    counts = sampled(code, faults, rounds, shots, circuit)
    x_class = next(iter(counts))[-4:-2]  # the faults fix it, so every shot has the same
    exact = exact_probabilities(faults, rounds, circuit, x_class)
    assert len(exact) > 1
    assert agrees(counts, exact)

    corrected = corrected_among(list(exact), st.HeraldedDecoder(code, noise(0.001)))
    sampled_fidelity = sum(counts[outcome] for outcome in corrected) / shots
    exact_fidelity = sum(exact[outcome] for outcome in corrected)
    assert sampled_fidelity == pytest.approx(exact_fidelity, abs=2 / shots**0.5)

    # The control: other Pauli operators at the same places give outcomes that are impossible.
    other_faults = {place: pauli % 15 + 1 for place, pauli in faults.items()}
    assert not set(sampled(code, other_faults, rounds, 99, circuit)) <= set(exact)


def single_faults(code):
    """The (vertices, fluxes) and logical bits of each outcome of each fault in two rounds."""
    outcomes = outcomes_of(st.CircuitNoise(1e-3).fault_sites(code, 2))
    n_outcomes = len(outcomes.rates)
    layer_size = len(code.stabilizers)
    outcome_of_entry = np.repeat(np.arange(n_outcomes), np.diff(outcomes.starts))
    in_first_round = np.zeros((n_outcomes, 3 * layer_size), np.uint8)
    in_first_round[outcome_of_entry, outcomes.detectors] = 1
    in_second_round = np.roll(in_first_round, layer_size, axis=1)
    layers = np.vstack([in_first_round, in_second_round]).reshape(-1, 3, layer_size)

    masks = np.tile(outcomes.observables, 2)
    logical = (masks[:, None] >> np.arange(2 * code.lattice.n_logical)) & 1
    return np.split(layers, [code.lattice.n_vertices], axis=2), logical


def corrects_single_faults(decoder, code):
    layers, logical = single_faults(code)
    return (decoder(code, noise(1e-4)).decode(*layers) == logical).all()


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("decoder", "enough", "too_small"),
    [
        (st.HeraldedDecoder, "4x4", "3x3"),
        (st.HeraldedDecoder, "cylinder5x5", "cylinder3x2"),
        (st.MatchingDecoder, "5x5", "4x4"),
        (st.CorrelatedDecoder, "5x5", "4x4"),
    ],
)
def test_every_single_fault_is_corrected(decoder, enough, too_small):
    assert corrects_single_faults(decoder, code_on(enough))
    assert not corrects_single_faults(decoder, code_on(too_small))
    assert corrects_single_faults(decoder, st.ToricCode("3x3"))


@pytest.mark.parametrize(
    ("lattice", "is_enough"), [("3x3", True), ("genus1", True), ("3x2", False)]
)
def test_from_3x3_on_the_syndrome_of_a_single_fault_fixes_its_class(lattice, is_enough):
    layers, logical = single_faults(code_on(lattice))
    syndromes = [row.tobytes() for row in np.concatenate(layers, axis=2)]
    with_classes = set(zip(syndromes, map(tuple, logical), strict=True))
    each_has_one_class = len(with_classes) == len(set(syndromes))
    assert each_has_one_class == is_enough


@pytest.mark.thorough
@pytest.mark.parametrize("rare", [st.CircuitNoise(5e-5), st.CircuitNoise(1e-4, circuit="adaptive")])
def test_the_error_model_has_the_sampled_rates_while_faults_are_rare(rare):
    code = code_on("3x3")
    shots = 200_000
    assert agree(events_of(code, rare, 1, shots), events_of_error_model(code, rare, 1, shots))


def test_heralding_helps():
    code = code_on("6x6")
    samples = st.Sampler(code).sample(noise(0.0008), 600, seed=2, rounds="L")
    plain, heralded, correlated = (
        failure_rate(decoder(code, noise(0.0008)), samples) for decoder in DECODERS
    )
    assert max(heralded, correlated) < 0.6 * plain < 0.1


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize(
    ("lattice", "p", "most"),
    [("sphere", 0.01, 0), ("genus1", 1e-4, 0.2), ("2x2", 0, 0), ("2x2", 0.5, 1)],
)
def test_every_decoder_takes_any_surface(decoder, lattice, p, most):
    code = code_on(lattice)
    samples = st.Sampler(code).sample(noise(p), 60, seed=3, rounds=2)
    assert failure_rate(decoder(code, noise(p)), samples) <= most


def test_a_shot_that_is_too_entangled_is_refused():
    sampler = st.Sampler("8x8", budget=st.Budget("64KiB"))
    with pytest.raises(st.TooEntangledError, match="needs") as refusal:
        sampler.sample(noise(0.01), 50, seed=1, rounds=8)
    assert len(refusal.value.samples) < 50


@pytest.fixture
def run_verb(tmp_path, monkeypatch):
    """Run a verb in an empty folder, on two rounds of 3x3 under circuit noise. It must succeed."""
    monkeypatch.chdir(tmp_path)
    experiment = ["--lattice", "3x3", "--noise", "circuit", "--p", "0.001", "--rounds", "2"]

    def run_successfully(words):
        assert main([*words.split(), *experiment]) == 0

    return run_successfully


def test_the_verb_sample_writes_the_shots_of_the_sampler(run_verb):
    run_verb("sample --shots 30 --seed 4 --out shots.npz")
    expected = st.Sampler("3x3").sample(noise(0.001), 30, seed=4, rounds=2)
    assert expected.fluxes.any()
    assert np.array_equal(np.load("shots.npz")["fluxes"], expected.fluxes)


def test_the_exported_error_model_has_three_layers_of_detectors(run_verb):
    run_verb("export error-model --out model.dem")
    assert stim.DetectorErrorModel.from_file("model.dem").num_detectors == 3 * 27


def test_a_resumed_collection_counts_what_a_fresh_one_does(run_verb):
    run_verb("collect --decoder matching --shots 100 --out resumed.csv")
    run_verb("collect --decoder matching --shots 300 --out resumed.csv")
    (resumed,), (fresh,) = (
        st.collect("3x3", noise(0.001), "matching", shots=300, rounds=2, out=file)
        for file in ("resumed.csv", "fresh.csv")
    )
    assert 0 < resumed.errors == fresh.errors
