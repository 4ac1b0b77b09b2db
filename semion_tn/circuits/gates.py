"""Gates, and the exact operator that a sequence of them amounts to."""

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


class Gate(NamedTuple):
    """One instruction of a circuit.

    | name | meaning |
    |---|---|
    | X, H, CX, CZ | as usual, with the control first |
    | PHASE, ZZ | e^(iπ·value) where the parity of its one or two qubits is odd |
    | X_IF | σˣ, if the latest result on the qubit `value` was 1 |
    | RX, MX, M | reset to +, measure σˣ, measure σᶻ; a result is wrong with chance `value` |
    | Z_ERROR, DEPOLARIZE1, DEPOLARIZE2 | noise of strength `value` |
    | PAULI_CHANNEL_1 | σˣ, σʸ or σᶻ, with the three chances in `value` |
    | DETECTOR, OBSERVABLE | the parity of some results, whose numbers stand in place of qubits |
    """

    name: str
    qubits: tuple[int, ...]
    value: Any = 0.0  # a float, or a tuple of them


Step = tuple[Gate, ...]  # one gate, with the free phase gates that go just before and after it


def qubits_of(step: Step) -> tuple[int, ...]:
    """Those of its widest gate, which all its others lie on."""
    return max((gate.qubits for gate in step), key=len)


def phase_gates(qubit: int, angle: float) -> list[Gate]:
    """One gate, or none if it would do nothing."""
    return [Gate("PHASE", (qubit,), float(angle % 2))] if angle % 2 else []


class Timetable:
    """It gives each step the earliest layer that keeps the order of the steps on every qubit.

    A step that needs a result also leaves `wait` layers after its measurement.
    """

    def __init__(self, wait: int = 0) -> None:
        self._wait = wait
        self._free_from: MutableMapping[int, int] = {}

    def add(self, step: Step) -> int:
        """The step's layer."""
        told = (self._free_from[g.value] + self._wait for g in step if g.name == "X_IF")
        layer = max(*(self._free_from.get(q, 0) for q in qubits_of(step)), *told, 0)
        self._free_from.update(dict.fromkeys(qubits_of(step), layer + 1))
        return layer

    def end_of(self, steps: Iterable[Step]) -> int:
        """The last layer that some steps would get, if they were added."""
        trial = Timetable(self._wait)
        trial._free_from = ChainMap({}, self._free_from)
        return max(map(trial.add, steps))


class Parity(NamedTuple):
    """What a qubit holds: the sum, modulo 2, of some qubits' inputs and a constant."""

    inputs: frozenset[int]
    constant: int

    def plus(self, other: "Parity") -> "Parity":
        return Parity(self.inputs ^ other.inputs, self.constant ^ other.constant)


class Wires(dict[int, Parity]):
    """What each qubit holds, as the gates X and CX go by."""

    def __missing__(self, qubit: int) -> Parity:
        return Parity(frozenset([qubit]), 0)

    def apply(self, gate: Gate) -> None:
        if gate.name == "X":
            self[gate.qubits[0]] = self[gate.qubits[0]].plus(Parity(frozenset(), 1))
        elif gate.name == "X_IF":  # as if the measured qubit still held its result
            self[gate.qubits[0]] = self.parity((gate.qubits[0], gate.value))
        elif gate.name == "CX":
            self[gate.qubits[1]] = self.parity(gate.qubits)

    def parity(self, qubits: Sequence[int]) -> Parity:
        return self[qubits[0]].plus(self[qubits[1]]) if len(qubits) == 2 else self[qubits[0]]


def operator_of(gates: Iterable[Gate], fixed: Mapping[int, int], phase: float = 0) -> Operator:
    """What the gates do to the other qubits, times e^(iπ·phase), if some hold `fixed` bits."""
    wires = Wires({q: Parity(frozenset(), bit) for q, bit in fixed.items()})
    factors = [_table(Parity(frozenset(), 1), phase)]
    for gate in gates:
        if gate.name == "CZ":  # ab = (a + b − a⊕b)/2
            terms = [(gate.qubits[:1], 0.5), (gate.qubits[1:], 0.5), (gate.qubits, -0.5)]
        elif gate.name in ("PHASE", "ZZ", "X", "X_IF", "CX"):
            terms = [(gate.qubits, gate.value)] * (gate.name in ("PHASE", "ZZ"))
        else:
            raise InputError(f"{gate.name} is no flip or phase: this circuit is not one Operator")
        factors += [_table(wires.parity(qubits), value) for qubits, value in terms]
        wires.apply(gate)
    if any(
        held != (frozenset(), fixed[q]) if q in fixed else held.inputs != {q}
        for q, held in wires.items()
    ):
        raise InputError(
            "its flips depend on other qubits: fix the bits of those that control them"
        )
    flips = [q for q, held in wires.items() if held.constant and q not in fixed]
    slack = phases.ROUNDING * sum(phases.is_rounded(table) for _, table in factors)
    constant = sum(int(table) for qubits, table in factors if not qubits)
    return from_tables(flips, [factor for factor in factors if factor[0]], slack, constant)


def _table(parity: Parity, half_turns: float) -> tuple[tuple[int, ...], phases.Table]:
    is_odd = (np.bitwise_count(np.arange(1 << len(parity.inputs))) + parity.constant) % 2
    table = phases.from_quarters([0, 2 * half_turns])[is_odd]
    return tuple(sorted(parity.inputs)), table.reshape((2,) * len(parity.inputs))
