"""A task's results.json from the emulator, with the noise of a device profile."""

from typing import Any

import numpy as np

from camera_hw.backends.clusters import clusters, copies
from camera_hw.backends.emulator.sample import sample_noisy
from camera_hw.device.profile import Device
from camera_hw.errors import InputError
from camera_hw.jobs.model import now
from camera_hw.jobs.rehearsal.properties import header
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.program.tiling import MAX_RESIDUAL

MAX_INTERACTING_ATOMS = 30  # a few more would take many gigabytes, too much for a practice run
_QUICK_ATOMS = 22  # above this, all the shots share one realisation of the noise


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
    if (largest := max((len(part.sites) for part in parts), default=0)) > MAX_INTERACTING_ATOMS:
        raise InputError(
            f"It has {largest} interacting atoms, and the rehearsal takes {MAX_INTERACTING_ATOMS}. "
            "Rehearse with a smaller circuit, and emulate this one with `run --backend mps`."
        )
    realisations = None if largest <= _QUICK_ATOMS else 1
    samples = sample_noisy(hamiltonian, parts, device, shots, random, "fast", realisations, threads=1)
    assert samples.present is not None
    return samples.present, samples.present & ~samples.rydberg
