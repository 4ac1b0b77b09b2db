"""The state vector's kernels, against SciPy's sparse matrices."""

import tracemalloc
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, strategies

import semion_tn as st
from tests.support import code_on, factor_lists, multiplied, multiplied_sparse, random_vector


def test_qubit_zero_is_the_first_factor_of_a_kronecker_product():
    x = np.array([[0, 1], [1, 0]])
    z = np.diag([1, -1])
    operator = st.Operator.x([0]) @ st.Operator.z([2])
    dense = reduce(np.kron, [x, np.eye(2), z])
    assert np.array_equal(st.sparse_matrix(operator, 3).toarray(), dense)
    assert np.array_equal(st.mpo(operator, range(3)).to_dense(), dense)
    assert np.array_equal(st.State(3, [2]).apply(operator).vector, dense[:, 0b001])


@given(factor_lists("3x2"), strategies.sampled_from([np.complex128, np.complex64]))
def test_kernels_agree_with_sparse_matrices(factors, dtype):
    operator = multiplied(factors)
    vector = random_vector(18)
    wanted = multiplied_sparse(factors, 18) @ vector
    state = st.State.from_vector(vector.astype(dtype))
    tolerance = 100 * np.finfo(dtype).eps
    assert abs(state.expectation(operator) - np.vdot(vector, wanted)) < tolerance
    assert np.linalg.norm(state.apply(operator).vector - wanted) < tolerance


def test_threads_agree_with_sparse_matrices():
    plaquette = code_on("genus1").plaquette_operators[0]
    vector = random_vector(21)  # large enough to be shared among threads
    wanted = (vector - st.sparse_matrix(plaquette, 21) @ vector) / 2
    projected = st.State.from_vector(vector).project(plaquette, -1)
    assert np.allclose(projected.vector, wanted, atol=1e-14)


@given(factor_lists("3x2"), strategies.integers(0, 17))
def test_skipping_empty_blocks_changes_nothing(factors, index):
    code = code_on("3x2")
    sparse = st.ground_state(code, 1)
    dense = st.State.from_vector(sparse.vector)
    for state in (sparse, dense):
        state.apply(multiplied(factors))
        state.rotate(st.Operator.x([index]), 0.3)
        state.project(code.stabilizers[index])
    assert np.array_equal(sparse.vector, dense.vector)


def test_operations_copy_no_vector():
    plaquette = code_on("genus1").plaquette_operators[0]
    state = st.State.from_vector(random_vector(21))
    state.measure(plaquette, seed=0)  # loads the kernels
    tracemalloc.start()
    state.apply(plaquette).measure(plaquette, seed=0)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < state.vector.nbytes / 20


def test_measurement_follows_the_born_rule_and_collapses():
    rng = np.random.default_rng(0)
    z = st.Operator.z([0])
    states = [st.State(1).rotate(st.Operator.x([0]), 2 * np.pi / 3) for _ in range(1000)]
    outcomes = [state.measure(z, seed=rng) for state in states]
    assert outcomes.count(-1) == pytest.approx(750, abs=55)
    assert [state.expectation(z) for state in states] == pytest.approx(outcomes)


def test_a_tuple_of_terms_is_a_linear_operator_with_an_adjoint():
    terms = (*code_on("2x2").hamiltonian, 1j * st.Operator.x([0]))
    vector = random_vector(12)
    matrix = st.sparse_matrix(terms, 12)
    operator = st.linear_operator(terms, 12)
    assert np.allclose(operator @ vector, matrix @ vector)
    assert np.allclose(operator.H @ vector, matrix.conj().T @ vector)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: st.State(108), "2\\^112 bytes"),
        (lambda: st.sparse_matrix(st.Operator(), np.int32(50)), "PiB"),
        (lambda: st.State(2).apply(st.Operator.x([2])), "qubits 0 to 1"),
        (lambda: st.State(1).project(1j * st.Operator.x([0])), "not Hermitian"),
        (lambda: st.State(1).project(st.Operator.z([0]), -1).normalise(), "zero"),
        (lambda: st.State.from_vector([1, 0, 0]), "shape"),
        (lambda: st.State(1).overlap(st.State(2)), "differ"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(make, message):
    with pytest.raises(st.InputError, match=message):
        make()
