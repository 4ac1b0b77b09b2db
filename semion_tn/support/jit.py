"""Compilation with numba, and the bit tricks that compiled code shares.

A *kernel* is a function that numba compiles. Choose its decorator by who calls it:

    jit          Python does. It is compiled on first use, and saved to disk.
    jit_inner    other kernels do. It is optimised and saved as a part of them, which is quicker.
    jit_lean     as `jit_inner`, and it only reads and writes arrays that it is given.
    jit_inline   a hot loop does, whose options, such as those of `jit_fused`, it should share.

The first run pays for every line that is compiled. Plain loops cost least. Assigning an array to a
slice, `np.where`, `np.append`, sets and sorts each bring in seconds of numba's own code.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic
from numpy.typing import NDArray

from semion_tn.support.compile_progress import listen_to_numba
from semion_tn.support.inner_kernels import InnerKernel, can_link
from semion_tn.support.kernel_cache import attach_cache

F = TypeVar("F", bound=Callable[..., Any])

listen_to_numba()


def jit(function: F) -> F:
    """Compile a function on first use, and keep it on disk. The kernel releases the GIL."""
    return _kernel(function)


def jit_fused(function: F) -> F:
    """`jit`, with leave to fuse a multiplication and an addition into one instruction."""
    return _kernel(function, fastmath={"contract"})


def jit_inline(function: F) -> F:
    """`jit` for a small function in a hot loop, whose text is copied into its callers."""
    return _kernel(function, inline="always")


def jit_inner(function: F) -> F:
    """`jit` for a function that kernels call: it is compiled as a part of them.

    Its parameters can have no defaults. Python can still call it, which compiles it on its own.
    """
    return _inner_kernel(function, allocates=True)


def jit_lean(function: F) -> F:
    """`jit_inner` for a function that needs no count of references, and so is quicker.

    It must create no array, touch no list, and return only numbers. So must all that it calls.
    """
    return _inner_kernel(function, allocates=False)


def _kernel(function: F, **options: object) -> F:
    """numba's kernel for a function, with our cache."""
    kernel = numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    attach_cache(kernel, function)
    return cast("F", kernel)


def _inner_kernel(function: F, *, allocates: bool) -> F:
    """An `InnerKernel`, or an ordinary kernel if the installed numba cannot link one."""
    standalone = _kernel(function)
    if not can_link():
        return standalone
    return cast("F", InnerKernel(function, standalone, allocates=allocates))


@intrinsic  # type: ignore[untyped-decorator]
def _count_ones(typing_context: Any, word: Any) -> Any:
    """LLVM's instruction `ctpop`: its signature, and the function that writes it into a kernel."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(word), emit


@jit
def popcount(word: int) -> int:
    """The number of ones in a 64-bit word."""
    return int(_count_ones(word))


@jit
def walsh_in_place(values: NDArray[Any]) -> None:
    """Replace a vector v of 2^n entries by its Walsh transform, Σ_j (−1)^(i·j) v[j].

    Each pass transforms one bit of the index. It is `gf2.walsh`, without a copy.
    """
    bit = 1
    while bit < len(values):
        for start in range(0, len(values), 2 * bit):
            with_zero = values[start : start + bit]
            with_one = values[start + bit : start + 2 * bit]
            for i in range(bit):
                total = with_zero[i] + with_one[i]
                difference = with_zero[i] - with_one[i]
                with_zero[i] = total
                with_one[i] = difference
        bit *= 2
