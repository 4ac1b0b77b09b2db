"""A fault at every gate of the measuring circuit."""

from dataclasses import dataclass, field

from semion_tn.code.semion import SemionCode
from semion_tn.noise.base import NoiseModel, probability, tidied
from semion_tn.noise.program import GATE, IDLE, MEASUREMENT, RESET, SPARE
from semion_tn.noise.sites import FaultSites, in_circuit
from semion_tn.support.errors import InputError

_MOST = 0.5
_IDLE_SHARE = 0.1  # of p, on each qubit that a layer leaves alone


@dataclass(frozen=True)
class CircuitNoise(NoiseModel):
    """The noise of `memory_circuit`, of strength p."""

    p: float
    q: float | None = field(default=None, kw_only=True, repr=False, compare=False)
    name = "circuit"
    is_circuit = True
    px = py = pz = property(lambda self: self.p / 3)  # for decoders that want a rough prior

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", tidied(probability("p", self.p, _MOST)))
        if self.q is not None and tidied(probability("q", self.q)) != self.p:
            raise InputError("circuit noise has its own wrong results: leave out q")

    def fault_sites(self, code: SemionCode, rounds: int | None) -> FaultSites:
        rates = dict.fromkeys((GATE, RESET, MEASUREMENT), self.p)
        return in_circuit(code, rounds, rates | dict.fromkeys((IDLE, SPARE), _IDLE_SHARE * self.p))

    def check_without_rounds(self) -> None:
        raise InputError(
            "circuit noise needs rounds, and has layers of detectors: give --rounds, or rounds="
        )
