"""Collecting failure counts into a file, in a way that can be stopped and resumed.

`collect` lists its tasks, reads what the file already holds of each, and runs the shots that are
missing. Each batch is appended to the file as soon as it and the batches before it are done.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from semion_tn.code.semion import CodeLike
from semion_tn.decoding.choice import DecoderLike, bytes_kept
from semion_tn.experiment.batches import Batch, run_batch
from semion_tn.experiment.counts import Counts, streams
from semion_tn.experiment.merging import continued, merged, unrecorded
from semion_tn.experiment.points import Point, Task, tasks_of
from semion_tn.experiment.scheduling import Job, Stream, longest_batch, run_streams
from semion_tn.experiment.storage import appending
from semion_tn.experiment.workers import checked_effort, started
from semion_tn.lattice.rounds import Rounds
from semion_tn.legacy.keywords import formerly
from semion_tn.noise.base import NoiseModel
from semion_tn.support.errors import InputError, whole_number
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget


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

    The counts depend on the seed, and not on the number of workers or on interruptions.

    Args:
        codes: lattices for the semion code, a `ToricCode` for the baseline, or your own models.
        noises: one noise, or several.
        decoders: "matching", "heralded", "correlated", "tensor", "optimal", subclasses of
            `Decoder`, or "bound" for the bound that is told the X error. All get the same shots.
            Also any of sinter's names, "module:attribute", a `sinter.Decoder`, or a dict from names
            to those. A decoder is known by its name, so rename one that you change.
        shots: the total for each task. Those already in the file count, and new ones never repeat
            them. So do those that a sinter decoder discards.
        out: the file, in sinter's format. It is made if it does not exist.
        max_errors: stop a task after the batch in which it reaches this many failures.
        seed: a whole number. Give each machine its own, to add up their files.
        workers: processes to start. With `budget.client`, batches run on that cluster instead.
        budget: the limits on one shot. Each worker also keeps experiments in up to half of its
            memory. If they do not all fit, a few points are finished before the next are begun.
        rounds: a number, or "L" for each torus's shorter side, or else the distance. Without it,
            measurement is perfect.
        q: with rounds, the probability of a measurement error. By default it is each noise's own.

    Returns:
        The file's total for each task, in the order of the codes, the noises and the decoders.

    Raises:
        InputError: if an argument is not valid, a decoder cannot run at some point or returns
            something malformed, or the file cannot be added to.
        TooLargeError: if a task does not fit in memory or in the budget.
        WorkerLostError: if a worker or the scheduler dies. Finished batches are kept.

    >>> from tempfile import TemporaryDirectory
    >>> from semion_tn import Noise
    >>> noise = Noise.named("phase-flip", 0.05)
    >>> with TemporaryDirectory() as folder:
    ...     totals = collect(["3x3", "4x4"], noise, "matching", shots=300, out=f"{folder}/a.csv")
    >>> [(counts.metadata["lattice"], counts.shots) for counts in totals]
    [('3x3', 300), ('4x4', 300)]
    """
    shots, workers, seed = checked_effort(shots, workers, seed, budget)
    if max_errors is not None:
        whole_number("the limit on errors", max_errors, least=1)
    tasks = tasks_of(codes, noises, decoders, rounds, q, replace(budget, client=None))

    with appending(Path(out)) as (rows, append):
        ledger = _Ledger(tasks, rows, append, max_errors)
        held = sum(counts.shots for counts in ledger.totals.values())
        if held:
            print(f"{out} already holds {held} shots of these tasks; they count.", file=sys.stderr)
        missing = _missing_streams(tasks.values(), ledger, shots, seed, out)

        with started(workers, budget) as pool:

            def start_batch(stream: Stream, group: int) -> Job | None:
                open_decoders = tuple(
                    kind for kind in stream.decoders if ledger.is_open(Task(stream.point, kind))
                )
                if not open_decoders:
                    return None
                batch = Batch(stream.point, open_decoders, seed, stream.next_shots(), group)
                return pool.submit(run_batch, batch)

            run_streams(missing, start_batch, ledger.record, pool)
    return list(ledger.totals.values())


class _Ledger:
    """The total of each task, by its `strong_id`, which it keeps equal to the file's."""

    def __init__(
        self,
        tasks: dict[str, Task],
        rows: list[Counts],
        append: Callable[[Iterable[Counts]], None],
        max_errors: int | None,
    ) -> None:
        self._append = append
        self._max_errors = max_errors
        self._ids = {task: strong_id for strong_id, task in tasks.items()}
        self._before_run = {strong_id: task.no_counts() for strong_id, task in tasks.items()}
        for total in merged(row for row in rows if row.strong_id in tasks):
            self._before_run[total.strong_id] = total
        # This run's batches are kept as one long batch, whose record does not grow with them.
        self._in_run: dict[str, Counts] = {}
        self.totals = dict(self._before_run)

    def total_of(self, task: Task) -> Counts:
        return self.totals[self._ids[task]]

    def is_open(self, task: Task) -> bool:
        """Whether the task has yet to reach the limit on errors."""
        return self._is_below_limit(self.total_of(task))

    def _is_below_limit(self, total: Counts) -> bool:
        return self._max_errors is None or total.errors < self._max_errors

    def record(self, batch: list[Counts]) -> None:
        """Write a batch's rows, but for those of tasks that reached the limit while it ran."""
        rows = [row for row in batch if self._is_below_limit(self.totals[row.strong_id])]
        self._append(rows)
        for row in rows:
            strong_id = row.strong_id
            self._in_run[strong_id] = continued(self._in_run.get(strong_id), row)
            self.totals[strong_id] = self._before_run[strong_id] + self._in_run[strong_id]


def _missing_streams(
    tasks: Iterable[Task], ledger: _Ledger, shots: int, seed: int, file: object
) -> list[Stream]:
    """The shots that each task still needs. Tasks that need the same batches share a stream."""
    missing: dict[tuple[Point, range, int], Stream] = {}
    for task in tasks:
        total = ledger.total_of(task)
        if total.shots >= shots or not ledger.is_open(task):
            continue
        _require_known_shots(total, file)
        start = _first_new_shot(total, seed)
        wanted = range(start, start + shots - total.shots)
        sites = task.point.new_sites()
        longest = longest_batch(sites, task.decoder)
        key = (task.point, wanted, longest)
        stream = missing.setdefault(key, Stream(task.point, wanted, longest))
        stream.decoders.append(task.decoder)
        stream.bytes_kept += bytes_kept(task.decoder, sites)
    return list(missing.values())


def _first_new_shot(total: Counts, seed: int) -> int:
    """The number of the first shot of this seed that comes after all that `total` holds."""
    stops = [held.stop for held_seed, held in streams(total) if held_seed == seed]
    return max(stops, default=0)


def _require_known_shots(total: Counts, file: object) -> None:
    if unrecorded(total):
        raise InputError(
            f"{file} has lost the custom_counts that say which shots it holds, so new ones could "
            "repeat them: collect into a new file with a new --seed, and give both to `threshold`"
        )
