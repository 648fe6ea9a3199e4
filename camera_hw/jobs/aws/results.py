"""A task's results.json: where Braket writes it, and the shots that it holds."""

from typing import Any

from camera_hw.errors import InputError
from camera_hw.jobs.model import Job
from camera_hw.jobs.rehearsal.rough import marked_if_rough
from camera_hw.program.bare import AnyProgram
from camera_hw.shots.model import Shots
from camera_hw.shots.readers.braket import is_braket_result, shots_from_braket
from camera_hw.support.files import decode_text, parse_json


def results_key(job: Job, index: int) -> str:
    task = job.tasks[index]
    usual = f"{job.options.prefix}/{str(task.arn).rpartition('/')[2]}"
    return f"{(task.s3_directory or usual).rstrip('/')}/results.json"


def read_results(data: bytes, program: AnyProgram | None, name: str) -> Shots:
    document: Any = parse_json(decode_text(data, name), name)
    if not (isinstance(document, dict) and is_braket_result(document)):
        raise InputError(f"{name} is not a Braket results file.")
    return marked_if_rough(shots_from_braket(document, program, name=name))
