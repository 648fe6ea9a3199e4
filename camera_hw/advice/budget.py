"""How much `advise` may still do."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from time import monotonic

from camera_hw.errors import InputError
from camera_hw.support import progress

_PLANNED = 0.75  # of the time limit, on one core


class Budget:
    """Work is counted and not timed, so that a seed gives the same advice on any machine that keeps up.

    The clock only cuts the plan short, and `cut_short` says whether it did.
    """

    def __init__(self, time_limit: float) -> None:
        self.planned, self.spent, self.cut_short = _PLANNED * time_limit, 0.0, False
        self._limit, self._start = time_limit, monotonic()

    @property
    def seconds_left(self) -> float:
        return max(0, self._limit - (monotonic() - self._start))

    def allows(self, work: float, share: float = 1) -> bool:
        """Whether so many seconds more stay within this share of the plan, and of the time."""
        return self.spent + work <= share * self.planned and self.has_time(work, share)

    def has_time(self, work: float, share: float = 1) -> bool:
        enough = self.seconds_left - work > (1 - share) * self._limit
        self.cut_short |= not enough
        return enough

    def watching(self, grace: float) -> AbstractContextManager[None]:
        """Stop work where it reports progress, once the time is up and it has had `grace` seconds."""
        outside = copy_context()

        @contextmanager
        def watched(label: str, total: float | None) -> Iterator[progress.Advance]:
            start = monotonic()

            def check(amount: float) -> None:
                advance(amount)
                if not self.seconds_left and monotonic() - start >= grace:
                    self.cut_short = True
                    raise InputError("The time ran out before a layout was found. Raise --time-limit.")

            with outside.run(progress.task, label, total) as advance:
                yield check

        return progress.reporting(watched)
