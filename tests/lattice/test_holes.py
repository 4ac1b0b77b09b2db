"""Holes, cylinders, twisted tori, and meshes with boundaries."""

import json
import math
from itertools import combinations

import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.algebra import gf2
from semion_tn.lattice.homology import bounded_region
from semion_tn.lattice.rounds import count_of
from tests.support import holed_lattices, honeycomb

OCTAHEDRON = [[a, b, c] for a in (0, 1) for b in (2, 3) for c in (4, 5)]


def mask(edges):
    return sum(1 << e for e in edges)


@given(holed_lattices(["sphere", "2x2", "3x4", "genus2", "twisted4", "cylinder4x2"]))
def test_cycles_and_measured_rings_are_a_basis_of_the_closed_configurations(lattice):
    assert lattice.n_logical == 2 * lattice.genus + len(lattice.holes) - 1
    crossings = [[len(c & dual) % 2 for dual in lattice.dual_cycles] for c in lattice.cycles]
    count = range(lattice.n_logical)
    assert crossings == [[int(j == k) for k in count] for j in count]
    ends = [lattice.dual_boundary(dual) for dual in lattice.dual_cycles]
    assert ends == [()] * 2 * lattice.genus + [(p, lattice.holes[-1]) for p in lattice.holes[:-1]]
    loops = [*lattice.cycles, *(lattice.rings[p] for p in lattice.measured)]
    rank = len(gf2.row_reduce(map(mask, loops)))
    assert rank == len(loops) == lattice.n_edges - lattice.n_vertices + 1


@given(holed_lattices(["3x4", "cylinder4x2"]), strategies.data())
def test_a_trivial_cycle_bounds_measured_plaquettes(lattice, data):
    region = data.draw(strategies.sets(strategies.sampled_from(lattice.measured)))
    cycle = {
        e for e, (p, q) in enumerate(lattice.edge_plaquettes) if (p in region) != (q in region)
    }
    assert bounded_region(lattice, cycle) == sorted(region)


@given(holed_lattices(["2x2", "genus1", "cylinder3x2", "cylinder4x1"]))
def test_the_distance_is_that_of_a_search_through_all_small_sets(lattice):
    def is_logical(edges):
        if not lattice.boundary(edges) and lattice.homology_class(edges):
            return True
        is_unseen = set(lattice.dual_boundary(edges)) <= set(lattice.holes)
        return is_unseen and any(len(cycle & set(edges)) % 2 for cycle in lattice.cycles)

    if lattice.n_logical:
        edges = range(lattice.n_edges)
        sets = (chosen for size in (1, 2, 3) for chosen in combinations(edges, size))
        assert lattice.distance == len(next(filter(is_logical, sets)))


@pytest.mark.parametrize(("lx", "ly"), [(3, 1), (3, 2), (3, 7), (5, 4), (8, 3), (20, 20)])
def test_cylinders(lx, ly):
    lattice = st.load_lattice(f"cylinder{lx}x{ly}")
    assert (lattice.genus, lattice.n_edges, lattice.shape) == (0, 3 * lx * ly, None)
    assert lattice.holes == (lx * ly, lx * ly + 1)
    rows = [4] if ly == 1 else [5, *[6] * (ly - 2), 5]
    assert list(map(len, lattice.rings)) == [size for size in rows for _ in range(lx)] + [lx, lx]
    assert lattice.distance == count_of("L", lattice) == min(lx, ly + 1)
    if ly > 1:
        assert lattice.rings[lx:][: lx * (ly - 2)] == st.torus(lx, ly).rings[lx:-lx]


@pytest.mark.parametrize("d", [3, 4, 5, 6, 7, 12, 21])
def test_twisted_tori(d):
    lattice = st.load_lattice(f"twisted{d}")
    assert (lattice.genus, lattice.n_plaquettes) == (1, math.ceil(3 * d * d / 4))
    assert lattice.distance == count_of("L", lattice) == d


