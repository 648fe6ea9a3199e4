"""Send each task exactly once, whatever dies in between. Everything here runs under the job's lock.

A task is recorded as SENDING before its request leaves. One whose outcome is unknown is searched for by
tag before it is sent again, and then with the same token, so either defence is enough alone.
"""

import time
from datetime import datetime, timedelta

from camera_hw.errors import RunError
from camera_hw.jobs.aws.client import TASK_TAG, Aws
from camera_hw.jobs.aws.device import job_cost, live_devices, read_capabilities
from camera_hw.jobs.aws.errors import ServiceError
from camera_hw.jobs.aws.sdk import action, report_creation
from camera_hw.jobs.model import BRAKET_MEMORY, REJECTED, SENDING, UNSENT, now
from camera_hw.jobs.store import Record
from camera_hw.program.several import title_of
from camera_hw.support import progress

# Braket's search may lag, so it is repeated at these many seconds after a request of unknown outcome.
SEARCH_TIMES = (0, 0.5, 1.5, 3, 6)
RESEND_PAUSES = (0, 0.25, 0.5, 1, 2, 4, 8)
LONGEST_LAG = timedelta(minutes=10)
CLOCK_ERROR = timedelta(minutes=15)  # AWS refuses a request whose signature is dated further off


def send_remaining(record: Record, aws: Aws) -> None:
    """Find or send every task that has no ARN yet. A failure says what became of the job."""
    tasks = record.job.tasks
    texts = [action(program) for program in record.programs()]
    # A program that Braket has rejected comes last, or it would keep all the others back for good.
    rejected = {task.program for task in tasks if task.status == REJECTED}
    with progress.task("Sending tasks", len(tasks)) as advance:
        for index in sorted(range(len(tasks)), key=lambda index: tasks[index].program in rejected):
            try:
                _send(record, aws, index, texts[tasks[index].program])
            except RunError as error:
                raise RunError(f"{_whose(record, index)}{error}\n{_aftermath(record)}") from None
            advance(1)


