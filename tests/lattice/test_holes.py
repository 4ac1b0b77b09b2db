"""Holes, cylinders, twisted tori, and meshes with boundaries."""

import json
import math
import warnings
from itertools import combinations

import pytest
from hypothesis import given, strategies

import semion_tn as st
from semion_tn.algebra import gf2
from semion_tn.lattice.homology import bounded_region
from semion_tn.lattice.rounds import count_of
from tests.support import holed_lattices, honeycomb

OCTAHEDRON = [[a, b, c] for a in (0, 1) for b in (2, 3) for c in (4, 5)]
BAND = [face for face in OCTAHEDRON if face not in ([0, 2, 4], [1, 3, 5])]  # two boundaries


def as_bits(edges):
    return sum(1 << edge for edge in edges)


def is_logical(lattice, edges):
    """Whether σˣ or σᶻ on these edges changes a logical qubit, unseen by every stabilizer."""
    is_closed_loop = not lattice.boundary(edges)
    if is_closed_loop and lattice.homology_class(edges) != 0:
        return True
    leaves_no_flux = set(lattice.dual_boundary(edges)) <= set(lattice.holes)
    crosses_a_cycle = any(len(cycle & set(edges)) % 2 for cycle in lattice.cycles)
    return leaves_no_flux and crosses_a_cycle


def octahedron_file(folder, more_keys):
    file = folder / "octahedron.json"
    file.write_text(json.dumps({"faces": OCTAHEDRON, **more_keys}))
    return file


any_holed_lattice = holed_lattices(["sphere", "2x2", "3x4", "genus2", "twisted4", "cylinder4x2"])


@given(any_holed_lattice)
def test_each_logical_qubit_has_a_cycle_that_crosses_only_its_dual_cycle(lattice):
    assert lattice.n_logical == 2 * lattice.genus + len(lattice.holes) - 1
    assert len(lattice.cycles) == len(lattice.dual_cycles) == lattice.n_logical
    for j, cycle in enumerate(lattice.cycles):
        for k, dual_cycle in enumerate(lattice.dual_cycles):
            assert len(cycle & dual_cycle) % 2 == int(j == k)


@given(any_holed_lattice)
def test_a_dual_cycle_is_closed_round_a_handle_or_ends_in_the_last_hole(lattice):
    *other_holes, last_hole = lattice.holes
    round_handles = [()] * (2 * lattice.genus)
    between_holes = [(hole, last_hole) for hole in other_holes]
    ends = [lattice.dual_boundary(dual_cycle) for dual_cycle in lattice.dual_cycles]
    assert ends == round_handles + between_holes


@given(any_holed_lattice)
def test_cycles_and_measured_rings_are_a_basis_of_the_closed_configurations(lattice):
    loops = [*lattice.cycles, *(lattice.rings[p] for p in lattice.measured)]
    rank = len(gf2.row_reduce(map(as_bits, loops)))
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
    if lattice.n_logical == 0:
        return
    all_edges = range(lattice.n_edges)
    smallest_first = (edges for size in (1, 2, 3) for edges in combinations(all_edges, size))
    lightest = next(edges for edges in smallest_first if is_logical(lattice, edges))
    assert lattice.distance == len(lightest)


each_cylinder = pytest.mark.parametrize(
    ("lx", "ly"), [(3, 1), (3, 2), (3, 7), (5, 4), (8, 3), (20, 20)]
)


@each_cylinder
def test_a_cylinder_is_a_sphere_whose_last_two_plaquettes_are_holes(lx, ly):
    lattice = st.load_lattice(f"cylinder{lx}x{ly}")
    assert (lattice.genus, lattice.n_edges, lattice.shape) == (0, 3 * lx * ly, None)
    assert lattice.holes == (lx * ly, lx * ly + 1)


@each_cylinder
def test_a_cylinder_has_the_hexagons_of_a_torus_between_two_rows_of_pentagons(lx, ly):
    lattice = st.load_lattice(f"cylinder{lx}x{ly}")
    sides_by_row = [4] if ly == 1 else [5, *[6] * (ly - 2), 5]
    sides_of_plaquettes = [sides for sides in sides_by_row for _ in range(lx)]
    sides_of_holes = [lx, lx]
    assert [len(ring) for ring in lattice.rings] == sides_of_plaquettes + sides_of_holes
    if ly > 1:
        inner_rows = slice(lx, lx * (ly - 1))
        assert lattice.rings[inner_rows] == st.torus(lx, ly).rings[inner_rows]


@each_cylinder
def test_the_distance_of_a_cylinder_is_the_shorter_of_round_it_and_along_it(lx, ly):
    lattice = st.load_lattice(f"cylinder{lx}x{ly}")
    assert lattice.distance == count_of("L", lattice) == min(lx, ly + 1)


