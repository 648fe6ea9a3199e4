"""Shots of any Hamiltonian from the built-in emulator, with or without the device's noise."""

import math
from concurrent.futures import Executor
from typing import Any

import numpy as np

from camera_hw.backends.clusters import clusters, copies
from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.emulator.plan import compile_kernels, runs_that_fit
from camera_hw.backends.emulator.trajectories import Trajectories
from camera_hw.backends.noise import after_idling, draw_images, draw_loading
from camera_hw.backends.realisations import noisy_excitations, sharing_notes
from camera_hw.backends.samples import Samples
from camera_hw.device.interactions import interactions
from camera_hw.device.profile import Device
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.workers import usable_cores

_NEGLIGIBLE = 0.005  # the total variation distance that running parts apart may cost
_DROWNED = 0.1  # an interaction below this share of the detuning's own scatter is lost in it
_TRUSTED = 0.1  # error estimate
_ROW_UPDATES = {"fast": 1e9, "standard": 5e9, "high": 25e9}  # the work of a noisy run
_FEWEST = {"fast": 16, "standard": 32, "high": 128}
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
    groups, error = _independent_parts(hamiltonian, device.c6)
    if noise:
        scatter = math.hypot(device.noise.detuning_error, device.noise.detuning_inhomogeneity)
        groups = max(groups, clusters(hamiltonian, device.c6, _DROWNED * min(scatter, 1)), key=len)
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
    loaded = draw_loading(np.array(hamiltonian.filling, bool), device.noise, shots, random)
    excited, realisation = np.zeros_like(loaded), None
    details: dict[str, Any] = {"accuracy": accuracy, "parts": sum(map(len, parts.values()))}
    notes: tuple[str, ...] = ()
    for part, sites in parts.items():
        solver = Trajectories(part, device, accuracy)
        room = runs_that_fit(solver.plan)
        compile_kernels(part)
        affordable = min(_MOST[accuracy], int(_ROW_UPDATES[accuracy] / solver.work / len(parts)))
        count = realisations or max(_FEWEST[accuracy], affordable)
        found = noisy_excitations(
            solver,
            loaded[:, sites].reshape(-1, sites.shape[1]),
            device.noise.ground_preparation_error,
            random,
            realisations=count,
            gap_patterns=max(8, count // 4),
            executor=executor,
            threads=min(room, threads or usable_cores()),
        )
        excited[:, sites] = found.excited.reshape(shots, *sites.shape)
        if solver.basis.size > details.get("basis_size", 0):
            details |= {"basis_size": solver.basis.size, "steps": len(solver.steps)}
        if found.count < details.get("realisations", math.inf):
            details["realisations"], notes = found.count, sharing_notes(found)
            realisation = found.realisation[:: len(sites)] if found.count < len(found.excited) else None
    rydberg, present = draw_images(loaded, excited, after_idling(device.noise, hamiltonian), random)
    return Samples(rydberg & present, details, notes, present, realisation)


def _independent_parts(hamiltonian: Hamiltonian, c6: float) -> tuple[list[np.ndarray], float]:
    """The filled sites in groups that barely interact, and a bound on the error of running them apart."""
    # Dropping one coupling V for a time T moves the state by V·T/2 at most.
    exposure, filled = hamiltonian.freeze_time / 2, np.array(hamiltonian.filling, bool)
    with np.errstate(divide="ignore"):
        coupling = interactions(hamiltonian.positions, c6)
    for weakest in (_NEGLIGIBLE, _NEGLIGIBLE / 30, _NEGLIGIBLE / 1000, 0):
        groups = clusters(hamiltonian, c6, weakest / (exposure or 1e-30))
        others = [filled & ~np.isin(np.arange(len(filled)), group) for group in groups]
        across = sum(coupling[np.ix_(group, rest)].sum() for group, rest in zip(groups, others, strict=True))
        if (error := float(across * exposure / 2)) <= _NEGLIGIBLE:
            break
    return groups, error
