"""Progress on standard error, for work that turns out to be long."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import RLock, Timer
from typing import Any

from tqdm import tqdm

_QUIET_SECONDS = 2
_hidden = ContextVar("hidden", default=False)


class _Bar(tqdm):  # type: ignore[type-arg]
    """tqdm's bar, with a lock that belongs to this process alone."""

    _lock = RLock()  # tqdm's default is shared between processes, which can start a helper process


def progress(items: Iterable[Any] | None, what: str, *, total: int | None = None) -> "tqdm[Any]":
    """A bar with the time left, over `items` or advanced by `update`. Short work shows nothing."""
    return _Bar(
        items,
        desc=what,
        total=total,
        unit="",
        delay=_QUIET_SECONDS,
        mininterval=0.2 if sys.stderr.isatty() else 5,
        smoothing=0.05,
        leave=False,
        disable=_hidden.get(),
    )


@contextmanager
def quiet() -> Iterator[None]:
    """Show no bars inside work whose caller already shows one."""
    token = _hidden.set(True)
    try:
        yield
    finally:
        _hidden.reset(token)


def note(message: str) -> None:
    """Warn, unless this is inside `quiet` work, whose caller has done so."""
    if not _hidden.get():
        warnings.warn(message, stacklevel=4)


@contextmanager
def busy(what: str, *, after: float = _QUIET_SECONDS) -> Iterator[None]:
    """Say what is going on, if a step that has no measure of progress turns out to be long."""
    timer = Timer(after, print, [f"{what}."], {"file": sys.stderr})
    if not _hidden.get():
        timer.start()
    try:
        yield
    finally:
        timer.cancel()
