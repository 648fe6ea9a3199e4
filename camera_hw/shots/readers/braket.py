"""Braket's results.json for an analog Hamiltonian simulation."""

from collections.abc import Mapping
from typing import Any

from camera_hw.errors import InputError, printable
from camera_hw.program.bare import AnyProgram, echoed
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.shots.model import Shots, carrying
from camera_hw.shots.readers.echo import OtherProgramError, difference
from camera_hw.shots.readers.images import Images, shots_from_images

_SCHEMA = "braket.task_result.analog_hamiltonian_simulation_task_result"


def is_braket_result(document: Mapping[str, Any]) -> bool:
    return "taskMetadata" in document or "measurements" in document


def shots_from_braket(
    document: Mapping[str, Any], program: AnyProgram | None = None, *, name: str = "results.json"
) -> Shots:
    """The shots of one task. They must come from `program`, if it is given. `name` stands in errors."""
    try:
        return _read(document, program, name)
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(
            f"{name} is not laid out as a Braket results.json ({type(error).__name__}: {error}). "
            "Download it again."
        ) from None


def _read(document: Mapping[str, Any], program: AnyProgram | None, name: str) -> Shots:
    schema = (document.get("braketSchemaHeader") or {}).get("name", _SCHEMA)
    if schema != _SCHEMA:
        raise InputError(f"{name} is a {printable(schema, 80)}, not the result of a Rydberg array.")
    task = document.get("taskMetadata") or {}
    images = [_images(measurement or {}) for measurement in document.get("measurements") or []]

    notes = []
    given = program.hamiltonian if program else None
    if action := (document.get("additionalMetadata") or {}).get("action"):
        try:
            ran = Hamiltonian.from_ahs(action)
        except InputError as error:
            raise InputError(f"{name}: {error}.") from None
        if given and (found := difference(ran, given)):
            raise OtherProgramError(name, found)
        given, program = ran, program or echoed(ran, name)
    elif given:
        notes.append("The results do not echo their program, so only their number of sites was checked.")
    else:
        notes.append("The results do not echo their program, so every site is taken as meant to be filled.")
    if type(asked := task.get("shots")) is int and asked != len(images):
        notes.append(f"The task asked for {asked} shots, and its results hold {len(images)}.")

    rehearsal = "rehearsal" in str(task.get("id"))
    labels = {"id": "id", "device": "deviceId", "status": "status", "ended_at": "endedAt"}
    return shots_from_images(
        images,
        given.filling if given else None,
        name,
        notes,
        source="rehearsal" if rehearsal else str(task.get("deviceId") or "braket").rpartition("/")[2],
        rehearsal=rehearsal,
        details={label: str(task[key]) for label, key in labels.items() if task.get(key)},
        **carrying(program),
    )


def _images(measurement: Mapping[str, Any]) -> Images:
    result = measurement.get("shotResult") or {}
    status = (measurement.get("shotMetadata") or {}).get("shotStatus")
    return Images(str(status), result.get("preSequence"), result.get("postSequence"))
