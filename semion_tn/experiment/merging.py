"""Adding up rows so that each shot counts once, whatever has been done to their files.

Two runs with one seed draw the same shots, so their rows must not simply be added. But
`sinter combine` adds all rows of a task, custom counts and all. So each batch writes its results
under its own name as well (see `counts.py`), and `merged` works in three steps:

1. It takes each row apart into the batches that were added into it.
2. It leaves out sums that repeat shots and cannot be taken apart, as those of older files.
3. Of the batches of each seed, it keeps those that hold the most shots without overlapping:

       shots     0         256       512       768
       run A     ├──kept───┼─────┤
       run B     ├─────────┼──kept───┼──kept───┤
"""

import re
import warnings
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import reduce
from itertools import pairwise, product
from operator import add
from typing import NamedTuple

from semion_tn.experiment.counts import (
    BLOCK,
    Counts,
    SeedShots,
    batch_counts,
    kept_shots,
    streams,
)

# A custom count of a batch's own record. Without a result, it is the number of copies of the batch.
_BATCH_KEY = re.compile(
    r"seed(?P<seed>\d+)_from(?P<start>\d+)_to(?P<stop>\d+)(?:_(?P<result>\w+))?"
)


class _Batch(NamedTuple):
    """A row that holds consecutive shots of one seed."""

    shots: range
    row: Counts


class _Choice(NamedTuple):
    """The best choice among the first k batches to end.

    Attributes:
        n_shots: how many shots it holds.
        builds_on: the smaller k whose best choice it contains.
    """

    n_shots: int
    builds_on: int


def merged(rows: Iterable[Counts]) -> list[Counts]:
    """The total for each task, in which each shot counts once.

    It warns of every shot that is left out, and of every shot that may be a repeat.
    """
    parts_by_task: dict[str, list[Counts]] = defaultdict(list)
    n_tangled = 0
    for row in rows:
        task = row.strong_id
        for part in _taken_apart(row):
            if _repeats_itself(part):
                n_tangled += part.shots
            else:
                parts_by_task[task].append(part)

    totals = []
    n_repeated = 0
    n_unrecorded = 0
    for parts in parts_by_task.values():
        kept_parts = _without_repeats(parts)
        total = reduce(add, kept_parts)
        totals.append(total)
        n_repeated += sum(part.shots for part in parts) - total.shots
        n_unrecorded += sum(map(unrecorded, kept_parts))

    _warn_of_shots(n_repeated=n_repeated, n_tangled=n_tangled, n_unrecorded=n_unrecorded)
    return totals


def _warn_of_shots(*, n_repeated: int, n_tangled: int, n_unrecorded: int) -> None:
    """Tell the user of shots that `merged` left out, or could not check."""
    messages = []
    if n_repeated:
        messages.append(f"left out rows that repeat others' shots ({n_repeated} in all)")
    if n_tangled:
        messages.append(
            f"left out {n_tangled} shots in rows that were added up from runs with the same "
            "seed. They repeat shots, and do not record the errors of each batch: use the files "
            "that were combined"
        )
    if n_unrecorded:
        messages.append(
            f"{n_unrecorded} shots have lost their custom_counts, which say which shots they are, "
            "so any repeats among them count twice: combine files without --strip_custom_counts"
        )
    for message in messages:
        warnings.warn(message, stacklevel=4)  # the caller of `collect` or `threshold`


def continued(run: Counts | None, batch: Counts) -> Counts:
    """Consecutive batches of one seed as one long batch, whose record does not grow with them.

    Args:
        run: the earlier batches, as this function returned them, or None if there are none.
        batch: the batch that starts where they end.
    """
    if run is None:
        return batch
    (earlier,) = streams(run)
    (later,) = streams(batch)
    all_shots = range(earlier.shots.start, later.shots.stop)

    total = run + batch
    sums = Counter(
        {key: count for key, count in total.custom_counts.items() if not key.startswith("seed")}
    )
    record = batch_counts(earlier.seed, all_shots, total.errors, sums, discards=total.discards)
    return replace(total, custom_counts=record)


def unrecorded(row: Counts) -> int:
    """How many of the shots that `collect` drew for a row are of no known seed."""
    if not row.is_collected:
        return 0
    n_recorded = sum(len(stream.shots) for stream in streams(row))
    return max(row.shots - n_recorded, 0)


def _taken_apart(row: Counts) -> list[Counts]:
    """Each copy of each batch that was added into a row, and then whatever else the row holds."""
    parts = []
    for batch, record in _batch_records(row).items():
        parts += _copies_of_batch(row, batch, record)

    rest = _difference(row, reduce(add, parts)) if parts else row
    if not 0 <= rest.errors <= kept_shots(rest) <= rest.shots:
        return [row]  # it was edited, and its columns have the last word
    if rest.shots:
        parts.append(rest)
    return parts


