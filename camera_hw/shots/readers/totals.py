"""The row that closes a table with its total. It holds no shots, and shows whether any were lost."""

import re
from collections.abc import Sequence

from camera_hw.errors import InputError, printable
from camera_hw.shots.readers.cells import whole_number

_LABEL = re.compile(r"\W*+(?:[0-9]++\W++)?(?:grand\W)?(?:totals?|sum|all)(?![a-z])", re.IGNORECASE)
_THOUSANDS = re.compile(r"(?<![0-9])[0-9]{1,3}(?:[,.'\s][0-9]{3}){1,2}(?![0-9])")


def ends_in_total(rows: Sequence[str]) -> bool:
    """Of a table's last two rows. A word that both hold is only a label."""
    return [bool(_LABEL.match(row)) for row in rows] == [False, True]


def check_total(row: str, shots: int, name: str) -> None:
    """The row may also add up other columns, or hold a formula and no number."""
    stated = {whole_number(cell) for cell in re.split(r"""[\s,;:|="'*]+""", row)} - {None}
    stated |= {int(re.sub(r"\D", "", number)) for number in _THOUSANDS.findall(row)}
    if stated and shots not in stated:
        raise InputError(
            f"{name} ends in the total {printable(repr(row.strip()), 60)}, but the rows above it count "
            f"{shots:,} shots. Look for a row that is missing or doubled, or delete the total."
        )
