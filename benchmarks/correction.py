"""The sampler and the decoders, on one core, with independent noise at p = 0.048."""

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

NOISE = st.Noise.named("independent", 0.048)


def _sampling(size: int, shots: int) -> float:
    sampler = st.Sampler(f"{size}x{size}")
    return seconds(lambda: sampler.sample(NOISE, shots, seed=0), 3) / shots


def sampler() -> list[Row]:
    """Against the same method in NumPy, and against itself on a lattice ten times the size."""
    plain_sampler, rng = NumpySampler(st.SemionCode("5x5")), np.random.default_rng(0)
    fluxes: list[int] = []
    plain = (
        seconds(
            lambda: fluxes.extend(
                sum(b >= 0 for b in plain_sampler.shot(NOISE.p, rng)) for _ in range(2000)
            ),
            3,
        )
        / 2000
    )
    expected = st.Sampler("5x5").sample(NOISE, 50_000, seed=0).fluxes.sum(axis=1).mean()
    require(abs(np.mean(fluxes) - expected) < 0.2, "the NumPy sampler's mean number of fluxes")
    ours = _sampling(5, 50_000)
    small, large = _sampling(10, 20_000) / 300, _sampling(32, 2000) / 3072
    gain = f"{plain / ours:.0f}× ({1 / ours:,.0f} shots/s against {1 / plain:,.0f})"
    growth = f"{large / small:.2f}× ({large * 1e9:.0f} ns / {small * 1e9:.0f} ns)"
    return [
        Row("Sampling at 5x5: NumPy / ours", gain, "≥ 20×", plain / ours >= 20),
        Row("Sampling, cost per qubit: 32x32 / 10x10", growth, "≤ 1.5×", large / small <= 1.5),
    ]


def heralded(size: int) -> list[Row]:
    """Against building one weighted graph for each shot and decoding its fluxes."""
    code = st.SemionCode(f"{size}x{size}")
    geo, shots = geometry(code), st.Sampler(code).sample(NOISE, 1000, seed=0)
    decoder, checks = st.HeraldedDecoder(code, NOISE), incidence(geo.edge_plaquettes)
    cycles = csc_matrix(geo.cycles >> np.arange(2)[:, None] & 1, dtype=np.uint8)
    weights = np.random.default_rng(0).uniform(1, 3, code.lattice.n_edges)

    def bare_matching() -> None:
        for fluxes in shots.fluxes:
            Matching.from_check_matrix(checks, weights, faults_matrix=cycles).decode(fluxes)

    ours, bare = (
        seconds(lambda: decoder.decode(shots.vertices, shots.fluxes), 3),
        seconds(bare_matching, 3),
    )
    measured = f"{ours / bare:.2f}× ({ours:.2f} ms / {bare:.2f} ms)"
    return [
        Row(
            f"Heralded at {size}x{size}: ours / bare PyMatching", measured, "≤ 3×", ours / bare <= 3
        )
    ]


def _tensor_decoding(code: st.SemionCode, shots: st.Samples) -> float:
    decoder = st.TensorDecoder(code, NOISE)
    decoder.decode(shots.vertices[:1], shots.fluxes[:1])
    return seconds(lambda: decoder.decode(shots.vertices[1:], shots.fluxes[1:])) / (len(shots) - 1)


def tensor_decoder() -> list[Row]:
    """Against cotengra's quickest search and contraction of one network for each shot."""
    code = st.SemionCode("5x5")
    shots = st.Sampler(code).sample(NOISE, 1000, seed=0)
    ours = _tensor_decoding(code, shots)
    likelihood = Likelihood(NOISE.fault_sites(code, None), st.Budget())
    matched = Matcher(geometry(code).edge_vertices).match(shots.vertices[:200])
    networks = [
        likelihood.network(*shot).unpacked() for shot in zip(matched, shots.fluxes, strict=False)
    ]
    plain = seconds(lambda: [stock_contraction(network, "greedy") for network in networks]) / 200
    measured = f"{plain / ours:.1f}× ({plain * 1e3:.1f} ms / {ours * 1e3:.2f} ms)"
    return [
        Row(
            "Tensor decoder at 5x5: search for each shot / ours",
            measured,
            "≥ 5×",
            plain / ours >= 5,
        )
    ]


