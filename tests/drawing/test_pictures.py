import json
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure

import semion_tn as st
from tests.support import DATA


def drawn(label, lattice="4x4", **options):
    ax = st.draw(lattice, ax=Figure().add_subplot(), **options)
    (found,) = [collection for collection in ax.collections if collection.get_label() == label]
    return found.get_segments()


@pytest.mark.parametrize(("edge", "copies"), [(15, 1), (9, 2), (41, 2)])
def test_an_edge_that_wraps_is_drawn_short_on_both_sides(edge, copies):
    lengths = [np.linalg.norm(b - a) for a, b in drawn("X error", x=[edge])]
    assert lengths == pytest.approx([3**-0.5] * copies)


def test_a_z_error_joins_the_centres_of_its_plaquettes():
    centres = sorted(segment[0].tolist() for segment in drawn("Z error", z=[15]))
    assert np.allclose(centres, [[1.5, 3**0.5 / 2], [2.5, 3**0.5 / 2]])


def test_every_index_is_shown_on_any_surface():
    ax = st.draw("genus2", ax=Figure().add_subplot(), indices=True, logicals=True)
    assert {text.get_text() for text in ax.texts} == set(map(str, range(39)))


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
    assert "$(0,1,1,0)$ & $1/16$ & $9/16$ & $1/16$" in (report / "table-1.tex").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("name", ["table-1", "s-matrix"])
def test_the_latex_compiles(report, name):
    subprocess.run(
        ["pdflatex", "-halt-on-error", name], cwd=report, capture_output=True, check=True
    )
    assert (report / f"{name}.pdf").stat().st_size > 1000


def test_a_users_name_for_a_lattice_stays_text(tmp_path):
    lattice = st.surface(json.loads((DATA / "genus2.json").read_text()), name="<script>\n\\x")
    verification = st.verify("s-matrix", lattice=lattice)
    pages = [st.write_report(verification, tmp_path).read_text(encoding="utf-8")]
    pages += [shown._repr_html_() for shown in (lattice, verification, st.flux(lattice))]
    assert not any("script" in Page(page).tags for page in pages)
    assert (tmp_path / "s-matrix.tex").read_text().splitlines()[1].startswith(r"\documentclass")


def test_an_operator_shows_as_a_formula():
    operator = 1j * st.Operator.x([3]) @ st.Operator.z([5])
    assert operator._repr_latex_() == r"$\sigma^x_{3}\; i^{1+2n_{5}}$"


def test_a_network_is_drawn_with_its_sites_and_bonds():
    ax = st.draw("3x3", network=st.peps("3x3"))
    assert "bond of dimension 4" in ax.get_legend_handles_labels()[1]
    assert {text.get_text() for text in ax.texts} == set(map(str, range(27)))
    with pytest.raises(st.InputError, match="no tag"):
        st.draw("2x2", network=st.peps("3x3"))
