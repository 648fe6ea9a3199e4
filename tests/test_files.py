import codecs
import gzip
import io
import sys

import pytest

from camera_hw.errors import CameraWarning, InputError
from camera_hw.files import (
    check_writable,
    decode_text,
    read_bytes,
    read_json,
    read_text,
    read_toml,
    write_atomic,
)

TEXT = "# pitch in µm\npitch = 5\n"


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


def test_gzip_is_undone_in_a_file_and_on_standard_input(tmp_path, monkeypatch):
    packed = gzip.compress(TEXT.encode())
    (tmp_path / "f").write_bytes(packed)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert read_text(tmp_path / "f") == read_text("-") == TEXT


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
