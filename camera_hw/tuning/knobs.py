"""A few named ways to bend any schedule."""

from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from camera_hw.errors import InputError, printable
from camera_hw.program.build import check_program_options
from camera_hw.program.compensation import as_played
from camera_hw.program.detunings import final_detunings
from camera_hw.program.model import Program
from camera_hw.schedule.model import Schedule, Waveform


class Knob(NamedTuple):
    """`neutral` changes nothing, and `step` is a change that is large enough to notice."""

    neutral: float
    step: float


KNOBS = {
    "duration": Knob(1, 0.15),  # scales the times, up to the device's maximum; noise favours less
    "rabi": Knob(1, 0.12),  # scales Ω
    "tilt": Knob(0, 0.25),  # lowers Ω early and raises it late, by this share
    "light": Knob(1, 0.10),  # scales the final detuning of weight-1 atoms
    "heavy": Knob(1, 0.08),  # and of weight-2 atoms; with anchors, the global one
    "start": Knob(1, 0.30),  # scales the offset, which starts the sweep
    "lift": Knob(0, 3.0),  # rad/µs added to every atom in mid-sweep
    "early": Knob(0, 0.08),  # added to the bias a third of the way through
    "late": Knob(0, 0.08),  # and two thirds of the way
}
PITCH = "pitch"  # µm; it can be swept, but has no neutral value


def knobs_of(program: Program) -> dict[str, Knob]:
    """Those that change this program's pulse."""
    weights = {2} if program.detuning == "global" else set(program.query.weights)
    inert = {name for name, weight in (("light", 1), ("heavy", 2)) if weight not in weights}
    return {name: knob for name, knob in KNOBS.items() if name not in inert}


def check_grid(vary: Mapping[str, Sequence[float]], detuning: str = "two-level") -> None:
    """Refuse values that `adjusted` would clip into another pulse, which a sweep would list as tried."""
    for name, values in vary.items():
        if name not in (*KNOBS, PITCH):
            raise InputError(
                f"There is no parameter {printable(repr(name), 40)}. Choose from {', '.join(KNOBS)}, {PITCH}."
            )
        if name == "light" and detuning == "global":
            raise InputError(
                "With --detuning global, `light` changes nothing, since anchors give the weights. "
                "Vary `heavy`, which scales the final global detuning."
            )
        shown = f"The values of {name} are {printable(repr(values), 80)}"
        if not isinstance(values, Collection) or not all(
            isinstance(value, Real) and -1000 <= float(value) <= 1000 for value in values
        ):
            raise InputError(f"{shown}. Give a list of finite numbers, within ±1000.")
        if name in ("duration", "rabi") and any(value <= 0 for value in values):
            raise InputError(f"{shown}. It scales the pulse, so give numbers above 0; 1 changes nothing.")
        for value in values if name == PITCH else ():
            check_program_options(pitch=value)


def adjusted(
    program: Program, settings: Mapping[str, float], levels: tuple[float, float] | None = None
) -> Schedule:
    """The program's schedule with these settings, and with its pitch and final detunings written out.

    `levels` spares a caller who has them from `final_levels` the wait.
    """
    value = {name: knob.neutral for name, knob in KNOBS.items()} | {PITCH: program.pitch} | dict(settings)
    base, limits = program.schedule, program.device.limits

    times, rabi = _bumped(base.rabi, value["rabi"], {})
    rabi *= 1 + value["tilt"] * (2 * times / times[-1] - 1)
    bias_times, bias = _bumped(base.bias, 1, {1 / 3: value["early"], 2 / 3: value["late"]})
    # The local field follows the bias, and hardware needs it to keep its sign and its zeros.
    bias = bias.clip(min(base.bias.values)) * (np.interp(bias_times, base.bias.times, base.bias.values) != 0)
    curves = {
        "rabi": (times, rabi.clip(0, max(limits.rabi_max, *base.rabi.values))),
        "offset": _bumped(base.offset, value["start"], {1 / 2: value["lift"]}),
        "bias": (bias_times, bias),
    }

    old = np.unique(np.concatenate([at for at, _ in curves.values()]))
    scale = min(value["duration"], max(1, limits.duration_max / old[-1]))
    gaps = np.maximum(np.diff(old) * scale, np.diff(old).clip(max=limits.time_gap_min))
    new = np.append(0, (np.floor(gaps / limits.time_grid + 1e-6) * limits.time_grid).cumsum())
    # A shorter or stronger pulse may be steeper than the device allows. Its ramps then take longer.
    slew = max(0.999 * limits.rabi_slew, *np.abs(np.diff(base.rabi.values)) / np.diff(base.rabi.times))
    apart = np.abs(np.subtract.outer(*[np.interp(times, old, new)] * 2))
    curves["rabi"] = times, (curves["rabi"][1] + slew * apart).min(axis=1)
    light, heavy = levels or final_levels(program)
    if program.detuning == "global":
        value["light"] = value["heavy"]  # unused, but a schedule gives both or neither
    return Schedule.model_validate(
        {
            "name": "tuned",
            "emulation_only": base.emulation_only,
            "pitch": value[PITCH],
            "light": round(light * value["light"], 4),
            "heavy": round(heavy * value["heavy"], 4),
        }
        | {
            name: {"times": np.interp(at, old, new).round(9).tolist(), "values": (ys.round(4) + 0).tolist()}
            for name, (at, ys) in curves.items()
        }
    )


def _bumped(waveform: Waveform, scale: float, bumps: Mapping[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Times and scaled values. Each bump peaks at its share of the duration, and fades over a third of it."""
    times, end = list(waveform.times), waveform.times[-1]
    for peak in (round(share * end, 2) for share, height in bumps.items() if height):
        if min(abs(peak - time) for time in times) > end / 8:
            times.append(peak)
    at = np.sort(times)
    values = scale * np.interp(at, waveform.times, waveform.values)
    for share, height in bumps.items():
        values += height * (1 - abs(at / end - share) * 3).clip(0)
    return at, values


def final_levels(program: Program) -> tuple[float, float]:
    """The mean final detuning of each weight. A weight that no atom has gets its proportional value."""
    if program.detuning == "global":
        level = program.schedule.heavy or _global_level(program)
        return level, level
    query = program.query
    final = final_detunings(query, program.pitch, program.device.c6, program.detuning, program.schedule)
    weights = np.array(query.weights)
    light, heavy = (
        float(final[weights == weight].mean() if weight in weights else weight * (final / weights).mean())
        for weight in (1, 2)
    )
    return light, heavy


def _global_level(program: Program) -> float:
    """Read off the pulse, at the highest bias where the device's limits did not cut it."""
    asked, limits = program.hamiltonian, program.device.limits
    offset, bias = program.schedule.offset, program.schedule.bias
    times = sorted({*offset.times, *bias.times})
    played = np.array(as_played(asked, program.device.noise).detuning.values, float)
    shares = np.interp(times, bias.times, bias.values)
    uncut = ~np.isin(np.array(asked.detuning.values, float), (limits.detuning_min, limits.detuning_max))
    k = np.lexsort((np.abs(shares), uncut & (shares != 0)))[-1]
    # With no bias at all, any level gives the same pulse.
    return (
        float((played - np.interp(times, offset.times, offset.values))[k] / shares[k]) if shares[k] else 1.0
    )
