"""The one way in which commands hand over a Result."""

from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

from camera_hw.cli.terminal import complain, emit
from camera_hw.errors import printable
from camera_hw.support.files import write_atomic

if TYPE_CHECKING:
    from camera_hw.decoding.result import Result

COMMAND: ContextVar[tuple[str, ...]] = ContextVar("command", default=())  # as typed, for the report


def show_result(
    result: "Result",
    *,
    as_json: bool,
    output: Path | None = None,
    report: Path | None = None,
    csv: Path | None = None,
    **extra: Any,
) -> None:
    """Save the whole result to `output`, if given, and print it. `extra` joins the JSON's fields."""
    from camera_hw.decoding.summary import summary

    if output:
        result.save(output)
    emit(document_of(result) | extra, summary(result), as_json=as_json)
    write_table(result, csv)
    write_report(result, report)


def document_of(result: "Result") -> dict[str, Any]:
    """The program and layout would bury the answer, so only the saved file holds them."""
    document = result.model_dump(mode="json", exclude={"program", "bare", "layout", "predicted", "runs"})
    if result.predicted:
        document["predicted"] = document_of(result.predicted)
    if result.runs:
        document |= {"table": result.table(), "runs": list(map(document_of, result.runs))}
    return document


def write_table(result: "Result", path: Path | None) -> None:
    if path:
        from camera_hw.report.table import as_csv

        write_atomic(path, as_csv(result))
        complain(f"Wrote the table to {printable(path)}.")


def write_report(result: "Result", path: Path | None) -> None:
    """Call it after printing the answer, which then neither waits for the pictures nor fails with them."""
    if path:
        from camera_hw.report.page import save_report

        save_report(result, path, command=COMMAND.get())
        complain(f"Wrote the report to {printable(path)}.")
