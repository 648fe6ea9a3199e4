"""Where the device lets an anchor stand: on the lattice's rows, or on new rows above and below them."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from camera_hw.device.profile import Limits
from camera_hw.support.exact_decimal import exact, snap

# In pitches. Nearer, an atom would blockade its anchor; further, the anchor would do next to nothing.
_NEAREST, _FURTHEST = 1.4, 2.3
_ROW_STEP = 0.1
_MOST = 1500


class Spots(NamedTuple):
    """`steps[spot]` counts the position grid along x and y. `fields[spot, atom]` is 1/d⁶, d in pitches."""

    steps: np.ndarray
    fields: np.ndarray
    grid: Decimal
    pitch: int
    spans: tuple[int, int]
    row_gap: int

    def between(self, spot: int) -> np.ndarray:
        """1/d⁶ from an anchor here to one on each spot: very large where the two may not both stand."""
        across, up = np.abs(self.steps - self.steps[spot]).T
        squared = (across**2 + up**2) / self.pitch**2
        barred = (squared < _NEAREST**2) | ((up > 0) & (up < self.row_gap))
        barred |= (across > self.spans[0]) | (up > self.spans[1])
        return np.where(barred, 1e3, 1 / np.maximum(squared, 1) ** 3)

    def site(self, spot: int) -> tuple[Decimal, Decimal]:
        x, y = self.steps[spot].tolist()
        return x * self.grid, y * self.grid


def find_spots(lattice: np.ndarray, pitch: Decimal, limits: Limits, bounded: bool) -> Spots:
    """Around atoms on `lattice`, whose corner is the origin. If `bounded`, all stay in the device's area."""
    grid = exact(limits.position_grid)
    step, row_gap = int(pitch / grid), int(snap(limits.row_gap_min, grid, "ROUND_CEILING") / grid)
    atoms, reach = lattice * step, int(_FURTHEST * step)
    right, top = atoms.max(axis=0).tolist()
    spans = tuple(int(exact(span) / grid) if bounded else 2**40 for span in (limits.width, limits.height))
    outside = np.arange(row_gap, reach, max(1, round(_ROW_STEP * step)))
    rows = np.concatenate([np.arange(0, top + 1, step), -outside, top + outside])
    columns = np.arange(-reach, right + reach + 1, stride := max(1, step // 50))
    columns = columns[(columns <= spans[0]) & (right - columns <= spans[0])]
    found = [np.zeros((0, 2), np.int64)]
    for y in rows[(rows <= spans[1]) & (top - rows <= spans[1])].tolist():
        near = atoms[np.abs(atoms[:, 1] - y) <= reach]
        closest = np.hypot(columns[:, None] - near[:, 0], y - near[:, 1]).min(axis=1, initial=np.inf)
        xs = columns[
            (closest >= max(_NEAREST * step, limits.distance_min / float(grid))) & (closest <= reach)
        ]
        found.append(np.column_stack([xs, np.full_like(xs, y)]))
    steps = np.concatenate(found)
    # Beside an atom, a step along the row changes its shift most; above or below one, far less.
    coarse = -(-len(steps) // _MOST)
    steps = steps[((steps[:, 0] + reach) // stride % max(coarse, 1) == 0) | (steps[:, 1] % step == 0)]
    squared = np.square(steps[:, None] - atoms).sum(axis=2) / step**2
    return Spots(steps, 1 / squared**3, grid, step, (spans[0], spans[1]), row_gap)
