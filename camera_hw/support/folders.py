"""A folder of JSON files stands for a list: a study's programs, or their shots."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from camera_hw.errors import InputError, printable
from camera_hw.support.files import PathLike, check_writable, read_json, unpacked_name

if TYPE_CHECKING:
    from camera_hw.support.saved import Saved


def is_folder(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isdir(source)


def unfolded(sources: Iterable[Any]) -> list[Any]:
    """The sources, with each folder's JSON files in its place, by name: 9.json comes before 10.json."""
    found = []
    for source in sources:
        if not is_folder(source):
            found.append(source)
        elif files := _json_files(source):
            found += files
        else:
            raise InputError(f"{os.fspath(source)} is a folder with no .json file in it. Give a file.")
    return found


def numbered(folder: PathLike, count: int) -> list[Path]:
    """Padded with zeros, so that a shell's * lists them in order too."""
    return [Path(folder, f"{number:0{len(str(count))}}.json") for number in range(1, count + 1)]


def strangers(folder: PathLike, paths: Sequence[Path]) -> str:
    """The names of other files in the folder, which would pass for members of the list."""
    own = {path.name for path in paths}
    others = [path.name for path in _json_files(folder) if path.name not in own] if is_folder(folder) else []
    return printable(", ".join(others), 80)


def check_folder(folder: PathLike, count: int = 0, kind: str = "") -> None:
    """Refuse a place for a list before the work that would fill it. It may replace one of its own `kind`."""
    if os.path.lexists(folder) and not is_folder(folder):
        raise InputError(f"{folder} is a file, and several are to be written. Give the name of a folder.")
    check_writable(Path(folder, "1.json") if is_folder(folder) else folder)
    paths, mend = numbered(folder, count), "Give a new folder, or empty this one."
    if count and (others := strangers(folder, paths)):
        raise InputError(
            f"The folder {folder} holds {others}, which would pass for part of this study. {mend}"
        )
    for path in filter(Path.exists, paths):
        if not isinstance(document := read_json(path), dict) or document.get("kind") != kind:
            raise InputError(f"{path} is no {kind} file, and would be replaced. {mend}")


def save_each(values: Sequence["Saved"], folder: PathLike) -> list[Path]:
    check_folder(folder, len(values), values[0].kind)
    Path(folder).mkdir(exist_ok=True)
    for value, path in zip(values, paths := numbered(folder, len(values)), strict=True):
        value.save(path)
    return paths


def _json_files(folder: PathLike) -> list[Path]:
    def place(path: Path) -> list[Any]:
        return [int(part) if k % 2 else part for k, part in enumerate(re.split("([0-9]+)", path.name))]

    try:
        paths = [path for path in sorted(Path(folder).iterdir()) if not path.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}).") from None
    return sorted((path for path in paths if unpacked_name(path.name).suffix.lower() == ".json"), key=place)
