"""Pictures of lattices: where their cells lie, and that each mark can be seen."""

import json
from collections import Counter, defaultdict

import numpy as np
import pytest
from matplotlib.figure import Figure

import semion_tn as st
from semion_tn.cli.main import main
from semion_tn.drawing.loops import loops_apart
from semion_tn.lattice.cutting import disc_of
from semion_tn.lattice.layout import outline, polygons
from tests.support import honeycomb

CUBE = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
CUBE_POINTS = list(np.ndindex(2, 2, 2))
HEXAGON_SIDE = 3**-0.5


def draw_flat(lattice, **options):
    """A picture on ordinary Axes that pyplot does not keep."""
    return st.draw(lattice, ax=Figure().add_subplot(), **options)


def with_label(artists, label):
    """The only one of some artists that has this label."""
    (artist,) = [artist for artist in artists if artist.get_label() == label]
    return artist


def lines_of(ax, label):
    """The lines that are drawn under one label of the legend, each as an array of points."""
    return with_label(ax.collections, label).get_segments()


def legend_labels(ax):
    _, labels = ax.get_legend_handles_labels()
    return labels


def lengths_of(lines):
    return [np.linalg.norm(end - start) for start, _, end in lines]


def signed_area(polygon):
    """The area inside some complex corners. It is negative if they go clockwise."""
    return (np.roll(polygon, 1).conj() * polygon).imag.sum() / 2


# Tori of hexagons


@pytest.mark.parametrize(("edge", "copies"), [(15, 1), (9, 2), (41, 2)])
def test_an_edge_that_wraps_is_drawn_short_on_both_sides(edge, copies):
    lines = lines_of(draw_flat("4x4", x=[edge]), "X error")
    assert lengths_of(lines) == pytest.approx([HEXAGON_SIDE] * copies)


def test_a_z_error_joins_the_centres_of_its_plaquettes():
    spokes = lines_of(draw_flat("4x4", z=[15]), "Z error")
    starts = sorted(spoke[0].tolist() for spoke in spokes)
    assert np.allclose(starts, [[1.5, 3**0.5 / 2], [2.5, 3**0.5 / 2]])


@pytest.mark.parametrize("distance", [3, 4, 5, 8])
def test_a_twisted_torus_is_one_tile_of_regular_hexagons(distance):
    lattice = st.load_lattice(f"twisted{distance}")
    lines = lines_of(draw_flat(lattice, x=range(lattice.n_edges)), "X error")
    assert np.allclose(lengths_of(lines), HEXAGON_SIDE)
    n_wrapping_edges = len(lines) - lattice.n_edges
    assert n_wrapping_edges == 3 * distance


# Other surfaces, cut open into a disc

each_surface = pytest.mark.parametrize(
    "surface", ["sphere", "genus1", "genus2", "genus7", st.surface(CUBE)], ids=str
)


def rim_of(lattice, shapes):
    """The edge on each side (start, end) of a polygon that no other polygon shares."""
    edge_of_side = {}
    for ring, shape in zip(lattice.rings, shapes, strict=True):
        for j, edge in enumerate(ring):
            edge_of_side[np.round(shape[j - 1], 9), np.round(shape[j], 9)] = edge
    return {
        (start, end): edge
        for (start, end), edge in edge_of_side.items()
        if edge_of_side.get((end, start)) != edge
    }


def edges_along(seam, rim):
    """The edges of the rim that lie on a seam, in the direction of its arrow."""
    by_angle = []
    for (start, end), edge in rim.items():
        angle_past_start = np.angle((start + end) * np.exp(-1j * seam.start)) % (2 * np.pi)
        if angle_past_start < seam.stop - seam.start:
            by_angle.append((angle_past_start, edge))
    edges = [edge for _, edge in sorted(by_angle)]
    return edges if seam.is_forward else edges[::-1]


@each_surface
def test_the_plaquettes_fill_the_unit_disc_without_overlapping(surface):
    lattice = st.load_lattice(surface)
    shapes = disc_of(lattice).shapes
    rim = rim_of(lattice, shapes)
    assert np.allclose(np.abs(list(rim)), 1)

    # They add up to the area inside the rim, and all are the right way up, so none overlap.
    areas = [signed_area(shape) for shape in shapes]
    area_inside_rim = sum((start.conjugate() * end).imag for start, end in rim) / 2
    assert sum(areas) == pytest.approx(area_inside_rim)
    assert min(areas) > 0.02 * np.mean(areas)


