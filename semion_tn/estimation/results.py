"""An estimated failure rate, and its form in JSON."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from semion_tn.estimation.judging import Failure
from semion_tn.experiment.counts import noise_in_words
from semion_tn.experiment.per_round import RoundRate, flippable_bits, rate_per_round
from semion_tn.lattice.graph import Lattice
from semion_tn.sampling.samples import Samples


@dataclass(frozen=True, repr=False)
class Estimate:
    """How often a decoder fails, as `estimate` found it.

    If the estimate cannot be trusted, `rate` and `interval` are None and `reason` says why.

    Attributes:
        decoder: the decoder's name.
        metadata: the lattice, the noise and the rounds, as in `Counts`.
        logical_qubits: how many the code holds.
        qubits_with_ancillas: the code's qubits, and one ancilla for each stabilizer.
        rate: the probability that the whole experiment fails.
        interval: its 95% interval.
        method: "direct" if failures were counted, and otherwise "splitting".
        shots: how many were decoded.
        budget: how many shots were asked for.
        seed: that of the random numbers.
        seconds: the time that sampling and decoding took, added over the workers.
        lightest: the failure with the fewest faults that was met, as (faults, shot). With w faults,
            the decoder's distance is at most 2w. It is no proof that none is lighter.
        reason: why there is no rate, and what to do about it.
        remarks: what else a reader should know, such as why `shots` is past the `budget`.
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
    remarks: tuple[str, ...] = ()

    @property
    def lattice(self) -> str:
        """The lattice's name."""
        return str(self.metadata["lattice"])

    @property
    def p(self) -> float:
        """The noise's parameter."""
        return float(self.metadata["p"])

    @property
    def per_round(self) -> tuple[float, float, float] | None:
        """The rate for each round and logical qubit, and the low and high ends of its interval.

        It is None if there is no `rate`. If the memory `is_saturated`, the rate is only a lower
        bound: it equals the low end, and the high end is 1.
        """
        converted = self._round_rate()
        if converted is None:
            return None
        return converted.rate, converted.low, converted.high

    @property
    def is_saturated(self) -> bool:
        """Whether the memory fails so often that a logical bit may be random by its end.

        More rounds would then not raise `rate`, so it gives only a lower bound for each round.
        """
        converted = self._round_rate()
        return converted is not None and converted.is_lower_bound

    def _round_rate(self) -> RoundRate | None:
        if self.rate is None or self.interval is None:
            return None
        return rate_per_round(
            self.rate,
            self.interval,
            rounds=self.metadata.get("rounds", 1),
            n_bits=flippable_bits(self.metadata),
            n_logical=self.logical_qubits,
        )

    @property
    def setting(self) -> str:
        """The code, the noise and the decoder in words, without the lattice and p."""
        words = [noise_in_words(self.metadata["noise"]), self.decoder]
        if "code" in self.metadata:
            words.insert(0, f"{self.metadata['code']} code")
        return ", ".join(words)

    def to_json(self) -> dict[str, Any]:
        """The estimate as plain data.

        Returns:
            What `semion-tn estimate --json` prints for this point, and what its file holds: every
            attribute, with `lattice`, `qubits`, `p`, `per_round` and `is_saturated`.
        """
        document = {"lattice": self.lattice, "qubits": self.metadata["qubits"], "p": self.p}
        for attribute in fields(self):
            document[attribute.name] = getattr(self, attribute.name)
        document["lightest"] = _failure_to_json(self.lightest) if self.lightest else None
        document["per_round"] = self.per_round
        document["is_saturated"] = self.is_saturated
        return document

    def __repr__(self) -> str:
        return f"<{in_words(self)}>"


def in_words(estimate: Estimate) -> str:
    """An estimate in one line."""
    result = estimate.reason
    if estimate.rate is not None and estimate.interval:
        low, high = estimate.interval
        result = f"{estimate.rate:.2e} ({low:.2e} to {high:.2e}) in all"
    return f"Estimate on {point_in_words(estimate)}: {result}"


def point_in_words(estimate: Estimate) -> str:
    """What an estimate is of, like "4x4, depolarizing noise, heralded, p = 0.001"."""
    return f"{estimate.lattice}, {estimate.setting}, p = {estimate.p:g}"


def qubits_with_ancillas(lattice: Lattice) -> int:
    """The qubits of the code on a lattice, with one ancilla for each stabilizer."""
    return lattice.n_edges + lattice.n_vertices + len(lattice.measured)


def from_json(document: dict[str, Any]) -> Estimate:
    """The estimate whose `to_json` gave this document."""
    document = {"remarks": (), **document}  # the first format has none
    values = {attribute.name: document[attribute.name] for attribute in fields(Estimate)}
    values["remarks"] = tuple(values["remarks"])
    if values["interval"]:
        values["interval"] = tuple(values["interval"])
    if values["lightest"]:
        values["lightest"] = _failure_from_json(values["lightest"])
    return Estimate(**values)


def _failure_to_json(failure: Failure) -> dict[str, Any]:
    """Each array of the shot is mostly zeros, so it is given by its shape and its ones."""
    arrays = {
        name: {"shape": array.shape, "ones": np.flatnonzero(array).tolist()}
        for name, array in vars(failure.shot).items()
        if array is not None
    }
    return {"faults": failure.faults, "shot": arrays}


def _failure_from_json(document: dict[str, Any]) -> Failure:
    arrays = {}
    for name, sparse in document["shot"].items():
        arrays[name] = np.zeros(sparse["shape"], np.uint8)
        arrays[name].flat[sparse["ones"]] = 1
    faults = tuple((turn, tuple(qubits), paulis) for turn, qubits, paulis in document["faults"])
    return Failure(faults, Samples(**arrays))
