"""The disk cache of compiled kernels. It is never stale, and no fault in it stops a run."""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, NullCache

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from semion_tn([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_NOTED = "SEMION_TN_UNCACHED"  # in the environment, so that worker processes do not repeat the note


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, which holds a kernel together with the code and constants that it calls.

    numba stamps it with the kernel's own file alone. Our stamp covers all that the file imports.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = source_stamp(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged or outdated file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:  # a full disk, or a damaged index that could not be replaced
            note_uncached()


def kernel_cache(function: Callable[..., Any]) -> Any:
    """The cache for one kernel, or none if there is nowhere to write."""
    try:
        return _KernelCache(function)
    except (RuntimeError, OSError):
        note_uncached()
        return NullCache()


def is_cached() -> bool:
    """Whether kernels are being saved, as far as is known."""
    return _NOTED not in os.environ


def note_uncached() -> None:
    """Say once that every run will compile, and how to avoid that."""
    if is_cached():
        os.environ[_NOTED] = "1"
        print(
            "note: compiled kernels cannot be saved, so every run compiles them again. "
            "Set NUMBA_CACHE_DIR to a writable folder to keep them.",
            file=sys.stderr,
        )


@cache
def source_stamp(file: Path) -> str:
    """A hash of a file and of every file of the package that it imports, directly or not."""
    files = [file]
    for reached in files:
        files += [imported for imported in _imports(reached) if imported not in files]
    return hashlib.sha256("".join(map(_source, files)).encode()).hexdigest()


@cache
def _source(file: Path) -> str:
    return file.read_text("utf-8")


@cache
def _imports(file: Path) -> list[Path]:
    """Each `from semion_tn.a import b` names the file a.py, or a/b.py."""
    candidates = []
    for module, names in _IMPORT.findall(_source(file)):
        base = _PACKAGE.joinpath(*module.split("."))
        candidates += [base, *(base / name for name in re.findall(r"\w+", names))]
    files = (candidate.with_suffix(".py") for candidate in candidates)
    return list(dict.fromkeys(file for file in files if file.is_file()))
