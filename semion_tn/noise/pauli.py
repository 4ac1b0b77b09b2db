"""The same Pauli noise on every qubit, and every noise by its name."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from semion_tn.code.semion import SemionCode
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


@dataclass(frozen=True)
class Noise(NoiseModel):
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
            object.__setattr__(self, "q", probability("q", self.q))
        if self._family and _FAMILIES[self.name](self.p) != (self.px, self.py, self.pz):
            object.__setattr__(self, "_family", None)  # `dataclasses.replace` has changed a rate
        if not (all(p >= 0 for p in (self.px, self.py, self.pz)) and self.p_eff <= 1 + 1e-12):
            raise InputError(
                f"px, py, pz = {self.px}, {self.py}, {self.pz} are no probabilities: "
                "each must be at least 0, and their sum at most 1"
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["_family"] and state["_family"][0] == "circuit":  # as version 0.1.0 pickled it
            object.__setattr__(self, "__class__", CircuitNoise)
            state = vars(CircuitNoise(state["_family"][1]))
        vars(self).update(state)

    @classmethod
    def named(cls, name: str | os.PathLike[str], p: float, *, q: float | None = None) -> NoiseModel:
        """The noise "independent", "depolarizing", "bit-flip" or "phase-flip", or a ratio "1:1:10".

        Independent noise is X with probability p and Z with probability p, so p_eff = 2p − p².
        The others have p_eff = p, and a ratio shares it out as px:py:pz.

        "circuit" is a `CircuitNoise`. "erasure" and "z-rotation", with p = sin²θ, are each a
        `QubitNoise`. A file that ends in .json may describe either.
        """
        p = tidied(probability("p", p))
        if isinstance(name, os.PathLike) or str(name).lower().endswith(".json"):
            return read_noise(Path(name).expanduser(), p, q)
        if isinstance(name, str) and ":" in name:
            return cls(*(p * share for share in _shares(name)), q=q)
        if name not in NOISES:
            listing = f"Choose from {', '.join(NOISES)}, a ratio like 1:1:10, or a .json file"
            raise unknown("noise", name, NOISES, listing)
        if name == "circuit":
            return CircuitNoise(p, q=q)
        if name in NAMED:
            return QubitNoise(p, **NAMED[name], q=q, _file="")
        return cls(*_FAMILIES[name](p), q=q, _family=(name, p))

    def fault_sites(self, code: SemionCode, rounds: int | None) -> FaultSites:
        return on_qubits(code, rounds, self.px, self.py, self.pz, self.measurement_error)

    def metadata(self) -> dict[str, Any]:
        return super().metadata() | {n: round(getattr(self, n), 14) for n in ("px", "py", "pz")}

    @property
    def p(self) -> float:
        """The parameter given to `named`, and otherwise `p_eff`."""
        return self._family[1] if self._family else self.p_eff

    @property
    def name(self) -> str:
        """The name given to `named`, and otherwise the ratio of the three errors."""
        shares = (f"{p / (self.p_eff or 1):.4g}" for p in (self.px, self.py, self.pz))
        return self._family[0] if self._family else "pauli " + ":".join(shares)


Noise.register(CircuitNoise)  # whatever `Noise.named` gives is an instance of it
Noise.register(QubitNoise)


def _shares(ratio: str) -> list[float]:
    try:
        parts = [float(part) for part in ratio.removeprefix("pauli").split(":")]
    except ValueError:
        parts = []
    if len(parts) != 3 or not (min(parts) >= 0 and 0 < sum(parts) < math.inf):
        raise InputError(f"the noise {ratio!r} is no ratio px:py:pz: write it like 1:1:10")
    return [part / sum(parts) for part in parts]
