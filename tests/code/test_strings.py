"""Algorithm 1, and the string operators that are built from it."""

import numpy as np
import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.claims.pieces import is_string
from semion_tn.claims.sample_paths import walk
from tests.support import code_on


@given(
    strategies.sampled_from(["2x2", "3x2", "4x4", "sphere", "genus2"]),
    strategies.integers(1, 6),
    strategies.integers(0, 999),
)
def test_algorithm_1_gives_a_canonical_string_on_any_walk(name, length, seed):
    code = code_on(name)
    rng = np.random.default_rng(seed)
    path = walk(code.lattice, rng, length)
    string = code.algorithm_1(path, class_phases=rng, canonical=True)
    assert is_string(st.make_engine(code, "algebra"), path, [string])
    assert string.is_hermitian


def test_class_phases_land_on_the_representatives():
    code = code_on("4x4")
    angles = np.array([0.1, -2.0, 0.37, np.pi])
    representatives = [0b00000, 0b00001, 0b00100, 0b00101]  # the bits of Conn
    string = code.algorithm_1([16], class_phases=angles.tolist())
    table = string.table(code.lattice.path([16]).conn)
    assert np.allclose(table.ravel()[representatives], np.exp(1j * angles))


def test_the_two_slanted_orientations_are_conjugate():
    code = code_on("4x4")
    first, second = (code.edge_string(e).table(code.lattice.path([e]).conn) for e in (16, 17))
    assert np.array_equal(first, second.conj())


def test_a_closed_string_needs_the_square_root_to_be_canonical():
    code = code_on("4x4")
    assert not code.algorithm_1(code.lattice.rings[5]).is_hermitian
    assert code.algorithm_1(code.lattice.rings[5], canonical=True).is_hermitian


def test_a_negative_string_is_the_positive_one_times_z():
    code = code_on("4x4")
    path = code.lattice.path([20, 16, 17, 12, 4, 8, 15, 20])
    assert code.string(path, chirality=-1) == code.string(path) @ code.z_string(path.dual())


def test_a_string_of_a_thousand_edges_anticommutes_with_one_that_crosses_it():
    code = code_on("500x2")
    horizontal, vertical = (loop[0] for loop in code.lattice.loops)
    assert len(horizontal) == 1000
    assert code.string(horizontal).commutator(code.string(vertical)).scalar == -1


def test_one_piece_that_is_too_long_points_to_concatenation():
    code = code_on("8x8")
    with pytest.raises(st.TooLargeError, match="concatenate"):
        code.algorithm_1(code.lattice.loops[0][0])


def test_no_string_exists_without_the_beta_phases():
    with pytest.raises(st.ModelError, match="commute"):
        st.OnShellModel("4x4").edge_string(15)


@pytest.mark.parametrize(
    "make",
    [
        lambda code: code.algorithm_1([15], class_phases=[0, 1]),
        lambda code: code.string([15], chirality=0),
        lambda code: code.string([15, 16], cuts=[5]),
        lambda code: code.string(st.torus(3, 3).path([0])),
        lambda code: code.logical("X"),
        lambda code: code.logical("H", handle=1),
    ],
)
def test_a_bad_request_for_a_string_is_refused(make):
    with pytest.raises(st.InputError):
        make(code_on("4x4"))
