"""The shape of an annealing pulse, apart from any layout."""

from itertools import pairwise
from typing import Any, ClassVar, Literal, Self

from pydantic import PositiveFloat, model_validator

from camera_hw.support.arguments import typed
from camera_hw.support.files import PathLike, find_preset
from camera_hw.support.saved import SavedToml, Value


class Waveform(Value):
    """Straight lines between points. Times are in µs."""

    times: tuple[float, ...]
    values: tuple[float, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.times) != len(self.values) or len(self.times) < 2:
            raise ValueError(
                f"{len(self.times)} times and {len(self.values)} values; give as many of each, and at least 2"
            )
        if self.times[0] != 0 or any(a >= b for a, b in pairwise(self.times)):
            raise ValueError("times must start at 0 and increase")
        if max(map(abs, self.times + self.values)) > 1e6:
            raise ValueError("a number is beyond 1e6; the units are µs and rad/µs, not SI")
        return self


class Schedule(SavedToml):
    """Atom i sees the Rabi frequency `rabi(t)` and the detuning `offset(t) + bias(t) * final_i`.

    The final detunings of weight-1 and weight-2 atoms are chosen for each layout, unless `light` and
    `heavy` fix them. `pitch`, in µm, likewise. `emulation_only` says why hardware cannot run this pulse.
    `tuned` says that `tune` chose it.
    """

    VERSION: ClassVar[int] = 2

    kind: Literal["schedule"] = "schedule"
    name: str = "custom"
    emulation_only: str | None = None
    tuned: bool = False
    pitch: PositiveFloat | None = None
    light: PositiveFloat | None = None
    heavy: PositiveFloat | None = None
    rabi: Waveform
    offset: Waveform
    bias: Waveform

    @classmethod
    def from_document(cls, document: Any, source: str) -> Self:
        schedule = super().from_document(document, source)
        if document["format_version"] == 1 and schedule.name == "tuned":  # the only mark that `tune` left
            return schedule.model_copy(update={"tuned": True})
        return schedule

    @model_validator(mode="after")
    def _check(self) -> Self:
        ends = [waveform.times[-1] for waveform in (self.rabi, self.offset, self.bias)]
        if len(set(ends)) > 1:
            raise ValueError(
                "rabi, offset and bias end at {:g}, {:g} and {:g} µs; end them together".format(*ends)
            )
        if (self.light is None) != (self.heavy is None):
            raise ValueError("give both `light` and `heavy`, or neither")
        if max(self.light or 0, self.heavy or 0) > 1e6:
            raise ValueError("`light` or `heavy` is beyond 1e6; the unit is rad/µs, not rad/s")
        return self


@typed
def load_schedule(schedule: Schedule | PathLike = "default") -> Schedule:
    """A built-in pulse by name, or a TOML file."""
    return schedule if isinstance(schedule, Schedule) else Schedule.load(find_preset("schedules", schedule))
