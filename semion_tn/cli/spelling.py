"""ASCII spellings of the symbols that a legacy code page lacks, such as cp1252."""

import codecs
import io
import unicodedata

_SYMBOLS = {
    "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "±": "+/-", "∓": "-/+", "…": "...",
    "∏": "prod ", "Σ": "sum ", "√": "sqrt ", "∝": "~", "≈": "~", "†": "^dag", "∂": "d", "∞": "inf",
    "≤": "<=", "≥": ">=", "≠": "!=", "⟨": "<", "⟩": ">", "⊕": "(+)", "⊗": "(x)", "°": " deg",
    "→": "->", "←": "<-", "↦": "|->", "λ": "lambda", "ö": "oe", "\N{COMBINING TILDE}": "~",
    "“": '"', "”": '"', "⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")",
    "\N{COMBINING MACRON}": "*",
}  # fmt: skip


def spelled(symbol: str) -> str:
    """One character in ASCII. What has no spelling is escaped, so nothing is lost."""
    if symbol.isascii() or symbol in _SYMBOLS:
        return _SYMBOLS.get(symbol, symbol)
    kind, *codes = unicodedata.decomposition(symbol).split() or [""]
    if kind in ("<super>", "<sub>"):
        return ("^" if kind == "<super>" else "_") + spelled(chr(int(codes[0], 16)))
    name = unicodedata.name(symbol, "")
    if name.startswith("GREEK") and len(name.split()) == 4:  # like GREEK SMALL LETTER SIGMA
        letter = name.split()[-1]
        return letter.lower() if symbol.islower() else letter.capitalize()
    return symbol.encode("ascii", "backslashreplace").decode()


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(spelled, error.object[error.start : error.end])), error.end


def spell_out(stream: object) -> None:
    """Make a text stream spell what it cannot encode."""
    codecs.register_error("semion-tn", _spelled_out)
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="semion-tn")
