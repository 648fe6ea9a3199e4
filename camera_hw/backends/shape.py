"""How quickly a pulse changes, which decides how finely a solver must follow it."""

from typing import NamedTuple

import numpy as np

from camera_hw.backends.pulse import peak_rabi
from camera_hw.program.hamiltonian import Hamiltonian

_ADIABATIC = 1.5  # the most that an anneal's field turns while a lone atom precesses by one radian
_BACKTRACKING = 1.6  # the most that an anneal's detuning travels, over its range


class Shape(NamedTuple):
    """`pace`, in rad/µs, is the highest rate at which the drive turns an atom or the fields change.

    An `anneal` takes the atoms across resonance once, slowly. They stay near one eigenstate, and so hardly
    feel errors of phase. `jolts` is how often, in effect, the pulse shakes a blockaded pair at full drive.
    """

    pace: float
    anneal: bool
    jolts: float


def shape_of(hamiltonian: Hamiltonian) -> Shape:
    end, peak = hamiltonian.freeze_time, peak_rabi(hamiltonian)
    times = np.unique(np.clip([0, *hamiltonian.knots], 0, end))
    rabi, widths = hamiltonian.rabi.at(times), np.diff(times)
    area = widths * (np.abs(rabi[1:]) + np.abs(rabi[:-1])) / 2
    if not area.any():
        return Shape(peak, True, 0)
    # The sites with the least and the most of the local field bound the others.
    share = hamiltonian.coefficients
    net = hamiltonian.detunings(times)[:, [share.argmin(), share.argmax()]]
    travel = np.abs(np.diff(net, axis=0))
    chirp = (area / widths @ travel).max() / area.sum()
    ramp = np.abs(np.diff(rabi)).sum() / end

    when, phases = (np.array(column, float) for column in hamiltonian.phase)
    inside = (when[1:] > 0) & (when[1:] < end)
    jumps = (np.abs(np.diff(np.exp(1j * phases))) * np.abs(hamiltonian.rabi.at(when[1:])) / peak)[inside]
    # However weak the drive, a pulse gets some steps, and so does each stretch of one phase.
    stretch = np.median(np.diff([0, *when[1:][inside][jumps > 0], end]))
    pace = max(peak, chirp**0.5, ramp**0.5, 10 / end, 2 / stretch)

    once = (travel.sum(axis=0) <= _BACKTRACKING * np.ptp(net, axis=0)).all() and ramp * end < 3 * peak
    anneal = once and not rabi[0] and not jumps.any() and _turning(rabi, net, widths) < _ADIABATIC
    power, middles = area**2 / widths / peak**2, (net[1:] + net[:-1]) / 2
    swing = np.abs(middles - power @ middles / power.sum()) + travel / 4
    jolts = np.square(jumps).sum() + (power @ (swing + peak)).max()
    return Shape(float(pace), bool(anneal), float(jolts) / 4)


def _turning(rabi: np.ndarray, net: np.ndarray, widths: np.ndarray) -> float:
    """The largest ratio of how fast a lone atom's field turns to how strong it is."""
    field = rabi[:, None] + 1j * net
    start, change = field[:-1], np.diff(field, axis=0)
    # Along a straight piece, the ratio is largest where the field is weakest.
    along = -(start * change.conj()).real / np.maximum(np.abs(change) ** 2, 1e-30)
    weakest = np.abs(start + along.clip(0, 1) * change)
    if weakest.min() < 1e-6:
        return np.inf
    return float((np.abs((start * change.conj()).imag) / widths[:, None] / weakest**3).max())
