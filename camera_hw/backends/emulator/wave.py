"""One wave function on a basis, stepped through a pulse."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from camera_hw.backends.emulator import kernels
from camera_hw.backends.emulator.basis import LANE_BITS, Basis, arranged, lane_fields
from camera_hw.backends.emulator.lanes import LANE_ATOMS, LANES
from camera_hw.backends.pulse import Steps
from camera_hw.device.interactions import interactions
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.support.progress import Advance

_ROW_UPDATES_PER_CALL = 10_000_000  # some tens of milliseconds, after which Ctrl-C gets its turn


@dataclass(frozen=True)
class Atoms:
    """What each site sees in one run: a constant detuning `offsets`, and `areas[step, site]` of drive."""

    coupling: np.ndarray
    pattern: np.ndarray
    offsets: np.ndarray
    areas: np.ndarray

    @classmethod
    def ideal(cls, hamiltonian: Hamiltonian, c6: float, steps: Steps) -> Self:
        zeros = np.zeros(len(hamiltonian.sites))
        coupling = interactions(hamiltonian.positions, c6)
        return cls(coupling, hamiltonian.coefficients, zeros, np.outer(steps.area, hamiltonian.filling))


class Wave:
    """Starts with every atom in the ground state.

    The states beyond the cut act to second order in Ω: they shift their neighbours in the basis, and let an
    excitation hop across a blockaded edge.
    """

    def __init__(self, basis: Basis, steps: Steps, atoms: Atoms) -> None:
        self.basis, self.steps, self.step = basis, steps, 0
        self.links = basis.masks, basis.pairs, basis.pair_atoms, basis.hops, basis.batches
        self.stride = max(1, _ROW_UPDATES_PER_CALL // (len(basis.pairs) + 3 * len(basis.rows)))
        self.state = _aligned_rows(2 * len(basis.rows))
        self.state[0, 0] = 1
        self.expose(atoms)

    def expose(self, atoms: Atoms) -> None:
        """Fill the kernels' tables with what these atoms see."""
        basis, steps, order = self.basis, self.steps, self.basis.order
        coupling, pattern = arranged(atoms.coupling, order), arranged(atoms.pattern, order)
        areas = np.zeros((len(steps), basis.atoms))
        areas[:, : len(order)] = atoms.areas[:, order]

        # Virtual states are taken at the mean detuning under the drive, and never within 2Ω of resonance.
        weights = steps.power / steps.time / max(steps.power.sum(), 1e-30)
        typical = arranged(weights @ steps.detuning + weights @ steps.local * atoms.pattern, order)
        typical[~areas.any(axis=0)] = -np.inf
        softest = 2 * float(np.abs(steps.area / steps.width).max(initial=1))
        first, second = basis.blockaded.T
        gaps = np.maximum(coupling[first, second] - (typical[first] + typical[second]) / 2, softest)
        hops = areas[:, first] * areas[:, second] / (4 * steps.width[:, None] * gaps)

        diagonal, offsets = _aligned_rows(2 * len(basis.rows)), arranged(atoms.offsets, order)
        fields = lane_fields(coupling)
        kernels.fill_diagonal(basis.rows, basis.room, coupling, fields, offsets, typical, softest, diagonal)
        row_sums = np.array([basis.excitations] * 2, np.float32)
        kernels.sum_over_excited(basis.rows, pattern, row_sums[1])
        lane_sums = np.array([LANE_BITS.sum(axis=0), pattern[:LANE_ATOMS] @ LANE_BITS], np.float32)
        self.drift = _aligned_rows(len(basis.rows)), diagonal, row_sums, lane_sums

        turns = np.column_stack([steps.time, steps.power, steps.detuning, steps.local, steps.kick]) / (
            2 * np.pi
        )
        tables = turns, np.sin(areas / 2), hops[::2] + hops[1::2]
        self.tables = tuple(np.ascontiguousarray(table, np.float32) for table in tables)

    def run_to(self, stop: int, advance: Advance) -> None:
        """Take the steps before `stop`, and report how many as they are done."""
        for first in range(self.step, stop, self.stride):
            self.step = min(first + self.stride, stop)
            kernels.advance(self.state, self.links, self.drift, self.tables, first, self.step)
            advance(self.step - first)

    def probabilities(self) -> np.ndarray:
        """Float32 [row, lane], 0 outside the basis."""
        parts = self.state.reshape(-1, 2, LANES)
        weights = np.einsum("rpl,rpl->rl", parts, parts)
        weights /= weights.sum(dtype=float)
        return weights


def _aligned_rows(count: int) -> np.ndarray:
    """Zeros of shape (count, 16), with each row on one cache line."""
    spare = np.zeros((count + 1) * LANES, np.float32)
    start = -spare.ctypes.data % 64 // 4
    return spare[start : start + count * LANES].reshape(count, LANES)
