"""The search for the largest eigenvalue, on matrices that are made to be hard for it."""

import numpy as np
import pytest

from semion_tn.cylinders import arnoldi

ROUNDING = 1e-15


def leading_of_diagonal(values, rng):
    start = rng.normal(size=len(values)).astype(complex)
    return arnoldi.leading(lambda vector: values * vector, start, ROUNDING)


def test_a_defective_eigenvalue_has_the_error_that_it_should():
    rng = np.random.default_rng(0)
    rotation, _ = np.linalg.qr(rng.normal(size=(50, 50)))
    jordan_form = np.diag([0.5] * 4 + [0.1] * 46) + np.diag([1.0] * 3 + [0] * 46, 1)
    matrix = rotation @ jordan_form @ rotation.T
    pair = arnoldi.leading(matrix.dot, rng.normal(size=50).astype(complex), ROUNDING)
    assert 1e-6 < abs(pair.value - 0.5) < pair.error < 0.01


@pytest.mark.parametrize("seed", [6, 12])
def test_the_largest_of_a_crowd_of_eigenvalues_is_found(seed):
    """One that stands apart converges first, and the many restarts strain the basis."""
    rng = np.random.default_rng(seed)
    crowd = 0.95 * np.exp(0.1j * rng.normal(size=300)) * rng.uniform(0.9, 1, 300)
    values = np.array([-0.94, *crowd])
    pair = leading_of_diagonal(values, rng)
    assert abs(pair.value) == pytest.approx(np.abs(values).max(), rel=1e-10)


def test_eigenvalues_that_a_power_merges_keep_their_modulus_but_give_no_vector(monkeypatch):
    monkeypatch.setattr(arnoldi, "_PLAIN_STEPS", 2)
    rng = np.random.default_rng(2)
    root_of_unity = np.exp(2j * np.pi / arnoldi._POWER)
    values = np.array([0.9, 0.9 * root_of_unity, *rng.uniform(0, 0.8, 98)])
    pair = leading_of_diagonal(values, rng)
    assert abs(abs(pair.value) - 0.9) <= pair.error < 1e-11
    assert pair.residual > 0.01
