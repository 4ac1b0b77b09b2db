"""Paths, their crossings and their duals, as the paper defines them."""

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
def test_a_path_crosses_or_overlaps_itself_as_in_definition_1(edges, crossing, overlapping):
    path = LATTICE.path(edges)
    assert (path.is_self_crossing, path.is_self_overlapping) == (crossing, overlapping)


@pytest.mark.parametrize(
    ("other", "count"),
    [([4, 12, 17, 24], 1), ([4, 12, 17, 16, 15], 0), ([24, 17, 12, 4], 1), ([0, 1], 0)],
)
def test_two_paths_cross_as_in_definition_2(other, count):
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
    for k, edge in enumerate(dual.edges):
        assert set(lattice.edge_plaquettes[edge]) == set(dual.plaquettes[k : k + 2])


def test_a_shortest_path_runs_from_the_first_vertex_to_the_second():
    path = LATTICE.shortest_path(5, 8)
    assert len(path) == 3
    assert (path.vertices[0], path.vertices[-1]) == (5, 8)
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
def test_edges_that_make_no_path_are_refused(edges, message):
    with pytest.raises(st.InputError, match=message):
        LATTICE.path(edges)


@pytest.mark.parametrize(
    ("name", "edges"),
    [("sphere", [0, 1, 1, 0, 0, 1]), ("sphere", [1] * 6), ("2x2", [0, 1, 1, 0] * 3)],
)
def test_a_walk_that_looks_like_a_row_of_bits_is_a_walk(name, edges):
    code = st.SemionCode(name)
    path = code.lattice.path(edges)
    assert code.string(edges) == st.Operator.product(map(code.edge_string, edges[::-1]))
    assert code.string(edges, chirality=-1) == code.string(edges) @ code.z_string(path.dual())
    assert code.algorithm_1(edges).flips == code.string(edges, cuts=[]).flips
    assert code.pauli(x=path) == code.pauli(x=path.edges) == st.Operator.x(edges)
    assert code.z_string(code.lattice.dual_path(edges)) == st.Operator.z(edges)


@pytest.mark.parametrize(
    "call",
    [
        lambda code, row: code.string(row),
        lambda code, row: code.string(row.astype(bool).tolist()),
        lambda code, row: code.string([1, 0, 1, *row.tolist()[3:]]),
        lambda code, row: code.lattice.dual_path(row),
        lambda code, row: code.pauli(x=row.tolist()),
        lambda code, row: code.z_string(row),
    ],
)
def test_a_row_of_bits_is_no_list_of_edges(call):
    row = np.zeros(LATTICE.n_edges, np.uint8)
    row[[15, 16]] = 1
    with pytest.raises(st.InputError, match="row of bits"):
        call(st.SemionCode(LATTICE), row)
