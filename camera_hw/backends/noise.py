"""A device's error figures as random draws. docs/noise.md says what each one means here."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from camera_hw.backends.emulator.wave import Atoms
from camera_hw.backends.pulse import Steps
from camera_hw.device.interactions import interactions
from camera_hw.device.profile import Device, Noise
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.support.jit import kernel

_NEIGHBOUR_REACH = 1.5  # times the closest spacing, which takes in a square lattice's diagonals


@dataclass(frozen=True)
class Realisation:
    """One draw of everything that goes wrong during the pulse, apart from its quantum jumps.

    `jitter[step, site]` is the random phase that the Rydberg state gains in a step. That state falls to the
    ground state at the rate `decay`, and at the rate `leak` to one that reads as Rydberg but does nothing.
    """

    atoms: Atoms
    jitter: np.ndarray
    decay: float
    leak: float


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


def after_idling(noise: Noise, hamiltonian: Hamiltonian) -> Noise:
    """The readout errors of this pulse, which grow with its length.

    Solvers stop with the drive, and decay from then until the image is one more way to misread an atom. The
    traps are off throughout, and an atom that they do not catch again reads as Rydberg.
    """
    survival = math.exp((hamiltonian.freeze_time - hamiltonian.duration) / (noise.t1 or math.inf))
    misread = 1 - noise.ground_detection_error
    misread += survival * (noise.rydberg_detection_error - misread)
    return noise.over(hamiltonian.duration).model_copy(update={"rydberg_detection_error": misread})


def draw_realisation(
    hamiltonian: Hamiltonian,
    device: Device,
    steps: Steps,
    driven: np.ndarray,
    random: np.random.Generator,
    sign: int = 1,
) -> Realisation:
    """An atom that is not `driven` stays in the ground state. A `sign` of -1 reverses each Gaussian error.

    The same numbers are drawn whatever the figures are, so that a fit sees a smooth function of them.
    """
    noise, positions, wanted = device.noise, hamiltonian.positions, hamiltonian.coefficients
    beside = _brightest_neighbour(positions, wanted) * (wanted == 0)
    wander = math.hypot(noise.site_position_error, noise.thermal_position_error)
    coupling = interactions(positions + sign * wander * random.standard_normal(positions.shape), device.c6)
    sites = _Sites(coupling, wanted, beside, driven, hamiltonian.local is not None, together=True)
    return _draw(sites, device, steps, random, sign)


def draw_lone_atoms(
    atom: Hamiltonian, device: Device, steps: Steps, count: int, random: np.random.Generator, sign: int
) -> Realisation:
    """Many realisations of a one-atom program at once: each of the `count` sites is one of them."""
    ones = np.ones(count)
    sites = _Sites(np.zeros((0, 0)), atom.coefficients * ones, 0 * ones, ones, atom.local is not None, False)
    return _draw(sites, device, steps, random, sign)


class _Sites(NamedTuple):
    """`beside` is the coefficient of an unaddressed site's brightest neighbour."""

    coupling: np.ndarray
    wanted: np.ndarray
    beside: np.ndarray
    driven: np.ndarray
    field_on: bool
    together: bool  # whether they are in one shot, and so share the lasers' errors


