"""Failure counts: one row of sinter's CSV, and the sum of several."""

from __future__ import annotations

import hashlib
import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

BOUND = "bound"
BLOCK = 256  # shots that are drawn from one random stream
_SCALE = 10**6  # sinter's custom counts are integers
# The custom counts of a number that each shot has: how many shots, its sum, and that of its square.
_FAILURE = "expected_shots", "expected_errors_e6", "expected_squares_e6"
_ENTROPY = "entropy_shots", "entropy_e6", "entropy_squares_e6"


@dataclass(frozen=True, repr=False)
class Counts:
    """How often one decoder failed, at one lattice and noise.

    Attributes:
        metadata: the physics: lattice, qubits, noise, p, p_eff, px, py, pz and the model version.
        custom_counts: which shots of which seed these are, and any sums of failure probabilities.
        discards: how many of the `shots` the decoder declined to answer. Rates leave them out.
    """

    decoder: str
    metadata: dict[str, Any]
    shots: int = 0
    errors: int = 0
    seconds: float = 0.0
    custom_counts: Counter[str] = field(default_factory=Counter)
    discards: int = 0

    @property
    def strong_id(self) -> str:
        """A hash of the decoder and the physics. Rows that share it can be added."""
        identity = json.dumps([self.decoder, self.metadata], sort_keys=True)
        return hashlib.sha256(identity.encode()).hexdigest()

    @property
    def is_collected(self) -> bool:
        """Whether it has the metadata that `collect` writes, and not that of another tool."""
        return {"measurement", "model", "lattice", "noise"} <= self.metadata.keys()

    @property
    def failure_rate(self) -> tuple[float, float]:
        """The estimate and its standard error.

        Where every shot has an exact failure probability, this is their mean, which is unbiased and
        has less variance than errors / shots. If every shot was discarded, both numbers are NaN.
        """
        kept = kept_shots(self)
        if not kept:
            return math.nan, math.nan
        if self.custom_counts[_FAILURE[0]] == kept > 1:
            return self._mean(_FAILURE)
        padded = (self.errors + 0.5) / (kept + 1)  # so that no count has an error of zero
        return self.errors / kept, math.sqrt(padded * (1 - padded) / kept)

    @property
    def failure_rate_per_round(self) -> tuple[float, float]:
        """The rate ε with (1 − ε)^rounds = 1 − `failure_rate`, and its standard error."""
        return per_round(*self.failure_rate, self.metadata.get("rounds", 1))

    @property
    def class_entropy(self) -> tuple[float, float, int] | None:
        """For the bound: the mean entropy of the logical class in bits, its error, and shots."""
        shots = self.custom_counts[_ENTROPY[0]]
        return (*self._mean(_ENTROPY), shots) if shots > 1 else None

    def _mean(self, keys: tuple[str, str, str]) -> tuple[float, float]:
        shots = self.custom_counts[keys[0]]
        mean, square = (self.custom_counts[key] / _SCALE / shots for key in keys[1:])
        return mean, math.sqrt(max(square - mean**2, 1 / shots) / (shots - 1))

    def __add__(self, other: Counts) -> Counts:
        return Counts(
            self.decoder,
            self.metadata,
            self.shots + other.shots,
            self.errors + other.errors,
            self.seconds + other.seconds,
            self.custom_counts + other.custom_counts,
            self.discards + other.discards,
        )

    def __repr__(self) -> str:
        physics = self.metadata
        discarded = f", of which {self.discards} discarded" if self.discards else ""
        return (
            f"<Counts: {label(self.decoder)} on {physics.get('lattice')}, {physics.get('noise')} "
            f"p = {physics.get('p')}: {self.errors} errors in {self.shots} shots{discarded}>"
        )


def kept_shots(counts: Counts) -> int:
    """The number of shots that were not discarded, which is the denominator of every rate."""
    return counts.shots - counts.discards


def label(decoder: str) -> str:
    """The name to show. The bound is never shown as if it were a decoder."""
    return "bound (told the X error)" if decoder == BOUND else decoder


def stream_counts(seed: int, shots: range) -> Counter[str]:
    """The custom count that records which shots a row holds."""
    return Counter({f"seed{seed}_from{shots.start}": len(shots)})


def batch_counts(
    seed: int, shots: range, errors: int, sums: Counter[str], *, discards: int = 0
) -> Counter[str]:
    """All custom counts of a batch. Those under its own name outlast being added to others."""
    name = f"seed{seed}_from{shots.start}_to{shots.stop}"
    results = {**sums, "errors": errors, "discards": discards}
    own = Counter({f"{name}_{key}": count for key, count in results.items()})
    return stream_counts(seed, shots) + sums + Counter([name]) + own


def probability_counts(failures: Iterable[float]) -> Counter[str]:
    """The custom counts for the exact failure probability of each shot."""
    return _sums(_FAILURE, list(failures))


def entropy_counts(entropies: Iterable[float]) -> Counter[str]:
    """The custom counts for the entropy of each shot's class probabilities."""
    return _sums(_ENTROPY, list(entropies))


def _sums(keys: tuple[str, str, str], values: list[float]) -> Counter[str]:
    totals = (
        len(values),
        sum(round(v * _SCALE) for v in values),
        sum(round(v * v * _SCALE) for v in values),
    )
    return Counter(dict(zip(keys, totals, strict=True)))


def digest(data: object) -> str:
    """The hash of a JSON document, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def noise_in_words(name: str) -> str:
    """For people. In files, the fixed circuit's noise is just "circuit"."""
    return f"{'fixed ' * (name == 'circuit')}{name} noise"


def per_round(rate: float, error: float, rounds: int) -> tuple[float, float]:
    """A failure rate over several rounds, and its error, as those of one round."""

    def one(total: float) -> float:
        return -math.expm1(math.log1p(-total) / rounds) if total < 1 else 1.0

    return one(rate), (one(rate + error) - one(rate - error)) / 2


def streams(counts: Counts) -> Iterator[tuple[int, range]]:
    """The (seed, shots) that a row holds."""
    for key, size in counts.custom_counts.items():
        if found := re.fullmatch(r"seed(\d+)_from(\d+)", key):
            yield int(found[1]), range(int(found[2]), int(found[2]) + size)
