"""A plain histogram of bit strings. Tools disagree on which bit is Rydberg, so the user must say."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from camera_hw.errors import InputError, printable
from camera_hw.program.bare import AnyProgram
from camera_hw.shots.model import Shots, carrying, filling_of

MAX_SHOTS = 10_000_000
MAX_BITS = 300_000_000

_STATE = re.compile(r"[01]+|[gre]+")  # Braket's get_counts() spells ground, Rydberg and empty
_COUNT = re.compile(r"\+?([0-9]{1,18})([.,]00?)?")  # "1.000" could be one or a thousand
_SCIENTIFIC = re.compile(r"[0-9]\.[0-9]{1,30}[eE]\+?[0-9]{1,2}")
_DATA = re.compile(r"[-+.,0-9]*[0-9][-+.,0-9]*|[01]\S*|[gre]{2,}")
_STATE_HEADER = re.compile(r"bit|state|string|outcome|config", re.IGNORECASE)
_COUNT_HEADER = re.compile(r"count|shots|freq|occur|^n$", re.IGNORECASE)


class Row(NamedTuple):
    where: str
    state: Any
    times: Any


def rows_of_pairs(pairs: Iterable[Any], name: str) -> Iterator[Row]:
    """From (bit string, count) pairs. A bit string alone is one shot."""
    for number, pair in enumerate(pairs, 1):
        state, count = pair if isinstance(pair, list | tuple) and len(pair) == 2 else (pair, 1)
        yield Row(f"{name}, entry {number}", state, count)


def rows_of_table(text: str, name: str) -> Iterator[Row]:
    """From lines of bit string and count, as scripts and spreadsheets save them."""
    lines = [
        (f"{name}, line {number}", line)
        for number, line in enumerate(text.rstrip("\x1a").split("\n"), 1)
        if line.strip(' \t,;|"') and not line.lstrip().startswith("#")
    ]
    delimiter = _delimiter([line for _, line in lines])
    header: list[str] = []
    started = False
    for where, line in lines:
        cells = _cells(line, delimiter, where)
        started = started or any(_DATA.fullmatch(cell) for cell in cells)
        if not started:
            header = cells
        elif (columns := _named_columns(header)) and max(columns) < len(cells) <= len(header):
            yield Row(where, cells[columns[0]], cells[columns[1]])
        elif len(cells) == (2 if delimiter else 1):
            yield Row(where, cells[0], cells[1] if cells[1:] else 1)
        else:
            raise InputError(
                f"{where}: expected a bit string and its count, but found {printable(line.strip(), 60)}. "
                "With more columns, name these two `bitstring` and `count` in a header."
            )


def _delimiter(lines: list[str]) -> str | None:
    """The mark that most lines hold. None for a single column, with one shot on each line."""
    bare = [re.sub(r'"[^"]*"', "x", line.strip()) for line in lines]
    found = {mark: sum(mark in line for line in bare) for mark in ";|,\t:"}
    found[" "] = sum(" " in line for line in bare) * (2 * max(found.values()) < len(lines))
    mark = max(found, key=found.__getitem__)
    return mark if 2 * found[mark] >= len(lines) else None


def _cells(line: str, delimiter: str | None, where: str) -> list[str]:
    try:
        cells = (
            next(csv.reader([line], delimiter=delimiter)) if delimiter and delimiter != " " else line.split()
        )
    except csv.Error as error:
        raise InputError(f"{where}: not a row of a table ({error}).") from None
    # ="0011" and '0011 are how people stop a spreadsheet from dropping the leading zeros.
    cells = [cell.strip().lstrip("=").strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _named_columns(header: list[str]) -> tuple[int, int] | None:
    counts = [k for k, cell in enumerate(header) if _COUNT_HEADER.search(cell)]
    states = [k for k, cell in enumerate(header) if _STATE_HEADER.search(cell) and k not in counts]
    return (states[0], counts[0]) if len(states) == len(counts) == 1 else None


def shots_from_histogram(
    rows: Iterable[Row], program: AnyProgram | None, rydberg_bit: int | None, name: str
) -> Shots:
    """Character k of a string is site k. Repeated strings add up."""
    counts = _counts(rows)
    if not counts.total():
        raise InputError(
            f"{name} holds no shots. Give camera_hw's shots, a Braket results.json, a saved Bloqade batch, "
            "or a histogram of bit strings."
        )
    first = next(iter(counts))
    if counts.total() > MAX_SHOTS or counts.total() * len(first) > MAX_BITS:
        raise InputError(
            f"{name} counts {counts.total():,} shots of {len(first)} sites. The limits are {MAX_SHOTS:,} "
            f"shots and {MAX_BITS:,} bits: decode it in parts."
        )
    filling = filling_of(program) if program else "1" * len(first)
    if len(first) != len(filling):
        raise InputError(
            f"{name} has strings of {len(first)} bits, and the program has {len(filling)} sites. "
            "Give the program that was run."
        )
    notes = (
        ["A histogram does not echo its program, so only its number of sites was checked."] if program else []
    )
    present = None
    if first.isalpha():
        rydberg, present = _spelled(counts, "gre", "010"), _spelled(counts, "gre", "110")
    elif rydberg_bit is None:
        raise InputError(
            f"{name} is a histogram, which does not say which bit is Rydberg. State it with --rydberg-bit "
            "(rydberg_bit= in Python): 0 for Bloqade's counts and Braket's postSequence, 1 for camera_hw's."
        )
    else:
        rydberg = _spelled(counts, "01", "01" if rydberg_bit else "10")
        if "0" in filling:  # a vacant site is as dark as a Rydberg atom
            masked = {row: "".join(map(min, row, filling)) for row in set(rydberg)}
            rydberg = tuple(masked[row] for row in rydberg)
        notes.append("A histogram has no image from before the pulse, so every shot counts as loaded.")
    return Shots(
        source="histogram",
        details={} if present else {"rydberg_bit": rydberg_bit},
        notes=tuple(notes),
        filling=filling,
        rydberg=rydberg,
        present=present,
        **carrying(program),
    )


def _counts(rows: Iterable[Row]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for where, state, times in rows:
        if not isinstance(state, str) or not _STATE.fullmatch(state := state.strip()):
            raise InputError(
                f"{where}: {printable(repr(state), 60)} is not a string of 0 and 1, so this is neither a "
                "histogram, nor camera_hw's shots, a Braket results.json or a saved Bloqade batch."
            )
        first = next(iter(counts), state)
        if len(state) != len(first) or state.isalpha() != first.isalpha():
            raise InputError(
                f"{where}: {printable(state, 60)} is not as long as, or not spelled like, the first string, "
                f"{printable(first, 60)}. A spreadsheet drops leading zeros unless the column is text."
            )
        if (whole := _whole_number(str(times).strip())) is None:
            raise InputError(
                f"{where}: the count is {printable(repr(times), 40)}. Give a whole number of shots, with no "
                "thousands separator; probabilities do not say how many shots were taken."
            )
        counts[state] += whole
    return counts


def _whole_number(text: str) -> int | None:
    if _SCIENTIFIC.fullmatch(text):
        number = Decimal(text)
        # numpy.savetxt spells out every digit. A spreadsheet's 1.2E+03 may have lost some.
        exact = number == int(number) and number.adjusted() < len(number.as_tuple().digits)
        return int(number) if exact else None
    return int(plain[1]) if (plain := _COUNT.fullmatch(text)) else None


def _spelled(counts: Counter[str], theirs: str, ours: str) -> tuple[str, ...]:
    table = str.maketrans(theirs, ours)
    return tuple(row for state, count in counts.items() for row in [state.translate(table)] * count)
