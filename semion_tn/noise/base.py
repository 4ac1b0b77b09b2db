"""The base class of every noise, and the checks of the numbers that users give for one.

A noise has two jobs. `fault_sites` gives a rate to each fault of an experiment, and `metadata`
says which noise it is, so that stored counts of different noises are never added up.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from semion_tn.code.semion import SemionCode
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.rounds import Rounds, count_of
from semion_tn.noise.sites import SMALL_RATE, FaultSites
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import InputError, real_number


class NoiseModel(ABC):
    """A frozen dataclass that gives a rate to each fault. `Noise.named` makes the usual ones.

    A subclass implements `fault_sites`, and gives each attribute but the last as a field or as a
    property.

    Attributes:
        name: the family of noises in which a threshold is sought, such as "depolarizing".
        p: the parameter that picks this noise from its family.
        px, py, pz: the probability of each Pauli error on a typical qubit. They give `p_eff`.
            Shots and decoders use the rates of the fault sites.
        q: the probability of a measurement error, or None for the noise's default.
        is_circuit: whether the faults occur inside the measuring circuit.
    """

    name: Any
    p: Any
    px: Any
    py: Any
    pz: Any
    q: Any
    is_circuit: ClassVar[bool] = False

    @abstractmethod
    def fault_sites(self, code: SemionCode, rounds: int | None) -> FaultSites:
        """List the places where an experiment can go wrong, with their rates.

        Args:
            code: the code that the noise acts on.
            rounds: the number of noisy rounds, or None for one perfect measurement.

        Returns:
            The sites of one round, which every sampler and decoder reads.

        Raises:
            InputError: if the noise has a list of rates that does not fit the code.
        """

    def metadata(self) -> dict[str, Any]:
        """Describe the noise for a stored row. Noises that differ must differ here.

        Returns:
            A JSON object with at least the keys "noise", "p" and "p_eff".
        """
        return {"noise": self.name, "p": tidied(self.p), "p_eff": tidied(self.p_eff)}

    def check_without_rounds(self) -> None:
        """Check that the noise makes sense before one perfect measurement.

        Raises:
            InputError: if a part of the noise needs rounds, such as measurement errors.
        """
        if self.q:
            raise InputError(
                f"q is {self.q}, but wrong results need rounds: give --rounds, or rounds="
            )

    def with_q(self, q: float | None) -> Self:
        """Make the same noise with another probability of a measurement error.

        Args:
            q: that probability, or None for the noise's default.

        Returns:
            A new noise of the same type.

        Raises:
            InputError: if `q` is no probability.
        """
        if q is not None:
            probability("q", q)
        return replace(self, q=q)  # type: ignore[type-var]

    @property
    def measurement_error(self) -> float:
        """The probability of a measurement error, with rounds: `q`, or else `p`."""
        rate = self.p if self.q is None else self.q
        return tidied(min(rate, 1.0))

    @property
    def p_eff(self) -> float:
        """The probability that a qubit has any error."""
        return self.px + self.py + self.pz

    def highest_rates(self) -> dict[str, float]:
        """Find how likely each kind of flip is, at the place where it is likeliest.

        A noise whose rates differ between qubits should override this. Matching decoders read it,
        to warn of a flip that is likelier than 1/2.

        Returns:
            The probabilities of a bit flip "X", a phase flip "Z", and a measurement error "q". A
            σʸ counts as both flips.
        """
        return {"X": self.px + self.py, "Z": self.py + self.pz, "q": self.measurement_error}

    @property
    def joint(self) -> Floats:
        """The probability that a qubit's error is X^x Z^z, as a 2×2 array indexed [x, z]."""
        no_error = max(1 - (self.px + self.py + self.pz), 0)
        return np.array([[no_error, self.pz], [self.px, self.py]])


def tidied(rate: float) -> float:
    """A rate without the last digits, in which 0.07/100 and 0.0007 differ.

    Files know a task by such rates. At least seven significant digits are kept, at any size.

    >>> tidied(0.07 / 100), tidied(1.5e-20)
    (0.0007, 1.5e-20)
    """
    if rate >= SMALL_RATE:
        return round(float(rate), 14)
    return float(f"{rate:.7g}")


def probability(name: str, value: object, most: float = 1) -> float:
    """A user's number as a float, if it is a probability from 0 to `most`."""
    number = real_number(name, value)
    if not 0 <= number <= most:
        raise InputError(f"{name} is {value}: give a probability from 0 to {most}, like 0.001")
    return number


def multiple(name: str, value: object, signed: bool = False) -> float:
    """A user's multiple of p as a float. It may be negative only if it is `signed`."""
    if isinstance(value, bool) or (real_number(name, value) < 0 and not signed):
        raise InputError(f"{name} is {value!r}: give a multiple of p, 0 or more")
    return real_number(name, value)


def checked_noise(noise: object) -> NoiseModel:
    """A user's argument, if it is a noise."""
    if not isinstance(noise, NoiseModel):
        raise InputError(f"{noise!r} is no noise: use Noise.named('independent', 0.05) or the like")
    if noise.q is not None:  # a user's own class need not have checked it
        probability("q", noise.q)
    return noise


def checked_rounds(rounds: Rounds, lattice: Lattice, noise: NoiseModel) -> int | None:
    """A user's rounds as a number, or None for perfect measurement if the noise allows that."""
    if rounds is None:
        noise.check_without_rounds()
        return None
    return count_of(rounds, lattice)


def circuit_needs_rounds() -> InputError:
    """The refusal of circuit noise before one perfect measurement."""
    return InputError(
        "circuit noise needs rounds, and has layers of detectors: give --rounds, or rounds="
    )
