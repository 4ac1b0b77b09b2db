"""Compilation with numba, cached on disk, and the bit tricks that compiled code shares."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic
from numpy.typing import NDArray

from semion_tn.support.kernel_cache import is_cached, kernel_cache

F = TypeVar("F", bound=Callable[..., Any])


class _CompileNote(event.Listener):  # type: ignore[misc]
    """Says once why nothing seems to happen, when one of our kernels is not in the cache."""

    said = False

    def on_start(self, compilation: Any) -> None:
        # This hears every function that anyone compiles. One made by `exec` has no module.
        module = getattr(compilation.data.get("dispatcher"), "__module__", None)
        ours = str(module).startswith("semion_tn.")
        if ours and is_cached() and not self.said:
            self.said = True
            print("Compiling kernels. Later runs load them from the cache.", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNote())


def _compiled(function: F, **options: object) -> F:
    kernel = numba.njit(nogil=True, **options)(function)
    kernel._cache = kernel_cache(function)
    return cast("F", kernel)


def jit(function: F) -> F:
    """Compile on first use. The result releases the GIL."""
    return _compiled(function)


def jit_fused(function: F) -> F:
    """`jit`, with leave to fuse a multiplication and an addition into one instruction."""
    return _compiled(function, fastmath={"contract"})


def jit_inline(function: F) -> F:
    """`jit` for a small function in a hot loop, which is copied into its callers."""
    return _compiled(function, inline="always")


@intrinsic  # type: ignore[untyped-decorator]
def _ctpop(context: Any, word: Any) -> Any:
    return numba.int64(word), lambda context, builder, signature, words: builder.ctpop(words[0])


@jit
def popcount(word: int) -> int:
    """The number of ones in a 64-bit word."""
    return int(_ctpop(word))


@jit
def walsh_in_place(values: NDArray[Any]) -> None:
    """`gf2.walsh` on a vector, without a copy."""
    step = 1
    while step < len(values):
        for start in range(0, len(values), 2 * step):
            low, high = values[start : start + step], values[start + step : start + 2 * step]
            for i in range(step):
                low[i], high[i] = low[i] + high[i], low[i] - high[i]
        step *= 2
