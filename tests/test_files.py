import bz2
import codecs
import gzip
import io
import lzma
import random
import sys
import tracemalloc

import pytest

from camera_hw.errors import CameraWarning, InputError
from camera_hw.support.files import (
    check_writable,
    decode_text,
    read_bytes,
    read_json,
    read_text,
    read_toml,
    write_atomic,
)

TEXT = "# pitch in µm\npitch = 5\n"
PACKERS = pytest.mark.parametrize(
    "pack", [gzip.compress, lambda data: lzma.compress(data, preset=0), bz2.compress], ids=["gz", "xz", "bz2"]
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_marked_file_gives_the_clean_text(encoding, newline):
    assert decode_text(("\ufeff" + TEXT.replace("\n", newline)).encode(encoding), "f") == TEXT


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_needs_no_mark(encoding):
    assert decode_text(TEXT.encode(encoding), "f") == TEXT


def test_a_legacy_comment_and_a_dos_ending_are_harmless(tmp_path):
    (tmp_path / "f").write_bytes(TEXT.encode("cp1252") + b"\x1a")
    assert read_toml(tmp_path / "f") == {"pitch": 5}


def test_a_legacy_value_is_not_garbled_in_silence(tmp_path):
    (tmp_path / "f").write_bytes('name = "5 µm"'.encode("cp1252"))
    with pytest.warns(CameraWarning, match="save it as UTF-8"):
        read_toml(tmp_path / "f")


@PACKERS
def test_compression_is_undone_in_a_file_and_on_standard_input(tmp_path, monkeypatch, pack):
    packed = pack(TEXT.encode())
    (tmp_path / "f").write_bytes(packed)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert read_text(tmp_path / "f") == read_text("-") == TEXT


@PACKERS
def test_streams_in_a_row_are_one_file(tmp_path, pack):
    parts = [random.Random(0).randbytes(50_000), b"", b"ab" * 600_000, b"end"]
    (tmp_path / "f").write_bytes(b"".join(pack(part) + bytes(4 * k) for k, part in enumerate(parts)))
    assert read_bytes(tmp_path / "f") == b"".join(parts)


@PACKERS
def test_a_damaged_later_stream_is_never_dropped(tmp_path, pack):
    whole = pack(TEXT.encode() * 9)
    cut = [whole[:end] for end in range(1, len(whole))]
    for tail in [*cut, b"?" + whole[1:], whole[:28] + b"???" + whole[31:]]:
        (tmp_path / "f").write_bytes(whole + tail)
        with pytest.raises(InputError, match="data is damaged"):
            read_bytes(tmp_path / "f")


@PACKERS
def test_unpacking_stops_at_the_limit(tmp_path, pack):
    (tmp_path / "f").write_bytes(pack(bytes(4 << 20)) * 500)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 3 MiB"):
            read_bytes(tmp_path / "f", 3 << 20)
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()


def test_json_may_have_a_limit_of_its_own(tmp_path):
    (tmp_path / "json").write_bytes(lzma.compress(b" {" + bytes(98)))
    (tmp_path / "text").write_bytes(lzma.compress(b"p " + bytes(98)))
    assert len(read_bytes(tmp_path / "json", 10, json_limit=100)) == 100
    with pytest.raises(InputError, match="limit"):
        read_bytes(tmp_path / "text", 10, json_limit=100)


def test_closed_standard_input_is_refused(monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(InputError, match="closed"):
        read_bytes("-")


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (read_text, codecs.BOM_UTF16_LE + b"a\0b", "cut-off utf-16"),
        (read_bytes, gzip.compress(b"abc" * 100)[:-6], "gzip data is damaged"),
        (lambda path: read_bytes(path, 1 << 20), gzip.compress(bytes(2 << 20)), "limit of 1 MiB"),
        (read_json, b'{\n"a": ', "line 2: not valid JSON"),
        (read_json, b"[" * 100_000, "nested too deeply"),
        (read_toml, b"a = 1\nb =", "not valid TOML"),
    ],
    ids=["utf-16", "gzip", "size", "json", "nesting", "toml"],
)
def test_damaged_files_are_refused(tmp_path, read, content, cause):
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "f")


def test_bad_paths_are_refused(tmp_path):
    for action, path, cause in [
        (read_bytes, tmp_path / "absent", "no such file"),
        (read_bytes, tmp_path, "cannot be read"),
        (check_writable, tmp_path, "is a folder"),
        (check_writable, tmp_path / "absent" / "f", "does not exist"),
    ]:
        with pytest.raises(InputError, match=cause):
            action(path)


def test_writing_replaces_the_file_and_leaves_nothing_else(tmp_path):
    write_atomic(tmp_path / "f", "old")
    write_atomic(tmp_path / "f", b"new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("f", "new")]
