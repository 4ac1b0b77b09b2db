"""Names, models and dense matrices that the tests of infinite cylinders share."""

import numpy as np

from tests.support import gauged

LABELS = ("1", "s+", "s-", "s+s-")
GAUGED = gauged(np.random.default_rng(0).normal(size=8))  # the semion code with complex tensors


def dense(operator):
    """The matrix of a linear operator."""
    return operator @ np.eye(operator.shape[0])


def deformed(state, gate):
    """A PEPS after the gate has acted on each of its qubits, in place."""
    for site in state.sites:
        state.gate_(np.array(gate), site, contract=True)
    return state
