"""Sources of error that the noise model does not have, for benchmarks/candidates.py to try."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from camera_hw.backends import noise as draws
from camera_hw.backends.emulator.jumps import Trajectory
from camera_hw.backends.noise import Realisation
from camera_hw.backends.pulse import Steps
from camera_hw.backends.realisations import Draw
from camera_hw.calibration import prediction
from camera_hw.calibration.parameters import PARAMETERS, Parameter
from camera_hw.calibration.prediction import Prediction
from camera_hw.device.interactions import interactions
from camera_hw.device.noise import Noise
from camera_hw.device.profile import Device
from camera_hw.support.progress import Advance

_MOVES = 12  # times in a pulse that moving atoms take up new places
_MEMORY = 0.15  # µs: the correlation time of noise that reaches 1 MHz
_BUMP = 2 * np.pi * 2
_FULL_DRIVE = 15.8
_plain_draw, _still = draws._draw, Prediction._realisations


class Trial(Noise):
    speed: float = 0  # of thermal motion during the pulse, in µm/µs along each axis
    leak: float = 0  # from the Rydberg state, with no local field
    decay: float = 0  # beyond the published lifetime's
    white_dephasing: float = 0  # of each atom by itself
    white_laser: float = 0  # dephasing that is common to all atoms, with no memory
    servo_bump: float = 0  # the same, in a band around 2 MHz
    driven_dephasing: float = 0  # white, of each atom, and as Ω²
    intensity_noise: float = 0  # on Ω, common to all atoms, with the laser's memory
    weaker_interaction: float = 0  # a relative error of C6, as from a wrong pitch


CANDIDATES = {
    "speed": Parameter("pairs", "gaussian", 0.01, 0.003, power=2, unit="µm/µs"),
    "leak": Parameter("atoms", "jumps", 0.05, 0.04, unit="per µs"),
    "decay": Parameter("atoms", "jumps", 0.05, 0.04, unit="per µs"),
    "white_dephasing": Parameter("atoms", "gaussian", 0.1, 0.01, unit="per µs"),
    "white_laser": Parameter("atoms", "gaussian", 0.1, 0.02, unit="per µs"),
    "servo_bump": Parameter("atoms", "gaussian", 0.1, 0.02, unit="per µs"),
    "driven_dephasing": Parameter("atoms", "gaussian", 0.1, 0.02, unit="per µs"),
    "intensity_noise": Parameter("atoms", "gaussian", 0.1, 0.02, unit="per µs"),
    "weaker_interaction": Parameter("pairs", "steady", 0.1, 0.02, low=-0.3, high=0.3),
}


@contextmanager
def trying() -> Iterator[None]:
    """Meanwhile, a fit takes a `Trial` in place of a profile's noise."""
    with (
        patch.dict(PARAMETERS, CANDIDATES),
        patch.object(draws, "_draw", _draw),
        patch.object(prediction, "Trajectory", _Trajectory),
        patch.object(Prediction, "_realisations", _realisations),
    ):
        yield


def _draw(sites: Any, device: Device, steps: Steps, random: np.random.Generator, sign: int) -> Realisation:
    drawn, trial, count = _plain_draw(sites, device, steps, random, sign), device.noise, len(sites.driven)
    assert isinstance(trial, Trial)

    def phase(rate: float, memory: float, common: bool) -> np.ndarray:
        normals = sign * random.standard_normal((len(steps), 1 if common and sites.together else count))
        return draws._wandering_phase(normals, steps.time, rate, memory)

    drive, turn = (steps.area / steps.width / _FULL_DRIVE)[:, None], _BUMP * np.cumsum(steps.time)[:, None]
    jitter = drawn.jitter + phase(trial.white_laser, 0, True)
    jitter += phase(trial.white_dephasing, 0, False) + drive * phase(trial.driven_dephasing, 0, False)
    for quadrature in (np.cos(turn), np.sin(turn)):
        jitter += quadrature * phase(2 * trial.servo_bump, 2 * _MEMORY, True)
    areas = drawn.atoms.areas + drive * phase(trial.intensity_noise, _MEMORY, True) * sites.driven
    atoms = replace(drawn.atoms, areas=areas, coupling=drawn.atoms.coupling * (1 - trial.weaker_interaction))
    return Realisation(atoms, jitter, drawn.decay + trial.decay, drawn.leak + trial.leak)


@dataclass(frozen=True)
class _Flying(Realisation):
    """`flight(time)` is the factor by which the atoms' motion has changed their couplings."""

    flight: Callable[[float], np.ndarray]


def _realisations(model: Prediction, draw: Draw, noise: Trial, more: Trial | None) -> list[Realisation]:
    found, places = _still(model, draw, noise, more), model.pulse.positions
    if not more or not more.speed:
        return found
    velocity = more.speed * np.random.default_rng([draw.seed, 8 + draw.sign]).standard_normal(places.shape)

    def flight(sign: int, time: float) -> np.ndarray:
        return interactions(places + sign * velocity * time, 1) / (interactions(places, 1) + 1e-300)

    return [
        _Flying(**vars(each), flight=partial(flight, sign)) for each, sign in zip(found, (1, -1), strict=True)
    ]


class _Trajectory(Trajectory):
    def run(self, patience: float, random: np.random.Generator, report: Advance) -> None:
        if not isinstance(drawn := self._drawn, _Flying):
            return super().run(patience, random, report)

        def move(done: float) -> None:
            factor = drawn.flight(self.steps.width[: self.step + self.stride].sum())
            self.expose(replace(drawn.atoms, coupling=drawn.atoms.coupling * factor))

        self.stride = max(1, len(self.steps) // _MOVES // 2)
        return super().run(patience, random, move)
