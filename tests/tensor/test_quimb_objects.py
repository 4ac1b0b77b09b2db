"""The MPO, the PEPO and the PEPS are the operators and the states that the other engines have."""

import numpy as np
import pytest
import quimb.tensor as qtn
from hypothesis import given, settings
from scipy.sparse import eye_array

import semion_tn as st
from tests.support import code_on, factor_lists, multiplied, multiplied_sparse, random_vector


@given(factor_lists("sphere"))
def test_algebra_vector_sparse_matrix_and_mpo_agree(factors):
    operator = multiplied(factors)
    dense = multiplied_sparse(factors, 6).toarray()
    assert np.allclose(st.sparse_matrix(operator, 6).toarray(), dense)
    assert np.allclose(st.mpo(operator, range(6)).to_dense(), dense)

    vector = random_vector(6)
    assert np.allclose(st.State.from_vector(vector).apply(operator).vector, dense @ vector)

    phase, _ = operator.act([5])  # on |000001⟩, whose column has one entry
    assert np.isclose(phase, dense[:, 1].sum())


@settings(max_examples=10)
@given(factor_lists("2x2"))
def test_an_mpo_acts_on_the_torus_like_the_sparse_matrix(factors):
    vector = random_vector(12)
    state = qtn.Tensor(vector.reshape((2,) * 12), [f"b{i}" for i in range(12)])
    for site in st.mpo(multiplied(factors), range(12)):
        state = state @ site
    outputs = [f"k{i}" for i in range(12)]
    acted = state.transpose(*outputs).data.ravel()
    assert np.allclose(acted, multiplied_sparse(factors, 12) @ vector)


def bond_of_string(lx, chirality, n_edges=None):
    """The bond dimension of a string on the first edges of a row, or on the whole closed row."""
    code = code_on(f"{lx}x3")
    row = code.lattice.loops[0][0].edges
    string = code.string(row[:n_edges], chirality=chirality)
    return st.mpo(string).max_bond()


@pytest.mark.parametrize("chirality", [1, -1])
def test_the_bond_dimension_of_an_open_string_does_not_grow_with_length(chirality):
    short = bond_of_string(60, chirality, n_edges=6)
    long = bond_of_string(60, chirality, n_edges=100)
    assert short == long
    assert long <= 16


@pytest.mark.parametrize("chirality", [1, -1])
def test_the_bond_dimension_of_a_closed_string_does_not_grow_with_length(chirality):
    assert bond_of_string(10, chirality) == bond_of_string(60, chirality)


def test_a_stabilizer_of_a_large_lattice_applies_to_an_mps():
    plaquette = code_on("20x20").plaquette_operators[77]
    acted = st.mpo(plaquette).apply(qtn.MPS_computational_state("0" * 12))
    flipped_bits = "".join("1" if q in plaquette.flips else "0" for q in plaquette.qubits)
    phase, _ = plaquette.act()
    assert qtn.MPS_computational_state(flipped_bits) @ acted == pytest.approx(phase)


@pytest.mark.thorough
def test_the_pepo_is_the_dense_projector():
    projector = eye_array(4096)
    for stabilizer in code_on("2x2").stabilizers:
        projector = (projector + st.sparse_matrix(stabilizer, 12) @ projector) / 2
    dense = st.pepo("2x2").to_dense(optimize="optimal")
    assert abs(dense - projector).max() < 1e-12


@pytest.mark.parametrize(
    ("name", "homology_class"), [("sphere", 0), ("2x2", 0), ("2x2", 3), ("3x2", 2)]
)
def test_the_peps_is_the_ground_state(name, homology_class):
    dense = st.peps(name, homology_class).to_dense(optimize="greedy").ravel()
    assert np.allclose(dense, st.ground_state(name, homology_class).vector)


def test_quimb_applies_the_pepo_to_a_product_state():
    loops = st.load_lattice("2x2").class_representative(1)
    product_state = qtn.MPS_computational_state([int(e in loops) for e in range(12)])
    product_state = product_state.view_as(qtn.TensorNetworkGenVector, sites=range(12))
    projected = st.pepo("2x2").apply(product_state).to_dense(optimize="greedy").ravel()
    # Three of the four plaquettes are free, and each halves the squared norm.
    assert np.allclose(projected * 2**1.5, st.ground_state("2x2", 1).vector)


def test_sites_must_cover_the_operator():
    with pytest.raises(st.InputError, match="qubit 3"):
        st.mpo(st.Operator.x([3]), [0, 1])
