"""Noise inside the measuring circuit: on two-qubit gates, resets, measurements and idle qubits.

Each of the four has one rate, a multiple of p. `program.py` lists the places where they occur.
"""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from semion_tn.circuits.schedule import checked_circuit
from semion_tn.code.semion import SemionCode
from semion_tn.noise.base import NoiseModel, circuit_needs_rounds, multiple, probability, tidied
from semion_tn.noise.program import GATE, IDLE, MEASUREMENT, RESET, SPARE, program_of
from semion_tn.noise.sites import FaultSites, in_circuit

USUAL = {"gate": 1.0, "reset": 1.0, "measurement": 1.0, "idle": 0.1}  # the default multiples of p
_HIGHEST_RATE = 0.5


@dataclass(frozen=True)
class CircuitNoise(NoiseModel):
    """Faults in `memory_circuit`. Each rate is a multiple of p, and at most 1/2.

    Args:
        p: the probability that the other rates are multiples of.
        gate: two-qubit depolarizing after each two-qubit gate. Gates on one qubit are free.
        reset: a reset to the wrong state.
        measurement: a measurement error.
        idle: depolarizing on each qubit that a layer leaves alone.
        q: in place of `measurement`, the probability of a measurement error itself.
        circuit: "fixed", or "adaptive", in which B_p uses the results of the Q_v and 12 gates.
        wait: for the adaptive circuit, the layers that a result takes to reach the gates.

    Raises:
        InputError: if a rate is negative or above 1/2, or the circuit or its wait is not valid.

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
    px = py = pz = property(lambda self: self.p / 3, doc="p/3, as a rough prior for decoders.")

    def __post_init__(self) -> None:
        p = tidied(probability("p", self.p, _HIGHEST_RATE))
        object.__setattr__(self, "p", p)
        _, wait = checked_circuit(self.circuit, self.wait)
        object.__setattr__(self, "wait", wait)
        for key in USUAL:
            factor = multiple(self._file + key, getattr(self, key))
            probability(f"{self._file}{key} times p", tidied(factor * p), _HIGHEST_RATE)
            object.__setattr__(self, key, factor)
        if self.q is not None:
            q = tidied(probability("q", self.q, _HIGHEST_RATE))
            is_default = q == tidied(self.measurement * p)
            object.__setattr__(self, "q", None if is_default else q)

    @property
    def _multiples(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in USUAL}

    @property
    def name(self) -> str:
        """The circuit's name, with its wait and its multiples of p where they are not as usual."""
        words = ["adaptive circuit" if self.circuit == "adaptive" else "circuit"]
        if self.wait:
            words.append(f"wait={self.wait}")
        if self._multiples != USUAL:
            words += [f"{key}={factor:g}" for key, factor in self._multiples.items()]
        return " ".join(words)

    @property
    def measurement_error(self) -> float:
        """The probability of a measurement error: `q`, or else `measurement` times p."""
        if self.q is None:
            return tidied(self.measurement * self.p)
        return self.q

    def fault_sites(self, code: SemionCode, rounds: int | None) -> FaultSites:
        """List the gates, resets, measurements and idle qubits of a round, with their rates.

        Args:
            code: the code whose stabilizers the circuit measures.
            rounds: the number of noisy rounds.

        Returns:
            The sites of one round.
        """
        rates = {
            GATE: self.gate * self.p,
            RESET: self.reset * self.p,
            IDLE: self.idle * self.p,
            SPARE: self.idle * self.p,
            MEASUREMENT: self.measurement_error,
        }
        return in_circuit(code, rounds, program_of(code, self.circuit, self.wait), rates)

    def metadata(self) -> dict[str, Any]:
        """Describe the noise for a stored row.

        Returns:
            The keys of every noise, with "circuit", "wait" and "rates" where they are not as usual.
        """
        metadata = super().metadata()
        if self.circuit != "fixed":
            metadata["circuit"] = self.circuit
            metadata["wait"] = self.wait
        if self._multiples != USUAL:
            metadata["rates"] = self._multiples
        return metadata

    def check_without_rounds(self) -> None:
        """Refuse one perfect measurement, in which a noisy circuit has no place.

        Raises:
            InputError: always.
        """
        raise circuit_needs_rounds()
