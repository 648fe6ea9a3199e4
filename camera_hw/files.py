"""Reading users' files as they were really saved, and writing ours so that none is left half done."""

import codecs
import gzip
import io
import json
import os
import sys
import tomllib
import uuid
import zlib
from pathlib import Path
from typing import Any

from camera_hw.arguments import typed
from camera_hw.errors import InputError, RunError, warn

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 1 << 30

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@typed
def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, or of standard input for "-", with gzip undone."""
    try:
        if str(path) == "-":
            if sys.stdin is None:
                raise OSError("standard input is closed")
            data = sys.stdin.buffer.read(limit + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', None) or error}).") from None
    if data[:2] == b"\x1f\x8b" and len(data) <= limit:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: the gzip data is damaged ({error}). Compress it again.") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit >> 20} MiB for this kind of file.")
    return data


def decode_text(data: bytes, source: str) -> str:
    """Text with plain newlines. Bytes of a legacy code page become U+FFFD, harmless in a comment."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head[1::2].count(0) > len(head) // 4:
        encoding = "utf-16-le"
    elif encoding is None and head[0::2].count(0) > len(head) // 4:
        encoding = "utf-16-be"
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", errors="replace")
    except UnicodeDecodeError:
        raise InputError(f"{source}: damaged or cut-off {encoding} text. Save it again as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS tools end a file with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: PathLike) -> str:
    return decode_text(read_bytes(path), str(path))


def parse_json(text: str, source: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: not valid JSON ({error.msg}). It may be damaged or cut off."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: the JSON is nested too deeply or holds an oversized number.") from None


def read_json(path: PathLike) -> Any:
    return parse_json(read_text(path), str(path))


def read_toml(path: PathLike) -> dict[str, Any]:
    text = read_text(path)
    mend = " The file is not valid UTF-8: save it as UTF-8." if "\ufffd" in text else ""
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}.{mend}") from None
    if mend and "\ufffd" in str(document):
        warn(f"{path}: some letters of a text value were lost.{mend}")
    return document


@typed
def check_writable(path: PathLike) -> None:
    """Refuse an output path before the work that would fill it, so that no work is lost."""
    target = Path(path)
    try:
        folder, parent, special = target.is_dir(), target.parent.is_dir(), _is_special(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another name.") from None
    if folder:
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if not parent:
        raise InputError(f"{path}: the folder {target.parent} does not exist. Create it first.")
    if not os.access(target if special else target.parent, os.W_OK):
        raise InputError(f"{path}: the folder {target.parent} is not writable. Choose another.")


def _is_special(path: Path) -> bool:
    """Whether it is a device or a pipe, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


def write_atomic(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step: after a crash it holds the old content or the new, never a part."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    if _is_special(Path(path)):
        Path(path).write_bytes(data)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
        _sync_folder(target.parent)
    except OSError as error:
        raise RunError(f"{path}: cannot be written ({error.strerror}). Mend that and try again.") from None
    finally:
        draft.unlink(missing_ok=True)


def _sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut."""
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def find_preset(kind: str, name: PathLike) -> Path:
    """The TOML file behind a name in `devices` or `schedules`, or the user's own file."""
    package = Path(__file__).parent
    shipped = package / "data" / kind  # where the wheel puts them; a checkout has them at its top
    presets = {
        file.stem: file for file in (shipped if shipped.is_dir() else package.parent / kind).glob("*.toml")
    }
    if isinstance(name, str) and name in presets:
        return presets[name]
    if not os.path.exists(name):
        raise InputError(
            f"{name} is neither a file nor one of the built-in {kind}: {', '.join(sorted(presets))}."
        )
    return Path(name)