@each_surface
def test_seams_with_the_same_letter_have_the_same_edges(surface):
    lattice = st.load_lattice(surface)
    disc = disc_of(lattice)
    rim = rim_of(lattice, disc.shapes)
    twins = defaultdict(list)
    for seam in disc.seams:
        twins[seam.number].append(edges_along(seam, rim))
    assert len(twins) == max(6 * lattice.genus - 3, 1)
    for first, second in twins.values():
        assert first == second != []


def test_every_index_is_shown_on_any_surface():
    ax = draw_flat("genus2", indices=True, logicals=True)
    indices = {str(index) for index in range(39)}
    seam_letters = set("abcdefghi")
    arrowheads = {""}
    assert {text.get_text() for text in ax.texts} == indices | seam_letters | arrowheads


@pytest.mark.parametrize(("name", "holes"), [("genus2", []), ("genus2", [0, 5]), ("genus4", [])])
def test_loops_that_are_moved_apart_stay_closed_and_keep_their_classes(name, holes):
    lattice = st.load_lattice(name).with_holes(holes)
    cycles = [{edge for path in loop for edge in path} for loop in loops_apart(lattice, set())]
    classes = [lattice.homology_class(cycle) for cycle in cycles]
    assert classes == [2**k for k in range(2 * lattice.genus)]
    assert not any(lattice.boundary(cycle) for cycle in cycles)


def test_the_loops_on_a_disc_overlap_less_than_the_lattices_own():
    ax = draw_flat("genus2", logicals=True)
    drawn = Counter()
    for label in ("loop H1", "loop V1", "loop H2", "loop V2"):
        drawn.update(line.tobytes() for line in lines_of(ax, label))
    unmoved = Counter(edge for cycle in st.load_lattice("genus2").cycles for edge in cycle)

    def n_overlaps(uses):
        return uses.total() - len(uses)

    assert max(drawn.values()) == 2 < max(unmoved.values())
    assert n_overlaps(drawn) == 2 < n_overlaps(unmoved)


# Holes

each_sphere_with_holes = pytest.mark.parametrize(
    "lattice",
    [
        st.load_lattice("cylinder3x1"),
        st.load_lattice("cylinder3x6"),
        st.load_lattice("cylinder12x2"),
        st.surface(honeycomb(3, without=[(0, 0)])),
        st.surface(CUBE, holes=[0, 1, 2]),
    ],
    ids=str,
)


@each_sphere_with_holes
def test_a_sphere_with_holes_lies_flat_inside_its_last_hole(lattice):
    outlines = [np.array(outline(lattice, polygon)) for polygon in polygons(lattice)]
    areas = np.array([signed_area(points) for points in outlines])
    assert np.flatnonzero(areas < 0.1).tolist() == [lattice.holes[-1]]
    assert areas.sum() == pytest.approx(0, abs=1e-9)


@each_sphere_with_holes
def test_a_sphere_with_holes_has_each_edge_drawn_once(lattice):
    ax = draw_flat(lattice, x=range(lattice.n_edges))
    assert len(lines_of(ax, "X error")) == lattice.n_edges


def test_a_flux_in_a_hole_is_not_shown():
    lattice = st.load_lattice("cylinder4x3")
    ax = draw_flat(lattice, z=lattice.dual_cycles[0], logicals=True)
    assert legend_labels(ax) == ["hole", "logical X", "logical Z", "Z error"]


# Meshes with coordinates


def cube_from(source, folder):
    """The cube with its coordinates: as a lattice, or as a file that is written in a folder."""
    if source == "surface":
        return st.surface(CUBE, points=CUBE_POINTS)
    file = folder / f"cube.{source}"
    if source == "off":
        rows = [*CUBE_POINTS, *((4, *face) for face in CUBE)]
        file.write_text("OFF 8 6 0\n" + "\n".join(" ".join(map(str, row)) for row in rows))
    else:
        file.write_text(json.dumps({"points": CUBE_POINTS, "faces": np.array(CUBE, str).tolist()}))
    return file


each_source = pytest.mark.parametrize("source", ["off", "json", "surface"])


