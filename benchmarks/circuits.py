"""The sampler of circuit noise, on one core, at p = 0.001 with R = L."""

import semion_tn as st
from benchmarks.measure import Row, peak_gib, ratio, require, seconds

NOISE = st.Noise.named("circuit", 0.001)


def _seconds_a_shot(size: int, shots: int, noise: st.NoiseModel = NOISE) -> float:
    sampler = st.Sampler(f"{size}x{size}")
    return seconds(lambda: sampler.sample(noise, shots, seed=0, rounds=size), 3) / shots


def against_symft() -> list[Row]:
    """On the exported circuit of 4x4, which symft has already compiled."""
    try:
        import symft
    except ImportError:
        return [Row("Circuit noise on 4x4: ours / symft", "skipped: symft is not installed")]

    circuit, shots = symft.Circuit(st.memory_circuit("4x4", 4, p=NOISE.p).to_stim()), 64
    sampler, found = circuit.compile_sampler(), []
    theirs = seconds(lambda: found.append(sampler.sample_detectors(shots, 0))) / shots
    own = st.Sampler("4x4").sample(NOISE, 10_000, seed=0, rounds=4)
    fired = (own.vertices.sum() + own.fluxes.sum()) / len(own)
    require(abs(found[0].sum() / shots / fired - 1) < 0.3, "symft's mean number of detectors")
    ours = _seconds_a_shot(4, 20_000)
    measured = f"{theirs / ours:,.0f}× ({1 / ours:,.0f} shots/s against {1 / theirs:.1f})"
    return [Row("Circuit noise on 4x4: ours / symft", measured, "≥ 1,000×", theirs / ours >= 1000)]


def growth() -> list[Row]:
    """The cost of each plaquette and round."""
    small, large = (_seconds_a_shot(size, 2**21 // size**3) / size**3 for size in (6, 12))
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
    """Against the fixed circuit at the same p, and against itself on a smaller lattice."""
    ours = st.CircuitNoise(NOISE.p, circuit="adaptive")
    small, large = (_seconds_a_shot(size, 2**20 // size**3, ours) / size**3 for size in (6, 12))
    fixed = _seconds_a_shot(12, 2**20 // 12**3) / 12**3
    return [
        ratio("Sampling 12x12: adaptive circuit / fixed", large, fixed, 1),
        ratio("Adaptive circuit, for each plaquette and round: 12x12 / 6x6", large, small, 2),
    ]


def decoding() -> list[Row]:
    """`heralded` far below the threshold, against drawing the same shots."""
    noise, sampler = st.CircuitNoise(0.0005), st.Sampler("8x8")
    shots, decoder = sampler.sample(noise, 2000, seed=0, rounds=8), st.HeraldedDecoder("8x8", noise)
    ours = seconds(lambda: decoder.decode(shots.vertices, shots.fluxes), 4) / len(shots)
    return [
        ratio("8x8 at p = 0.0005: `heralded` / sampling", ours, _seconds_a_shot(8, 2000, noise), 2)
    ]
