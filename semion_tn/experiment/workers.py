"""Where jobs run: in this process, in a pool of processes, or on a dask cluster.

A job is a function whose first argument is the `Holdings` of the worker that runs it. Those last as
long as the `started` block:

================  =====================================  ==========================
worker            its holdings are kept by               and are released when
================  =====================================  ==========================
this process      the block                              the block ends
a pool's process  that process                           the block ends the process
a dask thread     its dask worker, between jobs          the block tells the cluster
================  =====================================  ==========================
"""

import os
import signal
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from threading import Thread
from typing import Any, NamedTuple, TypeVar

import psutil

from semion_tn.experiment.holdings import Holdings
from semion_tn.support.cluster import cluster_executor, losses_explained, wait_for_one
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.limits import available_bytes, keep_to_share
from semion_tn.support.memory import require_memory
from semion_tn.support.progress import progress
from semion_tn.tensor.budget import Budget

T = TypeVar("T")

_RESUME = "Finished batches are saved, and the same command resumes."
_MOST_SHOTS = 10**15
_BYTES_PER_WORKER = 150 << 20  # for the libraries alone
_SHARE_FOR_HOLDINGS = 0.5  # of a worker's memory. The rest is for the job that it is running.
_IDLE_PROCESS_SECONDS = 10  # after which a pool's process ends, until it is needed again
_PARENT_CHECK_SECONDS = 0.2
_ABANDONED_SECONDS = 600  # without a job, after which a call's holdings on a cluster may be dropped
_CALLS = "_semion_tn_calls"  # the attribute of a dask worker that keeps them


class Workers(NamedTuple):
    """Where jobs run."""

    # `submit(function, *arguments)` starts `function(holdings, *arguments)` on some worker.
    submit: Callable[..., Future[Any]]
    window: int  # how many jobs to keep under way
    room: int  # the bytes that each worker may fill with experiments
    client: object = None  # of the dask cluster, if there is one

    def wait_for_one(self, jobs: Sequence[Future[Any]]) -> None:
        """Return when one of `jobs` is done."""
        wait_for_one(jobs, self.client, _RESUME)


def checked_effort(shots: int, workers: int, seed: int, budget: Budget) -> tuple[int, int, int]:
    """A user's number of shots, number of workers, and seed."""
    shots = whole_number("the number of shots", shots, least=1)
    workers = whole_number("the number of workers", workers, least=1)
    if shots > _MOST_SHOTS:
        raise InputError(f"{shots} shots would take years: ask for at most {_MOST_SHOTS:.0e}")
    if workers > 1 and budget.client is None:
        require_memory(workers * _BYTES_PER_WORKER, f"running {workers} workers", "use fewer")
    seed = whole_number("the seed", seed, least=0)
    return shots, workers, seed


@contextmanager
def started(count: int, budget: Budget) -> Iterator[Workers]:
    """The budget's cluster, or `count` processes, or for one worker this process itself.

    The workers' experiments get the budget without its cluster, and are released at the end.
    """
    if budget.client is not None:
        workers = _on_cluster(budget)
    elif count > 1:
        workers = _in_processes(count, budget)
    else:
        workers = _in_this_process(budget)
    with losses_explained(budget.client, _RESUME), workers as running:
        yield running


def results_of(
    workers: Workers, what: str, function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]
) -> list[T]:
    """`function(holdings, *job)` for each job, in order, with a progress bar titled `what`."""
    futures: list[Future[T]] = []
    with progress(None, what, total=len(jobs)) as bar:
        while True:
            running = [future for future in futures if not future.done()]
            n_done = len(futures) - len(running)
            if n_done == len(jobs):
                return [future.result() for future in futures]
            bar.update(n_done - bar.n)
            if len(running) < workers.window and len(futures) < len(jobs):
                futures.append(workers.submit(function, *jobs[len(futures)]))
            else:
                workers.wait_for_one(running)


def _room_within(memory: int) -> int:
    return int(_SHARE_FOR_HOLDINGS * memory)


# This process


