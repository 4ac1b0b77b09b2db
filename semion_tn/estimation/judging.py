"""Which shots a decoder gets wrong, and the lightest failure that has been met."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from semion_tn.decoding.base import Decoder, answers_of
from semion_tn.estimation import moves
from semion_tn.estimation.measuring import measured
from semion_tn.estimation.moves import ORIGINAL, PAULI_MASK, PAULI_SHIFT, PLACE_SHIFT, Shots
from semion_tn.estimation.noise_levels import (
    chosen,
    joined,
    prior_at,
    shots_without_faults,
    with_only,
)
from semion_tn.noise.program import NO_QUBIT
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.samples import Samples
from semion_tn.support.arrays import Floats, Ints
from semion_tn.support.errors import InputError
from semion_tn.support.text import counted

_AT_ONCE = 256  # shots
_FIRST_BATCH = 32  # when drawing stops at some failure, so that few shots after it are wasted
_TRIES_AT_ONCE = 8  # ways to lighten a failure


class Part(Enum):
    """A set of failures that a ladder estimates. The first two do not overlap, and make up ALL."""

    X = "the X class is wrong"
    ONLY_Z = "only the Z class is wrong"
    ALL = "any class is wrong"


class Failure(NamedTuple):
    """A shot that the decoder gets wrong.

    Attributes:
        faults: each as (round, qubits, Pauli operators), with qubits numbered as in
            `memory_circuit`. Z on an ancilla is a measurement error.
        shot: its syndrome, its logical class, and what the faults leave on the qubits.
    """

    faults: tuple[tuple[int, tuple[int, ...], str], ...]
    shot: Samples

    @property
    def in_words(self) -> str:
        """The number of faults, like "3 faults"."""
        return counted(len(self.faults), "fault")


class Judge:
    """Measures shots, decodes them, and says which belong to one part of the failures.

    Args:
        memory: the bytes that one shot's amplitudes may take.
        charges_only: leave the fluxes out, which is far quicker. This is for `Part.X`, and for a
            decoder whose X class follows from the charges alone.

    Attributes:
        n_decoded: how many shots it has decoded.
        lightest: the failing shot with the fewest faults so far, if there was any.
    """

    def __init__(
        self,
        sites: FaultSites,
        decoder: Decoder,
        rng: np.random.Generator,
        *,
        memory: int,
        part: Part = Part.ALL,
        charges_only: bool = False,
    ) -> None:
        self.sites = sites
        self.rng = rng
        self.n_decoded = 0
        self.lightest: Shots | None = None
        self._decoder = decoder
        self.memory = memory
        self._part = part
        self._charges_only = charges_only

    def failing(self, shots: Shots) -> Ints:
        """The rows of the shots that fail. Each shot keeps the uniform numbers that it uses."""
        if not len(shots.counts):
            return np.zeros(0, np.int64)
        samples = self._measured(shots)
        answers = answers_of(self._decoder, samples)
        if answers.discarded.any():
            raise InputError(
                f"{self._decoder.name} discards shots, which `estimate` cannot allow for: "
                "use `collect`, which counts them"
            )
        self.n_decoded += len(shots.counts)
        has_failed = answers.failed(samples.logical)
        wrong_x_bits, _ = np.split(answers.predictions != samples.logical, 2, axis=1)
        has_wrong_x_class = wrong_x_bits.sum(axis=1) > 0
        if self._part is Part.X:
            has_failed = has_wrong_x_class
        elif self._part is Part.ONLY_Z:
            has_failed &= ~has_wrong_x_class
        rows = np.flatnonzero(has_failed)
        if len(rows):
            lightest_row = rows[shots.counts[rows].argmin()]
            self.lightest = lighter(self.lightest, chosen(shots, np.array([lightest_row])))
        return rows

    def count_failures(self, level: Floats, n_shots: int) -> int:
        """Draw `n_shots` at a level of noise, and return how many of them fail."""
        prior = prior_at(self.sites, level)
        n_failures = 0
        for start in range(0, n_shots, _AT_ONCE):
            batch = shots_without_faults(self.sites, min(_AT_ONCE, n_shots - start), level)
            moves.add_faults(self.sites.program, prior, batch, ORIGINAL, self.rng)
            n_failures += len(self.failing(batch))
        return n_failures

    def draw_failures(self, level: Floats, wanted: int) -> tuple[Shots, int]:
        """Draw shots at a level until `wanted` have failed.

        Returns:
            The failing shots, and the number of shots up to and including the last of them.
        """
        prior = prior_at(self.sites, level)
        parts = []
        n_drawn = 0
        n_failures = 0
        while n_failures < wanted:
            missing = wanted - n_failures
            expected_need = missing * n_drawn // max(n_failures, 1)
            size = min(max(expected_need // 2, _FIRST_BATCH), _AT_ONCE)
            batch = shots_without_faults(self.sites, size, level)
            moves.add_faults(self.sites.program, prior, batch, ORIGINAL, self.rng)
            rows = self.failing(batch)[:missing]
            n_drawn += int(rows[-1]) + 1 if len(rows) == missing else size
            n_failures += len(rows)
            parts.append(chosen(batch, rows))
        return joined(parts), n_drawn

    def lightened(self, failure: Shots, most_decoded: int) -> Failure:
        """One failing shot, less the faults that it can do without.

        It tries to drop runs of faults, which get shorter as that stops working, and gives up after
        about `most_decoded` shots. So the work grows no faster than the size of a shot.
        """
        limit = self.n_decoded + most_decoded
        self.lightest = failure
        length = max(int(failure.counts[0]) // 2, 1)
        start = 0
        has_dropped_any = False
        while self.n_decoded + _TRIES_AT_ONCE <= limit:
            count = int(self.lightest.counts[0])
            starts = np.arange(start, count, length)[:_TRIES_AT_ONCE]
            if not len(starts):  # this pass over the faults is over
                if length == 1 and not has_dropped_any:
                    break
                length = max(length // 2, 1)
                start = 0
                has_dropped_any = False
                continue
            copies = chosen(self.lightest, np.zeros(len(starts), np.int64))
            offsets = np.arange(copies.faults.shape[1]) - starts[:, None]
            is_dropped = (offsets >= 0) & (offsets < length)
            if len(self.failing(with_only(copies, ~is_dropped))):
                has_dropped_any = True
            else:
                start = int(starts[-1]) + length
        return Failure(self._in_words(self.lightest), self._measured(self.lightest))

    def _in_words(self, shot: Shots) -> tuple[tuple[int, tuple[int, ...], str], ...]:
        """The faults of one shot, as `Failure` lists them."""
        program = self.sites.program
        faults = []
        for fault in shot.faults[0, : shot.counts[0]].tolist():
            turn, operation = divmod(fault >> PLACE_SHIFT, len(program.kinds))
            qubits = tuple(q for q in program.qubits[operation].tolist() if q != NO_QUBIT)
            pauli = fault >> PAULI_SHIFT & PAULI_MASK
            letters = ["IXZY"[pauli >> 2 * k & 0b11] for k in range(len(qubits))]
            faults.append((turn, qubits, "".join(letters)))
        return tuple(faults)

    def _measured(self, shots: Shots) -> Samples:
        """The shots as the decoder sees them."""
        return measured(self.sites, shots, self.rng, self.memory, charges_only=self._charges_only)


def lighter(first: Shots | None, second: Shots | None) -> Shots | None:
    """Of two single shots, the one with fewer faults, or the first if they tie."""
    if first is None or second is None:
        return first or second
    return second if second.counts[0] < first.counts[0] else first
