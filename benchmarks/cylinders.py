"""The transfer operator of an infinite cylinder."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import cotengra
import numpy as np
import quimb.tensor as qtn
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.sparse.linalg import LinearOperator, eigs
from threadpoolctl import threadpool_limits

import semion_tn as st
from benchmarks.measure import Row, peak_gib, require, seconds, timed
from semion_tn.cylinders.gates import chosen_gate
from semion_tn.cylinders.rows import Cylinder
from semion_tn.cylinders.strip import Strip, as_model

BETAS: dict[str, Any] = {"beta_x": 0.2, "beta_z": 0.05}
MEMORY = 2 << 30  # bytes, counted as `plan` does
ENTRY_BYTES = 16


class QuimbRow(NamedTuple):
    """One row as quimb's network, with the indices that lead to the rows before and after it."""

    network: Any
    before: list[str]
    after: list[str]


class Product(NamedTuple):
    """A function that multiplies a row with a vector, and the length of that vector."""

    apply: Callable[[np.ndarray], np.ndarray]
    size: int


def _row_of_peps(length: int, beta_x: float, beta_z: float) -> QuimbRow:
    """The second row of `peps` with the gate, and its conjugate."""
    state = st.peps(f"{length}x4")
    gate = expm([[beta_z, beta_x], [beta_x, -beta_z]])
    edges = range(3 * length, 6 * length)
    for edge in edges:
        state.gate_(gate, edge, contract=True)
    ket = qtn.TensorNetwork([state[f"I{edge}"] for edge in edges])
    bonds = [index for index in ket.ind_map if not index.startswith("k")]
    bra = ket.conj().reindex({index: f"{index}*" for index in bonds})
    network = ket & bra

    # The bonds on the lower half of the edges lead to the row before.
    outer = sorted(network.outer_inds(), key=lambda bond: (_edge_of(bond), bond))
    half = len(outer) // 2
    return QuimbRow(network, before=outer[:half], after=outer[half:])


def _edge_of(bond: str) -> int:
    """The edge that a bond of the PEPS is named after."""
    return int(bond.strip("*").split("e")[1])


def _row_of_hexagons(length: int, beta_x: float, beta_z: float) -> QuimbRow:
    """Our own vertex tensors, with one hyper-index for each hexagon in place of the bonds."""
    cylinder = Cylinder(Strip(as_model("semion"), length), chosen_gate(beta_x, beta_z, None))
    up, down = cylinder.vertices() * math.exp(cylinder.log_scale / (2 * length))
    before = [f"b{x}" for x in range(length)]
    after = [f"a{x}" for x in range(length)]
    row = qtn.TensorNetwork()
    for x in range(length):
        row &= qtn.Tensor(up[x], (before[x], before[(x + 1) % length], after[x]))
        row &= qtn.Tensor(down[x], (before[x], after[x - 1], after[x]))
    return QuimbRow(row, before, after)


def _product(row: QuimbRow) -> Product | None:
    """quimb's product with a row, with its order already found. None if it does not fit."""
    shape = [row.network.ind_size(index) for index in row.before]
    size = math.prod(shape)
    if ENTRY_BYTES * size > MEMORY:
        return None

    def with_vector(vector: np.ndarray) -> Any:
        return row.network & qtn.Tensor(vector.reshape(shape), row.before)

    search = cotengra.HyperOptimizer(
        methods="greedy", max_repeats=128, minimize="combo", reconf_opts={}, parallel=False
    )
    tree = with_vector(np.zeros(shape)).contraction_tree(search, output_inds=row.after)
    if 2 * ENTRY_BYTES * tree.peak_size() > MEMORY:
        return None

    def apply(vector: np.ndarray) -> np.ndarray:
        return with_vector(vector).contract(output_inds=row.after, optimize=tree).data.ravel()

    return Product(apply, size)


def _largest(build: Callable[..., QuimbRow], length: int) -> tuple[int, Product]:
    """The last circumference from `length` on at which quimb's product fits, and that product."""
    product = _product(build(length, **BETAS))
    assert product is not None
    while True:
        wider = _product(build(length + 1, **BETAS))
        if wider is None:
            return length, product
        length += 1
        product = wider


