"""Failure counts: one row of sinter's CSV, and the sum of several.

A *task* is one decoder at one lattice and noise. A *batch* is a run of consecutive shots of one
seed, and gives one row. sinter lets a row carry *custom counts*, named integers that are added when
rows are added. We use them to record which shots a row holds. For shots 256 to 511 of seed 7, of
which 31 failed:

    seed7_from256                 256     how many shots, from that one on
    seed7_from256_to512             1     how many copies of this batch the row holds
    seed7_from256_to512_errors     31     the batch's own results, which outlast any sum

The bound and the tensor decoder also know each shot's exact failure probability, and the bound its
class entropy. The sums of those are custom counts too, in millionths.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from semion_tn.experiment.metadata import digest as digest
from semion_tn.experiment.metadata import stored_form
from semion_tn.experiment.per_round import flippable_bits, measured_rate_per_round

BOUND = "bound"  # the name that stands for the bound where a decoder's would
BLOCK = 256  # shots that are drawn from one random stream

_SCALE = 10**6  # sinter's custom counts are integers, so sums are kept in millionths
_STREAM_KEY = re.compile(r"seed(?P<seed>\d+)_from(?P<start>\d+)")


class _SumKeys(NamedTuple):
    """The names of the custom counts that give the mean and variance of a number of each shot."""

    shots: str
    total: str
    squares: str


_FAILURE = _SumKeys("expected_shots", "expected_errors_e6", "expected_squares_e6")
_ENTROPY = _SumKeys("entropy_shots", "entropy_e6", "entropy_squares_e6")


class SeedShots(NamedTuple):
    """Consecutive shots of one seed."""

    seed: int
    shots: range


@dataclass(frozen=True, repr=False)
class Counts:
    """How often one decoder failed, at one lattice and noise.

    Attributes:
        decoder: the decoder's name, or "bound".
        metadata: the physics: lattice, qubits, noise, p, p_eff, px, py, pz and the model version.
            In counts that were read from a file, very long lists are replaced by their hash.
        shots: how many shots were drawn, including the discarded ones.
        errors: in how many of them the decoder predicted a wrong logical class.
        seconds: the time that they took.
        custom_counts: which shots of which seed these are, and any sums of failure probabilities.
        discards: how many of the `shots` the decoder declined to answer. Rates leave them out.

    >>> counts = Counts("matching", {"rounds": 10}, shots=10_000, errors=200)
    >>> print("{:.4f} ± {:.4f}".format(*counts.failure_rate))
    0.0200 ± 0.0014
    >>> print("{:.5f} ± {:.5f}".format(*counts.failure_rate_per_round))
    0.00202 ± 0.00016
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
        """A hash of the decoder and the physics, in hexadecimal. Rows that share it add up."""
        return digest([self.decoder, stored_form(self.metadata)])

    @property
    def is_collected(self) -> bool:
        """Whether the metadata are those that `collect` writes, and not those of another tool."""
        return {"measurement", "model", "lattice", "noise"} <= self.metadata.keys()

    @property
    def failure_rate(self) -> tuple[float, float]:
        """The logical error rate of the whole experiment.

        Where every shot has an exact failure probability, the rate is their mean, which is unbiased
        and has less variance. Otherwise it is errors / (shots − discards).

        Returns:
            The rate and its standard error. Both are NaN if no shot was kept.
        """
        kept = kept_shots(self)
        if not kept:
            return math.nan, math.nan
        if kept > 1 and self.custom_counts[_FAILURE.shots] == kept:
            return self._mean(_FAILURE)

        padded_rate = (self.errors + 0.5) / (kept + 1)  # so that no count has an error of zero
        error = math.sqrt(padded_rate * (1 - padded_rate) / kept)
        return self.errors / kept, error

    @property
    def failure_rate_per_round(self) -> tuple[float, float]:
        """The probability that one round flips any logical bit.

        Flips in different rounds can cancel, and counts do not say how often they do. The rate
        takes all the bits that the noise can flip to be independent and alike. Its error covers one
        standard error, and any other way in which failures could be spread over the bits.

        Returns:
            The rate and its error. If `failure_rate` is not clearly below 1/2, the memory may have
            saturated: the rate is then only a lower bound, and the error is infinite. For one
            round, or none, this is `failure_rate`.
        """
        rounds = self.metadata.get("rounds", 1)
        if rounds == 1 or not kept_shots(self):
            return self.failure_rate

        rate, error = self.failure_rate
        n_bits = flippable_bits(self.metadata)
        one_round = measured_rate_per_round(rate, error, rounds=rounds, n_bits=n_bits)
        return one_round.rate, one_round.error

    @property
    def class_entropy(self) -> tuple[float, float, int] | None:
        """The mean entropy of the logical class, which only the bound records.

        Returns:
            The mean in bits, its standard error, and the number of shots that it rests on. None if
            fewer than two shots have an entropy.
        """
        shots = self.custom_counts[_ENTROPY.shots]
        if shots <= 1:
            return None
        mean, error = self._mean(_ENTROPY)
        return mean, error, shots

    def _mean(self, keys: _SumKeys) -> tuple[float, float]:
        """The mean of a number that each shot has, and its standard error."""
        shots = self.custom_counts[keys.shots]
        mean = self.custom_counts[keys.total] / _SCALE / shots
        mean_square = self.custom_counts[keys.squares] / _SCALE / shots
        # A rare shot with a value near 1 may not have come up yet, so allow for one.
        variance = max(mean_square - mean**2, 1 / shots)
        return mean, math.sqrt(variance / (shots - 1))

    def __add__(self, other: Counts) -> Counts:
        """The sum of two rows of one task. A shot that both hold counts twice.

        Args:
            other: counts with the same `strong_id`.

        Returns:
            Counts with the decoder and the metadata of the first.
        """
        return Counts(
            decoder=self.decoder,
            metadata=self.metadata,
            shots=self.shots + other.shots,
            errors=self.errors + other.errors,
            seconds=self.seconds + other.seconds,
            custom_counts=self.custom_counts + other.custom_counts,
            discards=self.discards + other.discards,
        )

    def __repr__(self) -> str:
        physics = self.metadata
        setting = f"{physics.get('lattice')}, {physics.get('noise')} p = {physics.get('p')}"
        result = f"{self.errors} errors in {self.shots} shots"
        if self.discards:
            result += f", of which {self.discards} discarded"
        return f"<Counts: {label(self.decoder)} on {setting}: {result}>"


