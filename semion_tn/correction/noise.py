"""Pauli noise on the qubits, wrong results of measurements, and the number of rounds."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from semion_tn.circuits.memory import checked_strength
from semion_tn.errors import InputError, real_number, unknown
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.rounds import Rounds, count_of

NOISES = ("independent", "depolarizing", "bit-flip", "phase-flip", "circuit")


@dataclass(frozen=True)
class Noise:
    """σˣ, σʸ or σᶻ on each qubit independently, with probabilities px, py and pz.

    In an experiment with rounds, each result of a measurement is also wrong with probability `q`,
    which by default is `p`. Without rounds, measurement is perfect.

    >>> round(Noise.named("independent", 0.05).p_eff, 6), Noise(0.01, 0.01, 0.08).name
    (0.0975, 'pauli 0.1:0.1:0.8')
    """

    px: float
    py: float
    pz: float
    q: float | None = field(default=None, kw_only=True)
    _family: tuple[str, float] | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        for name in ("px", "py", "pz"):  # so that a float32 does not round what is computed from it
            object.__setattr__(self, name, real_number(name, getattr(self, name)))
        if self.q is not None:
            object.__setattr__(self, "q", real_number("q", self.q))
            if not 0 <= self.q <= 1:
                raise InputError(f"q is {self.q}: give a probability from 0 to 1, like 0.01")
        if self.is_circuit:
            checked_strength(self.p)
            if self.q is not None and tidied(self.q) != self.p:
                raise InputError("circuit noise has its own wrong results: leave out q")
        if not (all(p >= 0 for p in (self.px, self.py, self.pz)) and self.p_eff <= 1 + 1e-12):
            raise InputError(
                f"px, py, pz = {self.px}, {self.py}, {self.pz} are no probabilities: "
                "each must be at least 0, and their sum at most 1"
            )

    @classmethod
    def named(cls, name: str, p: float, *, q: float | None = None) -> Noise:
        """The noise "independent", "depolarizing", "bit-flip" or "phase-flip", or a ratio "1:1:10".

        Independent noise is X with probability p and Z with probability p, so p_eff = 2p − p².
        The others have p_eff = p, and a ratio shares it out as px:py:pz.

        The noise "circuit" acts on every gate of `memory_circuit`, and needs rounds. It is no
        channel on the qubits, so its px, py and pz mean nothing.
        """
        if not 0 <= real_number("p", p) <= 1:
            raise InputError(f"p is {p}: give a probability from 0 to 1, like 0.05")
        p = tidied(p)
        if isinstance(name, str) and ":" in name:
            return cls(*(p * share for share in _shares(name)), q=q)
        evenly = (p / 3,) * 3
        rates = ((p - p * p, p * p, p - p * p), evenly, (p, 0.0, 0.0), (0.0, 0.0, p), evenly)
        if name not in NOISES:
            raise unknown(
                "noise", name, NOISES, f"Choose from {', '.join(NOISES)}, or a ratio like 1:1:10"
            )
        return cls(*rates[NOISES.index(name)], q=q, _family=(name, p))

    def with_q(self, q: float | None) -> Noise:
        """The same noise on the qubits, with another probability of a wrong result."""
        return replace(self, q=q)

    @property
    def is_circuit(self) -> bool:
        """Whether it is the noise of the measuring circuit."""
        return self._family is not None and self._family[0] == "circuit"

    @property
    def measurement_error(self) -> float:
        """The probability of a wrong result in an experiment with rounds: `q`, or else `p`."""
        return tidied(min(self.p if self.q is None else self.q, 1.0))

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


def tidied(rate: float) -> float:
    """Without the last digits, in which 0.07/100 and 0.0007 differ. Files know a task by this.

    >>> tidied(0.07 / 100), tidied(1.5e-20)
    (0.0007, 1.5e-20)
    """
    return round(float(rate), 14) if rate >= 1e-8 else float(f"{rate:.7g}")


def _shares(ratio: str) -> list[float]:
    try:
        parts = [float(part) for part in ratio.removeprefix("pauli").split(":")]
    except ValueError:
        parts = []
    if len(parts) != 3 or not (min(parts) >= 0 and 0 < sum(parts) < math.inf):
        raise InputError(f"the noise {ratio!r} is no ratio px:py:pz: write it like 1:1:10")
    return [part / sum(parts) for part in parts]


def checked_rounds(rounds: Rounds, lattice: Lattice, noise: Noise) -> int | None:
    """A user's number of rounds, where "L" is the shorter side. None for perfect measurement."""
    if rounds is not None:
        return count_of(rounds, lattice)
    if noise.is_circuit:
        raise InputError("circuit noise acts on rounds of measurement: give --rounds, or rounds=")
    if noise.q:
        raise InputError(
            f"q is {noise.q}, but wrong results need rounds: give --rounds, or rounds="
        )
    return None


def parameter_at(name: str, p_eff: float) -> float:
    """The p at which the noise called `name` has this `p_eff`."""
    return 1 - math.sqrt(max(1 - p_eff, 0)) if name == "independent" else p_eff


def checked_noise(noise: object) -> Noise:
    """A user's argument, if it is a `Noise`."""
    if not isinstance(noise, Noise):
        raise InputError(f"{noise!r} is no noise: use Noise.named('independent', 0.05) or the like")
    return noise
