"""ASCII spellings of the symbols that a legacy code page lacks, such as cp1252.

Python calls an *error handler* for each character that a stream cannot encode. Ours spells it, so
that σˣ prints as "sigma^x", and neither raises an error nor becomes "??".
"""

import codecs
import io
import unicodedata

_SYMBOLS = {
    "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "±": "+/-", "∓": "-/+", "…": "...",
    "∏": "prod ", "Σ": "sum ", "√": "sqrt ", "∝": "~", "≈": "~", "†": "^dag", "∂": "d", "∞": "inf",
    "≤": "<=", "≥": ">=", "≠": "!=", "⟨": "<", "⟩": ">", "⊕": "(+)", "⊗": "(x)", "°": " deg",
    "→": "->", "←": "<-", "↦": "|->", "λ": "lambda", "ö": "oe", "\N{COMBINING TILDE}": "~",
    "“": '"', "”": '"', "⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")",
    "\N{COMBINING MACRON}": "*", "ℓ": "l", "↔": "<->",
    # The strokes and marks of pictures. Their corners and junctions are spelled by a rule.
    "─": "-", "╌": "-", "═": "=", "│": "|", "╱": "/", "╲": "`", "╳": "X", "⋮": ":",
    "▲": "^", "▼": "v", "▶": ">", "◀": "<", "○": "o", "●": "*", "⏎": "<newline>", "␀": "<NUL>",
}  # fmt: skip
_SCRIPT_MARKS = {"<super>": "^", "<sub>": "_"}  # by the tags of Unicode's decompositions
_ERROR_HANDLER = "semion-tn"


def spelled(symbol: str) -> str:
    """One character in ASCII. What has no spelling is escaped, so nothing is lost.

    >>> [spelled(symbol) for symbol in "±σˣΓ┼"]
    ['+/-', 'sigma', '^x', 'Gamma', '+']
    """
    if symbol.isascii():
        return symbol
    if symbol in _SYMBOLS:
        return _SYMBOLS[symbol]

    tag, _, code_points = unicodedata.decomposition(symbol).partition(" ")  # like "<super> 0078"
    if tag in _SCRIPT_MARKS:
        base_symbol = chr(int(code_points.split()[0], 16))
        return _SCRIPT_MARKS[tag] + spelled(base_symbol)

    name = unicodedata.name(symbol, "").split()
    if name[:2] == ["BOX", "DRAWINGS"]:
        return "+"
    if len(name) == 4 and name[0] == "GREEK":  # like GREEK SMALL LETTER SIGMA
        letter = name[-1]
        return letter.lower() if symbol.islower() else letter.capitalize()
    return symbol.encode("ascii", "backslashreplace").decode()


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    """The error handler. It returns the text to write instead, and where to go on encoding."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    symbols = error.object[error.start : error.end]
    return "".join(map(spelled, symbols)), error.end


def spell_out(stream: object) -> None:
    """Make a text stream spell what it cannot encode."""
    codecs.register_error(_ERROR_HANDLER, _spelled_out)
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors=_ERROR_HANDLER)
