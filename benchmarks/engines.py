"""The three engines."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import cotengra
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
        np.allclose(found["s"], st.verify("s-matrix", code="4x2").results[0].computed),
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


def against_quimb() -> list[Row]:
    """The norm of the PEPS, as a user builds it, against quimb's simplification and contraction."""
    search = partial(cotengra.RandomGreedyOptimizer, max_repeats=128, parallel=False, seed=0)

    def by_quimb(network: Any) -> complex:
        return network.full_simplify(output_inds=()).contract(output_inds=(), optimize=search())

    small, network = (st.peps(name).make_norm() for name in ("2x2", "3x3"))
    require(np.isclose(by_quimb(small), st.contract(small)), "the norm on 2x2")  # load both
    values: list[complex] = []
    ours = seconds(lambda: values.append(st.contract(network)))
    theirs = seconds(lambda: values.append(by_quimb(network)))
    require(np.allclose(values, 1), "the norm on 3x3")
    measured = f"{theirs / ours:.0f}× ({theirs:.1f} s / {ours:.3f} s)"
    return [Row("PEPS norm on 3x3: quimb / `contract`", measured, "≥ 100×", theirs / ours >= 100)]


def users_networks() -> list[Row]:
    """Networks on 8x8 that are built in quimb from `peps`. The time includes building them."""
    st.contract(st.peps("2x2").make_norm())

    def norm_and_expectation() -> None:
        state, gate = st.peps("8x8"), np.diag([1, 2, 3, 10])
        values = st.contract(state.make_norm()), st.contract(state.H & state.gate(gate, (0, 100)))
        require(np.allclose(values, (1, 4)), "the PEPS on 8x8")

    def deformed_norm() -> None:
        state = st.peps("8x8")
        for site in state.sites:
            state.gate_(np.diag(np.exp([0.11, -0.11])), site, contract=True)
        require(st.contract(state.make_norm()) > 1, "the deformed PEPS")

    rows = []
    for name, work in (
        ("norm and a two-qubit expectation", norm_and_expectation),
        ("norm with exp(βσᶻ) on each qubit", deformed_norm),
    ):
        took = seconds(work)
        measured, met = f"{took:.2f} s, {peak_gib():.2f} GiB", took <= 30 and peak_gib() <= 2
        rows.append(Row(f"PEPS on 8x8: {name}", measured, "≤ 30 s, ≤ 2 GiB", met))
    return rows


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
