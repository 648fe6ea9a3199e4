"""What the user asks of Braket, checked against the API's rules before any request."""

import numbers
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from camera_hw.errors import InputError, printable
from camera_hw.jobs.aws.address import s3_location
from camera_hw.jobs.aws.sdk import ambient_reservation, job_folder
from camera_hw.jobs.fingerprint import fingerprint
from camera_hw.options import Submitting
from camera_hw.program.model import Program
from camera_hw.program.several import about, as_programs
from camera_hw.program.validate import check_limits

MAX_SHOTS = 1_000_000
MAX_TAGS = 48  # Braket takes 50, and two are ours

_TAG_TEXT = r"[A-Za-z0-9 _.:/=+\-@]"


class Order:
    """The arguments of `submit`, checked. `shots` are for each of the `programs`.

    `max_cost` is None where a person confirms the price instead.
    """

    def __init__(self, program: Any, shots: int, max_cost: float | None, options: Submitting) -> None:
        self.programs = as_programs(program, options.get("device"))
        self.device_arn = self.programs[0].device.arn
        self.shots, self.max_cost = shots, max_cost
        self.s3 = options.get("s3")
        self.profile = options.get("profile")
        self.tags = options.get("tags") or {}
        self.reservation = options.get("reservation")
        self.rehearse = options.get("rehearse", False)
        for index, each in enumerate(self.programs):
            with about(self.programs, index):
                if isinstance(each, Program):
                    _check_schedule(each)
                if each.device.arn != self.device_arn:
                    raise InputError("It is for another device than the first. Submit it as a job apart.")
        if not _is(self.shots, numbers.Integral) or not 1 <= self.shots <= MAX_SHOTS:
            raise InputError(
                f"The shot count is {self.shots!r}. Give a whole number from 1 to {MAX_SHOTS:,}."
            )
        if self.all_shots > MAX_SHOTS:
            raise InputError(
                f"{shots:,} shots for each of {len(self.programs)} programs are over the limit of "
                f"{MAX_SHOTS:,} for a job. Ask for {MAX_SHOTS // len(self.programs):,} at most."
            )
        if self.max_cost is not None and not (_is(self.max_cost, numbers.Real) and self.max_cost >= 0):
            raise InputError(f"The cost cap is {self.max_cost!r}. Give a number of US dollars, 0 or more.")
        if self.s3 is not None:
            s3_location(self.s3)
        elif not self.rehearse:
            self.s3 = _hybrid_folder()
        _check_tags(self.tags)
        if self.reservation is None and not self.rehearse:
            self.reservation = ambient_reservation(self.device_arn)
        pattern = r"arn:aws[a-z-]*:braket:[a-z0-9-]*:[0-9]{12}:[!-~]+"
        if self.reservation is not None and not re.fullmatch(pattern, self.reservation):
            raise InputError(
                f"{printable(self.reservation, 80)} is not a reservation's ARN. "
                "It looks like arn:aws:braket:us-east-1:123456789012:reservation/ID."
            )

    @property
    def all_shots(self) -> int:
        return int(self.shots) * len(self.programs)

    @cached_property
    def fingerprints(self) -> list[str]:
        return [fingerprint(program) for program in self.programs]

    def __str__(self) -> str:
        return f"{self.shots} shots" + f" for each of {len(self.programs)} programs" * (
            len(self.programs) > 1
        )


def _hybrid_folder() -> str | None:
    try:
        return (folder := job_folder()) and "s3://{}/{}".format(*s3_location(folder))
    except InputError as error:
        raise InputError(f"The Hybrid Job's S3 folder cannot be used, so give --s3. {error}") from None


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _check_schedule(program: Program) -> None:
    if reason := program.schedule.emulation_only:
        hint = (
            f"The schedule {printable(program.schedule.name, 60)} is for emulation only: "
            f"{printable(reason).rstrip('.')}. Build the program with --schedule default."
        )
        check_limits(program.ahs, program.device, hint=hint)
        raise InputError(hint)


def _check_tags(tags: Mapping[str, str]) -> None:
    if len(tags) > MAX_TAGS:
        raise InputError(f"There are {len(tags)} tags, and the limit is {MAX_TAGS}. Drop some.")
    for key, value in tags.items():
        if not (
            isinstance(key, str)
            and isinstance(value, str)
            and re.fullmatch(f"{_TAG_TEXT}{{1,128}}", key)
            and re.fullmatch(f"{_TAG_TEXT}{{0,256}}", value)
            and not key.lower().startswith(("aws", "camera-hw-"))
        ):
            raise InputError(
                f"Braket does not take the tag {printable(key, 60)}={printable(value, 60)}. "
                "A key is text of 1 to 128 characters and a value of up to 256, from letters, digits, "
                "space and _.:/=+-@. Keys that start with aws or camera-hw- are reserved."
            )
