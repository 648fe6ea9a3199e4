"""Wait for a job, and give its shots or its verdict."""

import time
from datetime import timedelta
from typing import Any, Unpack

from camera_hw.decoding.decode import decode, prediction
from camera_hw.decoding.result import Result
from camera_hw.errors import InputError, RunError, warn
from camera_hw.jobs.aws.client import Aws
from camera_hw.jobs.aws.connect import reconnect
from camera_hw.jobs.aws.errors import ServiceError
from camera_hw.jobs.aws.results import read_results
from camera_hw.jobs.aws.sdk import report_endings
from camera_hw.jobs.life.follow import is_settled, refresh, uncollected
from camera_hw.jobs.life.send import send_as_confirmed
from camera_hw.jobs.model import Job, now
from camera_hw.jobs.store import Record
from camera_hw.options import Comparing
from camera_hw.shots.model import Shots, carrying, filling_of
from camera_hw.shots.readers.merge import merge_shots
from camera_hw.support import progress
from camera_hw.support.files import read_bytes
from camera_hw.support.keywords import with_options

FIVE_DAYS = 5 * 86400.0
CONFIRMATION_LASTS = timedelta(days=7)
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 60.0
BAD_ROUNDS = 5  # polls in a row that may fail, as when a laptop wakes before its network does


@with_options()
def job_result(
    job: Job | str,
    *,
    wait: bool = False,
    timeout: float = FIVE_DAYS,
    partial: bool = False,
    profile: str | None = None,
    **options: Unpack[Comparing],
) -> Result:
    """The verdict of all the shots that a job gave. See `job_shots`, and `decode` for the options.

    For a job of several programs, each one's result is in `runs`.
    """
    options["against"] = prediction(options["against"])  # so that a wrong file is refused before the wait
    return decode(job_shots(job, wait=wait, timeout=timeout, partial=partial, profile=profile), **options)


def job_shots(
    job: Job | str,
    *,
    wait: bool = False,
    timeout: float = FIVE_DAYS,
    partial: bool = False,
    profile: str | None = None,
) -> Shots | Any:
    """The merged shots of a job, or a list of each program's. Their notes tell of any task that gave none.

    A job that has not ended is an error, unless `wait` sees it end within `timeout` seconds, or `partial`
    accepts the shots so far. So is a completed task whose results cannot be read. An interrupted
    submission is finished first.
    """
    if not timeout >= 0:
        raise InputError(f"The time-out is {timeout}. Give a number of seconds, 0 or more.")
    record = Record.open(job)
    if is_settled(record):
        report_endings(record.job)
    else:
        try:
            with reconnect(record.job, profile) as aws:
                _follow(record, aws, time.monotonic() + timeout if wait else 0)
        except RunError as error:
            if not (_stored(record) and (partial or not _lack(record))):
                raise
            warn(f"Only the stored results are used. {error}")
    if not partial and (lack := _lack(record, timeout if wait else None)):
        hint = " --partial takes the shots so far." if _stored(record) else ""
        raise RunError(_with_notes(lack + hint, record.job))
    runs = _runs(record)
    return runs if record.job.programs else runs[0]


def _lack(record: Record, waited: float | None = None) -> str | None:
    """Why more shots may yet come, so that a verdict now would leave out some that were paid for."""
    job = record.job
    if job.status == "INTERRUPTED":
        return f"Job {job.id} was interrupted too long ago to be finished unasked."
    if not job.finished:
        return (
            f"Job {job.id} is still {job.status}{'' if waited is None else f' after {waited:g} s'}. "
            f"It carries on: wait for it with `camera-hw result {job.id} --wait`."
        )
    if any(job.tasks[index].status == "COMPLETED" for index in uncollected(record)):
        return f"Job {job.id} has ended, but not all of its results could be read. Try again."
    return None


