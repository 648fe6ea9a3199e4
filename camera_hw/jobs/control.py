"""Look at, finish or cancel a stored job."""

from camera_hw.errors import InputError, RunError, warn
from camera_hw.jobs.aws import Aws
from camera_hw.jobs.aws_errors import ServiceError
from camera_hw.jobs.connect import reconnect
from camera_hw.jobs.model import REJECTED, Job
from camera_hw.jobs.refreshing import is_settled, poll, refresh
from camera_hw.jobs.resuming import send_as_confirmed
from camera_hw.jobs.sending import search_patiently
from camera_hw.jobs.store import BusyError, Record
from camera_hw.jobs.tracking import report_endings, report_status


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
        poll(record, aws, index)
        if not (status := record.job.tasks[index].status).startswith("CANCEL"):
            warn(f"Task {index + 1} is {status}: too late to cancel.")
