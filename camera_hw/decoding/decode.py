"""Shots, or anything that holds them, to a verdict."""

from typing import Any

from camera_hw.decoding.findings import result_of
from camera_hw.decoding.result import Result
from camera_hw.decoding.slips import slips
from camera_hw.errors import InputError
from camera_hw.shots.readers.read import read_shots


def decode(shots: Any, program: Any = None, *, repair: bool = False, **reading: Any) -> Result:
    """The public `decode`, for everything but an address on AWS. `reading` goes to `read_shots`."""
    read = read_shots(shots, program=program, **reading)
    if repair and not read.program:
        raise InputError(
            "Repair needs the program that was run, as built from a circuit. Give it with --program."
        )
    return result_of(read.model_copy(update={"notes": (*slips(read), *read.notes)}), repair)
