"""Dicts, lists and arrays of shots as a table, whether they were parsed from a file or given in Python."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from camera_hw.errors import InputError, printable
from camera_hw.shots.readers.cells import bits_of, is_blank, is_ternary
from camera_hw.shots.readers.headers import is_telling, meaning, plain
from camera_hw.shots.readers.literal import Repeating
from camera_hw.shots.readers.table import Table, ambiguous, no_shots

_Row = list | tuple | np.ndarray
_HOLDERS = (
    "shotoutputs",
    "measurements",
    "histogram",
    "data",
    "records",
    "results",
    "result",
    "taskresultir",
)
_MEASURED = ("bits", "pre", "post", "count", "shots")
_SETTINGS = ("sites", "positions", "coordinates", "coords", "filling", "edges")


def table_of_value(value: Any, name: str, sites: int | None, roles: list[str] | None) -> Table:
    """`sites` and `roles` settle what the shape alone leaves open."""
    if not isinstance(value, dict | _Row) or not len(value):
        raise no_shots(name)
    if isinstance(value, dict):
        return _of_mapping(value, name, sites, roles)
    if isinstance(value, np.ndarray):
        return _of_array(value, name, sites, roles)
    if all(isinstance(item, dict) for item in value):
        return _of_mappings(value, name)
    if all(isinstance(item, _Row) for item in value):
        return _of_rows(value, name, sites, roles)
    if any(isinstance(item, list | tuple) and len(item) == 2 and isinstance(item[0], str) for item in value):
        return _histogram([item if isinstance(item, list | tuple) else (item, 1) for item in value], name)
    if len(value) > 1 and sites != 1 and not isinstance(value[0], str) and bits_of(value):
        if sites == len(value):
            return _table(name, None, [[value]])
        raise InputError(
            f"{name} is ambiguous: it may be one shot of {len(value)} sites, or {len(value)} shots of one. "
            "Give a list for each shot, as in [[1, 0, 1]] or [[1], [0], [1]], or the program with --program."
        )
    return _table(name, None, [value])


def _table(name: str, header: list[str] | None, columns: Sequence[Sequence[Any]]) -> Table:
    if not all(isinstance(column, _Row) for column in columns) or len(header or columns) != len(columns):
        raise InputError(f"{name} does not hold a list for each of its columns. It may be damaged.")
    if len(set(map(len, columns))) > 1:
        raise InputError(f"{name}: its columns are not equally long. Give each one entry for each row.")
    cells = [
        [_listed(cell) for cell in column] if _has_arrays(column) else _listed(column) for column in columns
    ]
    return Table(name, header, cells, range(1, len(columns[0]) + 1))


def _has_arrays(column: Sequence[Any]) -> bool:
    return isinstance(column, list | tuple) and np.ndarray in set(map(type, column))


def _listed(cell: Any) -> Any:
    if isinstance(cell, np.ndarray):
        return _strings(cell) or cell.tolist()
    return cell


def _strings(array: np.ndarray) -> list[str] | None:
    """The rows of a matrix of bits, without a Python number for each bit."""
    if array.ndim != 2 or array.dtype.kind not in "biuf" or not array.size:
        return None
    if not ((ones := array == 1) | (array == 0)).all():
        return None
    text, width = (ones.view(np.uint8) + ord("0")).tobytes().decode(), array.shape[1]
    return [text[start : start + width] for start in range(0, len(text), width)]


def _pairs(mapping: dict[Any, Any]) -> list[tuple[Any, Any]]:
    return mapping.pairs if isinstance(mapping, Repeating) else list(mapping.items())


def _histogram(pairs: Sequence[Any], name: str) -> Table:
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{name} mixes shots with lists of other lengths. Give a string and its count.")
    return _table(name, ["bits", "count"], [[pair[0] for pair in pairs], [pair[1] for pair in pairs]])


def _is_histogram(mapping: dict[Any, Any]) -> bool:
    scalars = not any(isinstance(value, dict | _Row) for value in mapping.values())
    return scalars and (not mapping or any(map(bits_of, mapping)) or all(map(is_ternary, mapping)))


def _of_array(array: np.ndarray, name: str, sites: int | None, roles: list[str] | None) -> Table:
    if not array.size:
        raise no_shots(name)
    if array.dtype.names:
        return _table(name, list(array.dtype.names), [array[field].tolist() for field in array.dtype.names])
    if roles in (None, ["bits"]) and (strings := _strings(array)):
        return _table(name, None, [strings])
    return table_of_value(list(array) if array.ndim == 3 else array.tolist(), name, sites, roles)


def _of_rows(rows: Sequence[Any], name: str, sites: int | None, roles: list[str] | None) -> Table:
    if any(len(row) and isinstance(row[0], _Row) and isinstance(row[-1], _Row) for row in rows):
        return _of_blocks(rows, name, sites, roles)
    rows = [row.tolist() if isinstance(row, np.ndarray) else row for row in rows]
    header = None
    if all(isinstance(cell, str) and not bits_of(cell) for cell in rows[0]) and any(map(is_telling, rows[0])):
        header, rows = list(rows[0]), rows[1:]
    elif roles in (None, ["bits"]) and all(strings := [_row_bits(row) for row in rows]):
        return _table(name, None, [strings])
    if not rows or not rows[0]:
        raise no_shots(name)
    size = len(header or rows[0])
    for number, row in enumerate(rows, 1):
        if len(row) != size:
            raise InputError(
                f"{name}, entry {number}: expected {size} items, as in the first, but found {len(row)}."
            )
    if (
        not header
        and not roles
        and all(isinstance(cell, str) and cell[1:] for row in rows for cell in row)
        and size > 2
    ):
        return _joined([_table(name, None, [row]) for row in rows])  # a list of strings for each task
    return _table(name, header, list(zip(*rows, strict=True)))


def _row_bits(row: Sequence[Any]) -> str | None:
    """["1", 1] is a string and its count, where [1, 1] is a shot."""
    return None if len(row) == 2 and isinstance(row[0], str) != isinstance(row[1], str) else bits_of(row)


def _of_blocks(blocks: Sequence[Any], name: str, sites: int | None, roles: list[str] | None) -> Table:
    """A matrix for each task, as Bloqade's bitstrings() gives, or two images of each shot."""
    by_shot = all(len(block) == 2 for block in blocks)
    by_image = len(blocks) == 2 and len(blocks[0]) == len(blocks[1])
    if roles and "pre" in roles and (by_shot or by_image):
        return _table(name, None, list(zip(*blocks, strict=True)) if by_shot else blocks)
    if not roles and (by_shot or by_image):
        images = ("images before and after the pulse", "pre,post")
        raise ambiguous(name, images, ("the shots of several tasks", "bits"))
    rows = (block[0] for block in blocks if len(block) and isinstance(block[0], _Row))
    if any(isinstance(cell, _Row) for row in rows for cell in row):
        raise InputError(f"{name} has more than three dimensions. Give a row of bits for each shot.")
    return _joined([table_of_value(block, name, sites, roles) for block in blocks if len(block)])


