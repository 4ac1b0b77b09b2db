"""The sampler and the decoders, on one core. The usual noise is independent, at p = 0.048."""

import numpy as np
from pymatching import Matching
from scipy.sparse import csc_matrix

import semion_tn as st
from benchmarks.baselines import NumpySampler, stock_contraction
from benchmarks.measure import Row, peak_gib, ratio, require, seconds
from semion_tn.decoding.error_model import detector_graph
from semion_tn.decoding.graph import Matcher, incidence
from semion_tn.decoding.likelihood import Likelihood
from semion_tn.sampling.geometry import geometry
from semion_tn.support.arrays import Floats, Ints

NOISE = st.Noise.named("independent", 0.048)


def sampler() -> list[Row]:
    """Against the same method in NumPy, and against itself on a lattice ten times the size."""
    in_numpy = _seconds_to_sample_in_numpy()
    ours = _seconds_to_sample("5x5", 50_000)
    gain = in_numpy / ours
    speeds = f"{gain:.0f}× ({1 / ours:,.0f} shots/s against {1 / in_numpy:,.0f})"

    small = _seconds_to_sample("10x10", 20_000) / 300  # for each qubit
    large = _seconds_to_sample("32x32", 2000) / 3072
    growth = f"{large / small:.2f}× ({large * 1e9:.0f} ns / {small * 1e9:.0f} ns)"
    return [
        Row("Sampling at 5x5: NumPy / ours", speeds, "≥ 20×", gain >= 20),
        Row("Sampling, cost per qubit: 32x32 / 10x10", growth, "≤ 1.5×", large / small <= 1.5),
    ]


def _seconds_to_sample(lattice: str, shots: int) -> float:
    """The time for each shot."""
    our_sampler = st.Sampler(lattice)
    return seconds(lambda: our_sampler.sample(NOISE, shots, seed=0), repeats=3) / shots


def _seconds_to_sample_in_numpy() -> float:
    """The baseline's time for each shot on 5x5. It must leave as many fluxes as we do."""
    shots = 2000
    baseline = NumpySampler(st.SemionCode("5x5"))
    rng = np.random.default_rng(0)
    flux_counts: list[int] = []

    def sample() -> None:
        for _ in range(shots):
            flux_counts.append(sum(bit >= 0 for bit in baseline.shot(NOISE.p, rng)))

    each = seconds(sample, repeats=3) / shots
    expected = st.Sampler("5x5").sample(NOISE, 50_000, seed=0).fluxes.sum(axis=1).mean()
    require(abs(np.mean(flux_counts) - expected) < 0.2, "the NumPy sampler's mean number of fluxes")
    return each


def heralded(size: int) -> list[Row]:
    """Against building one weighted graph for each shot and decoding its fluxes."""
    code = st.SemionCode(f"{size}x{size}")
    shots = st.Sampler(code).sample(NOISE, 1000, seed=0)
    ours = _seconds_to_decode(st.HeraldedDecoder(code, NOISE), shots, repeats=3)

    geo = geometry(code)
    weights = np.random.default_rng(0).uniform(1, 3, code.lattice.n_edges)
    bare = _seconds_of_bare_matching(geo.edge_plaquettes, geo.cycles, weights, shots, repeats=3)

    what = f"Heralded at {size}x{size}: ours / bare PyMatching"
    measured = f"{ours / bare:.2f}× ({ours * 1e3:.2f} ms / {bare * 1e3:.2f} ms)"
    return [Row(what, measured, "≤ 3×", ours / bare <= 3)]


def heralded_in_time(size: int) -> list[Row]:
    """At a tenth of the threshold, against building the weighted graph of fluxes for each shot."""
    code = st.SemionCode(f"{size}x{size}")
    noise = st.Noise.named("independent", 0.0017)
    shots = st.Sampler(code).sample(noise, 300, seed=0, rounds=size)
    ours = _seconds_to_decode(st.HeraldedDecoder(code, noise), shots, repeats=3)

    graph = detector_graph(noise.fault_sites(code, size)).fluxes
    weights = np.random.default_rng(0).uniform(4, 7, len(graph.ends))
    bare = _seconds_of_bare_matching(graph.ends, graph.classes, weights, shots, repeats=2)

    what = f"Heralded, {size} rounds of {size}x{size} at p = 0.0017: bare PyMatching / ours"
    measured = f"{bare / ours:.1f}× ({bare * 1e3:.2f} ms / {ours * 1e3:.2f} ms)"
    return [Row(what, measured, "≥ 5×", bare / ours >= 5)]


def _seconds_to_decode(decoder: st.Decoder, shots: st.Samples, repeats: int = 1) -> float:
    """The time for each shot."""
    return seconds(lambda: decoder.decode(shots.vertices, shots.fluxes), repeats) / len(shots)


def _seconds_of_bare_matching(
    ends: Ints, classes: Ints, weights: Floats, shots: st.Samples, repeats: int
) -> float:
    """PyMatching's time for each shot, to build a graph of a torus's fluxes and match on it."""
    checks = incidence(ends)
    bits_of_classes = (classes >> np.arange(2)[:, None]) & 1  # [bit, edge]
    observables = csc_matrix(bits_of_classes, dtype=np.uint8)

    def match_each_shot() -> None:
        for fluxes in shots.fluxes:
            matching = Matching.from_check_matrix(checks, weights, faults_matrix=observables)
            matching.decode(fluxes.ravel())

    return seconds(match_each_shot, repeats) / len(shots)


