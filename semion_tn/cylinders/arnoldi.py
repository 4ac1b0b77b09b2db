"""The eigenvalue of largest modulus, with an estimate of its error.

This is Arnoldi's method with Stewart's restart, the Krylov–Schur method. ARPACK does not serve:
a row is not Hermitian and can be nearly defective, so a small residual alone proves little, and
many sectors are 0 or have rank 1. Here the small matrix is at hand, and tells the condition.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eig, schur
from scipy.linalg.lapack import ztrsen

from semion_tn.support.arrays import Amplitudes

Apply = Callable[[Amplitudes], Amplitudes]

BASIS = 32  # vectors, of which a restart keeps half
MOST_STEPS = 1000
_PLAIN_STEPS = BASIS
_POWER = 7  # a prime, so that it seldom merges the eigenvalues of two momenta
_TOLERANCE = 1e-12
_RIVALS = 3  # the next largest Ritz values, none of which may be able to overtake
_CHEAP_PRODUCT = 4**7  # below this size, the small matrix costs more to solve than a product


class Eigenpair(NamedTuple):
    """An eigenvalue, its unit vector, their residual, and the error that its modulus may have."""

    value: complex
    vector: Amplitudes
    residual: float
    error: float


def leading(apply: Apply, start: Amplitudes, noise: float) -> Eigenpair | None:
    """For an operator of norm about 1, whose products are off by `noise`. None if not found.

    In a critical phase many eigenvalues have nearly one modulus. A power of the operator then
    parts them in far fewer steps. It would lose small eigenvalues, so it is only the second try.
    """
    found, is_done = _arnoldi(apply, start, noise, min(_PLAIN_STEPS, MOST_STEPS))
    if is_done:
        return found
    scale = max(abs(found.value), noise)

    def power(vector: Amplitudes) -> Amplitudes:
        for _ in range(_POWER):
            vector = apply(vector)
        return vector / scale**_POWER

    found, is_done = _arnoldi(power, start, _POWER * noise / scale, MOST_STEPS)
    if not is_done or found.error >= abs(found.value) / 2:
        return None
    modulus, image = scale * abs(found.value) ** (1 / _POWER), apply(found.vector)
    # The residual is large if the power has merged two eigenvalues. Their modulus still holds.
    value = modulus * np.exp(1j * np.angle(np.vdot(found.vector, image)))
    residual = float(np.linalg.norm(image - value * found.vector)) + noise
    error = modulus * (1 - (1 - found.error / abs(found.value)) ** (1 / _POWER))
    return Eigenpair(complex(value), found.vector, residual, max(error, noise))


def _arnoldi(apply: Apply, start: Amplitudes, noise: float, steps: int) -> tuple[Eigenpair, bool]:
    """The largest Ritz pair after at most so many steps, and whether it has converged."""
    basis = np.empty((BASIS + 1, len(start)), complex)
    small = np.zeros((BASIS + 1, BASIS), complex)  # A·basis[j] = Σ_i small[i, j]·basis[i]
    basis[0], count = start / np.linalg.norm(start), 0
    while True:
        image, count, steps = apply(basis[count]), count + 1, steps - 1
        for _ in range(2):  # always twice: else rounding grows over the restarts, to false values
            shares = (basis[:count] @ image.conj()).conj()
            image -= shares @ basis[:count]
            small[:count, count - 1] += shares
        small[count, count - 1] = length = np.sqrt(np.vdot(image, image).real)
        if length <= noise or not steps or count % 4 == 0 or len(start) >= _CHEAP_PRODUCT:
            found, is_done = _largest_ritz_pair(small[: count + 1, :count], noise)
            if is_done or not steps:
                return found._replace(vector=found.vector @ basis[:count]), is_done
        np.multiply(image, 1 / length, out=basis[count])
        if count == BASIS:
            count = _restart(basis, small)


def _largest_ritz_pair(small: Amplitudes, noise: float) -> tuple[Eigenpair, bool]:
    """With its vector on the basis, and whether more steps are needless."""
    values, left, right = eig(small[:-1], left=True, check_finite=False)
    moduli, residuals = np.abs(values), np.abs(small[-1] @ right)
    first, *rivals = np.argsort(-moduli, kind="stable")[: 1 + _RIVALS]
    condition = 1 / max(abs(np.vdot(left[:, first], right[:, first])), np.finfo(float).eps)
    goal = max(_TOLERANCE * moduli[first] / condition, noise)
    is_safe = all(moduli[rivals] + residuals[rivals] <= moduli[first] + goal)
    residual = float(residuals[first] + noise)
    found = Eigenpair(complex(values[first]), right[:, first], residual, condition * residual)
    return found, bool(is_safe and residuals[first] <= goal)


def _restart(basis: Amplitudes, small: Amplitudes) -> int:
    """Keep the Schur vectors of the larger half of the Ritz values, and say how many they are."""
    kept = BASIS // 2
    triangle, vectors = schur(small[:BASIS], output="complex")
    ranks = np.argsort(np.argsort(-np.abs(triangle.diagonal())))
    triangle, vectors, *_ = ztrsen(ranks < kept, triangle, vectors, job="N")
    basis[:kept], basis[kept] = vectors[:, :kept].T @ basis[:BASIS], basis[BASIS]
    coupling = small[BASIS] @ vectors[:, :kept]
    small[:] = 0
    small[:kept, :kept], small[kept, :kept] = triangle[:kept, :kept], coupling
    return kept