def _batch_records(row: Counts) -> dict[SeedShots, Counter[str]]:
    """For each batch in a row, its number of "copies", and its results summed over the copies."""
    records: dict[SeedShots, Counter[str]] = defaultdict(Counter)
    for key, count in row.custom_counts.items():
        match = _BATCH_KEY.fullmatch(key)
        if match:
            shots = range(int(match["start"]), int(match["stop"]))
            batch = SeedShots(int(match["seed"]), shots)
            records[batch][match["result"] or "copies"] = count
    return records


def _copies_of_batch(row: Counts, batch: SeedShots, record: Counter[str]) -> list[Counts]:
    """A row for each copy of one batch. They share its results as evenly as whole numbers can."""
    unshared = record.copy()
    n_copies = unshared.pop("copies", 0)
    copies = []
    for n_left in range(n_copies, 0, -1):
        share = Counter({result: total // n_left for result, total in unshared.items()})
        unshared -= share
        errors = share.pop("errors", 0)
        discards = share.pop("discards", 0)
        copy = replace(
            row,
            shots=len(batch.shots),
            errors=errors,
            seconds=row.seconds * len(batch.shots) / max(row.shots, 1),
            custom_counts=batch_counts(batch.seed, batch.shots, errors, share, discards=discards),
            discards=discards,
        )
        copies.append(copy)
    return copies


def _difference(row: Counts, part: Counts) -> Counts:
    """What is left of a row without a part of it."""
    return replace(
        row,
        shots=row.shots - part.shots,
        errors=row.errors - part.errors,
        seconds=row.seconds - part.seconds,
        custom_counts=row.custom_counts - part.custom_counts,
        discards=row.discards - part.discards,
    )


def _repeats_itself(row: Counts) -> bool:
    """Whether a sum of batches that have no records of their own holds some shot twice.

    Such batches record only where they start, and how many shots they hold. So repeats show as
    batches that overlap, or as one that is longer than `collect` ever makes it.
    """
    batches = sorted(streams(row), key=lambda batch: (batch.seed, batch.shots.start))
    has_record = any(map(_BATCH_KEY.fullmatch, row.custom_counts))
    if has_record and len(batches) == 1:
        return False

    for first, second in pairwise(batches):
        if first.seed == second.seed and second.shots.start < first.shots.stop:
            return True
    is_too_long = any(len(shots) > max(BLOCK, shots.start // 2) for _, shots in batches)
    return is_too_long and row.is_collected


def _overlap(first: SeedShots, second: SeedShots) -> bool:
    """Whether two runs of shots have a shot in common."""
    if first.seed != second.seed:
        return False
    return first.shots.start < second.shots.stop and second.shots.start < first.shots.stop


def _without_repeats(rows: list[Counts]) -> list[Counts]:
    """Rows of one task that share no shot, chosen to hold as many shots as they can.

    Sums that cannot be taken apart are chosen first, whole. Single batches fill the gaps.
    """
    kept: list[Counts] = []
    shots_in_sums: list[SeedShots] = []
    batches_by_seed: dict[int, list[_Batch]] = defaultdict(list)
    for row in sorted(rows, key=_number_of_batches, reverse=True):
        held = list(streams(row))
        if any(_overlap(ours, taken) for ours, taken in product(held, shots_in_sums)):
            continue
        if len(held) == 1:
            seed, shots = held[0]
            batches_by_seed[seed].append(_Batch(shots, row))
        else:
            kept.append(row)
            shots_in_sums += held

    for batches in batches_by_seed.values():
        kept += _most_shots_without_overlap(batches)
    return kept


def _number_of_batches(row: Counts) -> int:
    return len(list(streams(row)))


def _most_shots_without_overlap(batches: list[_Batch]) -> list[Counts]:
    """The batches of one seed that hold the most shots and do not overlap, the last one first.

    This is weighted interval scheduling. The best choice among the first k + 1 batches to end
    either skips the last of them, or adds it to the best choice of those that end before it starts.
    """
    batches = sorted(batches, key=lambda batch: batch.shots.stop)
    stops = [batch.shots.stop for batch in batches]

    best = [_Choice(n_shots=0, builds_on=0)]
    for k, batch in enumerate(batches):
        n_before = bisect_right(stops, batch.shots.start, hi=k)
        with_batch = _Choice(best[n_before].n_shots + len(batch.shots), builds_on=n_before)
        without_batch = _Choice(best[k].n_shots, builds_on=k)
        best.append(max(with_batch, without_batch))

    chosen = []
    k = len(batches)
    while k:
        earlier = best[k].builds_on
        if best[k].n_shots > best[earlier].n_shots:
            chosen.append(batches[k - 1].row)
        k = earlier
    return chosen
