"""A matrix product state whose bonds grow as it needs them."""

import numpy as np

from camera_hw.backends.mps.krylov import VECTORS
from camera_hw.backends.mps.links import Links
from camera_hw.backends.mps.matrices import ENTRIES
from camera_hw.backends.mps.sweep import SUMS, Chain, Work, there_and_back

_BATCH = 4096  # shots
# Complex products: in a second, and as many as the overhead of a matrix product and of a step take.
_PER_SECOND, _SMALL, _STEP = 4e9, 300, 2e5


def largest_bonds(atoms: int, bond_dimension: int) -> np.ndarray:
    """A bond needs no more states than the atoms on its shorter side have."""
    shorter = np.minimum(np.arange(atoms + 1), np.arange(atoms, -1, -1))
    return np.minimum(bond_dimension, 2 ** np.minimum(shorter, 30))


def bytes_needed(atoms: int, bond_dimension: int, channels: int) -> float:
    matrices = (atoms + 2) * 2 * (channels + SUMS + 1) + 2 * VECTORS + 20
    return 8.0 * matrices * _width(largest_bonds(atoms, bond_dimension)) ** 2


class State:
    """Starts with every atom in the ground state. Between steps its tensors are right-canonical.

    A bond grows when its weakest state has more weight than `growth`. `tolerance` is that of each local step.
    `seconds` is about how long its steps took. It is counted and not timed, so that runs repeat.
    """

    def __init__(self, links: Links, bond_dimension: int, tolerance: float, growth: float) -> None:
        atoms = len(links.channels) - 1
        most = largest_bonds(atoms, bond_dimension)
        self._width, self._limits = _width(most), (float(tolerance), float(growth))
        tensors = self._matrices(atoms, 2)
        tensors[:, 0, 0, 0] = 1
        sizes = np.ones(atoms + 1, np.int64), most, np.zeros(atoms + 1)
        environments = self._matrices(2, atoms + 1, SUMS + links.felt.shape[2])
        self._chain = Chain(tensors, *sizes, environments, np.ones((2, atoms + 1), np.int64))
        self._capped = most < largest_bonds(atoms, 2**30)
        self._weakest, self.seconds = np.zeros(atoms + 1), 0.0
        self._links, self._in_form, channels = links, False, links.felt.shape[2]
        self._work = Work(
            centre=self._matrices(2),
            bond=self._matrices(1),
            kets=self._matrices(2),
            sides=self._matrices(2, 2),
            across=self._matrices(channels),
            spare=self._matrices(),
            tall=self._matrices(2, 2).reshape(2, -1, self._width),
            normals=self._matrices(2).reshape(self._width, -1),
            space=self._matrices(VECTORS + 1, 2),
            tridiagonal=np.zeros((2, VECTORS + 2)),
            weights=np.zeros((2, VECTORS + 2), complex),
        )

    @property
    def bonds(self) -> np.ndarray:
        return self._chain.bonds

    @property
    def truncation(self) -> float:
        """The most weight that the weakest state of each full bond ever had, summed over the bonds."""
        return float(self._weakest.sum())

    def step(self, drives: np.ndarray, detunings: np.ndarray, time: float, fading: float) -> float:
        """Two sweeps of `time` each. The fields are [sweep, atom], for these two and the one after them.

        Rydberg amplitudes shrink by `fading` in each. Gives the log of the weight that is left.
        """
        if not self._in_form:
            self._bring_into_form(drives[[0, 0, 0]], detunings[[0, 0, 0]])
        chain = self._chain
        kept = there_and_back(chain, self._links, drives, detunings, time, fading, self._limits, self._work)
        full = self._capped & (chain.bonds == chain.most)
        np.maximum(self._weakest, chain.last_weights * full, out=self._weakest)
        products = 6 * (self._links.channels + 1) * (chain.guesses.mean() + 1.5)
        self.seconds += float(products @ (chain.bonds**3 + _SMALL) + _STEP) / _PER_SECOND
        return kept

    def lower(self, atom: int) -> None:
        """A quantum jump of one atom, from the Rydberg state to the ground state."""
        tensor = self._chain.tensors[atom]
        tensor[0], tensor[1] = tensor[1], 0
        nothing = np.zeros((3, len(self._chain.tensors)))
        self._bring_into_form(nothing.astype(complex), nothing)
        self._in_form = False  # the environments lack the fields

    def densities(self) -> np.ndarray:
        found, left = [], np.ones((1, 1))
        for tensor in self._tensors():
            ground, excited = tensor.conj().swapaxes(1, 2) @ left @ tensor
            found.append(max(0, excited.trace().real))
            left = ground + excited
        return np.array(found)

    def measure(self, shots: int, random: np.random.Generator) -> np.ndarray:
        """Booleans [shot, atom]: atom after atom, in many shots at once."""
        bits = np.empty((shots, len(self._chain.tensors)), bool)
        for batch in np.split(bits, range(_BATCH, shots, _BATCH)):
            left = np.ones((len(batch), 1), np.complex64)
            for atom, tensor in enumerate(self._tensors()):
                branches = left @ tensor
                weights = np.square(branches.view(np.float32)).sum(axis=2)
                batch[:, atom] = random.random(len(batch)) * weights.sum(axis=0) < weights[1]
                taken = batch[:, atom].astype(int), np.arange(len(batch))
                left = branches[taken] / np.sqrt(weights[taken])[:, None]
        return bits

    def log_probabilities(self, bits: np.ndarray) -> np.ndarray:
        """Of booleans [shot, atom]."""
        left, found = np.ones((len(bits), 1), np.complex64), np.zeros(len(bits))
        for tensor, bit in zip(self._tensors(), bits.T, strict=True):
            left = np.where(bit[:, None], left @ tensor[1], left @ tensor[0])
            weights = np.square(left.view(np.float32)).sum(axis=1) + np.float32(1e-30)
            left, found = left / np.sqrt(weights)[:, None], found + np.log(weights)
        return found

    def _bring_into_form(self, drives: np.ndarray, detunings: np.ndarray) -> None:
        """Sweep without evolving, until every bond has filled its vectors."""
        limits, before = (1.0, np.inf), 0
        while before < self.bonds.sum():
            before = self.bonds.sum()
            there_and_back(self._chain, self._links, drives, detunings, 0.0, 1.0, limits, self._work)
        self._in_form = True

    def _tensors(self) -> list[np.ndarray]:
        """Views [bit, left, right]."""
        bonds = self.bonds
        return [tensor[:, : bonds[k], : bonds[k + 1]] for k, tensor in enumerate(self._chain.tensors)]

    def _matrices(self, *shape: int) -> np.ndarray:
        """Zeros, with each vector of lanes on one cache line."""
        count = int(np.prod(shape)) * self._width**2
        spare = np.zeros(count + ENTRIES, np.complex64)
        start = -spare.ctypes.data % 64 // 8
        return spare[start : start + count].reshape(*shape, self._width, self._width)


def _width(bonds: np.ndarray) -> int:
    """An odd number of vectors, so that a column's entries do not compete for one place in the cache."""
    return (-(-int(bonds.max()) // ENTRIES) | 1) * ENTRIES
