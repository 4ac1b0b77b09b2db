"""When an equality of operators fails under pytest, show a configuration on which they differ.

pytest loads this in every project, so it imports nothing until it meets one of our operators.
"""

import sys


def pytest_assertrepr_compare(op: str, left: object, right: object) -> list[str] | None:
    """pytest's hook for explaining a failed comparison."""
    if op != "==" or "semion_tn.algebra.operator" not in sys.modules:
        return None
    try:
        from semion_tn.algebra.witness import explained

        return explained(left, right)
    except Exception:  # whatever goes wrong here, the user must still see the failed assertion
        return None
