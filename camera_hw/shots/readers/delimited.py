"""Lines of text as a table, as scripts, pandas, numpy and spreadsheets save them."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from camera_hw.errors import InputError, printable
from camera_hw.shots.readers.cells import bits_of, succeeded
from camera_hw.shots.readers.headers import is_telling, meaning
from camera_hw.shots.readers.table import Table, no_shots
from camera_hw.shots.readers.totals import ends_in_total

_DATA = re.compile(r"[-+.,0-9]*[0-9][-+.,0-9]*|[01]\S*|[0-9.,]+[eE][-+]?[0-9]+|[gre]{2,}|[\[(].*", re.DOTALL)
_SERIES_FOOTER = re.compile(r"\n(Name: .*, )?dtype: \w+\s*\Z")
_UNTIDY = re.compile(r"[\s='\"]")
_NAMING = {"bits", "pre", "post", "count", "shot", "shots", "index"}
_GROUP = r"\[[^\[\]]*+\]|\([^()]*+\)"
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")  # #DIV/0! is a spreadsheet's damaged cell
_SAMPLE = 200  # lines, to tell the delimiter by


class _Line(NamedTuple):
    number: int
    cells: list[str]


def table_of_text(text: str, name: str, roles_given: bool) -> Table:
    if footer := _SERIES_FOOTER.search(text, max(0, len(text) - 200)):
        text = text[: footer.start()]
    text = text.replace(".000000000000000000e+00", "")  # numpy.savetxt's 24 letters for a bit
    lines = text.split("\n")
    kept = [k for k, line in enumerate(lines) if line.strip(' \t,;|"\xa0') and not _COMMENT.match(line)]
    if not kept:
        raise no_shots(name)
    total = lines[kept.pop()] if ends_in_total([lines[k] for k in kept[-2:]]) else ""
    sample = "\n".join(lines[k] for k in kept[:_SAMPLE])
    delimiter = _delimiter(sample)
    rows = list(_rows(lines, kept, delimiter, name))
    first = _first_of_data(rows)
    if first == len(rows):
        raise no_shots(name)
    header = _tidy(rows[first - 1].cells) if first else None
    if header is None and kept[0]:  # numpy.savetxt writes its header as a comment
        comment = _tidy(_split(lines[kept[0] - 1].lstrip("# "), delimiter))
        if len(comment) == len(_tidy(rows[0].cells)) and set(map(meaning, comment)) & _NAMING:
            header = comment
    body = [row for row in rows[first:] if not first or row.cells != rows[first - 1].cells]  # appended files
    if header and not body:
        raise no_shots(name)
    header = _fitted(header, body, delimiter)
    if header is None and _numbers_the_columns(body, name, delimiter, roles_given):
        header = _tidy(body[0].cells)
        body = [row for row in body[1:] if row.cells != body[0].cells]
        header = _fitted(header, body, delimiter) or header if body else header
    if not body:
        raise no_shots(name)
    columns = _columns(body, header, name)
    if header:
        header += [""] * (len(columns) - len(header))
    places = [row.number for row in body]
    return _without_blanks(Table(name, header, columns, places, "line", delimiter == " ", total=total))


def _delimiter(sample: str) -> str | None:
    """The mark that most lines hold. None for a single column, with one shot on each line."""
    lines = [line.strip(" ") for line in re.sub(rf'"[^"]*"|{_GROUP}', "x", sample).split("\n")]
    found = {mark: sum(mark in line for line in lines) for mark in ";|\t,:"}
    if 2 * found["\t"] < len(lines) or not any("\t" in line.strip() for line in lines):
        found["\t"] = 0
    found[" "] = sum(" " in line.strip() for line in lines) * (2 * max(found.values()) < len(lines))
    mark = max(found, key=found.__getitem__)
    return mark if 2 * found[mark] >= len(lines) else None


def _rows(lines: list[str], kept: list[int], delimiter: str | None, name: str) -> Iterator[_Line]:
    numbers = iter(kept)
    for number in numbers:
        line = lines[number]
        if line.count('"') % 2 and '"[' in line:  # numpy wraps a long array, and pandas quotes it so
            parts = [line]
            for more in numbers:
                parts.append(lines[more])
                if lines[more].count('"') % 2:
                    break
            line = " ".join(parts)
        try:
            yield _Line(number + 1, _split(line, delimiter))
        except csv.Error as error:
            raise InputError(f"{name}, line {number + 1}: not a row of a table ({error}).") from None


def _split(line: str, delimiter: str | None) -> list[str]:
    if not delimiter:
        return [line.strip()] if line.lstrip()[:1] in '"[(' else line.split()
    if len(line) > 100 and delimiter != " ":  # one-letter cells take no memory of their own
        for long, short in ((".0", ""), ("True", "1"), ("False", "0")):
            line = line.replace(long + delimiter, short + delimiter)
    if '"' in line or "[" in line or "(" in line:
        if '"' not in line:
            line = re.sub(_GROUP, r'"\g<0>"', line)
        bare = line.strip() if delimiter == " " else line
        return next(csv.reader([bare], delimiter=delimiter, skipinitialspace=True))
    return line.split() if delimiter == " " else line.replace(delimiter + " ", delimiter).split(delimiter)


def _clean(cell: str) -> str:
    # ="0011" and '0011 are how people stop a spreadsheet from dropping the leading zeros.
    return cell.strip().lstrip("=").strip("\"'").strip()


def _tidy(cells: list[str]) -> list[str]:
    cells = [_clean(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _first_of_data(rows: list[_Line]) -> int:
    """Titles and a header come before it. A damaged first shot must not pass for either."""
    for k, row in enumerate(rows):
        cells, below = _tidy(row.cells), _tidy(rows[k + 1].cells) if rows[k + 1 : k + 2] else []
        data = [cell for cell in cells if _DATA.fullmatch(cell) or len(bits_of(cell) or "") > 1]
        telling = _is_header([cell for cell in cells if cell not in data])
        if not data:
            if telling and below and len(rows[k + 1].cells) == len(row.cells) and not _is_header(below):
                return k + 1
            if not telling and all(bits_of(cell) or succeeded(cell) is not None for cell in cells if cell):
                return k
        elif not cells[0] and any(below[:1]):  # the names may stand beside the nameless index of pandas
            strings = all(len(bits_of(cell) or "") > 1 for cell in cells[1:]) and below[0] == "0"
            return k + (strings or _counts_up(data))
        elif telling and _counts_up(data):
            return k + 1
        elif cells[0] in data or any(map(bits_of, cells)) or len(below) in (0, len(cells)):
            return k  # and not a title with a number in it
    return len(rows)


def _is_header(cells: list[str]) -> bool:
    return any(is_telling(cell) and succeeded(cell) is None for cell in cells)


def _counts_up(cells: list[str]) -> bool:
    """Whether these are the column names 0, 1, 2... in any order, or 1, 2, 3..."""
    size = len(cells)
    return any(set(cells) == set(map(str, range(first, first + size))) for first in (0, 1))


def _fitted(header: list[str] | None, body: list[_Line], delimiter: str | None) -> list[str] | None:
    """None for a line that is only a title."""
    size = max(len(_tidy(row.cells)) for row in body[:20])
    if header is None or len(header) == size:
        return header
    starts = [_clean(row.cells[0]) for row in body]
    if len(header) == size - 1 and starts in ([str(k + one) for k in range(len(body))] for one in (0, 1)):
        return ["", *header]  # print(frame) and R leave out the name of the index
    if delimiter == " " or not any(map(is_telling, header)) or len(header) == 1:
        return None
    return header


def _numbers_the_columns(body: list[_Line], name: str, delimiter: str | None, roles_given: bool) -> bool:
    """Whether the first line is the header 0, 1, 2... of pandas, and not a shot."""
    first = _tidy(body[0].cells)
    if len(body) < 2:
        return False
    if first not in ([str(k + one) for k in range(len(first))] for one in (0, len(first) > 2)):
        return False
    second = _tidy(body[1].cells)
    if len(first) > 2 or any(len(bits_of(cell) or "") > 1 for cell in second[:1]):
        return True
    if len(first) == 2 and any(len(cell) > 1 and cell[0] in "0gre[(" for cell in second):
        return True
    if len(first) == 2 and delimiter != " " and not roles_given:
        raise InputError(
            f"{name}, line {body[0].number} is ambiguous: it may be the header that pandas gives two "
            "columns, or data. Delete it if it is a header. If not, give --columns bits or bits,count."
        )
    return False


def _columns(body: list[_Line], header: list[str] | None, name: str) -> list[Sequence[str]]:
    sizes = {len(row.cells) for row in body}
    size = max(*sizes, len(header or ()))
    if sizes != {size}:
        size = len(header) if header else max(len(_tidy(row.cells)) for row in body)
        # A spreadsheet may leave out empty cells at the end, but no bit or count may be missing.
        optional = ("unknown", "other", "share", "pre", "post")
        needed = max(
            (k + 1 for k, cell in enumerate(header or ()) if meaning(cell) not in optional), default=0
        )
        for row in body:
            cells = _tidy(row.cells)
            if not (needed if header else size) <= len(cells) <= size:
                raise InputError(
                    f"{name}, line {row.number}: expected {size} cells, such as a bit string and its count, "
                    f"but found {len(cells)}: {printable(' '.join(cells), 60)}. Give each line as many."
                )
            row.cells[:] = cells + [""] * (size - len(cells))
    flat = list(chain.from_iterable(row.cells for row in body))
    columns = (flat[k::size] for k in range(size))
    return [list(map(_clean, cells)) if _UNTIDY.search("".join(cells)) else cells for cells in columns]


def _without_blanks(table: Table) -> Table:
    """Spreadsheets save empty columns beside the data."""
    header = table.header
    used = [k for k, cells in enumerate(table.columns) if any(cells) or (header and header[k])]
    if not used:
        raise no_shots(table.name)
    columns = [table.columns[k] for k in used]
    return replace(table, header=header and [header[k] for k in used], columns=columns)
