"""How a score of the final state changes with the pulse at each moment: by one solve forward and one back."""

from collections.abc import Callable
from dataclasses import replace

import numba
import numpy as np

from camera_hw.backends.emulator import kernels
from camera_hw.backends.emulator.basis import Basis
from camera_hw.backends.emulator.wave import Atoms, Wave
from camera_hw.backends.pulse import Steps


def sensitivities(
    basis: Basis, steps: Steps, atoms: Atoms, weigh: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Times, and the score's slopes [time, field] for Ω, Δ and Δ_local raised over the two steps around each.

    `weigh` takes the probabilities of the basis's states, and gives the score's slope along each.
    """
    forward, history = Wave(basis, steps, atoms), []
    for step in range(0, len(steps), 2):
        drifted = forward.state.copy()
        kernels.drift_rows(drifted, forward.drift, forward.tables[0][step], 0, len(basis.rows))
        history.append(drifted)
        forward.run_to(step + 2, lambda done: None)

    # The Hamiltonian is real, so going back is going forward under the reversed pulse.
    drifts = {
        name: np.append(1e-12, getattr(steps, name)[:0:-1]) for name in ("time", "power", "detuning", "local")
    }
    mirrored = replace(steps, width=steps.width[::-1], area=steps.area[::-1], **drifts)
    back = Wave(basis, mirrored, replace(atoms, areas=atoms.areas[::-1]))
    weights = np.zeros(basis.kept.shape, np.float32)
    weights[basis.kept] = weigh(forward.probabilities()[basis.kept])
    back.state[::2], back.state[1::2] = weights * forward.state[::2], -weights * forward.state[1::2]
    slopes = []
    for drifted in reversed(history):
        back.run_to(back.step + 2, lambda done: None)
        _align(back.state, drifted)
        slopes.append(_overlaps(back.state, drifted, basis.pairs, *forward.drift[2:]))
    widths = steps.width[::2] + steps.width[1::2]
    return np.cumsum(steps.time)[::2], 2 * widths[:, None] * np.array(slopes[::-1])


@numba.njit(fastmath=True, cache=True)
def _align(left: np.ndarray, right: np.ndarray) -> None:
    """Make left · right real, as it would be if the steps were reversed exactly. The slopes are touchy."""
    real = imag = 0.0
    for row in range(0, len(left), 2):
        for lane in range(16):
            real += left[row, lane] * right[row, lane] - left[row + 1, lane] * right[row + 1, lane]
            imag += left[row, lane] * right[row + 1, lane] + left[row + 1, lane] * right[row, lane]
    cos, sin = np.float32(np.cos(np.arctan2(imag, real))), np.float32(np.sin(np.arctan2(imag, real)))
    for row in range(0, len(left), 2):
        for lane in range(16):
            c, d = right[row, lane], right[row + 1, lane]
            right[row, lane], right[row + 1, lane] = cos * c + sin * d, cos * d - sin * c


@numba.njit(fastmath=True, cache=True)
def _overlaps(
    left: np.ndarray, right: np.ndarray, pairs: np.ndarray, row_sums: np.ndarray, lane_sums: np.ndarray
) -> tuple[float, float, float]:
    """The imaginary parts of left · ∂H · right, for the three fields."""
    rabi = detuning = local = 0.0
    for row in range(len(left) // 2):
        a, b, c, d = left[2 * row], left[2 * row + 1], right[2 * row], right[2 * row + 1]
        flips = counted = addressed = np.float32(0)
        for lane in range(16):
            same = a[lane] * d[lane] + b[lane] * c[lane]
            counted += same * (row_sums[0, row] + lane_sums[0, lane])
            addressed += same * (row_sums[1, row] + lane_sums[1, lane])
            flips += a[lane] * (d[lane ^ 1] + d[lane ^ 2] + d[lane ^ 4] + d[lane ^ 8])
            flips += b[lane] * (c[lane ^ 1] + c[lane ^ 2] + c[lane ^ 4] + c[lane ^ 8])
        rabi, detuning, local = rabi + flips, detuning - counted, local - addressed
    for pair in range(len(pairs)):
        low, up, flips = 2 * np.int64(pairs[pair, 0]), 2 * np.int64(pairs[pair, 1]), np.float32(0)
        for lane in range(16):
            flips += left[low, lane] * right[up + 1, lane] + left[low + 1, lane] * right[up, lane]
            flips += left[up, lane] * right[low + 1, lane] + left[up + 1, lane] * right[low, lane]
        rabi += flips
    return rabi / 2, detuning, local
