"""Parallel work on all cores, or on the caller's executor, that stops cleanly on Ctrl-C."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from threading import Event
from typing import TypeVar

T = TypeVar("T")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def workers(
    executor: Executor | None, stop: Event | None = None, threads: int | None = None
) -> Iterator[Executor]:
    """The caller's executor, left open, or threads, by default one per core. `stop` is set at the end."""
    if executor:
        yield executor
        return
    pool = ThreadPoolExecutor(threads or usable_cores())
    try:
        yield pool
    finally:
        if stop:
            stop.set()
        pool.shutdown(cancel_futures=True)


def gather(futures: Sequence[Future[T]], arrived: Callable[[T], None]) -> list[T]:
    """The results in order, each shown to `arrived` as it comes. A failure or Ctrl-C cancels what is left."""
    try:
        for future in as_completed(futures):
            arrived(future.result())
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return [future.result() for future in futures]
