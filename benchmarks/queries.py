"""Programs for the random queries of ../shared/tools/random_query.py, kept in build/queries."""

import runpy
import sys
import warnings
from pathlib import Path

import camera_hw as cam

ROOT = Path(__file__).resolve().parents[1]
TOOL = ROOT.parent / "shared" / "tools" / "random_query.py"
KEPT = ROOT / "build" / "queries"


def query_program(inputs: int, seed: int, detuning: str) -> cam.Program:
    """Delete build/queries after changing the compiler or the detunings."""
    if not TOOL.exists():
        sys.exit(f"Skipped: {TOOL} is absent.")
    if not (path := KEPT / f"{inputs}-{seed}-{detuning}.json").exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        source = KEPT / f"{inputs}-{seed}.bench"
        source.write_text(runpy.run_path(str(TOOL))["random_query"](inputs, seed)[0])
        layout = cam.compile_circuit(
            cam.read_circuit(source), pins={"y": 1}, detuning=detuning, device="aquila"
        )
        with warnings.catch_warnings(action="ignore"):
            cam.build_program(layout, detuning=detuning).save(path)
    return cam.Program.load(path)
