"""Progress on long work. The library announces tasks; the command line decides how to draw them."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[float], None]
Reporter = Callable[[str, float | None], AbstractContextManager[Advance]]

_reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


def task(label: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """Announce a piece of work. Call the value of the `with` block with each amount done."""
    reporter = _reporter.get()
    return reporter(label, total) if reporter else nullcontext(lambda amount: None)


@contextmanager
def reporting(reporter: Reporter | None) -> Iterator[None]:
    """Send the tasks announced inside this block to `reporter`, or hide them with None."""
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)
