"""State vectors of small lattices, as the reference for the samplers."""

from collections import Counter
from functools import cache

import numpy as np
from scipy.sparse import csc_array
from scipy.stats import chisquare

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


def exact_outcomes(code, errors, hit=None):
    """The odds of each row of `rows_of`, for one error in each round, on any small lattice.

    A sparse state vector is split by every stabilizer, and a class gets the fidelity of recovering
    in it. Columns are the ground states, or what they have become in `hit`.
    """
    lattice, starts = code.lattice, sparse_ground_states(code)
    found = {(): starts if hit is None else hit}
    for error in errors:
        found = {key: applied_to(error, own) for key, own in found.items()}
        for stabilizer in code.stabilizers:
            images = {key: applied_to(stabilizer, own) for key, own in found.items()}
            halves = {
                (*key, bit): (own + (-1) ** bit * images[key]) / 2
                for key, own in found.items()
                for bit in (0, 1)
            }
            found = {key: own for key, own in halves.items() if abs(own.data).sum() > 1e-9}
    outcomes = {}
    for key, states in found.items():
        results = np.reshape(key, (len(errors), -1))
        changes = (np.diff(results, axis=0, prepend=0) % 2).ravel().tolist()
        for logical in np.ndindex((2,) * 2 * lattice.n_logical):
            image = _recovered(code, tuple(results[-1]), logical)
            if (weight := abs(image.conj().multiply(states).sum() / starts.shape[1]) ** 2) > 1e-14:
                outcomes[*changes, *logical] = weight
    return outcomes


def applied_to(operator, states):
    """An operator or a sum on each column. Qubit 0 is the most significant bit of a row."""
    if isinstance(operator, st.OperatorSum):
        return sum(weight * applied_to(term, states) for weight, term in operator.terms)
    n, values = states.shape[0].bit_length() - 1, states.data.copy()
    for qubits, table in operator.factors():
        values *= table[tuple(states.indices >> n - 1 - q & 1 for q in qubits)]
    moved = states.indices ^ sum(1 << n - 1 - q for q in operator.flips)
    return csc_array((values, moved, states.indptr), states.shape).sorted_indices()


@cache
def sparse_ground_states(code):
    classes = range(2**code.lattice.n_logical)
    return csc_array(np.array([st.ground_state(code, a).vector for a in classes]).T)


@cache
def _recovered(code, syndrome, logical):
    """The states that the recovery in this class takes to the ground states."""
    x, z = st.recovery_edges(
        code, *np.split(np.array(syndrome), [code.lattice.n_vertices]), logical
    )
    return applied_to(code.recovery(x=x, z=z).adjoint(), sparse_ground_states(code))


def rows_of(samples):
    """How often each (changes of the results in the noisy rounds, logical bits) came out."""
    layers = np.concatenate([samples.vertices, samples.fluxes], axis=-1)
    noisy = layers if layers.ndim == 2 else layers[:, :-1].reshape(len(layers), -1)
    return Counter(map(tuple, np.hstack([noisy, samples.logical]).tolist()))


def agrees(counts, exact):
    """By the χ² test, in which rare outcomes are pooled with the likeliest."""
    assert abs(sum(exact.values()) - 1) < 1e-9
    shots = counts.total()
    keys = [key for key in sorted(exact, key=exact.get)[:-1] if exact[key] * shots > 5]
    seen, due = [counts[key] for key in keys], [shots * exact[key] for key in keys]
    test = chisquare([*seen, shots - sum(seen)], [*due, shots - sum(due)])
    return set(counts) <= set(exact) and test.pvalue > 1e-3
