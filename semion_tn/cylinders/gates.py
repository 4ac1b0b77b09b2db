"""The gate G on every qubit, with its scale held apart so that no β is too large or too small.

G is split into two unit columns and their lengths, ℓ_0 = |G|0⟩| and ℓ_1 = |G|1⟩|. Each end of an
edge takes the root of its column's length. In a ground state a vertex is empty, or a loop passes
through it, so its three edges give it one of only two weights::

    empty       ℓ_0^(3/2)
    occupied    ℓ_0^(1/2) · ℓ_1

The larger of these is kept as a logarithm, and both are divided by it. Then every number that
enters the transfer operator is at most 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.support.arrays import Amplitudes, Floats
from semion_tn.support.errors import InputError, real_number

_LARGEST_BETA = 1e300  # the logarithm of the growth must still be a float
_ROUNDING = 4 * np.finfo(float).eps


class Gate(NamedTuple):
    """A gate G, as unit columns and the weights that their lengths give to a vertex.

    Attributes:
        columns: the 2×2 matrix of G|0⟩ and G|1⟩, each normalised. A column of zeros stays so.
        empty: the weight of a vertex that no loop passes, divided by the larger weight.
        occupied: the weight of a vertex that a loop passes, divided by the larger weight.
        log_scale: the logarithm of the larger weight.
    """

    columns: Amplitudes
    empty: float
    occupied: float
    log_scale: float

    def around(self, matrix: ArrayLike) -> Amplitudes:
        """G†·matrix·G with the unit columns for G, indexed [ket's bit, bra's bit].

        An entry that cancels to within rounding is exactly 0.
        """
        entries = self.columns.conj().T @ np.asarray(matrix) @ self.columns
        without_cancelling = np.abs(self.columns.T) @ np.abs(matrix) @ np.abs(self.columns)
        is_nonzero = np.abs(entries) > _ROUNDING * without_cancelling
        return np.where(is_nonzero, entries, 0).T


def chosen_gate(beta_x: float, beta_z: float, matrix: ArrayLike | None) -> Gate:
    """The gate that a user asked for: `matrix` if there is one, or else exp(β_x σˣ + β_z σᶻ).

    Raises:
        InputError: if there is both a matrix and a β other than 0, or either is unusable.
    """
    beta_x = real_number("beta_x", beta_x)
    beta_z = real_number("beta_z", beta_z)
    if matrix is None:
        return _exponential(beta_x, beta_z)
    if beta_x != 0 or beta_z != 0:
        raise InputError("there is both a gate and a β: give one, or multiply their matrices")
    return _from_matrix(matrix)


def _exponential(beta_x: float, beta_z: float) -> Gate:
    """The gate exp(β_x σˣ + β_z σᶻ), computed in logarithms.

    With (β_x, β_z) = β (sin θ, cos θ), it is e^β (P₊ + e^(−2β) P₋). The projectors P± on its
    eigenvectors have the diagonals (1 ± cos θ)/2 and (1 ∓ cos θ)/2, and ±(sin θ)/2 off them.
    """
    beta = math.hypot(beta_x, beta_z)
    if beta > _LARGEST_BETA:
        raise InputError(f"β is past {_LARGEST_BETA:g}: for the limit, give a projector as `gate`")
    if beta == 0:
        return _from_matrix(np.eye(2))

    log_sine = math.log(abs(beta_x)) - math.log(beta) if beta_x != 0 else -math.inf
    # 1 − |cos θ| would cancel. It follows from the product of the two, which is (sin θ)²/4.
    log_large = math.log((1 + abs(beta_z) / beta) / 2)
    log_small = 2 * log_sine - math.log(4) - log_large
    # The logarithms of the diagonals of P₊ and P₋:
    log_plus = np.array([log_large, log_small] if beta_z >= 0 else [log_small, log_large])
    log_minus = log_plus[::-1]

    # Without the factor e^β, the gate is P₊ + e^(−2β) P₋, and its square is P₊ + e^(−4β) P₋.
    log_off_diagonal = log_sine + math.log(-math.expm1(-2 * beta)) - math.log(2)
    log_entries = np.full((2, 2), log_off_diagonal)
    np.fill_diagonal(log_entries, np.logaddexp(log_plus, log_minus - 2 * beta))
    log_lengths = np.logaddexp(log_plus, log_minus - 4 * beta) / 2

    sign = math.copysign(1, beta_x)
    columns = np.exp(log_entries - log_lengths) * [[1, sign], [sign, 1]]
    return _with_weights(columns, log_lengths, log_factor=beta)


def _from_matrix(matrix: ArrayLike) -> Gate:
    """The gate with a user's matrix, whose entries may be of any size that floats hold."""
    array = _checked_matrix(matrix)
    parts = np.array([array.real, array.imag], float)
    largest = np.abs(parts).max(axis=(0, 1))  # in each column
    if largest[0] == 0:
        raise InputError(
            "the gate takes |0⟩ to 0, and no loops cover every edge, so no state is left: "
            "give a gate whose first column is not 0"
        )
    # Each column is first divided by its largest part, so that the squares in its length are safe.
    is_nonzero = largest > 0
    real, imaginary = parts / np.where(is_nonzero, largest, 1)
    columns = real + 1j * imaginary
    lengths = np.linalg.norm(columns, axis=0)
    with np.errstate(divide="ignore"):  # a column of zeros has the logarithm −∞
        log_lengths = np.log(largest) + np.log(lengths)
    unit_columns = columns / np.where(is_nonzero, lengths, 1)
    return _with_weights(unit_columns, log_lengths, log_factor=0)


def _checked_matrix(matrix: ArrayLike) -> Amplitudes:
    """A user's gate as an array, if it is a 2×2 matrix of finite numbers."""
    try:
        array = np.asarray(matrix)
    except ValueError:  # its rows differ in length
        array = np.empty(0)
    if array.shape != (2, 2) or array.dtype.kind not in "biufc" or not np.isfinite(array).all():
        raise InputError("the gate is no 2×2 matrix of finite numbers: give one, like np.eye(2)")
    return array


def _with_weights(unit_columns: ArrayLike, log_lengths: Floats, *, log_factor: float) -> Gate:
    """The gate whose column b is exp(log_factor + log_lengths[b]) times its unit column."""
    log_length_0, log_length_1 = log_lengths
    log_larger = max(log_length_0, log_length_1)
    return Gate(
        columns=np.asarray(unit_columns, complex),
        empty=math.exp(log_length_0 - log_larger),
        occupied=math.exp(log_length_1 - log_larger),
        log_scale=float(1.5 * log_factor + log_length_0 / 2 + log_larger),
    )
