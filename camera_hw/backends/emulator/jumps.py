"""A quantum trajectory: a wave function whose Rydberg states jitter in phase, decay and leak."""

from dataclasses import replace
from typing import Any

import numpy as np

from camera_hw.backends.emulator.basis import LANE_BITS, Basis
from camera_hw.backends.emulator.kernels import EXCITED, _cos_sin, advance
from camera_hw.backends.emulator.lanes import LANE_ATOMS, LANES, load, lowest_bit, spread, store, where
from camera_hw.backends.emulator.wave import Wave
from camera_hw.backends.noise import Realisation
from camera_hw.backends.pulse import Steps
from camera_hw.support.jit import kernel
from camera_hw.support.progress import Advance


class Trajectory(Wave):
    """The noise acts after every second step. `leaked` has a bit for each site that has left the dynamics."""

    def __init__(self, basis: Basis, steps: Steps, drawn: Realisation) -> None:
        super().__init__(basis, steps, drawn.atoms)
        self.leaked = 0
        self._atoms, self._drawn = drawn.atoms, drawn
        self._turns = np.zeros((len(steps) // 2, basis.atoms), np.float32)
        self._turns[:, : len(basis.order)] = (drawn.jitter[::2] + drawn.jitter[1::2])[:, basis.order] / (
            2 * np.pi
        )
        lifetimes = (drawn.decay + drawn.leak) * (steps.width[::2] + steps.width[1::2])
        self._fading = np.exp(-np.minimum(lifetimes, 1) / 2).astype(np.float32)

    def run(self, patience: float, random: np.random.Generator, report: Advance) -> None:
        """To the end of the pulse. A jump comes when the weight that has faded away uses up `patience`."""
        total, sums = len(self.steps), np.empty((2, LANES), np.float32)
        while (first := self.step) < total:
            solver, last = (self.links, self.drift, self.tables), min(total, first + 2 * self.stride)
            self.step, patience = _wander(
                self.state, self.basis.rows, solver, self._turns, self._fading, sums, first, last, patience
            )
            while patience < 0:
                self._jump(random)
                patience += random.exponential()
            report((self.step - first) / total)

    def _jump(self, random: np.random.Generator) -> None:
        basis, state = self.basis, self.state.reshape(-1, 2, LANES)
        weights, densities = self.probabilities(), np.zeros(basis.atoms)
        densities[:LANE_ATOMS] = LANE_BITS @ weights.sum(axis=0, dtype=float)
        _add_densities(basis.rows, weights.sum(axis=1), densities)
        which, kind = random.random(2)
        if not densities.any():
            return
        atom = int(np.searchsorted(np.cumsum(densities), which * densities.sum(), side="right"))
        if atom < LANE_ATOMS:
            halves = state.reshape(-1, 2, 1 << atom)
            ground, excited = np.s_[:, 0], np.s_[:, 1]
        else:
            halves = state
            ground, excited = basis.pairs[basis.pair_atoms == atom].T
        fallen = halves[excited].copy()
        state[:] = 0
        halves[ground] = fallen / np.sqrt(np.square(fallen).sum())
        if kind * (self._drawn.decay + self._drawn.leak) < self._drawn.leak:
            # To the others, a leaked atom is one in the ground state that is driven no more.
            site = int(basis.order[atom])
            self.leaked |= 1 << site
            self._atoms = replace(
                self._atoms, areas=self._atoms.areas * (np.arange(len(basis.order)) != site)
            )
            self.expose(self._atoms)


@kernel()
def _add_densities(rows: np.ndarray, weights: np.ndarray, densities: np.ndarray) -> None:
    for index in range(len(rows)):
        row = rows[index]
        while row:
            densities[lowest_bit(row)] += weights[index]
            row &= row - 1


@kernel()
def _jostle(state: np.ndarray, rows: np.ndarray, turns: np.ndarray, fading: float, sums: np.ndarray) -> float:
    """Turn each excited atom's phase, and let its amplitude fade. Gives the share of the weight that went."""
    lane_turns, lane_fading = spread(0), spread(1)
    for atom in range(LANE_ATOMS):
        lane_turns = lane_turns + where(EXCITED[atom], turns[atom], 0)
        lane_fading = lane_fading * where(EXCITED[atom], fading, 1)
    before, lost = spread(0), spread(0)
    for index in range(len(rows)):
        row, turn, scale = rows[index], np.float32(0), np.float32(1)
        while row:
            turn += turns[lowest_bit(row)]
            scale *= fading
            row &= row - 1
        cos, sin = _cos_sin(lane_turns + turn)
        kept = lane_fading * scale
        real, imag = load(state, 2 * index), load(state, 2 * index + 1)
        weight = real * real + imag * imag
        before, lost = before + weight, lost + weight * (1 - kept * kept)
        store(state, 2 * index, kept * (cos * real - sin * imag))
        store(state, 2 * index + 1, kept * (cos * imag + sin * real))
    store(sums, 0, before)
    store(sums, 1, lost)
    weight_before = weight_lost = 0.0
    for lane in range(LANES):
        weight_before += sums[0, lane]
        weight_lost += sums[1, lane]
    return weight_lost / weight_before


@kernel()
def _wander(
    state: np.ndarray,
    rows: np.ndarray,
    solver: Any,
    turns: np.ndarray,
    fading: np.ndarray,
    sums: np.ndarray,
    step: int,
    last: int,
    patience: float,
) -> tuple[int, float]:
    """Step on until `last`, or until a jump is due. Gives the step reached, and the patience left."""
    links, drift, tables = solver
    while step < last and patience >= 0:
        advance(state, links, drift, tables, step, step + 2)
        patience += np.log1p(-_jostle(state, rows, turns[step // 2], fading[step // 2], sums))
        step += 2
    return step, patience
