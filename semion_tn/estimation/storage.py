"""The file that keeps finished estimates, with one JSON object on each line.

Format 2 is the current one. Format 1 has the same keys but for `remarks` and `is_saturated`. Its
estimates by splitting came from a single ladder, which can miss whole kinds of failure. They stay in
the file and can be read, but they are computed again and never resumed.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from semion_tn.estimation.results import Estimate, from_json
from semion_tn.experiment.storage import locked
from semion_tn.support.errors import InputError

FORMAT = 2
_SINGLE_LADDER_FORMAT = 1


class Stored(NamedTuple):
    """An estimate in a file, and whether it was computed as it would be today."""

    estimate: Estimate
    is_current: bool


class EstimatesFile:
    """The estimates that a file holds, and a way to add more. With no file, it keeps nothing."""

    def __init__(self, stored: list[Stored], handle: BinaryIO | None) -> None:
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
        self._handle.write(f"{line}\n".encode())
        self._handle.flush()
        os.fsync(self._handle.fileno())


@contextmanager
def keeping(file: Path | None) -> Iterator[EstimatesFile]:
    """Lock a file of estimates, read it, and mend a last line that a killed run has torn."""
    if file is None:
        yield EstimatesFile([], None)
        return
    with locked(file), file.open("a+b") as handle:
        yield EstimatesFile(_prepare(handle, file), handle)


def _prepare(handle: BinaryIO, file: Path) -> list[Stored]:
    handle.seek(0)
    return [_read_line(line, file, k) for k, line in enumerate(handle.read().decode().splitlines())]


def _read_line(line: str, file: Path, number: int) -> Stored:
    try:
        document = json.loads(line)
        if document["format"] in (FORMAT, _SINGLE_LADDER_FORMAT):
            estimate = from_json(document)
            return Stored(estimate, document["format"] == FORMAT or estimate.method == "direct")
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f"{file}, line {number}, is no estimate that this version can read: mend it, or use a new "
        "file"
    )
