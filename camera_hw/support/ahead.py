"""numba compiles on one core. On a first run, a second process fills its cache with what is needed next.

A job is "module:function", and compiles some kernels. Nothing depends on it: if it fails or is never
started, they are compiled where they are first called.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from camera_hw.support.workers import usable_cores

_PATIENCE = 60  # seconds
_WORKER = "import gc, pkgutil, sys; gc.disable(); [pkgutil.resolve_name(job)() for job in sys.argv[1:]]"

_later: ContextVar[tuple[str, ...]] = ContextVar("later", default=())


def is_kept(kernel: Any) -> bool:
    """Whether a kernel has a cache on disk, through which another process could hand it over."""
    return bool(getattr(getattr(kernel, "stats", None), "cache_path", None))


@contextmanager
def needed_later(*jobs: str) -> Iterator[None]:
    """If this block starts a second process, that does these jobs too."""
    token = _later.set(jobs)
    try:
        yield
    finally:
        _later.reset(token)


@contextmanager
def compiling_ahead(*jobs: str) -> Iterator[None]:
    """Do the jobs on another core while this block runs, and wait for them. An error or Ctrl-C ends them."""
    process = _started(*jobs, *_later.get()) if jobs and usable_cores() > 1 else None
    try:
        yield
        if process:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_PATIENCE)
    finally:
        if process:
            process.kill()
            process.wait()


def _started(*jobs: str) -> subprocess.Popen[bytes] | None:
    if not sys.executable or getattr(sys, "frozen", False):  # then it is not Python
        return None
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    command, nowhere = [sys.executable, "-P", "-c", _WORKER, *jobs], subprocess.DEVNULL
    try:
        return subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=environment)
    except OSError:
        return None
