"""Noisy runs: each realisation of the noise is one wave function, which several shots may share."""

from functools import partial

import numpy as np

from camera_hw import progress
from camera_hw.backends.emulator.basis import Basis
from camera_hw.backends.emulator.evolve import Distribution
from camera_hw.backends.emulator.plan import compile_kernels, make_plan, runs_that_fit
from camera_hw.backends.emulator.wave import Wave
from camera_hw.backends.noise import draw_realisation
from camera_hw.backends.pulse import cut_into_steps
from camera_hw.backends.threads import run_all
from camera_hw.device.profile import Device
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.workers import usable_cores

# Realisations are counted in work and not in time, so that a seed gives the same shots on any machine.
_ROW_UPDATES = {"fast": 1e9, "standard": 5e9, "high": 25e9}
_FEWEST = {"fast": 16, "standard": 32, "high": 128}
_SETUP_COST = 500_000  # of one realisation, in row updates


def noisy_excitations(
    hamiltonian: Hamiltonian,
    device: Device,
    loaded: np.ndarray,
    random: np.random.Generator,
    *,
    accuracy: str,
    realisations: int | None,
    threads: int | None,
) -> tuple[np.ndarray, dict[str, int]]:
    """Which atoms end as Rydberg, for each shot's `loaded` atoms; and the size of the run.

    Shots share a realisation only if they miss the same atoms, so each pattern of gaps adds at least one.
    """
    # The noise dwarfs the solver's error, so the work is better spent on more realisations.
    plan = make_plan(hamiltonian, device.c6, "standard" if accuracy == "high" else "fast", refine=False)
    compile_kernels(hamiltonian)
    threads = min(runs_that_fit(plan), threads or usable_cores())
    basis, steps = Basis(plan.cut), cut_into_steps(hamiltonian, plan.longest_step)
    if realisations is None:
        work = _SETUP_COST + len(steps) * (len(basis.pairs) + 3 * len(basis.rows))
        realisations = max(_FEWEST[accuracy], int(_ROW_UPDATES[accuracy] / work))

    def solve(shots: np.ndarray, random: np.random.Generator, advance: progress.Advance) -> np.ndarray:
        drawn = draw_realisation(hamiltonian, device, steps, loaded[shots[0]], random)
        wave = Wave(basis, steps, drawn.atoms)
        for step, site in drawn.resets.tolist():
            wave.run_to(step, advance)
            wave.reset(site, random.random())
        wave.run_to(len(steps), advance)
        return Distribution.of(wave).sample(len(shots), random)

    groups = _share(loaded, realisations)
    jobs = [partial(solve, *job) for job in zip(groups, random.spawn(len(groups)), strict=True)]
    with progress.task(f"Emulating {len(jobs)} realisations of the noise", len(jobs) * len(steps)) as advance:
        samples = run_all(jobs, threads, advance)
    excited = np.empty_like(loaded)
    excited[np.concatenate(groups)] = np.concatenate(samples)
    return excited, {"basis_size": basis.size, "steps": len(steps), "realisations": len(groups)}


def _share(loaded: np.ndarray, realisations: int) -> list[np.ndarray]:
    """The shots of each realisation, dealt in turn so that the copies in one shot get different ones."""
    patterns = loaded @ (1 << np.arange(loaded.shape[1]))
    order = np.argsort(patterns, kind="stable")
    groups = []
    for alike in np.split(order, np.flatnonzero(np.diff(patterns[order])) + 1):
        count = min(len(alike), max(1, round(realisations * len(alike) / len(loaded))))
        groups += [alike[first::count] for first in range(count)]
    return groups
