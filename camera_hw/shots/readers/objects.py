"""Other libraries' objects, and numpy's files, as plain values or a table."""

import dataclasses
import io
import json
import sys
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from enum import Enum
from tokenize import TokenError
from typing import Any

import numpy as np

from camera_hw.errors import InputError, RunError, printable
from camera_hw.program.bare import AnyProgram
from camera_hw.shots.readers.echo import OtherProgramError, register_difference
from camera_hw.shots.readers.literal import MAX_DEPTH, mapping_of
from camera_hw.shots.readers.table import Table
from camera_hw.support.files import MAX_FILE_BYTES

_SCALARS = {str, int, float, bool, type(None)}


def value_of_binary(data: bytes, name: str) -> Any:
    """The arrays of a .npy or .npz file, or None for text."""
    if data[:1] == b"\x80" or data.startswith((b"PAR1", b"\x89HDF", b"ARROW1", b"\xd0\xcf\x11\xe0")):
        what = (
            "a pickle, which could run code if it were opened"
            if data[0] == 0x80
            else "in a binary format that is not read"
        )
        raise InputError(
            f"{name} is {what}. Load it in Python and pass the value to decode, or save it as CSV."
        )
    if not data.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return None
    try:
        if data.startswith(b"\x93"):
            return plain_value(np.load(io.BytesIO(data), allow_pickle=False), name)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if not all(member.filename.endswith(".npy") for member in members):
                raise ValueError("it is a workbook or zip archive, so save or unpack it as CSV")
            if sum(member.file_size for member in members) > MAX_FILE_BYTES:
                raise ValueError(f"it unpacks to more than {MAX_FILE_BYTES >> 20} MiB")
            arrays = {
                m.filename[:-4]: np.load(io.BytesIO(archive.read(m)), allow_pickle=False) for m in members
            }
            return plain_value(arrays, name)
    except (
        ValueError,
        EOFError,
        MemoryError,
        OSError,
        OverflowError,
        RuntimeError,
        SyntaxError,
        TokenError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        if "allow_pickle" in str(error):
            raise InputError(
                f"{name} holds pickled objects, which could run code if they were opened. Save an array of "
                "numbers or strings, or use JSON."
            ) from None
        raise InputError(f"{name} cannot be read as numpy's arrays: {printable(error, 200)}.") from None


def _library(value: Any) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(value).__mro__}


def plain_value(value: Any, name: str, depth: int = 0) -> Any:
    """Dicts, lists, tuples, arrays and scalars; or a Table, for what has named columns."""
    if type(value) in _SCALARS:
        return value
    if depth > MAX_DEPTH:
        raise InputError(f"{name} is nested more than {MAX_DEPTH} deep. Give only the shots.")

    def inner(item: Any) -> Any:
        return plain_value(item, name, depth + 1)

    if isinstance(value, Enum | np.generic):
        return inner(
            value.value
            if isinstance(value, Enum)
            else value.item()
            if value.dtype.kind != "f"
            else float(value)
        )
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, np.ndarray):
        if not value.size or not value.itemsize:
            return []
        if value.dtype.kind == "U" and _highest_letter(value) > sys.maxunicode:
            raise InputError(f"{name} holds strings that are not text. It may be damaged.")
        whole = value.ndim and value.dtype.kind in "biufV" and not np.ma.is_masked(value)
        return np.asarray(value) if whole else inner(value.tolist())
    if isinstance(value, Mapping):
        return mapping_of([(inner(key), inner(item)) for key, item in value.items()])
    if isinstance(value, list | tuple):
        if hasattr(value, "_asdict"):
            return inner(value._asdict())
        items = value if set(map(type, value)) <= _SCALARS else [inner(item) for item in value]
        return tuple(items) if isinstance(value, tuple) else items
    libraries = _library(value)
    if "pandas" in libraries and hasattr(value, "to_csv"):
        return (
            _frame(value, name)
            if not depth
            else inner(value.tolist() if value.ndim == 1 else value.to_dict("records"))
        )
    if libraries & {"braket", "bloqade"}:
        return (
            inner(_vendors(value, libraries, name))
            if not hasattr(value, "dataframe")
            else _frame(value.dataframe, name)
        )
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return inner(vars(value))
    if hasattr(value, "columns") and hasattr(value, "to_dicts"):  # polars
        return inner(value.to_dicts())
    if hasattr(value, "__array__"):
        return inner(np.asarray(value))
    if depth:
        return str(value)
    if (
        isinstance(value, Iterable)
        and not isinstance(value, set | frozenset | io.IOBase)
        and "camera_hw" not in libraries
    ):
        return inner(list(value))
    raise _not_shots(value)


