"""Lattices from lists of faces, and from JSON and OFF files."""

import json

import pytest
from hypothesis import given, strategies

import semion_tn as st
from tests.support import DATA

TRIANGLES = json.loads((DATA / "genus2.json").read_text())
TETRAHEDRON = [[0, 1, 2], [0, 2, 3], [0, 3, 1], [1, 3, 2]]
PROJECTIVE_PLANE = ["123", "134", "145", "156", "162", "235", "346", "452", "563", "624"]


def renumbered(triangles, shift):
    return [[point + shift for point in triangle] for triangle in triangles]


def off(triangles, header="OFF\n11 26 0"):
    """An OFF file of 11 points and these triangles, with colours and comments."""
    faces = "".join(f"3 {a} {b} {c} 255 0 0 # a face\n" for a, b, c in triangles)
    return f"# a mesh\n{header}\n\n" + "0.0 1e-3 -2\n" * 11 + faces


@pytest.mark.parametrize("genus", range(6))
def test_built_in_surfaces_have_dual_bases_of_homology(genus):
    lattice = st.load_lattice(f"genus{genus}")
    assert lattice.genus == genus
    classes = [lattice.homology_class(cycle) for cycle in lattice.cycles]
    assert classes == [2**k for k in range(2 * genus)]


@given(strategies.randoms(use_true_random=False))
def test_any_labels_marks_and_orientations_give_a_code_of_the_same_genus(random):
    triangles = []
    for triangle in random.sample(TRIANGLES, len(TRIANGLES)):
        labels = [f"point {point}" for point in triangle]
        triangles.append(random.sample(labels, 3))
    assert st.degeneracy(st.surface(triangles)).dimension == 16


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize(
    "text",
    [
        json.dumps(TRIANGLES, indent=1),
        json.dumps(renumbered(TRIANGLES, 1)),
        json.dumps({"triangles": [[str(p) for p in t] for t in TRIANGLES]}),
        off(TRIANGLES),
        off(TRIANGLES, "COFF 11 26 39"),
        off(renumbered(TRIANGLES, 1)),
    ],
    ids=["json", "one-based", "text labels", "off", "one-line header", "one-based off"],
)
def test_a_file_is_read_in_any_encoding_and_numbering(tmp_path, text, encoding):
    file = tmp_path / "mesh"
    file.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert st.load_lattice(file) == st.surface(TRIANGLES)


@pytest.mark.parametrize(
    ("triangles", "message"),
    [
        (TETRAHEDRON + renumbered(TETRAHEDRON, 4), "several pieces"),
        (TETRAHEDRON + renumbered(TETRAHEDRON, 3), "not a manifold.*point 3"),
        (TETRAHEDRON + renumbered(TETRAHEDRON, 2), "not a manifold.*4 triangles"),
        (PROJECTIVE_PLANE, "not orientable"),
        ([*TETRAHEDRON, [2, 1, 0]], "twice"),
        ([[0, 0, 1]], "three different points"),
        ([], "no triangles"),
    ],
)
def test_what_is_no_oriented_surface_is_refused(triangles, message):
    with pytest.raises(st.InputError, match=message):
        st.surface(triangles)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("[[0, 1, 2],", "not valid JSON"),
        ("[1, 2, 3]", "no list of triangles"),
        ("solid cube", "neither"),
        (off(TRIANGLES[:-1]), "announces 11 points and 26 faces"),
        (off(TRIANGLES).replace("3 0 1 3", "3 0 1 x"), "line 16.*no face"),
        ("OFF BINARY\n", "binary"),
        *((f"{comment}\n[[0, 1, 2]]", "comment") for comment in ("# a", "// a", "/* a\nb */")),
        ("[[0, 1, 2], // a\n[0, 2, 3]]", "comment, and there is one at line 1"),
        (
            json.dumps([[0, 1, 2, 3], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]),
            "4 faces at the point 4",
        ),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "mesh").write_text(text)
    with pytest.raises(st.InputError, match=message):
        st.load_lattice(tmp_path / "mesh")


@pytest.mark.parametrize(
    ("header", "point", "between"),
    [
        ("OFF 11 26 39", "0 0.5 1 ", "\n"),
        ("OFF\n11\n26\n39", "0\n1\n2\n", "\n"),
        ("OFF 11 26 39", "0 1 2 ", " "),
        ("nOFF\n5\n11 26 39", "0 1 2 3 4\n", "\n"),
        ("nOFF 2 11 26 39", "0 1 ", " 0.5 0.5 0.5\n"),
        ("4nOFF\n2\n11 26 39", "0 1\n1 ", "\n"),
        ("NOFF\n11 26 39", "0 1 2\n0 0 1\n", " 7\n"),
        ("STCNOFF\n11 26 39", "0 1 2 0 0 1\n1 1 1 1 0 0\n", "\n"),
        ("noff\n11 26", "0 1 2 0 0 1\n", "\n"),
    ],
)
def test_every_layout_of_off_is_read(tmp_path, header, point, between):
    faces = "".join(f"3 {a} {b} {c}{between}" for a, b, c in TRIANGLES)
    (tmp_path / "mesh").write_text(f"{header}\n{point * 11}\n{faces}")
    assert st.load_lattice(tmp_path / "mesh") == st.surface(TRIANGLES)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["2x2", "4x3", "genus2"])
def test_a_mesh_with_three_faces_at_each_point_is_the_lattice_itself(name):
    original = st.load_lattice(name)
    # Every other face is listed backwards.
    faces = [face[::-1] if p % 2 else face for p, face in enumerate(original.corners)]
    lattice = st.surface(faces)
    assert (lattice.genus, lattice.corners[0]) == (original.genus, original.corners[0])
    assert list(map(set, lattice.corners)) == list(map(set, original.corners))
    assert st.verify("stabilizer-relations", "degeneracy", "theorem-1", lattice=lattice).ok


def test_a_cube_of_six_squares_is_a_lattice_with_one_ground_state(tmp_path):
    squares = "4 0 1 2 3\n4 7 4 0 3\n4 4 5 1 0\n4 5 6 2 1\n4 3 2 6 7\n4 6 5 4 7\n"
    (tmp_path / "cube.off").write_text("OFF\n8 6 12\n" + "0 0 1\n" * 8 + squares)
    cube = st.load_lattice(tmp_path / "cube.off")
    assert (cube.n_edges, cube.corners[1]) == (12, (7, 4, 0, 3))
    assert st.degeneracy(cube, engine="statevector").dimension == 1
