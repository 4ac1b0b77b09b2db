"""An operator as a formula."""

from collections.abc import Iterable, Mapping

from semion_tn.algebra.phases import QUARTER, TURN

_MOST_SHOWN = 12


def formula(flips: Iterable[int], polynomial: Mapping[tuple[int, ...], int]) -> str:
    """∏σˣ times i to the power of a polynomial in the occupations n_j, cut short if it is long."""
    xs = [rf"\sigma^x_{{{q}}}" for q in sorted(flips)]
    terms = []
    for qubits in sorted(polynomial, key=lambda qubits: (len(qubits), qubits))[: _MOST_SHOWN + 1]:
        quarters = (polynomial[qubits] - TURN * (polynomial[qubits] > TURN // 2)) / QUARTER
        size = "" if abs(quarters) == 1 and qubits else f"{abs(quarters):.4g}"
        terms.append("+-"[quarters < 0] + size + "".join(f"n_{{{q}}}" for q in qubits))
    product = " ".join(xs[:_MOST_SHOWN]) + r"\cdots" * (len(xs) > _MOST_SHOWN)
    exponent = "".join(terms[:_MOST_SHOWN]).lstrip("+") + r"+\cdots" * (len(terms) > _MOST_SHOWN)
    return product + (rf"\; i^{{{exponent}}}" if terms else "")
