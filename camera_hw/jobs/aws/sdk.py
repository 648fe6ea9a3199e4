"""Do as the Braket SDK does: hold a program to its schema, read its environment, tell its cost trackers."""

import json
import os
import re
import sys
from typing import Any

from camera_hw.errors import InputError, printable, warn
from camera_hw.jobs.model import Job, Task
from camera_hw.program.bare import AnyProgram


def action(program: AnyProgram) -> str:
    """The exact text that is sent."""
    return json.dumps(program.ahs)


def check_schema(program: AnyProgram) -> None:
    from braket.ir.ahs import Program as BraketProgram

    try:
        BraketProgram.parse_raw(action(program))
    except ValueError as error:
        reason = printable(" ".join(str(error).split()), 300)
        raise InputError(f"Braket's schema refuses the program ({reason}). Build it again.") from None


def job_token() -> str | None:
    """It gives a task its Hybrid Job's priority. It is read for each request, and never stored."""
    return os.environ.get("AMZN_BRAKET_JOB_TOKEN") or None


def job_folder() -> str | None:
    """Where a Hybrid Job's tasks write their results, as s3://BUCKET/PREFIX."""
    if folder := os.environ.get("AMZN_BRAKET_TASK_RESULTS_S3_URI"):
        return re.sub(r"^(?:https://([^./]+)\.s3\.[^/]+|s3://)", r"s3://\1", folder, flags=re.IGNORECASE)
    bucket = os.environ.get("AMZN_BRAKET_OUT_S3_BUCKET")
    return f"s3://{bucket}/tasks" if bucket else None


def ambient_reservation(device_arn: str) -> str | None:
    """What the Braket SDK's DirectReservation block has set. Outside it, tasks queue and are billed apart."""
    if os.environ.get("AMZN_BRAKET_RESERVATION_DEVICE_ARN") != device_arn:
        return None
    return os.environ.get("AMZN_BRAKET_RESERVATION_TIME_WINDOW_ARN") or None


def report_creation(job: Job, task: Task, arn: str) -> None:
    """Tell the trackers once, when the ARN is first heard: a second call would reset the task to CREATED."""
    fields = {"shots": task.shots, "is_job_task": job_token() is not None, "device": job.route.device_arn}
    _broadcast(job, "_TaskCreationEvent", arn=arn, **fields)


def report_status(job: Job, task: Task) -> None:
    """A tracker ignores this for a task that it did not see created."""
    if task.status == "COMPLETED" and task.collected:
        fields = {"execution_duration": None, "has_reservation_arn": bool(job.options.reservation)}
        _broadcast(job, "_TaskCompletionEvent", arn=task.arn, status=task.status, **fields)
    else:
        _broadcast(job, "_TaskStatusEvent", arn=task.arn, status=task.status)


def report_endings(job: Job) -> None:
    """For a job that needs no more polls, since another process may have made the last one."""
    for task in job.tasks:
        if task.arn:
            report_status(job, task)


def _broadcast(job: Job, event: str, **fields: Any) -> None:
    # Nobody has a tracker without having imported this module, and --rehearse spends nothing.
    context = sys.modules.get("braket.tracking.tracking_context")
    if context is None or job.route.endpoint is None:
        return
    try:
        if context.active_trackers():
            from braket.tracking import tracking_events

            context.broadcast_event(getattr(tracking_events, event)(**fields))
    except Exception as error:  # the events are private to the SDK, and bookkeeping must not stop a job
        warn(f"The Braket Tracker could not be told of job {job.id} ({error!r}), so its figures are off.")
