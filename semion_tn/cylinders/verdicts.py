"""Which anyons are condensed or confined, as far as one circumference can tell.

A ratio r of eigenvalues decays over −1/ln r rows. In a gapped phase that length tends to a
constant, or else grows exponentially with the circumference L. At a critical point it is a multiple
of L: 1.47 L where the flux condenses. So only lengths far from L decide anything.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from semion_tn.cylinders.spectrum import Modulus

SHORT, LONG = 0.5, 10  # circumferences

_CAVEAT = "A wider cylinder could still differ: compare circumferences."


class Verdict(NamedTuple):
    """The phase in a word or two, the anyons' fates, and a few sentences."""

    phase: str
    condensed: tuple[str, ...]
    confined: tuple[str, ...]
    text: str


def verdict(
    length: int, norms: Mapping[str, Modulus], mixed: Mapping[str, Modulus], second: Modulus
) -> Verdict:
    """From ratios to the state's own eigenvalue.

    `norms` has each anyon in the ket and the bra, `mixed` has it in the ket alone, and `second` is
    the state's next eigenvalue.
    """
    largest_lasting = math.exp(1 / (LONG * length))

    def decays(ratio: Modulus) -> bool:
        return ratio.high < math.exp(-1 / (SHORT * length))

    def lasts(ratio: Modulus) -> bool:
        return 1 / largest_lasting < ratio.low <= ratio.high < largest_lasting

    def undecided(reason: str) -> Verdict:
        text = f"This circumference leaves the phase open: {reason}."
        return Verdict("open", (), (), text)

    if any(ratio.high == math.inf for ratio in (*norms.values(), *mixed.values(), second)):
        return undecided("an eigenvalue has not converged, or is lost in rounding")
    critical = "as near a transition or in a critical phase"
    if growing := [a for a in norms if norms[a].low > largest_lasting]:
        return undecided(
            f"the norm grows faster with {_and(growing, 'or')} on the axis than without, "
            "as in a critical phase, or where an order does not fit round the cylinder"
        )
    condensed = tuple(a for a in norms if lasts(norms[a]) and lasts(mixed[a]))
    confined = tuple(a for a in norms if decays(norms[a]))
    free = tuple(a for a in norms if lasts(norms[a]) and decays(mixed[a]))
    if others := [a for a in norms if a not in (*condensed, *confined, *free)]:
        return undecided(
            f"for {_and(others)}, ξ or the confinement length is comparable with the "
            f"circumference, {critical}"
        )
    if not decays(second):
        return undecided(f"the correlation length is over half the circumference, {critical}")
    if len(free) == len(norms):
        text = f"No anyon is condensed or confined, so the state is topological. {_CAVEAT}"
        return Verdict("topological", (), (), text)
    if len(condensed) != 1 or free:  # a condensate confines the two anyons that braid with it
        return undecided("the anyons that seem confined are not those that a condensate confines")
    text = (
        f"The anyon {condensed[0]} is condensed, and {_and(list(confined))} are confined, "
        f"so no topological order is left. {_CAVEAT}"
    )
    return Verdict(f"{condensed[0]} condensed", condensed, confined, text)


def _and(labels: list[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))
