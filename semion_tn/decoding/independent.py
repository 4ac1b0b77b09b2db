"""A Pauli channel as three independent errors, which is the form that an error model needs.

The channel has at most one of X, Y and Z, with the probabilities px, py and pz. Independent errors
with the probabilities x, y and z can also come together, and two of them make the third::

    px = x(1 − y)(1 − z) + (1 − x)yz

Both agree if they shrink each Pauli operator's mean alike. For σˣ that factor is

    1 − 2(py + pz) = (1 − 2y)(1 − 2z).
"""

import math

from semion_tn.noise.sites import SMALL_RATE

Rates = tuple[float, float, float]  # of X, Y and Z

_DECIMALS = 15
_CANCELLED = 1e-12  # two products that differ by a smaller share differ only by rounding


def independent_rates(px: float, py: float, pz: float) -> Rates:
    """The rates of independent X, Y and Z that make up a channel, to eight digits or more.

    If there are no such rates, it returns the channel's own, which are right to first order.

    >>> [f"{rate:.3g}" for rate in independent_rates(0.09, 0.01, 0.09)]
    ['0.1', '0', '0.1']
    >>> [f"{rate:.3g}" for rate in independent_rates(1e-200, 2e-200, 3e-200)]
    ['1e-200', '2e-200', '3e-200']
    """
    channel = (px, py, pz)
    shrinking = (1 - 2 * (py + pz), 1 - 2 * (px + pz), 1 - 2 * (px + py))
    if min(shrinking) <= 0:
        return channel
    # Decoders' answers rest on the last bits of the first formula, so it is used where it can be.
    rates = _to_fixed_decimals(shrinking)
    if min(rates) >= 0 and not _makes_up(rates, channel):
        rates = _without_cancellation(channel, shrinking)
    return rates if min(rates) >= 0 else channel


def _to_fixed_decimals(shrinking: Rates) -> Rates:
    """The solution by the plain formula, which subtracts from 1 and so loses small rates."""
    product = math.sqrt(math.prod(shrinking))  # (1 − 2x)(1 − 2y)(1 − 2z)
    # Adding 0.0 turns a rounded −0.0 into 0.0.
    x, y, z = (round((1 - product / factor) / 2, _DECIMALS) + 0.0 for factor in shrinking)
    return x, y, z


def _makes_up(rates: Rates, channel: Rates) -> bool:
    """Whether independent errors at these rates give each of px, py and pz to eight digits."""
    for k, wanted in enumerate(channel):
        alone = rates[k] * (1 - rates[k - 1]) * (1 - rates[k - 2])
        from_the_others = (1 - rates[k]) * rates[k - 1] * rates[k - 2]
        if not math.isclose(alone + from_the_others, wanted, rel_tol=SMALL_RATE):
            return False
    return True


def _without_cancellation(channel: Rates, shrinking: Rates) -> Rates:
    """The solution for rates of any size, from x(1 − x) = (px·P(no error) − py·pz)/shrinking."""
    no_error = 1 - sum(channel)
    rates = []
    for k in range(3):
        alone = channel[k] * no_error
        from_the_others = channel[k - 1] * channel[k - 2]
        if math.isclose(alone, from_the_others, rel_tol=_CANCELLED):
            rates.append(0.0)
            continue
        variance = (alone - from_the_others) / shrinking[k]  # x(1 − x)
        rates.append(2 * variance / (1 + math.sqrt(max(1 - 4 * variance, 0))))
    x, y, z = rates
    return x, y, z
