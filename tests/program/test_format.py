import json
from pathlib import Path

import pytest

import camera_hw as cam

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_program_opens_whole_as_the_newest(version):
    path = SAMPLES / f"program-v{version}.json"
    program, stored = cam.Program.load(path), json.loads(path.read_text())
    assert (program.format_version, program.pin_by, program.chosen_by) == (3, "deletion", ())
    assert (program.varied, program.ahs, program.pins) == ({}, stored["ahs"], stored["pins"])


def test_what_was_varied_keeps_its_types_and_order(tmp_path):
    cam.Program.load(SAMPLES / "program-v3.json").save(tmp_path / "again.json")
    program = cam.Program.load(tmp_path / "again.json")
    assert repr(program.varied) == "{'layout': 2, 'duration_us': 4.0, 'query': '1'}"
    assert program.chosen_by == ("advise",)
