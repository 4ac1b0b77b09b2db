"""A fault at every gate of the measuring circuit."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from semion_tn.circuits.schedule import checked_circuit
from semion_tn.code.semion import SemionCode
from semion_tn.noise.base import NoiseModel, multiple, probability, tidied
from semion_tn.noise.program import GATE, IDLE, MEASUREMENT, RESET, SPARE, program_of
from semion_tn.noise.sites import FaultSites, in_circuit
from semion_tn.support.errors import InputError

USUAL = {"gate": 1.0, "reset": 1.0, "measurement": 1.0, "idle": 0.1}
_MOST = 0.5


@dataclass(frozen=True)
class CircuitNoise(NoiseModel):
    """Faults in `memory_circuit`. Each rate is a multiple of p, and at most 1/2.

    Args:
        gate: two-qubit depolarizing after each two-qubit gate. Gates on one qubit are free.
        reset, measurement: the odds that each is wrong.
        idle: depolarizing on each qubit that a layer leaves alone.
        q: in place of `measurement`, those odds themselves.
        circuit: "fixed", or "adaptive", in which B_p uses the results of the Q_v and 12 gates.
        wait: for the adaptive circuit, the layers that a result takes to reach the gates.

    >>> CircuitNoise(0.001, measurement=5).name
    'circuit gate=1 reset=1 measurement=5 idle=0.1'
    """

    p: float
    _: KW_ONLY
    gate: float = 1.0
    reset: float = 1.0
    measurement: float = 1.0
    idle: float = 0.1
    q: float | None = None
    circuit: str = "fixed"
    wait: int = 0
    _file: str = field(default="", compare=False, repr=False)  # the start of a message

    is_circuit = True
    px = py = pz = property(lambda self: self.p / 3)  # for decoders that want a rough prior

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", tidied(probability("p", self.p, _MOST)))
        object.__setattr__(self, "wait", checked_circuit(self.circuit, self.wait)[1])
        for key in USUAL:
            object.__setattr__(self, key, multiple(self._file + key, getattr(self, key)))
            probability(f"{self._file}{key} times p", tidied(getattr(self, key) * self.p), _MOST)
        if self.q is not None:
            q = tidied(probability("q", self.q, _MOST))
            object.__setattr__(self, "q", None if q == tidied(self.measurement * self.p) else q)

    @property
    def _multiples(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in USUAL}

    @property
    def name(self) -> str:
        words = (f" {key}={own:g}" for key, own in self._multiples.items())
        name = "adaptive " * (self.circuit == "adaptive") + "circuit"
        return (
            name
            + f" wait={self.wait}" * bool(self.wait)
            + "".join(words) * (self._multiples != USUAL)
        )

    @property
    def measurement_error(self) -> float:
        return tidied(self.measurement * self.p) if self.q is None else self.q

    def fault_sites(self, code: SemionCode, rounds: int | None) -> FaultSites:
        multiples = {GATE: self.gate, RESET: self.reset, IDLE: self.idle, SPARE: self.idle}
        rates = {kind: own * self.p for kind, own in multiples.items()}
        program = program_of(code, self.circuit, self.wait)
        return in_circuit(code, rounds, program, rates | {MEASUREMENT: self.measurement_error})

    def metadata(self) -> dict[str, Any]:
        own = {} if self.circuit == "fixed" else {"circuit": self.circuit, "wait": self.wait}
        return (
            super().metadata()
            | own
            | ({} if self._multiples == USUAL else {"rates": self._multiples})
        )

    def check_without_rounds(self) -> None:
        raise InputError(
            "circuit noise needs rounds, and has layers of detectors: give --rounds, or rounds="
        )