def send_as_confirmed(record: Record, aws: Aws) -> None:
    """Finish a job that was confirmed earlier, and only at the price that was confirmed."""
    job = record.job
    if not job.options.reservation:
        devices = live_devices(read_capabilities(aws.device()), record.programs())
        if (cost := job_cost(devices, job.shots // job.program_count)) > job.cost_usd:
            raise RunError(
                f"The price has risen: job {job.id} would now cost USD {cost:,.2f}, and USD "
                f"{job.cost_usd:,.2f} was confirmed, so nothing more was sent. The same submit finishes it "
                f"at the new price; `camera-hw cancel {job.id}` drops it."
            )
    send_remaining(record, aws)


def search(record: Record, aws: Aws, *, thorough: bool = False) -> None:
    """Look once for the tasks in doubt, and adopt those that exist.

    Looking only around the time of sending is quick, but trusts the clock. So it may find a task, but only
    a `thorough` search, through the account's whole history, may settle that there is none.
    """
    job = record.job
    doubts = {index: task.doubt_since for index, task in enumerate(job.tasks) if task.doubt_since}
    if not doubts:
        return
    # Past the longest lag, a doubt is given up, unless the task is still to be sent.
    lapsed = [index for index, since in doubts.items() if now() - since >= LONGEST_LAG]
    times = job.created, *doubts.values()
    found = _arns(aws, None if thorough else (min(times) - CLOCK_ERROR, max(times) + CLOCK_ERROR))
    unseen = [job.tasks[index] for index in lapsed if job.tasks[index].token not in found]
    if not thorough and any(task.status != SENDING or job.cancelled for task in unseen):
        found = _arns(aws, None)
    for index in doubts:
        _adopt(record, index, found.get(job.tasks[index].token, []))
    for index in lapsed:
        if record.job.tasks[index].status != SENDING:
            record.change_task(index, doubt_since=None)
        elif job.cancelled:
            record.change_task(index, doubt_since=None, status="CANCELLED", reason="It never reached Braket.")


def search_patiently(record: Record, aws: Aws, index: int) -> None:
    """Search until a task in doubt shows, or has had time to. The last search is thorough."""
    since = record.job.tasks[index].doubt_since
    if since is None:
        return
    start = time.monotonic() - max((now() - since).total_seconds(), 0)
    for moment in SEARCH_TIMES:
        wait = start + moment - time.monotonic()
        if record.job.tasks[index].unplaced and (wait > 0 or moment in (0, SEARCH_TIMES[-1])):
            time.sleep(max(wait, 0))
            search(record, aws, thorough=moment == SEARCH_TIMES[-1])


def _arns(aws: Aws, span: tuple[datetime, datetime] | None) -> dict[str, list[str]]:
    """The tasks that carry each token."""
    try:
        summaries = {summary["quantumTaskArn"]: summary for summary in aws.tagged_tasks(span)}
    except ServiceError as error:
        if span and error.code == "ValidationException":  # the filter only saves time
            return _arns(aws, None)
        raise
    found: dict[str, list[str]] = {}
    for arn, summary in summaries.items():
        found.setdefault(summary["tags"][TASK_TAG], []).append(arn)
    return found


def _adopt(record: Record, index: int, arns: list[str]) -> None:
    task = record.job.tasks[index]
    new = [arn for arn in arns if arn != task.arn and arn not in task.twins]
    if new and task.arn is None:
        record.change_task(index, arn=new[0], twins=tuple(new[1:]), status="CREATED", reason="")
    else:
        record.change_task(index, twins=(*task.twins, *new))
    for arn in new:
        report_creation(record.job, task, arn)


def _send(record: Record, aws: Aws, index: int, text: str) -> None:
    failure = None
    for pause in (*RESEND_PAUSES, None):
        time.sleep(pause or 0)
        search_patiently(record, aws, index)
        if record.job.tasks[index].arn or record.is_cancelled():
            return
        if failure and (pause is None or not failure.transient):
            raise failure
        failure = _attempt(record, aws, index, text)
        if failure is None:
            return


def _attempt(record: Record, aws: Aws, index: int, text: str) -> ServiceError | None:
    task = record.job.tasks[index]
    earlier = task.doubt_since
    if earlier and now() - earlier > BRAKET_MEMORY - timedelta(days=1):
        raise RunError(
            "Braket forgets a task after 90 days, so nothing can tell whether this one was sent. "
            f"Look for its results in s3://{record.job.options.bucket}, and cancel the job."
        )
    record.change_task(index, status=SENDING, doubt_since=now(), reason="")
    try:
        arn = aws.create_task(record.job, task, text)
    except ServiceError as error:
        # A conflict may be about our own token, in which case the task exists.
        if error.kind == "unclear" or error.code == "ConflictException":
            record.change_task(index, doubt_since=now(), reason=str(error))
        elif error.kind in ("refused", "missing"):
            record.change_task(index, status=REJECTED, doubt_since=earlier, reason=str(error))
        else:
            record.change_task(
                index, status=SENDING if earlier else UNSENT, doubt_since=earlier, reason=str(error)
            )
        return error
    # An earlier doubt stays, so that later searches would notice a twin.
    record.change_task(index, status="CREATED", arn=arn, doubt_since=earlier)
    report_creation(record.job, task, arn)
    return None


def _whose(record: Record, index: int) -> str:
    job, place = record.job, record.job.tasks[index].program
    return f"{title_of(place + 1, job.programs[place].varied)}: " if job.programs else ""


def _aftermath(record: Record) -> str:
    job = record.job
    if job.status == REJECTED and any(task.unplaced for task in job.tasks):
        return (
            f"Job {job.id} is recorded as rejected, but an earlier request got no answer and may have "
            f"created the task. Before you submit again, look for it with `camera-hw status {job.id}`."
        )
    if job.status == REJECTED:
        return f"Job {job.id} is recorded as rejected. No task was created, so nothing is charged."
    return (
        f"Job {job.id} is saved, with {len(job.tasks) - len(job.unsent)} of {len(job.tasks)} tasks "
        f"known to be at Braket. `camera-hw resume {job.id}`, or the same submit, finishes it without "
        f"paying twice; `camera-hw cancel {job.id}` drops it."
    )
