"""Shots of any Hamiltonian from the built-in emulator, with or without the device's noise."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from camera_hw.backends.emulator.evolve import evolve
from camera_hw.backends.emulator.trajectories import noisy_excitations
from camera_hw.backends.noise import draw_images, draw_loading
from camera_hw.backends.samples import Samples
from camera_hw.device.interactions import interactions
from camera_hw.device.profile import Device
from camera_hw.program.hamiltonian import Hamiltonian

_NEGLIGIBLE = 0.005  # the total variation distance that running parts apart may cost
_TRUSTED = 0.1  # error estimate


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
) -> Samples:
    """`realisations` overrides how many draws of the noise the shots share. Vacant sites are allowed."""
    filling = np.array(hamiltonian.filling, bool)
    loaded = draw_loading(filling, device.noise, shots, random) if noise else None
    excited = np.zeros((shots, len(filling)), bool)
    parts, error = _independent_parts(hamiltonian, device.c6)
    sizes: list[dict[str, int]] = []
    for sites in parts:
        part = hamiltonian.only(sites)
        if loaded is None:
            final = evolve(part, device.c6, accuracy=accuracy, threads=threads)
            excited[:, sites], size = (
                final.sample(shots, random),
                {"basis_size": len(final.states), "steps": final.steps},
            )
            error += final.error or 0
        else:
            excited[:, sites], size = noisy_excitations(
                part,
                device,
                loaded[:, sites],
                random,
                accuracy=accuracy,
                realisations=realisations,
                threads=threads,
            )
        sizes.append(size)
    largest = max(sizes, key=lambda size: size["basis_size"], default={})
    details: dict[str, Any] = {"accuracy": accuracy, "parts": len(parts), **largest}
    if loaded is None:
        doubt = f"The emulator's error may be as large as {error:.2f}. Check it with a higher --accuracy."
        doubtful = error > _TRUSTED and accuracy != "high"
        return Samples(excited, details | {"error_estimate": error}, (doubt,) * doubtful)
    rydberg, present = draw_images(loaded, excited, device.noise, random)
    notes: tuple[str, ...] = ()
    if details.get("realisations", shots) < shots:
        notes = (
            f"The {shots} samples share {details['realisations']} realisations of the noise "
            "during the pulse, so rates scatter more than those of independent shots. Loading and readout "
            "errors are drawn for each sample.",
        )
    return Samples(rydberg & present, details, notes, present)


def _independent_parts(hamiltonian: Hamiltonian, c6: float) -> tuple[list[np.ndarray], float]:
    """The filled sites in groups that barely interact, and a bound on the error of running them apart."""
    (filled,) = np.array(hamiltonian.filling).nonzero()
    with np.errstate(divide="ignore"):
        # Dropping one coupling V for a time T moves the state by V·T/2 at most.
        costs = interactions(hamiltonian.positions[filled], c6) * hamiltonian.freeze_time / 2
    for weakest_link in (_NEGLIGIBLE, _NEGLIGIBLE / 30, _NEGLIGIBLE / 1000, 0):
        count, labels = connected_components(csr_array(costs > weakest_link), directed=False)
        parts = [np.flatnonzero(labels == label) for label in range(count)]
        error = sum(np.delete(costs[part], part, axis=1).sum() for part in parts) / 2
        if error <= _NEGLIGIBLE:
            break
    return [filled[part] for part in parts], float(error)
