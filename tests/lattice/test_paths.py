import numpy as np
import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.claims.sample_paths import walk

LATTICE = st.torus(4, 4)
RING = list(LATTICE.rings[5])


@pytest.mark.parametrize(
    ("edges", "crossing", "overlapping"),
    [
        ([15], False, False),
        (RING[:4], False, False),
        (RING[:5], False, True),
        (RING, False, False),
        (RING + RING[:1], True, False),
        ([20, *RING[1:], 15], True, True),
    ],
)
def test_definition_1(edges, crossing, overlapping):
    path = LATTICE.path(edges)
    assert (path.is_self_crossing, path.is_self_overlapping) == (crossing, overlapping)


@pytest.mark.parametrize(
    ("other", "count"),
    [([4, 12, 17, 24], 1), ([4, 12, 17, 16, 15], 0), ([24, 17, 12, 4], 1), ([0, 1], 0)],
)
def test_definition_2(other, count):
    row = LATTICE.path([14, 13, 17, 16, 20, 19])
    assert row.crossings(LATTICE.path(other)) == count


def test_crossings_are_undefined_where_a_path_ends_on_the_other():
    with pytest.raises(st.InputError, match="vertex 11 ends one path"):
        LATTICE.path([13, 17, 16, 20]).crossings(LATTICE.path([24]))


@given(
    strategies.sampled_from(["2x2", "4x3", "genus2"]),
    strategies.integers(1, 30),
    strategies.integers(0, 99),
)
def test_the_dual_path_is_a_walk_within_conn(name, length, seed):
    lattice = st.load_lattice(name)
    path = walk(lattice, np.random.default_rng(seed), length)
    dual = path.dual()
    assert set(dual.edges) <= set(path.conn)
    for k, e in enumerate(dual.edges):
        assert set(lattice.edge_plaquettes[e]) == set(dual.plaquettes[k : k + 2])


def test_shortest_path():
    path = LATTICE.shortest_path(5, 8)
    assert (len(path), path.vertices[0], path.vertices[-1]) == (3, 5, 8)
    assert LATTICE.path(path.edges) == path


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([], "no edges"),
        ([15, 17], "edge 17 does not go on"),
        ([48], "0 to 47"),
        ([1.5], "1.5 is no integer"),
    ],
)
def test_bad_paths(edges, message):
    with pytest.raises(st.InputError, match=message):
        LATTICE.path(edges)
