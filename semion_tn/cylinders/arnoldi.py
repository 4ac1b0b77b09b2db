"""The eigenvalue of largest modulus of an operator A, with an estimate of its error.

This is Arnoldi's method with Stewart's restart, the Krylov–Schur method. It builds orthonormal
vectors `basis`, and the small matrix `projected` that says what A does to them::

    A·basis[j] = Σ_i projected[i, j]·basis[i],    for j < count and i ≤ count

The eigenvalues of the square part of `projected` are the *Ritz values*, which approach those of A.
Its last row leads out of the basis, and gives their residuals. When the basis is full, a restart
keeps the half of it that holds the largest Ritz values.

ARPACK does not serve. A transfer operator is not Hermitian and can be nearly defective, so a small
residual alone proves little, and many of its sectors are 0 or have rank 1. Here the small matrix is
at hand, and gives the eigenvalue's condition number.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eig, schur
from scipy.linalg.lapack import ztrsen

from semion_tn.support.arrays import Amplitudes

Apply = Callable[[Amplitudes], Amplitudes]  # multiplies a vector, and returns a new array

BASIS = 32  # vectors, of which a restart keeps half
MOST_STEPS = 1000
_PLAIN_STEPS = BASIS  # with the operator itself, before a power of it is tried
_POWER = 7  # a prime, so that it seldom merges the eigenvalues of two momenta
_TOLERANCE = 1e-12
_RIVALS = 3  # the next largest Ritz values, none of which may be able to overtake
_CHEAP_PRODUCT = 4**7  # below this size, the small matrix costs more to solve than a product
_STEPS_PER_CHECK = 4  # so it is then solved only this often


class Eigenpair(NamedTuple):
    """An approximate eigenvalue and right eigenvector.

    Attributes:
        value: the eigenvalue.
        vector: the eigenvector, of norm 1.
        residual: the norm of A·vector − value·vector, with an allowance for rounding.
        error: an estimate of how far the modulus of `value` may be from the true one.
    """

    value: complex
    vector: Amplitudes
    residual: float
    error: float


def leading(apply: Apply, start: Amplitudes, noise: float) -> Eigenpair | None:
    """The eigenpair of largest modulus, or None if it does not converge.

    In a critical phase many eigenvalues have nearly one modulus. A power of the operator then
    parts them in far fewer steps. It would lose small eigenvalues, so it is only the second try.

    Args:
        apply: the operator, whose norm must be about 1.
        start: the first vector of the basis, which is left as it is.
        noise: the error that rounding gives to its product with a unit vector.
    """
    pair, has_converged = _arnoldi(apply, start, noise, min(_PLAIN_STEPS, MOST_STEPS))
    if has_converged:
        return pair
    scale = max(abs(pair.value), noise)
    return _leading_by_power(apply, start, noise, scale)


def _leading_by_power(
    apply: Apply, start: Amplitudes, noise: float, scale: float
) -> Eigenpair | None:
    """The leading eigenpair of A, from that of a power of A/scale. `scale` is about its modulus."""

    def apply_power(vector: Amplitudes) -> Amplitudes:
        for _ in range(_POWER):
            vector = apply(vector)
        return vector / scale**_POWER

    of_power, has_converged = _arnoldi(apply_power, start, _POWER * noise / scale, MOST_STEPS)
    if not has_converged or of_power.error >= abs(of_power.value) / 2:
        return None
    vector = of_power.vector
    modulus = scale * abs(of_power.value) ** (1 / _POWER)
    relative_error = of_power.error / abs(of_power.value)
    error = modulus * (1 - (1 - relative_error) ** (1 / _POWER))
    # The root does not fix the phase, so one more product does. The residual is large if the power
    # has merged two eigenvalues. Their modulus still holds.
    image = apply(vector)
    value = modulus * np.exp(1j * np.angle(np.vdot(vector, image)))
    residual = float(np.linalg.norm(image - value * vector)) + noise
    return Eigenpair(complex(value), vector, residual=residual, error=max(error, noise))


def _arnoldi(
    apply: Apply, start: Amplitudes, noise: float, most_steps: int
) -> tuple[Eigenpair, bool]:
    """The largest Ritz pair after at most `most_steps` products, and whether it has converged."""
    basis = np.empty((BASIS + 1, len(start)), complex)
    projected = np.zeros((BASIS + 1, BASIS), complex)
    basis[0] = start / np.linalg.norm(start)
    product_is_dear = len(start) >= _CHEAP_PRODUCT
    count = 0  # of the basis vectors that have been multiplied
    steps_left = most_steps
    while True:
        image = apply(basis[count])
        count += 1
        steps_left -= 1
        for _ in range(2):  # always twice: else rounding grows over the restarts, to false values
            components = (basis[:count] @ image.conj()).conj()
            image -= components @ basis[:count]
            projected[:count, count - 1] += components
        length = np.sqrt(np.vdot(image, image).real)
        projected[count, count - 1] = length

        must_check = length <= noise or steps_left == 0  # in either case there is no next vector
        if must_check or product_is_dear or count % _STEPS_PER_CHECK == 0:
            pair, has_converged = _largest_ritz_pair(projected[: count + 1, :count], noise)
            if has_converged or steps_left == 0:
                return pair._replace(vector=pair.vector @ basis[:count]), has_converged

        np.multiply(image, 1 / length, out=basis[count])
        if count == BASIS:
            count = _restart(basis, projected)


def _largest_ritz_pair(projected: Amplitudes, noise: float) -> tuple[Eigenpair, bool]:
    """The Ritz pair of largest modulus, and whether it has converged.

    Its vector holds the weights of the basis vectors. It has converged if its residual is small,
    and none of the next few Ritz values could overtake it by moving as far as its own residual.
    """
    values, left, right = eig(projected[:-1], left=True, check_finite=False)
    moduli = np.abs(values)
    residuals = np.abs(projected[-1] @ right)
    largest, *rivals = np.argsort(-moduli, kind="stable")[: 1 + _RIVALS]

    # To first order, the eigenvalue's error is its residual times its condition number.
    alignment = abs(np.vdot(left[:, largest], right[:, largest]))
    condition = 1 / max(alignment, np.finfo(float).eps)
    goal = max(_TOLERANCE * moduli[largest] / condition, noise)
    stays_largest = all(moduli[rivals] + residuals[rivals] <= moduli[largest] + goal)
    has_converged = bool(stays_largest and residuals[largest] <= goal)

    residual = float(residuals[largest] + noise)
    pair = Eigenpair(
        value=complex(values[largest]),
        vector=right[:, largest],
        residual=residual,
        error=condition * residual,
    )
    return pair, has_converged


def _restart(basis: Amplitudes, projected: Amplitudes) -> int:
    """Shrink a full basis in place, to the Schur vectors of the larger half of the Ritz values.

    Returns:
        How many vectors are kept. The next one in `basis` is the one to multiply next.
    """
    n_kept = BASIS // 2
    triangle, rotation = schur(projected[:BASIS], output="complex")
    ranks = np.argsort(np.argsort(-np.abs(triangle.diagonal())))  # 0 for the largest modulus
    triangle, rotation, *_ = ztrsen(ranks < n_kept, triangle, rotation, job="N")  # those go first
    kept = rotation[:, :n_kept]

    basis[:n_kept] = kept.T @ basis[:BASIS]
    basis[n_kept] = basis[BASIS]
    last_row = projected[BASIS] @ kept
    projected[:] = 0
    projected[:n_kept, :n_kept] = triangle[:n_kept, :n_kept]
    projected[n_kept, :n_kept] = last_row
    return n_kept
