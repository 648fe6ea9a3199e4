"""Progress on long work. The library announces tasks; the command line decides how to draw them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Advance = Callable[[float], None]
Reporter = Callable[[str, float | None], AbstractContextManager[Advance]]

_reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


def task(label: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """Announce a piece of work. Call the value of the `with` block with each amount done."""
    reporter = _reporter.get()
    return reporter(label, total) if reporter else nullcontext(lambda amount: None)


def each(items: Sequence[T], label: str) -> Iterator[T]:
    """The items, as one piece of work if there are several."""
    with task(label, len(items)) if len(items) > 1 else nullcontext(lambda amount: None) as advance:
        for item in items:
            yield item
            advance(1)


@contextmanager
def reporting(reporter: Reporter | None) -> Iterator[None]:
    """Send the tasks announced inside this block to `reporter`, or hide them with None."""
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)
