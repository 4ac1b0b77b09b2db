"""`Circuit`, the layers of gates that users get, and how a list of steps becomes one."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from semion_tn.algebra.operator import Operator
from semion_tn.circuits import formats
from semion_tn.circuits.gates import (
    ANNOTATIONS,
    MEASUREMENTS,
    TWO_QUBIT,
    Gate,
    Step,
    Timetable,
    gates_in,
    operator_of,
)
from semion_tn.support.errors import InputError
from semion_tn.support.text import replacing


@dataclass(frozen=True, repr=False)
class Circuit:
    """Layers of gates. Qubit e is the qubit on edge e, and ancillas come after.

    `a + b` runs a and then b, as in Stim. `b @ a` is the same, in the order of operators.

    Attributes:
        title: what the circuit does. An exported file has it as a comment.
        n_qubits: the number of qubits, with the ancillas.
        layers: the gates of each layer, as named tuples (name, qubits, value). In a layer, a qubit
            has at most one gate, besides free phase gates. PHASE and ZZ give e^(iπ·value) to an
            odd parity.
        phase: the global phase that the gates leave out, in half turns.

    Example:
        >>> from semion_tn import ground_state_circuit, measurement_circuit
        >>> joined = ground_state_circuit("2x2") + measurement_circuit("2x2", vertex=0)
        >>> joined.title
        'ground state 0 on 2x2, then measuring Q_0 on 2x2'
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
        """The number of CX, CZ and ZZ gates."""
        return sum(gate.name in TWO_QUBIT for gate in gates_in(self.layers))

    def operator(self, ancillas: Mapping[int, int] | None = None) -> Operator:
        """The exact operator that the circuit's flips and phases apply.

        Args:
            ancillas: the bit that each of some qubits holds throughout. Their resets and
                measurements are left out.

        Returns:
            The `Operator` on the other qubits, with the global phase.

        Raises:
            InputError: if another gate is no flip or phase, as H, noise and measurements are not,
                or if a flip depends on a qubit that is not among `ancillas`.

        Example:
            >>> from semion_tn import SemionCode, measurement_circuit
            >>> code = SemionCode("4x4")
            >>> circuit = measurement_circuit(code, plaquette=5)
            >>> circuit.operator({48: 1}) == -code.plaquette_operators[5]
            True
        """
        fixed = dict(ancillas or {})
        gates = []
        for gate in gates_in(self.layers):
            is_left_out = gate.name in ("RX", "MX") and gate.qubits[0] in fixed
            if not is_left_out:
                gates.append(gate)
        return operator_of(gates, fixed, self.phase)

    def to_qasm(self) -> str:
        """Write the circuit in OpenQASM 2, with its global phase.

        That language has no detectors or observables, so they are left out.

        Returns:
            The program. Its results are c[0], c[1], … in the order of measuring. With feedback
            they are c0[0], c1[0], …, each in a register of its own.

        Raises:
            InputError: if the circuit has measurement errors or a noise channel, which only
                `to_stim` can hold, or a gate that OpenQASM 2 lacks.

        Example:
            >>> from semion_tn import measurement_circuit
            >>> measurement_circuit("2x2", vertex=0).to_qasm().splitlines()[-1]
            'h q[12]; measure q[12] -> c[0];'
        """
        return formats.qasm(self.title, self.n_qubits, self.layers, self.phase)

    def to_stim(self) -> str:
        """Write the circuit as Stim's text, with its noise, detectors and observables.

        Stim's gates are defined up to a global phase, so to control a circuit, use `to_qasm`.

        Returns:
            The text, with TICK between layers. R_Z and R_ZZ, in half turns, stand for the rotations
            that Stim itself lacks.

        Example:
            >>> from semion_tn import measurement_circuit
            >>> measurement_circuit("2x2", vertex=0).to_stim().splitlines()[:4]
            ['# measuring Q_0 on 2x2', 'RX 12', 'TICK', 'CZ 12 0']
        """
        return formats.stim_text(self.title, self.layers)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the circuit to a file, in place of any that is there.

        Args:
            file: a path that ends in .qasm, for `to_qasm`, or in .stim, for `to_stim`.

        Raises:
            InputError: if the path has another ending, if its directory does not exist, or if a
                .qasm file cannot hold the circuit's noise.
        """
        path = Path(file)
        ending = path.suffix.lower()
        if ending == ".qasm":
            text = self.to_qasm()
        elif ending == ".stim":
            text = self.to_stim()
        else:
            raise InputError(f"cannot save a circuit as {file}: end it in .qasm or .stim")
        with replacing(path) as handle:
            handle.write(text.encode())

    def __add__(self, other: "Circuit") -> "Circuit":
        """This circuit and then the other, whose detectors keep to its own results."""
        if not isinstance(other, Circuit):
            return NotImplemented
        n_results = sum(gate.name in MEASUREMENTS for gate in gates_in(self.layers))
        later_layers = [
            tuple(_renumbered(gate, n_results) for gate in layer) for layer in other.layers
        ]
        return Circuit(
            title=f"{self.title}, then {other.title}",
            n_qubits=max(self.n_qubits, other.n_qubits),
            layers=(*self.layers, *later_layers),
            phase=self.phase + other.phase,
        )

    def __matmul__(self, other: "Circuit") -> "Circuit":
        """The other circuit and then this one, as in a product of operators."""
        if not isinstance(other, Circuit):
            return NotImplemented
        return other + self

    def __repr__(self) -> str:
        return (
            f"<Circuit: {self.title}; {self.n_qubits} qubits, "
            f"{self.two_qubit_gates} two-qubit gates, depth {self.depth}>"
        )


def _renumbered(gate: Gate, n_earlier_results: int) -> Gate:
    """A gate as it must be when more results come before it. Only annotations number results."""
    if gate.name not in ANNOTATIONS:
        return gate
    return gate._replace(qubits=tuple(n_earlier_results + result for result in gate.qubits))


def from_steps(
    title: str, n_qubits: int, steps: Sequence[Step], phase: float = 0.0, *, wait: int = 0
) -> Circuit:
    """The circuit in which each step is as early as it can be.

    `wait` layers are left between a measurement and any step that needs its result.
    """
    timetable = Timetable(wait)
    gates_by_layer: dict[int, list[Gate]] = defaultdict(list)
    for step in steps:
        gates_by_layer[timetable.add(step)].extend(step)
    depth = max(gates_by_layer, default=-1) + 1
    layers = tuple(tuple(gates_by_layer[layer]) for layer in range(depth))
    return Circuit(title=title, n_qubits=n_qubits, layers=layers, phase=phase)
