"""exp(−iHt) on a vector, by its series in Chebyshev polynomials."""

import cmath

import numpy as np

from semion_tn.statevector.kernels import Vector
from semion_tn.statevector.products import Scaled, blas_on_one_thread
from semion_tn.support.errors import InputError
from semion_tn.support.progress import progress

WORKING_VECTORS = 3
_NEGLIGIBLE = 1e-17  # a smaller tail changes no digit
_MOST_STEPS = 1e8
_EXTRA_TERMS = 40  # past 1.5·z terms and this many more, the J_k(z) are below 1e-30


def steps_in(hamiltonian: Scaled, time: float) -> float:
    """The least number of products that evolving for `time` takes."""
    return hamiltonian.product.width / 2 * abs(hamiltonian.unit * time)


def evolve(vector: Vector, hamiltonian: Scaled, time: float, tail: float = _NEGLIGIBLE) -> None:
    """In place. What is left out of the series moves a unit vector by at most `tail`.

    With H = centre + radius·x, where the spectrum of x lies in [−1, 1], exp(−i·radius·t·x) is
    Σ_k c_k T_k(x). Here c_k is 2(−i)^k J_k(radius·t), and half that for k = 0. No T_k(x) lengthens
    a vector, so the |c_k| that are left out bound the error.
    """
    from scipy.linalg import get_blas_funcs
    from scipy.special import jv

    if (steps := steps_in(hamiltonian, time)) > _MOST_STEPS:
        raise InputError(f"this evolution takes {steps:.0e} products: check the units of its time")
    offset, unit, product, _ = hamiltonian
    radius, centre = product.width / 2, sum(product.bounds) / 2
    bessel = jv(np.arange(int(1.5 * steps) + _EXTRA_TERMS), np.copysign(steps, time))
    count = max(int((2 * np.cumsum(np.abs(bessel[::-1])) > tail).sum()), 1)
    phase = cmath.exp(-1j * offset * time) * cmath.exp(-1j * centre * (unit * time))
    add_multiple = get_blas_funcs("axpy", [vector])
    # They hold ±T_k, with the signs +, +, −, −, +, …, which saves a pass over the vectors.
    previous, current, spare = np.zeros_like(vector), vector.copy(), np.empty_like(vector)
    vector *= phase * bessel[0]
    with blas_on_one_thread():
        for k in progress(range(1, count), "evolving"):
            weight = (1 if k == 1 else 2 * (-1) ** (k - 1)) / radius  # T_k = 2x T_(k−1) − T_(k−2)
            add_multiple(product(current, spare), previous, a=weight)
            add_multiple(current, previous, a=-weight * centre)
            previous, current = current, previous
            add_multiple(current, vector, a=2 * phase * bessel[k] * (-1j if k % 2 else 1))
