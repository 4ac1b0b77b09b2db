"""The sampler of circuit noise, on one core, at p = 0.001 with R = L."""

import semion_tn as st
from benchmarks.measure import Row, peak_gib, ratio, require, seconds, timed

NOISE = st.Noise.named("circuit", 0.001)


def _seconds_a_shot(size: int, shots: int, noise: st.NoiseModel = NOISE) -> float:
    """The time to sample one shot of `size` rounds, on the torus with that side."""
    sampler = st.Sampler(f"{size}x{size}")
    return seconds(lambda: sampler.sample(noise, shots, seed=0, rounds=size), repeats=3) / shots


def _seconds_a_plaquette(size: int, total: int, noise: st.NoiseModel = NOISE) -> float:
    """The time for each plaquette and round, in a run that has about `total` of them."""
    in_one_shot = size**3
    return _seconds_a_shot(size, total // in_one_shot, noise) / in_one_shot


def against_symft() -> list[Row]:
    """Shots a second, against symft on the exported circuit of 4x4, which it has compiled."""
    what = "Circuit noise on 4x4: ours / symft"
    try:
        import symft
    except ImportError:
        return [Row(what, "skipped: symft is not installed")]

    shots = 64
    circuit = symft.Circuit(st.memory_circuit("4x4", 4, p=NOISE.p).to_stim())
    sampler = circuit.compile_sampler()
    detectors, took = timed(lambda: sampler.sample_detectors(shots, 0))
    theirs = took / shots

    samples = st.Sampler("4x4").sample(NOISE, 10_000, seed=0, rounds=4)
    our_mean = (samples.vertices.sum() + samples.fluxes.sum()) / len(samples)
    their_mean = detectors.sum() / shots
    require(abs(their_mean / our_mean - 1) < 0.3, "symft's mean number of detectors")

    ours = _seconds_a_shot(4, 20_000)
    measured = f"{theirs / ours:,.0f}× ({1 / ours:,.0f} shots/s against {1 / theirs:.1f})"
    return [Row(what, measured, "≥ 1,000×", theirs / ours >= 1000)]


def growth() -> list[Row]:
    """How the cost of each plaquette and round grows with the lattice."""
    small = _seconds_a_plaquette(6, total=2**21)
    large = _seconds_a_plaquette(12, total=2**21)
    times = f"{large * 1e6:.2f} µs / {small * 1e6:.2f} µs"
    return [
        Row(
            "Circuit noise, for each plaquette and round: 12x12 / 6x6",
            f"{large / small:.2f}× ({times}), {peak_gib():.2f} GiB",
            "≤ 2×, ≤ 2 GiB",
            large / small <= 2 and peak_gib() <= 2,
        )
    ]


def adaptive() -> list[Row]:
    """The adaptive circuit, against the fixed one and against itself on a smaller lattice."""
    noise = st.CircuitNoise(NOISE.p, circuit="adaptive")
    small = _seconds_a_plaquette(6, total=2**20, noise=noise)
    large = _seconds_a_plaquette(12, total=2**20, noise=noise)
    fixed = _seconds_a_plaquette(12, total=2**20)
    return [
        ratio("Sampling 12x12: adaptive circuit / fixed", large, fixed, 1),
        ratio("Adaptive circuit, for each plaquette and round: 12x12 / 6x6", large, small, 2),
    ]


def decoding() -> list[Row]:
    """`heralded` far below the threshold, against drawing the same shots."""
    noise = st.CircuitNoise(0.0005)
    shots = 2000
    samples = st.Sampler("8x8").sample(noise, shots, seed=0, rounds=8)
    decoder = st.HeraldedDecoder("8x8", noise)
    to_decode = seconds(lambda: decoder.decode(samples.vertices, samples.fluxes), repeats=4) / shots
    to_sample = _seconds_a_shot(8, shots, noise)
    return [ratio("8x8 at p = 0.0005: `heralded` / sampling", to_decode, to_sample, 2)]