def _draw(sites: _Sites, device: Device, steps: Steps, random: np.random.Generator, sign: int) -> Realisation:
    coupling, wanted, beside, driven, field_on, together = sites
    noise, count = device.noise, len(driven)

    def normal(*shape: int) -> np.ndarray:
        return sign * random.standard_normal(shape)

    rabi, detuning, local = normal(3, 1 if together else count)
    strength = 1 + noise.rabi_global_error * rabi + noise.rabi_inhomogeneity * normal(count)
    spread = math.hypot(_detuning_spread(noise), noise.local_spread * field_on)
    offsets = noise.detuning_offset + noise.detuning_error * detuning + spread * normal(count)
    pattern = np.maximum(0, wanted + noise.local_coefficient_error * normal(count) * (wanted != 0))
    pattern += noise.local_crosstalk * beside
    offsets += noise.local_offset * pattern
    pattern *= noise.local_gain * (1 + noise.local_waveform_error * local)

    decay = 1 / noise.t1 if noise.t1 else 0
    dephasing = max(0, _coherence_decay(noise) - decay / 2)  # decay alone dephases at half its rate
    memory = noise.dephasing_correlation_time
    full_field = abs(device.local.detuning_min) if device.local and device.local.detuning_min else math.inf
    scattering = noise.local_incoherent_bright * wanted + noise.local_incoherent_dark * beside
    white = (0 if memory else dephasing) + noise.local_dephasing * field_on
    white = white * steps.time[:, None] + np.outer(np.abs(steps.local) / full_field, scattering)
    # Many small kicks dephase as a few phase flips do, but leave the realisations much more alike.
    jitter, slow = np.sqrt(2 * white) * normal(len(steps), count), normal(len(steps), count)
    if memory and dephasing:
        _correlate(slow, np.exp(-steps.time / memory))
        jitter += _slow_detuning(dephasing, 1 / _coherence_decay(noise), memory) * slow * steps.time[:, None]
    if noise.laser_dephasing:
        laser = normal(len(steps), 1 if together else count)
        jitter += _wandering_phase(laser, steps.time, noise.laser_dephasing, noise.laser_correlation_time)
    if noise.atom_dephasing:
        own = normal(len(steps), count)
        jitter += _wandering_phase(own, steps.time, noise.atom_dephasing, noise.laser_correlation_time)

    areas = np.outer(steps.area, noise.rabi_gain * strength * driven)
    atoms = Atoms(coupling, pattern, offsets, areas)
    return Realisation(atoms, jitter, decay, noise.local_leak * field_on)


def _wandering_phase(normals: np.ndarray, times: np.ndarray, dephasing: float, memory: float) -> np.ndarray:
    """Each step's phase from a wandering frequency. In the long run it dephases at this rate."""
    forgetting = times / memory if memory else np.full(len(times), np.inf)
    _correlate(normals, np.exp(-forgetting))
    return np.sqrt(2 * dephasing * times * np.tanh(forgetting / 2))[:, None] * normals


@kernel()
def _correlate(values: np.ndarray, kept: np.ndarray) -> None:
    """Independent unit normals [step, site] become an Ornstein-Uhlenbeck process of unit variance."""
    for step in range(1, len(values)):
        fresh = math.sqrt(1 - kept[step] ** 2)
        for site in range(values.shape[1]):
            values[step, site] = kept[step] * values[step - 1, site] + fresh * values[step, site]


def _slow_detuning(dephasing: float, echo_time: float, memory: float) -> float:
    """The RMS of a wandering detuning that spoils an echo of `echo_time` as white `dephasing` would."""
    x = echo_time / memory
    filtered = x + 4 * math.expm1(-x / 2) - math.expm1(-x) if x > 1e-3 else x**3 / 12
    return math.sqrt(dephasing * echo_time / filtered) / memory


def _coherence_decay(noise: Noise) -> float:
    """One of the published times is enough. Under drive, the same dephasing acts half as fast."""
    if noise.t2_echo:
        return 1 / noise.t2_echo
    return 2 / noise.t2_rabi if noise.t2_rabi else 0


def _detuning_spread(noise: Noise) -> float:
    """T2* comes from the detuning errors, so it counts only in a profile that does not give them."""
    given = noise.detuning_error or noise.detuning_inhomogeneity or noise.dephasing_correlation_time
    if given or not noise.t2_star:
        return noise.detuning_inhomogeneity
    return math.sqrt(2 * max(0, 1 - noise.t2_star * _coherence_decay(noise))) / noise.t2_star


def _brightest_neighbour(positions: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    distances = np.linalg.norm(positions[:, None] - positions[None, :], axis=2)
    np.fill_diagonal(distances, np.inf)
    return (pattern * (distances < _NEIGHBOUR_REACH * distances.min())).max(axis=1)
