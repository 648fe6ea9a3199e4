"""What a noise model predicts for one measurement, as a smooth function of its figures."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Protocol

import numpy as np

from camera_hw.backends.emulator.jumps import Trajectory
from camera_hw.backends.emulator.trajectories import Trajectories
from camera_hw.backends.emulator.wave import Atoms
from camera_hw.backends.noise import Realisation, after_idling, draw_realisation
from camera_hw.backends.realisations import Draw, make_draws
from camera_hw.calibration.lone_atom import lone_density
from camera_hw.calibration.measurements import Measurement
from camera_hw.calibration.observables import Observables
from camera_hw.calibration.parameters import COLOURED, PARAMETERS
from camera_hw.device.noise import Noise
from camera_hw.device.profile import Device
from camera_hw.support.jit import kernel

MAX_ATOMS = 21  # it keeps the probability of every state

_WORK = 1e7  # row updates for the draws of one slope
_FEWEST, _MOST = 2, 8  # of those draws
_FOR_VALUES = 8  # times as many: a rough slope only slows a fit, but a rough value misleads it
_FOR_JUMPS = 4  # times as many with the local field on, whose leak makes realisations differ far more

Slopes = dict[str, np.ndarray]


class Target:
    """A measurement's observables: their `measured` means, and the `covariance` of those."""

    def __init__(self, measurement: Measurement, c6: float) -> None:
        self.measurement, bits = measurement, measurement.bits
        self.observables = Observables(measurement.hamiltonian, c6, bits)
        values = self.observables.of(bits)
        self.measured = values.mean(axis=0)
        # Two imagined shots keep a share that is 0 or 1 in every real one from seeming exact.
        covariance = np.atleast_2d(np.cov(values.T, bias=True)) + np.eye(values.shape[1]) * 2 / len(bits)
        self.covariance = covariance / len(bits)

    def feels(self, name: str) -> bool:
        pulse = self.measurement.hamiltonian
        conditions = {"pairs": len(pulse.sites) > 1, "local": pulse.local is not None}
        return conditions.get(PARAMETERS[name].acts_on, True)


class Model(Protocol):
    @property
    def target(self) -> Target: ...

    def __call__(self, noise: Noise) -> np.ndarray:
        """The observables' means."""

    def slopes(self, noise: Noise, names: Iterable[str]) -> Slopes:
        """Their derivatives along these figures, each on its own scale."""


@dataclass(frozen=True)
class Tangent:
    """A `Model` that is linear around the figures `at`, and so costs no solve."""

    target: Target
    at: Noise
    means: np.ndarray
    gradient: Slopes

    def __call__(self, noise: Noise) -> np.ndarray:
        means = self.means.copy()
        for name, slope in self.gradient.items():
            there, here = (PARAMETERS[name].scaled(getattr(each, name)) for each in (noise, self.at))
            means += slope * (there - here)
        return means

    def slopes(self, noise: Noise, names: Iterable[str]) -> Slopes:
        return {name: self.gradient[name] for name in names}


