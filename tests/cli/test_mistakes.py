"""Mistakes that would lose a file, stall a run or be taken for something else."""

import json
import sys
from pathlib import Path

import pytest

import camera_hw as cam


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve or.json -o or.json", "would replace"),
        ("equiv three-gate or.json -o ./or.json", "would replace"),
        ("compile or.json -o or.json", "would replace"),
        ("program or.json -o or.json", "would replace"),
        ("run or.json -o or.json", "would replace"),
        ("decode or.json -o or.json", "would replace"),
        ("tune or.json -o t.toml --checkpoint t.toml", "different names"),
        (f"compile or.json -o {'x' * 300}", "too long"),
        ("solve a&~a --detuning both", "two-level or per-site"),
        ("solve a&~a --pitch -4", "pitch is -4"),
        ("sweep or.json -o s.json --vary duration=0,1", "above 0"),
        ("sweep or.json -o s.json --vary rabi=-1", "above 0"),
        ("sweep or.json -o s.json --vary tilt=1e308", "finite"),
        ("sweep or.json -o s.json --vary pitch=5,0.1", "pitch is 0.1"),
        ("gadgets 01 -o -", "name of a file"),
        ("gadgets --census -o counts.json", "Drop -o"),
        ("gadgets --census --max-atoms 1", "covers 2 to"),
    ],
)
def test_it_is_refused_before_anything_is_written(camera, line, said):
    before = Path("or.json").read_bytes()
    outcome = camera(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert said in outcome.err
    assert {file.name: file.read_bytes() for file in Path().iterdir()} == {"or.json": before}


@pytest.mark.parametrize(
    "figure",
    [
        "c6 = 5.42e-24",
        "limits.width = 7.5e-5",
        "limits.height = 1e9",
        "noise.t2_echo = 8e-6",
        "noise.detuning_error = 1e6",
        "noise.rabi_global_error = 2",
        "noise.local_incoherent_bright = 3.6e4",
    ],
)
def test_a_device_in_other_units_is_refused(camera, figure):
    Path("mine.toml").write_text(f'format_version = 1\nextends = "aquila"\n{figure}\n')
    outcome = camera("solve or.json --device mine.toml --noise")
    assert outcome.status == 2
    assert figure.split()[0] in outcome.err


def test_refusals_of_a_checked_sweep_are_not_reused_without_the_check(camera):
    line = "sweep or.json -o s.json --free --vary pitch=3 --shots 5 --json"
    assert camera(line).json["trials"][0]["refused"]
    assert "other run options" in camera(line, "--no-check").err


def test_a_pulse_finer_than_the_time_grid_cannot_be_tuned(camera):
    wave = {"times": [0, 0.0001, 0.0002], "values": [0, 1, 0]}
    cam.Schedule(rabi=wave, offset=wave, bias=wave).save("fine.toml")
    outcome = camera("tune or.json -o t.toml --schedule fine.toml --no-check --evaluations 8 --shots 5")
    assert outcome.status == 2
    assert "cannot be tuned" in outcome.err


def test_json_is_pure_with_standard_error_closed(camera, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        outcome = camera("solve or.json --backend exact --json")
    assert json.loads(outcome.out)["verdict"] == "sat"