@contextmanager
def _in_this_process(budget: Budget) -> Iterator[Workers]:
    holdings = Holdings(budget)

    def run_now(function: Callable[..., T], *arguments: object) -> Future[T]:
        job: Future[T] = Future()
        job.set_result(function(holdings, *arguments))
        return job

    try:
        yield Workers(run_now, window=1, room=_room_within(budget.usable_bytes()))
    finally:
        holdings.release()  # now, since the traceback of an error would keep them alive


# A pool of processes

_holdings_of_process: Holdings | None = None  # only ever set in a pool's process


@contextmanager
def _in_processes(count: int, budget: Budget) -> Iterator[Workers]:
    from loky import ProcessPoolExecutor  # unlike the standard pool, it runs notebooks' code

    share = available_bytes() // count
    memory = min(budget.usable_bytes(), share - _BYTES_PER_WORKER)
    pool = ProcessPoolExecutor(
        count,
        timeout=_IDLE_PROCESS_SECONDS,
        initializer=_set_up_process,
        initargs=(os.getpid(), share, budget),
    )
    try:
        submit = partial(pool.submit, _run_in_process)
        yield Workers(submit, window=count + 1, room=_room_within(memory))
    finally:
        pool.shutdown(kill_workers=True)


def _set_up_process(parent: int, share: int, budget: Budget) -> None:
    """Make a worker keep to its share of memory, leave Ctrl-C to its parent, and end with it."""
    global _holdings_of_process
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    keep_to_share(share - psutil.Process().memory_info().rss)
    Thread(target=_end_with, args=[parent], daemon=True).start()
    _holdings_of_process = Holdings(budget)


def _end_with(parent: int) -> None:
    """Wait until the process `parent` is gone, and then end this one."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_PARENT_CHECK_SECONDS)
    os._exit(2)


def _run_in_process(function: Callable[..., T], *arguments: object) -> T:
    return function(_holdings_of_process, *arguments)


# A dask cluster


@dataclass
class _Call:
    """What one dask worker keeps for one `started` block.

    A job takes holdings out while it runs, so no two threads ever use the same decoder.
    """

    idle_holdings: list[Holdings] = field(default_factory=list)
    last_job: float = field(default_factory=time.monotonic)  # when one last started or ended


@contextmanager
def _on_cluster(budget: Budget) -> Iterator[Workers]:
    client: Any = budget.client
    call_name = uuid.uuid4().hex
    n_threads = max(sum(client.nthreads().values()), 1)
    room = _room_within(budget.usable_bytes())
    try:
        with cluster_executor(client) as executor:
            local_budget = replace(budget, client=None)
            submit = partial(executor.submit, _run_on_cluster, call_name, local_budget)
            yield Workers(submit, window=2 * n_threads, room=room, client=client)
    finally:
        if client.status == "running":
            with suppress(OSError):  # the cluster may just have been lost
                client.run(_release_call, call_name, on_error="ignore")


def _run_on_cluster(
    call_name: str, budget: Budget, function: Callable[..., T], *arguments: object
) -> T:
    from distributed import get_worker

    calls = calls_on(get_worker())
    call = calls.setdefault(call_name, _Call())
    call.last_job = time.monotonic()
    _drop_abandoned(calls)
    try:
        holdings = call.idle_holdings.pop()
    except IndexError:
        holdings = Holdings(budget)
    try:
        return function(holdings, *arguments)
    finally:
        call.last_job = time.monotonic()
        call.idle_holdings.append(holdings)


def calls_on(dask_worker: Any) -> dict[str, _Call]:
    """What a dask worker keeps for each call that is using it, by the call's name."""
    return vars(dask_worker).setdefault(_CALLS, {})


def _drop_abandoned(calls: dict[str, _Call]) -> None:
    """Drop the holdings of calls that were killed, and so could not release them."""
    for name, call in calls.copy().items():
        if time.monotonic() - call.last_job > _ABANDONED_SECONDS:
            calls.pop(name, None)


def _release_call(call_name: str, dask_worker: Any) -> None:
    calls_on(dask_worker).pop(call_name, None)
