"""The one way in which commands hand over a Result."""

from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

from camera_hw.cli.terminal import complain, emit
from camera_hw.errors import printable

if TYPE_CHECKING:
    from camera_hw.decoding.result import Result

COMMAND: ContextVar[tuple[str, ...]] = ContextVar("command", default=())  # as typed, for the report


def show_result(
    result: "Result", *, as_json: bool, output: Path | None = None, report: Path | None = None, **extra: Any
) -> None:
    """Save the whole result to `output`, if given, and print it. `extra` joins the JSON's fields."""
    from camera_hw.decoding.summary import summary

    if output:
        result.save(output)
    # The program and layout would bury the answer, so only the saved file holds them.
    document = result.model_dump(mode="json", exclude={"program", "bare", "layout"})
    emit(document | extra, summary(result), as_json=as_json)
    write_report(result, report)


def write_report(result: "Result", path: Path | None) -> None:
    """Call it after printing the answer, which then neither waits for the pictures nor fails with them."""
    if path:
        from camera_hw.report.page import save_report

        save_report(result, path, command=COMMAND.get())
        complain(f"Wrote the report to {printable(path)}.")
