"""Where one more anchor would do most good, if nothing else moved. Lengths are in pitches."""

import numpy as np

from camera_hw.program.anchors.cost import BEARABLE, demands
from camera_hw.program.anchors.model import Model
from camera_hw.program.anchors.rules import Rules
from camera_hw.program.balance import DIAGONAL

_NEAREST, _FURTHEST = 1.3, 2.2  # to the nearest site. Sliding mends a spot that is a little too near,
_BEYOND = 0.5  # or this far outside the device's area
_STRIDE = 0.1  # between spots along a row
_NEW_ROWS = np.array([0, 0.3, 0.6, 0.9])  # beyond the least gap from the outermost row
_AT_ONCE = 2000  # spots


def best_spots(
    positions: np.ndarray, model: Model, count: int, apart: float, paying: bool = False
) -> np.ndarray:
    """Up to `count`, so far `apart`. If `paying`, each is worth its price, and all can be taken together."""
    rules = model.rules
    spots = np.concatenate([_along(level, positions, rules) for level in _levels(positions, rules)])
    pulls = 2 * model.cost @ demands(positions, model)
    batches = np.array_split(spots, 1 + len(spots) // _AT_ONCE)
    changes = np.concatenate([_changes(each, positions, pulls, model) for each in batches])
    found: list[np.ndarray] = []
    while len(found) < count and changes.min(initial=np.inf) < (-model.prices.anchor if paying else np.inf):
        found.append(spot := spots[changes.argmin()])
        across, up = np.abs(spots - spot).T
        changes[np.hypot(across, up) < apart] = np.inf
        if paying:
            changes[(up > 0) & (up < rules.row_gap)] = np.inf
            changes[(across > rules.width + _BEYOND) | (up > rules.height + _BEYOND)] = np.inf
    return np.reshape(found, (-1, 2))


def _changes(spots: np.ndarray, positions: np.ndarray, pulls: np.ndarray, model: Model) -> np.ndarray:
    """Of the cost, to second order, and without the anchor's own price."""
    atoms, prices = len(model.wanted), model.prices
    squared = np.square(spots[:, :1] - positions[:, 0]) + np.square(spots[:, 1:] - positions[:, 1])
    strengths = DIAGONAL / (squared * squared * squared)
    shifts = prices.excited * strengths[:, :atoms]
    changes = ((pulls + shifts @ model.cost) * shifts).sum(axis=1)
    changes += prices.shaking * (strengths**2 / squared)[:, :atoms].sum(axis=1)
    return changes + prices.strain * (strengths.sum(axis=1) - BEARABLE).clip(0) ** 2 / 2


def _levels(positions: np.ndarray, rules: Rules) -> np.ndarray:
    """The rows that there are, and new ones wherever the device's gap between rows allows."""
    levels, gap = np.unique(positions[:, 1]), rules.row_gap
    outside = np.concatenate([levels[0] - gap - _NEW_ROWS, levels[-1] + gap + _NEW_ROWS])
    outside = outside[np.maximum(outside - levels[0], levels[-1] - outside) <= rules.height + _BEYOND]
    between = (levels[1:] + levels[:-1])[np.diff(levels) > 1.9 * gap] / 2
    return np.concatenate([levels, outside, between])


def _along(level: float, positions: np.ndarray, rules: Rules) -> np.ndarray:
    left, right = positions[:, 0].min(), positions[:, 0].max()
    spare = min(_FURTHEST, rules.width + _BEYOND - (right - left))
    xs = np.arange(left - spare, right + spare, _STRIDE)
    near = positions[np.abs(positions[:, 1] - level) < _FURTHEST]
    nearest = np.hypot(xs[:, None] - near[:, 0], level - near[:, 1]).min(axis=1, initial=np.inf)
    xs = xs[(nearest > _NEAREST) & (nearest < _FURTHEST)]
    return np.column_stack([xs, np.full(len(xs), level)])