def large_tensor_decoder() -> list[Row]:
    """A hundred shots at 8x8, with the default budget."""
    code = st.SemionCode("8x8")
    took = _tensor_decoding(code, st.Sampler(code).sample(NOISE, 101, seed=0))
    return [
        Row(
            "Tensor decoder at 8x8",
            f"{took:.2f} s a shot, {peak_gib():.2f} GiB",
            "≤ 4 GiB",
            peak_gib() <= 4,
        )
    ]


def rounds(size: int) -> list[Row]:
    """R = L rounds with q = p, against one perfect round, near the threshold of a memory."""
    noise, sampler = st.Noise.named("independent", 0.017), st.Sampler(f"{size}x{size}")
    shots = 2**21 // size**3
    many = seconds(lambda: sampler.sample(noise, shots, seed=0, rounds=size), 5)
    one = seconds(lambda: sampler.sample(noise, shots * size, seed=0), 5)
    each = 1e9 / (3 * shots * size**3)
    measured = f"{many / one:.2f}× ({many * each:.0f} ns / {one * each:.0f} ns)"
    name = f"Sampling {size}x{size}, for each qubit and round: {size} rounds / one perfect round"
    return [Row(name, measured, "≤ 1.5×", many / one <= 1.5)]


def heralded_in_time(size: int) -> list[Row]:
    """At a tenth of the threshold, against building the weighted graph of fluxes for each shot."""
    code, noise = st.SemionCode(f"{size}x{size}"), st.Noise.named("independent", 0.0017)
    shots = st.Sampler(code).sample(noise, 300, seed=0, rounds=size)
    graph = detector_graph(noise.fault_sites(code, size)).fluxes
    masks = graph.classes
    checks, cycles = (
        incidence(graph.ends),
        csc_matrix(masks >> np.arange(2)[:, None] & 1, dtype=np.uint8),
    )
    weights, decoder = (
        np.random.default_rng(0).uniform(4, 7, len(masks)),
        st.HeraldedDecoder(code, noise),
    )

    def bare_matching() -> None:
        for fluxes in shots.fluxes:
            Matching.from_check_matrix(checks, weights, faults_matrix=cycles).decode(fluxes.ravel())

    ours, bare = (
        seconds(lambda: decoder.decode(shots.vertices, shots.fluxes), 3),
        seconds(bare_matching, 2),
    )
    measured = f"{bare / ours:.1f}× ({bare / 0.3:.2f} ms / {ours / 0.3:.2f} ms)"
    name = f"Heralded, {size} rounds of {size}x{size} at p = 0.0017: bare PyMatching / ours"
    return [Row(name, measured, "≥ 5×", bare / ours >= 5)]


def other_noises() -> list[Row]:
    """Unequal rates of the same mean, cylinders, and rotations."""

    def a_shot(lattice: str, noise: st.NoiseModel, shots: int, decodes: bool = False) -> float:
        code = st.SemionCode(lattice)
        sampler, decoder = st.Sampler(code), st.HeraldedDecoder(code, noise)

        def work() -> None:
            found = sampler.sample(noise, shots, seed=0, rounds=4)
            if decodes:
                decoder.decode(found.vertices, found.fluxes)

        work()  # builds the tables
        return seconds(work) / shots

    x, z, wrong = np.random.default_rng(0).uniform(0, 2, (3, 300))
    unequal, equal = (
        st.QubitNoise(0.01, x=x, z=z, measurement=wrong),
        st.Noise(0.01, 0, 0.01, q=0.01),
    )
    rows = []
    for what, shots, decodes in (
        ("Sampling 4 rounds of", 5000, False),
        ("Sampling and decoding 4 rounds of", 500, True),
    ):
        cases = ("10x10", equal), ("10x10", unequal), ("cylinder10x10", equal)
        # In turn, so that a slow spell of the machine hits all three.
        plain, uneven, flat = np.min(
            [[a_shot(a, b, shots, decodes) for a, b in cases] for _ in range(4)], axis=0
        )
        rows += [
            ratio(f"{what} 10x10: unequal rates / equal", uneven, plain, 1.2),
            ratio(f"{what} cylinder10x10 / 10x10", flat, plain, 1.3),
        ]
    sampler, rotation = st.Sampler("8x8"), st.Noise.named("z-rotation", 0.05)
    speed = 3 / seconds(lambda: sampler.sample(rotation, 3, seed=0), 4)
    return [*rows, Row("Rotations on 8x8", f"{speed:.1f} shots/s", "≥ 3", speed >= 3)]
