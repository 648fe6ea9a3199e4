"""Pinning by detuning: the unpinned layout's detunings, with each pinned atom's raised or lowered."""

import numpy as np

from camera_hw.device.profile import Device
from camera_hw.layout.query import Query, pin
from camera_hw.options import DetuningMode
from camera_hw.program.detunings import diagonal_interaction, final_detunings
from camera_hw.schedule.model import Schedule

# For an atom that is to end in the ground state and for one that is to be excited, in units of the diagonal
# interaction. A unit of weight is 0.4. Chosen on three-gate and two other circuits of one or two gadgets.
_SHIFTS = np.array([-0.7, 0.5])
_SHARES = np.linspace(1, 0.5, 26)


def holding_detunings(
    query: Query, pitch: float, device: Device, mode: DetuningMode, schedule: Schedule
) -> np.ndarray:
    """The final detunings, in rad/µs. The shifts shrink, down to half, to what the local field can span."""
    free = final_detunings(pin(query.layout, {}), pitch, device.c6, mode, schedule)
    shifts = np.zeros(len(free))
    shifts[list(query.held)] = _SHIFTS[list(query.held.values())] * diagonal_interaction(pitch, device.c6)
    choices = free + np.outer(_SHARES, shifts)
    fitting = choices[np.ptp(choices, axis=1) <= _widest_spread(device, schedule)]
    return fitting[0] if len(fitting) else choices[-1]


def _widest_spread(device: Device, schedule: Schedule) -> float:
    """Between two final detunings. On Aquila it is set by how fast the field may fall at the end."""
    if not device.local:
        return np.inf
    bias = np.array(schedule.bias.values)
    slope = np.abs(np.diff(bias) / np.diff(schedule.bias.times)).max()
    load = max(slope / device.local.slew, np.abs(bias).max() / max(-device.local.detuning_min, 1e-9))
    return float(0.999 * min(1, device.noise.local_gain) / load) if load else np.inf
