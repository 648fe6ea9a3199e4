"""Bring a job's record up to date, and keep its results. This never spends, and runs under the lock."""

from typing import Any

from camera_hw.errors import InputError, printable, warn
from camera_hw.jobs.aws import Aws
from camera_hw.jobs.aws_errors import ServiceError
from camera_hw.jobs.model import BRAKET_MEMORY, EXPIRED, Job, now
from camera_hw.jobs.sending import search
from camera_hw.jobs.store import Record, keep
from camera_hw.jobs.tracking import report_status
from camera_hw.program.bare import AnyProgram
from camera_hw.shots.model import Shots
from camera_hw.shots.readers.braket import is_braket_result, shots_from_braket
from camera_hw.support.files import decode_text, parse_json


def is_settled(record: Record) -> bool:
    """Whether the store holds all that there will ever be, so that no request is needed."""
    job = record.job
    return job.finished and not any(task.unplaced for task in job.tasks) and not uncollected(record)


def uncollected(record: Record) -> list[int]:
    """The tasks that have ended, and whose results may still be fetched."""
    return [
        index
        for index, task in enumerate(record.job.tasks)
        if task.arn
        and not task.active
        and not (record.results_path(index).exists() if task.status == "COMPLETED" else task.collected)
    ]


def refresh(record: Record, aws: Aws) -> None:
    try:
        search(record, aws)
    except ServiceError as error:
        if error.kind != "refused":
            raise
        warn(f"A task whose reply was lost cannot be looked for. {error}")
    for index, task in enumerate(record.job.tasks):
        if task.active:
            poll(record, aws, index)
    for index in uncollected(record):
        _collect(record, aws, index)


def poll(record: Record, aws: Aws, index: int) -> None:
    try:
        reply = aws.task(str(record.job.tasks[index].arn))
    except ServiceError as error:
        if error.kind != "missing":
            raise
        _forgotten(record, aws, index, error)
        return
    position = reply.get("queueInfo", {}).get("position")
    record.change_task(
        index,
        status=printable(reply["status"], 40),
        reason=printable(reply.get("failureReason", ""), 2000),
        queue_position=printable(position, 20) if position not in (None, "None") else None,
        s3_directory=reply.get("outputS3Directory") or record.job.tasks[index].s3_directory,
    )
    report_status(record.job, record.job.tasks[index])


def read_results(data: bytes, program: AnyProgram | None, name: str) -> Shots:
    document: Any = parse_json(decode_text(data, name), name)
    if not (isinstance(document, dict) and is_braket_result(document)):
        raise InputError(f"{name} is not a Braket results file.")
    return shots_from_braket(document, program, name=name)


def _forgotten(record: Record, aws: Aws, index: int, error: ServiceError) -> None:
    """Braket does not know the task. It may be too new, or so old that only its S3 object is left."""
    try:
        _fetch(record, aws, index)
    except (ServiceError, InputError):
        if now() - record.job.created < BRAKET_MEMORY:
            raise ServiceError(str(error), "unclear", error.code) from None
        record.change_task(
            index, status=EXPIRED, reason="Braket forgets tasks after 90 days.", queue_position=None
        )
    else:
        record.change_task(index, status="COMPLETED", queue_position=None)
        report_status(record.job, record.job.tasks[index])


def _collect(record: Record, aws: Aws, index: int) -> None:
    """One task's trouble is noted, and does not keep the others' shots from the user."""
    try:
        _fetch(record, aws, index)
    except (ServiceError, InputError) as error:
        # A task that did not complete need not have left a file.
        absent = isinstance(error, ServiceError) and error.kind == "missing"
        if absent and record.job.tasks[index].status != "COMPLETED":
            record.change_task(index, collected=True, problem="")
        else:
            address = f"s3://{record.job.options.bucket}/{results_key(record.job, index)}"
            record.change_task(index, problem=printable(f"no usable results at {address}. {error}"))
    else:
        if record.job.tasks[index].status == EXPIRED:  # S3 was only out of reach, or the object archived
            record.change_task(index, status="COMPLETED", reason="")
        report_status(record.job, record.job.tasks[index])


def _fetch(record: Record, aws: Aws, index: int) -> None:
    """Keep the object byte for byte, if it reads as this program's. A bad one is fetched again next time."""
    data = aws.download(record.job.options.bucket, results_key(record.job, index))
    read_results(data, record.program(), "results.json")
    keep(record.results_path(index), data)
    record.change_task(index, collected=True, problem="")


def results_key(job: Job, index: int) -> str:
    task = job.tasks[index]
    usual = f"{job.options.prefix}/{str(task.arn).rpartition('/')[2]}"
    return f"{(task.s3_directory or usual).rstrip('/')}/results.json"
