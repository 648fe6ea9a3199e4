"""The low states of the unpinned layout, and how good a choice of detunings is for them.

There the optima are simply the circuit's truth table, so nothing here knows a query's answers. Even the
highest optimum should lie far below every other state: that gap is a lower bound on the gap of any query.
A layout for one query is another matter: its optima are the answers. Its landscape is `blind`: it lists no
state, and only holds each detuning to a guess from the atom's weight and tails.
Energies are in units of the diagonal interaction, so that they hold at any pitch.
"""

from typing import NamedTuple

import numpy as np

from camera_hw.device.interactions import interactions, king_adjacency
from camera_hw.layout.query import Query
from camera_hw.program.spectrum import low_states

_WINDOW = 0.6
_STATES_TIMES_ATOMS = 150_000


class Aim(NamedTuple):
    """What makes detunings good. An atom's first guess is `light` or `heavy`, plus `tail_share` of its tails.

    A `spring` holds each near that guess. States within `softness` of the worst count as well. The sweep
    picks its state before it ends, while the `drive` still dresses the atoms and every detuning is lower by
    `lag`. The gap there counts for `early` of the whole, and `evenness` prices the optima's spread there.
    """

    light: float
    heavy: float
    tail_share: float
    spring: float
    softness: float
    drive: float
    lag: float
    early: float
    evenness: float


class Landscape:
    """`loss` is lower for better detunings. It is convex, for a fixed list of states."""

    def __init__(self, query: Query, aim: Aim) -> None:
        layout = query.layout
        self.aim, self._optimum, self.blind = aim, layout.reference_weight, layout.pins is not None
        self.sites, self.weights = np.array(layout.sites), np.array([atom.weight for atom in layout.atoms])
        self.kept = np.isin(np.arange(len(self.sites)), query.atoms)
        self.coupling, tails = interactions(self.sites, 8), ~king_adjacency(self.sites)
        # An atom that is pinned to Rydberg is deleted, and its tails with it.
        absent = np.isin(np.arange(len(self.sites)), query.excited)
        self.coupling[np.logical_or.outer(absent, absent) & tails] = 0
        self.guess = np.where(self.weights == 1, aim.light, aim.heavy)
        self.guess += aim.tail_share * (self.coupling * tails).sum(axis=1)
        self.states, self.optimal = np.zeros((0, len(self.sites))), np.zeros(0, bool)

    def explore(self, detunings: np.ndarray) -> bool:
        """Add the low states at these detunings. False if they are all of one kind, and so have no gap."""
        if self.blind:
            return False
        width = max(200, _STATES_TIMES_ATOMS // len(self.sites))
        found = low_states(self.sites, self.weights, self.coupling, detunings, window=_WINDOW, width=width)
        self.states, first = np.unique(np.concatenate([self.states, found.states]), axis=0, return_index=True)
        self.optimal = np.concatenate([self.optimal, found.weights == self._optimum])[first]
        fields = self.states @ self.coupling
        self._interaction = (fields * self.states).sum(axis=1) / 2
        flips = (1 - 2 * self.states) * (fields - detunings + self.aim.lag)
        power = self.aim.drive**2 / 4
        light_shift = (power * flips / (flips**2 + 2 * power + 1e-12)).sum(axis=1)
        self._dressing = self.aim.lag * self.states.sum(axis=1) - light_shift
        return bool(self.optimal.any() and not self.optimal.all())

    def gap(self, detunings: np.ndarray) -> float:
        """From the highest optimum to the lowest other state, at the end of the sweep."""
        energies = self._interaction - self.states @ detunings
        return float(energies[~self.optimal].min() - energies[self.optimal].max())

    def loss(self, detunings: np.ndarray) -> np.ndarray:
        """For each row of `detunings`, or for one."""
        aim = self.aim
        total = aim.spring / 2 * np.square(detunings - self.guess).sum(axis=-1)
        if self.blind:
            return total
        final = self._interaction - detunings @ self.states.T
        total += aim.evenness / 2 * (final + self._dressing)[..., self.optimal].var(axis=-1)
        for energies, part in ((final, 1 - aim.early), (final + self._dressing, aim.early)):
            for heights in (energies[..., self.optimal], -energies[..., ~self.optimal]):
                top = heights.max(axis=-1, keepdims=True)
                total += part * (
                    top[..., 0] + aim.softness * np.log(np.exp((heights - top) / aim.softness).sum(-1))
                )
        return total

    def slopes(self, detunings: np.ndarray, blur: float = 1) -> tuple[np.ndarray, np.ndarray]:
        """The loss's gradient and curvature. `blur` softens it, for a curvature that holds further off."""
        aim = self.aim
        gradient, curvature = aim.spring * (detunings - self.guess), aim.spring * np.eye(len(detunings))
        if self.blind:
            return gradient, curvature
        final = self._interaction - self.states @ detunings
        rows = self.states[self.optimal] - self.states[self.optimal].mean(axis=0)
        gradient -= aim.evenness * (final + self._dressing)[self.optimal] @ rows / len(rows)
        curvature += aim.evenness * rows.T @ rows / len(rows)
        for energies, part in ((final, 1 - aim.early), (final + self._dressing, aim.early)):
            for members, sign in ((self.optimal, 1), (~self.optimal, -1)):
                exponent = sign * energies[members] / (blur * aim.softness)
                share = np.exp(exponent - exponent.max())
                share /= share.sum()
                mean = share @ self.states[members]
                spread = self.states[members] - mean
                gradient -= part * sign * mean
                curvature += part * (spread.T * share) @ spread / (blur * aim.softness)
        return gradient, curvature

    def descend(self, detunings: np.ndarray, freedom: np.ndarray) -> np.ndarray:
        """The lowest loss along the columns of `freedom`, by Newton's method with a halving line search."""
        for _ in range(30):
            gradient, curvature = self.slopes(detunings)
            step = freedom @ np.linalg.solve(freedom.T @ curvature @ freedom, -gradient @ freedom)
            if np.abs(step).max(initial=0) < 1e-6:
                break
            value = self.loss(detunings)
            while self.loss(detunings + step) > value + 1e-12:
                step /= 2
            detunings = detunings + step
        return detunings

    def best(self, freedom: np.ndarray) -> np.ndarray:
        """The best detunings that are a sum of the columns of `freedom`, which have no atom in common."""
        detunings = freedom @ (self.guess @ freedom / freedom.sum(axis=0))
        for _ in range(2):
            if self.explore(detunings):
                detunings = self.descend(detunings, freedom)
        return detunings
