"""Sharing batches out among workers, so that their number changes no count."""

import os
import signal
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from threading import Thread
from typing import Any, NamedTuple, TypeVar

import psutil

from semion_tn.decoding.choice import DecoderType
from semion_tn.experiment.batches import Point
from semion_tn.experiment.counts import BLOCK, Counts
from semion_tn.support.cluster import cluster_executor, losses_explained, wait_for_one
from semion_tn.support.limits import available_bytes, keep_to_share
from semion_tn.support.progress import progress
from semion_tn.tensor.budget import Budget

Batch = Future[list[Counts]]
T = TypeVar("T")

_RESUME = "Finished batches are saved, and the same command resumes."
_PARENT_CHECK_SECONDS = 0.2


def longest_batch(point: Point, decoder: DecoderType) -> int:
    """The number of shots that take a few seconds."""
    qubits = point.lattice.n_edges
    quick = 2**22 // qubits // (4 * point.rounds if point.rounds else 1)
    shots = {"quick": quick, "contracts": 2**23 // qubits**2, "unknown": BLOCK}
    return BLOCK if point.sites.angles.any() else shots[decoder._pace if decoder else "contracts"]


@dataclass
class Stream:
    """Tasks at one point that need the same batches of shots. They are written in order."""

    point: Point
    decoders: list[DecoderType]
    shots: range  # those not yet started
    longest: int
    running: deque[Batch] = field(default_factory=deque)
    _boundary: int = 0

    def next_shots(self) -> range:
        """Batches grow, up to `longest`. Their boundaries are counted from shot 0.

        So they depend on the task alone, and `max_errors` stops it at the same shot in any run.
        """
        while self._boundary <= self.shots.start:
            self._boundary += max(BLOCK, min(self._boundary // 2, self.longest)) // BLOCK * BLOCK
        size = self._boundary - self.shots.start
        batch, self.shots = self.shots[:size], self.shots[size:]
        return batch


class Workers(NamedTuple):
    """Where batches run."""

    submit: Callable[..., Future[Any]]
    window: int  # how many batches to keep under way
    client: object = None


def run_streams(
    pending: Sequence[Stream],
    start_batch: Callable[[Stream], Batch | None],
    record: Callable[[list[Counts]], None],
    workers: Workers,
) -> None:
    """Take turns among the streams, keeping the workers busy."""
    turns = deque(pending)
    sizes: dict[Batch, int] = {}
    with progress(None, "shots", total=sum(len(s.shots) for s in pending)) as bar:
        while turns or sizes:
            unfinished = [batch for batch in sizes if not batch.done()]
            if turns and len(unfinished) < workers.window:
                stream = turns.popleft()
                left = len(stream.shots)
                if batch := start_batch(stream):
                    stream.running.append(batch)
                    sizes[batch] = left - len(stream.shots)
                    turns += [stream] if stream.shots else []
                else:
                    bar.update(left)
            elif unfinished:
                wait_for_one(unfinished, workers.client, _RESUME)
            for stream in pending:
                while stream.running and stream.running[0].done():
                    batch = stream.running.popleft()
                    record(batch.result())
                    bar.update(sizes.pop(batch))


def results_of(
    workers: Workers, what: str, function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]
) -> list[T]:
    """`function` on the arguments of each job, in order, with progress."""
    futures: list[Future[T]] = []
    with progress(None, what, total=len(jobs)) as bar:
        while (running := [own for own in futures if not own.done()]) or len(futures) < len(jobs):
            bar.update(len(futures) - len(running) - bar.n)
            if len(running) < workers.window and len(futures) < len(jobs):
                futures.append(workers.submit(function, *jobs[len(futures)]))
            else:
                wait_for_one(running, workers.client, _RESUME)
    return [own.result() for own in futures]


@contextmanager
def started(count: int, budget: Budget) -> Iterator[Workers]:
    """The budget's cluster, or `count` processes, or for one worker this process itself."""
    with losses_explained(client := budget.client, _RESUME):
        if client is not None:
            with cluster_executor(client) as executor:
                yield Workers(executor.submit, 2 * max(sum(client.nthreads().values()), 1), client)
        elif count > 1:
            from loky import (
                ProcessPoolExecutor,  # unlike the standard pool, it runs notebooks' code
            )

            setting = os.getpid(), available_bytes() // count
            pool = ProcessPoolExecutor(count, timeout=10, initializer=_set_up, initargs=setting)
            try:
                yield Workers(pool.submit, count + 1)
            finally:
                pool.shutdown(kill_workers=True)
        else:
            yield Workers(_run_now, 1)


def _set_up(parent: int, share: int) -> None:
    """Make a worker keep to its share of memory, leave Ctrl-C to its parent, and end with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    keep_to_share(share - psutil.Process().memory_info().rss)
    Thread(target=_end_with, args=[parent], daemon=True).start()


def _end_with(parent: int) -> None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_PARENT_CHECK_SECONDS)
    os._exit(2)


def _run_now(function: Callable[..., T], *arguments: object) -> Future[T]:
    batch: Future[T] = Future()
    batch.set_result(function(*arguments))
    return batch
