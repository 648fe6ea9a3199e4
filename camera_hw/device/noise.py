"""A device's noise figures, and the record of what they were fitted on. Units are µm, µs and rad/µs."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from camera_hw.support.saved import Value

Probability = Annotated[float, Field(ge=0, le=1)]
Share = Probability
# These bounds are far from any machine's figures. They catch SI units, which would stall or break a run.
Deviation = Annotated[float, Field(ge=0, le=1000)]
Lifetime = Annotated[float, Field(ge=0.001)]
Gain = Annotated[float, Field(ge=0.2, le=5)]
Offset = Annotated[float, Field(ge=-1000, le=1000)]


class Noise(Value):
    """Probabilities per atom, RMS errors, and gains and offsets that are the same in every shot.

    A figure that is left out is no error at all. docs/noise.md says what each one means.
    """

    filling_error: Probability = 0
    atom_loss: Probability = 0
    atom_capture: Probability = 0
    imaging_false_positive: Probability = 0
    imaging_false_negative: Probability = 0
    ground_detection_error: Probability = 0
    rydberg_detection_error: Probability = 0
    ground_preparation_error: Probability = 0
    site_position_error: Deviation = 0
    thermal_position_error: Deviation = 0
    rabi_global_error: Share = 0
    rabi_inhomogeneity: Share = 0
    detuning_error: Deviation = 0
    detuning_inhomogeneity: Deviation = 0
    t1: Lifetime | None = None
    t2_echo: Lifetime | None = None
    t2_rabi: Lifetime | None = None
    t2_star: Lifetime | None = None
    local_waveform_error: Share = 0
    local_coefficient_error: Share = 0
    local_crosstalk: Share = 0
    local_incoherent_bright: Deviation = 0
    local_incoherent_dark: Deviation = 0
    dephasing_correlation_time: Deviation = 0
    local_leak: Deviation = 0
    local_dephasing: Deviation = 0
    local_spread: Deviation = 0
    rabi_gain: Gain = 1
    detuning_offset: Offset = 0
    local_gain: Gain = 1
    local_offset: Offset = 0
    laser_dephasing: Deviation = 0
    laser_correlation_time: Deviation = 0
    untrapped_loss: Deviation = 0
    atom_dephasing: Deviation = 0

    @field_validator("dephasing_correlation_time")
    @classmethod
    def _longer_than_a_step(cls, time: float) -> float:
        if 0 < time < 0.1:
            raise ValueError(f"{time:g} µs is too short to resolve; give 0.1 or more, or 0 for white noise")
        return time

    def over(self, duration: float) -> Self:
        """With the atoms that are lost while the traps are off for this long counted in `atom_loss`."""
        lost = self.atom_loss - (1 - self.atom_loss) * math.expm1(-self.untrapped_loss * duration)
        return self.model_copy(update={"atom_loss": lost, "untrapped_loss": 0.0})


class RateError(Value):
    """How far real rates lie from predicted ones, beyond the scatter of their shots.

    Each is the RMS error of log(-log(rate)): the relative error of the mean number of faults in a shot. `day`
    is between runs of one program, `model` what they have in common, and `local` is added with a local field.
    """

    day: Annotated[float, Field(ge=0, le=5)]
    model: Annotated[float, Field(ge=0, le=5)]
    local: Annotated[float, Field(ge=0, le=5)] = 0

    def total(self, local_field: bool) -> float:
        return math.hypot(self.day, self.model, self.local * local_field)


class Provenance(Value):
    """What the noise figures were fitted on, and the standard error of each that the data constrain.

    `emulated` says that some figure comes from emulated or rehearsed shots, and so is not the hardware's.
    """

    data: str
    emulated: bool = False
    uncertainty: dict[str, NonNegativeFloat] = {}  # noqa: RUF012 (pydantic copies it)
    unconstrained: tuple[str, ...] = ()
    rate_error: RateError | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_version_2(cls, record: Any) -> Any:
        """Profiles of version 2, on their own or inside other files, had only a word in `data`."""
        if isinstance(record, dict) and "EMULATED" in str(record.get("data")):
            return {"emulated": True} | record
        return record

    def __hash__(self) -> int:
        return hash(self.data)  # a dict has no hash, and a Device needs one
