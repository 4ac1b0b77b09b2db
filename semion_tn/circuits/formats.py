"""Layers of gates as OpenQASM 2, and as Stim's text with the rotations R_Z and R_ZZ."""

from collections.abc import Sequence
from fractions import Fraction

from semion_tn.circuits.gates import CHANNELS, MEASUREMENTS, TWO_QUBIT, Gate
from semion_tn.support.errors import InputError
from semion_tn.support.text import counted

Layers = Sequence[Sequence[Gate]]

_QASM = {
    "X": "x {0};",
    "X_IF": "if(c{source}==1) x {0};",
    "H": "h {0};",
    "CX": "cx {0},{1};",
    "CZ": "cz {0},{1};",
    "PHASE": "u1({angle}) {0};",
    "ZZ": "u1({angle}) {0}; u1({angle}) {1}; cu1({twice_back}) {0},{1};",
    "RX": "reset {0}; h {0};",
    "MX": "h {0}; measure {0} -> {result};",
    "M": "measure {0} -> {result};",
}
_CLIFFORD = {
    "PHASE": {0.5: "S", 1: "Z", 1.5: "S_DAG"},
    "ZZ": {0.5: "SQRT_ZZ", 1: "Z", 1.5: "SQRT_ZZ_DAG"},
}
_ROTATIONS = {"PHASE": "R_Z", "ZZ": "R_ZZ"}


def qasm(title: str, n_qubits: int, layers: Layers, phase: float) -> str:
    """With only the gates of the standard qelib1.inc. The results are c[0], c[1], … in order.
    With feedback they are c0[0], c1[0], …, because `if` tests a whole register.

    The language has no global phase, which matters once a circuit is controlled. So qubit 0 gets
    `phase` on each of its two states in turn.
    """
    body = [f"u1({_radians(phase % 2)}) q[0]; x q[0];"] * 2 if phase % 2 else []
    gates = [gate for layer in layers for gate in layer]
    has_feedback = any(gate.name == "X_IF" for gate in gates)
    results, latest = 0, dict[int, int]()
    for name, qubits, value in gates:
        if name in ("DETECTOR", "OBSERVABLE"):
            continue
        _require_qasm_can_hold(Gate(name, qubits, value))
        words = {
            "angle": _radians(value),
            "twice_back": _radians(-2 * value),
            "result": f"c{results}[0]" if has_feedback else f"c[{results}]",
            "source": latest.get(value),
        }
        body.append(_QASM[name].format(*(f"q[{q}]" for q in qubits), **words))
        if name in MEASUREMENTS:
            latest[qubits[0]], results = results, results + 1
    bits = [f"c{k}[1]" for k in range(results)] if has_feedback else [f"c[{results}]"][:results]
    registers = [f"qreg q[{n_qubits}];", *(f"creg {own};" for own in bits)]
    return "\n".join(
        ["OPENQASM 2.0;", 'include "qelib1.inc";', f"// {_one_line(title)}", *registers, *body, ""]
    )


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


def _radians(half_turns: float) -> str:
    ratio = Fraction(half_turns)
    if ratio.denominator > 1024:
        return f"{half_turns:.17f}*pi"
    top = {0: "0", 1: "pi", -1: "-pi"}.get(ratio.numerator, f"{ratio.numerator}*pi")
    return top + f"/{ratio.denominator}" * (ratio.denominator > 1)


def stim_text(title: str, layers: Layers) -> str:
    """Angles are in half turns. Clifford gates have Stim's names, so Stim reads the toric code."""
    lines, results = [f"# {_one_line(title)}"], 0
    latest = dict[int, int]()  # the number of each qubit's latest result
    for layer in layers:
        for name, qubits, value in layer:
            targets = " ".join(map(str, qubits))
            if name in ("DETECTOR", "OBSERVABLE"):
                targets = " ".join(f"rec[{number - results}]" for number in qubits)
                head = (
                    f"{name}{value or ''}"
                    if name == "DETECTOR"
                    else f"OBSERVABLE_INCLUDE({value:.0f})"
                )
            elif name == "X_IF":
                head = f"CX rec[{latest[value] - results}]"
            elif name in _ROTATIONS:
                head = _CLIFFORD[name].get(value % 2, f"{_ROTATIONS[name]}({value!r})")
            else:
                head = f"{name}({repr(value).strip('()')})" if value else name
            lines.append(f"{head} {targets}")
            if name in MEASUREMENTS:
                latest[qubits[0]], results = results, results + 1
        lines.append("TICK")
    if layers:
        lines.pop()  # no TICK follows the last layer
    return "\n".join([*lines, ""])


def _one_line(title: str) -> str:
    """A lattice is named after a user's file, and that name must stay inside the comment."""
    return " ".join(title.split()).encode("ascii", "backslashreplace").decode()