@pytest.mark.parametrize("d", [3, 4, 5, 6, 7, 12, 21])
def test_a_twisted_torus_reaches_its_distance_with_three_quarters_of_the_plaquettes(d):
    lattice = st.load_lattice(f"twisted{d}")
    assert (lattice.genus, lattice.n_plaquettes) == (1, math.ceil(3 * d * d / 4))
    assert lattice.distance == count_of("L", lattice) == d


def test_the_distance_of_a_torus_is_its_shorter_side_until_it_has_holes():
    assert [st.torus(*sides).distance for sides in [(2, 2), (7, 3), (4, 9)]] == [2, 3, 4]
    assert count_of("L", st.torus(8, 8).with_holes([0, 3])) == 3


def test_holes_change_the_name_and_keep_the_numbering():
    closed = st.torus(4, 4)
    holed = closed.with_holes([10, 0])
    assert holed.holes == (0, 10)
    assert holed.rings == closed.rings
    assert holed.name == "4x4 with holes 0, 10"
    assert closed.with_holes([3]).name == "4x4 with hole 3"


def test_holes_tell_lattices_apart_in_whatever_order_they_are_listed():
    closed = st.torus(4, 4)
    holed = [closed.with_holes(holes) for holes in ([10, 0], [0, 10], [0, 9])]
    assert len({closed, *holed}) == 3


@pytest.mark.parametrize(
    ("lattice", "holes", "closed"),
    [
        (st.load_lattice("cylinder3x2"), [1], "holes 6, 7"),
        (st.load_lattice("cylinder3x2"), [], "holes 6, 7"),
        (st.surface(BAND), [0, 7], "hole 6"),
        (st.torus(4, 4).with_holes([0, 10]), [0, 9], "hole 10"),
    ],
)
def test_new_holes_replace_the_old_with_a_warning_that_names_those_closed(lattice, holes, closed):
    with pytest.warns(UserWarning, match=f"closes its {closed}: to add holes") as caught:
        changed = lattice.with_holes(holes)
    assert changed.holes == tuple(holes)
    assert [warning.filename for warning in caught] == [__file__]


def test_replaced_holes_leave_no_trace():
    closed = st.torus(4, 4)
    holed = closed.with_holes([10, 0])
    with pytest.warns(UserWarning, match="closes"):
        assert holed.with_holes([]) == closed
        assert holed.with_holes([0, 9]) == closed.with_holes([0, 9])
        assert holed.with_holes([3]).name == "4x4 with hole 3"


def test_adding_a_hole_gives_no_warning():
    cylinder = st.load_lattice("cylinder3x2")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert cylinder.with_holes([*cylinder.holes, 1]).holes == (1, 6, 7)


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
def test_what_makes_no_code_is_refused_with_its_cause(make, cause):
    with pytest.raises(st.InputError, match=cause):
        make()


def test_a_mesh_of_triangles_gets_a_hole_for_each_boundary(tmp_path):
    points = "1 0 0\n-1 0 0\n0 1 0\n0 -1 0\n0 0 1\n0 0 -1\n"
    faces = "".join(f"3 {a} {b} {c}\n" for a, b, c in BAND)
    (tmp_path / "band.off").write_text(f"OFF\n6 6 0\n{points}{faces}")
    lattice = st.load_lattice(tmp_path / "band.off")
    assert lattice == st.surface(BAND)
    assert (lattice.n_edges, lattice.holes, lattice.distance) == (18, (6, 7), 3)


def test_a_patch_of_hexagons_has_its_outside_as_a_hole_and_no_logical_qubit():
    disc = st.surface(honeycomb(2))
    assert disc.holes == (19,)
    assert len(disc.rings[19]) == 12  # only the rim's vertices with three edges are kept
    assert disc.n_logical == 0


def test_a_missing_hexagon_is_a_second_hole():
    annulus = st.surface(honeycomb(3, without=[(0, 0)]))
    assert annulus.holes == (36, 37)
    assert [len(annulus.rings[hole]) for hole in annulus.holes] == [6, 18]
    assert annulus.distance == 4


def test_the_holes_given_with_a_mesh_are_added_to_its_boundaries(tmp_path):
    assert st.surface(honeycomb(2), holes=[9]).holes == (9, 19)
    (tmp_path / "band.json").write_text(json.dumps({"faces": BAND, "holes": [0]}))
    assert st.load_lattice(tmp_path / "band.json").holes == (0, 6, 7)


@pytest.mark.parametrize("holes", [{"holes": [4, 0]}, {"Holes": ["0", 4.0]}])
def test_a_file_may_list_holes(holes, tmp_path):
    lattice = st.load_lattice(octahedron_file(tmp_path, holes))
    assert lattice == st.surface(OCTAHEDRON).with_holes([0, 4])


@pytest.mark.parametrize(
    "holes", [{"holes": bad} for bad in (2, [[0, 2, 4]], [True], [-1], [0.5])] + [{"hole": 1}]
)
def test_holes_in_a_file_must_be_a_list_of_indices(holes, tmp_path):
    with pytest.raises(st.InputError, match="holes"):
        st.load_lattice(octahedron_file(tmp_path, holes))
