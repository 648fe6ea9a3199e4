"""Exit statuses, and what reaches the two streams."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from camera_hw import pipeline
from camera_hw.cli.terminal import talking
from camera_hw.errors import RunError, warn
from camera_hw.support.progress import task


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve three-gate --pin O9=1", "no port 'O9'"),
        ("solve three-gate --pin O1", "NAME=0 or NAME=1"),
        ("solve three-gate --pin O1=2", "A pin is 0 or 1"),
        ("solve three-gate --pin O1=1 --pin O1=0", "both 0 and 1"),
        ("solve three-gate --pin O1=1 --free", "one or the other"),
        ("solve full-adder", "2 outputs: O1, O2"),
        ("solve three-gate --shots 0", "number of shots is 0"),
        ("solve three-gate --shots 0 --backend exact", "number of shots is 0"),
        ("solve three-gate --seed -1", "seed is -1"),
        ("solve three-gate --backend aquila", "exact"),
        ("solve three-gate --backend exact --time-limit nan", "time limit"),
        ("solve three-gate --device missing.toml", "missing.toml"),
        ("solve three-gate --schedule slow", "default, global, global-1, paper"),
        ("solve three-gate --json --dimacs", "Give one"),
        ("solve three-gate -o nowhere/result.json", "does not exist"),
        ("solve missing.bench", "no such file"),
        ("solve loop.bench", "loop"),
        ("solve damaged.json", "cut off"),
        ("solve newer.json", "Upgrade"),
        ("solve or.json --device tiny.toml", "too large"),
        ("solve or.json --pitch 3", "--no-check"),
        ("solve .", "cannot be read"),
        ("compile three-gate -o .", "is a folder"),
        ("compile three-gate -o -", "--json"),
        ("program full-adder -o p.json", "2 outputs"),
        ("program or.json -o p.json --pin a=1 --pin y=0", "nothing to run"),
        ("run or.json -o s.json", "is a layout file, where a program file is needed"),
        ("solve ahs.json", "is a program, where a circuit or layout is needed. Give it to `run`"),
        ("decode or.json", "is a layout file"),
        ("decode loop.bench", "holds no shots"),
        ("equiv three-gate full-adder", "do not match"),
        ("equiv - -", "Only one"),
    ],
)
def test_bad_input_gets_one_message_and_status_2_before_any_compiling(camera, line, said):
    layout = Path("or.json").read_text()
    Path("damaged.json").write_text(layout[:200])
    Path("newer.json").write_text(json.dumps(json.loads(layout) | {"format_version": 99}))
    Path("ahs.json").write_text('{"setup": {}, "hamiltonian": {}}')
    Path("loop.bench").write_text("INPUT(a)\nOUTPUT(y)\ny = AND(a, z)\nz = NOT(y)\n")
    Path("tiny.toml").write_text('format_version = 1\nextends = "aquila"\n[limits]\nwidth = 6\nheight = 6\n')
    status, out, err = camera(line)
    assert (status, out) == (2, "")
    assert err.startswith("Error: ")
    assert said in err


@pytest.mark.parametrize("line", ["solve", "solve three-gate --shots many", "compile three-gate", "sovle"])
def test_usage_errors(camera, line):
    status, out, err = camera(line)
    assert (status, out) == (2, "")
    assert "Usage: camera-hw" in err


@pytest.mark.parametrize(
    ("error", "status", "said"),
    [
        (RunError("it broke"), 1, "it broke"),
        (OSError(28, "No space left on device"), 1, "No space left"),
        (MemoryError(), 1, "out of memory"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_failures_have_their_status_and_no_traceback(camera, monkeypatch, error, status, said):
    def fail(*args, **options):
        raise error

    monkeypatch.setattr(pipeline, "solve", fail)
    outcome = camera("solve three-gate --json")
    assert (outcome.status, outcome.out) == (status, "")
    assert said in outcome.err
    assert len(outcome.err.strip().splitlines()) == 1


def test_json_is_alone_on_standard_output(camera):
    outcome = camera("solve or.json --pitch 5.23 --shots 10 --json")
    assert outcome.json["shots"]["total"] == 10
    assert "Warning: The pitch 5.23 µm was rounded" in outcome.err


def test_users_text_stays_text(camera):
    name = "[bold]\x1b[31m[/x]"
    Path("odd.json").write_text(Path("or.json").read_text().replace('"a"', json.dumps(name)))
    lines = (
        "solve odd.json --backend exact",
        "solve odd.json --backend exact --dimacs",
        "program odd.json -o p.json",
    )
    for outcome in (*(camera(line, "--pin", f"{name}=1") for line in lines), camera("solve", f"./{name}")):
        assert "\x1b" not in outcome.out + outcome.err
        assert r"[bold]\x1b[31m[/x]" in outcome.out + outcome.err


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_goes_to_standard_error(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    with talking(), task("Placing [/x]", 2) as advance, task("Routing"):
        advance(1)
        warn("careful")
    out, err = capsys.readouterr()
    assert out == ""
    assert "Placing [/x]" in err
    assert "Warning: careful" in err


def test_help_loads_no_heavy_library():
    script = (
        "import sys, camera_hw.cli; camera_hw.cli.main(['--help']); camera_hw.cli.main(['solve', '--help'])\n"
        "sys.exit(str({'numpy', 'boto3', 'rich'} & set(sys.modules) or '') or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "equiv" in done.stdout


def test_version_through_the_module():
    done = subprocess.run([sys.executable, "-m", "camera_hw", "--version"], capture_output=True, text=True)
    assert done.stdout.startswith("camera-hw 0.")
