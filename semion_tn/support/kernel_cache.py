"""The disk cache of compiled kernels. It is never stale, and no fault in it stops a run.

A saved kernel holds a copy of all the code and constants that it uses. numba's own cache checks
only the kernel's file, so it would go on using a copy of another file that has since changed. Our
cache is numba's with a wider *stamp*: a hash of the file and of all that the file imports.

Setting that stamp takes private attributes of numba. If a later numba lacks them, nothing is
cached, since its own cache could be stale.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

try:
    from numba.core.caching import FunctionCache
except ImportError:
    FunctionCache = object  # then no `_KernelCache` can be made, and `attach_cache` says so

_PACKAGE = Path(__file__).parents[1]
# A statement `from semion_tn.a.b import c, d`. The groups are ".a.b" and "c, d".
_IMPORT = re.compile(r"^from semion_tn([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_NOTED = "SEMION_TN_UNCACHED"  # in the environment, so that worker processes do not repeat the note

_NOWHERE_TO_WRITE = "Set NUMBA_CACHE_DIR to a writable folder to keep them."
_UNKNOWN_NUMBA = "This numba has another kind of cache: upgrade semion-tn, or use an earlier numba."


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's cache of one kernel, with our stamp, and with no error for a damaged file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = source_stamp(Path(function.__code__.co_filename))
        _overwrite(self._cache_file, "_source_stamp", stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The saved kernel for these types of arguments, or None if it must be compiled."""
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged or outdated file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save a kernel that has just been compiled, or say that it cannot be saved."""
        try:
            super().save_overload(signature, compiled)
        except Exception:  # a full disk, or a damaged index that could not be replaced
            note_uncached()


def attach_cache(kernel: Any, function: Callable[..., Any]) -> None:
    """Give numba's kernel for `function` our cache. If that fails, leave it none, and say why."""
    try:
        _overwrite(kernel, "_cache", _KernelCache(function))
    except (RuntimeError, OSError):
        note_uncached()
    except (AttributeError, TypeError):
        note_uncached(_UNKNOWN_NUMBA)


def _overwrite(target: Any, attribute: str, value: Any) -> None:
    """Set a private attribute of numba's. It must exist, or else numba would never read it."""
    if not hasattr(target, attribute):
        raise AttributeError(f"{type(target).__name__} has no attribute {attribute}")
    setattr(target, attribute, value)


def is_cached() -> bool:
    """Whether kernels are being saved, as far as is known."""
    return _NOTED not in os.environ


def note_uncached(remedy: str = _NOWHERE_TO_WRITE) -> None:
    """Say once that every run will compile, and how to avoid that."""
    if not is_cached():
        return
    os.environ[_NOTED] = "1"
    problem = "compiled kernels cannot be saved, so every run compiles them again."
    print(f"note: {problem} {remedy}", file=sys.stderr)


# The three memos below hold one entry for each file of the package. They spare every kernel from
# reading the same files again, and they keep a stamp true to the code that was imported.


@cache
def source_stamp(file: Path) -> str:
    """A hash of a file and of every file of the package that it imports, directly or not."""
    files = [file]
    for reached in files:  # the list grows as it is read
        for imported in _imports(reached):
            if imported not in files:
                files.append(imported)
    text = "".join(_source(reached) for reached in files)
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def _source(file: Path) -> str:
    """The text of a file."""
    return file.read_text("utf-8")


@cache
def _imports(file: Path) -> list[Path]:
    """The package's files that a file imports. `from semion_tn.a import b` is a.py or a/b.py."""
    candidates = []
    for module, names in _IMPORT.findall(_source(file)):
        path = _PACKAGE.joinpath(*module.split("."))
        candidates.append(path.with_suffix(".py"))
        for name in re.findall(r"\w+", names):
            candidates.append(path / f"{name}.py")
    return [candidate for candidate in candidates if candidate.is_file()]
