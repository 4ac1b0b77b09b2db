"""Noise files: one JSON object, whose numbers are multiples of p.

The keys say which kind of noise it is. `measurement` may stand with either kind.

    {"x": 1, "z": [1, 1, 4, ...], "erasure": 0.5}     a `QubitNoise`
    {"gate": 1, "reset": 2, "idle": 0.1}              a `CircuitNoise`
"""

from functools import partial
from pathlib import Path
from typing import Any

from semion_tn.noise.base import NoiseModel
from semion_tn.noise.circuit import USUAL, CircuitNoise
from semion_tn.noise.qubits import KEYS, QubitNoise
from semion_tn.support.errors import InputError, unknown
from semion_tn.support.files import parse_json, read_document

_EXAMPLE = '{"x": 1, "z": 0.5}'
_PLAIN_TYPOGRAPHY = str.maketrans(  # it undoes what a word processor may have put in
    {"“": '"', "”": '"', "\N{NO-BREAK SPACE}": " ", "−": "-"}
)


def read_noise(file: Path, p: float, q: float | None) -> NoiseModel:
    """The noise on qubits or in a circuit that a file describes. A key that is left out is 0.

    Args:
        file: the JSON file.
        p: the probability that the file's numbers are multiples of.
        q: the probability of a measurement error, if the file gives none.

    Raises:
        InputError: the file cannot be read, or describes no noise.
    """
    multiples = _read_multiples(file)
    _require_known_keys(multiples, file)
    if q is not None and "measurement" in multiples:
        raise InputError(f"{file} has its own rate of wrong results: leave out q, or that key")

    circuit_keys = sorted(multiples.keys() - set(KEYS))
    qubit_keys = sorted(multiples.keys() - set(USUAL))
    if circuit_keys and qubit_keys:
        raise InputError(
            f"{file}: {circuit_keys[0]} describes a circuit, and {qubit_keys[0]} describes qubits: "
            "keep the keys of one"
        )

    if circuit_keys:
        multiples = dict.fromkeys(USUAL, 0) | multiples
        return CircuitNoise(p, **multiples, q=q, _file=f"{file}: ")
    return QubitNoise(p, **multiples, q=q, _file=f"{file}: ")


def _read_multiples(file: Path) -> dict[str, Any]:
    """The object that a noise file holds, with its keys in lower case."""
    text = read_document(file, f"one JSON object of rates, like {_EXAMPLE}")
    document = parse_json(
        text.translate(_PLAIN_TYPOGRAPHY).rstrip("\x1a\0\n "),
        file,
        remedy=f"write plain JSON, like {_EXAMPLE}",
        object_pairs_hook=partial(_object_without_repeats, file=file),
    )
    if not isinstance(document, dict) or not document:
        raise InputError(f"{file} holds no rates: write one object, like {_EXAMPLE}")
    return document


def _object_without_repeats(pairs: list[tuple[str, Any]], file: Path) -> dict[str, Any]:
    """A JSON object with its keys in lower case. `json` alone would keep the last of two alike."""
    values = {}
    for written_key, value in pairs:
        key = written_key.strip().lower()
        if key in values:
            raise InputError(f"{file}: {key} is given twice: keep one")
        values[key] = value
    return values


def _require_known_keys(multiples: dict[str, Any], file: Path) -> None:
    known_keys = [*KEYS, *(key for key in USUAL if key not in KEYS)]
    for key in multiples:
        if key not in known_keys:
            raise InputError(f"{file}: {unknown('key', key, known_keys)}")
