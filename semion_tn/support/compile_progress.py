"""Lines on standard error that say what is being compiled, and how far that has got.

    Compiling kernels. Later runs load them from the cache.
    Compiling sampling.shots.run_shots: 0 of 61 functions done
    Compiling sampling.shots.run_shots: 17 of 61 functions done

They are whole lines and not a bar, so that they suit a log, a notebook, and several workers that
share one terminal. A kernel that is loaded from the cache says nothing.
"""

import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from semion_tn.support.kernel_cache import is_cached

_PACKAGE = "semion_tn."
_SECONDS_BETWEEN_LINES = 5  # of processor time, so that a busy machine writes no more lines
_MANY_FUNCTIONS = 10  # a kernel with this many will take a while, and is announced at once


class _Progress:
    """The state of the report. numba compiles under one lock, so only one thread changes it."""

    def __init__(self) -> None:
        self.outermost: Any = None  # the kernel of ours whose compilation all others are part of
        self.parts: list[Any] = []  # the kernels that it calls, directly or not
        self.time_of_last_line: float | None = None

    def start(self, kernel: Any) -> None:
        """Note that numba has begun to compile a function, which may be anyone's."""
        if self.outermost is not None or not _is_ours(kernel):
            return
        self.outermost = kernel
        self.parts = _kernels_called_by(kernel.py_func)
        if self.time_of_last_line is None:
            self.time_of_last_line = time.process_time()
            if is_cached():
                _write_line("Compiling kernels. Later runs load them from the cache.")
        self.report(at_once=len(self.parts) >= _MANY_FUNCTIONS)

    def finish(self, kernel: Any) -> None:
        """Note that numba has compiled a function, or has failed to."""
        if kernel is self.outermost:
            self.outermost = None
        else:
            self.report()

    def report(self, *, at_once: bool = False) -> None:
        """Write how many functions are done, unless a line was written a moment ago."""
        if self.outermost is None or self.time_of_last_line is None:
            return
        now = time.process_time()
        if not at_once and now - self.time_of_last_line < _SECONDS_BETWEEN_LINES:
            return
        self.time_of_last_line = now
        module = self.outermost.__module__.removeprefix(_PACKAGE)
        name = f"{module}.{self.outermost.__name__}"
        n_done = sum(1 for part in self.parts if part.signatures)
        n_functions = len(self.parts) + 1
        _write_line(f"Compiling {name}: {n_done} of {n_functions} functions done")


_progress = _Progress()


def report_progress() -> None:
    """Say how far the compilation has got, if a line is due. It never raises."""
    with suppress(Exception):
        _progress.report()


def listen_to_numba() -> None:
    """Have numba tell this module of each compilation. A numba without events tells it nothing."""
    with suppress(ImportError, AttributeError, TypeError, ValueError):
        from numba.core import event

        # A listener hears every function that anyone compiles, so it must never raise.
        class Listener(event.Listener):  # type: ignore[misc]
            def on_start(self, compilation: Any) -> None:
                with suppress(Exception):
                    _progress.start(compilation.data["dispatcher"])

            def on_end(self, compilation: Any) -> None:
                with suppress(Exception):
                    _progress.finish(compilation.data["dispatcher"])

        event.register("numba:compile", Listener())


def _is_ours(kernel: Any) -> bool:
    """Whether a kernel is of this package. One that was made by `exec` has no module."""
    module = getattr(kernel, "__module__", None)
    return isinstance(module, str) and module.startswith(_PACKAGE)


def _kernels_called_by(function: Callable[..., Any]) -> list[Any]:
    """The kernels that a function names, and those that they name, and so on.

    Those that numba copies into their callers are left out, as they are never compiled alone.
    """
    kernels = []
    functions = [function]
    for caller in functions:  # the list grows as it is read
        for name in caller.__code__.co_names:
            kernel = caller.__globals__.get(name)
            callee = getattr(kernel, "py_func", None)
            if callee is None or callee in functions:
                continue
            functions.append(callee)
            if getattr(kernel, "targetoptions", {}).get("inline") != "always":
                kernels.append(kernel)
    return kernels


def _write_line(line: str) -> None:
    """Write to standard error. On a terminal it covers any bar, which is then drawn below it."""
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns
        line = "\r" + line.ljust(width - 1)
    print(line, file=sys.stderr, flush=True)
