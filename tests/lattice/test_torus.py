"""The numbering of a torus, and the names of its sizes."""

import pytest
from hypothesis import given, strategies

import semion_tn as st

sides = strategies.integers(2, 7)


def test_indices_follow_the_public_convention():
    lattice = st.torus(4, 4)
    assert lattice.rings[5] == (15, 16, 17, 12, 4, 8)
    assert lattice.legs[5] == (20, 24, 13, 5, 3, 7)
    assert set(lattice.vertex_edges[10]) == {15, 16, 20}
    assert lattice.corners[5][:2] == (10, 11)


@given(sides, sides)
def test_a_torus_has_genus_one_and_three_edges_for_each_plaquette(lx, ly):
    lattice = st.torus(lx, ly)
    assert lattice.genus == 1
    assert lattice.n_edges == 3 * lx * ly


@given(sides, sides)
def test_each_representative_is_in_its_class_and_each_ring_in_class_0(lx, ly):
    lattice = st.torus(lx, ly)
    for homology_class in range(4):
        representative = lattice.class_representative(homology_class)
        assert lattice.homology_class(representative) == homology_class
    assert {lattice.homology_class(ring) for ring in lattice.rings} == {0}


@pytest.mark.parametrize("name", ["4x4", "4X4", "4×4", " 4 x 4 "])
def test_a_size_may_be_spelled_in_several_ways(name):
    assert st.load_lattice(name) == st.torus(4, 4)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("1x4", "too thin"),
        ("4", "no lattice or file"),
        ("100000x100000", "TiB"),
        ("genus-1x", "no lattice"),
    ],
)
def test_a_bad_size_is_refused_with_its_cause(name, message):
    with pytest.raises(st.InputError, match=message):
        st.load_lattice(name)
