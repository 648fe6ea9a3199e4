"""Registers and pulses to try the backends on, and a full-space solver that shares no code with them."""

from decimal import Decimal
from itertools import combinations, pairwise

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from camera_hw.program.hamiltonian import Hamiltonian, Series

C6 = 5.42e6


def decimals(values):
    return tuple(Decimal(str(value)) for value in values)


def series(times, values):
    return Series(decimals(times), decimals(values))


def constant_drive(sites, rabi, duration, detuning=0):
    rabi, phase, detuning = (series([0, duration], [value, value]) for value in (rabi, 0, detuning))
    return Hamiltonian(tuple(map(decimals, sites)), (1,) * len(sites), rabi, phase, detuning)


def sweep(sites, pattern, duration=4):
    """An anneal to final detunings of 42 rad/µs where the pattern is 0, and 21 where it is 1."""
    times = duration / 4 * np.array([0, 0.2, 0.9, 3.5, 3.95, 4])
    bias = np.array([0, 0, 0.28, 0.83, 1, 0])
    return Hamiltonian(
        sites=tuple(map(decimals, sites)),
        filling=(1,) * len(sites),
        rabi=series(times, [0, 13, 13, 13, 0, 0]),
        phase=series([0, duration], [0, 0]),
        detuning=series(times, 42 * bias - [28, 28, 0, 0, 0, 0]),
        local=series(times, -21 * bias),
        pattern=decimals(pattern),
    )


def king_shape(atoms, seed, duration=4, pitch=5):
    """A sweep on a random connected shape, in which each new atom touches three others at most."""
    random, sites = np.random.default_rng(seed), [(0, 0)]
    while len(sites) < atoms:
        x, y = (sites[random.integers(len(sites))] + random.integers(-1, 2, 2)).tolist()
        if (x, y) not in sites and sum(max(abs(x - a), abs(y - b)) == 1 for a, b in sites) <= 3:
            sites.append((x, y))
    return sweep(pitch * np.array(sites), random.integers(0, 2, atoms), duration)


def exact_probabilities(hamiltonian, c6=C6):
    """Of all 2^N states, indexed with site k as bit k."""
    positions, count = hamiltonian.positions, len(hamiltonian.sites)
    states = np.arange(2**count)
    bits = states[:, None] >> np.arange(count) & 1
    energy = sum(
        c6 / np.linalg.norm(positions[j] - positions[k]) ** 6 * bits[:, j] * bits[:, k]
        for j, k in combinations(range(count), 2)
    )
    excited, site = bits.nonzero()
    lower = sparse.csr_array((np.ones(len(site), complex), (excited ^ 1 << site, excited)), (2**count,) * 2)
    state = (states == 0).astype(complex)
    for start, stop in pairwise(hamiltonian.knots):
        phase = [value for time, value in zip(*hamiltonian.phase, strict=True) if float(time) <= start][-1]
        drive = np.exp(1j * float(phase)) * lower / 2
        drive = (drive + drive.T.conj()).tocsr()
        rabi, net = hamiltonian.rabi.at([start, stop]), hamiltonian.detunings([start, stop]) @ bits.T

        def slope(part, state, rabi=rabi, diagonal=energy - net, drive=drive, length=stop - start):
            rabi, diagonal = (field[0] + part * (field[1] - field[0]) for field in (rabi, diagonal))
            return -1j * length * (rabi * (drive @ state) + diagonal * state)

        state = solve_ivp(slope, (0, 1), state, "DOP853", t_eval=[1], rtol=1e-6, atol=1e-8).y[:, 0]
    return np.abs(state) ** 2


def distance(distribution, exact):
    """The total variation distance from probabilities over all 2^N states."""
    return 1 - np.minimum(exact[distribution.states], distribution.probabilities).sum()


def sampled_distance(bits, exact):
    counts = np.bincount(bits @ (1 << np.arange(bits.shape[1])), minlength=len(exact))
    return np.abs(counts / len(bits) - exact).sum() / 2
