import json
import shutil
import subprocess
from collections import Counter
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure

import semion_tn as st
from semion_tn.cli.main import main
from semion_tn.drawing.loops import loops_apart
from semion_tn.lattice.cutting import disc_of
from semion_tn.lattice.layout import outline, polygons
from tests.support import DATA, honeycomb

CUBE = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]


def drawn(label, lattice="4x4", **options):
    ax = st.draw(lattice, ax=Figure().add_subplot(), **options)
    (found,) = [collection for collection in ax.collections if collection.get_label() == label]
    return found.get_segments()


@pytest.mark.parametrize(("edge", "copies"), [(15, 1), (9, 2), (41, 2)])
def test_an_edge_that_wraps_is_drawn_short_on_both_sides(edge, copies):
    lengths = [np.linalg.norm(b - a) for a, _, b in drawn("X error", x=[edge])]
    assert lengths == pytest.approx([3**-0.5] * copies)


def test_a_z_error_joins_the_centres_of_its_plaquettes():
    centres = sorted(segment[0].tolist() for segment in drawn("Z error", z=[15]))
    assert np.allclose(centres, [[1.5, 3**0.5 / 2], [2.5, 3**0.5 / 2]])


def test_every_index_is_shown_on_any_surface():
    ax = st.draw("genus2", ax=Figure().add_subplot(), indices=True, logicals=True)
    assert {text.get_text() for text in ax.texts} == {*map(str, range(39)), *"abcdefghi", ""}


SURFACES = ["sphere", "genus1", "genus2", "genus7", st.surface(CUBE)]


@pytest.mark.parametrize("name", SURFACES, ids=str)
def test_a_surface_is_one_disc_whose_glued_sides_match(name):
    lattice = st.load_lattice(name)
    shapes, seams = disc_of(lattice)
    areas = [(np.roll(shape, 1).conj() * shape).imag.sum() / 2 for shape in shapes]
    sides = {
        (np.round(shape[j - 1], 9), np.round(shape[j], 9)): e
        for ring, shape in zip(lattice.rings, shapes, strict=True)
        for j, e in enumerate(ring)
    }
    rim = {ends: e for ends, e in sides.items() if sides.get(ends[::-1]) != e}
    # The plaquettes fill the rim's polygon, all the right way up, so none overlap.
    assert sum(areas) == pytest.approx(sum((a.conjugate() * b).imag for a, b in rim) / 2)
    assert min(areas) > 0.02 * np.mean(areas) and np.allclose(np.abs(list(rim)), 1)
    along = {}
    for number, start, stop, is_forward in seams:
        turned = sorted(
            (np.angle((a + b) * np.exp(-1j * start)) % (2 * np.pi), e) for (a, b), e in rim.items()
        )
        edges = [e for angle, e in turned if angle < stop - start]
        along.setdefault(number, []).append(edges if is_forward else edges[::-1])
    assert all(first == second != [] for first, second in along.values())
    assert len(along) == max(6 * lattice.genus - 3, 1)


@pytest.mark.parametrize(
    "lattice",
    [
        *map(st.load_lattice, ("cylinder3x1", "cylinder3x6", "cylinder12x2")),
        st.surface(honeycomb(3, without=[(0, 0)])),
        st.surface(CUBE, holes=[0, 1, 2]),
    ],
    ids=str,
)
def test_a_sphere_with_holes_lies_flat_inside_its_last_hole(lattice):
    shapes = [np.array(outline(lattice, shape)) for shape in polygons(lattice)]
    areas = np.array([(np.roll(shape, 1).conj() * shape).imag.sum() / 2 for shape in shapes])
    assert np.flatnonzero(areas < 0.1).tolist() == [lattice.holes[-1]]
    assert areas.sum() == pytest.approx(0, abs=1e-9)
    assert len(drawn("X error", lattice, x=range(lattice.n_edges))) == lattice.n_edges


def test_a_flux_in_a_hole_is_not_shown():
    lattice = st.load_lattice("cylinder4x3")
    ax = st.draw(lattice, ax=Figure().add_subplot(), z=lattice.dual_cycles[0], logicals=True)
    assert ax.get_legend_handles_labels()[1] == ["hole", "logical X", "logical Z", "Z error"]


@pytest.mark.parametrize("d", [3, 4, 5, 8])
def test_a_twisted_torus_is_one_tile_of_regular_hexagons(d):
    lattice = st.load_lattice(f"twisted{d}")
    segments = drawn("X error", lattice, x=range(lattice.n_edges))
    assert np.allclose([np.linalg.norm(b - a) for a, _, b in segments], 3**-0.5)
    assert len(segments) - lattice.n_edges == 3 * d  # those that wrap


@pytest.mark.thorough
def test_a_mesh_with_coordinates_is_drawn_in_space(tmp_path):
    places = list(np.ndindex(2, 2, 2))
    rows = [*places, *((4, *face) for face in CUBE)]
    (tmp_path / "cube.off").write_text(
        "OFF 8 6 0\n" + "\n".join(" ".join(map(str, r)) for r in rows)
    )
    (tmp_path / "cube.json").write_text(
        json.dumps({"points": places, "faces": np.array(CUBE, str).tolist()})
    )
    for cube in (tmp_path / "cube.off", tmp_path / "cube.json", st.surface(CUBE, points=places)):
        ax = st.draw(cube, x=[0], z=[5], indices=True, network=st.peps(cube))
        ax.figure.savefig(tmp_path / "cube.png")
        (charges,) = [line for line in ax.lines if line.get_label() == "charge"]
        assert np.allclose(np.transpose(charges.get_data_3d()), [[0, 0, 0], [0, 0, 0.6]])
        assert st.draw(cube, ax=Figure().add_subplot()).name == "rectilinear"
    (tmp_path / "cube.json").write_text(json.dumps({"points": [[0, 0, 0]] * 8, "faces": CUBE}))
    assert st.draw(tmp_path / "cube.json").name == "rectilinear"
    with pytest.raises(st.InputError, match="every label"):
        st.surface(CUBE, points=places[:7])


