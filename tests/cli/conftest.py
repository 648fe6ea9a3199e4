import json
from typing import NamedTuple

import pytest

from camera_hw.cli.app import main
from tests.tiny_layouts import or_layout


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def camera(capsys, tmp_path, monkeypatch):
    """Run a command in a folder that holds only or.json, a layout."""
    monkeypatch.chdir(tmp_path)
    or_layout().save("or.json")

    def run(line, *more):
        status = main([*line.split(), *more])
        return Outcome(status, *capsys.readouterr())

    return run