def _joined(tables: list[Table]) -> Table:
    first = tables[0]
    if len(tables) == 1:
        return first
    if any((table.header, len(table.columns)) != (first.header, len(first.columns)) for table in tables):
        raise InputError(f"{first.name} lists sets of shots of different kinds. Decode them one by one.")
    columns = [[cell for table in tables for cell in table.columns[k]] for k in range(len(first.columns))]
    note = f"These are {len(tables)} sets of shots, added up. Decode each alone if their programs differ."
    return replace(_table(first.name, first.header, columns), notes=(note,))


def _of_mappings(mappings: Sequence[dict[Any, Any]], name: str) -> Table:
    """A histogram for each task, or a record for each row."""
    numbered = len(mappings[0]) > 2 and list(map(str, mappings[0])) == list(map(str, range(len(mappings[0]))))
    if not numbered and all(
        _is_histogram(each) and not any(is_telling(str(key)) for key in each) for each in mappings
    ):
        if {tuple(map(str, each)) for each in mappings} == {("0", "1")} and all(
            bits_of(list(each.values())) for each in mappings
        ):
            return _table(name, None, [[list(each.values()) for each in mappings]])
        return _joined([_histogram(_pairs(each), name) for each in mappings])
    held = [[cell for key, cell in each.items() if meaning(str(key)) == "count"] for each in mappings]
    if all(len(cells) == 1 and isinstance(cells[0], dict) and _is_histogram(cells[0]) for cells in held):
        return _joined([_histogram(_pairs(cells[0]), name) for cells in held])
    records = [_flat(each) for each in mappings]
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) * len(records) > 20 * sum(map(len, records)) or not keys:
        raise InputError(f"{name} lists records with different fields. Give each shot the same ones.")
    return _table(name, list(map(str, keys)), [[record.get(key) for record in records] for key in keys])


