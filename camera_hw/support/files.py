"""Reading users' files as they were really saved, and writing ours so that none is left half done."""

import bz2
import codecs
import gzip
import io
import json
import lzma
import os
import re
import sys
import tomllib
import uuid
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from typing import Any

from camera_hw.errors import InputError, RunError, warn
from camera_hw.support.arguments import typed

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 1 << 30

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLANK = b"\0\t\n\r \xef\xbb\xbf\xfe\xff"  # spaces and byte-order marks, in any of those

# bzip2's first four bytes could open a text, so the mark of its first block, or of its end, counts too.
_MAGIC = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "xz": re.compile(rb"\xfd7zXZ\0"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
}
_PADDING = re.compile(rb"\0*")
_BITE = 1 << 14
_PIECE = 1 << 20


def unpacked_name(path: str) -> PurePath:
    """A file's name without the suffix of its compression."""
    return PurePath(re.sub(r"(?i)\.(gz|xz|bz2)$", "", path))


@typed
def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES, *, json_limit: int = 0) -> bytes:
    """The content of a file, or of standard input for "-", with gzip, xz or bzip2 undone.

    Content that opens with a brace may reach `json_limit`, if that is the larger.
    """
    most = max(limit, json_limit)
    try:
        if str(path) == "-":
            if sys.stdin is None:
                raise OSError("standard input is closed")
            data = sys.stdin.buffer.read(most + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(most + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', None) or error}).") from None
    pieces: list[bytes] = []
    size = 0
    for piece in _unpacked(data, str(path)) if len(data) <= most else [data]:
        if not size and opens_with_brace(piece):
            limit = most
        pieces.append(piece)
        size += len(piece)
        if size > limit:
            raise InputError(f"{path}: larger than the limit of {limit >> 20} MiB for this kind of file.")
    return b"".join(pieces)


def opens_with_brace(data: bytes) -> bool:
    return data[:4096].lstrip(_BLANK).startswith(b"{")


def _unpacked(data: bytes, source: str) -> Iterator[bytes]:
    """The content in pieces, whatever the file is called. What is not compressed comes as it is."""
    kind = next((kind for kind, magic in _MAGIC.items() if magic.match(data)), None)
    try:
        if kind == "gzip":
            file = gzip.GzipFile(fileobj=io.BytesIO(data))
            yield from iter(lambda: file.read(_PIECE), b"")
        elif kind == "xz":
            yield from _streams(data, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ))
        elif kind == "bzip2":
            yield from _streams(data, bz2.BZ2Decompressor)
        else:
            yield data
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(
            f"{source}: the {kind} data is damaged ({error}). Fetch or compress it again."
        ) from None
    except MemoryError:  # an xz header may ask for a dictionary of 4 GiB
        raise InputError(f"{source}: too little memory to undo the {kind}. Unpack it first.") from None


def _streams(
    data: bytes, start: Callable[[], lzma.LZMADecompressor | bz2.BZ2Decompressor]
) -> Iterator[bytes]:
    """Streams one after another. LZMAFile and BZ2File would drop a damaged later one without a word."""
    at = 0
    while at < len(data):
        stream = start()
        while not stream.eof:
            bite = data[at : at + _BITE] if stream.needs_input else b""
            if stream.needs_input and not bite:
                raise EOFError("it is cut off")
            at += len(bite)
            if piece := stream.decompress(bite, _PIECE):
                yield piece
        at -= len(stream.unused_data)
        if padding := _PADDING.match(data, at):
            at = padding.end()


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
    package = Path(__file__).parents[1]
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
