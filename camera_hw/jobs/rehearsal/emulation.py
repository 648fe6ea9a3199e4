"""A task's results.json from the emulator, with the noise of a device profile."""

from typing import Any

import numpy as np

from camera_hw.backends.clusters import clusters, copies
from camera_hw.backends.emulator.sample import sample_noisy
from camera_hw.device.profile import Device
from camera_hw.jobs.model import now
from camera_hw.jobs.rehearsal.properties import header
from camera_hw.jobs.rehearsal.rough import QUICK_ATOMS
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.program.tiling import MAX_RESIDUAL

_EMULATOR_ATOMS = 30  # a few more would take many gigabytes, too much for a practice run
_BOND_DIMENSION = 6  # of mps, which takes over from there: far from converged, but quick


def results_document(task: dict[str, Any], ahs: dict[str, Any], device: Device, seed: int) -> dict[str, Any]:
    """`task` is the task as GetQuantumTask gives it."""
    before, after = _images(Hamiltonian.from_ahs(ahs), device, task["shots"], np.random.default_rng(seed))
    metadata = {
        "id": task["quantumTaskArn"],
        "shots": task["shots"],
        "deviceId": task["deviceArn"],
        "createdAt": task["createdAt"][:23] + "Z",
        "endedAt": f"{now():%Y-%m-%dT%H:%M:%S.000Z}",
        "status": "COMPLETED",
    }
    measurements = [
        {"shotMetadata": {"shotStatus": "Success"}, "shotResult": {"preSequence": pre, "postSequence": post}}
        for pre, post in zip(before.astype(int).tolist(), after.astype(int).tolist(), strict=True)
    ]
    quera = header("task_result.quera_metadata") | {"numSuccessfulShots": task["shots"]}
    return header("task_result.analog_hamiltonian_simulation_task_result") | {
        "taskMetadata": header("task_result.task_metadata") | metadata,
        "measurements": measurements,
        "additionalMetadata": {"action": ahs, "queraMetadata": quera},
    }


def _images(
    hamiltonian: Hamiltonian, device: Device, shots: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The bright sites before and after the pulse. Atoms as far apart as tiles are run apart."""
    parts = copies(hamiltonian, clusters(hamiltonian, device.c6, MAX_RESIDUAL))
    largest = max((len(part.sites) for part in parts), default=0)
    if largest <= _EMULATOR_ATOMS:
        realisations = None if largest <= QUICK_ATOMS else 1
        samples = sample_noisy(hamiltonian, parts, device, shots, random, "fast", realisations, threads=1)
    else:
        from camera_hw.backends.mps.sample import sample_mps

        rough: dict[str, Any] = {"accuracy": "fast", "bond_dimension": _BOND_DIMENSION, "realisations": 1}
        samples = sample_mps(hamiltonian, device, shots, random, noise=True, **rough)
    assert samples.present is not None
    return samples.present, samples.present & ~samples.rydberg
