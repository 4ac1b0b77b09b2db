"""The report to cite: one self-contained HTML page, the same results as JSON, and LaTeX.

The page has an overview with a row for each claim, the figures, a section for each claim and each
erratum, and the versions of the packages. A claim's *runs* are its results on each lattice and
engine. The style and the figures are inside the page, so it needs no other file. Any text that may
hold a user's name for a lattice is escaped.
"""

import base64
import io
import json
import os
from fractions import Fraction
from html import escape
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from semion_tn.claims.headline import table_1_plaquettes
from semion_tn.claims.results import ClaimResult, Verification
from semion_tn.claims.wording import alike, details
from semion_tn.drawing import colours, latex
from semion_tn.drawing.picture import draw
from semion_tn.lattice.layout import polygons
from semion_tn.lattice.torus import torus
from semion_tn.support.tables import TextTable

_STYLE = f"""
body {{ font: 16px/1.45 system-ui, sans-serif; max-width: 58rem; margin: 2rem auto;
  padding: 0 1rem; color: #1a1a1a; background: white; overflow-wrap: break-word }}
h2 {{ margin-top: 2.5rem; border-bottom: 1px solid #ccc }} h3 {{ margin: 2rem 0 0 }}
small, caption, dt, figcaption {{ color: #555; font-weight: normal }} p {{ margin: .4rem 0 }}
table {{ border-collapse: collapse; margin: .6rem 0 }} caption {{ text-align: left }}
td, th {{ padding: .15rem .7rem; border-bottom: 1px solid #ddd }}
.overview td, .overview th {{ vertical-align: top; text-align: left; padding: .3rem .5rem }}
.overview td:last-child {{ width: 11.5rem }}
.values {{ overflow-x: auto }}
.values td {{ white-space: pre; font-family: ui-monospace, monospace }}
dl {{ display: grid; grid-template-columns: 5.5rem minmax(0, 1fr); margin: .3rem 0 .9rem }}
dd {{ margin: 0 }}
figure {{ margin: 1.5rem 0 }} img {{ max-width: 100% }}
.pass {{ color: {colours.BLUE} }}
.fail {{ color: white; background: {colours.VERMILION}; padding: 0 .3em }}
.erratum {{ color: #8a5f00 }} .skipped {{ color: #666 }}
"""
_OVERVIEW_HEADER = "<tr><th>claim</th><th>statement</th><th>result</th></tr>"
_LATEX_WRITERS = {"table-1": latex.table_1, "s-matrix": latex.s_matrix}  # by the claim
_TABLE_1_EDGES = {"a": 13, "b": 12, "c": 14}  # one of each orientation, in the middle of 3x3
_PAPER = (
    "G. Dauphinais, L. Ortiz, S. Varona and M. A. Martin-Delgado, <cite>Quantum Error Correction "
    "with the Semion Code</cite>, New J. Phys. 21, 053035 (2019), arXiv:1810.08204"
)


def write_report(verification: Verification, folder: str | os.PathLike[str]) -> Path:
    """Write the results of `verify` as a web page, as JSON, and as LaTeX.

    The files are index.html and report.json, and also table-1.tex and s-matrix.tex if those claims
    were computed. They replace any files of those names.

    Args:
        verification: what `verify` returned.
        folder: where to write. It is made if it does not exist.

    Returns:
        The path of index.html.

    Raises:
        OSError: if the folder or a file cannot be written.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    first_computed: dict[str, ClaimResult] = {}  # by the claim
    for result in verification.results:
        if result.computed is not None:
            first_computed.setdefault(result.claim.id, result)

    texts = {
        "index.html": _page(verification, first_computed.get("table-1")),
        "report.json": json.dumps(verification.to_json(), indent=2) + "\n",
    }
    for claim_id, as_latex in _LATEX_WRITERS.items():
        if claim_id in first_computed:
            texts[f"{claim_id}.tex"] = as_latex(first_computed[claim_id])
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", errors="replace")
    return folder / "index.html"


def _page(verification: Verification, table_1: ClaimResult | None) -> str:
    """The whole HTML page. `table_1` is a result of that claim, for its figure, if there is one."""
    sections = _sections(verification, table_1)
    body = "".join(f"\n<h2>{title}</h2>{content}" for title, content in sections.items())
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>The semion code, checked</title><style>{_STYLE}</style></head><body>"
        "<h1>The semion code, checked</h1>"
        f"<p>Statements of {_PAPER}, computed afresh by semion-tn.</p>"
        f"<p><b>{escape(verification.summary)}.</b></p>"
        f"{body}</body></html>\n"
    )


def _sections(verification: Verification, table_1: ClaimResult | None) -> dict[str, str]:
    """The HTML of each section of the page, by its title and in order."""
    grouped = groupby(verification.results, key=lambda result: result.claim.id)
    runs_by_claim = [list(runs) for _, runs in grouped]
    overview_rows = "".join(_overview_row(runs) for runs in runs_by_claim)
    sections = {"Overview": f'<table class="overview">{_OVERVIEW_HEADER}{overview_rows}</table>'}

    sections["Figures"] = _loops_figure()
    if table_1 is not None:
        sections["Figures"] += _flux_figure(table_1)

    claims = [runs for runs in runs_by_claim if not runs[0].claim.correction]
    errata = [runs for runs in runs_by_claim if runs[0].claim.correction]
    if claims:
        sections["Claims"] = "".join(_claim_section(runs) for runs in claims)
    if errata:
        sections["Errata"] = "".join(_claim_section(runs) for runs in errata)

    versions = list(verification.to_json()["versions"].items())
    sections["Versions"] = TextTable(("package", "version"), versions)._repr_html_()
    return sections


def _badge(status: str) -> str:
    """A status like "pass", in the colour that the style gives it."""
    return f'<b class="{status}">{status}</b>'


def _overview_row(runs: list[ClaimResult]) -> str:
    """One claim's row of the overview: a link to its section, its statement, and how it fared."""
    claim = runs[0].claim
    link = f'<a href="#{claim.id}">{claim.id}</a><br><small>{escape(claim.source)}</small>'
    statement = escape(claim.statement)
    if claim.correction:
        statement = f"<i>Printed:</i> {statement}<br><i>Corrected:</i> {escape(claim.correction)}"

    # `dict.fromkeys` keeps each word once, in order.
    checked = [run for run in runs if run.status != "skipped"]
    statuses = dict.fromkeys(run.status for run in runs)
    badges = " ".join(map(_badge, statuses))
    extents = ", ".join(dict.fromkeys(run.extent for run in checked))
    engines = ", ".join(dict.fromkeys(run.engine for run in checked))
    outcome = f"{badges} <small>{extents}<br>{engines}</small>"
    return f"<tr><td>{link}</td><td>{statement}</td><td>{outcome}</td></tr>"