def _random(size: int) -> np.ndarray:
    """A complex vector, which is the same in every call."""
    return np.random.default_rng(0).normal(size=2 * size).view(complex)


def _growth_of_peps(length: int, beta_x: float, beta_z: float) -> float:
    """The largest eigenvalue of a row of the PEPS, by ARPACK."""
    product = _product(_row_of_peps(length, beta_x, beta_z))
    assert product is not None
    row = LinearOperator((product.size, product.size), product.apply, dtype=complex)
    (largest,) = eigs(row, 1, v0=_random(product.size), return_eigenvectors=False)
    return float(abs(largest))


def _ratio(length: int, theirs: Product) -> tuple[float, str]:
    """How many times faster our product is than quimb's, and the two times as text.

    Ours is the operator on all 4^L numbers, which costs four times as much as one sector.
    """
    ours = st.transfer_operator(length, **BETAS)
    our_vector = _random(4**length)
    their_vector = _random(theirs.size)
    with threadpool_limits(1):
        quick = seconds(lambda: ours @ our_vector, repeats=5)
        plain = seconds(lambda: theirs.apply(their_vector), repeats=3)
    return plain / quick, f"({plain:.2g} s / {quick * 1e3:.3g} ms)"


def against_peps() -> list[Row]:
    """One product with a vector, against quimb on a row of the PEPS."""
    growth = _growth_of_peps(2, **BETAS) / _growth_of_peps(2, 0, 0)
    (expected,) = st.transfer(2, **BETAS).points
    require(abs(growth - (expected.growth or 0)) < 1e-8, "the growth by a row of the PEPS")
    length, theirs = _largest(_row_of_peps, 2)
    ratio, times = _ratio(length, theirs)
    what = f"Row of circumference {length}: quimb on the PEPS / ours"
    to_two_digits = float(f"{ratio:.2g}")
    return [Row(what, f"{to_two_digits:,.0f}× {times}", "≥ 20×", ratio >= 20)]


def against_hyper_indices() -> list[Row]:
    """The same, with quimb given our own reduction of the row."""
    length, theirs = _largest(_row_of_hexagons, 10)
    ours = st.transfer_operator(length, **BETAS)
    vector = _random(theirs.size)
    require(np.allclose(ours @ vector, theirs.apply(vector)), "the product with a row")
    ratio, times = _ratio(length, theirs)
    what = f"Row of circumference {length}: quimb on our reduced tensors / ours"
    return [Row(what, f"{ratio:.1f}× {times}")]


def point(beta_x: float, beta_z: float) -> list[Row]:
    """All that `transfer` finds at circumference 10."""
    st.transfer(2)  # load the kernels
    start = time.process_time()
    scan, took = timed(lambda: st.transfer(10, beta_x=beta_x, beta_z=beta_z))
    cpu = time.process_time() - start
    (result,) = scan.points
    require(result.growth and result.correlation_length, "the point has no numbers")
    return [
        Row(
            f"Circumference 10 at β_x = {beta_x}, β_z = {beta_z}, all 16 sectors",
            f"{took:.0f} s ({cpu:.0f} s of CPU), {peak_gib():.2f} GiB",
            "≤ 60 s, ≤ 2 GiB",
            took <= 60 and peak_gib() <= 2,
        )
    ]


def critical_point() -> list[Row]:
    """Where the flux's length over the circumference is the same for 8 and 10, at β_x = 0."""

    def difference(beta_z: float) -> float:
        points = st.transfer([8, 10], beta_z=beta_z).points
        narrow, wide = ((p.anyon_lengths["s+s-"] or math.nan) / p.circumference for p in points)
        return wide - narrow

    crossing = brentq(difference, 0.13, 0.145, xtol=1e-7)
    off = abs(crossing / (math.log(3) / 8) - 1)
    measured = f"β_z = {crossing:.6f}, {off:.3%} from ln 3 / 8"
    return [Row("Crossing of circumferences 8 and 10", measured, "≤ 1%", off <= 0.01)]
