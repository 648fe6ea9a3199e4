"""One way to compile hot loops: cached on disk, and free of the GIL so that threads use every core."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[F], F]:
    """`numba.njit` with this project's defaults."""

    def compiled(function: F) -> F:
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(F, numba.njit(cache=True, **settings)(function))
        except RuntimeError:
            # Neither the install nor the user's cache folder is writable: compile on every start.
            return cast(F, numba.njit(**settings)(function))

    return compiled


def is_cold(function: Any) -> bool:
    """Whether the next call of a kernel will have to compile it, which is worth telling the user."""
    if getattr(function, "signatures", True):
        return False
    try:
        return not function._cache._cache_file._load_index()
    except (AttributeError, OSError):
        return True