@pytest.mark.thorough
@each_source
def test_a_mesh_with_coordinates_is_drawn_in_space(source, tmp_path):
    cube = cube_from(source, tmp_path)
    ax = st.draw(cube, x=[0], z=[5], indices=True, network=st.peps(cube))
    ax.figure.savefig(tmp_path / "cube.png")
    charges = np.transpose(with_label(ax.lines, "charge").get_data_3d())
    assert np.allclose(charges, [[0, 0, 0], [0, 0, 0.6]])


@pytest.mark.thorough
@each_source
def test_a_mesh_with_coordinates_is_drawn_flat_on_ordinary_axes(source, tmp_path):
    assert draw_flat(cube_from(source, tmp_path)).name == "rectilinear"


@pytest.mark.thorough
def test_a_mesh_whose_points_all_coincide_is_drawn_flat(tmp_path):
    file = tmp_path / "cube.json"
    file.write_text(json.dumps({"points": [[0, 0, 0]] * 8, "faces": CUBE}))
    assert st.draw(file).name == "rectilinear"


def test_a_mesh_with_a_point_missing_is_refused():
    with pytest.raises(st.InputError, match="every label"):
        st.surface(CUBE, points=CUBE_POINTS[:7])


@pytest.mark.parametrize("recovery", [True, [3], st.Operator.x([3])], ids=repr)
def test_a_recovery_that_is_not_two_lists_of_edges_is_refused(recovery):
    with pytest.raises(st.InputError, match="as from recovery_edges"):
        st.draw("2x2", recovery=recovery)


# Networks


def test_a_network_is_drawn_with_its_sites_and_bonds():
    ax = st.draw("3x3", network=st.peps("3x3"))
    assert "bond of dimension 4" in legend_labels(ax)
    assert {text.get_text() for text in ax.texts} == {str(edge) for edge in range(27)}


def test_a_network_of_another_lattice_is_refused():
    with pytest.raises(st.InputError, match="no tag"):
        st.draw("2x2", network=st.peps("3x3"))


# On paper


def has_type_3_fonts(pdf):
    return b"/Type3" in pdf.read_bytes()


def test_the_commands_pdf_has_no_type_3_fonts(tmp_path):
    assert main(["draw", "--lattice", "3x3", "--indices", "--out", str(tmp_path / "a.pdf")]) == 0
    assert not has_type_3_fonts(tmp_path / "a.pdf")


def test_a_pictures_pdf_has_no_type_3_fonts(tmp_path):
    st.draw("3x3", indices=True).figure.savefig(tmp_path / "a.pdf")
    assert not has_type_3_fonts(tmp_path / "a.pdf")


def test_a_plots_pdf_has_no_type_3_fonts(tmp_path):
    st.plot_spectrum(st.sweep("2x2", hz=[0, 0.1])).savefig(tmp_path / "a.pdf")
    assert not has_type_3_fonts(tmp_path / "a.pdf")


def test_an_ordinary_figures_pdf_does_have_type_3_fonts(tmp_path):
    draw_flat("3x3", indices=True).figure.savefig(tmp_path / "a.pdf")
    assert has_type_3_fonts(tmp_path / "a.pdf")


@pytest.mark.parametrize("lattice", ["2x2", "genus2"])
def test_the_legend_lies_on_the_page(lattice):
    ax = st.draw(lattice, x=[1], z=[2], logicals=True, indices=True)
    for x, y in ax.get_legend().get_window_extent().corners():
        assert ax.figure.bbox.contains(x, y)


def pixels_of(figure):
    figure.canvas.draw()
    return np.array(figure.canvas.buffer_rgba())


@pytest.mark.parametrize("label", ["Conn(P)", "charge"])
def test_indices_hide_no_mark(label):
    lattice = st.load_lattice("7x5")  # its numbers have up to three digits
    ax = st.draw(lattice, x=[103], paths=lattice.path([103]), conn=True, indices=True)
    ax.get_legend().remove()
    marks = with_label(ax.lines, label)
    with_marks = pixels_of(ax.figure)
    marks.set_visible(False)
    without_marks = pixels_of(ax.figure)
    n_visible_pixels = (with_marks != without_marks).any(axis=2).sum()
    assert n_visible_pixels > 150 * len(marks.get_xdata())
