"""Shots, or anything that holds them, to a verdict."""

from collections.abc import Mapping
from typing import Any

from camera_hw.decoding.findings import result_of
from camera_hw.decoding.result import Result
from camera_hw.errors import InputError
from camera_hw.files import PathLike
from camera_hw.program.bare import as_program
from camera_hw.shots.model import Shots
from camera_hw.shots.readers.read import read_shots, with_program


def decode(
    shots: Shots | PathLike | Mapping[str, Any],
    program: Any = None,
    *,
    repair: bool = False,
    rydberg_bit: int | None = None,
    task: int | None = None,
) -> Result:
    """The verdict of some shots, or of anything that `read_shots` reads, with its `rydberg_bit` and `task`.

    Shots that camera_hw ran carry their program. With no circuit, there are only counts and densities.
    `repair` adds a report on classically repaired shots, which changes no other field.
    """
    if not isinstance(shots, Shots):
        shots = read_shots(shots, program=program, rydberg_bit=rydberg_bit, task=task)
    elif rydberg_bit is None and task is None:
        shots = with_program(shots, None if program is None else as_program(program), "This set of shots")
    else:
        raise InputError("These shots are already read. Give `rydberg_bit` and `task` to `read_shots`.")
    if repair and not shots.program:
        raise InputError(
            "Repair needs the program that was run, as built from a circuit. Give it with --program."
        )

    return result_of(shots, repair)
