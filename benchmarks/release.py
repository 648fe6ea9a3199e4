"""The source of release dd376cc, in build/, to measure against."""

import io
import os
import subprocess
import sys
import tarfile
import warnings
from pathlib import Path

import camera_hw as cam
from benchmarks.queries import KEPT, ROOT, Case


def release_source() -> Path:
    if not (folder := ROOT / "build" / "dd376cc").exists():
        archive = subprocess.run(["git", "archive", "dd376cc"], cwd=ROOT, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return folder


def released_program(case: Case, detuning: str) -> cam.Program | None:
    """What that release's `program --propagate` writes. None if it refuses."""
    source, path = KEPT / f"{case}.bench", KEPT / f"{case}-{detuning}-released.json"
    if not source.exists() or not (path.exists() or path.with_suffix(".refused").exists()):
        KEPT.mkdir(parents=True, exist_ok=True)
        source.write_text(case.netlist)
        command = [sys.executable, "-P", "-m", "camera_hw", "program", source, "-o", path, "--propagate"]
        environment = os.environ | {"PYTHONPATH": str(release_source())}
        ran = subprocess.run(
            [*command, "--detuning", detuning], env=environment, capture_output=True, text=True
        )
        if ran.returncode:
            path.with_suffix(".refused").write_text(ran.stderr)
    with warnings.catch_warnings(action="ignore"):
        return cam.Program.load(path) if path.exists() else None
