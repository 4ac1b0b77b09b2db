"""From counts or chains to a rate with a 95% interval, or to the reason that there is none."""

import math
import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from semion_tn.estimation.splitting import Chain
from semion_tn.support.arrays import Floats

_TAIL = 0.025  # on each side of a 95% interval
# A few skewed rates tend to hide their own spread, so the chains' interval takes a smaller tail.
# tests/estimation/test_coverage.py measures how often it then holds the true rate.
_TAIL_OF_CHAINS = 0.0125
# Where nearly all failures were enumerated, the chains may see none of the few that are left.
_LEAST_FACTOR = 1.05
_DOMINANT = 0.5  # the share of the rate that one chain may give
_MOST_UNMOVED = 0.75  # the share of the faults that may never have moved


class Verdict(NamedTuple):
    """A rate and its interval, or else the reason that they cannot be trusted."""

    rate: float | None = None
    interval: tuple[float, float] | None = None
    reason: str | None = None


def from_count(n_failures: int, n_shots: int) -> Verdict:
    """The share of the shots that failed, with Clopper and Pearson's interval."""
    n_successes = n_shots - n_failures
    low = betaincinv(n_failures, n_successes + 1, _TAIL) if n_failures else 0
    high = betaincinv(n_failures + 1, n_successes, 1 - _TAIL) if n_successes else 1
    return Verdict(n_failures / n_shots, (float(low), float(high)))


def from_chains(ladders: Sequence[Sequence[Chain]], exact_rate: float) -> Verdict:
    """The rate that was enumerated, plus the mean of each ladder's independent chains.

    The chains' rates are skewed, so the interval is a factor either way. It comes from their
    spread, by Student's t with Welch and Satterthwaite's degrees of freedom.
    """
    # What each chain adds to the sum, by ladder.
    terms = [np.array([chain.rate for chain in chains]) / len(chains) for chains in ladders]
    rate = exact_rate + float(sum(ladder_terms.sum() for ladder_terms in terms))
    if not rate > sys.float_info.min:
        return Verdict(reason="no chain kept a rate that a float can hold: raise p, or the shots")
    shares = [ladder_terms / rate for ladder_terms in terms]
    all_shares = np.concatenate(shares)
    if all_shares.max() > _DOMINANT:
        cause = f"one of {len(all_shares)} gives {all_shares.max():.0%} of the sum"
        return Verdict(reason=f"the chains disagree, as {cause}: ask for more shots")
    unmoved = all_shares @ [chain.unmoved for chains in ladders for chain in chains]
    if unmoved > _MOST_UNMOVED:
        cause = f"the chains have not mixed, as {unmoved:.0%} of their faults never moved"
        return Verdict(reason=f"{cause}: ask for enough shots to count the failures")

    factor = max(_factor_of_interval(shares), _LEAST_FACTOR)
    return Verdict(min(rate, 1.0), (rate / factor, min(rate * factor, 1.0)))


def _factor_of_interval(shares: Sequence[Floats]) -> float:
    """How far the interval reaches either way, given each chain's share of the rate by ladder."""
    n_chains = np.array([len(ladder_shares) for ladder_shares in shares])
    variances = n_chains * np.array([ladder_shares.var(ddof=1) for ladder_shares in shares])
    variance = variances.sum()
    if variance == 0:
        return 1.0
    degrees_of_freedom = 1 / ((variances / variance) ** 2 / (n_chains - 1)).sum()
    standard_errors = stdtrit(degrees_of_freedom, 1 - _TAIL_OF_CHAINS)
    return math.exp(standard_errors * math.sqrt(variance))
