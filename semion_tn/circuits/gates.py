"""Gates, their layers, and the exact operator that a sequence of them amounts to.

A *step* is one gate that takes a layer of time, with the free one-qubit gates round it. A
`Timetable` gives each step its layer.

`operator_of` is how every circuit is proved right. X and CX only move bits about, so each qubit
always holds a parity of the input bits, which `Wires` tracks. A phase gate then contributes one
small table over the inputs in that parity:

    a ──●───────────────●── a
        │               │           The gate on the second qubit sees a ⊕ b,
    b ──⊕── PHASE(t) ───⊕── b       so the circuit is the table e^(iπt·(a ⊕ b)).
"""

from collections import ChainMap
from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from semion_tn.algebra import phases
from semion_tn.algebra.operator import Operator, from_tables
from semion_tn.support.errors import InputError

TWO_QUBIT = ("CX", "CZ", "ZZ")
MEASUREMENTS = ("M", "MX")
CHANNELS = ("Z_ERROR", "DEPOLARIZE1", "DEPOLARIZE2", "PAULI_CHANNEL_1")
ANNOTATIONS = ("DETECTOR", "OBSERVABLE")


class Gate(NamedTuple):
    """One instruction of a circuit.

    ==================================  ==========================================================
    name                                meaning
    ==================================  ==========================================================
    X, H, CX, CZ                        as usual, with the control first
    PHASE, ZZ                           e^(iπ·value) where the parity of its qubits is odd
    X_IF                                σˣ, if the latest result on the qubit `value` was 1
    RX                                  reset to +
    MX, M                               measure σˣ or σᶻ; `value` is the measurement error rate
    Z_ERROR, DEPOLARIZE1, DEPOLARIZE2   noise with the probability `value`
    PAULI_CHANNEL_1                     σˣ, σʸ or σᶻ, with the three probabilities in `value`
    DETECTOR, OBSERVABLE                the parity of the results that `qubits` numbers; `value`
                                        is a detector's coordinates, or an observable's index
    ==================================  ==========================================================
    """

    name: str
    qubits: tuple[int, ...]
    value: Any = 0.0  # a float, or a tuple of them


Step = tuple[Gate, ...]  # one gate, with the free phase gates that go just before and after it


class Block(NamedTuple):
    """The measurement of one stabilizer, within a round.

    Attributes:
        stabilizer: its index in `code.stabilizers`.
        steps: the ancilla's reset, the controlled stabilizer, and the ancilla's measurement.
        layers: the layer of each step.
    """

    stabilizer: int
    steps: list[Step]
    layers: list[int]


def step_of(name: str, *qubits: int) -> Step:
    """The step that is just one gate without a value, such as `step_of("CX", 0, 1)`."""
    return (Gate(name, qubits),)


def measured_by(ancilla: int, controlled_steps: Iterable[Step]) -> list[Step]:
    """Measure the operator that some steps apply if the ancilla is 1.

    The ancilla is reset to + before them, and measured in σˣ after them. The result is 1 for the
    eigenvalue −1.
    """
    return [step_of("RX", ancilla), *controlled_steps, step_of("MX", ancilla)]


def gates_in(steps: Iterable[Iterable[Gate]]) -> list[Gate]:
    """All the gates of some steps, or of some layers, in order."""
    return [gate for step in steps for gate in step]


def qubits_of(step: Step) -> tuple[int, ...]:
    """The qubits of a step: those of its widest gate, which all its other gates lie on."""
    return max((gate.qubits for gate in step), key=len)


def phase_gates(qubit: int, angle: float) -> list[Gate]:
    """A list with the gate for e^(iπ·angle) on |1⟩, or an empty list if that phase is 1."""
    if angle % 2 == 0:
        return []
    return [Gate("PHASE", (qubit,), float(angle % 2))]


class Timetable:
    """Gives each step the earliest layer that keeps the order of the steps on every qubit.

    Args:
        wait: the layers to leave between a measurement and a step that needs its result.
    """

    def __init__(self, wait: int = 0) -> None:
        self._wait = wait
        self._free_from: MutableMapping[int, int] = {}  # each qubit's first layer with no step

    def add(self, step: Step) -> int:
        """Place a step after those that were added before, and return its layer."""
        qubits = qubits_of(step)
        layer = max(self._free_from.get(qubit, 0) for qubit in qubits)
        for gate in step:
            if gate.name == "X_IF":
                result_arrives = self._free_from[gate.value] + self._wait
                layer = max(layer, result_arrives)
        for qubit in qubits:
            self._free_from[qubit] = layer + 1
        return layer

    def end_of(self, steps: Iterable[Step]) -> int:
        """The last layer that some steps would get if they were added. They are not added."""
        trial = Timetable(self._wait)
        trial._free_from = ChainMap({}, self._free_from)  # writes go to the new dict alone
        return max(trial.add(step) for step in steps)


