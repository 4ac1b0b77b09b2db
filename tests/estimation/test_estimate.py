"""Rare failures, against enumeration, counting and Stim."""

import json
import pickle
from itertools import combinations

import numpy as np
import pytest
import stim
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.cli.main import main
from semion_tn.estimation import estimate as estimating
from semion_tn.estimation import splitting
from semion_tn.estimation.splitting import Run
from semion_tn.experiment.collection import tasks_of
from tests.support import code_on


def holds(found, truth, slack=1):
    return found.interval[0] / slack <= truth <= found.interval[1] * slack


def test_the_known_rate_of_phase_flips_on_5x5():
    (found,) = st.estimate("5x5", st.Noise.named("phase-flip", 1e-5), "matching", shots=60_000)
    assert found.method == "splitting" and holds(found, 2086e-15) and not holds(found, 2086e-15 / 2)
    faults, shot = found.lightest
    assert [pauli for *_, pauli in faults] == ["Z"] * 3 and shot.z.sum() == 3
    guess = st.MatchingDecoder("5x5", st.Noise(0, 0, 1e-5)).decode(shot.vertices, shot.fluxes)
    assert (guess != shot.logical).any() and pickle.loads(pickle.dumps(found)) == found


def enumerated(code, noise, kind, weight):
    """The rate from every error of this weight, with each one's exact odds of failing."""
    decoder, total = kind(code, noise), 0
    paulis = [(noise.px, 1, 0), (noise.py, 1, 1), (noise.pz, 0, 1)]
    faults = [(e, *own) for e in range(code.lattice.n_edges) for own in paulis if own[0]]
    for chosen in combinations(faults, weight):
        edges, rates, xs, zs = map(np.array, zip(*chosen, strict=True))
        if len(set(edges)) == weight:
            error = code.pauli(x=edges[xs > 0], z=edges[zs > 0])
            total += rates.prod() * st.syndromes(code, error).failure_rate(decoder)
    return total


@pytest.mark.thorough
def test_single_flips_that_fail_by_chance():
    code, noise = code_on("3x3"), st.Noise.named("depolarizing", 1e-12)
    (found,) = st.estimate(code, noise, "matching", shots=20_000)
    assert holds(found, enumerated(code, noise, st.MatchingDecoder, 1)) and found.rate < 1e-11


@pytest.mark.slow
def test_pairs_with_x_errors_near_1e_12():
    code, noise = code_on("4x4"), st.Noise.named("bit-flip", 1e-7)
    assert enumerated(code, noise, st.MatchingDecoder, 1) == 0
    (found,) = st.estimate(code, noise, "matching", shots=100_000)
    print(found, exact := enumerated(code, noise, st.MatchingDecoder, 2))
    assert holds(found, exact)


@pytest.mark.slow
def test_about_95_of_100_intervals_hold_the_truth():
    code, noise = code_on("3x3"), st.Noise.named("bit-flip", 1e-6)
    truth = enumerated(code, noise, st.MatchingDecoder, 1)
    found = [st.estimate(code, noise, "matching", shots=10_000, seed=k)[0] for k in range(100)]
    print(covered := sum(bool(own.interval) and holds(own, truth) for own in found))
    assert 89 <= covered < 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lattice", "noise", "rounds", "decoder"),
    [
        ("5x5", st.Noise.named("depolarizing", 0.0015), None, "correlated"),
        ("cylinder4x4", st.QubitNoise(0.0002, x=1, z=[0, 2, 4] * 16, measurement=3), 3, "matching"),
        ("4x4", st.CircuitNoise(7e-5), 2, "heralded"),
        ("4x4", st.CircuitNoise(1.5e-4, circuit="adaptive"), 2, "heralded"),
    ],
)
def test_splitting_agrees_with_counting(lattice, noise, rounds, decoder, tmp_path):
    (found,) = st.estimate(lattice, noise, decoder, shots=100_000, rounds=rounds)
    assert found.method == "splitting" and 1e-6 < found.rate < 1e-4
    shots, file = int(min(80 / found.rate, 4e6)), tmp_path / "a.csv"
    (counted,) = st.collect(lattice, noise, decoder, shots=shots, out=file, rounds=rounds)
    print(found, counted)
    assert counted.errors > 10
    assert holds(found, counted.failure_rate[0], 1 + 2 / counted.errors**0.5)


