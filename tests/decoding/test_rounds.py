"""Decoding several rounds, against Stim with PyMatching, and on any surface."""

import math

import numpy as np
import pymatching
import pytest
import stim

import semion_tn as st
from semion_tn.decoding import tuning
from tests.support import code_on, failure_rate


def pauli_product(pauli, qubits):
    """Stim's text for the same Pauli operator on several qubits, like "Z0*Z4"."""
    return "*".join(f"{pauli}{qubit}" for qubit in qubits)


def toric_memory_in_stim(lattice, noise, rounds):
    """Each logical qubit starts entangled with a reference, so that all four loops can be read."""
    checks = [pauli_product("Z", star) for star in lattice.vertex_edges]
    checks += [pauli_product("X", ring) for ring in lattice.rings]
    loops = []
    for pauli, cycles in (("Z", lattice.dual_cycles), ("X", lattice.cycles)):
        for reference, cycle in enumerate(cycles, lattice.n_edges):
            loops.append(pauli_product(pauli, [*cycle, reference]))

    n_checks = len(checks)
    qubits = " ".join(map(str, range(lattice.n_edges)))
    detectors = [f"DETECTOR rec[{k - n_checks}] rec[{k - 2 * n_checks}]" for k in range(n_checks)]
    noisy_round = [
        f"PAULI_CHANNEL_1({noise.px}, {noise.py}, {noise.pz}) {qubits}",
        f"MPP({noise.q}) {' '.join(checks)}",
        *detectors,
    ]
    perfect_round = [f"MPP(0) {' '.join(checks)}", *detectors]
    measure_loops = f"MPP {' '.join(loops)}"

    lines = [measure_loops, f"MPP {' '.join(checks)}", *noisy_round * rounds, *perfect_round]
    lines.append(measure_loops)
    n_results = 2 * len(loops) + (rounds + 2) * n_checks
    for k in range(len(loops)):
        lines.append(f"OBSERVABLE_INCLUDE({k}) rec[{k - len(loops)}] rec[{k - n_results}]")
    return stim.Circuit("\n".join(lines))


def pymatchings_failure_rate(model, events, logical, *, is_correlated):
    options = {"enable_correlations": is_correlated}
    matching = pymatching.Matching.from_detector_error_model(model, **options)
    return (matching.decode_batch(events, **options) != logical).any(axis=1).mean()


def memory_failure_rate(kind, code, noise, shots, *, rounds, seed=6):
    samples = st.Sampler(code).sample(noise, shots, seed=seed, rounds=rounds)
    return failure_rate(kind(code, noise), samples)


@pytest.mark.parametrize(
    ("kind", "family"),
    [(st.MatchingDecoder, "independent"), (st.CorrelatedDecoder, "depolarizing")],
)
def test_the_toric_code_fails_as_often_as_in_stim_and_the_semion_code_does_not(kind, family):
    toric_code = st.ToricCode("5x5")
    noise = st.Noise.named(family, 0.025, q=0.015)
    shots = 8000
    is_correlated = kind is st.CorrelatedDecoder

    circuit = toric_memory_in_stim(toric_code.lattice, noise, rounds=4)
    sampler = circuit.compile_detector_sampler(seed=5)
    events, logical = sampler.sample(shots, separate_observables=True)
    model = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    in_stim = pymatchings_failure_rate(model, events, logical, is_correlated=is_correlated)
    tolerance = 4 * math.sqrt(2 * in_stim * (1 - in_stim) / shots)

    toric = memory_failure_rate(kind, toric_code, noise, shots, rounds=4, seed=5)
    semion = memory_failure_rate(kind, code_on("5x5"), noise, shots, rounds=4, seed=5)
    assert toric == pytest.approx(in_stim, abs=tolerance)
    assert semion != pytest.approx(in_stim, abs=tolerance)

    # Our error model numbers the detectors and observables as that circuit does.
    our_model = st.error_model(toric_code, noise, rounds=4)
    on_our_model = pymatchings_failure_rate(our_model, events, logical, is_correlated=is_correlated)
    assert on_our_model == pytest.approx(in_stim, abs=tolerance / 2)


def test_heralding_helps_and_loses_nothing_by_leaving_edges_out(monkeypatch):
    def rate_of(kind):
        noise = st.Noise.named("independent", 0.013)
        return memory_failure_rate(kind, code_on("6x6"), noise, 800, rounds="L")

    matching = rate_of(st.MatchingDecoder)
    heralded = rate_of(st.HeraldedDecoder)
    assert heralded < 0.6 * matching < 0.12

    monkeypatch.setattr(tuning, "UNLIKELY", 0)  # a new decoder then keeps every edge
    assert heralded == pytest.approx(rate_of(st.HeraldedDecoder), abs=0.01)


@pytest.mark.parametrize("kind", [st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder])
@pytest.mark.parametrize(
    ("lattice", "noise", "most"),
    [
        ("genus2", st.Noise.named("depolarizing", 0.002), 0.1),
        ("sphere", st.Noise.named("independent", 0.1), 0),
        ("2x2", st.Noise.named("bit-flip", 0.002, q=0), 0.1),
        ("4x4", st.Noise.named("1:1:10", 0.004, q=0.05), 0.1),
        ("4x4", st.Noise(0, 0, 0, q=0.3), 0),
        ("4x4", st.Noise(0, 0, 0), 0),
        ("3x3", st.Noise.named("phase-flip", 0.4), 1),
    ],
)
def test_every_decoder_takes_any_surface_and_noise(kind, lattice, noise, most):
    assert memory_failure_rate(kind, code_on(lattice), noise, 200, rounds=3) <= most


@pytest.mark.parametrize(
    ("kind", "shape_of_vertices", "shape_of_fluxes", "message"),
    [
        (st.MatchingDecoder, (5, 3, 8), (5, 2, 4), "same layers"),
        (st.MatchingDecoder, (5, 8, 3), (5, 4, 3), r"R \+ 1"),
        (st.TensorDecoder, (5, 3, 8), (5, 3, 4), "perfect"),
    ],
)
def test_layers_that_a_decoder_cannot_take_are_refused_with_the_cause(
    kind, shape_of_vertices, shape_of_fluxes, message
):
    decoder = kind("2x2", st.Noise.named("independent", 0.01))
    with pytest.raises(st.InputError, match=message):
        decoder.decode(np.zeros(shape_of_vertices), np.zeros(shape_of_fluxes))
