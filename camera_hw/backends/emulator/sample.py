"""Shots of any Hamiltonian from the built-in emulator, with or without the device's noise."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from camera_hw.backends.clusters import copies, separate
from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.emulator.plan import runs_that_fit
from camera_hw.backends.emulator.trajectories import Trajectories
from camera_hw.backends.realisations import Excitations, noisy_excitations, noisy_samples
from camera_hw.backends.samples import Samples
from camera_hw.device.profile import Device
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.support.workers import usable_cores

_TRUSTED = 0.1  # error estimate
_ROW_UPDATES = {"fast": 1e9, "standard": 5e9, "high": 25e9}  # the work of a noisy run
_FEWEST = {"fast": 16, "standard": 32, "high": 128}
_LONGEST = 8  # times that work
_MOST = {"fast": 500, "standard": 2000, "high": 20_000}


def sample_emulator(
    hamiltonian: Hamiltonian,
    device: Device,
    shots: int,
    random: np.random.Generator,
    *,
    noise: bool = False,
    accuracy: str = "standard",
    realisations: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Samples:
    """`realisations` overrides how many draws of the noise the shots share. Vacant sites are allowed."""
    groups, error = separate(hamiltonian, device, noise)
    if noise:
        parts = copies(hamiltonian, groups)
        return sample_noisy(
            hamiltonian, parts, device, shots, random, accuracy, realisations, threads, executor
        )
    excited = np.zeros((shots, len(hamiltonian.sites)), bool)
    details: dict[str, Any] = {"accuracy": accuracy, "parts": len(groups)}
    for part, sites in copies(hamiltonian, groups).items():
        final = evolve(part, device.c6, accuracy=accuracy, threads=threads)
        excited[:, sites] = final.sample(shots * len(sites), random).reshape(shots, *sites.shape)
        error += len(sites) * (final.error or 0)
        if len(final.states) > details.get("basis_size", 0):
            details |= {"basis_size": len(final.states), "steps": final.steps}
    doubt = f"The emulator's error may be as large as {error:.2f}. Check it with a higher --accuracy."
    doubtful = error > _TRUSTED and accuracy != "high"
    return Samples(excited, details | {"error_estimate": error}, (doubt,) * doubtful)


def sample_noisy(
    hamiltonian: Hamiltonian,
    parts: dict[Hamiltonian, np.ndarray],
    device: Device,
    shots: int,
    random: np.random.Generator,
    accuracy: str,
    realisations: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Samples:
    """Noisy shots of a register whose `parts`, as `copies` lists them, run apart."""
    details: dict[str, Any] = {"accuracy": accuracy, "parts": sum(map(len, parts.values()))}

    def excite(part: Hamiltonian, loaded: np.ndarray) -> Excitations:
        solver = Trajectories(part, device, accuracy)
        room = runs_that_fit(solver.plan)
        affordable = min(_MOST[accuracy], int(_ROW_UPDATES[accuracy] / solver.work / len(parts)))
        count = realisations or max(affordable, _fewest(accuracy, solver.work))
        found = noisy_excitations(
            solver,
            loaded,
            device.noise.ground_preparation_error,
            random,
            realisations=count,
            gap_patterns=max(count // 4, min(8, affordable)),
            executor=executor,
            threads=min(room, threads or usable_cores()),
        )
        if solver.basis.size > details.get("basis_size", 0):
            details.update(basis_size=solver.basis.size, steps=len(solver.steps))
        return found

    samples = noisy_samples(hamiltonian, parts, excite, device, shots, random)
    return samples._replace(details=details | samples.details)


def _fewest(accuracy: str, work: int) -> int:
    """Where one solve takes many seconds, down to a quarter of the usual least, to keep a run to minutes."""
    usual = _FEWEST[accuracy]
    return max(usual // 4, min(usual, int(_LONGEST * _ROW_UPDATES[accuracy] / work)))
