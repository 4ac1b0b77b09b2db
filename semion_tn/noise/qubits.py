"""Noise that differs from qubit to qubit, erases qubits, or rotates them.

In each round, every qubit goes through these steps::

    rotation exp(−iθσᶻ) ──▶ erased? ── yes ──▶ a uniformly random Pauli operator, at a known place
                               └────── no ───▶ σˣ, σʸ or σᶻ, at the rates x, y and z

Every rate is a multiple of p, so that one pattern of rates at several p is one family of noises.
"""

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
_ROUNDING = 1e-12  # by which a probability may pass 1


@dataclass(frozen=True, repr=False)
class QubitNoise(NoiseModel):
    """In each round a qubit is rotated, and then either erased or hit by a Pauli error.

    Each rate is a multiple of p: one number, or a list with one for each qubit.

    Args:
        p: the probability that the other rates are multiples of.
        x, y, z: each Pauli error, on a qubit that is not erased.
        erasure: the qubit is replaced by a random one, at a place that decoders are told.
        rotation: sin²θ of the rotation exp(−iθσᶻ). A negative number turns the other way.
        measurement: with rounds, a measurement error. A list has one for each stabilizer.
        q: in place of `measurement`, the probability of a measurement error itself.

    Raises:
        InputError: if a rate is no probability, or x, y and z add up to more than 1 on a qubit.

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
        # Lists of different lengths cannot be added. `fault_sites` names the one that is wrong.
        lengths = {len(given) for given in (self.x, self.y, self.z) if isinstance(given, tuple)}
        if len(lengths) < 2:
            any_error = self._rates("x") + self._rates("y") + self._rates("z")
            self._require_probabilities("x + y + z", any_error)

    def _checked(self, key: str, given: Any) -> Multiples:
        """A user's multiples of p for one key, as a float or a tuple of floats."""
        name = self._file + key
        is_signed = key == "rotation"
        checked: Multiples
        if isinstance(given, list | tuple | range) or np.ndim(given) == 1:
            checked = tuple(
                multiple(f"{name}[{k}]", factor, is_signed) for k, factor in enumerate(given)
            )
        else:
            checked = multiple(name, given, is_signed)
        self._require_probabilities(key, np.abs(checked) * self.p)
        return checked

    def _require_probabilities(self, what: str, rates: Any) -> None:
        """Refuse a rate, or a list of rates, that passes 1."""
        highest = np.max(rates, initial=0)
        if highest > 1 + _ROUNDING:
            place = f" at index {np.argmax(rates)}" if np.ndim(rates) else ""
            raise InputError(
                f"{self._file}{what} times p is {highest:g}{place}, which is no probability: "
                "lower it, or p"
            )

    def _rates(self, key: str) -> Floats:
        """p times the multiples of one key: an array with no axis, or with one."""
        return np.asarray(self.p * np.array(getattr(self, key)))

    def _mean(self, key: str) -> float:
        """The mean size of one key's rates."""
        return float(np.abs(self._rates(key)).mean())

    def _highest(self, key: str) -> float:
        """The largest size of one key's rates."""
        return float(np.abs(self._rates(key)).max())

    @property
    def _given(self) -> dict[str, Any]:
        """The multiples of each key that has any but 0."""
        return {key: getattr(self, key) for key in KEYS if np.any(getattr(self, key))}

    @property
    def name(self) -> str:
        """The multiples of p in words, or the name that `Noise.named` knows them by.

        Lists are known by their means, so that one pattern on several lattices is one family.
        """
        given = self._given
        for name, multiples in NAMED.items():
            if multiples == given:
                return name
        words = []
        for key, factors in given.items():
            if np.ndim(factors):
                words.append(f"{key}=[mean {np.mean(factors):.3g}]")
            else:
                words.append(f"{key}={factors:g}")
        return " ".join(words) or "none"

    @property
    def px(self) -> float:
        """The mean probability of σˣ, with a quarter of the erasures."""
        return self._mean("x") + self._mean("erasure") / 4

    @property
    def py(self) -> float:
        """The mean probability of σʸ, with a quarter of the erasures."""
        return self._mean("y") + self._mean("erasure") / 4

    @property
    def pz(self) -> float:
        """The mean probability of σᶻ, with a quarter of the erasures and all of the rotations."""
        return self._mean("z") + self._mean("erasure") / 4 + self._mean("rotation")

    @property
    def p_eff(self) -> float:
        """The sum of the mean rates on a qubit, or p if there are none."""
        return sum(self._mean(key) for key in ON_EDGES) or self.p

    @property
    def measurement_error(self) -> float:
        """The probability of a measurement error: `q`, or else the mean over the stabilizers."""
        return tidied(self._mean("measurement") if self.q is None else self.q)

    def highest_rates(self) -> dict[str, float]:
        """Find how likely each kind of flip is at most, on a qubit that is not erased.

        Returns:
            The probabilities of a bit flip "X", a phase flip "Z", and a measurement error "q". Each
            adds the highest rates of the errors that cause it.
        """
        return {
            "X": self._highest("x") + self._highest("y"),
            "Z": self._highest("y") + self._highest("z") + self._highest("rotation"),
            "q": self._highest("measurement") if self.q is None else self.q,
        }

    def check_without_rounds(self) -> None:
        """Check the noise for one perfect measurement, and warn if `measurement` goes unused.

        Raises:
            InputError: if `q` is above 0.
        """
        super().check_without_rounds()
        if np.any(self.measurement) and self.name not in NAMED:
            note("without rounds, measurement is perfect: give --rounds to use its error rate")

    def fault_sites(self, code: SemionCode, rounds: int | None) -> FaultSites:
        """List the edges and the stabilizers of a code, with their rates, erasures and rotations.

        Args:
            code: the code that the noise acts on.
            rounds: the number of noisy rounds, or None for one perfect measurement.

        Returns:
            The sites of one round.

        Raises:
            InputError: if a list does not have one number for each qubit, or for each stabilizer.
        """
        lattice = code.lattice
        for key in ON_EDGES:
            self._require_length(key, lattice.n_edges, "qubits", lattice.name)
        n_stabilizers = lattice.n_vertices + len(lattice.measured)
        self._require_length("measurement", n_stabilizers, "stabilizers", lattice.name)

        rates = {key: np.broadcast_to(self._rates(key), lattice.n_edges) for key in ON_EDGES}
        q = self._rates("measurement") if self.q is None else self.q
        sites = on_qubits(code, rounds, px=rates["x"], py=rates["y"], pz=rates["z"], q=q)
        sines = np.sqrt(np.minimum(np.abs(rates["rotation"]), 1))
        angles = np.sign(rates["rotation"]) * np.arcsin(sines)
        return replace(sites, erasure=rates["erasure"], angles=angles)

    def _require_length(self, key: str, count: int, things: str, lattice_name: str) -> None:
        """Refuse a list that does not have one number for each of `count` things."""
        given = getattr(self, key)
        if isinstance(given, tuple) and len(given) != count:
            raise InputError(
                f"{self._file}{key} has {len(given)} numbers, and {lattice_name} has {count} "
                f"{things}: give one for each, or one for all"
            )

    def metadata(self) -> dict[str, Any]:
        """Describe the noise for a stored row.

        Returns:
            The keys of every noise, and "rates" with every multiple of p that is not 0.
        """
        rates = {key: np.array(factors).tolist() for key, factors in self._given.items()}
        if self.q is not None and np.ndim(self.measurement):  # q replaces the list
            rates.pop("measurement", None)
        return super().metadata() | {"rates": rates}

    def __repr__(self) -> str:
        q = "" if self.q is None else f", q = {self.q}"
        return f"<QubitNoise: {self.name}, p = {self.p:g}{q}>"
