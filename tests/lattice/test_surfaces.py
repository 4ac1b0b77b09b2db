import json

import pytest
from hypothesis import given, strategies

import semion_tn as st
from tests.support import DATA

TRIANGLES = json.loads((DATA / "genus2.json").read_text())
TETRAHEDRON = [[0, 1, 2], [0, 2, 3], [0, 3, 1], [1, 3, 2]]
PROJECTIVE_PLANE = ["123", "134", "145", "156", "162", "235", "346", "452", "563", "624"]


def off(triangles, header="OFF\n11 26 0"):
    faces = "".join(f"3 {a} {b} {c} 255 0 0 # a face\n" for a, b, c in triangles)
    return f"# a mesh\n{header}\n\n" + "0.0 1e-3 -2\n" * 11 + faces


@pytest.mark.parametrize("genus", range(6))
def test_built_in_surfaces_have_dual_bases_of_homology(genus):
    lattice = st.load_lattice(f"genus{genus}")
    assert lattice.genus == genus
    assert [lattice.homology_class(c) for c in lattice.cycles] == [1 << k for k in range(2 * genus)]


@given(strategies.randoms(use_true_random=False))
def test_any_labels_marks_and_orientations_give_a_code_of_the_same_genus(random):
    triangles = [random.sample([f"point {p}" for p in t], 3) for t in random.sample(TRIANGLES, 26)]
    assert st.degeneracy(st.surface(triangles)).dimension == 16


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize(
    "text",
    [
        json.dumps(TRIANGLES, indent=1),
        json.dumps([[p + 1 for p in t] for t in TRIANGLES]),
        json.dumps({"triangles": [[str(p) for p in t] for t in TRIANGLES]}),
        off(TRIANGLES),
        off(TRIANGLES, "COFF 11 26 39"),
        off([[p + 1 for p in t] for t in TRIANGLES]),
    ],
    ids=["json", "one-based", "text labels", "off", "one-line header", "one-based off"],
)
def test_files_as_people_save_them(tmp_path, text, encoding):
    file = tmp_path / "mesh"
    file.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert st.load_lattice(file) == st.surface(TRIANGLES)


@pytest.mark.parametrize(
    ("triangles", "message"),
    [
        (TETRAHEDRON[:3], "has a boundary"),
        (TETRAHEDRON + [[p + 4 for p in t] for t in TETRAHEDRON], "several pieces"),
        (TETRAHEDRON + [[p + 3 for p in t] for t in TETRAHEDRON], "not a manifold.*point 3"),
        (TETRAHEDRON + [[p + 2 for p in t] for t in TETRAHEDRON], "not a manifold.*4 triangles"),
        (PROJECTIVE_PLANE, "not orientable"),
        ([*TETRAHEDRON, [2, 1, 0]], "twice"),
        ([[0, 0, 1]], "three different points"),
        ([], "no triangles"),
    ],
)
def test_what_is_no_closed_oriented_surface(triangles, message):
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
        (off(TRIANGLES).replace("3 0 1 3", "4 0 1 3 2"), "line 16.*triangulate"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "mesh").write_text(text)
    with pytest.raises(st.InputError, match=message):
        st.load_lattice(tmp_path / "mesh")
