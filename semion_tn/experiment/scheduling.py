"""Sharing batches out among workers, so that their number changes no count.

The tasks at one point that need the same shots form a `Stream`, which is cut into batches at places
that depend on the task alone. Streams take turns, so an interrupted run has some shots of each.

A worker keeps each experiment that it meets. If they do not all fit in its memory, the streams are
put into groups that do, and only the streams of one group take turns::

    group 0:   A B C A B C A B C
    group 1:                     D E D E D E
"""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import NamedTuple

from semion_tn.decoding.choice import DecoderType, traits_of
from semion_tn.decoding.traits import Pace
from semion_tn.experiment.counts import BLOCK, Counts
from semion_tn.experiment.points import Point
from semion_tn.experiment.workers import Workers
from semion_tn.noise.sites import FaultSites
from semion_tn.support.progress import progress

Job = Future[list[Counts]]  # the rows of one batch


def longest_batch(sites: FaultSites, decoder: DecoderType) -> int:
    """The number of shots that take a few seconds. Where `max_errors` stops a task rests on it."""
    pace = traits_of(decoder).pace
    qubits = sites.code.lattice.n_edges
    if sites.has_rotations or pace is Pace.UNKNOWN:
        return BLOCK
    if pace is Pace.CONTRACTS:
        return 2**23 // qubits**2
    cost_of_rounds = 4 * sites.rounds if sites.rounds else 1
    return 2**22 // qubits // cost_of_rounds


class _Running(NamedTuple):
    """A batch that has been started, and not yet recorded."""

    job: Job
    n_shots: int


@dataclass(eq=False)
class Stream:
    """Tasks at one point that need the same batches of shots, which are recorded in order."""

    point: Point
    shots: range  # those not yet started
    longest: int  # the most shots in a batch
    decoders: list[DecoderType] = field(default_factory=list)
    bytes_kept: int = 0  # by a worker, for these decoders
    running: deque[_Running] = field(default_factory=deque)
    _boundary: int = 0  # the end of the last batch

    def next_shots(self) -> range:
        """Take the shots of the next batch.

        Each batch is half as long as all before it, in whole blocks, up to `longest`. The
        boundaries are counted from shot 0, so `max_errors` stops a task at the same shot in any
        run.
        """
        while self._boundary <= self.shots.start:
            length = max(BLOCK, min(self._boundary // 2, self.longest))
            self._boundary += length // BLOCK * BLOCK
        size = self._boundary - self.shots.start
        batch = self.shots[:size]
        self.shots = self.shots[size:]
        return batch


def in_groups(streams: Sequence[Stream], room: int) -> list[list[Stream]]:
    """The streams, in groups whose experiments fit in `room` bytes, or that have a single point."""
    streams_at: dict[Point, list[Stream]] = {}
    bytes_at: Counter[Point] = Counter()
    for stream in streams:
        streams_at.setdefault(stream.point, []).append(stream)
        bytes_at[stream.point] += stream.bytes_kept

    groups: list[list[Stream]] = []
    filled = 0
    for point, size in bytes_at.items():
        if not groups or filled + size > room:
            groups.append([])
            filled = 0
        groups[-1] += streams_at[point]
        filled += size
    return groups


def run_streams(
    streams: Sequence[Stream],
    start_batch: Callable[[Stream, int], Job | None],
    record: Callable[[list[Counts]], None],
    workers: Workers,
) -> None:
    """Run every stream to its end, keeping the workers busy.

    Args:
        start_batch: starts the next batch of a stream, given the number of its group. It returns
            None if the stream needs no more.
        record: gets the rows of each batch. Those of one stream come in order.
    """
    later_groups = deque(enumerate(in_groups(streams, workers.room)))
    turns: deque[Stream] = deque()  # the streams of the present group that have shots to start
    under_way: list[Stream] = []  # those with batches that are not yet recorded
    with progress(None, "shots", total=sum(len(stream.shots) for stream in streams)) as bar:
        while later_groups or turns or under_way:
            if later_groups and not turns:
                group, members = later_groups.popleft()
                turns.extend(members)

            unfinished = _unfinished_jobs(under_way)
            if turns and len(unfinished) < workers.window:
                stream = turns.popleft()
                n_left = len(stream.shots)
                job = start_batch(stream, group)
                if job is None:
                    bar.update(n_left)
                else:
                    if not stream.running:
                        under_way.append(stream)
                    stream.running.append(_Running(job, n_left - len(stream.shots)))
                    if stream.shots:
                        turns.append(stream)
            elif unfinished:
                workers.wait_for_one(unfinished)

            for stream in under_way:
                bar.update(_record_finished(stream, record))
            under_way = [stream for stream in under_way if stream.running]


def _unfinished_jobs(streams: list[Stream]) -> list[Job]:
    jobs = []
    for stream in streams:
        jobs += [batch.job for batch in stream.running if not batch.job.done()]
    return jobs


def _record_finished(stream: Stream, record: Callable[[list[Counts]], None]) -> int:
    """Record a stream's batches up to the first that is not finished. Returns their shots."""
    n_shots = 0
    while stream.running and stream.running[0].job.done():
        batch = stream.running.popleft()
        record(batch.job.result())
        n_shots += batch.n_shots
    return n_shots
