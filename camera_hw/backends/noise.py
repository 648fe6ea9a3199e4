"""A device's published error figures as random draws. docs/backends.md says what each one means here."""

import math
from dataclasses import dataclass

import numpy as np

from camera_hw.backends.emulator.wave import Atoms
from camera_hw.backends.pulse import Steps
from camera_hw.device.interactions import interactions
from camera_hw.device.profile import Device, Noise
from camera_hw.program.hamiltonian import Hamiltonian

_NEIGHBOUR_REACH = 1.5  # times the closest spacing, which takes in a square lattice's diagonals


@dataclass(frozen=True)
class Realisation:
    """One draw of everything that goes wrong during the pulse. `resets` are (step, site), in order."""

    atoms: Atoms
    resets: np.ndarray


def draw_loading(filling: np.ndarray, noise: Noise, shots: int, random: np.random.Generator) -> np.ndarray:
    """Which atoms are really there: booleans of shape (shots, sites)."""
    return filling & (random.random((shots, len(filling)), np.float32) >= noise.filling_error)


def draw_images(
    loaded: np.ndarray, excited: np.ndarray, noise: Noise, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """What the camera reports: the sites that are dark after the pulse, and those that were bright before."""

    def flipped(bits: np.ndarray, on_to_off: float, off_to_on: float) -> np.ndarray:
        chance = random.random(bits.shape, np.float32)
        return np.where(bits, chance >= on_to_off, chance < off_to_on)

    def image(atoms: np.ndarray) -> np.ndarray:
        return flipped(atoms, noise.imaging_false_negative, noise.imaging_false_positive)

    ejected = flipped(excited, noise.rydberg_detection_error, noise.ground_detection_error)
    remaining = flipped(loaded & ~ejected, noise.atom_loss, noise.atom_capture)
    return ~image(remaining), image(loaded)


def draw_realisation(
    hamiltonian: Hamiltonian, device: Device, steps: Steps, loaded: np.ndarray, random: np.random.Generator
) -> Realisation:
    noise, count = device.noise, len(loaded)

    def normal(shared: float, each: float) -> np.ndarray:
        return random.normal(0, shared) + random.normal(0, each, count)

    wander = math.hypot(noise.site_position_error, noise.thermal_position_error)
    positions = hamiltonian.positions + random.normal(0, wander, (count, 2))
    # An atom that is missing, or was pumped into the wrong ground state, is never driven and shifts no other.
    driven = loaded & (random.random(count) >= noise.ground_preparation_error)
    strength = driven * (1 + normal(noise.rabi_global_error, noise.rabi_inhomogeneity))

    wanted = hamiltonian.coefficients
    beside = _brightest_neighbour(hamiltonian.positions, wanted) * (wanted == 0)
    pattern = np.maximum(0, wanted + normal(0, noise.local_coefficient_error) * (wanted != 0))
    pattern = (pattern + noise.local_crosstalk * beside) * (1 + random.normal(0, noise.local_waveform_error))

    # Measuring an atom and resetting it, at the rate 1/T1, is decay; but it dephases at 1/T1 too.
    decay = 1 / noise.t1 if noise.t1 else 0
    full_field = abs(device.local.detuning_min) if device.local and device.local.detuning_min else math.inf
    scattering = noise.local_incoherent_bright * wanted + noise.local_incoherent_dark * beside
    dephasing = max(0, _coherence_decay(noise) - decay) * steps.time[:, None]
    dephasing = dephasing + np.outer(np.abs(steps.local) / full_field, scattering)
    # Dephasing is σᶻ at random times, which is the same as reversing that atom's drive from then on.
    signs = 1 - 2 * (random.poisson(dephasing / 2).cumsum(axis=0) % 2)
    resets = np.argwhere(driven & (random.random(signs.shape) < decay * steps.time[:, None]))

    offsets = normal(noise.detuning_error, _detuning_spread(noise))
    areas = np.outer(steps.area, strength) * signs
    return Realisation(Atoms(interactions(positions, device.c6), pattern, offsets, areas), resets)


def _coherence_decay(noise: Noise) -> float:
    """One of the published times is enough. Under drive, the same dephasing acts half as fast."""
    if noise.t2_echo:
        return 1 / noise.t2_echo
    return 2 / noise.t2_rabi if noise.t2_rabi else 0


def _detuning_spread(noise: Noise) -> float:
    """T2* comes from the detuning errors, so it counts only in a profile that does not give them."""
    if noise.detuning_error or noise.detuning_inhomogeneity or not noise.t2_star:
        return noise.detuning_inhomogeneity
    return math.sqrt(2 * max(0, 1 - noise.t2_star * _coherence_decay(noise))) / noise.t2_star


def _brightest_neighbour(positions: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    distances = np.linalg.norm(positions[:, None] - positions[None, :], axis=2)
    np.fill_diagonal(distances, np.inf)
    return (pattern * (distances < _NEIGHBOUR_REACH * distances.min())).max(axis=1)
