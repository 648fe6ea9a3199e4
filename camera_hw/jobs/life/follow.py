"""Follow a stored job: bring its record up to date, resume it, or cancel it."""

from camera_hw.errors import InputError, RunError, printable, warn
from camera_hw.jobs.aws.client import Aws
from camera_hw.jobs.aws.connect import reconnect
from camera_hw.jobs.aws.errors import ServiceError
from camera_hw.jobs.aws.results import read_results, results_key
from camera_hw.jobs.aws.sdk import report_endings, report_status
from camera_hw.jobs.life.send import search, search_patiently, send_as_confirmed
from camera_hw.jobs.model import BRAKET_MEMORY, EXPIRED, REJECTED, Job, now
from camera_hw.jobs.store import BusyError, Record, keep


def job_status(job: Job | str, *, profile: str | None = None) -> Job:
    """The job as Braket sees it now. It keeps the results of tasks that have ended, and never spends."""
    record = Record.open(job)
    if is_settled(record):
        report_endings(record.job)
    else:
        try:
            with record.locked(timeout=3), reconnect(record.job, profile) as aws:
                refresh(record, aws)
        except BusyError:
            warn("Another process is working on this job, so this is its state as last seen.")
    return record.job


def resume_job(job: Job | str, *, profile: str | None = None) -> Job:
    """Find or send the remaining tasks of an interrupted job, within the cost that was confirmed for it."""
    record = Record.open(job)
    with record.locked():
        if record.job.cancelled or record.job.status == REJECTED:
            ending = "cancelled" if record.job.cancelled else "rejected"
            raise InputError(
                f"Job {record.job.id} was {ending}, so it stays as it is. Submit the program again."
            )
        if record.job.unsent:
            with reconnect(record.job, profile) as aws:
                send_as_confirmed(record, aws)
        record.acknowledge()
    return record.job


def cancel_job(job: Job | str, *, profile: str | None = None) -> Job:
    """Drop the unsent tasks for good, and ask Braket to cancel the others, which it may be too late for."""
    record = Record.open(job)
    if not (record.job.unsent or _may_run(record.job)):
        warn(f"Job {record.job.id} has already ended, so there is nothing to cancel.")
        return record.job
    record.mark_cancelled()
    with record.locked():
        if _may_run(record.job):
            with reconnect(record.job, profile) as aws:
                _cancel_tasks(record, aws)
    return record.job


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
    """Update the record, and keep the results. This never spends, and runs under the job's lock."""
    try:
        search(record, aws)
    except ServiceError as error:
        if error.kind != "refused":
            raise
        warn(f"A task whose reply was lost cannot be looked for. {error}")
    for index, task in enumerate(record.job.tasks):
        if task.active:
            _poll(record, aws, index)
    for index in uncollected(record):
        _collect(record, aws, index)


def _poll(record: Record, aws: Aws, index: int) -> None:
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
    read_results(data, record.program_of(index), "results.json")
    keep(record.results_path(index), data)
    record.change_task(index, collected=True, problem="")


def _may_run(job: Job) -> bool:
    return any(task.active or task.unplaced for task in job.tasks)


def _cancel_tasks(record: Record, aws: Aws) -> None:
    """Every task gets its turn, whatever happens to the others."""
    failures = []
    for index in range(len(record.job.tasks)):
        try:
            search_patiently(record, aws, index)
            _cancel_task(record, aws, index)
        except RunError as error:
            failures.append(str(error))
    if failures:
        raise RunError(
            f"{failures[0]}\n{len(failures)} of {len(record.job.tasks)} tasks may still run. "
            f"Run `camera-hw cancel {record.job.id}` again."
        )


def _cancel_task(record: Record, aws: Aws, index: int) -> None:
    task = record.job.tasks[index]
    if not task.active:
        return
    try:
        record.change_task(index, status=aws.cancel_task(str(task.arn), task.token), queue_position=None)
        report_status(record.job, record.job.tasks[index])
    except ServiceError as error:
        if error.code not in ("ConflictException", "ValidationException"):
            raise
        _poll(record, aws, index)
        if not (status := record.job.tasks[index].status).startswith("CANCEL"):
            warn(f"Task {index + 1} is {status}: too late to cancel.")
