"""Tell the Braket SDK's active cost trackers of our tasks, with the events that the SDK sends of its own."""

import sys
from typing import Any

from camera_hw.errors import warn
from camera_hw.jobs.hybrid import job_token
from camera_hw.jobs.model import Job, Task


def report_creation(job: Job, task: Task, arn: str) -> None:
    """Call it once, when the ARN is first heard: a second call would put the task back to CREATED."""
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
