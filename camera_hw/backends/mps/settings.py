"""From an accuracy and a bond dimension to everything else that a solve approximates."""

import math
from typing import NamedTuple

from camera_hw.backends.emulator.plan import SMALL_REGISTER
from camera_hw.backends.shape import shape_of
from camera_hw.device.noise import Noise
from camera_hw.program.hamiltonian import Hamiltonian

_USUAL_BOND = 16
_LOSS_IN_A_STEP = 0.05


class Setting(NamedTuple):
    bond_dimension: int
    longest_step: float
    weakest: float  # rad/µs: the couplings across a bond are compressed to this
    growth: float  # the weight at which a bond's weakest state asks for more states
    tolerance: float  # of a local step. Above 1e-5 it heats the state, which costs more than it saves.


# The pulse's pace times the step, `weakest` and `growth`, at the usual bond dimension.
_IDEAL = {"fast": (0.7, 0.1, 3e-5), "standard": (0.5, 0.03, 1e-5), "high": (0.3, 0.003, 1e-6)}
_NOISY = {"fast": (0.7, 0.15, 1e-4), "standard": (0.6, 0.1, 5e-5), "high": (0.4, 0.03, 1e-5)}


def make_setting(
    hamiltonian: Hamiltonian, accuracy: str, noise: Noise | None, bond_dimension: int
) -> Setting:
    """All errors shrink with the bond dimension, so that a comparison of two dimensions shows them all."""
    angle, weakest, growth = (_NOISY if noise else _IDEAL)[accuracy]
    shape, finer = shape_of(hamiltonian), min(bond_dimension / _USUAL_BOND, 8)
    tolerance = 1e-5
    # Any pulse but an anneal feels errors of phase, and a small register can afford the care.
    if not shape.anneal or len(hamiltonian.sites) <= SMALL_REGISTER:
        angle, weakest, growth, tolerance = (
            (0.4 if noise else 0.6) * angle,
            weakest / 30,
            growth / 10,
            tolerance / 5,
        )
    step = angle / shape.pace
    if noise:
        # A draw of the noise is the same at two dimensions only if its steps are. Jumps come between steps.
        loss = 1 / (noise.t1 or math.inf) + noise.local_leak * bool(hamiltonian.local)
        step /= min(max(1, loss * step / _LOSS_IN_A_STEP), 8)
    else:
        step /= finer ** (1 / 3)
    return Setting(bond_dimension, step, weakest / finer**1.5, growth / finer**2, tolerance / max(1, finer))
