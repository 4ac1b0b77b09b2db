"""Sums of operators mean the same to the algebra, SciPy, every engine, and quimb."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.linalg import expm
from scipy.stats import unitary_group

import semion_tn as st
from semion_tn.algebra.operator import difference_at
from tests.dense import without_charges
from tests.support import code_on, multiplied_sparse, random_vector, summed, weighted_lists

X = st.Operator.x
Z = st.Operator.z
small_sums = weighted_lists("sphere").map(summed)


def dense(operator):
    """The matrix on the sphere's 6 qubits."""
    return st.sparse_matrix(operator, 6).toarray()


@given(weighted_lists("sphere"))
def test_a_sum_is_the_same_matrix_in_every_form(terms):
    total = summed(terms)
    vector = random_vector(6)
    matrix = sum(weight * multiplied_sparse(factors, 6).toarray() for weight, factors in terms)
    assert np.allclose(dense(total), matrix)
    assert np.allclose(st.mpo(total, range(6)).to_dense(), matrix)
    assert np.allclose(st.linear_operator(total, 6) @ vector, matrix @ vector)
    assert np.allclose(st.linear_operator(total, 6).H @ vector, matrix.conj().T @ vector)
    state = st.State.from_vector(vector)
    assert np.isclose(state.expectation(total), vector.conj() @ matrix @ vector)
    assert np.allclose(state.apply(total).vector, matrix @ vector)


@given(small_sums, small_sums)
def test_arithmetic_is_that_of_matrices(a, b):
    by_algebra = (a @ b.adjoint() - 2j * b + 1) / 4
    by_matrices = (dense(a) @ dense(b).conj().T - 2j * dense(b) + np.eye(64)) / 4
    assert np.allclose(dense(by_algebra), by_matrices)
    assert (a + a.adjoint()).is_hermitian
    assert (a - a).terms == ()


@given(small_sums, small_sums)
def test_sums_commute_exactly_if_their_matrices_do(a, b):
    assert (a @ b == b @ a) == np.allclose(dense(a @ b), dense(b @ a))


@given(small_sums, small_sums)
def test_the_matrices_differ_on_the_configuration_that_is_named_as_a_witness(a, b):
    qubits_at_1 = difference_at(a, b)
    if qubits_at_1 is not None:
        column = sum(2 ** (5 - qubit) for qubit in qubits_at_1)
        assert not np.allclose(dense(a)[:, column], dense(b)[:, column])


@settings(max_examples=15)
@given(weighted_lists("2x2"))
def test_every_engine_takes_a_sum(terms):
    code = code_on("2x2")
    total = without_charges(code, summed(terms)) @ (code.logical("V") + 0.5 * X([3]))
    states = np.array([st.ground_state(code, a).vector for a in range(4)])
    expected = states.conj() @ (st.sparse_matrix(total, 12) @ states.T)
    for engine in ("algebra", "statevector", "tensor"):
        assert np.allclose(st.make_engine(code, engine).matrix(total), expected)
    assert np.allclose(st.contract(st.matrix_network(code, total)).reshape(4, 4), expected)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_long_strings_in_a_sum_act_on_large_vectors(dtype):
    code = code_on("3x2")
    vector = random_vector(18).astype(dtype)
    total = code.hamiltonian + 0.3j * code.logical("H") @ code.logical("V") - 0.2 * Z(range(18))
    expected = st.sparse_matrix(total, 18) @ vector
    assert np.allclose(st.State.from_vector(vector).apply(total).vector, expected, atol=1e-6)


@given(small_sums, strategies.floats(-9, 9))
def test_rotation_by_a_sum_is_the_matrix_exponential(a, angle):
    hermitian = a + a.adjoint()
    vector = random_vector(6)
    expected = expm(-0.5j * angle * dense(hermitian)) @ vector
    assert np.allclose(st.State.from_vector(vector).rotate(hermitian, angle).vector, expected)


