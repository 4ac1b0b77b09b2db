"""The sampler of circuit noise, against symft, Stim and dense state vectors."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pymatching
import pytest
import stim
from scipy.stats import chisquare

import semion_tn as st
from semion_tn.circuits.gates import TWO_QUBIT, Gate
from semion_tn.circuits.schedule import one_round
from semion_tn.cli.main import main
from semion_tn.decoding.mechanisms import outcomes_of
from semion_tn.noise.program import GATE, X, Z, program_of
from semion_tn.sampling.geometry import geometry
from semion_tn.sampling.shots import run
from tests.dense import fidelity, ground_states
from tests.support import code_on, gauged

DECODERS = st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder


def noise(p):
    return p if isinstance(p, st.Noise) else st.Noise.named("circuit", p)


def events_of(code, p, rounds, shots):
    """The detectors, and then the σᶻ loops."""
    found = st.Sampler(code).sample(noise(p), shots, seed=1, rounds=rounds)
    layers = np.concatenate([found.vertices, found.fluxes], axis=2).reshape(shots, -1)
    return np.hstack([layers, found.logical[:, : code.lattice.n_logical]])


def deviations(ours, theirs):
    """Of the rate of each event and each pair, in standard errors, where there are enough."""
    a, b = (np.triu(own.T.astype(np.float32) @ own.astype(np.float32)) for own in (ours, theirs))
    rate = (a + b) / (len(ours) + len(theirs))
    known = rate * len(theirs) > 20
    error = np.sqrt(rate * (1 - rate) * (1 / len(ours) + 1 / len(theirs)))
    return (a / len(ours) - b / len(theirs))[known] / error[known]


def agree(ours, theirs):
    z = deviations(ours, theirs)
    return np.sqrt(np.mean(z**2)) < 1.25 and abs(z).max() < 5.5


def by_symft(code, p, rounds, shots):
    symft = pytest.importorskip("symft", reason="symft needs Python 3.11")
    circuit = st.memory_circuit(code, rounds, noise=noise(p))
    results = symft.Circuit(circuit.to_stim()).sample(shots, 1).astype(np.uint8)
    parities = [
        g for layer in circuit.layers for g in layer if g.name in ("DETECTOR", "OBSERVABLE")
    ]
    assert symft.Circuit(circuit.to_stim()).num_detectors == len(parities) - code.lattice.n_logical
    return np.array([results[:, g.qubits].sum(axis=1) % 2 for g in parities], np.uint8).T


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
    code, shots, right = st.ToricCode(lattice), 40_000, replace(UNEQUAL, circuit=kind)
    circuit = stim.Circuit(st.memory_circuit(code, 3, noise=right).to_stim())
    theirs = circuit.compile_detector_sampler(seed=1).sample(shots, append_observables=True)
    assert agree(events_of(code, right, 3, shots), theirs)
    assert not agree(events_of(code, replace(right, idle=0), 3, shots), theirs)
    events, logical, _ = st.error_model(code, right, rounds=3).compile_sampler(seed=1).sample(shots)
    assert agree(np.hstack([events, logical[:, : code.lattice.n_logical]]), theirs)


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


@pytest.mark.thorough
def test_the_toric_code_agrees_with_stim():
    code, shots = st.ToricCode("6x6"), 20_000
    circuit = stim.Circuit(st.memory_circuit(code, 3, p=0.008).to_stim())
    theirs = circuit.compile_detector_sampler(seed=1).sample(shots, append_observables=True)
    assert agree(events_of(code, 0.008, 3, shots), theirs)
    assert not agree(events_of(code, 0.009, 3, shots), theirs)
    # Matching on Stim's error model and on ours finds the σᶻ loops equally often.
    models = (
        circuit.detector_error_model(decompose_errors=True),
        st.error_model(code, noise(0.008), rounds=3),
    )
    guesses = [
        pymatching.Matching.from_detector_error_model(model).decode_batch(theirs[:, :-2])[:, :2]
        for model in models
    ]
    stims, ours = ((guess != theirs[:, -2:]).any(axis=1).mean() for guess in guesses)
    assert ours == pytest.approx(stims, rel=0.15) and stims > 0.001


def applied(gate, states):
    """On [12 edges, the ancilla, 4 ground states]. All ancillas share that one place."""
    axes = [min(q, 12) for q in gate.qubits]
    bits = [np.arange(2).reshape([2] + [1] * (13 - axis)) for axis in axes]
    if gate.name in ("X", "CX"):
        flipped = np.flip(states, axes[-1])
        return flipped if gate.name == "X" else np.where(bits[0], flipped, states)
    half_turns = bits[0] * bits[1] if gate.name == "CZ" else sum(bits) % 2 * gate.value
    return states * np.exp(1j * np.pi * half_turns)


def dense_branches(faults, rounds, circuit="fixed"):
    """For each sequence of results, what has become of the four ground states.

    `faults` has the Pauli operator after the k-th two-qubit gate of a round at (round, k).
    """
    blocks = one_round(code_on("2x2"), circuit, 0)
    place = {12 + block.stabilizer: k for k, block in enumerate(blocks)}
    found = {(): ground_states().reshape([2] * 12 + [1, 4])}
    for turn in range(rounds + 1):
        k = 0
        for block in blocks:
            gates = []
            for step in block.steps[1:-1]:
                (pair,) = [g.qubits for g in step if g.name in TWO_QUBIT]
                pauli, k = faults.get((turn, k), 0), k + 1
                gates += step
                gates += [Gate("X", (q,)) for i, q in enumerate(pair) if pauli >> 2 * i & 1]
                gates += [Gate("PHASE", (q,), 1) for i, q in enumerate(pair) if pauli >> 2 * i & 2]
            split = {}
            for results, states in found.items():
                states = np.concatenate([states, states], axis=12)
                for gate in gates:
                    if gate.name != "X_IF":
                        states = applied(gate, states)
                    elif results[12 * turn + place[gate.value]]:
                        states = applied(Gate("X", gate.qubits), states)
                for bit in (0, 1):
                    after = (states[..., :1, :] + (-1) ** bit * states[..., 1:, :]) / 2
                    if np.abs(after).max() > 1e-9:
                        split[*results, bit] = after
            found = split
    order = np.argsort([block.stabilizer for block in blocks])
    return [(np.reshape(key, (-1, 12))[:, order], v.reshape(-1, 4)) for key, v in found.items()]


def sampled(code, faults, rounds, shots, circuit):
    """How often each (detectors, logical bits) comes out."""
    program, geo, rng = program_of(code, circuit, 0), geometry(code), np.random.default_rng(0)
    sites = np.flatnonzero(program.kinds == GATE)
    rows = np.array([(turn, sites[k], pauli) for (turn, k), pauli in sorted(faults.items())])
    layers, errors = (
        np.zeros((shots, 12 * (rounds + 1)), "u1"),
        np.zeros((shots, 2, rounds, 12), "u1"),
    )
    classes = [
        run(geo, program, rows, rng, 20, *own, np.zeros((2, 0)))[0]
        for own in zip(layers, errors, strict=True)
    ]
    logical = st.Sampler(code)._logical(errors[:, 0], errors[:, 1], np.array(classes))
    return Counter(map(tuple, np.hstack([layers, logical]).tolist()))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("seed", "n_faults", "rounds"),
    [(0, 2, 1), (1, 3, 1), (2, 5, 1)]
    + [pytest.param(seed, 6, 1 + seed % 2, marks=pytest.mark.slow) for seed in range(3, 9)],
)
@pytest.mark.parametrize(("circuit", "gates"), [("fixed", (24, 192)), ("adaptive", (0, 72))])
def test_outcomes_and_fidelity_after_recovery_follow_the_state_vector(
    seed, n_faults, rounds, circuit, gates
):
    rng, shots, code = np.random.default_rng(seed), 6000, code_on("2x2")
    places = rng.integers([0, gates[0]], [rounds, gates[1]], (n_faults, 2)).tolist()
    faults = {tuple(place): int(rng.integers(1, 16)) for place in places}
    if circuit == "adaptive":  # a wrong result of a Q_v, and one that a σˣ then makes stale
        faults |= {(0, 1 + seed): Z, (0, 23 - 3 * (seed % 4)): X << 2}
    counts, exact = sampled(code, faults, rounds, shots, circuit), {}
    x_class = next(iter(counts))[-4:-2]
    for results, states in dense_branches(faults, rounds, circuit):
        layers = np.diff(results, axis=0, prepend=0).ravel() % 2
        for z_class in np.ndindex(2, 2):
            weight = fidelity(states, results[-1, :8], results[-1, 8:], [*x_class, *z_class])
            if weight > 1e-12:
                exact[*layers.tolist(), *x_class, *z_class] = weight
    assert sum(exact.values()) == pytest.approx(1) and set(counts) <= set(exact) and len(exact) > 1
    # Rare outcomes are pooled with the likeliest, as the χ² test needs.
    keys = [key for key in sorted(exact, key=exact.get)[:-1] if exact[key] * shots > 5]
    seen, due = [counts[key] for key in keys], [shots * exact[key] for key in keys]
    assert chisquare([*seen, shots - sum(seen)], [*due, shots - sum(due)]).pvalue > 1e-3

    outcomes = np.array(list(exact))
    layers = outcomes[:, :-4].reshape(len(exact), -1, 12)
    guess = st.HeraldedDecoder(code, noise(0.001)).decode(layers[..., :8], layers[..., 8:])
    restored = [key for key, own in zip(exact, guess.tolist(), strict=True) if [*key[-4:]] == own]
    assert sum(counts[key] for key in restored) / shots == pytest.approx(
        sum(exact[key] for key in restored), abs=2 / shots**0.5
    )
    # The control: the same number of faults, but other ones.
    assert set(
        sampled(code, {k: p % 15 + 1 for k, p in faults.items()}, rounds, 99, circuit)
    ) - set(exact)


def single_faults(code, circuit="fixed"):
    """The layers and the logical bits of every outcome of every single fault in two rounds."""
    found, width = (
        outcomes_of(st.CircuitNoise(1e-3, circuit=circuit).fault_sites(code, 2)),
        len(code.stabilizers),
    )
    events = np.zeros((len(found.rates), 3 * width), np.uint8)
    events[np.repeat(np.arange(len(events)), np.diff(found.starts)), found.detectors] = 1
    layers = np.vstack([events, np.roll(events, width, axis=1)]).reshape(-1, 3, width)
    logical = np.tile(found.observables, 2)[:, None] >> np.arange(2 * code.lattice.n_logical) & 1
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
def test_where_a_table_could_correct_every_single_fault(lattice, is_enough):
    layers, logical = single_faults(code_on(lattice))
    events = [row.tobytes() for row in np.concatenate(layers, axis=2)]
    assert (
        len(set(zip(events, map(tuple, logical), strict=True))) == len(set(events))
    ) == is_enough


@pytest.mark.thorough
@pytest.mark.parametrize("rare", [st.CircuitNoise(5e-5), st.CircuitNoise(1e-4, circuit="adaptive")])
def test_the_error_model_has_the_sampled_rates_while_faults_are_rare(rare):
    code, shots = code_on("3x3"), 200_000
    model = st.error_model(code, rare, rounds=1)
    events, logical, _ = model.compile_sampler(seed=1).sample(shots)
    assert agree(events_of(code, rare, 1, shots), np.hstack([events, logical[:, :2]]))


def test_heralding_helps():
    code = code_on("6x6")
    shots = st.Sampler(code).sample(noise(0.0008), 600, seed=2, rounds="L")
    plain, heralded, correlated = (
        (decoder(code, noise(0.0008)).decode(shots.vertices, shots.fluxes) != shots.logical)
        .any(axis=1)
        .mean()
        for decoder in DECODERS
    )
    assert max(heralded, correlated) < 0.6 * plain < 0.1


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize(
    ("lattice", "p", "most"),
    [("sphere", 0.01, 0), ("genus1", 1e-4, 0.2), ("2x2", 0, 0), ("2x2", 0.5, 1)],
)
def test_every_decoder_takes_any_surface(decoder, lattice, p, most):
    shots = st.Sampler(code_on(lattice)).sample(noise(p), 60, seed=3, rounds=2)
    guess = decoder(code_on(lattice), noise(p)).decode(shots.vertices, shots.fluxes)
    assert (guess != shots.logical).any(axis=1).mean() <= most


def test_a_shot_that_is_too_entangled_is_refused():
    sampler = st.Sampler("8x8", budget=st.Budget("64KiB"))
    with pytest.raises(st.TooEntangledError, match="needs") as refusal:
        sampler.sample(noise(0.01), 50, seed=1, rounds=8)
    assert len(refusal.value.samples) < 50


def test_the_verbs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    same = ["--lattice", "3x3", "--noise", "circuit", "--p", "0.001", "--rounds", "2"]
    assert main(["sample", *same, "--shots", "30", "--seed", "4", "--out", "a.npz"]) == 0
    again = st.Sampler("3x3").sample(noise(0.001), 30, seed=4, rounds=2)
    assert (np.load("a.npz")["fluxes"] == again.fluxes).all() and again.fluxes.any()
    assert main(["export", "error-model", *same, "--out", "a.dem"]) == 0
    assert stim.DetectorErrorModel.from_file("a.dem").num_detectors == 81
    for shots in ("100", "300"):
        assert (
            main(["collect", *same, "--decoder", "matching", "--shots", shots, "--out", "a.csv"])
            == 0
        )
    resumed, fresh = (
        st.collect("3x3", noise(0.001), "matching", shots=300, rounds=2, out=name)[0]
        for name in ("a.csv", "b.csv")
    )
    assert 0 < resumed.errors == fresh.errors
