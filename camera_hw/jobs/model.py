"""A job as the store records it: where it goes, and what is known of each of its tasks."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AwareDatetime, Field, NonNegativeFloat, NonNegativeInt, PositiveInt, model_validator

from camera_hw.program.several import label_of
from camera_hw.support.saved import Saved, Value

JOB_ID = r"[a-z0-9][a-z0-9-]{0,63}"
BRAKET_MEMORY = timedelta(days=90)  # after this, Braket has forgotten a task

# A task has one of Braket's states, or one of these. SENDING means that Braket may or may not have it.
UNSENT, SENDING, REJECTED, EXPIRED = "UNSENT", "SENDING", "REJECTED", "EXPIRED"
_FINAL = ("COMPLETED", "FAILED", "CANCELLED", REJECTED, EXPIRED)


def now() -> datetime:
    return datetime.now(UTC)


class Task(Value):
    """One Braket task. `token` is both its idempotency token and the tag that a search finds it by.

    `doubt_since` is the time of a request whose outcome is unknown. `collected` says that the results
    are in the store, or that there are none. `twins` are further tasks that carry the same tag.
    `program` is the place of its program in the job's list, from 0.
    """

    token: str
    shots: PositiveInt
    program: NonNegativeInt = 0
    status: str = UNSENT
    arn: str | None = None
    doubt_since: AwareDatetime | None = None
    reason: str = ""
    queue_position: str | None = None
    s3_directory: str | None = None
    collected: bool = False
    problem: str = ""
    twins: tuple[str, ...] = ()

    @property
    def active(self) -> bool:
        return self.arn is not None and self.status not in _FINAL

    @property
    def unplaced(self) -> bool:
        """Whether it may exist at Braket under an ARN that we never heard."""
        return self.arn is None and self.doubt_since is not None


class Route(Value):
    """Who is billed, and through which door. `endpoint` is None for the store's own rehearsal."""

    device_arn: str
    account: str
    endpoint: str | None
    rehearsal: bool = False


class Options(Value):
    """What every task of a job is sent with. `experimental` is whether any of them opts in."""

    bucket: str
    prefix: str
    tags: dict[str, str]
    reservation: str | None
    experimental: bool


class Member(Value):
    """One of a job's several programs: what sets it apart, and whether its tasks opt in."""

    varied: dict[str, str | int | float]
    fingerprint: str
    experimental: bool


class Job(Saved):
    """A confirmed submission. `fingerprint` identifies its programs, and `name` is the circuit's or file's.

    `acknowledged` is set once the user has been given the job, so that repeating the submission means
    a new one. `programs` is empty in a job of one program.
    """

    VERSION: ClassVar[int] = 2

    kind: Literal["job"] = "job"
    id: Annotated[str, Field(pattern=f"^{JOB_ID}$")]
    name: str
    created: AwareDatetime
    fingerprint: str
    cost_usd: NonNegativeFloat
    route: Route
    options: Options
    profile: str | None = None
    programs: tuple[Member, ...] = ()
    tasks: Annotated[tuple[Task, ...], Field(min_length=1)]
    acknowledged: bool = False
    cancelled: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if {task.program for task in self.tasks} != set(range(self.program_count)):
            raise ValueError("the tasks are not those of the job's programs")
        return self

    @property
    def program_count(self) -> int:
        return len(self.programs) or 1

    def parts(self) -> list[Self]:
        """The job as it would be with only one program's tasks, for each program."""
        tasks: list[list[Task]] = [[] for _ in range(self.program_count)]
        for task in self.tasks:
            tasks[task.program].append(task)
        return [self.model_copy(update={"tasks": tuple(own)}) for own in tasks]

    @property
    def rehearsal(self) -> bool:
        return self.route.rehearsal

    @property
    def shots(self) -> int:
        return sum(task.shots for task in self.tasks)

    @property
    def unsent(self) -> tuple[Task, ...]:
        """The tasks that resuming would have to find or send."""
        return () if self.cancelled else tuple(task for task in self.tasks if task.arn is None)

    @property
    def halted(self) -> bool:
        """Whether Braket rejected a task, after which the rest are sent only on request."""
        return any(task.status == REJECTED for task in self.unsent)

    @property
    def status(self) -> str:
        """One word for all the tasks, as last seen."""
        states = {task.status for task in self.tasks}
        if self.unsent and not self.halted:
            return "INTERRUPTED"
        if active := {task.status for task in self.tasks if task.active}:
            return next((state for state in ("RUNNING", "CANCELLING") if state in active), "QUEUED")
        if "COMPLETED" in states:
            return "COMPLETED" if len(states) == 1 else "PARTIAL"
        if self.halted and not any(task.arn for task in self.tasks):
            return REJECTED
        return next((state for state in ("FAILED", EXPIRED) if state in states), "CANCELLED")

    @property
    def finished(self) -> bool:
        """Whether waiting would change nothing."""
        return self.status != "INTERRUPTED" and not any(task.active for task in self.tasks)

    @property
    def notes(self) -> tuple[str, ...]:
        """What went wrong with each task, in the service's own words."""
        return self.notes_on(None)

    def notes_on(self, program: int | None) -> tuple[str, ...]:
        """The notes that concern one program, or any."""
        notes = []
        for number, task in enumerate(self.tasks, 1):
            if program not in (None, task.program):
                continue
            label = f"Task {number} of {len(self.tasks)}"
            if self.programs and program is None:
                label += f" ({label_of(self.programs[task.program].varied)})"
            as_asked = task.status == "COMPLETED" or (self.cancelled and task.status == "CANCELLED")
            if task.reason or (task.status in _FINAL and not as_asked):
                notes.append(f"{label} is {task.status}: {task.reason or 'Braket gave no reason.'}")
            if task.problem:
                notes.append(f"{label}: {task.problem}")
            if task.twins:
                notes.append(f"{label} exists twice. Cancel {', '.join(task.twins)} in the Braket console.")
            if task.unplaced and (self.cancelled or task.status == REJECTED):
                notes.append(f"{label} was not found at Braket. `camera-hw status {self.id}` looks again.")
            if self.cancelled and task.active and task.status != "CANCELLING":
                notes.append(f"{label} is still {task.status}. `camera-hw cancel {self.id}` tries again.")
        if self.unsent and self.status != REJECTED:
            notes.append(
                f"{len(self.unsent)} of {len(self.tasks)} tasks are not known to be at Braket. "
                f"`camera-hw resume {self.id}` finds or sends them; `camera-hw cancel {self.id}` drops them."
            )
        return tuple(notes)

    def __str__(self) -> str:
        label = "Rehearsed job" if self.rehearsal else "Job"
        tasks = f"{len(self.tasks)} task{'s' * (len(self.tasks) > 1)}"
        programs = f", for {len(self.programs)} programs" * bool(self.programs)
        return f"{label} {self.id}: {self.status}, {self.shots} shots in {tasks}{programs}."
