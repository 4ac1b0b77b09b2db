"""Inner kernels, which are optimised once, as a part of the kernel that Python calls.

numba optimises each function and turns it into machine code, together with a copy of everything
that the function calls. So a kernel that lies five calls deep is compiled six times over. Here an
inner kernel is only *translated* into LLVM's code, which is then linked into its caller::

    numba's way                            this module's way
    c           ─▶ optimise c              c ─▶ LLVM code ─┐
    b calls c   ─▶ optimise b, c           b ─▶ LLVM code ─┤
    a calls b   ─▶ optimise a, b, c        a ─▶ LLVM code ─┴─▶ optimise a, b, c

That takes some private parts of numba. If a later numba lacks any of them, `can_link` is False,
and inner kernels are compiled in numba's way: more slowly, with the same results.
"""

import inspect
from collections.abc import Callable
from importlib import import_module
from operator import attrgetter
from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable

from semion_tn.support.compile_progress import report_progress

# All that this module uses beyond numba's documented interface: a module, and a name in it.
_PRIVATE_PARTS = (
    ("numba.core.base", "BaseContext.add_linking_libs"),
    ("numba.core.base", "BaseContext.call_internal"),
    ("numba.core.codegen", "JITCodeLibrary._finalize_final_module"),
    ("numba.core.codegen", "JITCodeLibrary._optimize_final_module"),
    ("numba.core.codegen", "JITCodeLibrary._optimize_functions"),
    ("numba.core.compiler", "Flags.no_compile"),
    ("numba.core.compiler", "Flags.nrt"),
    ("numba.core.compiler", "compile_internal"),
    ("numba.core.registry", "CPUTarget.options.parse_as_flags"),
    ("numba.core.registry", "CPUTarget.target_context"),
    ("numba.core.registry", "CPUTarget.typing_context"),
    ("numba.core.registry", "cpu_target"),
)


def can_link() -> bool:
    """Whether the installed numba has every private part that an `InnerKernel` needs."""
    try:
        for module, name in _PRIVATE_PARTS:
            attrgetter(name)(import_module(module))
    except (ImportError, AttributeError):
        return False
    return True


class InnerKernel:
    """A function that kernels link into themselves, and that Python can call too.

    Attributes:
        py_func: the function as it was written. numba's own kernels use the same name.
    """

    def __init__(
        self, function: Callable[..., Any], standalone: Callable[..., Any], *, allocates: bool
    ) -> None:
        """Teach numba to call `function`.

        Args:
            standalone: the same function as an ordinary kernel, which serves calls from Python.
            allocates: if False, the kernel does not count references to its arrays.
        """
        self.py_func = function
        self.__doc__ = function.__doc__
        self.__name__ = function.__name__
        self._standalone = standalone
        self._allocates = allocates
        self._translations: dict[tuple[Any, ...], Any] = {}  # by the types of the arguments
        type_callable(self)(self._typer)
        lower_builtin(self, types.VarArg(types.Any))(self._emit_call)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._standalone(*arguments, **keywords)

    @property
    def signatures(self) -> list[tuple[Any, ...]]:
        """The types of the arguments for which the function has been translated so far."""
        return list(self._translations)

    def _typer(self, context: Any) -> Callable[..., Any]:
        """The function that numba asks for the types of a call's arguments and of its result."""
        parameters = inspect.signature(self.py_func)

        def signature_of_call(*arguments: Any, **keywords: Any) -> Any:
            in_order = parameters.bind(*arguments, **keywords).args
            # numba gives the constant 0 a type of its own, which would need its own translation.
            plain_types = tuple(types.unliteral(argument) for argument in in_order)
            return self._translated(plain_types).signature

        vars(signature_of_call)["pysig"] = parameters  # numba sorts keyword arguments by this
        return signature_of_call

    def _emit_call(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        """Write a call of the function into a caller's LLVM code."""
        translation = self._translated(tuple(signature.args))
        context.add_linking_libs([translation.library])
        return context.call_internal(builder, translation.fndesc, signature, arguments)

    def _translated(self, argument_types: tuple[Any, ...]) -> Any:
        """numba's record of the function's LLVM code, which is made on first use."""
        if argument_types not in self._translations:
            translation = _translate(self.py_func, argument_types, allocates=self._allocates)
            self._translations[argument_types] = translation
            report_progress()
        return self._translations[argument_types]


def _translate(
    function: Callable[..., Any], argument_types: tuple[Any, ...], *, allocates: bool
) -> Any:
    """Turn a function into LLVM code, with no optimisation, machine code or wrapper for Python."""
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Flags, compile_internal
    from numba.core.registry import cpu_target

    class UnoptimisedLibrary(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = str(cpu_target.target_context.target_data)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    # Options that are left out would be inherited from whichever caller comes first.
    options = {
        "nopython": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "fastmath": False,
        "error_model": "python",
    }
    flags = cpu_target.options.parse_as_flags(Flags(), options)
    flags.no_compile = True
    flags.nrt = allocates  # numba's runtime, which allocates memory and counts references
    context = cpu_target.target_context
    return compile_internal(
        typingctx=cpu_target.typing_context,
        targetctx=context,
        library=UnoptimisedLibrary(context.codegen(), function.__qualname__),
        func=function,
        args=argument_types,
        return_type=None,
        flags=flags,
        locals={},
    )
