"""The states that the emulator keeps: those not too far above resonance to be reached.

An excited atom's excess is the shift that the other excited atoms give it, less the highest detuning that
it ever sees, or 0. A state is kept if its atoms' excesses sum to the cutoff at most. So tails cost nothing,
diagonal neighbours a little, and side neighbours too much. Removing an atom never leaves the basis.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from camera_hw.backends.emulator import kernels
from camera_hw.backends.emulator.lanes import LANE_ATOMS, LANES

MAX_ATOMS = 62  # a state is the bits of an int64
LANE_BITS = np.arange(LANES) >> np.arange(LANE_ATOMS)[:, None] & 1  # [lane atom, lane]

_SURVEY_ROWS = 4096
_BLOCK_ROWS = 2048
_NEVER = -1e9  # the top detuning of the stand-ins that fill the lanes of a register of under four atoms


@dataclass(frozen=True)
class Cut:
    """The rule that selects states. Its atom k is the register's site `order[k]`."""

    order: np.ndarray
    coupling: np.ndarray
    tops: np.ndarray
    cutoff: float

    def rows(self, most: int | None = None) -> tuple[np.ndarray, np.ndarray, float]:
        """The sorted rows and their masks; or a sample of about `most`, and how many rows each stands for."""
        rows, weight, random = np.zeros(1, np.int64), 1.0, np.random.default_rng(0)
        fields = lane_fields(self.coupling)

        def masks_of(candidates: np.ndarray) -> np.ndarray:
            found = np.empty(len(candidates), np.uint16)
            kernels.mark_lanes(candidates, self.coupling, fields, self.tops, self.cutoff, found)
            return found

        masks = masks_of(rows)
        for atom in range(LANE_ATOMS, len(self.tops)):
            if most and len(rows) > most:
                sample = random.choice(len(rows), most, replace=False)
                rows, masks, weight = rows[sample], masks[sample], weight * len(rows) / most
            grown = rows | 1 << atom
            kept = masks_of(grown)
            rows, masks = np.concatenate([rows, grown[kept > 0]]), np.concatenate([masks, kept[kept > 0]])
        return rows, masks, weight

    def survey(self) -> tuple[float, float]:
        """About how many states there are, and how many bytes a run needs. Quick at any size."""
        rows, masks, weight = self.rows(_SURVEY_ROWS)
        states, pairs = int(np.bitwise_count(masks).sum()), int(np.bitwise_count(rows).sum())
        return weight * states, weight * (len(rows) * (520 + 2 * len(self.tops)) + 9 * pairs + 24 * states)


def make_cut(coupling: np.ndarray, tops: np.ndarray, cutoff: float) -> Cut:
    """The least blockaded atoms take the lanes, which leaves the fewest lanes empty."""
    blockade = np.minimum(pair_excess(coupling, tops), cutoff).sum(axis=1)
    freest = np.argsort(blockade, kind="stable")[:LANE_ATOMS]
    order = np.concatenate([freest, np.setdiff1d(np.arange(len(tops)), freest)])
    return Cut(order, arranged(coupling, order), arranged(tops, order, _NEVER), float(cutoff))


def pair_excess(coupling: np.ndarray, tops: np.ndarray) -> np.ndarray:
    own = np.maximum(coupling - tops, 0)
    return own + own.T


def arranged(values: np.ndarray, order: np.ndarray, fill: float = 0) -> np.ndarray:
    """A vector or matrix over sites, in the kernels' order and precision."""
    result = np.full((max(len(order), LANE_ATOMS),) * values.ndim, fill, np.float32)
    result[(slice(len(order)),) * values.ndim] = np.minimum(values[np.ix_(*[order] * values.ndim)], -_NEVER)
    return result


def lane_fields(coupling: np.ndarray) -> np.ndarray:
    """The shift that the lane atoms give each atom: [atom, lane]."""
    return (coupling[:, :LANE_ATOMS, None] * LANE_BITS).sum(axis=1, dtype=np.float32)


class Basis:
    """The rows that a cut keeps, and the pairs of them that the drive couples. Never changed once built."""

    def __init__(self, cut: Cut) -> None:
        self.order, self.atoms = cut.order, len(cut.tops)
        self.rows, self.masks, _ = cut.rows()
        self.excitations = np.bitwise_count(self.rows)
        self.size = int(np.bitwise_count(self.masks).sum())
        self.pairs = np.empty((int(self.excitations.sum()), 2), np.uint32)
        self.pair_atoms = np.empty(len(self.pairs), np.uint8)
        self.room = np.zeros((len(self.rows), self.atoms), np.uint16)
        starts = np.zeros(self.atoms, np.int64)
        kernels.list_pairs(self.rows, self.masks, starts, self.pairs, self.pair_atoms, self.room)
        self.blockaded = np.argwhere(np.triu(pair_excess(cut.coupling, cut.tops) > cut.cutoff, 1))
        self.blockaded = self.blockaded[self.blockaded[:, 1] < len(self.order)]
        found = [self._hops(*edge) for edge in self.blockaded.tolist()]
        self.hops = np.concatenate([np.empty((0, 4), np.uint32), *found])
        self.batches = self._batches(found)

    def _batches(self, hops: list[np.ndarray]) -> np.ndarray:
        """Take all the edges on one block of rows before the next, while that block is in cache."""
        blocks = np.arange(0, len(self.rows) + _BLOCK_ROWS, _BLOCK_ROWS)
        batches, start = np.empty((len(blocks) - 1, len(hops), 4), np.int64), 0
        for edge, found in enumerate(hops):
            ends = start + np.searchsorted(found[:, 0], blocks)
            batches[:, edge, 0], batches[:, edge, 1] = ends[:-1], ends[1:]
            batches[:, edge, 2:] = edge, (1 << self.blockaded[edge]).sum() % LANES
            start += len(found)
        return batches.reshape(-1, 4)

    def _hops(self, first: int, second: int) -> np.ndarray:
        """The rows and lanes between which an excitation can move from one atom to the other."""
        row_bits, lane_bits = zip(
            *((1 << k & -LANES, 1 << k & LANES - 1) for k in (first, second)), strict=True
        )
        free = self.room[:, first] & self.room[:, second]
        for bit in filter(None, lane_bits):
            free &= 0xFFFF ^ kernels.EXCITED[bit.bit_length() - 1]
        (below,) = free.nonzero()
        rows = (np.searchsorted(self.rows, self.rows[below] | bit) for bit in row_bits)
        return np.column_stack([*rows, *(free[below] << bit for bit in lane_bits)]).astype(np.uint32)

    @cached_property
    def kept(self) -> np.ndarray:
        """Booleans [row, lane]: which are states of the basis."""
        return np.unpackbits(self.masks.view(np.uint8), bitorder="little").view(bool).reshape(-1, LANES)

    @cached_property
    def states(self) -> np.ndarray:
        """Every state as an int64 whose bit k is site k."""
        rows, lanes = np.zeros_like(self.rows), np.zeros(LANES, np.int64)
        for atom, site in enumerate(self.order):
            rows |= (self.rows >> atom & 1) << site
            lanes |= (np.arange(LANES) >> atom & 1) << site
        states = (rows[:, None] | lanes)[self.kept]
        states.flags.writeable = False
        return states
