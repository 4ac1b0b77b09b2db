"""Adding up rows so that each shot counts once, whatever has been done to their files.

`sinter combine` adds the rows of a task, custom counts and all, even where they repeat shots. So
each batch writes its results under its own name as well, and a sum can be taken apart again.
"""

import re
import warnings
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from operator import add

from semion_tn.experiment.counts import BLOCK, Counts, batch_counts, kept_shots, streams

_BATCH = re.compile(r"seed(\d+)_from(\d+)_to(\d+)(?:_(\w+))?")


def merged(rows: Iterable[Counts]) -> list[Counts]:
    """The total for each task. It warns of every shot that is left out, or may be a repeat."""
    tasks, tangled = defaultdict(list), []
    for part in (part for row in rows for part in _parts(row)):
        if _repeats_itself(part):
            tangled.append(part)
        else:
            tasks[part.strong_id].append(part)
    kept = [_disjoint(task) for task in tasks.values()]
    repeated = sum(map(_shots, tasks.values())) - sum(map(_shots, kept))
    unknown = sum(unrecorded(row) for task in kept for row in task)
    if repeated:
        _warn(f"left out rows that repeat others' shots ({repeated} in all)")
    if tangled:
        _warn(
            f"left out {_shots(tangled)} shots in rows that were added up from runs with the same "
            "seed. They repeat shots, and do not record the errors of each batch: use the files "
            "that were combined"
        )
    if unknown:
        _warn(
            f"{unknown} shots have lost their custom_counts, which say which shots they are, so "
            "any repeats among them count twice: combine files without --strip_custom_counts"
        )
    return [reduce(add, task) for task in kept]


def continued(run: Counts | None, batch: Counts) -> Counts:
    """Consecutive batches of one seed as one long batch, whose record does not grow with them."""
    if run is None:
        return batch
    (seed, first), (_, last) = *streams(run), *streams(batch)
    total = run + batch
    sums = Counter({key: n for key, n in total.custom_counts.items() if not key.startswith("seed")})
    return replace(
        total,
        custom_counts=batch_counts(
            seed, range(first.start, last.stop), total.errors, sums, discards=total.discards
        ),
    )


def unrecorded(row: Counts) -> int:
    """How many of the shots that `collect` drew for a row are of no known seed."""
    recorded = sum(len(shots) for _, shots in streams(row))
    return max(row.shots - recorded, 0) if row.is_collected else 0


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)


def _shots(rows: Iterable[Counts]) -> int:
    return sum(row.shots for row in rows)


def _parts(row: Counts) -> Iterator[Counts]:
    """Each copy of each batch that was added into a row, and then whatever else it holds."""
    records: dict[tuple[int, range], Counter[str]] = defaultdict(Counter)
    for key, count in row.custom_counts.items():
        if found := _BATCH.fullmatch(key):
            batch = int(found[1]), range(int(found[2]), int(found[3]))
            records[batch][found[4] or "copies"] = count
    rest, parts = row, []
    for (seed, shots), sums in records.items():
        for left in range(sums.pop("copies", 0), 0, -1):
            own = Counter({name: total // left for name, total in sums.items()})
            sums -= own
            errors = own.pop("errors", 0)
            discards = own.pop("discards", 0)
            custom = batch_counts(seed, shots, errors, own, discards=discards)
            seconds = row.seconds * len(shots) / max(row.shots, 1)
            parts.append(
                Counts(row.decoder, row.metadata, len(shots), errors, seconds, custom, discards)
            )
    if parts:
        whole = reduce(add, parts)
        rest = replace(
            row,
            shots=row.shots - whole.shots,
            errors=row.errors - whole.errors,
            discards=row.discards - whole.discards,
            seconds=row.seconds - whole.seconds,
            custom_counts=row.custom_counts - whole.custom_counts,
        )
    if not 0 <= rest.errors <= kept_shots(rest) <= rest.shots:
        # It was edited, and its columns have the last word.
        yield row
    else:
        yield from parts
        yield from [rest] if rest.shots else []


def _repeats_itself(row: Counts) -> bool:
    """For a sum of batches that record only where they start, and how many shots they hold.

    Repeats show as batches that overlap, or as one that is longer than `collect` ever makes it.
    """
    if any(map(_BATCH.fullmatch, row.custom_counts)) and len(list(streams(row))) == 1:
        return False
    batches = sorted(streams(row), key=lambda batch: (batch[0], batch[1].start))
    too_long = any(len(shots) > max(BLOCK, shots.start // 2) for _, shots in batches)
    overlap = any(s == t and b.start < a.stop for (s, a), (t, b) in pairwise(batches))
    return overlap or (too_long and row.is_collected)


def _disjoint(rows: list[Counts]) -> list[Counts]:
    """Rows of one task that share no shot, chosen to hold as many shots as they can."""
    kept: list[Counts] = []
    taken: list[tuple[int, range]] = []
    batches = defaultdict(list)
    # Sums that cannot be taken apart come first, whole.
    for own, row in sorted(((list(streams(row)), row) for row in rows), key=lambda r: -len(r[0])):
        if any(s == t and a.start < b.stop and b.start < a.stop for s, a in own for t, b in taken):
            continue
        if len(own) == 1:
            batches[own[0][0]].append((own[0][1], row))
        else:
            kept.append(row)
            taken += own
    for candidates in batches.values():
        kept += _most_shots(candidates)
    return kept


def _most_shots(batches: list[tuple[range, Counts]]) -> Iterator[Counts]:
    """The batches of one seed that overlap no other chosen one: weighted interval scheduling."""
    batches.sort(key=lambda batch: batch[0].stop)
    stops = [shots.stop for shots, _ in batches]
    best = [(0, 0)]  # for the first k batches to end: (most shots, the k that it builds on)
    for k, (shots, _) in enumerate(batches):
        before = bisect_right(stops, shots.start, hi=k)
        best.append(max((best[before][0] + len(shots), before), (best[k][0], k)))
    k = len(batches)
    while k:
        shots_here, earlier = best[k]
        if shots_here > best[earlier][0]:
            yield batches[k - 1][1]
        k = earlier
