"""Operators and their sums as formulas, in plain text or in LaTeX.

A product of Pauli operators is written as such, like "X0 Z3". Any other operator is its flips times
a power of i, whose exponent is a polynomial in the occupations n_j, like "X1 i^(n0-2n0n1)". Long
formulas are cut short with dots.
"""

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import NamedTuple

from semion_tn.algebra.exponent import Polynomial
from semion_tn.algebra.phases import HALF, QUARTER, TURN

MOST_SHOWN = 12  # terms of a sum or a polynomial, and factors of a product

_NEGLIGIBLE = 1e-12  # of a weight: a smaller real or imaginary part is not shown


class Style(NamedTuple):
    """How each part of a formula is written.

    Attributes:
        pauli: the symbols for "X", "Y" and "Z".
        indexed: the format of a symbol with an index.
        power: the format of i to some power.
        dots: what stands for the parts that are left out.
        space: what goes between the flips and the phase.
    """

    pauli: Mapping[str, str]
    indexed: str
    power: str
    dots: str
    space: str


TEXT = Style(
    pauli={"X": "X", "Y": "Y", "Z": "Z"},
    indexed="{}{}",
    power="i^({})",
    dots="…",
    space=" ",
)
LATEX = Style(
    pauli={"X": r"\sigma^x", "Y": r"\sigma^y", "Z": r"\sigma^z"},
    indexed="{}_{{{}}}",
    power="i^{{{}}}",
    dots=r"\cdots",
    space=r"\; ",
)


def formula(flips: Iterable[int], polynomial: Polynomial, style: Style) -> str:
    """Write an operator as ∏σˣ times i to the power of a polynomial in the occupations.

    >>> formula([1], {(0,): QUARTER, (0, 1): HALF}, TEXT)
    'X1 i^(n0+2n0n1)'
    """
    parts = []
    flipped = dict.fromkeys(flips, "X")
    if flipped:
        parts.append(_pauli_product(flipped, style))
    if polynomial:
        parts.append(style.power.format(_exponent(polynomial, style)))
    return style.space.join(parts)


def _exponent(polynomial: Polynomial, style: Style) -> str:
    """Write a polynomial in quarter turns, with the terms of lowest degree first."""
    terms = sorted(polynomial, key=lambda qubits: (len(qubits), qubits))
    text = "".join(_monomial(qubits, polynomial[qubits], style) for qubits in terms[:MOST_SHOWN])
    if len(terms) > MOST_SHOWN:
        text += f"+{style.dots}"
    return text.removeprefix("+")


def _monomial(qubits: tuple[int, ...], coefficient: int, style: Style) -> str:
    """Write one term with its sign, like "-n0n3". Its coefficient is above −2 and at most 2."""
    if coefficient > HALF:
        coefficient -= TURN
    sign = "-" if coefficient < 0 else "+"
    quarters = abs(coefficient) / QUARTER
    occupations = "".join(style.indexed.format("n", qubit) for qubit in qubits)
    if quarters == 1 and occupations:
        return f"{sign}{occupations}"
    return f"{sign}{quarters:.4g}{occupations}"


def term(flips: Set[int], polynomial: Polynomial, style: Style) -> tuple[complex, str]:
    """Write an operator as a factor and a formula, with Pauli operators where it is their product.

    >>> term({2}, {(2,): HALF, (5,): HALF}, TEXT)[1]
    'Y2 Z5'
    """
    is_pauli = all(len(qubits) == 1 and angle == HALF for qubits, angle in polynomial.items())
    if not is_pauli:
        return 1, formula(flips, polynomial, style)

    signed = {qubit for (qubit,) in polynomial}
    both = signed & flips
    axes = dict.fromkeys(flips, "X")
    axes.update(dict.fromkeys(signed, "Z"))
    axes.update(dict.fromkeys(both, "Y"))
    factor = (-1j) ** (len(both) % 4)  # XZ = −iY
    return factor, _pauli_product(axes, style)


def _pauli_product(axes: Mapping[int, str], style: Style) -> str:
    """Write a product of Pauli operators, given "X", "Y" or "Z" for each qubit."""
    factors = []
    for qubit in sorted(axes)[:MOST_SHOWN]:
        symbol = style.pauli[axes[qubit]]
        factors.append(style.indexed.format(symbol, qubit))
    if len(axes) > MOST_SHOWN:
        factors.append(style.dots)
    return " ".join(factors)


def weighted_sum(terms: Sequence[tuple[complex, str]], total: int, style: Style) -> str:
    """Write a sum, or its start.

    Args:
        terms: the weight and the formula of each term to show. The identity's formula is empty.
        total: how many terms the whole sum has.
        style: plain text or LaTeX.

    >>> weighted_sum([(-1, "X0"), (0.5j, "Z1"), (-2, "")], 3, TEXT)
    '-X0 + 0.5i Z1 - 2'
    """
    text = ""
    for weight, symbol in terms:
        leading_part = weight.real if weight.real != 0 else weight.imag
        if leading_part < 0:
            text += " - " if text else "-"
            text += _multiple(-weight, symbol)
        else:
            text += " + " if text else ""
            text += _multiple(weight, symbol)
    if not text:
        text = "0"
    if total > len(terms):
        text += f" + {style.dots} ({total} terms)"
    return text


def _multiple(weight: complex, symbol: str) -> str:
    """Write a weight times a formula, leaving out a weight of 1."""
    weight_text = _weight(weight)
    if not symbol:
        return weight_text
    if weight_text == "1":
        return symbol
    return f"{weight_text} {symbol}"


def _weight(weight: complex) -> str:
    """Write a complex number with six digits, like "0.3", "2i" or "(1+2i)"."""
    negligible = _NEGLIGIBLE * abs(weight)
    if abs(weight.imag) < negligible:
        return f"{weight.real:.6g}"
    if abs(weight.real) < negligible:
        return "i" if weight.imag == 1 else f"{weight.imag:.6g}i"
    return f"({weight.real:.6g}{weight.imag:+.6g}i)"
