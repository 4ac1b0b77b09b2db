"""Layers of gates as OpenQASM 2, and as Stim's text with the rotations R_Z and R_ZZ.

Each format lacks something. Noise is never left out, as the file would be another experiment:

                                OpenQASM 2      Stim's text
    measurement errors, noise   refused         written
    detectors, observables      left out        written
    the global phase            written         left out

A `Gate` names a result by its qubit, or by its number from the start. OpenQASM names it by a
classical bit, and Stim counts back from the latest. `_Results` keeps the count for both.
"""

from collections.abc import Sequence
from fractions import Fraction

from semion_tn.circuits.gates import ANNOTATIONS, CHANNELS, MEASUREMENTS, TWO_QUBIT, Gate, gates_in
from semion_tn.support.errors import InputError
from semion_tn.support.text import counted

Layers = Sequence[Sequence[Gate]]

_QASM = {  # {0} and {1} are the gate's qubits
    "X": "x {0};",
    "X_IF": "if(c{source}==1) x {0};",
    "H": "h {0};",
    "CX": "cx {0},{1};",
    "CZ": "cz {0},{1};",
    "PHASE": "u1({angle}) {0};",
    "ZZ": "u1({angle}) {0}; u1({angle}) {1}; cu1({twice_back}) {0},{1};",  # a⊕b = a + b − 2ab
    "RX": "reset {0}; h {0};",
    "MX": "h {0}; measure {0} -> {result};",
    "M": "measure {0} -> {result};",
}
_LARGEST_DENOMINATOR = 1024  # of an angle that is written as a fraction of π

_STIM_ROTATIONS = {"PHASE": "R_Z", "ZZ": "R_ZZ"}
_STIM_CLIFFORDS = {  # by the angle
    "PHASE": {0.5: "S", 1: "Z", 1.5: "S_DAG"},
    "ZZ": {0.5: "SQRT_ZZ", 1: "Z", 1.5: "SQRT_ZZ_DAG"},
}


class _Results:
    """The measurements that have been written so far.

    Attributes:
        count: how many there are, which is also the number of the next.
        latest: for each qubit that was measured, the number of its latest result.
    """

    def __init__(self) -> None:
        self.count = 0
        self.latest: dict[int, int] = {}

    def add(self, qubit: int) -> None:
        """Count a measurement of a qubit."""
        self.latest[qubit] = self.count
        self.count += 1


def qasm(title: str, n_qubits: int, layers: Layers, phase: float) -> str:
    """An OpenQASM 2 program that uses only the gates of the standard qelib1.inc.

    The results are c[0], c[1], … in order. With feedback they are c0[0], c1[0], …, because `if`
    tests a whole register.

    Raises:
        InputError: if the layers have noise, or a gate that the language lacks.
    """
    gates = [gate for gate in gates_in(layers) if gate.name not in ANNOTATIONS]
    has_feedback = any(gate.name == "X_IF" for gate in gates)
    results = _Results()
    body = _qasm_global_phase(phase)
    for gate in gates:
        _require_qasm_can_hold(gate)
        body.append(_qasm_line(gate, results, has_feedback))
        if gate.name in MEASUREMENTS:
            results.add(gate.qubits[0])

    header = [
        "OPENQASM 2.0;",
        'include "qelib1.inc";',
        f"// {_one_line(title)}",
        f"qreg q[{n_qubits}];",
    ]
    if has_feedback:
        header += [f"creg c{k}[1];" for k in range(results.count)]
    elif results.count:
        header.append(f"creg c[{results.count}];")
    return "\n".join(header + body) + "\n"


def _qasm_global_phase(half_turns: float) -> list[str]:
    """Lines that give qubit 0 a phase on each of its two states in turn.

    The language has no global phase, which matters once a circuit is controlled.
    """
    if half_turns % 2 == 0:
        return []
    phase_then_flip = f"u1({_radians(half_turns % 2)}) q[0]; x q[0];"
    return [phase_then_flip, phase_then_flip]


