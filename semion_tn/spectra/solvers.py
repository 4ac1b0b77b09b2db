"""The lowest eigenpairs of a Hermitian `Product`, apart from those that are already known.

There are three solvers, and `search` chooses among them:

- `by_dense_matrix` builds the whole matrix, which is quickest for a small space.
- `by_arpack` calls SciPy's restarted Lanczos method, which stores a dozen vectors or more.
- `by_lanczos` stores five vectors, and pays for that with twice the products.

The last two take a `Deflated` matrix, in which the known states lie above all the others.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh, eigh_tridiagonal, get_blas_funcs
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from semion_tn.statevector.kernels import Vector
from semion_tn.statevector.products import Product
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import InputError

_LONGEST_LANCZOS = 2000  # steps, before it starts again from its best vector
_MOST_LANCZOS_RUNS = 10
_MOST_ARPACK_RESTARTS = 300


class Pair(NamedTuple):
    """A level of a `Product`, and its state as a unit vector."""

    level: float
    vector: Vector


class Deflated:
    """A Hermitian product H, with the levels of some known states lifted above all the others.

    Each known level is moved to one `width` above the upper bound of H. Calling the object
    multiplies a vector.

    Args:
        known: the eigenpairs to lift.
        tick: is called at every product, to show progress.

    Attributes:
        add_multiple: BLAS's axpy for these vectors. add_multiple(x, y, a=a) does y += a·x.
    """

    def __init__(self, product: Product, known: list[Pair], tick: Callable[[], object]) -> None:
        self.product = product
        self.known = known
        self.add_multiple = get_blas_funcs("axpy", dtype=product.dtype)
        self._tick = tick

    def __call__(self, vector: Vector, out: Vector | None = None) -> Vector:
        self._tick()
        out = self.product(vector, out)
        _, upper_bound = self.product.bounds
        for pair in self.known:
            lift = upper_bound + self.product.width - pair.level
            self.add_multiple(pair.vector, out, a=lift * np.vdot(pair.vector, vector))
        return out

    def is_lifted(self, pair: Pair) -> bool:
        """Whether an eigenpair of this matrix is a known state, and so no new level of H."""
        _, upper_bound = self.product.bounds
        return pair.level > upper_bound + self.product.width / 2

    def random_vector(self, rng: np.random.Generator) -> Vector:
        """A Gaussian vector, real or complex as H is: a start that overlaps every state."""
        n_doubles = self.product.size * self.product.dtype.itemsize // 8
        return rng.standard_normal(n_doubles).view(self.product.dtype)


def by_dense_matrix(product: Product, count: int) -> list[Pair]:
    """The lowest `count` eigenpairs in order, or all if there are fewer, from the whole matrix."""
    unit_vectors = np.eye(product.size, dtype=product.dtype)
    matrix = np.array([product(unit_vector) for unit_vector in unit_vectors]).T
    del unit_vectors  # they take as much memory as the matrix
    levels, vectors = eigh(matrix, subset_by_index=(0, min(count, product.size) - 1))
    return list(map(Pair, levels.tolist(), vectors.T.copy()))


def by_arpack(
    matrix: Deflated,
    start: Vector,
    residual: float,
    *,
    count: int,
    basis_size: int,
    rng: np.random.Generator,
) -> list[Pair]:
    """Up to `count` low eigenpairs in order, of which the first is the lowest.

    Copies of a degenerate level may be missing.

    Args:
        residual: the norm of Hv − level·v to aim for.
        basis_size: how many vectors ARPACK keeps.
        rng: for the new vectors that ARPACK draws if its Krylov space closes.
    """
    product = matrix.product
    # ARPACK's tolerance is relative to the level. After this shift, the levels of H lie between
    # 2 and 3 widths below 0.
    _, upper_bound = product.bounds
    shift = upper_bound + 2 * product.width

    def shifted(vector: Vector) -> Vector:
        vector = vector.ravel()
        return matrix.add_multiple(vector, matrix(vector), a=-shift)

    operator = LinearOperator((product.size, product.size), shifted, dtype=product.dtype)
    try:
        _, columns = eigsh(
            operator,
            count,
            which="SA",
            v0=start,
            ncv=basis_size,
            tol=residual / (3 * product.width),
            maxiter=_MOST_ARPACK_RESTARTS,
            rng=rng,
        )
    except ArpackError:  # it can stall, or break down on a few levels with many copies
        return [by_lanczos(matrix, start, residual)]
    if count > 1:  # for a complex matrix, the vectors of one level need not be orthogonal
        columns, _ = np.linalg.qr(columns)
    return _pairs_within(matrix, np.ascontiguousarray(columns.T))


def _pairs_within(matrix: Deflated, vectors: Vector) -> list[Pair]:
    """The eigenpairs of a matrix within the span of orthonormal `vectors`, which are its rows."""
    projected = np.array([vectors.conj() @ matrix(vector) for vector in vectors]).T
    levels, mixing = eigh(projected)
    return list(map(Pair, levels.tolist(), mixing.T @ vectors))


class _LanczosStep(NamedTuple):
    """A vector v of Lanczos's basis, with the α and β of Hv = β'·v_before + α·v + β·v_after."""

    vector: Vector
    alpha: float
    beta: float


class _RitzPair(NamedTuple):
    """The lowest level within Lanczos's basis, and the weight of each basis vector in its state."""

    level: float
    weights: Floats
    has_converged: bool