def test_a_sum_that_squares_to_one_can_be_measured():
    hadamard = (X([0]) + Z([0])) / 2**0.5
    assert st.State(1).project(hadamard).norm() ** 2 == pytest.approx(np.cos(np.pi / 8) ** 2)
    state = st.State(1)
    assert state.measure(hadamard, seed=0) == pytest.approx(state.expectation(hadamard))


def test_a_sum_that_does_not_square_to_one_cannot_be_measured():
    with pytest.raises(st.InputError, match="does not square to 1"):
        st.State(1).measure(X([0]) + Z([0]))


def test_a_matrix_acts_on_its_qubits_in_the_order_given():
    matrix = unitary_group.rvs(4, random_state=0)
    swapped = matrix.reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).reshape(4, 4)
    converted = st.OperatorSum.from_matrix(matrix, [2, 1])
    assert np.allclose(st.sparse_matrix(converted, 3).toarray(), np.kron(np.eye(2), swapped))
    assert converted.adjoint() @ converted == 1


def test_terms_that_are_not_alike_can_still_cancel():
    s = st.Operator(angles={(0,): [0, np.pi / 2]})
    assert s + 1j * s.adjoint() == 1 + 1j
    assert s + s.adjoint() != 1 + 1j
    assert s + s.adjoint() == 1 + Z([0])


@pytest.mark.parametrize(
    ("total", "text"),
    [
        (0.1 * Z([1]) + 0.2 * Z([1]) - 0.3 * Z([1]), "0"),
        (np.float64(0.5) * X([3]) + 1j * X([2]) @ Z([2]) - 2, "0.5 X3 + Y2 - 2"),
        ((1 + 2j) * Z([0, 1]) - Z([1, 0]), "2i Z0 Z1"),
        (2 * st.Operator([1], {(0,): [0, np.pi / 2]}), "2 X1 i^(n0)"),
        (
            0.5 * code_on("sphere").hamiltonian + Z([0]),
            "-0.5 Q0 - 0.5 Q1 - 0.5 Q2 - 0.5 Q3 + 0.5 B0 + 0.5 B1 + 0.5 B2 + 0.5 B3 + Z0",
        ),
        (
            sum(Z([q]) for q in range(50)),
            " + ".join(f"Z{q}" for q in range(12)) + " + … (50 terms)",
        ),
    ],
)
def test_a_sum_prints_as_a_formula(total, text):
    assert str(total) == text


def test_the_hamiltonian_is_a_tuple_of_its_terms():
    terms = code_on("2x2").hamiltonian
    assert isinstance(terms, tuple)
    assert len(terms + terms[:2]) == 14
    assert terms[0] @ terms[0] == 1
    assert terms[0] != 1


def test_hamiltonians_scale_and_add_as_sums():
    semion = code_on("2x2").hamiltonian
    toric = st.ToricCode("2x2").hamiltonian
    assert np.float64(0.7) * semion + 0.3 * toric == 0.7 * sum(semion) + 0.3 * sum(toric)
    assert -1 * semion + 3 * semion - (semion + semion) == 0
    assert semion == semion + 0 == sum(semion)


def test_the_hamiltonian_has_an_adjoint_powers_and_products():
    hamiltonian = code_on("2x2").hamiltonian
    assert hamiltonian.is_hermitian
    assert sum(hamiltonian) == hamiltonian.adjoint()
    assert hamiltonian.adjoint() != hamiltonian**2
    assert Z([0]) @ hamiltonian - hamiltonian @ Z([0]) != 0


def test_the_terms_of_a_sum_share_their_bonds():
    all_pairs = sum(Z([a, b]) for a in range(30) for b in range(a))
    neighbours = sum(X([q, q + 1]) + Z([q, q + 1]) + Z([q]) for q in range(30))
    assert st.mpo(neighbours).max_bond() == 4
    assert st.mpo(all_pairs).max_bond() <= 17