def test_the_distance_of_a_torus_is_its_shorter_side_until_it_has_holes():
    assert [st.torus(*sides).distance for sides in [(2, 2), (7, 3), (4, 9)]] == [2, 3, 4]
    assert count_of("L", st.torus(8, 8).with_holes([0, 3])) == 3


def test_holes_tell_lattices_apart():
    closed = st.torus(4, 4)
    holed = closed.with_holes([10, 0])
    assert (holed.name, holed.holes, holed.rings) == ("4x4 with holes 0, 10", (0, 10), closed.rings)
    assert len({closed, holed, holed.with_holes([0, 9]), closed.with_holes([0, 10])}) == 3
    assert holed.with_holes([]) == closed and holed.with_holes([3]).name == "4x4 with hole 3"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: st.torus(2, 2).with_holes([4]), "no plaquette 4"),
        (lambda: st.torus(2, 2).with_holes([1, 1]), "twice"),
        (lambda: st.torus(2, 2).with_holes([0, 1, 0, 1]), "row of bits"),
        (lambda: st.torus(2, 2).with_holes(range(4)), "every plaquette"),
        (lambda: st.load_lattice("cylinder2x5"), "too thin"),
        (lambda: st.load_lattice("twisted2"), "twisted3"),
        (lambda: st.load_lattice("twisted99999999"), "smaller"),
        (lambda: st.load_lattice("sphere").distance, "no logical qubit"),
        (lambda: st.surface(["abcdef", "baghij"]), "fewer than three"),
        (lambda: st.surface([[math.nan, 2, 4], *OCTAHEDRON[1:]]), "boundary at nan"),
        (lambda: st.surface([["n/a", 2, 4], *OCTAHEDRON[1:]]), "boundary at 'n/a'"),
        (lambda: st.surface(["abc", "ade"]), "separate sheets"),
        (lambda: st.surface([(k, (k + 1) % 5, (k + 2) % 5) for k in range(5)]), "not orientable"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(st.InputError, match=cause):
        make()


def test_a_mesh_of_triangles_gets_a_hole_for_each_boundary(tmp_path):
    band = [face for face in OCTAHEDRON if face not in ([0, 2, 4], [1, 3, 5])]
    points = "1 0 0\n-1 0 0\n0 1 0\n0 -1 0\n0 0 1\n0 0 -1\n"
    faces = "".join(f"3 {a} {b} {c}\n" for a, b, c in band)
    (tmp_path / "a.off").write_text(f"OFF\n6 6 0\n{points}{faces}")
    lattice = st.load_lattice(tmp_path / "a.off")
    assert lattice == st.surface(band)
    assert (lattice.n_edges, lattice.holes, lattice.distance) == (18, (6, 7), 3)


def test_a_patch_of_hexagons_keeps_three_edges_at_each_vertex():
    disc, ring = st.surface(honeycomb(2)), st.surface(honeycomb(3, without=[(0, 0)]))
    assert (disc.holes, disc.n_logical, len(disc.rings[-1])) == ((19,), 0, 12)
    assert (ring.holes, ring.distance) == ((36, 37), 4)
    assert [len(ring.rings[p]) for p in ring.holes] == [6, 18]
    assert st.surface(honeycomb(2), holes=[9]).holes == (9, 19)


@pytest.mark.parametrize("holes", [{"holes": [4, 0]}, {"Holes": ["0", 4.0]}])
def test_holes_in_a_file(holes, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"faces": OCTAHEDRON, **holes}))
    assert st.load_lattice(tmp_path / "a.json") == st.surface(OCTAHEDRON).with_holes([0, 4])


@pytest.mark.parametrize(
    "holes", [{"holes": bad} for bad in (2, [[0, 2, 4]], [True], [-1], [0.5])] + [{"hole": 1}]
)
def test_holes_in_a_file_are_indices(holes, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"faces": OCTAHEDRON, **holes}))
    with pytest.raises(st.InputError, match="holes"):
        st.load_lattice(tmp_path / "a.json")
