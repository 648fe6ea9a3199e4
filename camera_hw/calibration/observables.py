"""The few numbers by which measured and predicted shots are compared."""

import numpy as np

from camera_hw.backends.pulse import peak_rabi
from camera_hw.device.interactions import interactions
from camera_hw.program.hamiltonian import Hamiltonian

SHARES = ("independent", "largest")


class Observables:
    """Each site's density; and, if any two atoms blockade each other, the `SHARES` of the shots.

    Those are the shots with no blockaded pair excited, and among them those with `largest` excited atoms or
    more: the most that a measured one had, which for a small register is the maximum independent set.
    """

    def __init__(self, hamiltonian: Hamiltonian, c6: float, measured: np.ndarray) -> None:
        self.sites = len(hamiltonian.sites)
        self.edges = np.argwhere(np.triu(interactions(hamiltonian.positions, c6) > peak_rabi(hamiltonian)))
        self.largest = int(measured.sum(axis=1)[self._independent(measured)].max(initial=0))

    def of(self, bits: np.ndarray) -> np.ndarray:
        """Booleans [shot, observable], for booleans [shot, site]."""
        if not len(self.edges):
            return bits
        independent = self._independent(bits)
        return np.column_stack([bits, independent, independent & (bits.sum(axis=1) >= self.largest)])

    def _independent(self, bits: np.ndarray) -> np.ndarray:
        broken = np.zeros(len(bits), bool)
        for first, second in self.edges.tolist():
            broken |= bits[:, first] & bits[:, second]
        return ~broken
