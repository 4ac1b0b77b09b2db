"""The transfer operator of an infinite cylinder."""

import math
import time
from collections.abc import Callable
from typing import Any

import cotengra
import numpy as np
import quimb.tensor as qtn
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.sparse.linalg import LinearOperator, eigs
from threadpoolctl import threadpool_limits

import semion_tn as st
from benchmarks.measure import Row, peak_gib, require, seconds
from semion_tn.cylinders.gates import chosen_gate
from semion_tn.cylinders.rows import Cylinder
from semion_tn.cylinders.strip import Strip, as_model

BETAS: dict[str, Any] = {"beta_x": 0.2, "beta_z": 0.05}
MEMORY = 2 << 30  # bytes, counted as `plan` does

Product = Callable[[np.ndarray], np.ndarray]
QuimbRow = tuple[Any, list[str], list[str]]  # a network, and its indices before and after


def _row_of_peps(length: int, beta_x: float, beta_z: float) -> QuimbRow:
    """The second row of `peps` with the gate, and its conjugate."""
    state, gate = st.peps(f"{length}x4"), expm([[beta_z, beta_x], [beta_x, -beta_z]])
    edges = range(3 * length, 6 * length)
    for e in edges:
        state.gate_(gate, e, contract=True)
    ket = qtn.TensorNetwork([state[f"I{e}"] for e in edges])
    bonds = [index for index in ket.ind_map if not index.startswith("k")]
    row = ket & ket.conj().reindex({index: f"{index}*" for index in bonds})
    # A bond is named after its edge. The first half of them lead to the row before.
    outer = sorted(row.outer_inds(), key=lambda i: (int(i.strip("*").split("e")[1]), i))
    return row, outer[: len(outer) // 2], outer[len(outer) // 2 :]


def _row_of_hexagons(length: int, beta_x: float, beta_z: float) -> QuimbRow:
    """Our own vertex tensors, with one hyper-index for each hexagon in place of the bonds."""
    cylinder = Cylinder(Strip(as_model("semion"), length), chosen_gate(beta_x, beta_z, None))
    up, down = cylinder.vertices() * math.exp(cylinder.log_scale / (2 * length))
    before, after = ([f"{row}{x}" for x in range(length)] for row in "ba")
    row = qtn.TensorNetwork()
    for x in range(length):
        row &= qtn.Tensor(up[x], (before[x], before[(x + 1) % length], after[x]))
        row &= qtn.Tensor(down[x], (before[x], after[x - 1], after[x]))
    return row, before, after


def _product(row: Any, before: list[str], after: list[str]) -> tuple[Product, int] | None:
    """quimb's, with its order already found, and the vector's size. None if it does not fit."""
    shape = [row.ind_size(index) for index in before]
    if 16 * math.prod(shape) > MEMORY:
        return None

    def with_vector(vector: np.ndarray) -> Any:
        return row & qtn.Tensor(vector.reshape(shape), before)

    def apply(vector: np.ndarray) -> np.ndarray:
        return with_vector(vector).contract(output_inds=after, optimize=tree).data.ravel()

    search = cotengra.HyperOptimizer(
        methods="greedy", max_repeats=128, minimize="combo", reconf_opts={}, parallel=False
    )
    tree = with_vector(np.zeros(shape)).contraction_tree(search, output_inds=after)
    return (apply, math.prod(shape)) if 2 * 16 * tree.peak_size() <= MEMORY else None


def _largest(build: Callable[..., QuimbRow], length: int) -> tuple[int, Product, np.ndarray]:
    """The last circumference from `length` on that fits, its product, and a vector for that."""
    fitting: list[tuple[Product, int]] = []
    while found := _product(*build(length + len(fitting), **BETAS)):
        fitting.append(found)
    apply, size = fitting[-1]
    return length + len(fitting) - 1, apply, _random(size)


def _random(size: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=2 * size).view(complex)


def _growth_of_peps(length: int, beta_x: float, beta_z: float) -> float:
    """The largest eigenvalue of its row, by ARPACK."""
    found = _product(*_row_of_peps(length, beta_x, beta_z))
    assert found
    apply, size = found
    row = LinearOperator((size, size), apply, dtype=complex)
    return float(abs(eigs(row, 1, v0=_random(size), return_eigenvectors=False)[0]))


def _ratio(length: int, apply: Product, vector: np.ndarray) -> tuple[float, str]:
    """Ours is the operator on all 4^L numbers, which costs four times as much as one sector."""
    ours, own = st.transfer_operator(length, **BETAS), _random(4**length)
    with threadpool_limits(1):
        quick, plain = seconds(lambda: ours @ own, 5), seconds(lambda: apply(vector), 3)
    return plain / quick, f"({plain:.2g} s / {quick * 1e3:.3g} ms)"


def against_peps() -> list[Row]:
    """One product with a vector, against quimb on a row of the PEPS."""
    growth = _growth_of_peps(2, **BETAS) / _growth_of_peps(2, 0, 0)
    (expected,) = st.transfer(2, **BETAS).points
    require(abs(growth - (expected.growth or 0)) < 1e-8, "the growth by a row of the PEPS")
    length, apply, vector = _largest(_row_of_peps, 2)
    ratio, times = _ratio(length, apply, vector)
    what = f"Row of circumference {length}: quimb on the PEPS / ours"
    return [Row(what, f"{float(f'{ratio:.2g}'):,.0f}× {times}", "≥ 20×", ratio >= 20)]


def against_hyper_indices() -> list[Row]:
    """The same, with quimb given our own reduction of the row."""
    length, apply, vector = _largest(_row_of_hexagons, 10)
    ours = st.transfer_operator(length, **BETAS)
    require(np.allclose(ours @ vector, apply(vector)), "the product with a row")
    ratio, times = _ratio(length, apply, vector)
    what = f"Row of circumference {length}: quimb on our reduced tensors / ours"
    return [Row(what, f"{ratio:.1f}× {times}")]


def point(beta_x: float, beta_z: float) -> list[Row]:
    """All that `transfer` finds at circumference 10."""
    st.transfer(2)
    found: list[st.TransferPoint] = []
    start = time.process_time()
    took = seconds(lambda: found.extend(st.transfer(10, beta_x=beta_x, beta_z=beta_z).points))
    cpu = time.process_time() - start
    require(found[0].growth and found[0].correlation_length, "the point has no numbers")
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

    found = brentq(difference, 0.13, 0.145, xtol=1e-7)
    off = abs(found / (math.log(3) / 8) - 1)
    measured = f"β_z = {found:.6f}, {off:.3%} from ln 3 / 8"
    return [Row("Crossing of circumferences 8 and 10", measured, "≤ 1%", off <= 0.01)]
