"""Programs from the whole of what Aquila accepts, and each backend's distance from a dense solver on them."""

from itertools import pairwise

import numba
import numpy as np

from camera_hw.backends.emulator import trajectories as emulator
from camera_hw.backends.emulator.evolve import Distribution, evolve
from camera_hw.backends.mps import sample as mps
from camera_hw.backends.mps.convergence import Ladder
from camera_hw.backends.realisations import Draw
from camera_hw.device.profile import Noise, load_device
from camera_hw.program.hamiltonian import Hamiltonian
from tests.backends.reference import C6, decimals, distance, series

GAP = 50  # ns between two points of a field


def random_program(seed, atoms=None):
    """Weak or strong drive, gentle or steep ramps, phase jumps and local fields, 4 to 20 µm apart."""
    random = np.random.default_rng(seed)
    sites = _register(atoms or random.integers(1, 9), random)
    length = int(random.choice([4000, random.integers(200, 4001)]))
    peak = random.choice([15.8, random.uniform(4, 15.8), np.exp(random.uniform(np.log(0.3), np.log(4)))])
    reach = random.choice([5, 20, 60, 125])
    phase = series([0, length / 1000], [0, 0])
    if random.random() < 0.3:  # an anneal, as most users write one
        ramp = int(random.integers(GAP, length // 3))
        times = np.array([0, ramp, length - ramp, length]) / 1000
        low, high = np.round(random.uniform(10, 30 + reach * 0.75, 2), 3)
        rabi, detuning = series(times, [0, *[round(peak, 2)] * 2, 0]), series(times, [-low, -low, high, high])
    else:
        rabi = _field(random, length, random.choice([0, peak]), peak, 400, pinned=True)
        low, high = np.sort(random.uniform(-125, 125, 2)) if random.random() < 0.2 else (-reach, reach)
        detuning = _field(random, length, low, high, 6000)
        if random.random() < 0.4:
            times, turn = _times(random, length), random.choice([0.3, np.pi, 99])
            phase = series(times, [0, *np.round(random.uniform(-turn, turn, len(times) - 1), 4)])
    local, pattern = None, ()
    if random.random() < 0.4:
        local = _field(random, length, -random.choice([20, 125]), 0, 2500, pinned=True)
        pattern = decimals(np.round(random.uniform(-0.3, 1.3, len(sites)).clip(0, 1), 3))
    return Hamiltonian(sites, (1,) * len(sites), rabi, phase, detuning, local, pattern)


def _register(atoms, random):
    """Each atom is put near an earlier one, in its row or in a row at least 4 µm from all others."""
    pitch = random.choice([4, 5, random.uniform(4, 9), random.uniform(4, 20)])
    rows, sites = np.round(pitch * random.uniform(0.87, 1.3), 2).clip(4) * np.arange(4), [(0.0, 0.0)]
    while len(sites) < atoms:
        near = sites[random.integers(len(sites))]
        x = round(near[0] + pitch * random.choice([-1, 0, 1, random.uniform(-1.5, 1.5)]), 2)
        y = round(float(random.choice(rows[np.abs(rows - near[1]) < 1.4 * pitch])), 2)
        xs = [x, *(site[0] for site in sites)]
        if max(xs) - min(xs) <= 75 and y <= 76 and min(np.hypot(x - a, y - b) for a, b in sites) >= 4:
            sites.append((x, y))
    return tuple(map(decimals, sites))


def _times(random, length):
    """From three points to as many as fit, evenly spaced or not."""
    pieces = max(3, int(length // GAP / random.choice([1, 2, 5, 20])))
    shares = random.dirichlet(np.full(pieces, random.choice([0.3, 1e6])))
    spare = np.round(np.cumsum(shares) * (length - GAP * pieces))
    return np.concatenate([[0], GAP * np.arange(1, pieces + 1) + spare]) / 1000


def _field(random, length, low, high, slew, pinned=False):
    """A random walk, or a swing from end to end. If `pinned`, it starts and ends at 0."""
    times = _times(random, length)
    swing = np.resize([low, high], len(times))
    values = swing if random.random() < 0.3 else random.uniform(low, high, len(times))
    values = values.astype(float)
    if pinned:
        values[[0, -1]] = 0
    room = 0.999 * slew * np.diff(times)
    for k in range(1, len(times) - 1 if pinned else len(times)):
        values[k] = np.clip(values[k], values[k - 1] - room[k - 1], values[k - 1] + room[k - 1])
    for k in reversed(range(1, len(times) - 1)):
        values[k] = np.clip(values[k], values[k + 1] - room[k], values[k + 1] + room[k])
    return series(times, np.round(values, 2))


def errors(hamiltonian):
    """Each solver's total variation distance from the dense one, and the estimate that it gives, if any.

    The solvers for noise get a profile without errors, so that one realisation is the whole answer.
    """
    exact, atoms = dense_probabilities(hamiltonian), len(hamiltonian.sites)
    quiet, everything = load_device().model_copy(update={"noise": Noise()}), np.arange(2**atoms)

    def off(trial):
        bits = everything[:, None] >> np.arange(atoms) & 1 == 1
        found = np.exp(trial.solved[0].log_probabilities(bits))
        return np.abs(found - exact).sum() / 2

    final = evolve(hamiltonian, C6, threads=1)
    draw = Draw(np.ones(atoms, bool), 0, 1, np.inf)
    wave, _ = emulator.Trajectories(hamiltonian, quiet, "standard").final(draw, quiet, lambda amount: None)
    trial, estimate = Ladder(hamiltonian, quiet, "standard", None).best(mps._IDEAL["standard"])
    found = {
        "emulator": (distance(final, exact), final.error),
        "mps": (off(trial), estimate),
        "emulator, for noise": (distance(Distribution.of(wave), exact), None),
    }
    if atoms <= 8:  # beyond that, a realisation's bonds are truncated on purpose
        noisy, _ = Ladder(hamiltonian, quiet, "standard", 0).least(mps._NOISY["standard"], 32)
        found["mps, for noise"] = off(noisy), None
    return found


def dense_probabilities(hamiltonian, c6=C6):
    """Of all 2^N states, with site k as bit k. Between two corners, the state is a Taylor series in time."""
    count = len(hamiltonian.sites)
    bits = np.arange(2**count)[:, None] >> np.arange(count) & 1
    distances = np.linalg.norm(hamiltonian.positions[:, None] - hamiltonian.positions, axis=2)
    energy = (bits @ np.triu(c6 / (distances + np.eye(count)) ** 6, 1) * bits).sum(axis=1)
    state = np.eye(1, 2**count, dtype=complex)[0]
    for start, stop in pairwise(hamiltonian.knots):
        phase = [value for time, value in zip(*hamiltonian.phase, strict=True) if float(time) <= start][-1]
        drive = hamiltonian.rabi.at([start, stop]) / 2 * np.exp(1j * float(phase))
        diagonal = energy - hamiltonian.detunings([start, stop]) @ bits.T
        diagonal -= (diagonal.max() + diagonal.min()) / 2
        norm = diagonal.max() + count * np.abs(drive).max()
        _integrate(state, count, diagonal, drive, stop - start, int(norm * (stop - start) / 6) + 2)
    return np.abs(state) ** 2


@numba.njit(cache=True)
def _integrate(state, count, diagonal, drive, length, pieces):
    step = length / pieces
    ramp, rise = (diagonal[1] - diagonal[0]) / pieces, (drive[1] - drive[0]) / pieces
    for piece in range(pieces):
        term, earlier, order, small = state.copy(), np.zeros_like(state), 0, 0
        now = drive[0] + piece * rise
        while small < 2:
            new = (diagonal[0] + piece * ramp) * term + ramp * earlier
            down, up = now * term + rise * earlier, np.conj(now) * term + np.conj(rise) * earlier
            for atom in range(count):
                for k in range(len(state)):
                    new[k] += up[k ^ 1 << atom] if k >> atom & 1 else down[k ^ 1 << atom]
            order += 1
            term, earlier = new * (-1j * step / order), term
            state += term
            small = small + 1 if (term.real**2 + term.imag**2).sum() < 1e-22 else 0
