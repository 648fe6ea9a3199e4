"""Emulated Rydberg densities against those that Aquila measured. Nothing is fitted to the measurements.

From the project's root: python -m benchmarks.hardware [13] [24]
"""

import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import camera_hw as cam
from camera_hw.backends.emulator.sample import sample_emulator
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.shots.readers.bloqade import ahs_from_task_ir

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "aquila"
SHOTS = 20_000


def runs(atoms: str) -> Iterator[tuple[str, Hamiltonian, cam.Shots]]:
    if atoms == "24":
        path = DATA / "braket-result-24-atoms-local-detuning.json"
        ahs = json.loads(path.read_text())["additionalMetadata"]["action"]
        yield "24 atoms", Hamiltonian.from_ahs(ahs), cam.read_shots(path)
        return
    path = DATA / "bloqade-batch-13-atoms-local-detuning.json"
    (batch,) = json.loads(path.read_text()).values()
    for number, entry in batch["tasks"]:
        (task,) = entry.values()
        hamiltonian = Hamiltonian.from_ahs(ahs_from_task_ir(task["task_ir"]))
        yield f"13 atoms, task {number}", hamiltonian, cam.read_shots(path, task=number)


def compare(name: str, hamiltonian: Hamiltonian, shots: cam.Shots) -> None:
    bits = shots.rydberg_array()[shots.loaded_array().all(axis=1)]
    measured = bits.mean(axis=0)
    scatter = np.sqrt(np.mean(measured * (1 - measured)) / len(bits))
    print(
        f"{name}: {len(bits)} loaded shots, mean density {measured.mean():.3f}, shot noise {scatter:.3f} RMS"
    )
    device, small = cam.load_device(), len(measured) < 20
    # Only fully loaded shots are compared, so none is spent on a register with a gap.
    loaded = device.model_copy(update={"noise": device.noise.model_copy(update={"filling_error": 0})})
    for noise in (False, True):
        start, random = time.perf_counter(), np.random.default_rng(0)
        options = {"accuracy": "high", "realisations": 1000} if small else {"realisations": 64}
        samples = sample_emulator(hamiltonian, loaded, SHOTS, random, noise=noise, **options)
        kept = samples.rydberg if samples.present is None else samples.rydberg[samples.present.all(axis=1)]
        error = kept.mean(axis=0) - measured
        print(
            f"  {'with noise' if noise else 'noise-free'}: RMS error {np.sqrt(np.mean(error**2)):.3f}, "
            f"worst {np.abs(error).max():.3f}, mean {error.mean():+.3f}; "
            f"{time.perf_counter() - start:.1f} s, {samples.details}",
            flush=True,
        )


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"Skipped: {DATA} is absent.")
    for atoms in sys.argv[1:] or ("13", "24"):
        for run in runs(atoms):
            compare(*run)
