"""Standard output carries the answer and nothing else. Progress, warnings and errors go to standard error."""

import io
import json
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from camera_hw.errors import CameraWarning, printable
from camera_hw.support.progress import Advance, reporting


def emit(document: Mapping[str, Any], text: str, *, as_json: bool) -> None:
    """Print a command's answer, once: `document` under --json, and otherwise `text`."""
    print(json.dumps(document, allow_nan=False) if as_json else _plain(text), flush=True)


def complain(text: str) -> None:
    """Say something on standard error."""
    if sys.stderr:  # None if it was closed, which `print` would take to mean standard output
        print(_plain(text), file=sys.stderr, flush=True)


def _plain(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


@contextmanager
def talking() -> Iterator[None]:
    """Show the library's warnings and progress while a command runs."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # µ and Ω on a terminal that lacks them
    said: set[str] = set()

    def say_once(text: str) -> None:
        if text not in said:
            said.add(text)
            complain(text)

    @contextmanager
    def announce(label: str, total: float | None) -> Iterator[Advance]:
        say_once(f"{label}...")
        yield lambda amount: None

    watched = sys.stderr and sys.stderr.isatty()
    with warnings.catch_warnings(), reporting(_Bars().task if watched else announce):
        warnings.simplefilter("always", CameraWarning)
        warnings.showwarning = lambda message, *_, **__: say_once(f"Warning: {message}")
        yield


class _Bars:
    """A bar for each running task, gone when the last one ends."""

    def __init__(self) -> None:
        self._bars: Any = None

    @contextmanager
    def task(self, label: str, total: float | None) -> Iterator[Advance]:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        if self._bars is None:
            columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
            self._bars = Progress(
                *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._bars.start()
        bars = self._bars
        bar = bars.add_task(printable(label), total=total)
        try:
            yield lambda amount: bars.advance(bar, amount)
        finally:
            bars.remove_task(bar)
            if not bars.tasks:
                bars.stop()
                self._bars = None
