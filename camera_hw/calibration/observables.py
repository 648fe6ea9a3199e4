"""The few numbers by which measured and predicted shots are compared."""

import numpy as np

from camera_hw.backends.pulse import peak_rabi
from camera_hw.device.interactions import interactions
from camera_hw.program.hamiltonian import Hamiltonian

SHARES = ("independent", "largest")
_TIGHT = 6  # peak Rabi frequencies: an interaction that no heating overcomes


class Observables:
    """Each site's density; and, if any two atoms blockade each other, the `SHARES` of the shots.

    Those are the shots with no blockaded pair excited, and among them those with `largest` excited atoms or
    more: the most that a measured one had, which for a small register is the maximum independent set.
    If only some edges are `tight`, the share with none of those excited follows. It tells an atom that was
    lost or misread from one that was heated.
    """

    def __init__(self, hamiltonian: Hamiltonian, c6: float, measured: np.ndarray) -> None:
        self.sites = len(hamiltonian.sites)
        strength = np.triu(interactions(hamiltonian.positions, c6)) / peak_rabi(hamiltonian)
        self.edges, self.tight = np.argwhere(strength > 1), np.argwhere(strength > _TIGHT)
        self.largest = int(measured.sum(axis=1)[_unbroken(self.edges, measured)].max(initial=0))

    def of(self, bits: np.ndarray) -> np.ndarray:
        """Booleans [shot, observable], for booleans [shot, site]."""
        return np.column_stack([bits, *self.shares(bits)])

    def shares(self, bits: np.ndarray) -> list[np.ndarray]:
        """For each share, the shots that count towards it."""
        if not len(self.edges):
            return []
        independent = _unbroken(self.edges, bits)
        found = [independent, independent & (bits.sum(axis=1, dtype=np.int16) >= self.largest)]
        return [*found, _unbroken(self.tight, bits)] if 0 < len(self.tight) < len(self.edges) else found


def _unbroken(edges: np.ndarray, bits: np.ndarray) -> np.ndarray:
    broken = np.zeros(len(bits), bool)
    for first, second in edges.tolist():
        broken |= bits[:, first] & bits[:, second]
    return ~broken
