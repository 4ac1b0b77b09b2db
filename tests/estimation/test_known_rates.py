"""`estimate` against rates that are known by enumeration, by counting, or from Stim."""

from itertools import combinations

import numpy as np
import pytest
import stim

import semion_tn as st
from semion_tn.estimation import planning, tops
from tests.estimation.by_weight import SumByWeight, holds
from tests.support import code_on

pytestmark = pytest.mark.filterwarnings("ignore:.*it decoded")


def summed_over_outcomes(code, noise, weight):
    """Matching's rate from every error of this weight, with the engines' exact outcomes."""
    decoder = st.MatchingDecoder(code, noise)
    paulis = [(noise.px, 1, 0), (noise.py, 1, 1), (noise.pz, 0, 1)]
    faults = [(e, *pauli) for e in range(code.lattice.n_edges) for pauli in paulis if pauli[0]]
    total = 0
    for chosen in combinations(faults, weight):
        edges, rates, has_x, has_z = map(np.array, zip(*chosen, strict=True))
        if len(set(edges)) == weight:
            error = code.pauli(x=edges[has_x > 0], z=edges[has_z > 0])
            total += rates.prod() * st.syndromes(code, error).failure_rate(decoder)
    return total


@pytest.fixture
def without_enumeration(monkeypatch):
    """Leave every failure to the ladders, as on a lattice that is too large to enumerate."""
    monkeypatch.setattr(planning, "_ENUMERATION_SHARE", 0)


def use_one_ladder(monkeypatch):
    """The wrong method: one ladder for all failures, on which all rates rise by one factor."""
    monkeypatch.setattr(planning, "_ENUMERATION_SHARE", 0)
    monkeypatch.setattr(tops, "_POWERS", (1,))
    monkeypatch.setattr(tops, "lightest_loops", lambda *_: None)
    monkeypatch.setattr(
        planning.Estimation, "_ladders", lambda self: self._tops(planning.Setting())
    )


def test_splitting_finds_the_2086_triples_of_phase_flips_on_5x5():
    noise = st.Noise.named("phase-flip", 1e-5)
    (estimate,) = st.estimate("5x5", noise, "matching", shots=60_000)
    assert estimate.method == "splitting"
    assert holds(estimate, 2086e-15)
    assert not holds(estimate, 2086e-15 / 2)


@pytest.mark.thorough
def test_with_shots_for_all_those_triples_their_rate_is_exact():
    noise = st.Noise.named("phase-flip", 1e-5)
    (estimate,) = st.estimate("5x5", noise, "matching", shots=500_000)
    assert estimate.rate == pytest.approx(2086e-15, rel=0.005)


@pytest.mark.thorough
def test_single_flips_that_fail_by_chance():
    code = code_on("3x3")
    noise = st.Noise.named("depolarizing", 1e-12)
    (estimate,) = st.estimate(code, noise, "matching", shots=30_000)
    assert holds(estimate, summed_over_outcomes(code, noise, weight=1))


# In each, the failures at a strong noise are of another kind than those at the true one.
BIASED = {
    "rare X errors round a long cylinder": (
        code_on("cylinder3x8"),
        st.Noise.named("1:1:1000", 1e-4),
    ),
    "rare Z errors across a short cylinder": (st.ToricCode("cylinder9x2"), st.Noise(1e-3, 0, 1e-6)),
    "pairs of a rare X and a common Z": (code_on("5x5"), st.Noise.named("1:0:1000", 1e-6)),
}


@pytest.mark.thorough
@pytest.mark.parametrize("case", BIASED)
def test_failures_of_a_rare_kind_are_found_where_one_ladder_misses_them(case, monkeypatch):
    code, noise = BIASED[case]
    truth = SumByWeight(code, noise, "matching", shots=40_000).rate().value
    (estimate,) = st.estimate(code, noise, "matching", shots=100_000)
    assert holds(estimate, truth, slack=1.1)
    assert estimate.interval[1] < 2 * estimate.rate

    use_one_ladder(monkeypatch)
    (too_hopeful,) = st.estimate(code, noise, "matching", shots=30_000)
    assert too_hopeful.rate < truth / 10


