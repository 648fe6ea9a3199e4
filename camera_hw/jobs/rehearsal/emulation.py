"""A task's results.json from the emulator: ideal dynamics, with the device's loading and readout errors."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from camera_hw.backends.emulator.sample import sample_emulator
from camera_hw.backends.noise import draw_images, draw_loading
from camera_hw.device.interactions import interactions
from camera_hw.device.profile import load_device
from camera_hw.errors import InputError
from camera_hw.jobs.model import now
from camera_hw.jobs.rehearsal.properties import header
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.program.tiling import MAX_RESIDUAL

MAX_INTERACTING_ATOMS = 30  # a few more would take many gigabytes, too much for a practice run


def results_document(task: dict[str, Any], ahs: dict[str, Any]) -> dict[str, Any]:
    """`task` is the task as GetQuantumTask gives it."""
    before, after = _images(Hamiltonian.from_ahs(ahs), task["shots"], np.random.default_rng())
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
    hamiltonian: Hamiltonian, shots: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The bright sites before and after the pulse."""
    device = load_device()
    excited = np.zeros((shots, len(hamiltonian.sites)), bool)
    for shape, copies in _copies(hamiltonian, device.c6).items():
        samples = sample_emulator(shape, device, shots * len(copies), random, accuracy="fast", threads=1)
        excited[:, np.concatenate(copies)] = samples.rydberg.reshape(shots, -1)
    loaded = draw_loading(np.array(hamiltonian.filling, bool), device.noise, shots, random)
    dark, present = draw_images(loaded, excited, device.noise, random)
    return present, ~dark


def _copies(hamiltonian: Hamiltonian, c6: float) -> dict[Hamiltonian, list[np.ndarray]]:
    """Groups of atoms as far apart as tiles are, with each distinct one to be emulated once."""
    (filled,) = np.nonzero(np.array(hamiltonian.filling))
    count, labels = connected_components(interactions(hamiltonian.positions[filled], c6) > MAX_RESIDUAL)
    copies = defaultdict(list)
    for sites in (filled[labels == label] for label in range(count)):
        if len(sites) > MAX_INTERACTING_ATOMS:
            raise InputError(
                f"It has {len(sites)} interacting atoms, and the rehearsal takes {MAX_INTERACTING_ATOMS}. "
                "Rehearse with a smaller circuit, and emulate this one with `run --backend mps`."
            )
        part = hamiltonian.only(sites)
        left, low = part.sites[0]
        shape = replace(part, sites=tuple((x - left, y - low) for x, y in part.sites))
        copies[shape].append(sites)
    return copies