class Prediction:
    """A `Model` on the emulator. Each call uses the same draws, so two calls differ by their figures alone.

    `effort` multiplies the realisations. The `runs` of one program, which are each solved, share them out.
    """

    def __init__(self, target: Target, device: Device, seed: int, effort: float = 1, runs: int = 1) -> None:
        self.target, self.device = target, device
        self.pulse, self.sites = target.measurement.hamiltonian, target.observables.sites
        self.solver, random = Trajectories(self.pulse, device, "fast"), np.random.default_rng(seed)
        count = effort * np.clip(_WORK / self.solver.work, _FEWEST, _MOST)
        count *= _FOR_JUMPS if self.pulse.local else 1
        self._few, self._many = (
            make_draws(np.ones(self.sites, bool), 0, 2 * math.ceil(each / 2), random)
            for each in (count, count * max(1, _FOR_VALUES / runs))
        )
        self._lone = cache(lambda noise: lone_density(self.pulse, self._with(noise), self.solver.steps, seed))
        if not self.pulse.local:  # a rare jump would scatter a slope far more than it changes it
            self._few = [draw._replace(patience=math.inf) for draw in self._few]

    def __call__(self, noise: Noise) -> np.ndarray:
        return self._read(self._solve(noise, self._many), noise, self._unprepared(noise))

    def slopes(self, noise: Noise, names: Iterable[str]) -> Slopes:
        solved, closely = (cache(partial(self._solve, noise, draws)) for draws in (self._few, self._many))
        unprepared = cache(self._unprepared)

        def change(name: str, moved: Noise) -> np.ndarray:
            kind = PARAMETERS[name].kind
            if kind == "readout":
                return np.subtract(
                    *(self._read(solved(), each, unprepared(noise)) for each in (moved, noise))
                )
            if self.sites == 1 or kind == "jumps":
                after, before = self._solve(moved, self._many), closely()
            elif kind == "steady":
                after, before = self._solve(moved, self._few), solved()
            elif kind == "colour":
                source = {name, *COLOURED[name]}
                after, before = (
                    self._solve(noise, self._few, _only(each, source)) for each in (moved, noise)
                )
            else:
                colour = _only(noise, {time for time, figures in COLOURED.items() if name in figures})
                more = colour.model_copy(update={name: PARAMETERS[name].figure(PARAMETERS[name].step)})
                after, before = self._solve(noise, self._few, more), solved()
            return self._read(after - before, noise)

        found = {}
        for name in names:
            parameter = PARAMETERS[name]
            figure = parameter.figure(parameter.scaled(getattr(noise, name)) + parameter.step)
            found[name] = change(name, noise.model_copy(update={name: figure})) / parameter.step
        return found

    def _read(self, probabilities: np.ndarray, noise: Noise, unprepared: np.ndarray | int = 0) -> np.ndarray:
        """The observables' means, after the errors of preparation and readout."""
        probabilities = probabilities + (1 - (1 - noise.ground_preparation_error) ** self.sites) * unprepared
        raised, lowered = _confusion(after_idling(noise, self.pulse))
        densities = [_misread(probabilities, 1 << site, raised, lowered) for site in range(self.sites)]
        return np.array([*densities, *(probabilities[states].sum() for states in self._counted)])

    @cached_property
    def _counted(self) -> list[np.ndarray]:
        """For each share, the states that count towards it."""
        states = np.arange(1 << self.sites, dtype=np.int32)
        bits = np.array([(states & 1 << site).astype(bool) for site in range(self.sites)])
        return [np.flatnonzero(share) for share in self.target.observables.shares(bits.T)]

    def _unprepared(self, noise: Noise) -> np.ndarray:
        """What one atom that is never driven does to the states' probabilities, from each atom in turn."""
        if self.sites == 1:
            return np.array([1, 0]) - self._solve(noise, [])
        draws = [self._few[site % 2]._replace(patience=math.inf) for site in range(self.sites)]
        idle = [draw._replace(driven=np.arange(self.sites) != site) for site, draw in enumerate(draws)]
        return self._solve(noise, idle) - self._solve(noise, draws[:2])

    def _solve(self, noise: Noise, draws: Sequence[Draw], more: Noise | None = None) -> np.ndarray:
        """Each state's probability before readout.

        Each draw gets the Gaussian errors of `more` on top, once with either sign. That cancels all that is
        odd in them, which would drown their mean effect in so few draws.
        """
        basis, steps = self.solver.basis, self.solver.steps
        if self.sites == 1:
            return np.array([1 - self._lone(noise), self._lone(noise)])
        sums = np.zeros(1 << self.sites)
        for draw in draws:
            for drawn in self._realisations(draw, noise, more):
                wave = Trajectory(basis, steps, drawn)
                wave.run(draw.patience, draw.generators()[1], lambda amount: None)
                np.add.at(sums, basis.states | wave.leaked, wave.probabilities()[basis.kept].astype(float))
        return sums / sums.sum()

    def _realisations(self, draw: Draw, noise: Noise, more: Noise | None) -> list[Realisation]:
        def realise(noise: Noise, random: np.random.Generator, sign: int) -> Realisation:
            return draw_realisation(
                self.pulse, self._with(noise), self.solver.steps, draw.driven, random, sign
            )

        drawn = realise(noise, draw.generators()[0], draw.sign)
        if not more:
            return [drawn]
        ideal = Atoms.ideal(self.pulse, self.device.c6, self.solver.steps)
        seed = [draw.seed, 5 + draw.sign]
        return [_on_top(drawn, realise(more, np.random.default_rng(seed), sign), ideal) for sign in (1, -1)]

    def _with(self, noise: Noise) -> Device:
        return self.device.model_copy(update={"noise": noise})


def _only(noise: Noise, names: set[str]) -> Noise:
    return type(noise).model_validate(noise.model_dump(include=names))


def _on_top(drawn: Realisation, more: Realisation, ideal: Atoms) -> Realisation:
    """`drawn`, with what sets `more` apart from the `ideal` atoms."""
    atoms = replace(
        drawn.atoms,
        coupling=drawn.atoms.coupling * more.atoms.coupling / np.where(ideal.coupling, ideal.coupling, 1),
        offsets=drawn.atoms.offsets + more.atoms.offsets,
        areas=drawn.atoms.areas + more.atoms.areas - ideal.areas,
    )
    return replace(drawn, atoms=atoms, jitter=drawn.jitter + more.jitter)


@kernel()
def _misread(probabilities: np.ndarray, bit: int, raised: float, lowered: float) -> float:
    """Apply one site's readout errors in place. Gives its density."""
    density = 0.0
    for start in range(0, len(probabilities), 2 * bit):
        for ground in range(start, start + bit):
            moved = probabilities[ground] * raised - probabilities[ground + bit] * lowered
            probabilities[ground] -= moved
            probabilities[ground + bit] += moved
            density += probabilities[ground + bit]
    return density


def _confusion(noise: Noise) -> tuple[float, float]:
    """The chances that a ground state reads as Rydberg, and the reverse, as `draw_images` has them."""

    def seen(there: float) -> float:
        there = there * (1 - noise.atom_loss) + (1 - there) * noise.atom_capture
        return there * (1 - noise.imaging_false_negative) + (1 - there) * noise.imaging_false_positive

    return 1 - seen(1 - noise.ground_detection_error), seen(noise.rydberg_detection_error)