def by_lanczos(matrix: Deflated, start: Vector, residual: float) -> Pair:
    """The lowest eigenpair, in the memory of five vectors.

    To store no basis, it runs through the basis twice: once to find the weights of the state, and
    once to add the state up.

    Raises:
        InputError: if the norm of Hv − level·v has not come below `residual` in 20,000 steps.
    """
    for _ in range(_MOST_LANCZOS_RUNS):
        ritz = _lowest_ritz_pair(matrix, start, residual)
        best = _sum_of_basis(matrix, start, ritz.weights)
        if ritz.has_converged:
            return Pair(ritz.level, best)
        start = best
    raise InputError(
        f"the levels did not converge in {_MOST_LANCZOS_RUNS * _LONGEST_LANCZOS} steps, as they "
        "lie too close for the spectrum's width: lower the largest weights, or choose a sector"
    )


def _lowest_ritz_pair(matrix: Deflated, start: Vector, residual: float) -> _RitzPair:
    """Extend Lanczos's basis until its lowest state is within `residual`, or the run is over."""
    diagonal: list[float] = []
    off_diagonal: list[float] = []
    for step in islice(_lanczos_steps(matrix, start), _LONGEST_LANCZOS):
        diagonal.append(step.alpha)
        levels, states = eigh_tridiagonal(diagonal, off_diagonal, select="i", select_range=(0, 0))
        off_diagonal.append(step.beta)
        weights = states[:, 0]
        # Only the last basis vector leads out of the basis, so it gives the whole residual.
        has_converged = step.beta * abs(weights[-1]) < residual
        if has_converged:
            break
    return _RitzPair(float(levels[0]), weights, has_converged)


def _sum_of_basis(matrix: Deflated, start: Vector, weights: Floats) -> Vector:
    """The unit vector that has these weights on the first vectors of Lanczos's basis."""
    total = np.zeros_like(start)
    for weight, step in zip(weights, _lanczos_steps(matrix, start), strict=False):
        matrix.add_multiple(step.vector, total, a=weight)
    total /= np.linalg.norm(total)
    return total


def _lanczos_steps(matrix: Deflated, start: Vector) -> Iterator[_LanczosStep]:
    """Lanczos's basis from `start`, without end. Three arrays take turns to hold its vectors."""
    before = np.zeros_like(start)
    current = start / np.linalg.norm(start)
    after = np.empty_like(start)
    beta = 0.0
    while True:
        matrix(current, out=after)
        matrix.add_multiple(before, after, a=-beta)
        alpha = float(np.vdot(current, after).real)
        matrix.add_multiple(current, after, a=-alpha)
        beta = float(np.vdot(after, after).real) ** 0.5
        yield _LanczosStep(current, alpha, beta)
        after /= beta
        before, current, after = current, after, before