def _highest_letter(strings: np.ndarray) -> int:
    return int(np.frombuffer(strings.tobytes(), strings.dtype.byteorder + "u4").max())


def _not_shots(value: Any) -> InputError:
    return InputError(
        "Shots come from a path, a dict, a list, an array, a data frame, Braket's result or task, or "
        f"Bloqade's batch or report, not from a {type(value).__name__}."
    )


def _frame(frame: Any, name: str) -> Any:
    index, counted = frame.index, type(frame.index).__name__ == "RangeIndex"
    if frame.ndim == 1:
        if counted and frame.name is None:
            return plain_value(frame.tolist(), name, 1)
        frame = frame.to_frame()
    levels = [] if counted else [index.get_level_values(k) for k in range(index.nlevels)]
    header = ["" if level.name is None else str(level.name) for level in levels] + list(
        map(str, frame.columns)
    )
    parts = levels + [frame.iloc[:, k] for k in range(frame.shape[1])]
    columns = [
        [_listed(cell) for cell in plain_value(part.tolist(), name, 1)]
        if part.dtype.kind not in "biuf"
        else part.tolist()
        for part in parts
    ]
    return Table(name, header, list(columns), range(1, len(frame) + 1), "row")


def _listed(cell: Any) -> Any:
    return cell.tolist() if isinstance(cell, np.ndarray) else cell


def _vendors(value: Any, libraries: set[str], name: str) -> Any:
    if "bloqade" in libraries and hasattr(value, "tasks"):
        from bloqade.analog import dumps

        try:
            return json.loads(dumps(value))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"Bloqade cannot save {name} ({printable(error, 200)}). Give its report()."
            ) from None
    if "braket" in libraries and hasattr(value, "results"):
        # On AWS, a batch's results() waits, and pays to run failed tasks again.
        return value.tasks if hasattr(value, "tasks") else value.results()
    if "braket" in libraries and hasattr(value, "state") and hasattr(value, "result"):
        return _finished(value)
    if hasattr(value, "__fields__") and hasattr(value, "json"):
        return json.loads(value.json())
    if hasattr(value, "measurement_counts"):
        raise InputError(f"{name} comes from a gate-based machine, not from a Rydberg array.")
    if dataclasses.is_dataclass(value) and {"measurements", "pre_sequence"} & vars(value).keys():
        return vars(value)
    raise _not_shots(value)


def _finished(task: Any) -> Any:
    """The SDK's result() would wait for days without a word."""
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        if (state := task.state()) == "COMPLETED":
            return task.result()
    except (BotoCoreError, ClientError) as error:
        raise RunError(f"Braket did not give the task's result: {printable(error, 300)}") from None
    mend = (
        "It has no shots."
        if state in ("FAILED", "CANCELLED", "CANCELLING")
        else "Decode it later, or wait for it with task.result()."
    )
    raise RunError(f"The task {printable(task.id, 200)} is {printable(state, 40)}. {mend}")


def check_report(report: Any, program: AnyProgram | None, task: int | None, name: str) -> None:
    """Bloqade's report keeps each task's register, though not its pulse."""
    if not program or "bloqade" not in _library(report) or not hasattr(report, "geos"):
        return
    given = program.hamiltonian
    numbers = list(dict.fromkeys(report.dataframe.index.get_level_values(0)))
    for number, geometry in zip(numbers, report.geos, strict=False):
        if task not in (None, number):
            continue
        positions = np.array(geometry.sites, float)
        positions *= 1e6 if np.abs(positions).max() < 1e-2 else 1  # metres from hardware, else µm
        sites = list(range(len(positions)))
        if geometry.parallel_decoder:
            sites = next(iter(geometry.parallel_decoder.get_cluster_indices().values()))
            positions += given.positions[0] - positions[sites[0]]
        if found := register_difference(
            positions[sites], tuple(int(geometry.filling[k]) for k in sites), given
        ):
            raise OtherProgramError(name, found)
