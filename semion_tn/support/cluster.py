"""Waiting for work that runs in other processes, any of which may die."""

import sys
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

from semion_tn.support.errors import WorkerLostError
from semion_tn.support.limits import thread_share

RUN_AGAIN = "Run it again when the cluster is back."

_LOOK_EVERY = 1.0  # seconds
_NO_SCHEDULER = "the connection to the dask scheduler was lost"


def bytes_for_each_task(client: Any) -> list[int]:
    """What a task may take on each of the cluster's workers."""
    with losses_explained(client, RUN_AGAIN):
        shares = client.run(thread_share, on_error="ignore")  # a worker may just have died
    return list(shares.values())


def wait_for_one(futures: Collection[Future[Any]], client: Any, remedy: str) -> None:
    """Return when one of `futures` is done. dask alone would wait for ever, and in silence."""
    has_noted = False
    while not wait(futures, _LOOK_EVERY, FIRST_COMPLETED).done:
        if client is None:
            continue
        if client.status != "running":
            raise BrokenExecutor(_NO_SCHEDULER)
        if not has_noted and not client.nthreads():  # a batch system may yet start others
            has_noted = True
            print(f"note: the cluster has no worker, so this waits. {remedy}", file=sys.stderr)


@contextmanager
def losses_explained(client: Any, remedy: str) -> Iterator[None]:
    """Turn the many errors that a dead worker or scheduler causes into one `WorkerLostError`."""
    died: tuple[type[BaseException], ...] = (BrokenExecutor, CancelledError)
    unreachable: tuple[type[BaseException], ...] = ()
    if client is not None:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        died = (*died, KilledWorker)
        unreachable = (CommClosedError,)
    try:
        yield
    except Exception as error:
        client_has_stopped = client is not None and client.status != "running"
        if isinstance(error, unreachable) or client_has_stopped:
            raise WorkerLostError(f"{_NO_SCHEDULER}. {remedy}") from error
        if isinstance(error, died):
            raise WorkerLostError(f"a worker died, perhaps for lack of memory. {remedy}") from error
        raise


@contextmanager
def cluster_executor(client: Any) -> Iterator[Any]:
    """An executor on a dask cluster, whose unfinished work is cancelled on the way out."""
    executor = client.get_executor(pure=False)
    try:
        yield executor
    finally:
        if client.status == "running":
            with suppress(OSError):
                executor.shutdown(wait=False)
