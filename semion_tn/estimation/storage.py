"""The file that keeps finished estimates, with one JSON object on each line.

Format 2 is the current one. Format 1 has the same keys but for `remarks` and `is_saturated`. Its
estimates by splitting came from a single ladder, which can miss whole kinds of failure. They stay
in the file and can be read, but they are computed again and never resumed.
"""

import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from semion_tn.estimation.results import Estimate, from_json
from semion_tn.experiment.storage import locked
from semion_tn.support.errors import InputError
from semion_tn.support.files import append_lines, parse_json, prepare_to_append, read_lines

FORMAT = 2
_SINGLE_LADDER_FORMAT = 1

# How each of our lines starts, with VALUE for a number or a name.
_OPENING = '{"format": VALUE, "lattice": VALUE, "qubits": VALUE, "p": VALUE, "decoder": '
_VALUE = re.compile(r'(?<=: )("([^"\\]|\\.?)*("|$)|[-+.e\d]+)')
_REMEDY = "mend it, or use a new file"


class Stored(NamedTuple):
    """An estimate in a file, and whether it was computed as it would be today."""

    estimate: Estimate
    is_current: bool


class EstimatesFile:
    """The estimates that a file holds, and a way to add more. With no file, it keeps nothing."""

    def __init__(self, stored: list[Stored], handle: io.FileIO | None) -> None:
        self.stored = stored
        self._handle = handle

    def find(self, decoder: str, metadata: dict[str, Any], shots: int, seed: int) -> Stored | None:
        """The estimate that was asked for in this way: a current one if there is any."""
        asked = (decoder, metadata, shots, seed)
        matches = []
        for stored in self.stored:
            estimate = stored.estimate
            if (estimate.decoder, estimate.metadata, estimate.budget, estimate.seed) == asked:
                matches.append(stored)
        return max(matches, key=lambda stored: stored.is_current, default=None)

    def add(self, estimate: Estimate) -> None:
        """Append a line, which is on the disk when this returns."""
        if self._handle is None:
            return
        line = json.dumps({"format": FORMAT, **estimate.to_json(), "end": True})
        append_lines(self._handle, [line])


@contextmanager
def keeping(file: Path | None) -> Iterator[EstimatesFile]:
    """Lock a file of estimates, read it, and cut off a last line that a killed run has torn.

    Raises:
        InputError: the file holds anything but estimates. It is then left as it is.
    """
    if file is None:
        yield EstimatesFile([], None)
        return
    with locked(file), file.open("a+b", buffering=0) as handle:
        lines = read_lines(file)
        last_is_torn = _is_torn(lines.last)
        whole_lines = lines.complete if last_is_torn else [*lines.complete, lines.last]
        stored = []
        for number, line in enumerate(whole_lines, 1):
            if line.strip():
                stored.append(_read_line(line, file, number))
        prepare_to_append(handle, lines, last_is_torn=last_is_torn)
        yield EstimatesFile(stored, handle)


def _is_torn(line: str) -> bool:
    """Whether a line is the start of one of ours. A whole JSON document never is."""
    without_values = _VALUE.sub("VALUE", line)
    if not (_OPENING.startswith(without_values) or without_values.startswith(_OPENING)):
        return False
    try:
        json.loads(line)
    except ValueError:
        return True
    return False


def _read_line(line: str, file: Path, number: int) -> Stored:
    """The estimate on one line, whose `number` in the file counts from 1."""
    document = parse_json(line, file, first_line=number, remedy=_REMEDY)
    try:
        if document["format"] in (FORMAT, _SINGLE_LADDER_FORMAT):
            estimate = from_json(document)
            is_current = document["format"] == FORMAT or estimate.method == "direct"
            return Stored(estimate, is_current)
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(f"{file}, line {number}, is no estimate that this version can read: {_REMEDY}")
