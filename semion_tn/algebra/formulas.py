"""Operators and their sums as formulas, in plain text or in LaTeX."""

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import NamedTuple

from semion_tn.algebra.exponent import Polynomial
from semion_tn.algebra.phases import HALF, QUARTER, TURN

MOST_SHOWN = 12


class Style(NamedTuple):
    """How each part of a formula is written."""

    pauli: Mapping[str, str]
    indexed: str
    power: str
    dots: str
    space: str


TEXT = Style({axis: axis for axis in "XYZ"}, "{}{}", "i^({})", "…", " ")
LATEX = Style(
    {axis: rf"\sigma^{axis.lower()}" for axis in "XYZ"}, "{}_{{{}}}", "i^{{{}}}", r"\cdots", r"\; "
)


def formula(flips: Iterable[int], polynomial: Polynomial, style: Style) -> str:
    """∏σˣ times i to the power of a polynomial in the occupations n_j, cut short if it is long."""
    terms = []
    for qubits in sorted(polynomial, key=lambda qubits: (len(qubits), qubits))[: MOST_SHOWN + 1]:
        quarters = (polynomial[qubits] - TURN * (polynomial[qubits] > HALF)) / QUARTER
        size = "" if abs(quarters) == 1 and qubits else f"{abs(quarters):.4g}"
        bits = "".join(style.indexed.format("n", q) for q in qubits)
        terms.append("+-"[quarters < 0] + size + bits)
    exponent = "".join(terms[:MOST_SHOWN]).lstrip("+") + f"+{style.dots}" * (
        len(terms) > MOST_SHOWN
    )
    parts = [_paulis(dict.fromkeys(flips, "X"), style), style.power.format(exponent) * bool(terms)]
    return style.space.join(filter(None, parts))


def term(flips: Set[int], polynomial: Polynomial, style: Style) -> tuple[complex, str]:
    """A factor and a formula. Products of Pauli operators are written as such."""
    if any(len(qubits) != 1 or phase != HALF for qubits, phase in polynomial.items()):
        return 1, formula(flips, polynomial, style)
    signs = {q for (q,) in polynomial}
    axes = {q: "Z" if q not in flips else "Y" if q in signs else "X" for q in {*flips, *signs}}
    return (-1j) ** (len(signs & flips) % 4), _paulis(axes, style)  # XZ = −iY


def weighted_sum(terms: Sequence[tuple[complex, str]], total: int, style: Style) -> str:
    """The first `terms` of a sum that has `total` of them."""
    text = ""
    for weight, symbol in terms:
        is_negative = (weight.real or weight.imag) < 0
        size = _weight(-weight if is_negative else weight)
        shown = symbol if size == "1" and symbol else f"{size} {symbol}".rstrip()
        text += (" - " if is_negative else " + ") + shown if text else "-" * is_negative + shown
    return (text or "0") + f" + {style.dots} ({total} terms)" * (total > len(terms))


def _paulis(axes: Mapping[int, str], style: Style) -> str:
    factors = [style.indexed.format(style.pauli[axes[q]], q) for q in sorted(axes)[:MOST_SHOWN]]
    return " ".join(factors + [style.dots] * (len(axes) > MOST_SHOWN))


def _weight(weight: complex) -> str:
    if abs(weight.imag) < 1e-12 * abs(weight):
        return f"{weight.real:.6g}"
    imaginary = "i" if weight.imag == 1 else f"{weight.imag:.6g}i"
    if abs(weight.real) < 1e-12 * abs(weight):
        return imaginary
    return f"({weight.real:.6g}{weight.imag:+.6g}i)"
