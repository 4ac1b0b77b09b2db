"""A circuit, as users get it."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from semion_tn.algebra.operator import Operator
from semion_tn.circuits import formats
from semion_tn.circuits.gates import MEASUREMENTS, TWO_QUBIT, Gate, Step, Timetable, operator_of
from semion_tn.support.errors import InputError
from semion_tn.support.text import replacing


@dataclass(frozen=True, repr=False)
class Circuit:
    """Layers of gates. Qubit e is the qubit on edge e, and ancillas come after.

    `a + b` runs a and then b, as in Stim. `b @ a` is the same, in the order of operators.

    Attributes:
        layers: the gates of each, as (name, qubits, value). In a layer, a qubit has at most one
            gate, besides free phase gates. PHASE and ZZ give e^(iπ·value) to an odd parity.
        phase: the global phase that the gates leave out, in half turns.
    """

    title: str
    n_qubits: int
    layers: tuple[tuple[Gate, ...], ...]
    phase: float = 0.0

    @property
    def depth(self) -> int:
        """The number of layers."""
        return len(self.layers)

    @property
    def two_qubit_gates(self) -> int:
        """How many there are."""
        return sum(gate.name in TWO_QUBIT for gate in self._gates())

    def operator(self, ancillas: Mapping[int, int] | None = None) -> Operator:
        """What its flips and phases do, exactly, while these ancillas hold these bits.

        The ancillas' resets and measurements are left out.

        >>> from semion_tn import SemionCode, measurement_circuit
        >>> code = SemionCode("4x4")
        >>> measurement_circuit(code, plaquette=5).operator({48: 1}) == -code.plaquette_operators[5]
        True
        """
        fixed = dict(ancillas or {})
        gates = (g for g in self._gates() if not (g.name in ("RX", "MX") and g.qubits[0] in fixed))
        return operator_of(gates, fixed, self.phase)

    def to_qasm(self) -> str:
        """OpenQASM 2, with the global phase. It has no noise or detectors."""
        return formats.qasm(self.title, self.n_qubits, self.layers, self.phase)

    def to_stim(self) -> str:
        """Stim's text, with R_Z and R_ZZ for the rotations that Stim itself lacks.

        Stim's gates are defined up to a global phase, so to control a circuit, use `to_qasm`.
        """
        return formats.stim_text(self.title, self.layers)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write a .qasm or .stim file."""
        writers = {".qasm": self.to_qasm, ".stim": self.to_stim}
        if (ending := Path(file).suffix.lower()) not in writers:
            raise InputError(f"cannot save a circuit as {file}: end it in .qasm or .stim")
        text = writers[ending]()
        with replacing(Path(file)) as handle:
            handle.write(text.encode())

    def __add__(self, other: "Circuit") -> "Circuit":
        if not isinstance(other, Circuit):
            return NotImplemented
        earlier = sum(gate.name in MEASUREMENTS for gate in self._gates())

        def renumbered(gate: Gate) -> Gate:
            if gate.name not in ("DETECTOR", "OBSERVABLE"):
                return gate
            return gate._replace(qubits=tuple(earlier + result for result in gate.qubits))

        return Circuit(
            f"{self.title}, then {other.title}",
            max(self.n_qubits, other.n_qubits),
            (*self.layers, *(tuple(map(renumbered, layer)) for layer in other.layers)),
            self.phase + other.phase,
        )

    def __matmul__(self, other: "Circuit") -> "Circuit":
        return other + self if isinstance(other, Circuit) else NotImplemented

    def _gates(self) -> Iterator[Gate]:
        return (gate for layer in self.layers for gate in layer)

    def __repr__(self) -> str:
        sizes = (
            f"{self.n_qubits} qubits, {self.two_qubit_gates} two-qubit gates, depth {self.depth}"
        )
        return f"<Circuit: {self.title}; {sizes}>"


def from_steps(
    title: str, n_qubits: int, steps: Sequence[Step], phase: float = 0.0, *, wait: int = 0
) -> Circuit:
    """The circuit with each step as early as it can be."""
    layers: dict[int, list[Gate]] = defaultdict(list)
    for step, k in zip(steps, map(Timetable(wait).add, steps), strict=True):
        layers[k] += step
    return Circuit(
        title, n_qubits, tuple(tuple(layers[k]) for k in range(max(layers, default=-1) + 1)), phase
    )
