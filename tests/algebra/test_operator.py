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
def test_equality_agrees_with_the_matrices(a, b):
    left, right = a @ b, b @ a
    same = abs(st.sparse_matrix(left, 12) - st.sparse_matrix(right, 12)).max() < 1e-12
    assert (left == right) == same
    assert (len({left, right}) == 1) == same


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
def test_bad_operators(make):
    with pytest.raises(st.InputError):
        make()


@given(strategies.lists(strategies.integers(0, 255), max_size=8))
def test_row_reduction_keeps_the_span(vectors):
    def span(basis):
        found = {0}
        for vector in basis:
            found |= {vector ^ other for other in found}
        return found

    basis = gf2.row_reduce(vectors)
    assert span(basis.values()) == span(vectors)
    assert all(row >> top & 1 == (own == top) for own, row in basis.items() for top in basis)
