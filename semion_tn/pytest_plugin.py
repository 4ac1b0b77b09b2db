"""When an equality of operators fails under pytest, show a configuration on which they differ.

The package registers this module as a plugin, so pytest loads it in every project of an environment
that has the package. It therefore imports nothing until a test has imported our operators itself.
"""

import sys


def pytest_assertrepr_compare(op: str, left: object, right: object) -> list[str] | None:
    """Explain a failed comparison. pytest calls this hook by its name.

    Args:
        op: the comparison that failed, like "==".
        left: the value on its left.
        right: the value on its right.

    Returns:
        The lines of the explanation, or None to leave the comparison to pytest.
    """
    are_operators_in_use = "semion_tn.algebra.operator" in sys.modules
    if op != "==" or not are_operators_in_use:
        return None
    try:
        from semion_tn.algebra.witness import explained

        return explained(left, right)
    except Exception:  # whatever goes wrong here, the user must still see the failed assertion
        return None
