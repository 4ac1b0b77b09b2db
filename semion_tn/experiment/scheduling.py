"""Sharing batches out among workers, so that their number changes no count."""

import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field

from semion_tn.correction.decoders.probable import LikelihoodDecoder
from semion_tn.experiment.batches import BLOCK, DecoderType, Point
from semion_tn.experiment.counts import Counts
from semion_tn.progress import progress
from semion_tn.tensor.budget import Budget

Batch = Future[list[Counts]]


@dataclass
class Stream:
    """Tasks at one point that need the same shots. Its batches are written in order."""

    point: Point
    decoders: list[DecoderType]
    shots: range  # those not yet started
    running: deque[Batch] = field(default_factory=deque)

    def next_shots(self) -> range:
        """Batches grow, up to a few seconds of work. Their sizes depend only on the tasks."""
        qubits = self.point.lattice.n_edges
        slow = any(d is None or issubclass(d, LikelihoodDecoder) for d in self.decoders)
        most = 2**23 // qubits**2 if slow else 2**22 // qubits
        start = self.shots.start
        stop = (start + max(BLOCK, min(start // 2, most))) // BLOCK * BLOCK
        batch, self.shots = self.shots[: stop - start], self.shots[stop - start :]
        return batch


def run_streams(
    pending: Sequence[Stream],
    start_batch: Callable[[Stream], Batch | None],
    record: Callable[[list[Counts]], None],
    window: int,
) -> None:
    """Take turns among the streams, with up to `window` batches under way."""
    turns = deque(pending)
    sizes: dict[Batch, int] = {}
    with progress(None, "shots", total=sum(len(s.shots) for s in pending)) as bar:
        while turns or sizes:
            if turns and sum(not batch.done() for batch in sizes) < window:
                stream = turns.popleft()
                left = len(stream.shots)
                if batch := start_batch(stream):
                    stream.running.append(batch)
                    sizes[batch] = left - len(stream.shots)
                    turns += [stream] if stream.shots else []
                else:
                    bar.update(left)
            else:
                wait([batch for batch in sizes if not batch.done()], return_when=FIRST_COMPLETED)
            for stream in pending:
                while stream.running and stream.running[0].done():
                    batch = stream.running.popleft()
                    record(batch.result())
                    bar.update(sizes.pop(batch))


@contextmanager
def submitter(workers: int, budget: Budget) -> Iterator[tuple[Callable[..., Batch], int]]:
    """A function that starts a batch, and how many to keep under way."""
    if budget.client is not None:
        executor = budget.client.get_executor(pure=False)
        try:
            yield executor.submit, 2 * max(sum(budget.client.nthreads().values()), 1)
        finally:
            executor.shutdown(wait=False)
    elif workers > 1:
        from loky import ProcessPoolExecutor  # unlike the standard pool, it runs notebooks' classes

        pool = ProcessPoolExecutor(workers, timeout=10, initializer=_leave_interrupts_to_parent)
        try:
            yield pool.submit, workers + 1
        finally:
            pool.shutdown(kill_workers=True)
    else:
        yield _run_now, 1


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_now(function: Callable[..., list[Counts]], *arguments: object) -> Batch:
    batch: Batch = Future()
    batch.set_result(function(*arguments))
    return batch
