"""exp(−iHt) on a vector, by its series in Chebyshev polynomials."""

from collections.abc import Sequence

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.progress import progress
from semion_tn.statevector.kernels import Vector
from semion_tn.statevector.products import Product, local_terms

_NEGLIGIBLE = 1e-17  # a smaller coefficient changes no digit


def evolve(vector: Vector, terms: Sequence[tuple[complex, Operator]], time: float) -> None:
    """In place, for the Hermitian sum H of `terms`. It holds three more vectors.

    With x = H/bound, whose spectrum lies in [−1, 1], the series is Σ_k c_k T_k(x), where c_k is
    2(−i)^k J_k(bound·t), and half that for k = 0.
    """
    from scipy.linalg import get_blas_funcs
    from scipy.special import jv

    if not (bound := sum(abs(weight) for weight, _ in terms)):
        return
    doubled = local_terms((2 * weight / bound, term) for weight, term in terms)
    twice_x = Product(doubled, vector.size.bit_length() - 1, vector.dtype)
    bessel = jv(np.arange(int(1.5 * abs(bound * time)) + 40), bound * time)
    count = np.flatnonzero(np.abs(bessel) > _NEGLIGIBLE)[-1] + 1
    add_multiple = get_blas_funcs("axpy", [vector])
    previous, current, spare = vector.copy(), twice_x(vector), np.empty_like(vector)
    current /= 2
    vector *= bessel[0]
    for k in progress(range(1, count), "rotating"):
        add_multiple(current, vector, a=2 * (-1j) ** (k % 4) * bessel[k])
        np.subtract(twice_x(current, spare), previous, out=previous)  # T_(k+1) = 2x T_k − T_(k−1)
        previous, current = current, previous
