"""The report's page, JSON and LaTeX, and the other HTML and LaTeX that users see."""

import json
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import semion_tn as st
from tests.support import DATA

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


class Page(HTMLParser):
    """The tags of some HTML, and all that it links to."""

    def __init__(self, text):
        super().__init__()
        self.tags = set()
        self.links = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The folder of a report on two claims and an erratum."""
    folder = tmp_path_factory.mktemp("report")
    st.write_report(st.verify("table-1", "s-matrix", "odd-lattices", engine="algebra"), folder)
    return folder


def html_of(report):
    return (report / "index.html").read_text(encoding="utf-8")


def json_of(report):
    return json.loads((report / "report.json").read_text())


def test_the_page_needs_no_other_file(report):
    assert all(link.startswith(("#", "data:")) for link in Page(html_of(report)).links)


def test_the_json_has_each_claims_status(report):
    statuses = [claim["status"] for claim in json_of(report)["claims"]]
    assert statuses == ["pass", "pass", "erratum"]


def test_the_page_has_the_values_the_correction_and_the_versions(report):
    html = html_of(report)
    assert "9/16" in html
    assert "corrected" in html
    assert json_of(report)["versions"]["quimb"] in html


def test_the_overview_has_a_claims_statement(report):
    html = html_of(report)
    overview = html[html.index("<h2>Overview") : html.index("<h2>Figures")]
    assert st.CLAIMS["table-1"].statement in overview


def test_the_latex_has_the_computed_rows(report):
    assert "$(0,1,1,0)$ & $1/16$ & $9/16$ & $1/16$" in (report / "table-1.tex").read_text()


def run_pdflatex(name, folder):
    """Compile a file, and return the log. An error in it fails the test."""
    command = ["pdflatex", "-halt-on-error", name]
    return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout


@needs_latex
@pytest.mark.parametrize("name", ["table-1", "s-matrix"])
def test_the_latex_compiles_alone(report, name):
    run_pdflatex(name, report)
    assert (report / f"{name}.pdf").stat().st_size > 1000


@needs_latex
def test_the_latex_can_be_input_into_a_paper(report):
    (report / "paper.tex").write_text(
        r"\documentclass{report}\begin{document}\begin{table}\input{table-1}\caption{A}\end{table}"
        r"\input{s-matrix}\typeout{it goes on}\end{document}"
    )
    log = run_pdflatex("paper", report)
    assert b"it goes on" in log
    assert b"incomplete" not in log


def test_a_users_name_for_a_lattice_stays_text(tmp_path):
    lattice = st.surface(json.loads((DATA / "genus2.json").read_text()), name="<script>\n\\x")
    verification = st.verify("s-matrix", lattice=lattice)
    st.write_report(verification, tmp_path)

    in_jupyter = [shown._repr_html_() for shown in (lattice, verification, st.flux(lattice))]
    for html in (html_of(tmp_path), *in_jupyter):
        assert "script" not in Page(html).tags
    line_after_the_name = (tmp_path / "s-matrix.tex").read_text().splitlines()[1]
    assert line_after_the_name.startswith("% Give")


def test_an_operator_shows_as_a_formula():
    operator = 1j * st.Operator.x([3]) @ st.Operator.z([5])
    assert operator._repr_latex_() == r"$\sigma^x_{3}\; i^{1+2n_{5}}$"
