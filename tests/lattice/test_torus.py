import pytest
from hypothesis import given, strategies

import semion_tn as st


def test_indices_follow_the_public_convention():
    lattice = st.torus(4, 4)
    assert lattice.rings[5] == (15, 16, 17, 12, 4, 8)
    assert lattice.legs[5] == (20, 24, 13, 5, 3, 7)
    assert set(lattice.vertex_edges[10]) == {15, 16, 20}
    assert lattice.corners[5][:2] == (10, 11)


@given(strategies.integers(2, 7), strategies.integers(2, 7))
def test_any_torus_has_genus_one_and_dual_bases_of_homology(lx, ly):
    lattice = st.torus(lx, ly)
    assert (lattice.genus, lattice.n_edges) == (1, 3 * lx * ly)
    assert [lattice.homology_class(lattice.class_representative(a)) for a in range(4)] == [
        0,
        1,
        2,
        3,
    ]
    assert {lattice.homology_class(ring) for ring in lattice.rings} == {0}


@pytest.mark.parametrize("name", ["4x4", "4X4", "4×4", " 4 x 4 "])
def test_spellings_of_a_size(name):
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
def test_bad_sizes(name, message):
    with pytest.raises(st.InputError, match=message):
        st.load_lattice(name)
