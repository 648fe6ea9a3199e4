"""How the compiler's kernels are compiled. They allocate nothing, so they skip numba's reference counts."""

from typing import Any

from numba import types

from camera_hw.support.jit import F, kernel

# A kernel that Python calls.
entry = kernel(_nrt=False, no_cfunc_wrapper=True)


def lean(function: F) -> F:
    """A kernel that only other kernels call.

    numba would compile it anew for each constant argument and each width of integer, which doubles the
    first run's wait. Here every integer argument is widened to int64.
    """
    dispatcher: Any = kernel(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)(function)
    if specialise := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda arguments, keywords: specialise(
            tuple(types.int64 if isinstance(kind, types.Integer) else kind for kind in arguments), keywords
        )
    return dispatcher
