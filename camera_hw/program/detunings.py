"""Final detunings that allow for the tails.

They are chosen on the unpinned layout, where the optima are simply the circuit's truth table, so they know
nothing of a query's answers. The aim is that even the highest optimum lies far below every other state:
that gap is a lower bound on the gap of any query.
"""

import numpy as np

from camera_hw.device.interactions import interactions, king_adjacency
from camera_hw.layout.query import Query
from camera_hw.program.model import DetuningMode
from camera_hw.program.spectrum import low_states
from camera_hw.schedule.model import Schedule

# In units of the diagonal interaction, so that they hold at any pitch.
_UNIT = 0.45  # first guess: this much per unit of weight, and a share of the atom's tails
_TAIL_SHARE = 0.4
_SOFTNESS = 0.05  # states this close to the worst one count as well
_WINDOW = 0.6
_SPRING = 4.0  # how firmly the choice is held near the first guess
_SITE_SPRING = 0.7

_STATES_TIMES_ATOMS = 150_000
_ROUNDS = 2


def final_detunings(
    query: Query, pitch: float, c6: float, mode: DetuningMode, schedule: Schedule
) -> np.ndarray:
    """The detuning of each of the query's atoms at the end of the sweep, in rad/µs."""
    layout, kept = query.layout, list(query.atoms)
    weights = np.array([atom.weight for atom in layout.atoms])
    fixed = np.array([0, schedule.light or 0, schedule.heavy or 0])[weights[kept]]
    if fixed.any() and mode == "two-level":
        return fixed
    diagonal = c6 / (2 * pitch**2) ** 3
    sites = np.array(layout.sites)
    coupling = interactions(sites * pitch, c6) / diagonal
    # An atom that is pinned to Rydberg is deleted, and its tails with it.
    absent = np.isin(np.arange(len(sites)), query.excited)
    coupling[np.logical_or.outer(absent, absent) & ~king_adjacency(sites)] = 0
    final = diagonal * _widest_gap(sites, weights, coupling, layout.reference_weight, mode)[kept]
    for weight in set(weights[kept].tolist()) if fixed.any() else ():
        members = weights[kept] == weight
        final[members] += fixed[members] - final[members].mean()
    return final


def _widest_gap(
    sites: np.ndarray, weights: np.ndarray, coupling: np.ndarray, optimum: int, mode: DetuningMode
) -> np.ndarray:
    classes = np.column_stack([weights == weight for weight in np.unique(weights)]).astype(float)
    guess = _UNIT * weights + _TAIL_SHARE * (coupling * ~king_adjacency(sites)).sum(axis=1)
    if mode == "two-level":
        guess = classes @ (guess @ classes / classes.sum(axis=0))
    # The ways in which the detunings may move, each scaled so that moving it by 1 costs the same.
    freedom = classes / np.sqrt(_SPRING * classes.sum(axis=0))
    if mode == "per-site":
        freedom = np.eye(len(sites)) / np.sqrt(_SITE_SPRING)

    detunings, states, optimal = guess, np.zeros((0, len(sites))), np.zeros(0, bool)
    width = max(200, _STATES_TIMES_ATOMS // len(sites))
    for _ in range(_ROUNDS):
        spectrum = low_states(sites, weights, coupling, detunings, window=_WINDOW, width=width)
        states, first = np.unique(np.concatenate([states, spectrum.states]), axis=0, return_index=True)
        optimal = np.concatenate([optimal, spectrum.weights == optimum])[first]
        if optimal.all() or not optimal.any():
            break
        energies = (states @ coupling * states).sum(axis=1) / 2 - states @ guess
        detunings = guess + freedom @ _ascend(energies, states @ freedom, optimal)
    return detunings


def _ascend(energies: np.ndarray, slopes: np.ndarray, optimal: np.ndarray) -> np.ndarray:
    """The shift x that maximises the softened gap less x²/2, where energies fall by `slopes @ x`.

    This is concave, so Newton's method with a halving line search finds it.
    """

    def loss(shift: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        value, gradient, curvature = shift @ shift / 2, shift.copy(), np.eye(len(shift))
        for members, sign in ((optimal, 1), (~optimal, -1)):
            exponent = sign * (energies[members] - slopes[members] @ shift) / _SOFTNESS
            share = np.exp(exponent - exponent.max())
            value += _SOFTNESS * (exponent.max() + np.log(share.sum()))
            share /= share.sum()
            mean = share @ slopes[members]
            spread = slopes[members] - mean
            gradient -= sign * mean
            curvature += (spread.T * share) @ spread / _SOFTNESS
        return value, gradient, curvature

    shift = np.zeros(slopes.shape[1])
    for _ in range(30):
        value, gradient, curvature = loss(shift)
        step = np.linalg.solve(curvature, -gradient)
        if np.abs(step).max() < 1e-6:
            break
        while loss(shift + step)[0] > value + 1e-12:
            step /= 2
        shift += step
    return shift
