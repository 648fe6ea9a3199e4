"""The one way in which commands hand over a Result."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from camera_hw.cli.terminal import emit

if TYPE_CHECKING:
    from camera_hw.decoding.result import Result


def show_result(result: "Result", *, as_json: bool, output: Path | None = None, **extra: Any) -> None:
    """Save the whole result to `output`, if given, and print it. `extra` joins the JSON's fields."""
    from camera_hw.decoding.summary import summary

    if output:
        result.save(output)
    # The program and layout would bury the answer, so only the saved file holds them.
    document = result.model_dump(mode="json", exclude={"program", "layout"})
    emit(document | extra, summary(result), as_json=as_json)
