"""An estimated failure rate, and the file that keeps finished ones."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from semion_tn.estimation.splitting import Failure
from semion_tn.experiment.counts import noise_in_words, per_round
from semion_tn.experiment.storage import locked
from semion_tn.lattice.graph import Lattice
from semion_tn.sampling.samples import Samples
from semion_tn.support.errors import InputError
from semion_tn.support.text import read_text

FORMAT = 1  # of a line of the file


@dataclass(frozen=True, repr=False)
class Estimate:
    """How often a decoder fails. If the estimate cannot be trusted, it has only a `reason`.

    Attributes:
        metadata: the physics, as in `Counts`.
        rate, interval: for the whole experiment, with 95% confidence.
        method: "direct" sampling, or "splitting".
        shots: how many were decoded, of the `budget` that was asked for.
        lightest: the failure with the fewest faults that was met, as (faults, shot). With w of
            them, the decoder's distance is at most 2w. It is no proof that none is lighter.
    """

    decoder: str
    metadata: dict[str, Any]
    logical_qubits: int
    qubits_with_ancillas: int
    rate: float | None
    interval: tuple[float, float] | None
    method: str
    shots: int
    budget: int
    seed: int
    seconds: float = field(compare=False)
    lightest: Failure | None = field(compare=False)
    reason: str | None = None

    @property
    def lattice(self) -> str:
        return str(self.metadata["lattice"])

    @property
    def p(self) -> float:
        return float(self.metadata["p"])

    @property
    def per_round(self) -> tuple[float, float, float] | None:
        """The rate for each round and logical qubit, and the two ends of its interval."""
        if self.rate is None or self.interval is None:
            return None
        count = self.metadata.get("rounds", 1) * self.logical_qubits
        rate, low, high = (per_round(own, 0, count)[0] for own in (self.rate, *self.interval))
        return rate, low, high

    @property
    def setting(self) -> str:
        """In words, all but the lattice and p."""
        physics = self.metadata
        code = [f"{physics['code']} code"] if "code" in physics else []
        return ", ".join([*code, noise_in_words(physics["noise"]), self.decoder])

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints for it, and what the file holds."""
        lightest = self.lightest and {
            "faults": self.lightest.faults,
            "shot": {
                name: {"shape": array.shape, "ones": np.flatnonzero(array).tolist()}
                for name, array in vars(self.lightest.shot).items()
                if array is not None
            },
        }
        head = {"lattice": self.lattice, "qubits": self.metadata["qubits"], "p": self.p}
        return head | vars(self) | {"per_round": self.per_round, "lightest": lightest}

    def __repr__(self) -> str:
        found = self.reason
        if self.rate is not None and self.interval:
            found = "{:.2e} ({:.2e} to {:.2e}) in all".format(self.rate, *self.interval)
        return f"<Estimate on {self.lattice}, {self.setting}, p = {self.p:g}: {found}>"


def qubits_with_ancillas(lattice: Lattice) -> int:
    """With one ancilla for each stabilizer."""
    return lattice.n_edges + lattice.n_vertices + len(lattice.measured)


def _from_json(document: dict[str, Any]) -> Estimate:
    own = {name: document[name] for name in Estimate.__dataclass_fields__}
    if lightest := own["lightest"]:
        arrays = {name: np.zeros(a["shape"], np.uint8) for name, a in lightest["shot"].items()}
        for name, array in arrays.items():
            array.flat[lightest["shot"][name]["ones"]] = 1
        faults = tuple((turn, tuple(qubits), paulis) for turn, qubits, paulis in lightest["faults"])
        own["lightest"] = Failure(faults, Samples(**arrays))
    own["interval"] = own["interval"] and tuple(own["interval"])
    return Estimate(**own)


@contextmanager
def keeping(file: Path | None) -> Iterator[tuple[list[Estimate], Callable[[Estimate], None]]]:
    """The estimates in a file with one JSON object on each line, and a function that adds one."""
    if file is None:
        yield [], lambda _: None
        return
    with locked(file), file.open("a+b") as handle:
        *lines, last = read_text(file).split("\n")
        found = [_read_line(line, file, k) for k, line in enumerate(lines, 1) if line.strip()]
        handle.seek(0)
        if b"\0" in (raw := handle.read()):
            raise InputError(f"{file} was saved again as UTF-16: save it as UTF-8")
        if last.startswith('{"format"'[: len(last)]) and not last.rstrip().endswith('"end": true}'):
            handle.truncate(max(raw.rfind(b"\n"), raw.rfind(b"\r")) + 1)  # a killed run tore it
        elif last.strip():
            found.append(_read_line(last, file, len(lines) + 1))
            handle.write(b"\n")

        def add(estimate: Estimate) -> None:
            line = json.dumps({"format": FORMAT, **estimate.to_json(), "end": True})
            handle.write(f"{line}\n".encode())
            handle.flush()
            os.fsync(handle.fileno())

        yield found, add


def _read_line(line: str, file: Path, number: int) -> Estimate:
    try:
        document = json.loads(line)
        if document["format"] == FORMAT:
            return _from_json(document)
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f"{file}, line {number}, is no estimate that this version wrote: mend it, or use a new file"
    )
