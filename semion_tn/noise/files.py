"""Noise files: one JSON object, whose numbers are multiples of p."""

import json
from pathlib import Path
from typing import Any

from semion_tn.noise.base import NoiseModel
from semion_tn.noise.circuit import USUAL, CircuitNoise
from semion_tn.noise.qubits import KEYS, QubitNoise
from semion_tn.support.errors import InputError, unknown
from semion_tn.support.text import read_text

_EXAMPLE = '{"x": 1, "z": 0.5}'
_TYPOGRAPHY = str.maketrans("“”\N{NO-BREAK SPACE}−", '"" -')  # what an editor may have put in


def read_noise(file: Path, p: float, q: float | None) -> NoiseModel:
    """The noise on qubits or in a circuit that a file describes. A key that is left out is 0."""
    rates = _read_object(file)
    for key in rates:
        if key not in (known := list(dict.fromkeys((*KEYS, *USUAL)))):
            raise InputError(f"{file}: {unknown('key', key, known)}")
    if q is not None and "measurement" in rates:
        raise InputError(f"{file} has its own rate of wrong results: leave out q, or that key")
    of_circuit, of_qubits = (sorted(rates.keys() - set(own)) for own in (KEYS, USUAL))
    if of_circuit and of_qubits:
        raise InputError(
            f"{file}: {of_circuit[0]} describes a circuit, and {of_qubits[0]} describes qubits: "
            "keep the keys of one"
        )
    if of_circuit:
        rates = dict.fromkeys(USUAL, 0) | rates
        return CircuitNoise(p, **rates, q=q, _file=f"{file}: ")
    return QubitNoise(p, **rates, q=q, _file=f"{file}: ")


def _read_object(file: Path) -> dict[str, Any]:
    def each_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = [key.strip().lower() for key, _ in pairs]
        if repeated := [key for key in keys if keys.count(key) > 1]:
            raise InputError(f"{file}: {repeated[0]} is given twice: keep one")
        return {key: value for key, (_, value) in zip(keys, pairs, strict=True)}

    text = read_text(file).translate(_TYPOGRAPHY).rstrip("\x1a\0\n ")
    try:
        found = json.loads(text, object_pairs_hook=each_once)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file}, line {error.lineno}, column {error.colno}: {error.msg}; write plain JSON, "
            f"like {_EXAMPLE}"
        ) from None
    if not isinstance(found, dict) or not found:
        raise InputError(f"{file} holds no rates: write one object, like {_EXAMPLE}")
    return found
