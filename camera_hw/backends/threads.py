"""Run independent solves on several cores, without making Ctrl-C wait for them."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import TypeVar

from camera_hw.support.progress import Advance
from camera_hw.support.workers import workers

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

    with workers(None, abandoned, threads) as pool:
        return list(pool.map(lambda job: job(report), jobs))
