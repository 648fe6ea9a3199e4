"""Double the bond dimension until the result stops changing, or the time is spent."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from camera_hw.backends import memory
from camera_hw.backends.mps.settings import make_setting
from camera_hw.backends.mps.state import State, largest_bonds
from camera_hw.backends.mps.trajectories import Solved, Trajectories
from camera_hw.backends.realisations import Draw
from camera_hw.backends.threads import run_all
from camera_hw.device.profile import Device
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.support import progress
from camera_hw.support.workers import usable_cores

SMALLEST, LARGEST = 8, 512
_DOUBLING = 5  # about how many times as long a solve takes at twice the bond dimension
_COMPARED = 2000  # shots
_UNSEEN = 0.002  # what that many cannot show


class Goal(NamedTuple):
    """A run has converged at an error of `tolerance`, for which it may take `seconds`.

    It goes on to an error of `aim` if that takes a tenth as long.
    """

    tolerance: float
    aim: float
    seconds: float

    def wants(self, error: float, seconds: float) -> bool:
        """Whether a result with this `error` is worth a better one that takes so many `seconds`."""
        return seconds <= self.seconds * (1 if error > self.tolerance else 0.1 if error > self.aim else -1)


class Trial(NamedTuple):
    """Solves at one bond dimension: one without noise, or a pair of realisations that make no jump."""

    solver: Trajectories
    solved: list[Solved]

    @property
    def states(self) -> list[State]:
        return [each.state for each in self.solved if each.state]

    @property
    def bond_dimension(self) -> int:
        return self.solver.setting.bond_dimension

    @property
    def seconds(self) -> float:
        """Of one solve."""
        return max((state.seconds for state in self.states), default=0)

    @property
    def truncation(self) -> float:
        return sum(state.truncation for state in self.states) / len(self.solved)

    @property
    def next_seconds(self) -> float:
        """Of one solve at twice the bond dimension."""
        if self.bond_dimension >= LARGEST or 8 * self.solver.bytes > memory.available_bytes():
            return np.inf
        atoms = len(self.solver.order)
        now, then = ((largest_bonds(atoms, k * self.bond_dimension) ** 3.0).sum() for k in (1, 2))
        return self.seconds * min(_DOUBLING, 1.2 * then / now)


@dataclass(frozen=True)
class Ladder:
    """Trials of one register. With a `seed`, they are those of its noise.

    Two solves that are both too small can lose the same branch of the state, and agree. So the two that are
    compared also lay their chains differently.
    """

    hamiltonian: Hamiltonian
    device: Device
    accuracy: str
    seed: int | None

    def at(self, bond_dimension: int) -> Trial:
        noise = None if self.seed is None else self.device.noise
        setting = make_setting(self.hamiltonian, self.accuracy, noise, bond_dimension)
        solver = Trajectories(self.hamiltonian, self.device, setting, bond_dimension.bit_length() % 2 == 0)
        everyone = np.ones(len(solver.order), bool)
        what = f"A bond dimension of {bond_dimension}"
        free = memory.require(2 * solver.bytes, what, "Lower --bond-dimension.")

        def noisy(sign: int, advance: progress.Advance) -> Solved:
            return solver.noisy(Draw(everyone, self.seed or 0, sign, np.inf), advance)[0]

        jobs = [solver.ideal] if self.seed is None else [partial(noisy, 1), partial(noisy, -1)]
        threads = min(len(jobs), usable_cores(), int(free / solver.bytes))
        with progress.task(f"Trying a bond dimension of {bond_dimension}", len(jobs)) as advance:
            return Trial(solver, run_all(jobs, threads, advance))

    def given(self, bond_dimension: int) -> tuple[Trial, float]:
        """The trial at this bond dimension, and its error."""
        trial = self.at(bond_dimension)
        return trial, _error(trial, distance(trial, self.at(bond_dimension // 2 or 2)))

    def best(self, goal: Goal) -> tuple[Trial, float]:
        """Without noise, a trial is the result, so the last is taken. Its error is that of the one before."""
        trial, error = self.at(SMALLEST), np.inf
        while error == np.inf or goal.wants(error, trial.next_seconds):
            before, trial = trial, self.at(2 * trial.bond_dimension)
            error = _error(trial, distance(trial, before))
        return trial, error

    def least(self, goal: Goal, realisations: int) -> tuple[Trial, float]:
        """For many realisations: the smallest trial that the next one confirms."""
        trial = self.at(SMALLEST)
        while True:
            better = self.at(2 * trial.bond_dimension)
            error = _error(better, distance(better, trial))
            if not goal.wants(
                error, realisations * better.seconds + len(better.solved) * better.next_seconds
            ):
                return trial, error
            trial = better


def distance(better: Trial, other: Trial) -> float:
    """The total variation distance between what two trials would measure, from shots of the better."""
    found = []
    for ours, theirs in zip(better.solved, other.solved, strict=True):
        bits = ours.measure(_COMPARED, np.random.default_rng(0))
        ratio = np.exp(np.minimum(0, theirs.log_probabilities(bits) - ours.log_probabilities(bits)))
        found.append(1 - ratio.mean())
    return float(np.mean(found))


def _error(trial: Trial, distance: float) -> float:
    """Two dimensions that are both far too small can agree, but then even their last states have weight."""
    return min(1.0, max(float(distance), trial.truncation**0.5) + _UNSEEN)
