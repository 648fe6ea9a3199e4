"""Shots, or anything that holds them, to a verdict."""

from typing import Any, Unpack

from camera_hw.decoding.findings import result_of
from camera_hw.decoding.result import Result
from camera_hw.decoding.slips import slips
from camera_hw.errors import InputError
from camera_hw.options import FileToResult, ReadingShots
from camera_hw.shots.readers.read import read_shots
from camera_hw.support.keywords import only, with_options


@with_options()
def decode(shots: Any, program: Any = None, **options: Unpack[FileToResult]) -> Result:
    """The public `decode`, for everything but an address on AWS."""
    read, repair = read_shots(shots, program=program, **only(ReadingShots, options)), options["repair"]
    if repair and not read.program:
        raise InputError(
            "Repair needs the program that was run, as built from a circuit. Give it with --program."
        )
    return result_of(read.model_copy(update={"notes": (*slips(read), *read.notes)}), repair)
