"""Shots from a matrix product state, with or without the device's noise."""

from concurrent.futures import Executor
from contextlib import ExitStack
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from camera_hw.backends import memory
from camera_hw.backends.clusters import copies, separate
from camera_hw.backends.mps.processes import inside_a_worker, processes
from camera_hw.backends.options import BOND_DIMENSION
from camera_hw.backends.realisations import Draw, Excitations, noisy_excitations, noisy_samples
from camera_hw.backends.samples import Samples
from camera_hw.device.profile import Device
from camera_hw.errors import InputError
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.support import progress
from camera_hw.support.workers import usable_cores

if TYPE_CHECKING:
    from camera_hw.backends.mps.trajectories import Trajectories

# The fields of a `Setting`. Noise dwarfs the solver's error, so work is better spent on more realisations.
_IDEAL = {"fast": (0.8, 0.003, 8), "standard": (0.5, 0.003, 4), "high": (0.25, 0.003, 1)}
_NOISY = {"fast": (0.8, 0.1, 12), "standard": (0.6, 0.03, 12), "high": (0.4, 0.01, 8)}
_NOISY_BOND_DIMENSION = 16
_WORK = {"fast": 1e9, "standard": 4e9, "high": 20e9}  # of a noisy run
_FEWEST = {"fast": 16, "standard": 32, "high": 128}
_MOST = {"fast": 128, "standard": 512, "high": 4096}
_WORTH_PROCESSES = 3e8  # work that takes longer than starting them
_PROCESS_BYTES = 3e8
_TRUSTED = 0.05  # truncation error


def sample_mps(
    hamiltonian: Hamiltonian,
    device: Device,
    shots: int,
    random: np.random.Generator,
    *,
    noise: bool = False,
    accuracy: str = "standard",
    bond_dimension: int | None = None,
    executor: Executor | None = None,
) -> Samples:
    """`truncation_error` in the details is the weight discarded over the whole pulse. Sites may be vacant."""
    if not find_spec("tenpy") or (noise and not find_spec("loky")):
        raise InputError("The mps backend needs its extra. Install it with: pip install physics-tenpy loky")
    from camera_hw.backends.mps.tdvp import solving
    from camera_hw.backends.mps.trajectories import Setting, Trajectories

    bond = bond_dimension or (_NOISY_BOND_DIMENSION if noise else BOND_DIMENSION)
    setting = Setting(*(_NOISY if noise else _IDEAL)[accuracy])
    parts = copies(hamiltonian, separate(hamiltonian, device, noise)[0])
    # The settings are the whole process's. Held here, they outlast any threads that take and restore them.
    with solving():
        solvers = {part: Trajectories(part, device, setting, bond) for part in parts}
        needed = max((solver.bytes for solver in solvers.values()), default=0)
        free = memory.require(needed, f"A bond dimension of {bond}", "Lower --bond-dimension.")
        if noise:
            room = int(free / (needed + _PROCESS_BYTES))
            samples, error = _noisy(
                hamiltonian, parts, solvers, device, shots, random, accuracy, executor, room
            )
        else:
            samples, error = _ideal(hamiltonian, parts, solvers, shots, random)
    details = {
        "accuracy": accuracy,
        "parts": sum(map(len, parts.values())),
        "steps": max((len(solver.steps) for solver in solvers.values()), default=0),
        "bond_dimension": bond,
        "truncation_error": error,
    }
    doubt = f"The truncation error is {error:.2g}. Check these shots against a higher --bond-dimension."
    return samples._replace(
        details=details | samples.details, notes=samples.notes + (doubt,) * (error > _TRUSTED)
    )


def _ideal(
    hamiltonian: Hamiltonian,
    parts: dict[Hamiltonian, np.ndarray],
    solvers: dict[Hamiltonian, "Trajectories"],
    shots: int,
    random: np.random.Generator,
) -> tuple[Samples, float]:
    excited, error = np.zeros((shots, len(hamiltonian.sites)), bool), 0.0
    with progress.task("Evolving the MPS", len(parts)) as advance:
        for part, sites in parts.items():
            bits, discarded = solvers[part].ideal(shots * len(sites), random, advance)
            excited[:, sites] = bits.reshape(shots, *sites.shape)
            error += len(sites) * discarded
    return Samples(excited, {}), error


def _noisy(
    hamiltonian: Hamiltonian,
    parts: dict[Hamiltonian, np.ndarray],
    solvers: dict[Hamiltonian, "Trajectories"],
    device: Device,
    shots: int,
    random: np.random.Generator,
    accuracy: str,
    executor: Executor | None,
    room: int,
) -> tuple[Samples, float]:
    """The truncation error is that of one more realisation, in which every atom is driven and none jumps."""
    counts, errors = {}, []
    for part, solver in solvers.items():
        affordable = min(_MOST[accuracy], int(_WORK[accuracy] / solver.work / len(parts)))
        counts[part] = min(shots * len(parts[part]), max(_FEWEST[accuracy], affordable))

    def excite(part: Hamiltonian, loaded: np.ndarray) -> Excitations:
        solver, unprepared = solvers[part], device.noise.ground_preparation_error
        probe = Draw(np.ones(len(part.sites), bool), int(random.integers(2**63)), 1, np.inf)
        pending = executor.submit(solver.noisy, probe) if executor and not solver.complete else None
        found = noisy_excitations(
            solver, loaded, unprepared, random, realisations=counts[part], gap_patterns=0, executor=executor
        )
        if not solver.complete:
            errors.append(len(parts[part]) * (pending.result() if pending else solver.noisy(probe))[1])
        return found

    work, cores = sum(counts[part] * solvers[part].work for part in parts), min(usable_cores(), room)
    with ExitStack() as stack:
        if not executor and cores > 1 and work > _WORTH_PROCESSES and not inside_a_worker():
            executor = stack.enter_context(processes(min(cores, max(counts.values()) + 1)))
        return noisy_samples(hamiltonian, parts, excite, device, shots, random), float(sum(errors))
