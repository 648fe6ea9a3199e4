"""A calibrated device's gains and offsets: what they make of a pulse, and the pulse that undoes them."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from camera_hw.device.profile import Device, Noise
from camera_hw.errors import printable, warn
from camera_hw.program.hamiltonian import Hamiltonian, Series
from camera_hw.support.exact_decimal import exact, snap

_NOTICEABLE = 0.01  # share of a field's peak by which the device's limits may cut it without a warning


def is_calibrated(noise: Noise) -> bool:
    return (noise.rabi_gain, noise.detuning_offset, noise.local_gain, noise.local_offset) != (1, 0, 1, 0)


def as_played(pulse: Hamiltonian, noise: Noise) -> Hamiltonian:
    """The fields that the atoms see on average, when the device is asked for `pulse`."""
    if not is_calibrated(noise):
        return pulse

    def played(series: Series, gain: float, offset: float) -> Series:
        return series._replace(values=tuple(value * exact(gain) + exact(offset) for value in series.values))

    return replace(
        pulse,
        rabi=played(pulse.rabi, noise.rabi_gain, 0),
        detuning=played(pulse.detuning, 1, noise.detuning_offset),
        local=pulse.local and played(pulse.local, noise.local_gain, noise.local_offset),
    )


def compensated(pulse: Hamiltonian, device: Device) -> Hamiltonian:
    """What to ask for, so that the atoms see `pulse` as nearly as the device's limits allow."""
    noise, limits, short = device.noise, device.limits, []
    if not is_calibrated(noise):
        return pulse

    def undone(name: str, series: Series, gain: float, offset: float, *bounds: float, ends: bool) -> Series:
        low, high, slew, grid = bounds
        times, values = np.array(series.times, float), np.array(series.values, float)
        wanted = (values - offset) / gain
        if ends:
            wanted[[0, -1]] = values[[0, -1]] / gain  # they must stay 0, and the drive is off there
        # A pulse that broke a limit already is left for the validator to refuse, or for --no-check to pass.
        slew = max(slew, np.abs(np.diff(values) / np.diff(times).clip(1e-12)).max())
        asked = wanted.clip(min(low, values.min()), max(high, values.max()))
        reach = (slew * np.abs(times[:, None] - times) + np.abs(asked)).min(axis=1)
        asked = asked.clip(-reach, reach) if ends else asked
        if (missed := np.abs(asked - wanted).max()) > _NOTICEABLE * np.abs(values).max():
            short.append(f"{name} by up to {gain * missed:.2g} rad/µs")
        return series._replace(values=tuple(_on_grid(value, grid, ends) for value in asked.tolist()))

    drive = 0, limits.rabi_max, limits.rabi_slew, limits.rabi_grid
    sweep = limits.detuning_min, limits.detuning_max, limits.detuning_slew, limits.detuning_grid
    pulse = replace(
        pulse,
        rabi=undone("Ω", pulse.rabi, noise.rabi_gain, 0, *drive, ends=True),
        detuning=undone("Δ", pulse.detuning, 1, noise.detuning_offset, *sweep, ends=False),
    )
    if pulse.local and device.local:
        field = device.local.detuning_min, device.local.detuning_max, device.local.slew, limits.detuning_grid
        local = undone("Δ_local", pulse.local, noise.local_gain, noise.local_offset, *field, ends=True)
        pulse = replace(pulse, local=local)
    if short:
        warn(
            f"The limits for programs built on {printable(device.name, 60)} keep its gains and offsets from "
            f"being undone in full: the atoms will miss {', and '.join(short)}."
        )
    return pulse


def _on_grid(value: float, grid: float, inwards: bool) -> Decimal:
    """Rounding towards 0 keeps a ramp from 0 within the slew."""
    return snap(round(value, 9), grid, "ROUND_DOWN") if inwards else snap(value, grid)
