"""Dense vectors of the 2x2 torus, as the reference for the samplers."""

from functools import cache

import numpy as np

import semion_tn as st
from tests.support import code_on


@cache
def dense(operator):
    return st.sparse_matrix(operator, 12)


@cache
def ground_states():
    return np.array([st.ground_state(code_on("2x2"), a).vector for a in range(4)]).T


def fidelity(states, vertices, fluxes, logical):
    """The weight of a branch, times its entanglement fidelity after the recovery in one class."""
    code = code_on("2x2")
    x, z = st.recovery_edges(code, vertices, fluxes, logical)
    return abs(np.vdot(ground_states(), dense(code.recovery(x=x, z=z)) @ states) / 4) ** 2
