"""The three engines."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import semion_tn as st
from benchmarks.baselines import naive_norm, scipy_headline, stock_contraction
from benchmarks.measure import HEADLINE, Row, claim_seconds, peak_gib, require, seconds


def apply(lattice: str, dtype: str) -> list[Row]:
    """B_p on a vector with no zero in it, against one pass of NumPy over the same memory."""
    code = st.SemionCode(lattice)
    n = code.lattice.n_edges
    st.State(12, dtype=dtype).apply(st.Operator.x([0]))  # load the kernel
    before = peak_gib()
    vector = np.full(2**n, 0.6 + 0.8j, dtype)
    state = st.State.from_vector(vector, copy=False)
    repeats = 5 if n < 27 else 2
    scaling = seconds(partial(np.multiply, vector, 0.999, out=vector), repeats)
    times = [seconds(partial(state.apply, b), repeats) for b in code.plaquette_operators]
    ratio, held = max(times) / scaling, (peak_gib() - before) * 2**30 / vector.nbytes
    name = f"B_p on {n} qubits, {dtype}"
    timing = f"{ratio:.2f}× ({max(times):.3f} s / {scaling:.3f} s)"
    targeted = dtype == "complex128"
    rows = [
        Row(
            f"{name}: slowest p / NumPy scaling",
            timing,
            *(("≤ 2×", ratio <= 2) if targeted else ("", None)),
        ),
        Row(f"{name}: peak memory", f"{held:.3f} vectors", "≤ 1.2", held <= 1.2),
    ]
    if n == 24 and targeted:
        slowest = code.plaquette_operators[int(np.argmax(times))]
        product = seconds(partial(st.sparse_matrix(slowest, n).dot, vector), repeats)
        gain = product / max(times)
        rows.append(
            Row(
                f"{name}: prebuilt CSR product / ours",
                f"{gain:.1f}× ({product:.3f} s)",
                "≥ 4×",
                gain >= 4,
            )
        )
    return rows


def against_scipy() -> list[Row]:
    """The headline claims on 24 qubits."""
    ours, start = claim_seconds("4x2", "statevector"), time.perf_counter()
    found = scipy_headline(st.SemionCode("4x2"))
    plain = time.perf_counter() - start
    require(found["trace"] == 4 and np.allclose(found["means"], 1), "SciPy's ground space")
    require(np.allclose(np.max(found["table"], axis=1), 9 / 16), "SciPy's Table I")
    require(
        np.allclose(found["s"], st.verify("s-matrix", lattice="4x2").results[0].computed),
        "SciPy's S",
    )
    measured = f"{plain / ours:.0f}× ({plain:.0f} s / {ours:.1f} s)"
    return [
        Row(
            "Headline claims on 4x2: SciPy script / statevector",
            measured,
            "≥ 20×",
            plain / ours >= 20,
        )
    ]


def against_naive() -> list[Row]:
    """Against a naive network under cotengra's default, with the search on both sides."""
    claim_seconds("2x2", "tensor")
    small, large = (st.make_engine(name, "tensor") for name in ("4x4", "5x5"))

    def compare(name: str, reduced: Callable[[], complex], network: st.Network) -> Row:
        values: list[Any] = []
        ours = seconds(lambda: values.append(reduced()))
        naive = seconds(lambda: values.append(stock_contraction(network, "auto")))
        require(np.allclose(*values), name)
        measured = f"{naive / ours:.0f}× ({naive:.1f} s / {ours:.3f} s)"
        return Row(f"{name}: naive network / tensor", measured, "≥ 20×", naive / ours >= 20)

    return [
        compare("Norm on 4x4", lambda: small.matrix(st.Operator())[0, 0], naive_norm(small.code)),
        compare("Trace on 5x5", large.dimension, st.trace_network(large.code)),
    ]


def reach(
    lattice: str, engine: str, claims: tuple[str, ...], most_seconds: int, most_gib: int
) -> list[Row]:
    """Claims on a large lattice. A limit of 0 is no target."""
    took, peak = claim_seconds(lattice, engine, claims), peak_gib()
    limits = {f"≤ {most_seconds} s": (most_seconds, took), f"≤ {most_gib} GiB": (most_gib, peak)}
    met = {text: value <= limit for text, (limit, value) in limits.items() if limit}
    what = "Headline claims" if claims[:4] == HEADLINE else f"`{claims[0]}`"
    what += " and all relations" * (len(claims) > 4)
    name = f"{what} on {lattice} ({st.load_lattice(lattice).n_edges:,} qubits), {engine}"
    return [
        Row(
            name,
            f"{took:.1f} s, {peak:.2f} GiB",
            ", ".join(met),
            all(met.values()) if met else None,
        )
    ]


def algebra_growth() -> list[Row]:
    """Ten times the qubits. Peak memory only grows, so the smaller lattice goes first."""
    claims = (*HEADLINE, "stabilizer-relations")
    claim_seconds("2x2", "algebra", claims)
    before = peak_gib()
    small, large = (
        (claim_seconds(name, "algebra", claims), peak_gib() - before)
        for name in ("40x25", "100x100")
    )
    time_ratio, memory_ratio = large[0] / small[0], large[1] / small[1]
    measured = f"{time_ratio:.1f}× time, {memory_ratio:.1f}× memory"
    return [
        Row(
            "Algebra: 30,000 qubits / 3,000", measured, "≤ 12×", max(time_ratio, memory_ratio) <= 12
        )
    ]


def long_strings() -> list[Row]:
    """Two strings built from Algorithm 1 onwards, and their commutator proved."""

    def cost(length: int) -> float:
        code = st.SemionCode(f"{length // 2}x2")
        path, start = code.lattice.loops[0][0], time.perf_counter()
        require(code.string(path).commutator(code.string(path, chirality=-1)).scalar == 1, "S⁺ S⁻")
        return time.perf_counter() - start

    short, long = cost(1000), cost(10_000)
    return [
        Row(
            "Two strings and their commutator: 10,000 edges / 1,000",
            f"{long / short:.1f}× ({long:.1f} s / {short:.1f} s)",
        )
    ]
