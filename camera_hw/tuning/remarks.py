"""Where a pulse is not the one that its settings ask for, or repeats another."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pydantic import ValidationError

from camera_hw.errors import warn
from camera_hw.program.model import Program
from camera_hw.support.exact_decimal import snap
from camera_hw.tuning.knobs import KNOBS, PITCH, Cut, bent, knobs_of

Settings = Mapping[str, float]


class Remark(NamedTuple):
    """`duration` is in µs. `repeats` is the place of the first earlier point with the same pulse."""

    duration: float | None
    cuts: dict[Cut, str]
    repeats: int | None


def remarks_on(program: Program, points: Sequence[Settings], levels: tuple[float, float]) -> list[Remark]:
    inert, remarks = KNOBS.keys() - knobs_of(program).keys(), []
    first: dict[object, int] = {}
    for place, point in enumerate(points):
        settings = {name: value for name, value in point.items() if name not in inert}
        settings[PITCH] = float(snap(point.get(PITCH, program.pitch), program.device.limits.position_grid))
        try:
            schedule, cuts = bent(program, settings, levels)
        except ValidationError:  # its trial is refused with the cause
            remarks.append(Remark(None, {}, None))
            continue
        earlier = first.setdefault(schedule, place)
        remarks.append(Remark(schedule.rabi.times[-1], cuts, earlier if earlier < place else None))
    return remarks


def warn_of(points: Sequence[Settings], remarks: Sequence[Remark]) -> None:
    """Once for each cause, with its first case."""
    cases = defaultdict(list)
    for point, remark in zip(points, remarks, strict=True):
        for cut, text in remark.cuts.items():
            cases[cut.value].append(f"{spelled(point)}: {text}")
        if remark.repeats is not None:
            same = f"{spelled(point)}: the same pulse as {spelled(points[remark.repeats])}"
            cases["Identical pulses score alike, which says nothing about the parameter."].append(same)
    for why, (case, *more) in cases.items():
        warn(f"{case}{f' (and {len(more):,} more like it)' * bool(more)}. {why}")


def spelled(point: Settings) -> str:
    return " ".join(f"{name}={value:.10g}" for name, value in point.items())
