"""The lowest eigenpairs of a Hermitian product, apart from those that are already known."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh, eigh_tridiagonal, get_blas_funcs
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from semion_tn.statevector.kernels import Vector
from semion_tn.statevector.products import Product
from semion_tn.support.errors import InputError

_LONGEST_LANCZOS = 2000  # steps, before it starts again from its best vector
_MOST_LANCZOS_RUNS, _MOST_ARPACK_RESTARTS = 10, 300


class Pair(NamedTuple):
    """A level and its state."""

    level: float
    vector: Vector


class Deflated:
    """H, with the levels of the `known` vectors lifted above all the others."""

    def __init__(self, product: Product, known: list[Pair], tick: Callable[[], object]) -> None:
        self.product, self.known, self._tick = product, known, tick
        self.add_multiple = get_blas_funcs("axpy", dtype=product.dtype)

    def __call__(self, vector: Vector, out: Vector | None = None) -> Vector:
        self._tick()
        out = self.product(vector, out)
        for level, known in self.known:
            lift = self.product.bounds[1] + self.product.width - level
            self.add_multiple(known, out, a=lift * np.vdot(known, vector))
        return out

    def random_vector(self, rng: np.random.Generator) -> Vector:
        """A start that overlaps every state."""
        doubles = self.product.size * self.product.dtype.itemsize // 8
        return rng.standard_normal(doubles).view(self.product.dtype)


def by_dense_matrix(product: Product, count: int) -> list[Pair]:
    """The lowest `count`, from the whole matrix."""
    matrix = np.array([product(unit) for unit in np.eye(product.size, dtype=product.dtype)]).T
    levels, vectors = eigh(matrix, subset_by_index=(0, min(count, product.size) - 1))
    return list(map(Pair, levels.tolist(), vectors.T.copy()))


def by_arpack(
    matrix: Deflated,
    count: int,
    basis: int,
    start: Vector,
    residual: float,
    rng: np.random.Generator,
) -> list[Pair]:
    """Up to `count` low ones, with the lowest among them. Copies of a level may be missing."""
    product = matrix.product
    # ARPACK's tolerance is relative to the level. After this shift, none is near 0.
    shift = product.bounds[1] + 2 * product.width

    def shifted(vector: Vector) -> Vector:
        vector = vector.ravel()
        return matrix.add_multiple(vector, matrix(vector), a=-shift)

    operator = LinearOperator((product.size,) * 2, shifted, dtype=product.dtype)
    try:
        vectors = eigsh(
            operator,
            count,
            which="SA",
            v0=start,
            ncv=basis,
            tol=residual / (3 * product.width),
            maxiter=_MOST_ARPACK_RESTARTS,
            rng=rng,
        )[1]
    except ArpackError:  # it can stall, or break down on a few levels with many copies
        return [by_lanczos(matrix, start, residual)]
    if count > 1:  # for a complex matrix, the vectors of one level need not be orthogonal
        vectors = np.linalg.qr(vectors)[0]
    rows = np.ascontiguousarray(vectors.T)
    levels, mixing = eigh(np.array([rows.conj() @ matrix(row) for row in rows]).T)
    return list(map(Pair, levels.tolist(), mixing.T @ rows))


def by_lanczos(matrix: Deflated, start: Vector, residual: float) -> Pair:
    """The lowest, in the memory of five vectors. To store no basis, it runs through it twice."""
    for _run in range(_MOST_LANCZOS_RUNS):
        diagonal: list[float] = []
        beside: list[float] = []
        for _, alpha, beta in islice(_lanczos_steps(matrix, start), _LONGEST_LANCZOS):
            diagonal.append(alpha)
            (level,), weights = eigh_tridiagonal(diagonal, beside, select="i", select_range=(0, 0))
            beside.append(beta)
            if is_done := beta * abs(weights[-1, 0]) < residual:
                break
        del _
        best = np.zeros_like(start)
        for weight, (vector, _, _) in zip(
            weights[:, 0], _lanczos_steps(matrix, start), strict=False
        ):
            matrix.add_multiple(vector, best, a=weight)
        del vector
        best /= np.linalg.norm(best)
        if is_done:
            return Pair(float(level), best)
        start = best
    raise InputError(
        f"the levels did not converge in {_MOST_LANCZOS_RUNS * _LONGEST_LANCZOS} steps, as they "
        "lie too close for the spectrum's width: lower the largest weights, or choose a sector"
    )


def _lanczos_steps(matrix: Deflated, start: Vector) -> Iterator[tuple[Vector, float, float]]:
    """Each basis vector v, with α and β of H v = β' v_before + α v + β v_after."""
    before, current, after = (
        np.zeros_like(start),
        start / np.linalg.norm(start),
        np.empty_like(start),
    )
    beta = 0.0
    while True:
        matrix.add_multiple(before, matrix(current, after), a=-beta)
        alpha = float(np.vdot(current, after).real)
        matrix.add_multiple(current, after, a=-alpha)
        beta = float(np.vdot(after, after).real) ** 0.5
        yield current, alpha, beta
        after /= beta
        before, current, after = current, after, before