def test_no_pdf_has_type_3_fonts(tmp_path):
    files = [tmp_path / f"{k}.pdf" for k in range(4)]
    assert main(["draw", "--lattice", "3x3", "--indices", "--out", str(files[0])]) == 0
    st.draw("3x3", indices=True).figure.savefig(files[1])
    st.plot_spectrum(st.sweep("2x2", hz=[0, 0.1])).savefig(files[2])
    st.draw("3x3", ax=Figure().add_subplot(), indices=True).figure.savefig(files[3])  # the control
    assert [b"/Type3" in file.read_bytes() for file in files] == [False, False, False, True]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    st.write_report(st.verify("table-1", "s-matrix", "odd-lattices", engine="algebra"), folder)
    return folder


def test_the_report_is_self_contained_and_matches_its_json(report):
    text = (report / "index.html").read_text(encoding="utf-8")
    assert all(link.startswith(("#", "data:")) for link in Page(text).links)
    document = json.loads((report / "report.json").read_text())
    assert [claim["status"] for claim in document["claims"]] == ["pass", "pass", "erratum"]
    assert all(word in text for word in ("9/16", "corrected", document["versions"]["quimb"]))
    overview = text[text.index("<h2>Overview") : text.index("<h2>Figures")]
    assert st.CLAIMS["table-1"].statement in overview
    assert "$(0,1,1,0)$ & $1/16$ & $9/16$ & $1/16$" in (report / "table-1.tex").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("name", ["table-1", "s-matrix"])
def test_the_latex_compiles(report, name):
    subprocess.run(
        ["pdflatex", "-halt-on-error", name], cwd=report, capture_output=True, check=True
    )
    assert (report / f"{name}.pdf").stat().st_size > 1000


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_can_be_input_into_a_paper(report):
    (report / "paper.tex").write_text(
        r"\documentclass{report}\begin{document}\begin{table}\input{table-1}\caption{A}\end{table}"
        r"\input{s-matrix}\typeout{it goes on}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "paper"]
    log = subprocess.run(command, cwd=report, capture_output=True, check=True).stdout
    assert b"it goes on" in log and b"incomplete" not in log


def test_a_users_name_for_a_lattice_stays_text(tmp_path):
    lattice = st.surface(json.loads((DATA / "genus2.json").read_text()), name="<script>\n\\x")
    verification = st.verify("s-matrix", lattice=lattice)
    pages = [st.write_report(verification, tmp_path).read_text(encoding="utf-8")]
    pages += [shown._repr_html_() for shown in (lattice, verification, st.flux(lattice))]
    assert not any("script" in Page(page).tags for page in pages)
    assert (tmp_path / "s-matrix.tex").read_text().splitlines()[1].startswith("% Give")


def test_an_operator_shows_as_a_formula():
    operator = 1j * st.Operator.x([3]) @ st.Operator.z([5])
    assert operator._repr_latex_() == r"$\sigma^x_{3}\; i^{1+2n_{5}}$"


def test_a_network_is_drawn_with_its_sites_and_bonds():
    ax = st.draw("3x3", network=st.peps("3x3"))
    assert "bond of dimension 4" in ax.get_legend_handles_labels()[1]
    assert {text.get_text() for text in ax.texts} == set(map(str, range(27)))
    with pytest.raises(st.InputError, match="no tag"):
        st.draw("2x2", network=st.peps("3x3"))


@pytest.mark.parametrize("lattice", ["2x2", "genus2"])
def test_the_legend_lies_on_the_page(lattice):
    ax = st.draw(lattice, x=[1], z=[2], logicals=True, indices=True)
    assert all(ax.figure.bbox.contains(*at) for at in ax.get_legend().get_window_extent().corners())


@pytest.mark.parametrize(("name", "holes"), [("genus2", []), ("genus2", [0, 5]), ("genus4", [])])
def test_loops_that_are_moved_apart_keep_their_classes(name, holes):
    lattice = st.load_lattice(name).with_holes(holes)
    cycles = [{e for path in loop for e in path} for loop in loops_apart(lattice, set())]
    assert [lattice.homology_class(c) for c in cycles] == [1 << k for k in range(2 * lattice.genus)]
    assert not any(map(lattice.boundary, cycles))


def test_the_loops_on_a_disc_can_be_told_apart():
    labels = [f"loop {direction}{k}" for k in (1, 2) for direction in "HV"]
    lines = [line.tobytes() for own in labels for line in drawn(own, "genus2", logicals=True)]
    own = Counter(e for cycle in st.load_lattice("genus2").cycles for e in cycle)
    assert max(Counter(lines).values()) == 2 < max(own.values())
    assert len(lines) - len(set(lines)) == 2 < own.total() - len(own)


@pytest.mark.parametrize("label", ["Conn(P)", "charge"])
def test_indices_hide_no_mark(label):
    lattice = st.load_lattice("7x5")  # its numbers have up to three digits
    ax = st.draw(lattice, x=[103], paths=lattice.path([103]), conn=True, indices=True)
    (marks,) = [line for line in ax.lines if line.get_label() == label]
    ax.get_legend().remove()
    pictures = []
    for is_visible in (True, False):
        marks.set_visible(is_visible)
        ax.figure.canvas.draw()
        pictures.append(np.array(ax.figure.canvas.buffer_rgba()))
    shown = (pictures[0] != pictures[1]).any(axis=2).sum()
    assert shown > 150 * len(marks.get_xdata())  # pixels
