"""Collecting failure counts into a file, in a way that can be stopped and resumed."""

from __future__ import annotations

import os
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.decoding.base import needs_perfect_measurement
from semion_tn.decoding.choice import DecoderLike, DecoderType, decoder_types
from semion_tn.decoding.likelihood import shared_likelihood
from semion_tn.experiment.batches import Point, decoder_at, is_ours, run_batch
from semion_tn.experiment.counts import BLOCK, BOUND, Counts, streams
from semion_tn.experiment.merging import continued, merged, unrecorded
from semion_tn.experiment.scheduling import Batch, Stream, longest_batch, run_streams, started
from semion_tn.experiment.storage import appending
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel, checked_noise, checked_rounds
from semion_tn.sampling.sampler import checked_shots
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.keywords import formerly
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import note
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

_MOST_SHOTS = 10**15
_BYTES_PER_WORKER = 150 << 20  # for the libraries alone


@formerly(lattices="codes")
def collect(
    codes: CodeLike | Iterable[CodeLike],
    noises: NoiseModel | Iterable[NoiseModel],
    decoders: DecoderLike | Iterable[DecoderLike],
    *,
    shots: int,
    out: str | os.PathLike[str],
    max_errors: int | None = None,
    seed: int = 0,
    workers: int = 1,
    budget: Budget = DEFAULT_BUDGET,
    rounds: Rounds = None,
    q: float | None = None,
) -> list[Counts]:
    """Count each decoder's failures at each lattice and noise, and add them to a CSV file.

    Shots already in the file count towards `shots`, and new ones never repeat them. The counts
    depend on the seed, and not on the number of workers or on interruptions.

    Args:
        codes: lattices for the semion code, a `ToricCode` for the baseline, or your own models.
        decoders: "matching", "heralded", "correlated", "tensor", "optimal", subclasses of
            `Decoder`, or "bound" for the bound that is told the X error. All get the same shots.
            Also any of sinter's names, "module:attribute", a `sinter.Decoder`, or a dict from names
            to those. A decoder is known by its name, so rename one that you change.
        rounds: a number, or "L" for each torus's shorter side, or else the distance. Without it,
            measurement is perfect.
        q: with rounds, the probability of a wrong result. By default each noise's own, or its p.
        max_errors: stop a task after the batch in which it reaches this many failures.
        workers: processes to start. With `budget.client`, batches run on that cluster instead.

    Returns:
        The file's total for each task.
    """
    shots, workers, seed = checked_effort(shots, workers, seed, budget)
    if max_errors is not None:
        whole_number("the limit on errors", max_errors, least=1)
    local = replace(budget, client=None)
    tasks = tasks_of(codes, noises, decoders, rounds, q, local)

    with appending(Path(out)) as (rows, append):
        totals = {task: point.no_counts(decoder) for task, (point, decoder) in tasks.items()}
        totals |= {row.strong_id: row for row in merged(r for r in rows if r.strong_id in tasks)}

        earlier, added = dict(totals), dict[str, Counts]()

        def is_open(counts: Counts) -> bool:
            return max_errors is None or totals[counts.strong_id].errors < max_errors

        def record(batch: list[Counts]) -> None:
            batch = list(filter(is_open, batch))
            append(batch)
            for row in batch:
                added[row.strong_id] = continued(added.get(row.strong_id), row)
                totals[row.strong_id] = earlier[row.strong_id] + added[row.strong_id]

        if held := sum(counts.shots for counts in totals.values()):
            print(f"{out} already holds {held} shots of these tasks; they count.", file=sys.stderr)
        groups = defaultdict(list)
        for task, (point, decoder) in tasks.items():
            start = max((r.stop for s, r in streams(totals[task]) if s == seed), default=0)
            if totals[task].shots < shots and is_open(totals[task]):
                _require_known_shots(totals[task], out)
                wanted = range(start, start + shots - totals[task].shots)
                groups[point, wanted, longest_batch(point, decoder)].append(decoder)
        pending = [Stream(at, ds, wanted, longest) for (at, wanted, longest), ds in groups.items()]
        with started(workers, budget) as pool:

            def start_batch(stream: Stream) -> Batch | None:
                still = tuple(d for d in stream.decoders if is_open(stream.point.no_counts(d)))
                batch = (stream.point, still, seed, stream.next_shots(), local)
                return pool.submit(run_batch, *batch) if still else None

            run_streams(pending, start_batch, record, pool)
    return list(totals.values())


def _require_known_shots(counts: Counts, file: object) -> None:
    if unrecorded(counts):
        raise InputError(
            f"{file} has lost the custom_counts that say which shots it holds, so new ones could "
            "repeat them: collect into a new file with a new --seed, and give both to `threshold`"
        )


def _several(items: Any) -> list[Any]:
    several = list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
    if not several:
        raise InputError(
            "there is nothing to collect: give at least one lattice, noise and decoder"
        )
    return several


def checked_effort(shots: int, workers: int, seed: int, budget: Budget) -> tuple[int, int, int]:
    """A user's numbers of shots and workers, and seed."""
    shots = whole_number("the number of shots", shots, least=1)
    workers = whole_number("the number of workers", workers, least=1)
    if shots > _MOST_SHOTS:
        raise InputError(f"{shots} shots would take years: ask for at most {_MOST_SHOTS:.0e}")
    if workers > 1 and budget.client is None:
        require_memory(workers * _BYTES_PER_WORKER, f"running {workers} workers", "use fewer")
    seed = whole_number("the seed", seed, least=0)
    return shots, workers, seed


def tasks_of(
    lattices: Any, noises: Any, decoders: Any, rounds: Rounds, q: float | None, budget: Budget
) -> dict[str, tuple[Point, DecoderType]]:
    """Each combination by its `strong_id`. What cannot be done is refused before any work."""
    types = _several(decoder_types(decoders))
    noises = [n if q is None else n.with_q(q) for n in map(checked_noise, _several(noises))]
    points = [
        Point.of(code, noise, checked_rounds(rounds, code.lattice, noise))
        for code in map(as_code, _several(lattices))
        for noise in noises
    ]
    tasks = {point.no_counts(d).strong_id: (point, d) for point in points for d in types}
    for point, decoder in tasks.values():
        if point.rounds and not (decoder and decoder._takes_rounds):
            raise needs_perfect_measurement(decoder.name if decoder else BOUND)
        checked_shots(BLOCK, point.lattice, point.rounds)
        has_erasures = bool(point.sites.erasure.any())
        if decoder is None:
            shared_likelihood(point.code, point.noise, budget)
        elif is_ours(decoder):
            decoder_at(point, decoder, budget)._check(point.rounds, has_erasures)
        elif has_erasures and not decoder._takes_erasures:
            note(f"{decoder.name} is not told of erasures: give its `predict` an `erased=None`")
    return tasks
