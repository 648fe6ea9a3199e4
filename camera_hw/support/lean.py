"""Kernels that allocate nothing. They skip numba's reference counts, and are quick to compile and to load."""

import inspect
from contextlib import suppress
from functools import cache
from typing import Any, cast

from numba import types
from numba.core import codegen, compiler, registry
from numba.extending import lower_builtin, type_callable

from camera_hw.support.jit import F, kernel


def entry(function: F) -> F:
    """A kernel that Python calls. It may be made from a lean one."""
    dispatcher: Any = kernel(_nrt=False, no_cfunc_wrapper=True)(function)
    # Before it looks in its cache, numba imports all that it could compile, and SciPy. These kernels need
    # none of that to run, and compiling imports it anyway.
    with suppress(AttributeError):
        dispatcher._cache.load_overload = dispatcher._cache._load_overload
    return cast(F, dispatcher)


def lean(function: F, *, inline: bool = False) -> F:
    """A kernel that only other kernels call. It becomes machine code as a part of its callers alone.

    numba would compile it anew for each constant argument and each width of integer, which doubles the
    first run's wait. Here every integer argument is widened to int64.
    """

    @cache
    def compiled(arguments: tuple[Any, ...]) -> Any:
        flags: Any = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
        typing, target = registry.cpu_target.typing_context, registry.cpu_target.target_context
        part = _Part(target.codegen(), function.__qualname__)
        return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library=part)

    def signature(*arguments: Any) -> Any:
        widened = tuple(types.int64 if isinstance(kind, types.Integer) else kind for kind in arguments)
        return compiled(widened).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    signature.pysig = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda context: signature)
    lower_builtin(function, types.VarArg(types.Any))(call)
    return function


def inlined(function: F) -> F:
    """A lean kernel that is copied into each caller, where its constant arguments fold away."""
    return lean(function, inline=True)


class _Part(codegen.JITCodeLibrary):
    """Code for linking only. numba would optimise and assemble it again at each level of its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
