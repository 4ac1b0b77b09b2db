"""Noise that differs from qubit to qubit, erases qubits, or rotates them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from semion_tn.code.semion import SemionCode
from semion_tn.noise.base import NoiseModel, multiple, probability, tidied
from semion_tn.noise.sites import FaultSites, on_qubits
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import InputError
from semion_tn.support.progress import note

Multiples = float | Sequence[float]

ON_EDGES = ("x", "y", "z", "erasure", "rotation")
KEYS = (*ON_EDGES, "measurement")
NAMED = {
    "erasure": {"erasure": 1.0, "measurement": 1.0},
    "z-rotation": {"rotation": 1.0, "measurement": 1.0},
}
_ROUNDING = 1e-12


@dataclass(frozen=True, repr=False)
class QubitNoise(NoiseModel):
    """In each round a qubit is rotated, and then either erased or hit by a Pauli error.

    Each rate is a multiple of p: one number, or a list with one for each qubit.

    Args:
        x, y, z: the odds of each Pauli error on a qubit that is not erased.
        erasure: the odds that it is replaced by a random qubit, at a place that decoders are told.
        rotation: sin²θ of the rotation exp(−iθσᶻ). A negative number turns the other way.
        measurement: with rounds, the odds of a wrong result. A list has one for each stabilizer.
        q: in place of `measurement`, those odds themselves.

    >>> QubitNoise(0.01, z=[1, 3] * 6, erasure=0.5)
    <QubitNoise: z=[mean 2] erasure=0.5, p = 0.01>
    """

    p: float
    _: KW_ONLY
    x: Multiples = 0
    y: Multiples = 0
    z: Multiples = 0
    erasure: Multiples = 0
    rotation: Multiples = 0
    measurement: Multiples = 0
    q: float | None = None
    _file: str = field(default="", compare=False)  # the start of a message

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", tidied(probability("p", self.p)))
        if self.q is not None:
            object.__setattr__(self, "q", probability("q", self.q))
        for key in KEYS:
            object.__setattr__(self, key, self._checked(key, getattr(self, key)))
        if len({len(own) for key in "xyz" if type(own := getattr(self, key)) is tuple}) < 2:
            self._require_probabilities("x + y + z", sum(map(self._rates, "xyz")))

    def _checked(self, key: str, given: Any) -> Multiples:
        name, signed = self._file + key, key == "rotation"
        if isinstance(given, list | tuple | range) or np.ndim(given) == 1:
            given = tuple(multiple(f"{name}[{k}]", own, signed) for k, own in enumerate(given))
        else:
            given = multiple(name, given, signed)
        self._require_probabilities(key, np.abs(given) * self.p)
        return given

    def _require_probabilities(self, what: str, rates: Any) -> None:
        if np.max(rates, initial=0) > 1 + _ROUNDING:
            place = f" at index {np.argmax(rates)}" * np.ndim(rates)
            raise InputError(
                f"{self._file}{what} times p is {np.max(rates):g}{place}, which is no probability: "
                "lower it, or p"
            )

    def _rates(self, key: str) -> Floats:
        return np.asarray(self.p * np.array(getattr(self, key)))

    @property
    def _given(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in KEYS if np.any(getattr(self, key))}

    @property
    def name(self) -> str:
        """Lists are known by their means, so that one pattern on several lattices is one family."""
        words = (
            f"{key}=[mean {np.mean(own):.3g}]" if np.ndim(own) else f"{key}={own:g}"
            for key, own in self._given.items()
        )
        names = (name for name, own in NAMED.items() if own == self._given)
        return next(names, " ".join(words) or "none")

    def _mean(self, key: str) -> float:
        return float(np.abs(self._rates(key)).mean())

    px = property(lambda self: self._mean("x") + self._mean("erasure") / 4)
    py = property(lambda self: self._mean("y") + self._mean("erasure") / 4)
    pz = property(lambda self: self._mean("z") + self._mean("erasure") / 4 + self._mean("rotation"))

    @property
    def p_eff(self) -> float:
        """The sum of the mean rates on a qubit, or p if there are none."""
        return sum(map(self._mean, ON_EDGES)) or self.p

    @property
    def measurement_error(self) -> float:
        return tidied(self._mean("measurement") if self.q is None else self.q)

    def highest_rates(self) -> dict[str, float]:
        x, y, z, turns, wrong = map(self._rates, ("x", "y", "z", "rotation", "measurement"))
        flips = {"X": (x, y), "Z": (y, z, abs(turns)), "q": (wrong if self.q is None else self.q,)}
        return {key: float(sum(map(np.max, own))) for key, own in flips.items()}

    def check_without_rounds(self) -> None:
        super().check_without_rounds()
        if np.any(self.measurement) and self.name not in NAMED:
            note("without rounds, measurement is perfect: give --rounds to use its error rate")

    def fault_sites(self, code: SemionCode, rounds: int | None) -> FaultSites:
        counts = dict.fromkeys(ON_EDGES, (code.lattice.n_edges, "qubits"))
        counts["measurement"] = len(code.stabilizers), "stabilizers"
        for key, (count, what) in counts.items():
            if np.shape(getattr(self, key)) not in ((), (count,)):
                raise InputError(
                    f"{self._file}{key} has {len(getattr(self, key))} numbers, and "
                    f"{code.lattice.name} has {count} {what}: give one for each, or one for all"
                )
        x, y, z, erasure, turns = (
            np.broadcast_to(self._rates(key), code.lattice.n_edges) for key in ON_EDGES
        )
        sites = on_qubits(
            code, rounds, x, y, z, self._rates("measurement") if self.q is None else self.q
        )
        angles = np.sign(turns) * np.arcsin(np.sqrt(np.minimum(np.abs(turns), 1)))
        return replace(sites, erasure=erasure, angles=angles)

    def metadata(self) -> dict[str, Any]:
        rates = {key: np.array(own).tolist() for key, own in self._given.items()}
        if self.q is not None and np.ndim(self.measurement):  # it replaces the list
            rates.pop("measurement", None)
        return super().metadata() | {"rates": rates}

    def __repr__(self) -> str:
        return (
            f"<QubitNoise: {self.name}, p = {self.p:g}{f', q = {self.q}' * (self.q is not None)}>"
        )