class Parity(NamedTuple):
    """What a qubit holds: the sum, modulo 2, of some qubits' input bits and a constant bit."""

    inputs: frozenset[int]
    constant: int

    def plus(self, other: "Parity") -> "Parity":
        """The sum of two parities, modulo 2."""
        return Parity(self.inputs ^ other.inputs, self.constant ^ other.constant)


_ONE = Parity(frozenset(), 1)


class Wires(dict[int, Parity]):
    """The `Parity` that each qubit holds, as the gates X and CX go by.

    A qubit that no gate has changed holds its own input bit, and has no entry.
    """

    def __missing__(self, qubit: int) -> Parity:
        return Parity(frozenset([qubit]), 0)

    def apply(self, gate: Gate) -> None:
        """Follow the bits through one gate. Only X, X_IF and CX change any."""
        if gate.name == "X":
            target = gate.qubits[0]
            self[target] = self[target].plus(_ONE)
        elif gate.name == "X_IF":  # as if the measured qubit still held its result
            target = gate.qubits[0]
            self[target] = self[target].plus(self[gate.value])
        elif gate.name == "CX":
            target = gate.qubits[1]
            self[target] = self.parity(gate.qubits)

    def parity(self, qubits: Sequence[int]) -> Parity:
        """The sum of what one or two qubits now hold."""
        if len(qubits) == 2:
            return self[qubits[0]].plus(self[qubits[1]])
        return self[qubits[0]]


def operator_of(gates: Iterable[Gate], fixed: Mapping[int, int], phase: float = 0) -> Operator:
    """The exact operator that some gates apply, while some qubits hold known bits.

    Args:
        gates: flips and phases, in the order in which they act.
        fixed: the bit that each of some qubits holds. The operator acts on the other qubits.
        phase: a global phase to multiply by, in half turns.

    Raises:
        InputError: if a gate is no flip or phase, if a flip depends on a qubit that is not fixed,
            or if a fixed qubit does not end with the bit that it began with.
    """
    wires = Wires({qubit: Parity(frozenset(), bit) for qubit, bit in fixed.items()})
    factors = [_factor(_ONE, phase)]
    for gate in gates:
        for qubits, angle in _parity_terms(gate):
            factors.append(_factor(wires.parity(qubits), angle))
        wires.apply(gate)
    flips = _flipped_qubits(wires, fixed)
    n_rounded = sum(phases.is_rounded(table) for _, table in factors)
    slack = phases.ROUNDING * n_rounded  # how far rounding may have moved the operator's phase
    # A table over no qubit is one phase, and the integers that stand for phases add up.
    constant = sum(int(table) for qubits, table in factors if not qubits)
    varying = [(qubits, table) for qubits, table in factors if qubits]
    return from_tables(flips, varying, slack, constant)


def _parity_terms(gate: Gate) -> list[tuple[tuple[int, ...], float]]:
    """A gate's phase, as pairs (qubits, the angle that it gives where their parity is odd)."""
    if gate.name in ("PHASE", "ZZ"):
        return [(gate.qubits, gate.value)]
    if gate.name == "CZ":  # ab = (a + b − a⊕b)/2
        return [(gate.qubits[:1], 0.5), (gate.qubits[1:], 0.5), (gate.qubits, -0.5)]
    if gate.name in ("X", "X_IF", "CX"):
        return []
    raise InputError(f"{gate.name} is no flip or phase: this circuit is not one Operator")


def _factor(parity: Parity, half_turns: float) -> tuple[tuple[int, ...], phases.Table]:
    """The inputs of a parity, and the table over them of e^(iπ·half_turns) where it is odd."""
    n_inputs = len(parity.inputs)
    ones = np.bitwise_count(np.arange(1 << n_inputs))
    is_odd = (ones + parity.constant) % 2
    quarter_turns = 2 * half_turns
    table = phases.from_quarters([0, quarter_turns])[is_odd]
    return tuple(sorted(parity.inputs)), table.reshape((2,) * n_inputs)


def _flipped_qubits(wires: Wires, fixed: Mapping[int, int]) -> list[int]:
    """The qubits that end as the opposite of their input. All others must end as they began."""
    flips = []
    for qubit, held in wires.items():
        if qubit in fixed:
            is_plain = held == Parity(frozenset(), fixed[qubit])
        else:
            is_plain = held.inputs == {qubit}
        if not is_plain:
            raise InputError(
                "its flips depend on other qubits: fix the bits of those that control them"
            )
        if held.constant and qubit not in fixed:
            flips.append(qubit)
    return flips
