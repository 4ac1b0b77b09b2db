"""exp(−iHt) on a vector, by its series in Chebyshev polynomials.

Write H = centre + radius·x, where the spectrum of x lies in [−1, 1]. With z = radius·t,

    exp(−izx) = J_0(z) + 2 Σ_(k ≥ 1) (−i)^k J_k(z) T_k(x),

where J_k is a Bessel function and T_k a Chebyshev polynomial. The recurrence
T_k = 2x T_(k−1) − T_(k−2) takes one product with H for each term, and the J_k(z) fall quickly once
k passes |z|. No T_k(x) lengthens a vector, so the coefficients that are left out bound the error.
"""

import cmath

import numpy as np

from semion_tn.statevector.kernels import Vector
from semion_tn.statevector.scaling import Scaled
from semion_tn.statevector.threads import blas_on_one_thread
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import InputError
from semion_tn.support.progress import progress

WORKING_VECTORS = 3  # that `evolve` allocates
_NEGLIGIBLE = 1e-17  # a smaller tail changes no digit
_MOST_STEPS = 1e8
_EXTRA_TERMS = 40  # past 1.5·|z| terms and this many more, the J_k(z) are below 1e-30


def bessel_argument(hamiltonian: Scaled, time: float) -> float:
    """|z| = radius·|time|. The series for exp(−iHt) has a little more than |z| terms."""
    return hamiltonian.product.width / 2 * abs(hamiltonian.unit * time)


def evolve(vector: Vector, hamiltonian: Scaled, time: float, tail: float = _NEGLIGIBLE) -> None:
    """Replace `vector` by exp(−iHt)·vector, in place.

    Args:
        vector: flat and contiguous, of the complex type of `hamiltonian.product`.
        tail: the most that the terms left out of the series may move a unit vector.

    Raises:
        InputError: if the time is so long that it would take over 10^8 products.
    """
    from scipy.linalg import get_blas_funcs

    z = bessel_argument(hamiltonian, time)
    if z > _MOST_STEPS:
        raise InputError(f"this evolution takes {z:.0e} products: check the units of its time")
    bessel = _bessel_values(np.copysign(z, time), tail)

    product = hamiltonian.product
    radius = product.width / 2
    centre = sum(product.bounds) / 2
    offset_phase = cmath.exp(-1j * hamiltonian.offset * time)
    centre_phase = cmath.exp(-1j * centre * (hamiltonian.unit * time))
    phase = offset_phase * centre_phase
    add_multiple = get_blas_funcs("axpy", [vector])  # add_multiple(x, y, a=a) does y += a·x

    # `current` and `previous` hold ±T_k(x)·vector for the last two k, with the signs +, +, −, −, +,
    # and so on. Then the recurrence only adds to `previous`, and saves a pass that would negate it.
    previous = np.zeros_like(vector)
    current = vector.copy()
    spare = np.empty_like(vector)
    vector *= phase * bessel[0]
    with blas_on_one_thread():
        for k in progress(range(1, len(bessel)), "evolving"):
            # previous += factor·x·current, where x = (product − centre) / radius.
            factor = 1 if k == 1 else 2 * (-1) ** (k - 1)
            weight = factor / radius
            add_multiple(product(current, spare), previous, a=weight)
            add_multiple(current, previous, a=-weight * centre)
            previous, current = current, previous
            power_of_i = -1j if k % 2 else 1  # (−i)^k, times the sign that `current` holds
            add_multiple(current, vector, a=2 * phase * bessel[k] * power_of_i)


def _bessel_values(z: float, tail: float) -> Floats:
    """J_0(z), J_1(z), …, up to where twice the sum of the moduli of the rest is at most `tail`."""
    from scipy.special import jv

    orders = np.arange(int(1.5 * abs(z)) + _EXTRA_TERMS)
    values = jv(orders, z)
    tails = 2 * np.cumsum(np.abs(values[::-1]))  # of the last term, the last two, and so on
    n_needed = int((tails > tail).sum())
    return values[: max(n_needed, 1)]