def kept_shots(counts: Counts) -> int:
    """The number of shots that were not discarded, which is the denominator of every rate."""
    return counts.shots - counts.discards


def label(decoder: str) -> str:
    """A decoder's name as people see it. The bound is never shown as if it were a decoder."""
    return "bound (told the X error)" if decoder == BOUND else decoder


def noise_in_words(name: str) -> str:
    """A noise's name as people see it. In files, the fixed circuit's noise is just "circuit"."""
    if name == "circuit":
        return "fixed circuit noise"
    return f"{name} noise"


def stream_counts(seed: int, shots: range) -> Counter[str]:
    """The custom count that records which shots of a seed a row holds."""
    return Counter({f"seed{seed}_from{shots.start}": len(shots)})


def streams(counts: Counts) -> Iterator[SeedShots]:
    """The shots that a row holds, as its `stream_counts` record them."""
    for key, n_shots in counts.custom_counts.items():
        match = _STREAM_KEY.fullmatch(key)
        if match:
            start = int(match["start"])
            yield SeedShots(int(match["seed"]), range(start, start + n_shots))


def batch_counts(
    seed: int, shots: range, errors: int, sums: Counter[str], *, discards: int = 0
) -> Counter[str]:
    """All custom counts of one batch. The module's docstring shows them.

    Args:
        seed, shots: which shots the batch holds.
        errors: how many of them failed.
        sums: any `probability_counts` and `entropy_counts` of these shots.
        discards: how many of them the decoder discarded.
    """
    batch_name = f"seed{seed}_from{shots.start}_to{shots.stop}"
    results = {**sums, "errors": errors, "discards": discards}
    record = Counter({batch_name: 1})
    for key, count in results.items():
        record[f"{batch_name}_{key}"] = count
    return stream_counts(seed, shots) + sums + record  # a sum of Counters drops every 0


def probability_counts(failures: Iterable[float]) -> Counter[str]:
    """The custom counts for the exact failure probability of each shot."""
    return _sums(_FAILURE, list(failures))


def entropy_counts(entropies: Iterable[float]) -> Counter[str]:
    """The custom counts for the entropy of each shot's class probabilities."""
    return _sums(_ENTROPY, list(entropies))


def _sums(keys: _SumKeys, values: list[float]) -> Counter[str]:
    """Custom counts for a number of each shot. Each is rounded alone, so batches do not matter."""
    total = sum(round(value * _SCALE) for value in values)
    squares = sum(round(value * value * _SCALE) for value in values)
    return Counter({keys.shots: len(values), keys.total: total, keys.squares: squares})


def per_round(rate: float, error: float, rounds: int) -> tuple[float, float]:
    """A failure rate over several rounds, and its error, as those of one round if none cancel."""

    def of_one_round(total: float) -> float:
        return -math.expm1(math.log1p(-total) / rounds) if total < 1 else 1.0

    return of_one_round(rate), (of_one_round(rate + error) - of_one_round(rate - error)) / 2
