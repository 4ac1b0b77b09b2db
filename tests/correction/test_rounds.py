"""Several rounds, against dense state vectors and against Stim."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pymatching
import pytest
import stim
from hypothesis import given, settings, strategies
from scipy.stats import chisquare

import semion_tn as st
from semion_tn.decoding import error_model, tuning
from tests.dense import dense, fidelity, ground_states
from tests.support import code_on

SHOTS = 30_000
H, V = [1, 2, 4, 5], [0, 5, 6, 11]  # loops round 2x2
HISTORIES = {
    "a charge moves": [([0], []), ([1], [3])],
    "an error is undone": [([0], []), ([0], [])],
    "two wrapping errors": [(H, []), (H, [7])],
    "wrapping both ways": [(H, [0]), ([0], []), (V, [])],
    "a loop closes over three rounds": [([1], []), ([2, 4], []), ([5], [9])],
}


def branches(history):
    """For each sequence of flux outcomes, what has become of the four ground states."""
    code = code_on("2x2")
    found = {(): ground_states()}
    for x, z in history:
        found = {key: dense(code.pauli(x=x, z=z)) @ states for key, states in found.items()}
        for b in map(dense, code.plaquette_operators):
            split = {
                (*key, flux): (v + (2 * flux - 1) * b @ v) / 2
                for key, v in found.items()
                for flux in (0, 1)
            }
            found = {key: v for key, v in split.items() if np.abs(v).max() > 1e-9}
    return found


def joint_outcomes(history, samples):
    """P(each round's fluxes, logical bits), from the dense vectors."""
    vertices, x_class = np.bitwise_xor.reduce(samples.vertices[0]), samples.logical[0, :2].tolist()
    exact = {
        (*key, *x_class, *z_class): fidelity(states, vertices, key[-4:], [*x_class, *z_class])
        for key, states in branches(history).items()
        for z_class in np.ndindex(2, 2)
    }
    return {key: p for key, p in exact.items() if p > 1e-12}


def p_value(exact, changes, logical):
    results = np.bitwise_xor.accumulate(changes, axis=1).reshape(len(changes), -1)
    counts = Counter(map(tuple, np.hstack([results, logical]).tolist()))
    if set(counts) - set(exact):
        return 0.0
    return chisquare([counts[key] for key in exact], [SHOTS * p for p in exact.values()]).pvalue


@pytest.mark.thorough
@pytest.mark.parametrize("name", HISTORIES)
def test_rounds_follow_the_state_vector_and_separate_rounds_do_not(name):
    history, sampler = HISTORIES[name], st.Sampler(code_on("2x2"))
    samples = sampler.measure_rounds(history, shots=SHOTS, seed=1)
    exact = joint_outcomes(history, samples)
    assert sum(exact.values()) == pytest.approx(1) and not samples.fluxes[:, -1].any()
    assert p_value(exact, samples.fluxes[:, :-1], samples.logical) > 1e-3
    if name != "an error is undone":  # there the charges come in pairs, and Table I holds
        apart = [sampler.measure(x=x, z=z, shots=SHOTS, seed=k) for k, (x, z) in enumerate(history)]
        logical = np.bitwise_xor.reduce([part.logical for part in apart])
        assert p_value(exact, np.stack([part.fluxes for part in apart], 1), logical) < 1e-9


@pytest.mark.thorough
@settings(max_examples=6)
@given(
    strategies.lists(
        strategies.sets(strategies.integers(0, 11), max_size=6), min_size=2, max_size=3
    )
)
def test_the_success_rate_is_the_fidelity_after_recovery(flips):
    history, code = [(sorted(x), sorted(x)[:1]) for x in flips], code_on("2x2")
    samples = st.Sampler(code).measure_rounds(history, shots=4000, seed=2)
    decoder = st.MatchingDecoder(code, st.Noise.named("independent", 0.05, q=0.02))
    success = (
        (decoder.decode(samples.vertices, samples.fluxes) == samples.logical).all(axis=1).mean()
    )
    found = branches(history)
    results = np.reshape(list(found), (len(found), -1, 4))
    layers = np.diff(np.concatenate([0 * results[:, :1], results, results[:, -1:]], 1), axis=1) % 2
    guesses = decoder.decode(samples.vertices[:1].repeat(len(found), 0), layers)
    vertices = np.bitwise_xor.reduce(samples.vertices[0])
    exact = sum(
        fidelity(v, vertices, key[-4:], guess)
        for (key, v), guess in zip(found.items(), guesses, strict=True)
    )
    assert success == pytest.approx(exact, abs=4 * (abs(exact * (1 - exact)) / 4000) ** 0.5 + 1e-9)


AFTER = {  # on 4x4: the pattern with probability 1/2, and those with 1/8
    (15, 16): ((), (2, 5), (2, 6), (5, 9), (6, 9)),
    (15, 20): ((), (2, 5), (2, 6), (5, 9), (6, 9)),
    (16, 15): ((5, 9), (5, 6), (5, 8), (6, 9), (8, 9)),
    (17, 16): ((5, 8), (4, 5), (4, 8), (5, 9), (8, 9)),
}


@pytest.mark.parametrize("engine", ["algebra", "tensor"])
@pytest.mark.parametrize(("x", "after"), AFTER)
def test_an_error_that_moves_a_charge(engine, x, after):
    half, *eighths = AFTER[x, after]
    found = st.flux("4x4", x=[x], after=[after], engine=engine)
    assert found.outcomes == {half: Fraction(1, 2), **dict.fromkeys(eighths, Fraction(1, 8))}
    assert found.vertices == code_on("4x4").lattice.boundary([x, after])


@pytest.mark.parametrize(("lattice", "engine"), [("3x2", "statevector"), ("genus2", "tensor")])
def test_the_second_round_follows_flux_after(lattice, engine):
    code = code_on(lattice)
    first, second = code.lattice.rings[0][:2], code.lattice.rings[0][1:4]
    exact = st.flux(code, x=second, after=first, engine=engine).outcomes
    assert (
        exact == st.flux(code, x=second, after=first).outcomes != st.flux(code, x=second).outcomes
    )
    fluxes = (
        st.Sampler(code).measure_rounds([(first, []), (second, [])], shots=SHOTS, seed=3).fluxes
    )
    counts = Counter(tuple(np.flatnonzero(row).tolist()) for row in fluxes[:, 1])
    assert (
        chisquare([counts[k] for k in exact], [SHOTS * float(p) for p in exact.values()]).pvalue
        > 1e-3
    )


def test_a_wrong_result_shows_in_two_layers():
    samples = st.Sampler("4x4").sample(st.Noise(0, 0, 0, q=0.1), 4000, seed=4, rounds="L")
    for layers in (samples.vertices, samples.fluxes):
        assert layers.mean(axis=(0, 2)) == pytest.approx([0.1, 0.18, 0.18, 0.18, 0.1], abs=0.006)
        assert not np.bitwise_xor.reduce(layers, axis=1).any()
    assert samples.x.shape == (4000, 4, 48) and not samples.logical.any()


def toric_memory_in_stim(lattice, rounds, channel, q):
    """Each logical qubit starts entangled with a reference, so that all four loops can be read."""
    n = lattice.n_edges

    def product(pauli, edges, reference=()):
        return "*".join(f"{pauli}{e}" for e in (*edges, *reference))

    checks = [product("Z", star) for star in lattice.vertex_edges] + [
        product("X", ring) for ring in lattice.rings
    ]
    loops = [
        product(p, c, [n + k])
        for p, own in (("Z", lattice.dual_cycles), ("X", lattice.cycles))
        for k, c in enumerate(own)
    ]
    m, lines = len(checks), [f"MPP {' '.join(loops + checks)}"]
    for k in range(rounds + 1):
        lines += [f"{channel} {' '.join(map(str, range(n)))}"] * (k < rounds)
        lines += [f"MPP({q * (k < rounds)}) {' '.join(checks)}"]
        lines += [f"DETECTOR rec[{i - m}] rec[{i - 2 * m}]" for i in range(m)]
    lines += [f"MPP {' '.join(loops)}"]
    lines += [
        f"OBSERVABLE_INCLUDE({k}) rec[{k - 4}] rec[{k - 8 - (rounds + 2) * m}]" for k in range(4)
    ]
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize(
    ("decoder", "name"),
    [(st.MatchingDecoder, "independent"), (st.CorrelatedDecoder, "depolarizing")],
)
def test_the_toric_code_fails_as_often_as_in_stim_with_pymatching(decoder, name):
    code, noise, shots = st.ToricCode("5x5"), st.Noise.named(name, 0.025, q=0.015), 8000
    circuit = toric_memory_in_stim(
        code.lattice, 4, f"PAULI_CHANNEL_1({noise.px}, {noise.py}, {noise.pz})", 0.015
    )
    events, logical = circuit.compile_detector_sampler(seed=5).sample(
        shots, separate_observables=True
    )
    model = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    correlated = {"enable_correlations": decoder is st.CorrelatedDecoder}
    guess = pymatching.Matching.from_detector_error_model(model, **correlated).decode_batch(
        events, **correlated
    )
    theirs = (guess != logical).any(axis=1).mean()

    def ours(code):
        samples = st.Sampler(code).sample(noise, shots, seed=5, rounds=4)
        return (
            (decoder(code, noise).decode(samples.vertices, samples.fluxes) != samples.logical)
            .any(axis=1)
            .mean()
        )

    bar = 4 * (2 * theirs * (1 - theirs) / shots) ** 0.5
    assert ours(code) == pytest.approx(theirs, abs=bar) != ours(code_on("5x5"))
    # Our error model numbers the detectors and observables as that circuit does.
    exported = pymatching.Matching.from_detector_error_model(
        st.error_model(code, noise, rounds=4), **correlated
    )
    assert (exported.decode_batch(events, **correlated) != logical).any(
        axis=1
    ).mean() == pytest.approx(theirs, abs=bar / 2)


@pytest.mark.thorough
@pytest.mark.parametrize("lattice", ["2x2", "4x3", "genus2"])
@pytest.mark.parametrize("pauli", "XY")
def test_the_error_model_lists_each_outcome_of_each_single_fault(lattice, pauli):
    code, p = code_on(lattice), 0.001
    model = st.error_model(code, st.Noise(p * (pauli == "X"), p * (pauli == "Y"), 0))
    listed = Counter()
    for fault in (line for line in model if line.type == "error"):
        flipped = Counter(
            str(target) for target in fault.targets_copy() if not target.is_separator()
        )
        listed[frozenset(name for name, n in flipped.items() if n % 2)] += fault.args_copy()[0] / p
    sampled = Counter()
    for e in range(code.lattice.n_edges):
        shots = st.Sampler(code).measure(x=[e], z=[e] * (pauli == "Y"), shots=2000, seed=e)
        rows, counts = np.unique(
            np.hstack([shots.vertices, shots.fluxes, shots.logical]), axis=0, return_counts=True
        )
        names = [f"D{k}" for k in range(model.num_detectors)] + [
            f"L{k}" for k in range(model.num_observables)
        ]
        sampled.update(
            {
                frozenset(np.compress(row, names).tolist()): n / 2000
                for row, n in zip(rows, counts, strict=True)
            }
        )
    assert listed == pytest.approx(sampled, abs=0.05)


def failures(decoder, lattice, noise, shots, rounds="L"):
    samples = st.Sampler(code_on(lattice)).sample(noise, shots, seed=6, rounds=rounds)
    guess = decoder(code_on(lattice), noise).decode(samples.vertices, samples.fluxes)
    return (guess != samples.logical).any(axis=1)


def test_heralding_helps_and_loses_nothing_by_leaving_edges_out(monkeypatch):
    noise = st.Noise.named("independent", 0.013)
    plain, pruned = (
        failures(d, "6x6", noise, 800).mean() for d in (st.MatchingDecoder, st.HeraldedDecoder)
    )
    monkeypatch.setattr(tuning, "UNLIKELY", 0)
    error_model.detector_graph.cache_clear()
    assert pruned == pytest.approx(failures(st.HeraldedDecoder, "6x6", noise, 800).mean(), abs=0.01)
    error_model.detector_graph.cache_clear()
    assert pruned < 0.6 * plain < 0.12


@pytest.mark.parametrize("decoder", [st.MatchingDecoder, st.HeraldedDecoder, st.CorrelatedDecoder])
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
def test_every_decoder_takes_any_surface_and_noise(decoder, lattice, noise, most):
    assert failures(decoder, lattice, noise, 200, 3).mean() <= most


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s, n: s.sample(n, 1, rounds=0), "1 or more"),
        (lambda s, n: s.sample(n, 1, rounds=2.5), "whole number"),
        (lambda s, n: s.sample(n, 1, rounds="many"), "or L"),
        (lambda s, n: s.sample(n, 1, rounds=10**12), "needs .* TiB"),
        (lambda s, n: st.Sampler("sphere").sample(n, 1, rounds="L"), "no side or distance L"),
        (lambda s, n: s.sample(n.with_q(0.1), 1), "need rounds"),
        (lambda s, n: n.with_q(1.5), "probability"),
        (lambda s, n: s.measure_rounds([[15]]), "as a pair"),
        (lambda s, n: st.Noise.named("1:2", 0.1), "like 1:1:10"),
        (
            lambda s, n: st.MatchingDecoder("2x2", n).decode(
                np.zeros((5, 3, 8)), np.zeros((5, 2, 4))
            ),
            "same layers",
        ),
        (
            lambda s, n: st.MatchingDecoder("2x2", n).decode(
                np.zeros((5, 8, 3)), np.zeros((5, 4, 3))
            ),
            r"R \+ 1",
        ),
        (
            lambda s, n: st.TensorDecoder("2x2", n).decode(
                np.zeros((5, 3, 8)), np.zeros((5, 3, 4))
            ),
            "perfect",
        ),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(st.InputError, match=message):
        call(st.Sampler(code_on("2x2")), st.Noise.named("independent", 0.01))