def tensor_decoder() -> list[Row]:
    """Against cotengra's quickest search and contraction of one network for each shot."""
    code = st.SemionCode("5x5")
    shots = st.Sampler(code).sample(NOISE, 1000, seed=0)
    ours = _seconds_of_tensor_decoder(code, shots)
    searching = _seconds_with_a_search(code, shots[:200])

    what = "Tensor decoder at 5x5: search for each shot / ours"
    measured = f"{searching / ours:.1f}× ({searching * 1e3:.1f} ms / {ours * 1e3:.2f} ms)"
    return [Row(what, measured, "≥ 5×", searching / ours >= 5)]


def large_tensor_decoder() -> list[Row]:
    """A hundred shots at 8x8, with the default budget."""
    code = st.SemionCode("8x8")
    each = _seconds_of_tensor_decoder(code, st.Sampler(code).sample(NOISE, 101, seed=0))
    measured = f"{each:.2f} s a shot, {peak_gib():.2f} GiB"
    return [Row("Tensor decoder at 8x8", measured, "≤ 4 GiB", peak_gib() <= 4)]


def _seconds_of_tensor_decoder(code: st.SemionCode, shots: st.Samples) -> float:
    """The time for each shot after the first, which loads the kernels."""
    decoder = st.TensorDecoder(code, NOISE)
    decoder.decode(shots.vertices[:1], shots.fluxes[:1])
    return _seconds_to_decode(decoder, shots[1:])


def _seconds_with_a_search(code: st.SemionCode, shots: st.Samples) -> float:
    """cotengra's time for each shot, on the networks that the tensor decoder contracts."""
    likelihood = Likelihood(NOISE.fault_sites(code, None), st.Budget())
    x_errors = Matcher(geometry(code).edge_vertices).match(shots.vertices)
    networks = []
    for x_error, fluxes in zip(x_errors, shots.fluxes, strict=True):
        networks.append(likelihood.network(x_error, fluxes).unpacked())

    def contract_each() -> None:
        for network in networks:
            stock_contraction(network, "greedy")

    return seconds(contract_each) / len(networks)


def rounds(size: int) -> list[Row]:
    """R = L rounds with q = p, against one perfect round, near the threshold of a memory."""
    noise = st.Noise.named("independent", 0.017)
    our_sampler = st.Sampler(f"{size}x{size}")
    shots = 2**21 // size**3
    qubit_rounds = shots * size * 3 * size**2  # the same number in both

    many = seconds(lambda: our_sampler.sample(noise, shots, seed=0, rounds=size), 5) / qubit_rounds
    one = seconds(lambda: our_sampler.sample(noise, shots * size, seed=0), 5) / qubit_rounds

    what = f"Sampling {size}x{size}, for each qubit and round: {size} rounds / one perfect round"
    measured = f"{many / one:.2f}× ({many * 1e9:.0f} ns / {one * 1e9:.0f} ns)"
    return [Row(what, measured, "≤ 1.5×", many / one <= 1.5)]


def other_noises() -> list[Row]:
    """Unequal rates of the same mean, cylinders, and rotations."""
    return [
        *_against_equal_rates_on_a_torus("Sampling", shots=5000, decodes=False),
        *_against_equal_rates_on_a_torus("Sampling and decoding", shots=500, decodes=True),
        _rotations(),
    ]


def _against_equal_rates_on_a_torus(work: str, *, shots: int, decodes: bool) -> list[Row]:
    """The cost of unequal rates, and that of a cylinder."""
    x, z, measurement = np.random.default_rng(0).uniform(0, 2, (3, 300))
    unequal = st.QubitNoise(0.01, x=x, z=z, measurement=measurement)
    equal = st.Noise(0.01, 0, 0.01, q=0.01)
    cases = [("10x10", equal), ("10x10", unequal), ("cylinder10x10", equal)]

    times = []
    for _ in range(4):  # the cases take turns, so that a slow spell of the machine hits all three
        times.append([_seconds_of_memory(*case, shots, decodes=decodes) for case in cases])
    on_torus, with_unequal_rates, on_cylinder = np.min(times, axis=0)
    return [
        ratio(
            f"{work} 4 rounds of 10x10: unequal rates / equal", with_unequal_rates, on_torus, 1.2
        ),
        ratio(f"{work} 4 rounds of cylinder10x10 / 10x10", on_cylinder, on_torus, 1.3),
    ]


def _seconds_of_memory(lattice: str, noise: st.NoiseModel, shots: int, *, decodes: bool) -> float:
    """The time for each shot of four rounds."""
    code = st.SemionCode(lattice)
    our_sampler = st.Sampler(code)
    decoder = st.HeraldedDecoder(code, noise)

    def run() -> None:
        samples = our_sampler.sample(noise, shots, seed=0, rounds=4)
        if decodes:
            decoder.decode(samples.vertices, samples.fluxes)

    run()  # builds the tables
    return seconds(run) / shots


def _rotations() -> Row:
    our_sampler = st.Sampler("8x8")
    noise = st.Noise.named("z-rotation", 0.05)
    speed = 3 / seconds(lambda: our_sampler.sample(noise, 3, seed=0), repeats=4)
    return Row("Rotations on 8x8", f"{speed:.1f} shots/s", "≥ 3", speed >= 3)
