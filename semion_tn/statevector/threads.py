"""How the compiled kernels share the processor's cores, with each other and with BLAS.

A kernel takes a list of the blocks of a vector to work on, and releases the GIL. So Python's own
threads can run it, each on a share of the list. `NUMBA_NUM_THREADS` sets how many there are.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

import numba
import numpy as np

from semion_tn.support.arrays import Ints

_THREADED_FROM = 256  # blocks; with fewer, waking the threads costs more than it saves

T = TypeVar("T")


def in_threads(kernel: Callable[..., T], blocks: Ints, *arguments: object) -> list[T]:
    """Call `kernel(share, *arguments)` on consecutive shares of `blocks`, one in each thread.

    Returns:
        What the kernel returned for each share, in the order of the blocks.
    """
    n_threads = numba.config.NUMBA_NUM_THREADS
    if len(blocks) < _THREADED_FROM or n_threads == 1:
        return [kernel(blocks, *arguments)]
    first_share, *other_shares = np.array_split(blocks, n_threads)
    pool = _thread_pool(os.getpid())
    running = [pool.submit(kernel, share, *arguments) for share in other_shares]
    first_result = kernel(first_share, *arguments)
    return [first_result, *(future.result() for future in running)]


# The pool belongs to the process, and holds no data. Its threads stay, because a new thread starts
# on its parent's core and would compete with it.
@cache
def _thread_pool(process_id: int) -> ThreadPoolExecutor:
    """The threads that help the calling one. A forked process inherits none, so it gets a pool."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS - 1)


def blas_on_one_thread() -> AbstractContextManager[object]:
    """A context in which BLAS uses one thread.

    Between their calls, the threads of BLAS would spin on the cores that our kernels need.
    """
    return _blas_controller().limit(limits=1, user_api="blas")


# The loaded libraries belong to the process, and searching for them takes milliseconds.
@cache
def _blas_controller() -> Any:
    """threadpoolctl's handle on the BLAS libraries of NumPy and SciPy."""
    import scipy.linalg  # noqa: F401 (it brings a second BLAS, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