def test_the_hamiltonians_bonds_do_not_grow_with_the_length_of_the_lattice():
    short, long = (st.mpo(code_on(name).hamiltonian).max_bond() for name in ("2x6", "2x12"))
    assert short == long


def test_an_mpo_on_one_qubit_keeps_a_tiny_term():
    matrix = st.mpo(X([4]) + 1e-30 * Z([4])).to_dense()
    assert np.allclose(matrix, [[1e-30, 1], [1, -1e-30]], atol=0)


def test_a_sum_that_cancels_has_the_mpo_zero():
    assert not st.mpo(X([0]) - X([0]), [0, 1]).to_dense().any()


@pytest.mark.parametrize(
    "call",
    [
        lambda: float("nan") * X([0]),
        lambda: X([0]).commutator(X([0]) + 1),
        lambda: st.OperatorSum.from_matrix(np.eye(2), [0, 1]),
        lambda: st.OperatorSum.from_matrix(np.eye(4), [0, 0]),
        lambda: st.OperatorSum([("a", X([0]))]),
        lambda: st.mpo(np.eye(2)),
        lambda: st.State(2).apply(X([0]) + X([2])),
        lambda: st.State(1).rotate(X([0]) + 1j, 1),
    ],
)
def test_a_bad_sum_or_use_of_one_is_refused(call):
    with pytest.raises(st.InputError):
        call()


@pytest.mark.parametrize("factor", [-1, 0, 1, 3, np.int64(-2), True, 0.5, 10**9])
@pytest.mark.parametrize("name", ["vertex_operators", "plaquette_operators", "stabilizers"])
def test_any_multiple_of_the_stabilizers_is_that_of_their_sum(name, factor):
    code = code_on("2x2")
    for terms in (getattr(code, name), getattr(code, name)[1:3], code.hamiltonian):
        expected = sum(code.hamiltonian) + float(factor) * sum(terms)
        assert code.hamiltonian + factor * terms == expected == terms * factor + code.hamiltonian


def test_huge_powers_take_no_memory():
    eighth = st.Operator([1], {(0,): [0, np.pi / 4]})
    assert eighth ** (10**12 + 3) == eighth @ eighth @ eighth == eighth**-5
    assert eighth**0 == 1


@pytest.mark.parametrize("angle", [3e-13, -3e-13])
def test_a_tiny_angle_keeps_its_digits_with_either_sign(angle):
    phase, _ = st.Operator(angles={(0,): [0, angle]}).act([0])
    assert phase.imag == pytest.approx(angle, rel=1e-5, abs=0)


@pytest.mark.parametrize(("unit", "offset"), [(1e-30, 0), (1e30, 0), (1, 2.0**30)])
def test_a_rotation_does_not_depend_on_the_unit_or_an_offset(unit, offset):
    hermitian = X([0]) + 0.3 * Z([0, 1]) + Z([2])
    vector = random_vector(6)
    rotated = st.State.from_vector(vector).rotate(unit * hermitian + offset, 4 / unit).vector
    assert np.allclose(rotated, np.exp(-2j * offset) * expm(-2j * dense(hermitian)) @ vector)


@pytest.mark.parametrize(
    ("size", "dtype"), [(1e-170, complex), (1e200, complex), (1e-25, np.complex64)]
)
def test_a_state_of_any_size_has_a_norm(size, dtype):
    state = st.State.from_vector((size * random_vector(6)).astype(dtype))
    assert state.norm() / size == pytest.approx(1, rel=1e-5)
    assert state.measure(Z([0]), seed=1) == pytest.approx(state.expectation(Z([0])), rel=1e-5)


def test_a_list_is_never_applied_as_a_sum_in_silence():
    with pytest.warns(UserWarning, match="Operator.product"):
        assert st.State(1).apply([X([0]), Z([0])]).vector.tolist() == [1, 1]