def _claim_section(runs: list[ClaimResult]) -> str:
    """One claim's heading, statement and findings. Runs that found the same are shown once."""
    claim = runs[0].claim
    parts = [f'\n<h3 id="{claim.id}">{claim.id} <small>{escape(claim.source)}</small></h3>']
    if runs[0].status != "erratum":  # an erratum's statement stands beside its correction
        parts.append(f"<p>{escape(claim.statement)}</p>")
    for group in alike(runs):
        shown = group[0]
        where = "; ".join(f"{escape(run.lattice)} by {run.engine}" for run in group)
        parts.append(f"<dl><dt>{_badge(shown.status)}</dt><dd>{where}</dd>")
        for label, text in details(shown):
            parts.append(f"<dt>{label}</dt><dd>{escape(text)}</dd>")
        parts.append("</dl>")
        for table in shown.tables:
            parts.append(f'<div class="values">{table._repr_html_()}</div>')
    return "".join(parts)


def _embedded(figure: Figure, caption: str) -> str:
    """The HTML of a figure with its caption, which holds the picture itself as SVG."""
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", bbox_inches="tight")
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    text = escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'


def _loops_figure() -> str:
    """The HTML of the figure that shows the conventions for indices and loops."""
    figure = Figure(figsize=(7.5, 4.6))
    draw(torus(4, 4), ax=figure.add_subplot(), logicals=True, indices=True)
    caption = "The 4x4 torus, with its indices and logical loops. Dashed edges wrap."
    return _embedded(figure, caption)


def _flux_figure(result: ClaimResult) -> str:
    """The HTML of the figure of Table I: each orientation of an error, above its probabilities."""
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    pictures, charts = figure.subplots(2, 3, sharey="row")
    for column, (orientation, edge) in enumerate(_TABLE_1_EDGES.items()):
        _draw_x_error(pictures[column], edge)
        pictures[column].set_title(f"orientation ({orientation})")
        _chart_probabilities(charts[column], result, column)
    charts[0].set_ylabel("probability")
    origin = f"{result.lattice} by the {result.engine} engine"
    caption = (
        f"The fluxes left by one X error (Table I), computed on {origin}. Each b is 1 for a flux."
    )
    return _embedded(figure, caption)


def _draw_x_error(ax: Axes, edge: int) -> None:
    """Draw σˣ on an edge of the 3x3 torus, with the paper's names for the plaquettes round it."""
    lattice = torus(3, 3)
    legend = draw(lattice, ax=ax, x=[edge]).get_legend()
    if legend is not None:
        legend.remove()
    centres = np.mean(polygons(lattice), axis=1)
    for name, plaquette in zip("pqrs", table_1_plaquettes(lattice, edge), strict=True):
        centre = centres[plaquette]
        ax.text(centre.real, centre.imag, f"${name}$", size=14, ha="center", va="center")


def _chart_probabilities(ax: Axes, result: ClaimResult, column: int) -> None:
    """Draw one column of the computed Table I, with a bar for each pattern of fluxes."""
    patterns = [pattern.replace(",", "") for pattern in result.computed]
    probabilities = [float(Fraction(row[column])) for row in result.computed.values()]
    ax.bar(patterns, probabilities, color=colours.BLUE)
    ax.tick_params("x", labelrotation=90)
    ax.set_xlabel("$b_p b_q b_r b_s$")
