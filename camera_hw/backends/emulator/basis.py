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
_SUBTREE_ROWS = 8192  # a basis of up to this many rows is not divided
_SUBTREE_SHARE = 1 / 64  # of the rows: smaller subtrees would leave the columns too narrow
_COLUMN_ROWS = 8192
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
    """The rows that a cut keeps, and the pairs of them that the drive couples. Never changed once built.

    A large basis is divided twice, into parts that fit the cache and that threads can take side by side. The
    rows of a subtree agree in the atoms from `top` on, so the other atoms' pairs and hops stay within it. A
    column holds the rows whose other atoms lie in one range, so the top atoms' pairs stay within it.

    `subtrees` holds the bounds of their rows, pairs and batches. The other pairs lie between `columns`,
    and the other batches, edge by edge, between `top_edges`.
    """

    def __init__(self, cut: Cut) -> None:
        self.order, self.atoms = cut.order, len(cut.tops)
        self.rows, self.masks, _ = cut.rows()
        self.excitations = np.bitwise_count(self.rows)
        self.size = int(np.bitwise_count(self.masks).sum())
        self.top, first_rows = self._divide()
        first_pairs = self._list_pairs(first_rows)
        self.blockaded = np.argwhere(np.triu(pair_excess(cut.coupling, cut.tops) > cut.cutoff, 1))
        self.blockaded = self.blockaded[self.blockaded[:, 1] < len(self.order)]
        self.subtrees = np.column_stack([first_rows, first_pairs, self._list_hops(first_rows)])

    def _divide(self) -> tuple[int, np.ndarray]:
        """The first top atom, and the bounds of the subtrees' rows."""
        top, most = self.atoms, max(_SUBTREE_ROWS, _SUBTREE_SHARE * len(self.rows))
        # The first subtree, in which no top atom is excited, is the largest.
        while np.searchsorted(self.rows, 1 << top) > most:
            top -= 1
        return top, np.flatnonzero(np.diff(self.rows >> top, prepend=-1, append=-1))

    def _list_pairs(self, first_rows: np.ndarray) -> np.ndarray:
        """A row has one pair for each atom that it excites. Returns the bounds of the subtrees' pairs."""
        self.pairs = np.empty((int(self.excitations.sum()), 2), np.uint32)
        self.pair_atoms = np.empty(len(self.pairs), np.uint8)
        self.room = np.zeros((len(self.rows), self.atoms), np.uint16)
        starts = np.zeros(self.atoms, np.int64)
        kernels.list_pairs(self.rows, self.masks, starts, self.pairs, self.pair_atoms, self.room)

        below, inside = self.rows & (1 << self.top) - 1, self.pair_atoms < self.top
        first_pairs = np.cumsum(
            [0, *np.add.reduceat(np.bitwise_count(below), first_rows[:-1], dtype=np.int64)]
        )
        width = max(1, _COLUMN_ROWS * first_rows[1] // len(self.rows))
        (joins,) = np.nonzero(~inside)
        column = np.searchsorted(self.rows[width : first_rows[1] : width], below, "right")[
            self.pairs[joins, 0]
        ]
        self.columns = np.cumsum([first_pairs[-1], *np.bincount(column)])
        joins = joins[np.argsort(column, kind="stable")]
        for listed in (self.pairs.view(np.uint64)[:, 0], self.pair_atoms):
            listed[: first_pairs[-1]], listed[first_pairs[-1] :] = listed[inside], listed[joins]
        return first_pairs

    def _list_hops(self, first_rows: np.ndarray) -> np.ndarray:
        """Take all the edges on one block of rows before the next, while that block is in cache.

        Returns the bounds of the subtrees' batches.
        """
        hops = [self._hops(*edge) for edge in self.blockaded.tolist()]
        self.hops = np.concatenate([np.empty((0, 3), np.uint32), *hops])
        blocks = np.union1d(np.arange(0, len(self.rows), _BLOCK_ROWS), first_rows)
        batches, start = np.empty((len(blocks) - 1, len(hops), 4), np.int64), 0
        for edge, found in enumerate(hops):
            ends = start + np.searchsorted(found[:, 0], blocks)
            batches[:, edge, 0], batches[:, edge, 1] = ends[:-1], ends[1:]
            batches[:, edge, 2:] = edge, (1 << self.blockaded[edge]).sum() % LANES
            start += len(found)
        inside = self.blockaded[:, 1] < self.top
        within, across = batches[:, inside].reshape(-1, 4), batches[:, ~inside].swapaxes(0, 1).reshape(-1, 4)
        self.batches = np.ascontiguousarray(np.concatenate([within, across]))
        self.top_edges = np.arange(len(within), len(self.batches) + 1, len(batches))
        return np.searchsorted(blocks, first_rows) * inside.sum()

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
        lanes = free[below] << lane_bits[0]
        if second < LANE_ATOMS:  # both ends lie in one row
            lanes |= free[below] << lane_bits[1]
        return np.column_stack([*rows, lanes]).astype(np.uint32)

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
