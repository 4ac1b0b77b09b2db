"""The gate on every qubit, with its scale held apart so that no β is too large or too small."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.support.arrays import Amplitudes
from semion_tn.support.errors import InputError, real_number

_LARGEST_BETA = 1e300  # the logarithm of the growth must still be a float
_ROUNDING = 4 * np.finfo(float).eps


class Gate(NamedTuple):
    """A gate g, as unit columns and what their lengths give to a vertex.

    Each end of an edge takes the root of its column's length. In a ground state a vertex is empty,
    or a loop passes through it, so it has one of two weights.

    Attributes:
        columns: g|0⟩ and g|1⟩, normalised.
        empty, occupied: the two weights, divided by the larger.
        log_scale: the logarithm of the larger.
    """

    columns: Amplitudes
    empty: float
    occupied: float
    log_scale: float

    def around(self, matrix: ArrayLike) -> Amplitudes:
        """g†·matrix·g between the unit columns, indexed [ket, bra]. What cancels is exactly 0."""
        entries = self.columns.conj().T @ np.asarray(matrix) @ self.columns
        sizes = np.abs(self.columns.T) @ np.abs(matrix) @ np.abs(self.columns)
        return np.where(np.abs(entries) > _ROUNDING * sizes, entries, 0).T


def chosen_gate(beta_x: float, beta_z: float, matrix: ArrayLike | None) -> Gate:
    """exp(β_x σˣ + β_z σᶻ), or else the user's matrix."""
    beta_x, beta_z = real_number("beta_x", beta_x), real_number("beta_z", beta_z)
    if matrix is None:
        return _exponential(beta_x, beta_z)
    if beta_x or beta_z:
        raise InputError("there is both a gate and a β: give one, or multiply their matrices")
    return _from_matrix(matrix)


def _exponential(beta_x: float, beta_z: float) -> Gate:
    """e^β (P₊ + e^(−2β) P₋), where P± project on the eigenvectors. All is done in logarithms."""
    beta = math.hypot(beta_x, beta_z)
    if beta > _LARGEST_BETA:
        raise InputError(f"β is past {_LARGEST_BETA:g}: for the limit, give a projector as `gate`")
    if not beta:
        return _from_matrix(np.eye(2))
    log_sine = math.log(abs(beta_x)) - math.log(beta) if beta_x else -math.inf
    log_large = math.log((1 + abs(beta_z) / beta) / 2)
    log_small = 2 * log_sine - math.log(4) - log_large  # the two multiply to sin²/4
    log_plus = np.array([log_large, log_small] if beta_z >= 0 else [log_small, log_large])
    log_minus = log_plus[::-1]  # these two are the diagonals of P₊ and P₋
    log_lengths = np.logaddexp(log_plus, log_minus - 4 * beta) / 2
    log_entries = np.full((2, 2), log_sine + math.log(-math.expm1(-2 * beta)) - math.log(2))
    np.fill_diagonal(log_entries, np.logaddexp(log_plus, log_minus - 2 * beta))
    sign = math.copysign(1, beta_x)
    columns = np.exp(log_entries - log_lengths) * [[1, sign], [sign, 1]]
    return _weighed(columns, *log_lengths, log_factor=beta)


def _from_matrix(matrix: ArrayLike) -> Gate:
    try:
        array = np.asarray(matrix)
    except ValueError:  # its rows differ in length
        array = np.empty(0)
    if array.shape != (2, 2) or array.dtype.kind not in "biufc" or not np.isfinite(array).all():
        raise InputError("the gate is no 2×2 matrix of finite numbers: give one, like np.eye(2)")
    parts = np.array([array.real, array.imag], float)
    largest = np.abs(parts).max(axis=(0, 1))
    if not largest[0]:
        raise InputError(
            "the gate takes |0⟩ to 0, and no loops cover every edge, so no state is left: "
            "give a gate whose first column is not 0"
        )
    real, imaginary = parts / np.where(largest > 0, largest, 1)
    lengths = np.linalg.norm(columns := real + 1j * imaginary, axis=0)
    with np.errstate(divide="ignore"):
        log_lengths = np.log(largest) + np.log(lengths)
    return _weighed(columns / np.where(largest > 0, lengths, 1), *log_lengths, log_factor=0)


def _weighed(columns: ArrayLike, log_zero: float, log_one: float, *, log_factor: float) -> Gate:
    """From the logarithms of the columns' lengths, and of a factor that both have besides."""
    larger = max(log_zero, log_one)
    empty, occupied = math.exp(log_zero - larger), math.exp(log_one - larger)
    log_scale = float(1.5 * log_factor + log_zero / 2 + larger)
    return Gate(np.asarray(columns, complex), empty, occupied, log_scale)