@pytest.mark.thorough
@pytest.mark.usefixtures("without_enumeration")
@pytest.mark.parametrize(
    ("case", "truth"),
    [
        ("rare X errors round a long cylinder", 2.4e-13),
        ("rare Z errors across a short cylinder", 1.7e-10),
    ],
)
def test_the_ladders_alone_find_a_rare_kind_too(case, truth):
    (estimate,) = st.estimate(*BIASED[case], "matching", shots=60_000)
    assert holds(estimate, truth, slack=1.1)


def test_a_target_is_not_called_met_when_six_rare_pairs_fail():
    code, noise = BIASED["rare X errors round a long cylinder"]
    estimates = st.estimate(code, noise, "matching", shots=80_000)
    assert estimates[0].rate > 2.3e-13
    assert st.footprint(estimates, 1e-14)[0].lattice is None


@pytest.mark.thorough
def test_a_few_failing_pairs_of_gates_on_a_cylinders_rim_are_found(monkeypatch):
    """Of ten million pairs of edges of charges, 21 fail. Decoding them all gives 1.49·p²."""
    monkeypatch.setattr(
        planning.Estimation,
        "_ladders",
        lambda self: self._tops(planning.Setting(planning.Part.X, charges_only=True)),
    )
    noise = st.CircuitNoise(1e-6, circuit="adaptive")
    (wrong_x_class,) = st.estimate("cylinder7x6", noise, "matching", rounds=7, shots=40_000)
    assert holds(wrong_x_class, 1.49e-12)
    assert len(wrong_x_class.lightest.faults) == 2


@pytest.mark.slow
def test_pairs_of_bit_flips_near_1e_12():
    code = code_on("4x4")
    noise = st.Noise.named("bit-flip", 1e-7)
    assert summed_over_outcomes(code, noise, weight=1) == 0
    (estimate,) = st.estimate(code, noise, "matching", shots=100_000)
    assert holds(estimate, summed_over_outcomes(code, noise, weight=2))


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
    (estimate,) = st.estimate(lattice, noise, decoder, shots=100_000, rounds=rounds)
    assert estimate.method == "splitting"
    shots = int(min(80 / estimate.rate, 4e6))
    file = tmp_path / "counts.csv"
    (counts,) = st.collect(lattice, noise, decoder, shots=shots, out=file, rounds=rounds)
    print(estimate, counts)
    assert counts.errors > 10
    assert holds(estimate, counts.failure_rate[0], slack=1 + 2 / counts.errors**0.5)


def toric_memory_with_both_classes(code, noise, rounds):
    """The exported circuit on 4x4, with observables for the Z classes as well as the X classes.

    Every class is a Pauli frame in the toric code, so Stim can follow them all at once.
    """
    lattice = code.lattice
    references = [96, 97]
    lines = st.memory_circuit(code, rounds, noise=noise).to_stim().splitlines()
    readout = next(k for k, line in enumerate(lines) if line.startswith("M "))
    lines = lines[:readout]
    for k, reference in enumerate(references):
        z_loop = " ".join(f"Z{q}" for q in (*lattice.dual_cycles[k], reference))
        x_loop = " ".join(f"X{q}" for q in (*lattice.cycles[k], reference))
        lines.append(f"OBSERVABLE_INCLUDE({k}) {z_loop}")
        lines.append(f"OBSERVABLE_INCLUDE({2 + k}) {x_loop}")
    return stim.Circuit("\n".join(lines))


@pytest.mark.slow
def test_the_toric_circuit_against_shots_from_stim():
    code = st.ToricCode("4x4")
    noise = st.CircuitNoise(1e-4)
    n_batches = 200
    batch = 100_000
    sampler = toric_memory_with_both_classes(code, noise, 2).compile_detector_sampler(seed=1)
    decoder = st.MatchingDecoder(code, noise)
    n_failures = 0
    for _ in range(n_batches):
        events, logical = sampler.sample(batch, separate_observables=True)
        layers = events.reshape(batch, 3, -1).view(np.uint8)
        vertices, fluxes = np.split(layers, [code.lattice.n_vertices], axis=2)
        n_failures += (decoder.decode(vertices, fluxes) != logical).any(axis=1).sum()

    (estimate,) = st.estimate(code, noise, "matching", rounds=2, shots=100_000)
    print(estimate, n_failures)
    assert estimate.method == "splitting"
    assert holds(estimate, n_failures / (n_batches * batch), slack=1 + 2 / n_failures**0.5)
