import numpy as np
import pytest
import quimb.tensor as qtn
from hypothesis import given, settings
from scipy.sparse import eye_array

import semion_tn as st
from tests.support import code_on, factor_lists, multiplied, multiplied_sparse, random_vector


@given(factor_lists("sphere"))
def test_algebra_vector_sparse_matrix_and_mpo_agree(factors):
    operator, vector = multiplied(factors), random_vector(6)
    dense = multiplied_sparse(factors, 6).toarray()
    assert np.allclose(st.sparse_matrix(operator, 6).toarray(), dense)
    assert np.allclose(st.mpo(operator, range(6)).to_dense(), dense)
    assert np.allclose(st.State.from_vector(vector).apply(operator).vector, dense @ vector)
    assert np.isclose(operator.act([5])[0], dense[:, 1].sum())


@settings(max_examples=10)
@given(factor_lists("2x2"))
def test_an_mpo_acts_on_the_torus_like_the_sparse_matrix(factors):
    vector = random_vector(12)
    tensor = qtn.Tensor(vector.reshape((2,) * 12), [f"b{i}" for i in range(12)])
    for site in st.mpo(multiplied(factors), range(12)):
        tensor = tensor @ site
    result = tensor.transpose(*(f"k{i}" for i in range(12))).data.ravel()
    assert np.allclose(result, multiplied_sparse(factors, 12) @ vector)


@pytest.mark.parametrize("chirality", [1, -1])
def test_the_bond_dimension_does_not_grow_with_length(chirality):
    def bond(size, edges):
        code = code_on(f"{size}x3")
        return st.mpo(
            code.string(code.lattice.loops[0][0].edges[:edges], chirality=chirality)
        ).max_bond()

    assert bond(60, 6) == bond(60, 100) <= 16
    assert bond(10, None) == bond(60, None)


def test_a_stabilizer_of_a_large_lattice_applies_to_an_mps():
    plaquette = code_on("20x20").plaquette_operators[77]
    state = st.mpo(plaquette).apply(qtn.MPS_computational_state("0" * 12))
    flipped = "".join(str(int(q in plaquette.flips)) for q in plaquette.qubits)
    assert qtn.MPS_computational_state(flipped) @ state == pytest.approx(plaquette.act()[0])


@pytest.mark.thorough
def test_the_pepo_is_the_dense_projector():
    projector = eye_array(4096)
    for stabilizer in code_on("2x2").stabilizers:
        projector = (projector + st.sparse_matrix(stabilizer, 12) @ projector) / 2
    assert abs(st.pepo("2x2").to_dense(optimize="optimal") - projector).max() < 1e-12


@pytest.mark.parametrize(
    ("name", "homology_class"), [("sphere", 0), ("2x2", 0), ("2x2", 3), ("3x2", 2)]
)
def test_the_peps_is_the_ground_state(name, homology_class):
    dense = st.peps(name, homology_class).to_dense(optimize="greedy").ravel()
    assert np.allclose(dense, st.ground_state(name, homology_class).vector)


def test_quimb_applies_the_pepo_to_a_product_state():
    loops = st.load_lattice("2x2").class_representative(1)
    start = qtn.MPS_computational_state([int(e in loops) for e in range(12)])
    dense = (
        st.pepo("2x2")
        .apply(start.view_as(qtn.TensorNetworkGenVector, sites=range(12)))
        .to_dense(optimize="greedy")
    )
    assert np.allclose(dense.ravel() * 2**1.5, st.ground_state("2x2", 1).vector)


def test_sites_must_cover_the_operator():
    with pytest.raises(st.InputError, match="qubit 3"):
        st.mpo(st.Operator.x([3]), [0, 1])