def _require_qasm_can_hold(gate: Gate) -> None:
    """Refuse a gate of which OpenQASM 2 would lose a part: its noise, or some of its qubits."""
    has_measurement_error = gate.name in MEASUREMENTS and gate.value != 0
    if has_measurement_error or gate.name in CHANNELS:
        noise = "measurement errors" if has_measurement_error else f"the channel {gate.name}"
        raise InputError(
            f"OpenQASM 2 cannot hold noise, and this circuit has {noise}: leave out p and q, or "
            "write a .stim file"
        )
    expected_qubits = 2 if gate.name in TWO_QUBIT else 1
    if gate.name not in _QASM or len(gate.qubits) != expected_qubits:
        raise InputError(
            f"{gate.name} on {counted(len(gate.qubits), 'qubit')} cannot be written in "
            "OpenQASM 2: write a .stim file"
        )


def _qasm_line(gate: Gate, results: _Results, has_feedback: bool) -> str:
    """The OpenQASM statements for one gate, which comes after `results`."""
    template = _QASM[gate.name]
    qubits = [f"q[{qubit}]" for qubit in gate.qubits]
    if gate.name in MEASUREMENTS:
        bit = f"c{results.count}[0]" if has_feedback else f"c[{results.count}]"
        return template.format(*qubits, result=bit)
    if gate.name == "X_IF":
        return template.format(*qubits, source=results.latest.get(gate.value))
    if gate.name in ("PHASE", "ZZ"):
        angle = _radians(gate.value)
        return template.format(*qubits, angle=angle, twice_back=_radians(-2 * gate.value))
    return template.format(*qubits)


def _radians(half_turns: float) -> str:
    """An angle as a multiple of π, which is a fraction if it is exactly a simple one.

    >>> _radians(-1), _radians(0.75), _radians(0.1)
    ('-pi', '3*pi/4', '0.10000000000000001*pi')
    """
    ratio = Fraction(half_turns)
    if ratio.denominator > _LARGEST_DENOMINATOR:
        return f"{half_turns:.17f}*pi"
    short_forms = {0: "0", 1: "pi", -1: "-pi"}
    numerator = short_forms.get(ratio.numerator, f"{ratio.numerator}*pi")
    if ratio.denominator == 1:
        return numerator
    return f"{numerator}/{ratio.denominator}"


def stim_text(title: str, layers: Layers) -> str:
    """Stim's text for some layers, with TICK between them and angles in half turns.

    Clifford gates have Stim's names, so Stim itself reads the circuits of the toric code.
    """
    lines = [f"# {_one_line(title)}"]
    results = _Results()
    for number, layer in enumerate(layers):
        if number > 0:
            lines.append("TICK")
        for gate in layer:
            name, qubits, _ = gate
            lines.append(_stim_line(gate, results))
            if name in MEASUREMENTS:
                results.add(qubits[0])
    return "\n".join(lines) + "\n"


def _stim_line(gate: Gate, results: _Results) -> str:
    """Stim's instruction for one gate, which comes after `results`."""
    name, qubits, value = gate
    if name in ANNOTATIONS:
        records = " ".join(f"rec[{number - results.count}]" for number in qubits)
        if name == "OBSERVABLE":
            return f"OBSERVABLE_INCLUDE({value:.0f}) {records}"
        coordinates = str(value) if value else ""  # a tuple, whose text has the brackets
        return f"DETECTOR{coordinates} {records}"

    targets = " ".join(map(str, qubits))
    if name == "X_IF":
        return f"CX rec[{results.latest[value] - results.count}] {targets}"
    if name in _STIM_ROTATIONS:
        rotation = f"{_STIM_ROTATIONS[name]}({value!r})"
        instruction = _STIM_CLIFFORDS[name].get(value % 2, rotation)
        return f"{instruction} {targets}"
    if value:
        probabilities = repr(value).strip("()")  # one number, or a tuple of them
        return f"{name}({probabilities}) {targets}"
    return f"{name} {targets}"


def _one_line(title: str) -> str:
    """A title as one line of ASCII.

    A lattice is named after a user's file, and that name must stay inside the comment.
    """
    return " ".join(title.split()).encode("ascii", "backslashreplace").decode()
