"""Atoms, time and memory of `camera-hw compile`, start-up included, at default effort.

From the project's root: python -m benchmarks.compiler [named] [queries] [random] [large] [scaling]
"""

import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pysat.solvers import Minisat22

import camera_hw as cam

SHARED = Path(__file__).resolve().parents[2] / "shared"


class Measured(NamedTuple):
    atoms: int
    window: str
    crossings: int
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return (
            f"{self.atoms:,} | {self.window} | {self.crossings} | {self.seconds:.1f} | {self.megabytes:.0f}"
        )


def measure(source: str, *flags: str, text: str = "") -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "layout.json"
        if text:
            source = str(Path(folder) / source)
            Path(source).write_text(text)
        command = [sys.executable, "-m", "camera_hw", "compile", source, "-o", str(output), *flags]
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - start, status
        if status:
            raise SystemExit(f"{' '.join(command)} failed")
        layout = json.loads(output.read_text())
    window = "×".join(str(1 + max((atom[axis] for atom in layout["atoms"]), default=-1)) for axis in "xy")
    crossings = sum(gadget["name"].startswith("crossing") for gadget in layout["gadgets"])
    return Measured(len(layout["atoms"]), window, crossings, seconds, usage.ru_maxrss / 1024)


def random_bench(gates: int, seed: int) -> str:
    command = [sys.executable, str(SHARED / "tools" / "random_circuit.py"), str(gates), str(seed)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def satisfiable_3sat(variables: int, clauses: int) -> Iterator[cam.Circuit]:
    rng = random.Random(f"{variables}/{clauses}")
    while True:
        drawn = [
            [k * rng.choice((1, -1)) for k in rng.sample(range(1, variables + 1), 3)] for _ in range(clauses)
        ]
        with Minisat22(bootstrap_with=drawn) as solver:
            if not solver.solve():
                continue
        lines = [f"p cnf {variables} {clauses}", *(" ".join(map(str, [*clause, 0])) for clause in drawn)]
        yield cam.parse_circuit("\n".join(lines), format="dimacs")


def propagated(circuit: cam.Circuit, pins: dict[str, int], device: str | None) -> tuple[cam.Query, float]:
    """As `--propagate` compiles it, and the seconds that takes. If it does not fit, without a device."""
    start = time.perf_counter()
    try:
        return cam.pin(cam.compile_circuit(circuit, pins=pins, device=device)), time.perf_counter() - start
    except cam.InputError:
        if not device:
            raise
        return propagated(circuit, pins, None)


def queries() -> None:
    for bits, product, device in ((3, 35, "aquila"), (3, 15, "aquila"), (3, 21, "aquila"), (4, 143, None)):
        query, seconds = propagated(cam.array_multiplier(bits), {"p": product}, device)
        row(f"p = {product}", f"{query.layout}; {len(query.fixed_inputs)} inputs fixed; {seconds:.1f} s")
    for size in ((5, 8), (6, 10)):
        formulas = islice(satisfiable_3sat(*size), 10)
        found, seconds = zip(*(propagated(f, {f.outputs[0]: 1}, "aquila") for f in formulas), strict=True)
        atoms = sorted(len(query.atoms) for query in found)
        fitting = sum(query.layout.settings["device"] == "aquila" for query in found)
        spread = f"median {statistics.median(atoms)} of {atoms}; {fitting} fit; at most {max(seconds):.1f} s"
        row("3-SAT, {} variables, {} clauses".format(*size), spread)


def row(name: str, measured: object) -> None:
    print(f"| {name} | {measured} |", flush=True)


def main() -> None:
    parts = sys.argv[1:] or ["named", "queries", "random", "large", "scaling"]
    measure("full-adder", "--effort", "0.01")  # warms numba's cache
    print("| Circuit | Atoms | Window | Crossings | Seconds | MB |\n|---|---|---|---|---|---|")
    if "named" in parts:
        for flags in (("--device", "aquila"), ("--no-simplify",), ("--no-simplify", "--gadgets", "paper")):
            for name in ("three-gate", "full-adder", "multiplier"):
                row(f"{name} {' '.join(flags)}", measure(name, *flags))
    if "queries" in parts:
        row("multiplier-3x3, unpinned", measure("multiplier-3x3"))
        queries()
    if not SHARED.is_dir():
        print("The rest needs ../shared.")
        return
    if "random" in parts:
        runs = [measure("r.bench", "--no-simplify", text=random_bench(8, seed)) for seed in range(25)]
        atoms = [run.atoms for run in runs]
        spread = f"median {statistics.median(atoms)}, {min(atoms)} to {max(atoms)}"
        row("8 random gates, 25 seeds", f"{spread} | | | at most {max(r.seconds for r in runs):.1f} |")
    if "large" in parts:
        for name in ("c17.bench", "c432.bench"):
            row(name, measure(str(SHARED / "data" / "circuits" / name)))
    if "scaling" in parts:
        for gates in (10, 30, 100):
            row(f"{gates} random gates", measure("r.bench", "--no-simplify", text=random_bench(gates, 0)))


if __name__ == "__main__":
    main()
