"""The report to cite: one self-contained HTML page, the same as JSON, and LaTeX."""

import base64
import io
import json
import os
from fractions import Fraction
from html import escape
from itertools import groupby
from pathlib import Path

import numpy as np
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
_PAPER = (
    "G. Dauphinais, L. Ortiz, S. Varona and M. A. Martin-Delgado, <cite>Quantum Error Correction "
    "with the Semion Code</cite>, New J. Phys. 21, 053035 (2019), arXiv:1810.08204"
)


def write_report(verification: Verification, folder: str | os.PathLike[str]) -> Path:
    """Write index.html and report.json, and return the page's path.

    table-1.tex and s-matrix.tex are written too, if those claims were computed.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    computed = {r.claim.id: r for r in reversed(verification.results) if r.computed is not None}
    files = {
        "index.html": _page(verification, computed.get("table-1")),
        "report.json": json.dumps(verification.to_json(), indent=2) + "\n",
    }
    for name, write in (("table-1", latex.table_1), ("s-matrix", latex.s_matrix)):
        if name in computed:
            files[f"{name}.tex"] = write(computed[name])
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", errors="replace")
    return folder / "index.html"


def _page(verification: Verification, table_1: ClaimResult | None) -> str:
    claims = [list(group) for _, group in groupby(verification.results, lambda r: r.claim.id)]
    overview = "".join(map(_overview_row, claims))
    figures = _loops_figure() + (_flux_figure(table_1) if table_1 else "")
    sections = [
        ("Overview", f'<table class="overview">{_OVERVIEW_HEADER}{overview}</table>'),
        ("Figures", figures),
    ]
    for title, is_erratum in (("Claims", False), ("Errata", True)):
        chosen = [runs for runs in claims if bool(runs[0].claim.correction) == is_erratum]
        sections += [(title, "".join(map(_claim, chosen)))] if chosen else []
    versions = TextTable(("package", "version"), list(verification.to_json()["versions"].items()))
    sections.append(("Versions", versions._repr_html_()))
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>The semion code, checked</title><style>{_STYLE}</style></head><body>"
        f"<h1>The semion code, checked</h1>"
        f"<p>Statements of {_PAPER}, computed afresh by semion-tn.</p>"
        f"<p><b>{escape(verification.summary)}.</b></p>"
        + "".join(f"\n<h2>{title}</h2>{body}" for title, body in sections)
        + "</body></html>\n"
    )


def _badge(status: str) -> str:
    return f'<b class="{status}">{status}</b>'


def _overview_row(runs: list[ClaimResult]) -> str:
    claim, statement = runs[0].claim, escape(runs[0].claim.statement)
    if claim.correction:
        statement = f"<i>Printed:</i> {statement}<br><i>Corrected:</i> {escape(claim.correction)}"
    badges = " ".join(map(_badge, dict.fromkeys(r.status for r in runs)))
    checked = [r for r in runs if r.status != "skipped"]
    how = dict.fromkeys([r.extent for r in checked]), dict.fromkeys(r.engine for r in checked)
    cells = (
        f'<a href="#{claim.id}">{claim.id}</a><br><small>{escape(claim.source)}</small>',
        statement,
        f"{badges} <small>{'<br>'.join(', '.join(words) for words in how)}</small>",
    )
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"


def _claim(runs: list[ClaimResult]) -> str:
    claim = runs[0].claim
    parts = [f'\n<h3 id="{claim.id}">{claim.id} <small>{escape(claim.source)}</small></h3>']
    if runs[0].status != "erratum":  # an erratum's statement stands beside its correction
        parts.append(f"<p>{escape(claim.statement)}</p>")
    for group in alike(runs):
        where = "; ".join(f"{escape(r.lattice)} by {r.engine}" for r in group)
        lines = "".join(
            f"<dt>{label}</dt><dd>{escape(text)}</dd>" for label, text in details(group[0])
        )
        parts.append(f"<dl><dt>{_badge(group[0].status)}</dt><dd>{where}</dd>{lines}</dl>")
        parts += [f'<div class="values">{table._repr_html_()}</div>' for table in group[0].tables]
    return "".join(parts)


def _embedded(figure: Figure, caption: str) -> str:
    data = io.BytesIO()
    figure.savefig(data, format="svg", bbox_inches="tight")
    source = f"data:image/svg+xml;base64,{base64.b64encode(data.getvalue()).decode()}"
    text = escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'


def _loops_figure() -> str:
    figure = Figure(figsize=(7.5, 4.6))
    draw(torus(4, 4), ax=figure.add_subplot(), logicals=True, indices=True)
    return _embedded(
        figure, "The 4x4 torus, with its indices and logical loops. Dashed edges wrap."
    )


def _flux_figure(result: ClaimResult) -> str:
    lattice, figure = torus(3, 3), Figure(figsize=(9, 4.6), layout="constrained")
    above, below = figure.subplots(2, 3, sharey="row")
    centres = np.mean(polygons(lattice), axis=1)
    for k, edge in enumerate((13, 12, 14)):
        draw(lattice, ax=above[k], x=[edge]).get_legend().remove()  # type: ignore[union-attr]
        for name, plaquette in zip("pqrs", table_1_plaquettes(lattice, edge), strict=True):
            centre = centres[plaquette]
            above[k].text(centre.real, centre.imag, f"${name}$", size=14, ha="center", va="center")
        above[k].set_title(f"orientation ({'abc'[k]})")
        heights = [float(Fraction(row[k])) for row in result.computed.values()]
        below[k].bar([row.replace(",", "") for row in result.computed], heights, color=colours.BLUE)
        below[k].tick_params("x", labelrotation=90)
        below[k].set_xlabel("$b_p b_q b_r b_s$")
    below[0].set_ylabel("probability")
    origin = f"{result.lattice} by the {result.engine} engine"
    return _embedded(
        figure,
        f"The fluxes left by one X error (Table I), computed on {origin}. Each b is 1 for a flux.",
    )
