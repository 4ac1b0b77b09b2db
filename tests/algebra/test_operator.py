"""The exact algebra of `Operator`, and row reduction over GF(2)."""

import numpy as np
import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.algebra import gf2
from tests.support import factor_lists, multiplied

operators = factor_lists("2x2").map(multiplied)


@given(operators, operators, operators)
def test_operators_form_a_group(a, b, c):
    assert (a @ b) @ c == a @ (b @ c)
    assert a @ a.adjoint() == st.Operator()
    assert (a @ b).adjoint() == b.adjoint() @ a.adjoint()


@given(operators, operators)
def test_the_commutator_is_the_product_that_defines_it(a, b):
    assert a.commutator(b) == a.adjoint() @ b.adjoint() @ a @ b


@given(operators, operators)
def test_equality_and_hashing_agree_with_the_matrices(a, b):
    left = a @ b
    right = b @ a
    difference = st.sparse_matrix(left, 12) - st.sparse_matrix(right, 12)
    have_same_matrix = abs(difference).max() < 1e-12
    assert (left == right) == have_same_matrix
    assert (len({left, right}) == 1) == have_same_matrix


def test_equality_sees_one_configuration_among_thousands():
    angles = np.zeros((2,) * 14)
    angles[(1, 1, 0) * 4 + (0, 1)] = 1e-9
    assert st.Operator(angles={tuple(range(14)): angles}) != st.Operator()


def test_equality_does_not_depend_on_how_the_phase_is_split():
    parity = st.Operator(angles={(3, 1): [[0, np.pi], [np.pi, 0]]})
    assert parity == st.Operator.z([1, 3])


def test_tables_read_the_bits_before_the_flip():
    operator = st.Operator([0], {(0,): [0, np.pi / 2]})
    assert operator.act([0]) == (1j, frozenset())
    assert operator.act([]) == (1, frozenset({0}))


@pytest.mark.parametrize(
    "make",
    [
        lambda: st.Operator([-1]),
        lambda: st.Operator(angles={(0, 1): [0, 1]}),
        lambda: st.Operator(angles={(0,): [0, np.nan]}),
        lambda: st.Operator(angles={(0,): [1, 1j]}),
    ],
)
def test_a_bad_qubit_or_table_is_refused(make):
    with pytest.raises(st.InputError):
        make()


bit_vectors = strategies.lists(strategies.integers(0, 255), max_size=8)


def span(vectors):
    sums = {0}
    for vector in vectors:
        sums |= {vector ^ earlier for earlier in sums}
    return sums


@given(bit_vectors)
def test_row_reduction_keeps_the_span(vectors):
    assert span(gf2.row_reduce(vectors).values()) == span(vectors)


@given(bit_vectors)
def test_a_reduced_row_has_its_pivot_and_no_other(vectors):
    rows_by_pivot = gf2.row_reduce(vectors)
    for pivot, row in rows_by_pivot.items():
        assert [bit for bit in rows_by_pivot if (row >> bit) & 1] == [pivot]
