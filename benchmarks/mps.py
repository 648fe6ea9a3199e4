"""The mps backend's speed beside two rivals, and whether it knows its own error.

From the project's root: python -m benchmarks.mps [release] [emu-mps] [estimates]
`release` needs physics-tenpy, which commit dd376cc ran on. `emu-mps` needs that package, in this Python or in
the one that EMU_MPS_PYTHON names. Times are those of one processor.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import camera_hw as cam
from benchmarks.queries import KEPT, ROOT, Case
from benchmarks.release import release_source, released_program
from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.mps.convergence import Ladder
from camera_hw.backends.mps.sample import compile_kernels
from tests.backends.reference import king_shape

AQUILA = cam.load_device()


def rival(who: str, program: cam.Program, extra: object, python: str, path: Path) -> tuple[float, np.ndarray]:
    (file := KEPT / "timed.json").write_text(json.dumps(program.ahs))
    command = [python, "-P", str(Path(__file__).with_name("mps_rivals.py")), who, str(file), str(extra)]
    environment = os.environ | {"PYTHONPATH": str(path), "OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True, text=True).stdout
    seconds, densities = json.loads(printed.splitlines()[-1])
    return seconds, np.array(densities)


def densities(program: cam.Program, bond: int) -> np.ndarray:
    trial = Ladder(program.hamiltonian, AQUILA, "standard", None).at(bond)
    return trial.solved[0].measure(20_000, np.random.default_rng(0)).mean(axis=0)


def rms(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.sqrt(np.mean((first - second) ** 2)))


def release() -> None:
    """Both get the release's noise figures. Their errors are without noise, from a bond dimension of 40."""
    for *case, mode in ((5, 1, "per-site"), (5, 4, "per-site"), (6, 1, "global")):
        program, profile = released_program(Case(*case), mode), release_source() / "devices" / "aquila.toml"
        before, now = (
            rival(who, program, profile, sys.executable, path)
            for who, path in (("release", release_source()), ("ours", ROOT))
        )
        truth = densities(program, 40)
        print(
            f"{len(truth)} sites: a realisation takes {now[0]:.2f} s for {before[0]:.1f} s, or "
            f"{now[0] / before[0]:.2f}. Densities are off by {rms(now[1], truth):.3f} for "
            f"{rms(before[1], truth):.3f}",
            flush=True,
        )


def emu_mps() -> None:
    """Ours is the whole of `run`, with its checks, its error estimate and its shots."""
    program = released_program(Case(7, 1), "global")
    cam.run(program, bond_dimension=2, shots=1)
    start = time.process_time()
    shots = cam.run(program, bond_dimension=16, shots=10_000, seed=0)
    seconds, step = (
        time.process_time() - start,
        1000 * program.hamiltonian.freeze_time / shots.details["steps"],
    )
    theirs = rival(
        "emu-mps", program, round(step + 0.5), os.environ.get("EMU_MPS_PYTHON", sys.executable), ROOT
    )
    ours, truth = shots.rydberg_array().mean(axis=0), densities(program, 40)
    print(
        f"{len(ours)} sites, steps of {step:.1f} ns: {seconds:.2f} s, and emu-mps {theirs[0]:.0f} s, or "
        f"{theirs[0] / seconds:.0f} times as long. Densities are off by {rms(ours, truth):.3f} and "
        f"{rms(theirs[1], truth):.3f}"
    )


def estimates() -> None:
    """Each bond dimension's estimate beside its distance from the emulator, on unseen king shapes."""
    rows = []
    for seed in range(100, 110):
        pulse = king_shape(18 + seed % 5, seed, duration=2, pitch=5 + seed % 2 / 2)
        exact = evolve(pulse, AQUILA.c6, accuracy="high", estimate_error=False)
        bits = exact.sample(5000, np.random.default_rng(0))
        order = np.argsort(exact.states)
        drawn = order[np.searchsorted(exact.states, bits @ (1 << np.arange(exact.sites)), sorter=order)]
        for bond in (4, 8, 16, 32):
            trial, estimate = Ladder(pulse, AQUILA, "standard", None).given(bond)
            ratio = np.exp(trial.solved[0].log_probabilities(bits)) / exact.probabilities[drawn]
            rows.append((np.maximum(0, 1 - ratio).mean(), estimate))
        print(f"{exact.sites} atoms:", "; ".join(f"{a:.3f} for {b:.3f}" for a, b in rows[-4:]), flush=True)
    error, estimate = np.array(rows).T
    print(f"The estimate is {np.min(estimate / error):.1f} to {np.max(estimate / error):.1f} times the error")


SECTIONS = {"release": release, "emu-mps": emu_mps, "estimates": estimates}

if __name__ == "__main__":
    compile_kernels()
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
