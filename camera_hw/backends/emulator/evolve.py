"""The noise-free distribution at the end of any pulse. Safe to call from several threads at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from camera_hw.backends.emulator.basis import Basis
from camera_hw.backends.emulator.plan import Plan, compile_kernels, make_plan, runs_that_fit
from camera_hw.backends.emulator.shared import run_shared
from camera_hw.backends.emulator.wave import Atoms, Wave
from camera_hw.backends.pulse import cut_into_steps, peak_rabi
from camera_hw.backends.threads import run_all
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.support import progress
from camera_hw.support.workers import usable_cores

LARGE_BASIS = 3e6  # states, above which the error is estimated on parts of the register
_PART = 1 / 32  # of the states, at most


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

    The error estimate is the distance to a second, coarser run. That would double the time of a large
    register, so there it is taken on two parts, and the larger is scaled up by the number of atoms.
    """
    plan = make_plan(hamiltonian, c6, accuracy)
    compile_kernels()
    threads, states = threads or usable_cores(), plan.cut.survey()[0]
    runs_that_fit(plan, fewest=2 if estimate_error and states <= LARGE_BASIS else 1)
    whole = hamiltonian, plan
    with progress.task("Emulating", 1) as advance:
        if not estimate_error:
            return Distribution.of(_solve_all([whole], c6, threads, advance, 1)[0])
        if states <= LARGE_BASIS:
            fine, coarse = _solve_all([whole, (hamiltonian, plan.coarser())], c6, threads, advance, 1)
            error = _distance(fine, coarse)
            del coarse
        else:
            error = _error_of_parts(hamiltonian, c6, plan, _PART * states, threads, advance)
            (fine,) = _solve_all([whole], c6, threads, advance, 1 - 4 * _PART)
    # Both runs treat blockaded pairs to second order in Ω/V, so their distance misses the next order.
    weakest = plan.cut.coupling[tuple(fine.basis.blockaded.T)].min(initial=np.inf)
    return Distribution.of(fine, error + float(peak_rabi(hamiltonian) / weakest) ** 2)


def _solve_all(
    runs: list[tuple[Hamiltonian, Plan]], c6: float, threads: int, advance: progress.Advance, share: float
) -> list[Wave]:
    """Side by side, with the threads divided between them. Together they report `share` of the progress."""

    def solve(hamiltonian: Hamiltonian, plan: Plan, report: progress.Advance) -> Wave:
        steps = cut_into_steps(hamiltonian, plan.longest_step)
        wave = Wave(Basis(plan.cut), steps, Atoms.ideal(hamiltonian, c6, steps))
        run_shared(
            wave, len(steps), threads // len(runs), lambda done: report(share * done / len(steps) / len(runs))
        )
        return wave

    return run_all([partial(solve, *run) for run in runs], min(threads, len(runs)), advance)


def _error_of_parts(
    hamiltonian: Hamiltonian, c6: float, plan: Plan, states: float, threads: int, advance: progress.Advance
) -> float:
    parts = [(hamiltonian.only(sites), plan.only(sites)) for sites in _ends(hamiltonian, plan, states)]
    runs = parts + [(part, each.coarser()) for part, each in parts]
    waves = _solve_all(runs, c6, threads, advance, 4 * _PART)
    per_atom = max(
        _distance(fine, coarse) / len(fine.basis.order) for fine, coarse in (waves[::2], waves[1::2])
    )
    return per_atom * len(hamiltonian.sites)


def _ends(hamiltonian: Hamiltonian, plan: Plan, states: float) -> Iterator[list[int]]:
    """From each end of the register's long axis, as many sites as keep within this many states."""
    centred = hamiltonian.positions - hamiltonian.positions.mean(axis=0)
    along = np.argsort(centred @ np.linalg.svd(centred)[2][0], kind="stable")
    for sites in (along.tolist(), along[::-1].tolist()):
        while len(sites) > 1 and plan.only(sorted(sites)).cut.survey()[0] > states:
            sites.pop()
        yield sorted(sites)


def _distance(fine: Wave, coarse: Wave) -> float:
    difference = fine.probabilities()
    difference[np.searchsorted(fine.basis.rows, coarse.basis.rows)] -= coarse.probabilities()
    return float(np.abs(difference, out=difference).sum(dtype=float) / 2)
