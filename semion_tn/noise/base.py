"""What every kind of noise can say."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np

from semion_tn.code.semion import SemionCode
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.rounds import Rounds, count_of
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import InputError, real_number


class NoiseModel(ABC):
    """A frozen dataclass that gives a rate to each fault. `Noise.named` makes the usual ones.

    Attributes:
        name, p: the family of noises in which a threshold is sought, and the place in it.
        px, py, pz, p_eff: the odds of each Pauli error on a typical qubit, and of any error.
        q: the probability of a wrong result, if that is not p.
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
        """The places where an experiment on `code` can go wrong, with their rates."""

    def metadata(self) -> dict[str, Any]:
        """What a stored row says of it. Noises that differ must differ here."""
        return {"noise": self.name, "p": tidied(self.p), "p_eff": tidied(self.p_eff)}

    def check_without_rounds(self) -> None:
        """Refuse to be followed by one perfect measurement, if that would ignore a part of it."""
        if self.q:
            raise InputError(
                f"q is {self.q}, but wrong results need rounds: give --rounds, or rounds="
            )

    def with_q(self, q: float | None) -> Self:
        """The same noise on the qubits, with another probability of a wrong result."""
        return replace(self, q=q)  # type: ignore[type-var]

    @property
    def measurement_error(self) -> float:
        """The probability of a wrong result in an experiment with rounds: `q`, or else `p`."""
        return tidied(min(self.p if self.q is None else self.q, 1.0))

    @property
    def p_eff(self) -> float:
        """The probability that a qubit has any error."""
        return self.px + self.py + self.pz

    def highest_rates(self) -> dict[str, float]:
        """The odds of X, of Z and of a wrong result q, each where it is likeliest."""
        return {"X": self.px + self.py, "Z": self.py + self.pz, "q": self.measurement_error}

    @property
    def joint(self) -> Floats:
        """P(x, z): the error is X^x Z^z."""
        return np.array([[max(1 - (self.px + self.py + self.pz), 0), self.pz], [self.px, self.py]])


def tidied(rate: float) -> float:
    """Without the last digits, in which 0.07/100 and 0.0007 differ. Files know a task by this.

    >>> tidied(0.07 / 100), tidied(1.5e-20)
    (0.0007, 1.5e-20)
    """
    return round(float(rate), 14) if rate >= 1e-8 else float(f"{rate:.7g}")


def probability(name: str, value: object, most: float = 1) -> float:
    """A user's probability."""
    if not 0 <= (found := real_number(name, value)) <= most:
        raise InputError(f"{name} is {value}: give a probability from 0 to {most}, like 0.001")
    return found


def multiple(name: str, value: object, signed: bool = False) -> float:
    """A user's multiple of p."""
    if isinstance(value, bool) or (real_number(name, value) < 0 and not signed):
        raise InputError(f"{name} is {value!r}: give a multiple of p, 0 or more")
    return real_number(name, value)


def checked_noise(noise: object) -> NoiseModel:
    """A user's argument, if it is a noise."""
    if not isinstance(noise, NoiseModel):
        raise InputError(f"{noise!r} is no noise: use Noise.named('independent', 0.05) or the like")
    return noise


def checked_rounds(rounds: Rounds, lattice: Lattice, noise: NoiseModel) -> int | None:
    """A user's number of rounds, where "L" is the shorter side. None for perfect measurement."""
    if rounds is None:
        noise.check_without_rounds()
    return None if rounds is None else count_of(rounds, lattice)


@lru_cache(maxsize=16)
def sites_of(code: SemionCode, noise: NoiseModel, rounds: int | None) -> FaultSites:
    """The same list for the same experiment, so that what is derived from it can be kept too."""
    return noise.fault_sites(code, rounds)
