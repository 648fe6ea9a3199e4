"""All that is known before money moves: validity, cost, the device's state, and similar jobs."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Unpack

from camera_hw.decoding.propagation import no_search, propagation_of
from camera_hw.device.profile import Device
from camera_hw.errors import InputError, printable
from camera_hw.jobs.aws.address import DEFAULT_PREFIX, s3_location
from camera_hw.jobs.aws.client import Aws
from camera_hw.jobs.aws.connect import connect
from camera_hw.jobs.aws.device import (
    device_notes,
    live_device,
    paused_until,
    queue_size,
    read_capabilities,
    usable_window,
)
from camera_hw.jobs.aws.errors import ServiceError
from camera_hw.jobs.aws.sdk import check_schema
from camera_hw.jobs.life.order import Order
from camera_hw.jobs.model import REJECTED, Job, Options, Route, now
from camera_hw.jobs.store import Record, list_jobs
from camera_hw.options import Submitting
from camera_hw.program.bare import AnyProgram, BareProgram, idle_local_field
from camera_hw.program.ceiling import Ceiling, ceiling
from camera_hw.program.compensation import is_calibrated
from camera_hw.program.ground_state import ground_state
from camera_hw.program.remarks import chosen_notes, poor_buy
from camera_hw.program.validate import check_limits
from camera_hw.support.exact_decimal import exact
from camera_hw.support.keywords import with_options
from camera_hw.support.saved import Value


class Quote(Value):
    """What a submission would do. With `live` False, the limits and prices are the device profile's.

    `tasks` holds each task's shots. `resumes` names the interrupted job that it would finish, in which
    case `cost_usd` is that whole job's, and not a further charge. A bare program has no `ground_state`.
    `ceiling` holds the `loaded` share, and the most of those that preparation and readout leave `optimal`.
    `paused_until` is when a paused device expects to resume.
    """

    device: str
    tasks: tuple[int, ...]
    cost_usd: float
    copies: int
    experimental: bool
    ground_state: str | None
    ceiling: Ceiling | None = None
    live: bool = False
    rehearsal: bool = False
    device_status: str | None = None
    paused_until: datetime | None = None
    queue: str | None = None
    window: tuple[datetime, datetime] | None = None
    account: str | None = None
    s3: str | None = None
    creates_bucket: bool = False
    resumes: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def shots(self) -> int:
        return sum(self.tasks)

    def __str__(self) -> str:
        shots = f"{self.shots} in {len(self.tasks)} task{'s' * (len(self.tasks) > 1)}"
        window = self.window and "{} {:%a %Y-%m-%d %H:%M} to {:%a %H:%M} UTC".format(
            "open now," if self.window[0] <= now() else "next", *self.window
        )
        rows = {
            "Device": self.device + (" (REHEARSAL: emulated, not hardware)" if self.rehearsal else ""),
            "Status": self.device_status,
            "Queue": self.queue and f"{self.queue} tasks",
            "Window": window,
            "Shots": shots + (f", with {self.copies} copies in each shot" if self.copies > 1 else ""),
            "Opt-in": self.experimental and "experimental capabilities",
            "Ground state": self.ground_state,
            "Ceiling": self.ceiling,
            "Account": self.account,
            "Results": self.s3,
            "Cost": f"USD {self.cost_usd:,.2f}" + (" on hardware; nothing here" if self.rehearsal else ""),
        }
        return "\n".join([*(f"{name:<14}{text}" for name, text in rows.items() if text), *self.notes])


@dataclass(frozen=True)
class Plan:
    """A live quote, with what carrying it out needs."""

    quote: Quote
    route: Route
    options: Options


@with_options()
def quote(program: Any, *, shots: int, max_cost: float | None = None, **options: Unpack[Submitting]) -> Quote:
    """Check and price a submission, and send and store nothing.

    The options are those of `submit`. Without credentials it makes no request, and uses the limits of the
    program's device profile.
    """
    return dry_run(Order(program, shots, max_cost, options))


def dry_run(order: Order) -> Quote:
    try:
        with connect(order.program.device.arn, profile=order.profile, rehearse=order.rehearse) as aws:
            aws.sign_in(instance_role=False)
            return live_plan(order, aws).quote
    except ServiceError as error:
        return offline_quote(order, str(error))


def offline_quote(order: Order, why: str) -> Quote:
    note = f"The limits and prices are the device profile's, not the live ones. {why}"
    return _priced(order, order.program.device, s3=order.s3, notes=[note])


def live_plan(order: Order, aws: Aws) -> Plan:
    """Only reads: nothing is created or stored."""
    reply, program = aws.device(), order.program
    capabilities = read_capabilities(reply)
    device = live_device(capabilities, program.device, reserved=bool(order.reservation))
    rehearsal = "rehearsal" in str(reply.get("deviceName")).lower()
    route = Route(
        device_arn=aws.device_arn,
        account=aws.account,
        endpoint=None if order.rehearse else aws.endpoint,
        rehearsal=rehearsal,
    )
    default = f"amazon-braket-{aws.region}-{aws.account}", DEFAULT_PREFIX
    bucket, prefix = default if order.s3 is None else s3_location(order.s3)
    options = Options(
        bucket=bucket,
        prefix=prefix,
        tags=dict(order.tags),
        reservation=order.reservation,
        experimental=program.needs_experimental,
    )
    notes = list(device_notes(reply, capabilities, program))
    if creates_bucket := order.s3 is None and not aws.sees_bucket(bucket):
        notes.append(f"The S3 bucket {bucket} will be created if it is missing. To use another, give --s3.")
    if not bucket.startswith("amazon-braket-"):
        notes.append(
            "Braket writes only to buckets named amazon-braket-*, or tagged AmazonBraket=true with ABAC on."
        )
    resumes, remarks = _earlier_jobs(order, route, options)
    quote = _priced(
        order,
        device,
        live=True,
        rehearsal=rehearsal,
        device_status=printable(reply.get("deviceStatus", "UNKNOWN"), 40),
        queue=queue_size(reply),
        paused_until=paused_until(reply),
        window=usable_window(reply, capabilities, now()),
        account=aws.account,
        s3=f"s3://{bucket}/{prefix}",
        creates_bucket=creates_bucket,
        resumes=resumes,
        notes=notes + remarks,
    )
    return Plan(quote, route, options)


def split_shots(shots: int, fewest: int, most: int) -> tuple[int, ...]:
    """As few tasks as possible: full ones and a remainder, or equal ones if that would be too small."""
    full, rest = divmod(shots, most)
    if rest == 0 or rest >= fewest:
        return (most,) * full + (rest,) * (rest > 0)
    return tuple((shots + k) // (full + 1) for k in reversed(range(full + 1)))


def _priced(order: Order, device: Device, *, notes: list[str], **known: Any) -> Quote:
    """Validate the document for `device`, price it, and hold the price to the cap."""
    program = order.program
    tasks = split_shots(int(order.shots), device.limits.shots_min, device.limits.shots_max)
    bare = isinstance(program, BareProgram)
    hint = "" if bare or program.checked else "It was built with --no-check, which only emulators honour."
    check_limits(program.ahs, device, shots=min(tasks), hint=hint, bare=bare)
    check_schema(program)
    cost = device.cost(int(order.shots))
    if order.reservation:
        cost = 0
        notes.append("A reservation is billed by its booked time, which this cost leaves out.")
    if order.max_cost is not None and exact(cost) > exact(float(order.max_cost)):
        raise InputError(
            f"{order.shots} shots cost USD {cost:,.2f}, above the cap of USD {float(order.max_cost):,.10g}. "
            "Ask for fewer shots, or raise --max-cost."
        )
    lowest = None if isinstance(program, BareProgram) else ground_state(program)
    if lowest and not lowest.optimal:
        notes.append("The ground state is not optimal, so expect few optimal shots for the money.")
    if not isinstance(program, BareProgram):
        notes += no_search(propagation_of(program.query)) + chosen_notes(program)
        notes += filter(None, [poor_buy(program)])
    if idle := idle_local_field(program):
        notes.append(idle)
    if program.device.fit and program.device.fit.emulated:
        notes.append(_emulated_fit(program))
    best = ceiling(program)
    if doubt := best.warning(int(order.shots), program.copies):
        notes.append(doubt)
    return Quote(
        device=printable(device.name, 60),
        tasks=tasks,
        cost_usd=cost,
        copies=program.copies,
        experimental=program.needs_experimental,
        ground_state=str(lowest) if lowest else None,
        ceiling=best,
        notes=tuple(notes),
        **known,
    )


def _emulated_fit(program: AnyProgram) -> str:
    note = (
        f"The profile {printable(program.device.name, 60)} was fitted on emulated shots, so its noise "
        "figures, and the ceiling, are not the hardware's."
    )
    if isinstance(program, BareProgram) or not is_calibrated(program.device.noise):
        return note
    return f"{note} The pulse undoes offsets that were never measured: build it again with --device aquila."


def _earlier_jobs(order: Order, route: Route, options: Options) -> tuple[str | None, list[str]]:
    """The interrupted job that this order repeats, if any, and remarks on others with its program."""
    fingerprint, remarks = order.fingerprint, []
    for job in reversed(list_jobs()):
        if job.fingerprint != fingerprint or job.rehearsal != route.rehearsal or job.cancelled:
            continue
        if _is_interrupted(job) and (job.shots, job.route) == (order.shots, route):
            if job.options != options:
                raise InputError(
                    f"Job {job.id} is an unfinished submission of this program, with another S3 location, "
                    f"tags or reservation. First run `camera-hw resume {job.id}`, or cancel it."
                )
            return job.id, [f"This finishes the interrupted job {job.id}. No task is paid for twice."]
        if job.status != REJECTED:
            remarks.append(
                f"An identical program is already in job {job.id} ({job.shots} shots, {job.status}). "
                "This is a new job, charged separately."
            )
    return None, remarks[:1]


def _is_interrupted(job: Job) -> bool:
    def open_ended(job: Job) -> bool:
        if job.status == REJECTED:
            return any(task.unplaced for task in job.tasks)
        return bool(job.unsent) or not job.acknowledged

    record = Record(job)
    return open_ended(job) and not record.submitter_alive() and open_ended(record.job)
