"""The same Pauli noise on every qubit, and every noise by its name.

`Noise` holds the three probabilities px, py and pz. `Noise.named` is the one door from a name, a
ratio or a file to a noise of any type, and the command's `--noise` goes through it.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from semion_tn.code.semion import SemionCode
from semion_tn.legacy.states import rate_of_circuit_noise
from semion_tn.noise.base import NoiseModel, probability, tidied
from semion_tn.noise.circuit import CircuitNoise
from semion_tn.noise.files import read_noise
from semion_tn.noise.qubits import NAMED, QubitNoise
from semion_tn.noise.sites import FaultSites, on_qubits
from semion_tn.support.errors import InputError, real_number, unknown

_FAMILIES: dict[str, Callable[[float], tuple[float, float, float]]] = {  # px, py and pz at each p
    "independent": lambda p: (p - p * p, p * p, p - p * p),
    "depolarizing": lambda p: (p / 3, p / 3, p / 3),
    "bit-flip": lambda p: (p, 0.0, 0.0),
    "phase-flip": lambda p: (0.0, 0.0, p),
}
NOISES = (*_FAMILIES, "circuit", *NAMED)

_RATES = ("px", "py", "pz")
_ROUNDING = 1e-12  # by which the three rates may add up to more than 1
_STORED_DECIMALS = 14
_TOO_SMALL_FOR_DECIMALS = 1e-10  # those decimals hold under five digits of a smaller rate


@dataclass(frozen=True)
class Noise(NoiseModel):
    """σˣ, σʸ or σᶻ on each qubit independently.

    Args:
        px, py, pz: the probability of each error.
        q: in an experiment with rounds, the probability of a measurement error. By default it is
            `p`. Without rounds, measurement is perfect.

    Raises:
        InputError: if a rate is negative, or the three add up to more than 1.

    >>> round(Noise.named("independent", 0.05).p_eff, 6), Noise(0.01, 0.01, 0.08).name
    (0.0975, 'pauli 0.1:0.1:0.8')
    """

    px: float
    py: float
    pz: float
    q: float | None = field(default=None, kw_only=True)
    # The name and the p that were given to `named`, if it is one of `_FAMILIES`.
    _family: tuple[str, float] | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        for name in _RATES:  # as floats, so that a float32 does not round what is computed from it
            object.__setattr__(self, name, real_number(name, getattr(self, name)))
        if self.q is not None:
            object.__setattr__(self, "q", probability("q", self.q))
        rates = (self.px, self.py, self.pz)
        if self._family and _FAMILIES[self.name](self.p) != rates:
            object.__setattr__(self, "_family", None)  # `dataclasses.replace` has changed a rate
        if min(rates) < 0 or self.p_eff > 1 + _ROUNDING:
            raise InputError(
                f"px, py, pz = {self.px}, {self.py}, {self.pz} are no probabilities: "
                "each must be at least 0, and their sum at most 1"
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle of this release or of an earlier one."""
        circuit_rate = rate_of_circuit_noise(state)
        if circuit_rate is not None:
            object.__setattr__(self, "__class__", CircuitNoise)
            state = vars(CircuitNoise(circuit_rate))
        vars(self).update(state)

    @classmethod
    def named(cls, name: str | os.PathLike[str], p: float, *, q: float | None = None) -> NoiseModel:
        """Make a noise from its name, a ratio, or a file.

        Args:
            name: one of these.

                - "independent": X with probability p and Z with probability p, so p_eff = 2p − p².
                - "depolarizing", "bit-flip" or "phase-flip", which have p_eff = p.
                - A ratio like "1:1:10", which shares p out as px:py:pz.
                - "circuit", for a `CircuitNoise`.
                - "erasure", or "z-rotation" with p = sin²θ, for a `QubitNoise`.
                - A file that ends in .json, which describes either of those two types.
            p: the strength of the noise.
            q: the probability of a measurement error, if it is not the noise's default.

        Returns:
            A `Noise`, a `CircuitNoise` or a `QubitNoise`.

        Raises:
            InputError: if the name is unknown, the file cannot be read, or a rate is no
                probability.

        >>> Noise.named("1:0:3", 0.04)
        Noise(px=0.01, py=0.0, pz=0.03, q=None)
        """
        p = tidied(probability("p", p))
        if isinstance(name, os.PathLike) or str(name).lower().endswith(".json"):
            return read_noise(Path(name).expanduser(), p, q)
        if isinstance(name, str) and ":" in name:
            x_share, y_share, z_share = _shares(name)
            return cls(p * x_share, p * y_share, p * z_share, q=q)
        if name not in NOISES:
            listing = f"Choose from {', '.join(NOISES)}, a ratio like 1:1:10, or a .json file"
            raise unknown("noise", name, NOISES, listing)
        if name == "circuit":
            return CircuitNoise(p, q=q)
        if name in NAMED:
            return QubitNoise(p, **NAMED[name], q=q, _file="")
        px, py, pz = _FAMILIES[name](p)
        return cls(px, py, pz, q=q, _family=(name, p))

    def fault_sites(self, code: SemionCode, rounds: int | None) -> FaultSites:
        """List the edges and the stabilizers of a code, with their rates.

        Args:
            code: the code that the noise acts on.
            rounds: the number of noisy rounds, or None for one perfect measurement.

        Returns:
            The sites of one round.
        """
        return on_qubits(code, rounds, px=self.px, py=self.py, pz=self.pz, q=self.measurement_error)

    def metadata(self) -> dict[str, Any]:
        """Describe the noise for a stored row.

        Returns:
            The keys of every noise, with "px", "py" and "pz".
        """
        rates = {name: _as_stored(getattr(self, name)) for name in _RATES}
        return super().metadata() | rates

    @property
    def p(self) -> float:
        """The p that was given to `named` with a name, and otherwise `p_eff`."""
        if self._family:
            _, p = self._family
            return p
        return self.p_eff

    @property
    def name(self) -> str:
        """The name that was given to `named`, and otherwise the ratio of the three errors."""
        if self._family:
            name, _ = self._family
            return name
        total = self.p_eff or 1
        shares = [f"{rate / total:.4g}" for rate in (self.px, self.py, self.pz)]
        return "pauli " + ":".join(shares)


Noise.register(CircuitNoise)  # whatever `Noise.named` gives is an instance of it
Noise.register(QubitNoise)


def _as_stored(rate: float) -> float:
    """One of px, py and pz as files hold it: without its last digits, but never rounded away."""
    if rate < _TOO_SMALL_FOR_DECIMALS:
        return tidied(rate)
    return round(rate, _STORED_DECIMALS)


def _shares(ratio: str) -> list[float]:
    """The three parts of a ratio like "1:1:10", scaled to add up to 1."""
    try:
        parts = [float(part) for part in ratio.removeprefix("pauli").split(":")]
    except ValueError:
        parts = []
    total = sum(parts)
    if len(parts) != 3 or not (min(parts) >= 0 and 0 < total < math.inf):
        raise InputError(f"the noise {ratio!r} is no ratio px:py:pz: write it like 1:1:10")
    return [part / total for part in parts]
