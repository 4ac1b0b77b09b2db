"""A failed equality of operators shows a configuration on which they differ."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given

import semion_tn as st
from semion_tn.algebra.operator import difference_at
from semion_tn.pytest_plugin import pytest_assertrepr_compare
from tests.support import factor_lists, multiplied

USERS_TESTS = """
import semion_tn as st

def test_plaquettes():
    a, b = st.OnShellModel("4x4").plaquette_operators[:2]
    assert a @ b == b @ a

def test_sums():
    assert st.Operator.z([3]) + 1 == 2
"""

OPERATORS = factor_lists("2x2").map(multiplied)


def test_a_failed_identity_shows_a_configuration_and_what_each_side_gives(tmp_path):
    (tmp_path / "test_mine.py").write_text(USERS_TESTS)
    command = [sys.executable, "-X", "utf8", "-m", "pytest", "-p", "no:cacheprovider"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8").stdout
    assert output.count("E       assert the operators differ on |") == 2
    assert "differ on |3⟩" in output
    assert "left gives:  0\n" in output
    assert "right gives: (2) |3⟩" in output


@given(OPERATORS, OPERATORS)
def test_operators_differ_on_the_configuration_that_is_shown(a, b):
    left = a @ b
    right = b @ a
    occupied = difference_at(left, right)
    assert (occupied is None) == (left == right)
    if occupied is not None:
        left_phase, _ = left.act(occupied)
        right_phase, _ = right.act(occupied)
        assert left_phase != pytest.approx(right_phase)


@given(OPERATORS)
def test_operators_that_flip_other_qubits_differ_on_the_empty_configuration(operator):
    assert difference_at(operator, operator @ st.Operator.x([0])) == frozenset()


def wide_operator():
    """A chain of 17 qubits, with a phase for each two neighbours that are both occupied."""
    return st.Operator(angles={(q, q + 1): [[0, 0], [0, 1]] for q in range(16)})


def test_an_operator_on_many_qubits_is_explained():
    explanation = pytest_assertrepr_compare("==", wide_operator(), 1)
    assert "differ on |0, 1⟩" in explanation[0]


def test_a_difference_that_is_too_hard_to_find_is_left_to_pytest():
    n_qubits = 17
    angles = np.zeros((2,) * n_qubits)
    angles[(1,) * n_qubits] = 1
    almost_1 = st.Operator(angles={tuple(range(n_qubits)): angles})
    assert pytest_assertrepr_compare("==", 2 * almost_1, 2) is None


def test_a_comparison_with_nan_is_left_to_pytest():
    assert pytest_assertrepr_compare("==", wide_operator(), float("nan")) is None


def test_a_tiny_amplitude_is_not_shown_as_0():
    explanation = pytest_assertrepr_compare("==", 1e-13 * st.Operator.x([0]), 0)
    assert "1e-13" in explanation[1]


def test_numba_still_compiles_a_function_that_has_no_module():
    import numba

    import semion_tn.support.jit  # noqa: F401 (it listens to every compilation)

    namespace = {}
    exec("def twice(x): return 2 * x", namespace)
    twice = namespace["twice"]
    assert twice.__module__ is None
    assert numba.njit(twice)(4) == 8
