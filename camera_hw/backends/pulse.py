"""A pulse cut into time steps, with exact integrals of its fields."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from camera_hw.errors import InputError
from camera_hw.program.hamiltonian import Hamiltonian, Series

MAX_STEPS = 1_000_000


@dataclass(frozen=True)
class Steps:
    """Step k drifts under the diagonal up to its own middle, then turns each atom by `area[k]`.

    `width` is each step's length. `time`, `power` (Ω²), `detuning` and `local` are integrals over each drift.
    `kick` is the jump of the drive's phase, which in the drive's frame is an instant of infinite detuning.
    `means` are the phase, the detuning and the local detuning over each step, for solvers that do not split.
    Steps come in pairs of one width.
    """

    width: np.ndarray
    area: np.ndarray
    time: np.ndarray
    power: np.ndarray
    detuning: np.ndarray
    local: np.ndarray
    kick: np.ndarray
    means: tuple[np.ndarray, np.ndarray, np.ndarray]

    def __len__(self) -> int:
        return len(self.area)


def cut_into_steps(hamiltonian: Hamiltonian, longest: float) -> Steps:
    """Equal steps of at most `longest` µs, until the drive goes off for good."""
    end = hamiltonian.freeze_time
    if end / longest > MAX_STEPS:
        raise InputError(
            f"The pulse would take {end / longest:.3g} time steps, and the limit is {MAX_STEPS:,}. "
            "Shorten it, or check its units: µs and rad/µs."
        )
    phase_times, phases = (np.array(column, float) for column in hamiltonian.phase)
    jumps = [time for time in phase_times[1:][np.diff(phases) != 0] if 0 < time < end]
    pieces = [
        np.linspace(start, stop, 2 * math.ceil((stop - start) / longest / 2) + 1)[1:]
        for start, stop in pairwise([0, *jumps, end])
    ]
    edges = np.concatenate([[0], *pieces])
    middles = (edges[1:] + edges[:-1]) / 2
    drifts = np.concatenate([[0], middles])
    width, area = np.diff(edges), _integrals(hamiltonian.rabi, edges)
    phase = hamiltonian.phase.held_at(drifts)
    fields = hamiltonian.detuning, hamiltonian.local
    detuning, local = (_integrals(field, edges) / width for field in fields)
    return Steps(
        width=width,
        area=area,
        time=np.diff(drifts),
        power=_integrals(hamiltonian.rabi, drifts) ** 2 / np.diff(drifts),
        detuning=_integrals(hamiltonian.detuning, drifts),
        local=_integrals(hamiltonian.local, drifts),
        kick=np.diff(phase) % (2 * np.pi),
        means=(phase[1:], detuning, local),
    )


def peak_rabi(hamiltonian: Hamiltonian) -> float:
    """The scale of the drive in rad/µs; at least 1, so that a faint drive still sets a usable one."""
    return max(1.0, *(abs(float(value)) for value in hamiltonian.rabi.values))


def detuning_range(hamiltonian: Hamiltonian) -> tuple[np.ndarray, np.ndarray]:
    """Each site's lowest and highest detuning before the drive goes off."""
    net = hamiltonian.detunings(np.minimum(hamiltonian.knots, hamiltonian.freeze_time))
    return net.min(axis=0), net.max(axis=0)


def _integrals(series: Series | None, edges: np.ndarray) -> np.ndarray:
    """The exact integral of a piecewise-linear field between each two edges."""
    if series is None:
        return np.zeros(len(edges) - 1)
    times = np.union1d(np.array(series.times, float), edges)
    values = series.at(times)
    running = np.concatenate([[0], np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2)])
    return np.diff(running[np.searchsorted(times, edges)])
