"""Pauli noise on the qubits. Syndrome measurement is perfect."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from semion_tn.errors import InputError, real_number, unknown

NOISES = ("independent", "depolarizing", "bit-flip", "phase-flip")


@dataclass(frozen=True)
class Noise:
    """σˣ, σʸ or σᶻ on each qubit independently, with probabilities px, py and pz.

    >>> round(Noise.named("independent", 0.05).p_eff, 6), Noise(0.01, 0.01, 0.08).name
    (0.0975, 'pauli 0.1:0.1:0.8')
    """

    px: float
    py: float
    pz: float
    _family: tuple[str, float] | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        for name in ("px", "py", "pz"):  # so that a float32 does not round what is computed from it
            object.__setattr__(self, name, real_number(name, getattr(self, name)))
        if not (all(p >= 0 for p in (self.px, self.py, self.pz)) and self.p_eff <= 1 + 1e-12):
            raise InputError(
                f"px, py, pz = {self.px}, {self.py}, {self.pz} are no probabilities: "
                "each must be at least 0, and their sum at most 1"
            )

    @classmethod
    def named(cls, name: str, p: float) -> Noise:
        """The noise "independent", "depolarizing", "bit-flip" or "phase-flip".

        Independent noise is X with probability p and Z with probability p, so p_eff = 2p − p².
        The others have p_eff = p.
        """
        if not 0 <= real_number("p", p) <= 1:
            raise InputError(f"p is {p}: give a probability from 0 to 1, like 0.05")
        p = round(float(p), 14)
        rates = ((p - p * p, p * p, p - p * p), (p / 3,) * 3, (p, 0.0, 0.0), (0.0, 0.0, p))
        if name not in NOISES:
            raise unknown("noise", name, NOISES)
        return cls(*rates[NOISES.index(name)], _family=(name, p))

    @property
    def p_eff(self) -> float:
        """The probability that a qubit has any error."""
        return self.px + self.py + self.pz

    @property
    def p(self) -> float:
        """The parameter given to `named`, and otherwise `p_eff`."""
        return self._family[1] if self._family else self.p_eff

    @property
    def name(self) -> str:
        """The name given to `named`, and otherwise the ratio of the three errors."""
        shares = (f"{p / (self.p_eff or 1):.4g}" for p in (self.px, self.py, self.pz))
        return self._family[0] if self._family else "pauli " + ":".join(shares)

    @property
    def joint(self) -> NDArray[np.float64]:
        """P(x, z): the error is X^x Z^z."""
        return np.array([[max(1 - self.p_eff, 0), self.pz], [self.px, self.py]])


def parameter_at(name: str, p_eff: float) -> float:
    """The p at which the noise called `name` has this `p_eff`."""
    return 1 - math.sqrt(1 - p_eff) if name == "independent" else p_eff


def checked_noise(noise: object) -> Noise:
    """A user's argument, if it is a `Noise`."""
    if not isinstance(noise, Noise):
        raise InputError(f"{noise!r} is no noise: use Noise.named('independent', 0.05) or the like")
    return noise
