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
    """The sparse matrix of an operator on the 12 qubits of 2x2."""
    return st.sparse_matrix(operator, 12)


@cache
def ground_states():
    """The four ground states of 2x2, as columns."""
    return np.array([st.ground_state(code_on("2x2"), a).vector for a in range(4)]).T


def fidelity(states, vertices, fluxes, logical):
    """The weight of a branch, times its entanglement fidelity after the recovery in one class."""
    code = code_on("2x2")
    x, z = st.recovery_edges(code, vertices, fluxes, logical)
    recovered = dense(code.recovery(x=x, z=z)) @ states
    return abs(np.vdot(ground_states(), recovered) / 4) ** 2


def without_charges(code, total):
    """A sum in which each term is followed by the strings that take its charges away again."""
    return st.OperatorSum(
        (weight, code.recovery(x=term.flips) @ term) for weight, term in total.terms
    )


def exact_outcomes(code, errors, hit=None):
    """The probability of each row of `rows_of`, for one error in each round, on a small lattice.

    A sparse state vector is split by every stabilizer, and a class gets the fidelity of recovering
    in it. Columns are the ground states, or what they have become in `hit`.
    """
    starts = sparse_ground_states(code)
    branches = {(): starts if hit is None else hit}
    for error in errors:
        branches = {results: applied_to(error, states) for results, states in branches.items()}
        for stabilizer in code.stabilizers:
            branches = _split_by(stabilizer, branches)

    outcomes = {}
    for results, states in branches.items():
        by_round = np.reshape(results, (len(errors), -1))
        changes = (np.diff(by_round, axis=0, prepend=0) % 2).ravel().tolist()
        for logical in np.ndindex((2,) * 2 * code.lattice.n_logical):
            targets = _recovered(code, tuple(by_round[-1]), logical)
            mean_overlap = targets.conj().multiply(states).sum() / starts.shape[1]
            probability = abs(mean_overlap) ** 2
            if probability > 1e-14:
                outcomes[*changes, *logical] = probability
    return outcomes


def _split_by(stabilizer, branches):
    """The branches after one more measurement, by their results. Empty ones are dropped."""
    split = {}
    for results, states in branches.items():
        image = applied_to(stabilizer, states)
        for bit in (0, 1):
            projected = (states + (-1) ** bit * image) / 2
            if abs(projected.data).sum() > 1e-9:
                split[*results, bit] = projected
    return split


def applied_to(operator, states):
    """An operator or a sum on each column. Qubit 0 is the most significant bit of a row."""
    if isinstance(operator, st.OperatorSum):
        return sum(weight * applied_to(term, states) for weight, term in operator.terms)
    n_qubits = states.shape[0].bit_length() - 1
    last_qubit = n_qubits - 1
    values = states.data.copy()
    for qubits, table in operator.factors():
        bits = tuple((states.indices >> (last_qubit - qubit)) & 1 for qubit in qubits)
        values *= table[bits]
    moved = states.indices ^ sum(1 << (last_qubit - qubit) for qubit in operator.flips)
    return csc_array((values, moved, states.indptr), states.shape).sorted_indices()


@cache
def sparse_ground_states(code):
    """All the ground states of a code, as the columns of a sparse matrix."""
    classes = range(2**code.lattice.n_logical)
    return csc_array(np.array([st.ground_state(code, a).vector for a in classes]).T)


@cache
def _recovered(code, syndrome, logical):
    """The states that the recovery in this class takes to the ground states."""
    vertices, fluxes = np.split(np.array(syndrome), [code.lattice.n_vertices])
    x, z = st.recovery_edges(code, vertices, fluxes, logical)
    return applied_to(code.recovery(x=x, z=z).adjoint(), sparse_ground_states(code))


def rows_of(samples):
    """How often each (changes of the results in the noisy rounds, logical bits) came out."""
    layers = np.concatenate([samples.vertices, samples.fluxes], axis=-1)
    noisy = layers if layers.ndim == 2 else layers[:, :-1].reshape(len(layers), -1)
    return Counter(map(tuple, np.hstack([noisy, samples.logical]).tolist()))


def agrees(counts, exact):
    """Whether counts fit exact probabilities: none is impossible, and they pass the χ² test.

    Rare outcomes are pooled with the likeliest, as that test needs.
    """
    assert abs(sum(exact.values()) - 1) < 1e-9
    shots = counts.total()
    all_but_likeliest = sorted(exact, key=exact.get)[:-1]
    common = [outcome for outcome in all_but_likeliest if exact[outcome] * shots > 5]
    seen = [counts[outcome] for outcome in common]
    expected = [shots * exact[outcome] for outcome in common]
    test = chisquare([*seen, shots - sum(seen)], [*expected, shots - sum(expected)])
    return set(counts) <= set(exact) and test.pvalue > 1e-3
