"""Measured files of our own, laid out as Braket and Bloqade write them."""

import json

import numpy as np

from camera_hw.shots.model import Shots


def as_numbers(value):
    """The service echoes a program with plain JSON numbers."""
    if isinstance(value, dict):
        return {key: item if key == "version" else as_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_numbers(item) for item in value]
    try:
        return json.loads(value) if isinstance(value, str) else value
    except ValueError:
        return value


def braket_result(program, shots, task_id="arn:aws:braket:us-east-1:0:quantum-task/one"):
    """`shots` are (before, after) or (before, after, status), as strings of bits or None."""

    def measurement(before, after, status="Success"):
        bits = [None if image is None else [int(bit) for bit in image] for image in (before, after)]
        return {
            "shotMetadata": {"shotStatus": status},
            "shotResult": {"preSequence": bits[0], "postSequence": bits[1]},
        }

    return {
        "braketSchemaHeader": {
            "name": "braket.task_result.analog_hamiltonian_simulation_task_result",
            "version": "1",
        },
        "taskMetadata": {
            "id": task_id,
            "shots": len(shots),
            "deviceId": "arn:aws:braket:::device/qpu/quera/Aquila",
        },
        "measurements": [measurement(*shot) for shot in shots],
        "additionalMetadata": {"action": as_numbers(program.ahs)},
    }


def random_shots(program, count, *, density=0.35, missing=0.02, seed=0):
    draws = np.random.default_rng(seed).random((2, count, len(program.site_atoms)))
    return Shots.from_arrays(draws[0] < density, draws[1] >= missing, source="test", program=program)
