"""What the tests of tensor networks share."""

from itertools import cycle

import numpy as np
import pytest
from hypothesis import strategies

import semion_tn as st

seeds = strategies.integers(0, 10**6)


def close(expected, rel=1e-12):
    """Equal to within `rel`. pytest's default would also accept anything near a tiny number."""
    return pytest.approx(expected, rel=rel, abs=0)


def gated_peps(code, diagonals):
    """Ground state 0 with a diagonal gate on each qubit in turn, going round again if need be."""
    state = st.peps(code)
    for site, diagonal in zip(cycle(state.sites), diagonals):
        state.gate_(np.diag(diagonal), site, contract=True)
    return state


def vector_of(state, n_qubits):
    """All the amplitudes of a quimb state, by our own contraction."""
    outputs = [f"k{e}" for e in range(n_qubits)]
    return st.contract(state, outputs).ravel()


def random_indices(rng, letters, count):
    """`count` different indices, drawn from `letters`."""
    return tuple(rng.choice(list(letters), count, replace=False).tolist())


def spin_rows(length):
    """Every row of `length` spins ±1, as [row, position]."""
    bits = (np.arange(2**length)[:, None] >> np.arange(length)) & 1
    return 1 - 2 * bits
