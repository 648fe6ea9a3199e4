"""Run independent solves on several cores, without making Ctrl-C wait for them."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

from camera_hw.progress import Advance

T = TypeVar("T")


def run_all(jobs: Sequence[Callable[[Advance], T]], threads: int, advance: Advance) -> list[T]:
    """Each job reports its progress often, and that report is where an abandoned job stops."""
    if threads == 1:
        return [job(advance) for job in jobs]
    abandoned, lock = threading.Event(), threading.Lock()

    def report(amount: float) -> None:
        if abandoned.is_set():
            raise CancelledError
        with lock:
            advance(amount)

    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(lambda job: job(report), jobs))
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
