"""From the failure rate of a whole memory experiment to that of one round.

Suppose that each of R rounds, independently, flips some of the logical bits with probability ε.
The experiment fails, with probability P, if the flips do not cancel. How often they cancel depends
on how they are spread over the bits, which counts of failures do not record. So P gives a range:

    no flips cancel:          ε = 1 − (1 − P)^(1/R)            the least that ε can be
    all flips hit one bit:    ε = (1 − (1 − 2P)^(1/R)) / 2     the most, if ε is at most 1/2

The two agree to first order in P. From P = 1/2 on there is no upper end: one bit may be random
already, however many bits there are, and then more rounds no longer raise P.

    P ▲
    1 ┤          . · · ·   no flips cancel
      │      . ·
  1/2 ┤   .·  _ ─ ─ ─ ─    all flips hit one bit
      │ .·_ ─
    0 ┼─────────────────▶ R
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from semion_tn.experiment.metadata import number_of_holes, rate_names

_RANDOM_BIT = 0.5  # the failure rate of a bit that holds no information
# A measured rate is taken to be below 1/2 only if it is this many standard errors below. With one,
# a sixth of the memories whose only bit is random would get a number.
_CLEARLY_BELOW = 3


class RoundRate(NamedTuple):
    """The failure rate of one round.

    Attributes:
        rate: the best value, or the lower bound if `is_lower_bound`.
        low, high: the range that covers both the statistical interval and the ways in which
            failures may be spread over the logical bits.
        is_lower_bound: the memory may have saturated, so `rate` is `low`, and `high` is 1.
    """

    rate: float
    low: float
    high: float
    is_lower_bound: bool

    @property
    def error(self) -> float:
        """The distance from `rate` to the further end of the range; infinite for a lower bound."""
        if self.is_lower_bound:
            return math.inf
        return max(self.rate - self.low, self.high - self.rate)


def rate_per_round(
    rate: float, interval: tuple[float, float], *, rounds: int, n_bits: int, n_logical: int = 1
) -> RoundRate:
    """Convert the failure rate of a whole experiment to that of one round.

    Args:
        rate: the probability P that the whole experiment fails.
        interval: the ends of its statistical interval. They are clipped to the range 0 to 1.
        rounds: the number of rounds, R.
        n_bits: how many logical bits can flip. The best value takes them to be independent and
            equally likely, as `sinter.shot_error_rate_to_piece_error_rate` does.
        n_logical: with k of them, each result ε is given for one logical qubit, as
            1 − (1 − ε)^(1/k).

    >>> short = rate_per_round(0.18, (0.17, 0.19), rounds=2, n_bits=1)
    >>> print(f"{short.rate:.3f} ({short.low:.3f} to {short.high:.3f})")
    0.100 (0.089 to 0.106)
    >>> rate_per_round(0.75, (0.74, 0.76), rounds=200, n_bits=2).is_lower_bound
    True
    """
    least_total = max(interval[0], 0.0)
    most_total = min(interval[1], 1.0)
    is_lower_bound = rounds > 1 and most_total >= _RANDOM_BIT

    if rounds == 1:
        best = rate
        low = least_total
        high = most_total
    elif is_lower_bound:
        low = _share_of_each(least_total, rounds)
        best = low
        high = 1.0
    else:
        low = _share_of_each(least_total, rounds)
        high = _flip_rate_of_one_bit(most_total, rounds)
        best = _rate_of_equal_bits(rate, rounds, n_bits)
        best = min(max(best, low), high)  # rounding could put it just outside

    return RoundRate(
        rate=_share_of_each(best, n_logical),
        low=_share_of_each(low, n_logical),
        high=_share_of_each(high, n_logical),
        is_lower_bound=is_lower_bound,
    )


def measured_rate_per_round(rate: float, error: float, *, rounds: int, n_bits: int) -> RoundRate:
    """`rate_per_round` for a failure rate that is known with one standard error.

    The range covers one standard error. The test for saturation allows for three, and so does
    the lower bound that is given if the memory may have saturated.
    """
    margin = _CLEARLY_BELOW * error
    cautious = rate_per_round(rate, (rate - margin, rate + margin), rounds=rounds, n_bits=n_bits)
    if cautious.is_lower_bound:
        return cautious
    return rate_per_round(rate, (rate - error, rate + error), rounds=rounds, n_bits=n_bits)


def _share_of_each(total: float, parts: int) -> float:
    """The probability of each of several independent events, from that of at least one of them.

    This is 1 − (1 − total)^(1/parts), in a form that keeps the digits of a tiny probability.
    """
    if parts == 1 or total in (0, 1):
        return total
    return -math.expm1(math.log1p(-total) / parts)


def _flip_rate_of_one_bit(total: float, rounds: int) -> float:
    """The probability of a flip in each round, from that of an odd number of flips.

    To flip a bit with probability ε is to randomize it with probability 2ε, which nothing undoes.
    """
    return _share_of_each(2 * total, rounds) / 2


def _rate_of_equal_bits(total: float, rounds: int, n_bits: int) -> float:
    """The probability that a round flips any bit, if all bits flip independently and alike."""
    total_of_one_bit = _share_of_each(total, n_bits)
    flip_rate = _flip_rate_of_one_bit(total_of_one_bit, rounds)
    return -math.expm1(n_bits * math.log1p(-flip_rate))


def flippable_bits(metadata: Mapping[str, Any]) -> int:
    """How many logical bits the noise of an experiment can flip, as far as its metadata tell.

    Each logical qubit has an X bit and a Z bit. Z errors flip only Z bits. X errors flip only X
    bits in the toric code, but in the semion code they leave fluxes too, and so flip both kinds.

    Args:
        metadata: that of `Counts` or of an `Estimate`. With no genus, it is taken for a torus's.

    Returns:
        The number of bits, which is at least 1.

    >>> flippable_bits({"genus": 1, "px": 0, "py": 0, "pz": 0.1})
    2
    >>> flippable_bits({"genus": 1, "px": 0.1, "py": 0, "pz": 0})
    4
    """
    n_holes = number_of_holes(metadata)
    n_logical = 2 * int(metadata.get("genus", 1)) + max(n_holes - 1, 0)

    errors = _kinds_of_error(metadata)
    only_z_bits = errors in ({"z"}, {"rotation"}, {"z", "rotation"})
    only_x_bits = errors == {"x"} and metadata.get("code") == "toric"
    bits_per_qubit = 1 if only_z_bits or only_x_bits else 2
    return max(bits_per_qubit * n_logical, 1)


def _kinds_of_error(metadata: Mapping[str, Any]) -> set[str]:
    """The kinds of error on qubits that the metadata name, like "x", "erasure" or "gate"."""
    if "rates" in metadata:
        return rate_names(metadata) - {"measurement"}
    return {pauli for pauli in "xyz" if metadata.get(f"p{pauli}")}
