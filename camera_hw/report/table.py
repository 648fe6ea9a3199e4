"""A study's table as CSV."""

import csv
import io

from camera_hw.decoding.result import Result
from camera_hw.errors import printable


def as_csv(result: Result) -> str:
    rows, text = result.table(), io.StringIO()
    csv.writer(text).writerows([map(_cell, rows[0]), *(map(_cell, row.values()) for row in rows)])
    return text.getvalue()


def _cell(value: object) -> object:
    """A spreadsheet would take some names for formulas."""
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)
