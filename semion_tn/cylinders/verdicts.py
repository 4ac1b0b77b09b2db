"""Which anyons are condensed or confined, as far as one circumference can tell.

A ratio r of eigenvalues decays over −1/ln r rows. In a gapped phase that length tends to a
constant, or else grows exponentially with the circumference L. At a critical point it is a multiple
of L: 1.47 L where the flux condenses. So only lengths far from L decide anything. A ratio *decays*
if it falls by e within L/2 rows, and *lasts* if it changes by less than that over 10 L rows.

With λ_ab the leading eigenvalue for the anyon a in the ket and b in the bra::

    an anyon a is    its norm λ_aa / λ_11    its mixed ratio λ_a1 / λ_11
    free             lasts                   decays
    condensed        lasts                   lasts
    confined         decays
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from semion_tn.cylinders.spectrum import Modulus

# Lengths, in circumferences:
SHORT = 0.5
LONG = 10

_CAVEAT = "A wider cylinder could still differ: compare circumferences."
_CRITICAL = "as near a transition or in a critical phase"


class Verdict(NamedTuple):
    """What one circumference says about the phase.

    Attributes:
        phase: "topological", "open", or like "s+s- condensed".
        condensed: the anyons that are condensed.
        confined: the anyons that are confined.
        text: the phase in a few sentences.
    """

    phase: str
    condensed: tuple[str, ...]
    confined: tuple[str, ...]
    text: str


class _Thresholds:
    """Says what the powers of a ratio of eigenvalues surely do, at one circumference."""

    def __init__(self, circumference: int) -> None:
        self._largest_decaying = math.exp(-1 / (SHORT * circumference))
        self._largest_lasting = math.exp(1 / (LONG * circumference))

    def decays(self, ratio: Modulus) -> bool:
        """Whether they fall by e within `SHORT` circumferences."""
        return ratio.high < self._largest_decaying

    def lasts(self, ratio: Modulus) -> bool:
        """Whether they change by less than a factor of e over `LONG` circumferences."""
        return 1 / self._largest_lasting < ratio.low <= ratio.high < self._largest_lasting

    def grows(self, ratio: Modulus) -> bool:
        """Whether they rise by e within `LONG` circumferences."""
        return ratio.low > self._largest_lasting


def verdict(
    circumference: int,
    *,
    norms: Mapping[str, Modulus],
    mixed: Mapping[str, Modulus],
    second: Modulus,
) -> Verdict:
    """Judge the phase from ratios to the state's leading eigenvalue λ_11.

    Args:
        norms: λ_aa / λ_11 for each anyon a but the vacuum, which is then in the ket and the bra.
        mixed: λ_a1 / λ_11 for the same anyons, which are then in the ket alone.
        second: the state's next eigenvalue, over λ_11.
    """
    if any(ratio.high == math.inf for ratio in (*norms.values(), *mixed.values(), second)):
        return _left_open("an eigenvalue has not converged, or is lost in rounding")

    thresholds = _Thresholds(circumference)
    growing = [anyon for anyon, norm in norms.items() if thresholds.grows(norm)]
    if growing:
        return _left_open(
            f"the norm grows faster with {_in_words(growing, 'or')} on the axis than without, "
            "as in a critical phase, or where an order does not fit round the cylinder"
        )

    fates: dict[str, list[str]] = {"free": [], "condensed": [], "confined": [], "unclear": []}
    for anyon in norms:
        fates[_fate(norms[anyon], mixed[anyon], thresholds)].append(anyon)
    if fates["unclear"]:
        return _left_open(
            f"for {_in_words(fates['unclear'], 'and')}, ξ or the confinement length is comparable "
            f"with the circumference, {_CRITICAL}"
        )
    if not thresholds.decays(second):
        return _left_open(f"the correlation length is over half the circumference, {_CRITICAL}")
    return _phase_with(free=fates["free"], condensed=fates["condensed"], confined=fates["confined"])


def _fate(norm: Modulus, mixed: Modulus, thresholds: _Thresholds) -> str:
    """Whether one anyon is "free", "condensed" or "confined", or that is "unclear"."""
    if thresholds.decays(norm):
        return "confined"
    if thresholds.lasts(norm) and thresholds.lasts(mixed):
        return "condensed"
    if thresholds.lasts(norm) and thresholds.decays(mixed):
        return "free"
    return "unclear"


def _phase_with(
    *, free: Sequence[str], condensed: Sequence[str], confined: Sequence[str]
) -> Verdict:
    """The verdict on a gapped state in which the fate of every anyon is clear."""
    if not condensed and not confined:
        text = f"No anyon is condensed or confined, so the state is topological. {_CAVEAT}"
        return Verdict("topological", condensed=(), confined=(), text=text)
    if len(condensed) != 1 or free:  # a condensate confines the two anyons that braid with it
        return _left_open("the anyons that seem confined are not those that a condensate confines")
    (condensate,) = condensed
    text = (
        f"The anyon {condensate} is condensed, and {_in_words(confined, 'and')} are confined, "
        f"so no topological order is left. {_CAVEAT}"
    )
    return Verdict(
        f"{condensate} condensed", condensed=(condensate,), confined=tuple(confined), text=text
    )


def _left_open(reason: str) -> Verdict:
    """The verdict that this circumference cannot tell the phase, with the reason."""
    text = f"This circumference leaves the phase open: {reason}."
    return Verdict("open", condensed=(), confined=(), text=text)


def _in_words(labels: Sequence[str], conjunction: str) -> str:
    """One label or more, as a list in a sentence.

    >>> _in_words(["e"], "and"), _in_words(["e", "f", "m"], "or")
    ('e', 'e, f or m')
    """
    *others, last = labels
    if not others:
        return last
    return f"{', '.join(others)} {conjunction} {last}"
