"""A Lindblad solver for a few three-level atoms (ground, Rydberg, leaked), with no code of the package."""

from functools import reduce
from itertools import combinations, pairwise, product

import numpy as np
from scipy.integrate import solve_ivp

from tests.backends.reference import C6


def lindblad_probabilities(
    pulse, *, decay=0, leak=0, dephasing=0, slow=None, laser=None, gains=(1, 1), offsets=(0, 0)
):
    """Of each reading, with site k as bit k. `gains` are Ω's and the local field's, `offsets` Δ's and its.

    `slow` is the RMS and correlation time of a wandering detuning on the first atom. The density matrix is
    then expanded in the Hermite functions of that detuning, which makes the equation a closed one.
    `laser` is the same for one detuning that all atoms share.
    """
    count, tiers = len(pulse.sites), 14 if slow or laser else 1
    size = 3**count

    def on(site, row, column):
        single = np.zeros((3, 3))
        single[row, column] = 1
        return reduce(np.kron, [single if k == site else np.eye(3) for k in range(count)])

    number = [on(k, 1, 1) for k in range(count)]
    drive = sum(on(k, 0, 1) + on(k, 1, 0) for k in range(count)) / 2
    addressed = sum(h * n for h, n in zip(pulse.coefficients, number, strict=True))
    distance = np.linalg.norm(pulse.positions[:, None] - pulse.positions, axis=2)
    fixed = sum(C6 / distance[j, k] ** 6 * number[j] @ number[k] for j, k in combinations(range(count), 2))
    rates = (decay, 0), (2 * dephasing, 1), (leak, 2)
    jumps = [rate**0.5 * on(k, level, 1) for k in range(count) for rate, level in rates if rate]
    loss = sum(jump.T @ jump for jump in jumps) / 2
    wandering, shaken = slow or laser, sum(number) if laser else number[0]
    ladder = np.diag(np.sqrt(np.arange(1, tiers)), 1)

    def slope(time, flat):
        rho = flat.reshape(tiers, size, size)
        local = gains[1] * pulse.local.at(time) + offsets[1] if pulse.local else 0
        h = fixed + gains[0] * pulse.rabi.at(time) * drive - 1j * loss
        h = h - (pulse.detuning.at(time) + offsets[0]) * sum(number) - local * addressed
        change = -1j * (h @ rho - rho @ h.conj().T) + sum(jump @ rho @ jump.T for jump in jumps)
        if wandering:
            mixed = wandering[0] * np.tensordot(ladder + ladder.T, rho, 1)
            change += 1j * (shaken @ mixed - mixed @ shaken)
            change -= np.arange(tiers)[:, None, None] / wandering[1] * rho
        return change.ravel()

    state = (np.arange(tiers * size * size) == 0).astype(complex)
    for span in pairwise(pulse.knots):
        state = solve_ivp(slope, span, state, rtol=1e-5, atol=1e-7).y[:, -1]
    readings = [
        sum(bool(level) << k for k, level in enumerate(levels)) for levels in product(range(3), repeat=count)
    ]
    return np.bincount(readings, state[: size * size].reshape(size, size).diagonal().real)
