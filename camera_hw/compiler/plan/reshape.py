"""Stretch and compact a grid of tiles, by [y, x], without changing what is wired to what or what crosses."""

import numpy as np

from camera_hw.compiler.plan.tiles import CELL, NONE

_EAST, _NORTH, _WEST, _SOUTH = range(4)


def stretched(grid: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """With a new row after each of `rows`, and likewise columns. Wires run straight through the new tiles."""
    for axis, after, onward in ((0, np.unique(rows), _NORTH), (1, np.unique(columns), _EAST)):
        before = np.take(grid, after, axis)
        lanes = np.full_like(before, NONE)
        lanes[..., onward] = lanes[..., onward ^ 2] = before[..., onward]
        grid = np.insert(grid, after + 1, lanes, axis)
    return grid


def squeezed(grid: np.ndarray) -> np.ndarray:
    """Without the rows and columns that wires only pass straight through."""
    return grid[_anchored(_transposed(grid)).any(axis=0)][:, _anchored(grid).any(axis=0)]


def compacted(grid: np.ndarray) -> np.ndarray:
    """Slide everything along x, then along y, to where the wires are shortest."""
    return _transposed(_compacted_along_x(_transposed(_compacted_along_x(grid))))


def _transposed(grid: np.ndarray) -> np.ndarray:
    return grid.transpose(1, 0, 2)[..., [*(column ^ 1 for column in range(CELL)), CELL]]


def _anchored(grid: np.ndarray) -> np.ndarray:
    """Tiles that need a column of their own: all but the empty ones and plain east-west wire."""
    return (grid[..., CELL] != NONE) | (grid[..., _NORTH] != NONE) | (grid[..., _SOUTH] != NONE)


def _compacted_along_x(grid: np.ndarray) -> np.ndarray:
    """A linear program: tiles joined north to south move as one bar, and each row keeps its order."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    anchored = _anchored(grid)
    bars = np.cumsum((anchored & (grid[..., _SOUTH] == NONE)).T).reshape(anchored.shape[::-1]).T - 1
    ys, xs = np.nonzero(anchored)
    bar, count = bars[ys, xs], bars.max() + 1
    same_row, linked = ys[:-1] == ys[1:], np.flatnonzero(grid[ys, xs, _EAST] != NONE)
    left, right = np.unique(np.column_stack([bar[:-1], bar[1:]])[same_row], axis=0).T
    # The last variable is the right-hand edge; drawing it in keeps unconnected parts together.
    left, right = np.append(left, np.arange(count)), np.append(right, np.full(count, count))
    cost = np.bincount(bar[linked + 1], minlength=count + 1) - np.bincount(bar[linked], minlength=count + 1)
    cost[count] = 1
    pairs = np.arange(len(left))
    order = coo_array((np.repeat([1, -1], len(left)), (np.tile(pairs, 2), np.append(left, right))))
    solution = linprog(cost, A_ub=order, b_ub=np.full(len(left), -1), method="highs-ds").x.round().astype(int)

    compact = np.full((len(grid), solution[count], CELL + 1), NONE, dtype=grid.dtype)
    column = solution[bar]
    compact[ys, column] = grid[ys, xs]
    for k in linked[column[linked + 1] - column[linked] > 1]:
        compact[ys[k], column[k] + 1 : column[k + 1], [_EAST, _WEST]] = grid[ys[k], xs[k], _EAST]
    return compact
