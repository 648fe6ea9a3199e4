"""The lowest classical states of a register with all its tails, by a sweep across it.

Atoms join one at a time. Two partial states that agree near the sweep's front have nearly the same
future, so the one that is higher by more than that difference can be dropped.
"""

from typing import NamedTuple

import numpy as np

from camera_hw.device.interactions import king_adjacency

_FRONT_REACH = 8  # in squared pitches: atoms this close to one that is still to come are on the front


class Spectrum(NamedTuple):
    """Occupations, lowest energy first. `weights` is -1 for a state with both ends of an edge excited."""

    states: np.ndarray
    energies: np.ndarray
    weights: np.ndarray
    complete: bool


def low_states(
    sites: np.ndarray,
    weights: np.ndarray,
    coupling: np.ndarray,
    detunings: np.ndarray,
    *,
    window: float,
    width: int,
    edges: np.ndarray | None = None,
) -> Spectrum:
    """Every state within `window` of the ground state, and the lowest of each weight within reach of it.

    At most `width` partial states are carried; if that ever cuts one off, `complete` is False.
    `sites` are in pitches, and `edges` are their king graph's unless given.
    """
    long_axis = int(np.ptp(sites, axis=0).argmax())
    edges = king_adjacency(sites) if edges is None else edges
    order = np.lexsort((sites[:, 1 - long_axis], sites[:, long_axis]))
    sites, weights, detunings = sites[order], weights[order], detunings[order]
    coupling, edges = coupling[np.ix_(order, order)], edges[np.ix_(order, order)]
    near = ((sites[:, None] - sites[None, :]) ** 2).sum(axis=2) <= _FRONT_REACH
    keys = np.random.default_rng(0).integers(1 << 54, size=len(sites))
    # Far enough above the ground state to include the first that is not optimal, and the best that is.
    reach = window + 1.5 * np.abs(detunings).max()

    states, energy, weight = np.zeros((1, len(sites)), bool), np.zeros(1), np.zeros(1, np.int64)
    complete = True
    for atom in range(len(sites)):
        change = states[:, :atom] @ coupling[:atom, atom] - detunings[atom]
        affordable = change < reach
        excited = states[affordable]
        excited[:, atom] = True
        broken = (weight[affordable] < 0) | excited[:, edges[atom]].any(axis=1)
        states = np.concatenate([states, excited])
        energy = np.concatenate([energy, (energy + change)[affordable]])
        weight = np.concatenate([weight, np.where(broken, -1, weight[affordable] + weights[atom])])

        on_front = near[: atom + 1, atom + 1 :].any(axis=1)
        doubt = coupling[: atom + 1, atom + 1 :][~on_front].sum()
        front = states[:, np.flatnonzero(on_front)] @ keys[np.flatnonzero(on_front)]
        above_front, above_peers = _above_lowest(energy, front), _above_lowest(energy, front + weight)
        keep = np.flatnonzero(
            (above_front <= window + doubt) | ((above_peers <= doubt) & (above_front <= reach + doubt))
        )
        if len(keep) > width:
            keep, complete = keep[np.argpartition((energy + above_front)[keep], width)[:width]], False
        states, energy, weight = states[keep], energy[keep], weight[keep]
    ranked = np.argsort(energy, kind="stable")
    return Spectrum(states[ranked][:, np.argsort(order)], energy[ranked], weight[ranked], complete)


def _above_lowest(energy: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Each energy less the lowest that has the same key."""
    _, group = np.unique(key, return_inverse=True)
    lowest = np.full(group.max() + 1, np.inf)
    np.minimum.at(lowest, group, energy)
    return energy - lowest[group]
