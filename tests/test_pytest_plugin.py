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


def test_a_failed_identity_shows_a_configuration(tmp_path):
    (tmp_path / "test_mine.py").write_text(USERS_TESTS)
    command = [sys.executable, "-X", "utf8", "-m", "pytest", "-p", "no:cacheprovider"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8").stdout
    assert output.count("E       assert the operators differ on |") == 2
    assert (
        "differ on |3⟩" in output
        and "left gives:  0\n" in output
        and "right gives: (2) |3⟩" in output
    )


@given(factor_lists("2x2").map(multiplied), factor_lists("2x2").map(multiplied))
def test_operators_differ_on_the_configuration_that_is_shown(a, b):
    left, right = a @ b, b @ a
    ones = difference_at(left, right)
    assert (ones is None) == (left == right)
    assert ones is None or left.act(ones)[0] != pytest.approx(right.act(ones)[0])
    assert difference_at(a, a @ st.Operator.x([0])) == frozenset()


def test_the_hook_never_raises():
    wide = st.Operator(angles={(q, q + 1): [[0, 0], [0, 1]] for q in range(16)})
    assert "differ on |0, 1⟩" in pytest_assertrepr_compare("==", wide, 1)[0]
    rare = st.Operator(angles={tuple(range(17)): np.eye(1, 2**17, 2**17 - 1).reshape([2] * 17)})
    assert pytest_assertrepr_compare("==", 2 * rare, 2) is None
    assert pytest_assertrepr_compare("==", wide, float("nan")) is None
    assert "1e-13" in pytest_assertrepr_compare("==", 1e-13 * st.Operator.x([0]), 0)[1]


def test_numba_still_compiles_a_function_that_has_no_module():
    import numba

    import semion_tn.support.jit  # noqa: F401 (it listens to every compilation)

    exec("def twice(x): return 2 * x", names := {})
    assert names["twice"].__module__ is None and numba.njit(names["twice"])(4) == 8
