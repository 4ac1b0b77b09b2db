"""The computed Table I and S-matrix in LaTeX that needs no package."""

import re

from semion_tn.claims.results import ClaimResult
from semion_tn.support.text import number


def _document(result: ClaimResult, body: list[str]) -> str:
    origin = f"{result.lattice} by the {result.engine} engine; status: {result.status}"
    lines = [
        f"% {result.claim.source}, computed by semion-tn on {' '.join(origin.split())}.",
        "% Give this file to \\input, or compile it alone: it is a document only outside one.",
        r"\expandafter\ifx\csname @nodocument\endcsname\relax\else",
        r"\documentclass{article}\pagestyle{empty}\def\SemionEnd{\end{document}}\begin{document}",
        r"\fi",
        *body,
        r"\csname SemionEnd\endcsname",
    ]
    return "\n".join(lines) + "\n"


def table_1(result: ClaimResult) -> str:
    """Table I, laid out as in the paper."""
    rows = [
        " & ".join([f"$({pattern})$" if "," in pattern else pattern, *(f"${p}$" for p in values)])
        + r" \\"
        for pattern, values in result.computed.items()
    ]
    header = r"$(b_p,b_q,b_r,b_s)$ & Orientation (a) & Orientation (b) & Orientation (c) \\"
    body = [r"\hline", header, r"\hline", *rows, r"\hline"]
    return _document(result, [r"\begin{tabular}{cccc}", *body, r"\end{tabular}"])


def s_matrix(result: ClaimResult) -> str:
    """The S-matrix, in the basis (1, s+, s-, s+s-)."""

    def entry(value: float | str) -> str:
        text = value if isinstance(value, str) else number(value)
        return re.sub(r"(\w+)/(\d+)", r"\\frac{\1}{\2}", text)

    rows = [" & ".join(map(entry, row)) + r" \\[2pt]" for row in result.computed]
    return _document(result, [r"\[ S = \left(\begin{array}{rrrr}", *rows, r"\end{array}\right) \]"])
