"""What a noise model predicts for one measurement, as a smooth function of its figures."""

from functools import cached_property

import numpy as np

from camera_hw.backends.emulator.trajectories import Trajectories
from camera_hw.backends.noise import after_idling
from camera_hw.backends.realisations import make_draws
from camera_hw.calibration.lone_atom import lone_density
from camera_hw.calibration.measurements import Measurement
from camera_hw.calibration.observables import Observables
from camera_hw.calibration.parameters import PARAMETERS
from camera_hw.device.profile import Device, Noise

MAX_ATOMS = 20  # it keeps the probability of every state

_WORK = 1.6e7  # row updates for one prediction
_FEWEST, _MOST = 8, 64  # realisations
_FOR_JUMPS = 4  # times as many with the local field on, whose leak makes realisations differ far more
_UNPREPARED = 0.15  # atoms in a realisation, on average. They are weighted back to the profile's figure.
_AFTER_THE_PULSE = {name: 0 for name, parameter in PARAMETERS.items() if parameter.acts_on == "readout"}


class Prediction:
    """Every call uses the same random draws, so two calls differ by their figures alone."""

    def __init__(self, measurement: Measurement, device: Device, seed: int) -> None:
        self.measurement, self.device, self._seed = measurement, device, seed
        pulse, bits = measurement.hamiltonian, measurement.bits
        self.observables = Observables(pulse, device.c6, bits)
        self._solver, self._solved = Trajectories(pulse, device, "fast"), dict[Noise, np.ndarray]()
        count = int(np.clip(_WORK / self._solver.work, _FEWEST, _MOST)) * (_FOR_JUMPS if pulse.local else 1)
        atoms = np.ones(len(pulse.sites), bool)
        self._draws = make_draws(atoms, _UNPREPARED / len(atoms), count // 2 * 2, np.random.default_rng(seed))
        values = self.observables.of(bits)
        self.measured = values.mean(axis=0)
        # Two imagined shots keep a share that is 0 or 1 in every real one from seeming exact.
        covariance = np.atleast_2d(np.cov(values.T, bias=True)) + np.eye(values.shape[1]) * 2 / len(bits)
        self.covariance = covariance / len(bits)

    def feels(self, name: str) -> bool:
        pulse = self.measurement.hamiltonian
        conditions = {"pairs": len(pulse.sites) > 1, "local": pulse.local is not None}
        return conditions.get(PARAMETERS[name].acts_on, True)

    def __call__(self, noise: Noise) -> np.ndarray:
        """The observables' means."""
        dynamics = noise.model_copy(update=_AFTER_THE_PULSE)
        if dynamics not in self._solved:
            self._solved = {dynamics: self._solve(dynamics)}
        sites, chance = self.observables.sites, noise.ground_preparation_error
        ways = np.array([1, sites * chance, sites * (sites - 1) / 2 * chance**2])
        weights = ways * (1 - chance) ** (sites - np.arange(3.0))
        probabilities = weights @ self._solved[dynamics] / weights.sum()
        confusion = _confusion(after_idling(noise, self.measurement.hamiltonian))
        for site in range(sites):
            ground, rydberg = probabilities.reshape(-1, 2, 1 << site).transpose(1, 0, 2)
            moved = ground * confusion[0] - rydberg * confusion[1]
            ground -= moved
            rydberg += moved
        return np.array([probabilities.sum(where=column) for column in self._table])

    @cached_property
    def _table(self) -> np.ndarray:
        sites = self.observables.sites
        bits = np.array([np.arange(1 << sites) >> site & 1 for site in range(sites)], bool)
        return np.ascontiguousarray(self.observables.of(bits.T).T)

    def _solve(self, noise: Noise) -> np.ndarray:
        """Each state's probability before readout, with no, one and two unprepared atoms."""
        device, basis = self.device.model_copy(update={"noise": noise}), self._solver.basis
        if self.observables.sites == 1:
            density = lone_density(self.measurement.hamiltonian, device, self._solver.steps, self._seed)
            return np.array([[1 - density, density], [1, 0], [1, 0]])
        sums = np.zeros((3, 1 << self.observables.sites))
        for draw in self._draws:
            wave, _ = self._solver.final(draw, device, lambda amount: None)
            kind = min(2, int((~draw.driven).sum()))
            np.add.at(sums[kind], basis.states | wave.leaked, wave.probabilities()[basis.kept].astype(float))
        for kind in (1, 2):
            if not sums[kind].any():
                sums[kind] = sums[kind - 1]
        return sums / sums.sum(axis=1, keepdims=True)


def _confusion(noise: Noise) -> tuple[float, float]:
    """The chances that a ground state reads as Rydberg, and the reverse, as `draw_images` has them."""

    def seen(there: float) -> float:
        there = there * (1 - noise.atom_loss) + (1 - there) * noise.atom_capture
        return there * (1 - noise.imaging_false_negative) + (1 - there) * noise.imaging_false_positive

    return 1 - seen(1 - noise.ground_detection_error), seen(noise.rydberg_detection_error)
