"""Worker processes for the realisations, since TeNPy holds the GIL."""

import multiprocessing
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from typing import Any

from camera_hw.errors import RunError

_IDLE = 60  # seconds after which a worker leaves, should its parent have been killed


def inside_a_worker() -> bool:
    """Whether somebody is already spreading work over the cores, as `tune` does."""
    in_thread = threading.current_thread() is not threading.main_thread()
    return in_thread or multiprocessing.current_process().name != "MainProcess"


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """loky's need no `__main__` guard. They leave Ctrl-C to the parent, which ends them."""
    from loky import ProcessPoolExecutor

    class Pool(ProcessPoolExecutor):
        def submit(self, *job: Any, **options: Any) -> Any:
            future = super().submit(*job, **options)
            # Killing the workers ends every job anyway, and loky trips over one that was cancelled first.
            future.cancel = lambda: False
            return future

    ignore = signal.SIGINT, signal.SIG_IGN
    pool = Pool(count, timeout=_IDLE, initializer=signal.signal, initargs=ignore)
    try:
        yield pool
    except BrokenExecutor as error:
        raise RunError(
            "A worker process of the mps backend died, perhaps for lack of memory. Lower --bond-dimension."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)
