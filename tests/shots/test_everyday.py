"""The everyday files, through the command line."""

import gzip
import io
import json
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import camera_hw as cam
from camera_hw.cli.app import app

FOLDER = Path(__file__).parent / "everyday"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def decoded(*args):
    run = CliRunner().invoke(app, ["decode", *map(str, args), "--json"], catch_exceptions=False)
    return json.loads(run.stdout)


@pytest.mark.parametrize(("name", "right"), EXPECTED.items())
def test_each_gives_its_right_value(name, right, monkeypatch):
    monkeypatch.chdir(FOLDER)
    result = decoded(name, *right["args"])
    assert result["shots"]["total"] == right["total"]
    if "loaded" in right:
        assert result["shots"]["loaded"] == right["loaded"]
    if "densities" in right:
        assert result["densities"] == pytest.approx(right["densities"])
    for word in ("--rydberg-bit", "empty"):
        assert (word in " ".join(result["notes"])) == (word == right.get("note"))


def test_the_columns_option(tmp_path):
    (tmp_path / "rows").write_text("101,1\n010,2\n001,3\n")
    for roles, total in (("bits,count", 6), ("bits,skip", 3)):
        assert decoded(tmp_path / "rows", "--rydberg-bit", 1, "--columns", roles)["shots"]["total"] == total


def test_gzip_on_standard_input(monkeypatch):
    data = gzip.compress((FOLDER / "matrix.txt").read_bytes())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert cam.decode("-", rydberg_bit=1).densities == (0.75, 0.25, 0.5)
