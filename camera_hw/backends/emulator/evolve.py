"""The noise-free distribution at the end of any pulse. Safe to call from several threads at once."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from camera_hw import progress
from camera_hw.backends.emulator.basis import Basis
from camera_hw.backends.emulator.plan import Plan, compile_kernels, make_plan, runs_that_fit
from camera_hw.backends.emulator.wave import Atoms, Wave
from camera_hw.backends.pulse import cut_into_steps, peak_rabi
from camera_hw.backends.threads import run_all
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.workers import usable_cores


@dataclass(frozen=True)
class Distribution:
    """Bit k of each of `states` is 1 if site k is Rydberg. `error` estimates the total variation distance."""

    sites: int
    states: np.ndarray
    probabilities: np.ndarray
    steps: int
    error: float | None = None

    @classmethod
    def of(cls, wave: Wave, error: float | None = None) -> "Distribution":
        basis = wave.basis
        weights = wave.probabilities()[basis.kept].astype(float)
        weights /= weights.sum()
        return cls(len(basis.order), basis.states, weights, wave.step, error)

    def sample(self, shots: int, random: np.random.Generator) -> np.ndarray:
        """Booleans of shape (shots, sites)."""
        drawn = random.choice(self.states, shots, p=self.probabilities).astype("<i8")
        bits = np.unpackbits(drawn.view(np.uint8).reshape(-1, 8), axis=1, count=self.sites, bitorder="little")
        return bits.view(bool)

    def densities(self) -> np.ndarray:
        """Each site's probability of being Rydberg."""
        return np.array(
            [self.probabilities[self.states >> site & 1 == 1].sum() for site in range(self.sites)]
        )


def evolve(
    hamiltonian: Hamiltonian,
    c6: float,
    *,
    accuracy: str = "standard",
    threads: int | None = None,
    estimate_error: bool = True,
) -> Distribution:
    """Solve the Schrödinger equation from all atoms in the ground state.

    The error estimate is the distance to a second, coarser run, which takes a second thread if it may.
    """
    plan = make_plan(hamiltonian, c6, accuracy)
    compile_kernels(hamiltonian)
    plans = [plan, plan.coarser()] if estimate_error else [plan]
    runs_that_fit(plan, fewest=len(plans))
    threads = min(len(plans), threads or usable_cores())
    with progress.task("Emulating", len(plans)) as advance:
        fine, *coarse = run_all([partial(_solve, hamiltonian, c6, each) for each in plans], threads, advance)
    if not coarse:
        return Distribution.of(fine)
    # Both runs treat blockaded pairs to second order in Ω/V, so their distance misses the next order.
    weakest = plan.cut.coupling[tuple(fine.basis.blockaded.T)].min(initial=np.inf)
    return Distribution.of(fine, _distance(fine, coarse.pop()) + float(peak_rabi(hamiltonian) / weakest) ** 2)


def _solve(hamiltonian: Hamiltonian, c6: float, plan: Plan, advance: progress.Advance) -> Wave:
    steps = cut_into_steps(hamiltonian, plan.longest_step)
    wave = Wave(Basis(plan.cut), steps, Atoms.ideal(hamiltonian, c6, steps))
    wave.run_to(len(steps), lambda done: advance(done / len(steps)))
    return wave


def _distance(fine: Wave, coarse: Wave) -> float:
    difference = fine.probabilities()
    difference[np.searchsorted(fine.basis.rows, coarse.basis.rows)] -= coarse.probabilities()
    return float(np.abs(difference, out=difference).sum(dtype=float) / 2)
