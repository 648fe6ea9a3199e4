"""Noisy solves of one register, which all share its basis and its time steps."""

import threading
from typing import Any

import numpy as np

from camera_hw.backends.emulator.basis import Basis
from camera_hw.backends.emulator.evolve import Distribution, plan_for_noise
from camera_hw.backends.emulator.jumps import Trajectory
from camera_hw.backends.emulator.plan import SMALL_REGISTER
from camera_hw.backends.noise import draw_realisation
from camera_hw.backends.pulse import cut_into_steps
from camera_hw.backends.realisations import Draw
from camera_hw.device.profile import Device
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.support.progress import Advance

_SETUP_COST = 100_000  # of one realisation, in row updates
_building = threading.Lock()


class Trajectories:
    """A `Solver`. It travels to another process without its basis, which is quicker to build than to send."""

    def __init__(self, hamiltonian: Hamiltonian, device: Device, accuracy: str) -> None:
        self.hamiltonian, self.device = hamiltonian, device
        # The noise dwarfs the solver's error, so the work is better spent on more realisations.
        careful = accuracy == "high" or len(hamiltonian.sites) <= SMALL_REGISTER
        self.plan = plan_for_noise(hamiltonian, device.c6, "standard" if careful else "fast")
        self.steps = cut_into_steps(hamiltonian, self.plan.longest_step)
        self._basis: Basis | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_basis": None}

    @property
    def basis(self) -> Basis:
        with _building:
            self._basis = self._basis or Basis(self.plan.cut)
            return self._basis

    @property
    def work(self) -> int:
        """The cost of one realisation. Unlike a time, it gives a seed the same shots on any machine."""
        return _SETUP_COST + len(self.steps) * (len(self.basis.pairs) + 3 * len(self.basis.rows))

    def final(self, draw: Draw, device: Device, advance: Advance) -> tuple[Trajectory, np.random.Generator]:
        """One realisation of this `device`'s noise at the end of the pulse, and its generator for shots."""
        errors, own = draw.generators()
        drawn = draw_realisation(self.hamiltonian, device, self.steps, draw.driven, errors, draw.sign)
        wave = Trajectory(self.basis, self.steps, drawn)
        wave.run(draw.patience, own, advance)
        return wave, own

    def __call__(self, draw: Draw, advance: Advance) -> np.ndarray:
        wave, own = self.final(draw, self.device, advance)
        leaked = wave.leaked >> np.arange(len(draw.driven)) & 1
        return Distribution.of(wave).sample(draw.shots, own) | leaked.astype(bool)
