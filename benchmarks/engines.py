"""The three engines: against plain NumPy, SciPy and quimb, and on the largest lattices."""

from collections.abc import Callable
from functools import partial
from typing import Any

import cotengra
import numpy as np

import semion_tn as st
from benchmarks.baselines import naive_norm, scipy_headline, stock_contraction
from benchmarks.measure import HEADLINE, Row, claim_seconds, peak_gib, require, seconds, timed


def apply(lattice: str, dtype: str) -> list[Row]:
    """B_p on a vector with no zero in it, against one pass of NumPy over the same memory."""
    code = st.SemionCode(lattice)
    n_qubits = code.lattice.n_edges
    st.State(12, dtype=dtype).apply(st.Operator.x([0]))  # load the kernel
    gib_before = peak_gib()
    vector = np.full(2**n_qubits, 0.6 + 0.8j, dtype)
    state = st.State.from_vector(vector, copy=False)
    repeats = 5 if n_qubits < 27 else 2
    scaling = seconds(partial(np.multiply, vector, 0.999, out=vector), repeats)
    times = [seconds(partial(state.apply, b), repeats) for b in code.plaquette_operators]
    slowest = max(times)
    vectors_held = (peak_gib() - gib_before) * 2**30 / vector.nbytes

    name = f"B_p on {n_qubits} qubits, {dtype}"
    ratio = slowest / scaling
    measured = f"{ratio:.2f}× ({slowest:.3f} s / {scaling:.3f} s)"
    speed = Row(f"{name}: slowest p / NumPy scaling", measured)
    memory = Row(
        f"{name}: peak memory", f"{vectors_held:.3f} vectors", "≤ 1.2", vectors_held <= 1.2
    )
    if dtype != "complex128":
        return [speed, memory]

    rows = [speed._replace(target="≤ 2×", met=ratio <= 2), memory]
    if n_qubits == 24:
        matrix = st.sparse_matrix(code.plaquette_operators[times.index(slowest)], n_qubits)
        by_scipy = seconds(partial(matrix.dot, vector), repeats)
        gain = by_scipy / slowest
        measured = f"{gain:.1f}× ({by_scipy:.3f} s)"
        rows.append(Row(f"{name}: prebuilt CSR product / ours", measured, "≥ 4×", gain >= 4))
    return rows


def against_scipy() -> list[Row]:
    """The headline claims on 24 qubits, against a script that uses SciPy's sparse matrices."""
    ours = claim_seconds("4x2", "statevector")
    by_scipy, plain = timed(lambda: scipy_headline(st.SemionCode("4x2")))

    require(by_scipy.trace == 4 and np.allclose(by_scipy.means, 1), "SciPy's ground space")
    require(np.allclose(np.max(by_scipy.table_1, axis=1), 9 / 16), "SciPy's Table I")
    (s_matrix,) = st.verify("s-matrix", code="4x2").results
    require(np.allclose(by_scipy.s_matrix, s_matrix.computed), "SciPy's S")

    what = "Headline claims on 4x2: SciPy script / statevector"
    measured = f"{plain / ours:.0f}× ({plain:.0f} s / {ours:.1f} s)"
    return [Row(what, measured, "≥ 20×", plain / ours >= 20)]


def against_naive() -> list[Row]:
    """Against a naive network under cotengra's default, with the search on both sides."""
    claim_seconds("2x2", "tensor")  # load the libraries
    small = st.make_engine("4x4", "tensor")
    large = st.make_engine("5x5", "tensor")

    def compare(name: str, reduced: Callable[[], complex], network: st.Network) -> Row:
        our_value, ours = timed(reduced)
        naive_value, naive = timed(lambda: stock_contraction(network, "auto"))
        require(np.allclose(our_value, naive_value), name)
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

    small = st.peps("2x2").make_norm()
    network = st.peps("3x3").make_norm()
    require(np.isclose(by_quimb(small), st.contract(small)), "the norm on 2x2")  # load both
    our_norm, ours = timed(lambda: st.contract(network))
    their_norm, theirs = timed(lambda: by_quimb(network))
    require(np.allclose([our_norm, their_norm], 1), "the norm on 3x3")
    measured = f"{theirs / ours:.0f}× ({theirs:.1f} s / {ours:.3f} s)"
    return [Row("PEPS norm on 3x3: quimb / `contract`", measured, "≥ 100×", theirs / ours >= 100)]


def users_networks() -> list[Row]:
    """Networks on 8x8 that are built in quimb from `peps`. The time includes building them."""
    st.contract(st.peps("2x2").make_norm())

    def norm_and_expectation() -> None:
        state = st.peps("8x8")
        gate = np.diag([1, 2, 3, 10])
        norm = st.contract(state.make_norm())
        mean = st.contract(state.H & state.gate(gate, (0, 100)))
        require(np.allclose([norm, mean], [1, 4]), "the PEPS on 8x8")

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
        measured = f"{took:.2f} s, {peak_gib():.2f} GiB"
        met = took <= 30 and peak_gib() <= 2
        rows.append(Row(f"PEPS on 8x8: {name}", measured, "≤ 30 s, ≤ 2 GiB", met))
    return rows


def reach(
    lattice: str, engine: str, claims: tuple[str, ...], most_seconds: int, most_gib: int
) -> list[Row]:
    """Claims on a large lattice. A limit of 0 is no target."""
    took = claim_seconds(lattice, engine, claims)
    peak = peak_gib()
    met_by_target = {}
    if most_seconds:
        met_by_target[f"≤ {most_seconds} s"] = took <= most_seconds
    if most_gib:
        met_by_target[f"≤ {most_gib} GiB"] = peak <= most_gib
    met = all(met_by_target.values()) if met_by_target else None

    what = "Headline claims" if claims[: len(HEADLINE)] == HEADLINE else f"`{claims[0]}`"
    if len(claims) > len(HEADLINE):
        what += " and all relations"
    name = f"{what} on {lattice} ({st.load_lattice(lattice).n_edges:,} qubits), {engine}"
    return [Row(name, f"{took:.1f} s, {peak:.2f} GiB", ", ".join(met_by_target), met)]


def algebra_growth() -> list[Row]:
    """The cost of ten times the qubits. Peak memory only grows, so the smaller goes first."""
    claims = (*HEADLINE, "stabilizer-relations")
    claim_seconds("2x2", "algebra", claims)
    gib_before = peak_gib()
    small_seconds = claim_seconds("40x25", "algebra", claims)
    small_gib = peak_gib() - gib_before
    large_seconds = claim_seconds("100x100", "algebra", claims)
    large_gib = peak_gib() - gib_before

    time_ratio = large_seconds / small_seconds
    memory_ratio = large_gib / small_gib
    measured = f"{time_ratio:.1f}× time, {memory_ratio:.1f}× memory"
    met = max(time_ratio, memory_ratio) <= 12
    return [Row("Algebra: 30,000 qubits / 3,000", measured, "≤ 12×", met)]


def long_strings() -> list[Row]:
    """Two strings built from Algorithm 1 onwards, and their commutator proved."""

    def cost(length: int) -> float:
        code = st.SemionCode(f"{length // 2}x2")
        path = code.lattice.loops[0][0]
        scalar, took = timed(
            lambda: code.string(path).commutator(code.string(path, chirality=-1)).scalar
        )
        require(scalar == 1, "S⁺ S⁻")
        return took

    short = cost(1000)
    long = cost(10_000)
    return [
        Row(
            "Two strings and their commutator: 10,000 edges / 1,000",
            f"{long / short:.1f}× ({long:.1f} s / {short:.1f} s)",
        )
    ]