def _follow(record: Record, aws: Aws, deadline: float) -> None:
    """Poll at least once, and then until the job has ended or the deadline has passed."""
    pause, bad_rounds = FIRST_PAUSE, 0
    while True:
        try:
            with record.locked(timeout=max(deadline - time.monotonic(), 30)):
                # What is already paid for is fetched first, in case the rest cannot be sent.
                refresh(record, aws)
                _finish_sending(record, aws)
                if _stored(record):
                    record.acknowledge()
        except ServiceError as error:
            bad_rounds += 1
            if not error.transient or bad_rounds >= BAD_ROUNDS or time.monotonic() >= deadline:
                raise RunError(f"{error}\nJob {record.job.id} is not affected.") from None
        else:
            active = any(task.active for task in record.job.tasks)
            # A results file can show in S3 a moment after its task has completed.
            bad_rounds = 0 if active else bad_rounds + 1
            if not active and (not uncollected(record) or bad_rounds >= BAD_ROUNDS):
                return
        if (left := deadline - time.monotonic()) <= 0:
            return
        with progress.task(_waiting_for(record.job)):
            time.sleep(min(pause, left))
        pause = min(1.5 * pause, LONGEST_PAUSE)


def _finish_sending(record: Record, aws: Aws) -> None:
    """The user confirmed the whole job. But after a rejection, or a week, they have to ask again."""
    job = record.job
    if job.unsent and not job.halted and now() - job.created < CONFIRMATION_LASTS:
        warn(
            f"Job {job.id} was interrupted. Finishing it, within the USD {job.cost_usd:,.2f} confirmed then."
        )
        try:
            send_as_confirmed(record, aws)
        except RunError:
            if not record.job.halted:
                raise
        refresh(record, aws)


def _waiting_for(job: Job) -> str:
    position = next((task.queue_position for task in job.tasks if task.active), None)
    return f"Waiting for job {job.id}: {job.status}" + (
        f", position {position} in the queue" if position else ""
    )


def _stored(record: Record) -> list[int]:
    return [index for index in range(len(record.job.tasks)) if record.results_path(index).exists()]


def _runs(record: Record) -> list[Shots]:
    """Each program's shots. One that has none yet keeps its place."""
    job = record.job
    tasks: list[list[Shots]] = [[] for _ in range(job.program_count)]
    for index in _stored(record):
        tasks[job.tasks[index].program].append(_task_shots(record, index))
    if not any(task.rydberg for own in tasks for task in own):
        remarks = [note for own in tasks for task in own for note in task.notes]
        raise RunError(_with_notes(f"Job {job.id} is {job.status}, and has given no shots.", job, *remarks))
    return [_merged(record, place, part, tasks[place]) for place, part in enumerate(job.parts())]


def _merged(record: Record, place: int, part: Job, tasks: list[Shots]) -> Shots:
    job, program = record.job, record.program(place)
    notes, details = list(job.notes_on(place)), {"job": job.id}
    if (received := sum(len(task.rydberg) + task.failed for task in tasks)) < part.shots:
        which = "It" if job.programs else "The job"
        notes.insert(
            0, f"{which} is {part.status}: these are {received} of the {part.shots} shots asked for."
        )
    if job.programs:
        details["status"] = part.status
    nothing = Shots(source="braket", filling=filling_of(program), rydberg=(), **carrying(program))
    shots = merge_shots(tasks or [nothing], notes=notes)
    rehearsal = shots.rehearsal or job.rehearsal
    return shots.model_copy(update={"details": shots.details | details, "rehearsal": rehearsal})


def _task_shots(record: Record, index: int) -> Shots:
    path = record.results_path(index)
    try:
        shots = read_results(read_bytes(path), record.program_of(index), str(path))
    except InputError as error:
        raise RunError(f"{error} Move that file away, and it will be fetched again.") from None
    return shots.model_copy(update={"details": shots.details | {"task": index + 1}})


def _with_notes(message: str, job: Job, *more: str) -> str:
    return "\n".join([message, *job.notes, *more])
