"""Collecting failure counts into a file, in a way that can be stopped and resumed."""

import os
import re
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from semion_tn.code.semion import CodeLike, SemionCode, as_code
from semion_tn.code.toric import MODELS
from semion_tn.decoding.base import Decoder, needs_perfect_measurement
from semion_tn.decoding.correlated import CorrelatedDecoder
from semion_tn.decoding.heralded import HeraldedDecoder
from semion_tn.decoding.matching import MatchingDecoder
from semion_tn.decoding.optimal import OptimalDecoder
from semion_tn.decoding.probable import TensorDecoder
from semion_tn.experiment.batches import DecoderType, Point, decoder_at, run_batch
from semion_tn.experiment.counts import BLOCK, BOUND, Counts, streams
from semion_tn.experiment.merging import continued, merged, unrecorded
from semion_tn.experiment.scheduling import Batch, Stream, longest_batch, run_streams, started
from semion_tn.experiment.storage import appending
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel, checked_noise, checked_rounds
from semion_tn.sampling.sampler import checked_shots
from semion_tn.support.errors import InputError, unknown, whole_number
from semion_tn.support.memory import require_memory
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

_BUILT_IN = (MatchingDecoder, HeraldedDecoder, CorrelatedDecoder, TensorDecoder, OptimalDecoder)
DECODERS: dict[str, DecoderType] = {**{decoder.name: decoder for decoder in _BUILT_IN}, BOUND: None}
_MOST_SHOTS = 10**15
_BYTES_PER_WORKER = 150 << 20  # for the libraries alone


def collect(
    lattices: CodeLike | Iterable[CodeLike],
    noises: NoiseModel | Iterable[NoiseModel],
    decoders: str | type[Decoder] | Iterable[str | type[Decoder]],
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
        lattices: each may be a `ToricCode`, for the baseline.
        decoders: "matching", "heralded", "correlated", "tensor", "optimal", subclasses of
            `Decoder`, or "bound" for the bound that is told the X error. All get the same shots.
            A decoder is known by its name, so rename one that you change.
        rounds: a number, or "L" for each torus's shorter side. Without it, measurement is perfect.
        q: with rounds, the probability of a wrong result. By default each noise's own, or its p.
        max_errors: stop a task after the batch in which it reaches this many failures.
        workers: processes to start. With `budget.client`, batches run on that cluster instead.

    Returns:
        The file's total for each task.
    """
    shots = whole_number("the number of shots", shots, least=1)
    workers = whole_number("the number of workers", workers, least=1)
    if shots > _MOST_SHOTS:
        raise InputError(f"{shots} shots would take years: ask for at most {_MOST_SHOTS:.0e}")
    if workers > 1 and budget.client is None:
        require_memory(workers * _BYTES_PER_WORKER, f"running {workers} workers", "use fewer")
    seed = whole_number("the seed", seed, least=0)
    if max_errors is not None:
        whole_number("the limit on errors", max_errors, least=1)
    types = list(dict.fromkeys(map(_decoder_type, _several(decoders))))
    if len(names := [d.name for d in types if d]) > len(set(names)):
        raise InputError(f"two decoders among {names} share a name: set `name` on each class")
    noises = [n if q is None else n.with_q(q) for n in map(checked_noise, _several(noises))]
    points = [
        _point(code, noise, rounds) for code in map(as_code, _several(lattices)) for noise in noises
    ]
    tasks = {point.no_counts(d).strong_id: (point, d) for point in points for d in types}
    local = replace(budget, client=None)
    for point, decoder in tasks.values():
        if point.rounds and not (decoder and decoder._takes_rounds):
            raise needs_perfect_measurement(decoder.name if decoder else BOUND)
        if decoder in (None, *_BUILT_IN):  # refuse a lattice that is too large before any work
            made = decoder_at(point, decoder or TensorDecoder, local)
            if decoder:
                made._check(point.rounds)
        checked_shots(BLOCK, point.lattice, point.rounds)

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


def _point(code: SemionCode, noise: NoiseModel, rounds: Rounds) -> Point:
    names = {model: name for name, model in MODELS.items()}
    if type(code) not in names:
        raise InputError(
            f"the file holds only the semion and toric codes: use Sampler for {code.name}"
        )
    return Point(
        code.lattice, noise, checked_rounds(rounds, code.lattice, noise), names[type(code)]
    )


def _decoder_type(decoder: str | type[Decoder]) -> DecoderType:
    if isinstance(decoder, str):
        if decoder not in DECODERS:
            raise unknown("decoder", decoder, DECODERS)
        return DECODERS[decoder]
    if not (isinstance(decoder, type) and issubclass(decoder, Decoder)):
        raise InputError(f"{decoder!r} is no decoder: give a name, or a subclass of Decoder itself")
    # A name that starts with a letter is never read as a formula by a spreadsheet.
    if DECODERS.get(decoder.name, decoder) is not decoder or not re.fullmatch(
        r"[^\W\d][\w .+-]*", decoder.name
    ):
        raise InputError(
            f"a decoder cannot be named {decoder.name!r}: set `name` to a word that starts with a "
            "letter and is not built in"
        )
    return decoder
