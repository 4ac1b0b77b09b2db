"""The computed Table I and S-matrix, in LaTeX that needs no package.

Each file compiles alone, and can also be given to `\\input`. It tells the two cases apart by
`\\@nodocument`, which LaTeX turns into `\\relax` at `\\begin{document}`.
"""

import re

from semion_tn.claims.results import ClaimResult
from semion_tn.support.text import number

_BEGIN_UNLESS_IN_A_DOCUMENT = [
    r"\expandafter\ifx\csname @nodocument\endcsname\relax\else",
    r"\documentclass{article}\pagestyle{empty}\def\SemionEnd{\end{document}}\begin{document}",
    r"\fi",
]
_END_IF_BEGUN_HERE = r"\csname SemionEnd\endcsname"


def table_1(result: ClaimResult) -> str:
    """A LaTeX file of Table I, laid out as in the paper, from a result of the claim `table-1`."""
    rows = []
    for pattern, probabilities in result.computed.items():
        first_cell = f"$({pattern})$" if "," in pattern else pattern
        cells = [first_cell, *(f"${probability}$" for probability in probabilities)]
        rows.append(" & ".join(cells) + r" \\")
    body = [
        r"\begin{tabular}{cccc}",
        r"\hline",
        r"$(b_p,b_q,b_r,b_s)$ & Orientation (a) & Orientation (b) & Orientation (c) \\",
        r"\hline",
        *rows,
        r"\hline",
        r"\end{tabular}",
    ]
    return _document(result, body)


def s_matrix(result: ClaimResult) -> str:
    """A LaTeX file of S in the basis (1, s+, s-, s+s-), from a result of the claim `s-matrix`."""
    rows = [" & ".join(map(_matrix_entry, row)) + r" \\[2pt]" for row in result.computed]
    body = [r"\[ S = \left(\begin{array}{rrrr}", *rows, r"\end{array}\right) \]"]
    return _document(result, body)


def _matrix_entry(value: float | str) -> str:
    """A number, or the text of one, with each fraction like 1/2 or i/2 set as a fraction."""
    text = value if isinstance(value, str) else number(value)
    return re.sub(r"(\w+)/(\d+)", r"\\frac{\1}{\2}", text)


def _document(result: ClaimResult, body: list[str]) -> str:
    """A whole file round some lines of LaTeX, with a comment on where the numbers came from."""
    origin = f"{result.lattice} by the {result.engine} engine; status: {result.status}"
    origin_on_one_line = " ".join(origin.split())  # a user's name must stay inside the comment
    lines = [
        f"% {result.claim.source}, computed by semion-tn on {origin_on_one_line}.",
        "% Give this file to \\input, or compile it alone: it is a document only outside one.",
        *_BEGIN_UNLESS_IN_A_DOCUMENT,
        *body,
        _END_IF_BEGUN_HERE,
    ]
    return "\n".join(lines) + "\n"
