"""One way to compile hot loops: cached on disk, and free of the GIL so that threads use every core."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[F], F]:
    """`numba.njit` with this project's defaults."""

    def compiled(function: F) -> F:
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            dispatcher = numba.njit(cache=True, **settings)(function)
        except RuntimeError:
            # Neither the install nor the user's cache folder is writable: compile on every start.
            return cast(F, numba.njit(**settings)(function))
        # numba watches only a kernel's own file, and would keep stale copies of the kernels that it calls.
        with suppress(AttributeError, IndexError):
            dispatcher._cache._cache_file._source_stamp = _kernel_sources(function.__module__.split(".")[1])
        return cast(F, dispatcher)

    return compiled


@cache
def _kernel_sources(stage: str) -> str:
    """A digest of one stage of the pipeline. Kernels also bake in constants from files that hold none."""
    files = sorted((Path(__file__).parents[1] / stage).rglob("*.py"))
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def is_cold(function: Any) -> bool:
    """Whether the next call of a kernel will have to compile it, which is worth telling the user."""
    if getattr(function, "signatures", True):
        return False
    try:
        return not function._cache._cache_file._load_index()
    except (AttributeError, OSError):
        return True