@pytest.mark.slow
def test_the_toric_circuit_against_shots_from_stim():
    # Every Z class is a Pauli frame in the toric code, so Stim can follow it with more observables.
    code, noise, shots = st.ToricCode("4x4"), st.CircuitNoise(1e-4), 20_000_000
    circuit, lattice = stim.Circuit(), code.lattice
    references = [96, 97]
    loops = [
        " ".join(f"X{q}" for q in (*cycle, r))
        for cycle, r in zip(lattice.cycles, references, strict=True)
    ]
    lines = st.memory_circuit(code, 2, noise=noise).to_stim().splitlines()
    reading = next(k for k, line in enumerate(lines) if line.startswith("M "))
    lines = lines[:reading] + [f"OBSERVABLE_INCLUDE({2 + k}) {own}" for k, own in enumerate(loops)]
    for k, (dual, r) in enumerate(zip(lattice.dual_cycles, references, strict=True)):
        lines.append(f"OBSERVABLE_INCLUDE({k}) {' '.join(f'Z{q}' for q in (*dual, r))}")
    circuit += stim.Circuit("\n".join(lines))
    sampler, decoder, failures = (
        circuit.compile_detector_sampler(seed=1),
        st.MatchingDecoder(code, noise),
        0,
    )
    for _ in range(shots // 100_000):
        events, logical = sampler.sample(100_000, separate_observables=True)
        layers = np.split(events.reshape(len(events), 3, -1).view("u1"), [32], axis=2)
        failures += (decoder.decode(*layers) != logical).any(axis=1).sum()
    (found,) = st.estimate(code, noise, "matching", rounds=2, shots=100_000)
    print(found, found.method, failures)
    assert found.method == "splitting" and holds(found, failures / shots, 1 + 2 / failures**0.5)


@pytest.mark.thorough
def test_taking_faults_away_agrees_with_counting(monkeypatch):
    # Unequal and large chances, so that they differ from the odds; and every rung is crowded.
    noise = st.QubitNoise(0.004, x=[1, 0, 2] * 25, z=[1] * 74 + [60], measurement=2)
    ((point, decoder),) = tasks_of("5x5", noise, "matching", 3, None, st.Budget()).values()
    task = estimating.Task(point, decoder, 0, st.Budget())
    assert splitting._is_crowded(point.sites, 1)
    counted = task.chains(0).directly(100_000).rate
    assert task.chains(1).descend(5, 400).rate == pytest.approx(counted, rel=0.25)
    monkeypatch.setattr(splitting.moves, "thicken", lambda *_: None)  # then every weight is 1
    assert task.chains(1).descend(5, 400).rate < 0.6 * counted


def test_common_failures_are_counted(tmp_path):
    noise, setting = st.CircuitNoise(0.001), {"decoders": "matching", "rounds": 2, "shots": 4000}
    (found,) = st.estimate("3x3", noise, **setting)
    (counted,) = st.collect("3x3", noise, out=tmp_path / "a.csv", **setting)
    assert found.method == "direct" and holds(found, counted.failure_rate[0], 1.1)
    assert (1 - found.per_round[0]) ** 4 == pytest.approx(1 - found.rate)
    (never,) = st.estimate("3x3", st.Noise(0, 0, 0), shots=1200)
    assert (never.rate, never.lightest) == (0, None) and 0.002 < never.interval[1] < 0.004


def test_a_shot_past_the_memory_names_the_remedy_that_works():
    with pytest.raises(st.TooEntangledError, match="raise --memory, as the chains"):
        st.estimate("3x3", st.Noise.named("bit-flip", 1e-6), budget=st.Budget(memory=256))


def test_chains_that_disagree_or_stand_still_give_no_number(monkeypatch):
    runs = [Run(rate, 1, 1, 0, None) for rate in [1e-9] + [1e-11] * 11]
    assert estimating._from_spread(runs)[:2] == (None, None)
    assert "disagree" in estimating._from_spread(runs)[2]
    monkeypatch.setattr(splitting, "_steps", lambda *_: 0)
    (found,) = st.estimate("3x3", st.Noise.named("bit-flip", 1e-6), "matching", shots=50_000)
    assert found.rate is None and "not mixed" in found.reason
    assert "has no estimate" in st.footprint([found], 1e-3)[0].reason


@pytest.mark.thorough
def test_workers_and_interruptions_change_nothing(tmp_path):
    noises, file = [st.Noise.named("bit-flip", p) for p in (1e-5, 1e-6)], tmp_path / "a.jsonl"
    first = st.estimate("3x3", noises, "matching", shots=3000, out=file)
    whole = file.read_bytes()
    file.write_bytes(whole[:-40])
    again = st.estimate("3x3", noises, "matching", shots=3000, out=file, workers=2)
    assert again == first and again[0].seconds == first[0].seconds != again[1].seconds
    assert again[0].lightest.faults == first[0].lightest.faults
    assert np.array_equal(again[0].lightest.shot.fluxes, first[0].lightest.shot.fluxes)
    assert st.estimate("3x3", noises[0], "matching", shots=3000, seed=1) != first[:1]
    file.write_text("my notes")
    with pytest.raises(st.InputError, match="line 1"):
        st.estimate("3x3", noises, out=file)
    assert file.read_text() == "my notes"


def made_up(name, rate):
    lattice = st.load_lattice(name)
    physics = {"lattice": name, "qubits": lattice.n_edges, "noise": "bit-flip", "p": 0.001}
    qubits = lattice.n_edges + lattice.n_vertices + len(lattice.measured)
    interval = rate / 1.3, rate * 1.3
    return st.Estimate("a", physics, 1, qubits, rate, interval, "splitting", 1, 1, 0, 0, None)


@given(
    strategies.sampled_from(["{0}x{0}", "cylinder{0}x{1}", "twisted{0}"]),
    strategies.sampled_from([2, 4]),
    strategies.floats(0.05, 0.4),
    strategies.integers(0, 7),
)
def test_the_smallest_lattice_for_a_target(pattern, step, factor, wanted):
    points = [
        made_up(pattern.format(4 + k * step, 6 + k * step), 0.01 * factor**k) for k in range(8)
    ]
    (found,) = st.footprint(points[2::-1], 1.01 * points[wanted].rate)
    assert (found.lattice, found.qubits) == (
        points[wanted].lattice,
        points[wanted].qubits_with_ancillas,
    )
    assert found.is_extrapolated == (wanted > 2) == ("extrapolated" in str(found))


@pytest.mark.parametrize(
    ("names", "rates", "message"),
    [
        ("4x4 6x6", [1e-2, 2e-2], "do not fall with"),
        ("4x4 6x6", [1e-2, 9e-3], "too far"),
        ("4x4 6x6 8x8", [1e-2, 1e-6, 5e-7], "unevenly"),
        ("4x4 6x6 10x10", [1e-2, 1e-3, 1e-5], "equal steps"),
        ("3x3 4x4", [1e-2, 1e-3], "steps of 2"),
        ("cylinder4x3 cylinder5x4", [1e-2, 1e-3], "steps of 2"),
        ("4x4", [1e-2], "two or more"),
        ("genus2 genus3", [1e-2, 1e-3], "equal steps"),
    ],
)
def test_no_lattice_is_named_without_a_good_fit(names, rates, message):
    (found,) = st.footprint(map(made_up, names.split(), rates), 1e-9)
    assert (found.lattice, found.qubits_interval) == (None, None) and message in found.reason


def test_odd_and_even_sizes_share_no_line():
    # As in a real code, an even size gains little over the odd one below it.
    points = [made_up(f"{n}x{n}", 0.01 ** ((n + 1) // 2) / (2 - n % 2)) for n in range(3, 8)]
    assert st.footprint(points, 2e-12)[0].lattice == "11x11"
    assert st.footprint(points[:-1], 2e-12)[0].lattice == "12x12"


def test_a_lattice_whose_interval_reaches_past_the_target_is_called_uncertain():
    close, clear = st.footprint([made_up("4x4", 1e-6)], [1.1e-6, 1.4e-6])
    assert close.lattice == clear.lattice == "4x4"
    assert "reaches 1.30e-06" in str(close) and "uncertain" not in str(clear)


def test_an_extrapolation_is_drawn_with_its_interval():
    points = list(map(made_up, ["4x4", "6x6"], [1e-2, 2e-3]))
    low, high = st.footprint(points, 1e-5)[0].qubits_interval
    (ax,) = st.plot_estimates(points, target=1e-5).axes
    bars = [list(bar[:, 0]) for own in ax.collections for bar in own.get_segments()]
    assert low < high and [low, high] in bars


def test_the_verb(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command = (
        "estimate --lattice 3x3,5x5 --noise phase-flip --p 0.001 --decoder matching --shots 2e4"
    )
    command += " --target 1e-9 --out a.jsonl"
    assert main([*command.split(), "--plot", "a.png", "--draw", "b.png"]) == 0
    text = capsys.readouterr().out
    assert "(extrapolated" in text and "75 (150)" in text and (tmp_path / "b.png").exists()
    assert main([*command.split(), "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert {"lattice", "qubits", "p", "rate", "interval"} <= set(document["points"][1])
    assert document["targets"][0]["is_extrapolated"]
    for wrong, message in (
        ("--noise erasure", "no Pauli noise"),
        ("--decoder bound", "no decoder"),
        ("--target 2", "between 0 and 1"),
        ("--lattice sphere", "logical qubit"),
    ):
        assert main(f"estimate --lattice 3x3 --p 0.01 {wrong}".split()) == 2
        assert message in capsys.readouterr().err