def _flat(record: dict[Any, Any]) -> dict[Any, Any]:
    """Braket nests a shot's fields in shotMetadata and shotResult."""
    inner = [value for key, value in record.items() if isinstance(value, dict)]
    if not inner:
        return record
    return {
        key: cell for part in (*inner, record) for key, cell in part.items() if not isinstance(cell, dict)
    }


def _of_mapping(mapping: dict[Any, Any], name: str, sites: int | None, roles: list[str] | None) -> Table:
    if mapping.keys() >= {"columns", "data"} and isinstance(mapping["columns"], list):  # orient="split"
        table = table_of_value(mapping["data"], name, sites, ["skip"])
        index = [mapping["index"]] if "index" in mapping else []
        return _table(name, [""] * len(index) + list(map(str, mapping["columns"])), index + table.columns)
    if mapping.keys() >= {"index", "data"}:  # the same, of a Series
        return _table(name, ["", str(mapping.get("name") or 0)], [mapping["index"], mapping["data"]])
    values = list(mapping.values())
    if all(str(key).isdigit() for key in mapping) and not all(len(bits_of(key) or "") > 1 for key in mapping):
        if all(isinstance(value, str) and len(bits_of(value) or "") > 1 for value in values):
            return _table(name, None, [values])  # a Series of shots, by its index
        if all(isinstance(value, dict) and any(is_telling(str(key)) for key in value) for value in values):
            return _of_mappings(values, name)
        if all(isinstance(value, dict | _Row) for value in values) and not roles and sites != len(mapping):
            raise InputError(
                f"{name} is ambiguous: its keys may number the sites, or the shots. For sites give "
                "--columns bits, and for shots save the values as a list."
            )
    if _is_histogram(mapping):
        return _histogram(_pairs(mapping), name)
    return _of_fields(mapping, name, sites, roles)


def _of_fields(mapping: dict[Any, Any], name: str, sites: int | None, roles: list[str] | None) -> Table:
    """One record, a column under each key, or shots under one key beside their settings."""
    held: dict[str, Any] = {
        str(key): value
        for key, value in mapping.items()
        if isinstance(value, dict | _Row) and plain(str(key)) not in _SETTINGS
    }
    bits = [value for key, value in mapping.items() if meaning(str(key)) in ("bits", "post")]
    if any(map(_is_one_shot, bits)) and not any(key[-1:].isdigit() for key in held):
        return _of_mappings([mapping], name)
    if not held:
        raise InputError(
            f"{name}: the key {printable(repr(next(iter(mapping))), 60)} is not a string of 0 and 1, so this "
            "is neither a histogram, nor camera_hw's shots, a Braket results.json or a saved Bloqade batch."
        )
    if len(held) > 1 and (index := _shared_index(list(held.values()))):
        return _table(name, ["", *held], [index, *([cells[key] for key in index] for cells in held.values())])
    telling = [key for key in held if plain(key) in _HOLDERS or meaning(key) in _MEASURED]
    lists = {key: value for key, value in held.items() if isinstance(value, _Row)}
    main, *more = telling or held
    inner = held[main]
    if not more and (main not in lists or len(lists) == 1 or any(isinstance(x, dict) for x in inner[:1])):
        if isinstance(inner, dict) and inner and not telling and _is_histogram(inner):
            return _table(name, ["", main], [list(inner), list(inner.values())])  # of counts, or of anything
        if main in lists and meaning(main) in ("pre", "post"):
            return _table(name, [main], [inner])
        return table_of_value(inner, name, sites, roles)
    if not {main, *more} <= lists.keys():
        keys = printable(", ".join([main, *more]), 120)
        raise InputError(f"{name} may hold shots under any of the keys {keys}. Save the one that you mean.")
    columns = [key for key in lists if key in more or is_telling(key) or len(lists[key]) == len(inner)]
    return _table(name, columns, [held[key] for key in columns])


def _shared_index(columns: list[Any]) -> list[Any]:
    """The rows of a frame that was saved as {column: {row: cell}}, or none."""
    if not all(isinstance(cells, dict) and cells.keys() == columns[0].keys() for cells in columns):
        return []
    return [] if any(is_telling(str(key)) for key in columns[0]) else list(columns[0])


def _is_one_shot(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and _is_one_shot(value.tolist())
    flat = isinstance(value, str) or (
        isinstance(value, list | tuple) and not is_blank(value) and not isinstance(value[0], str)
    )
    return flat and bool(bits_of(value))
