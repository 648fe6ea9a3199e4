"""Room for anchors: how well one could stand beside each light atom, judged by geometry alone.

Without a local field, an excited atom about 1.6 pitches away lowers the detuning of an atom of weight 1.
It may stand on a row of the lattice, or on a new row above or below every atom. Lengths are in pitches,
shifts in units of weight, and an error is a sum of squared shifts.
"""

from typing import NamedTuple

import numpy as np

from camera_hw.compiler.anneal import board as b
from camera_hw.compiler.anneal.catalogue import DX, DY, SIZE, WEIGHT
from camera_hw.support.jit import kernel

_NEAREST, _FURTHEST, _ROW_GAP = 1.4, 1.9, 0.8
_IDEAL = 1.63  # from here, an anchor takes off one unit of weight
_HARMLESS, _HOPELESS = 0.1, 0.4  # errors of one light atom
_STRAIN = 0.25  # an anchor bears a shift better than an atom of the layout does
_TAIL_SHARE = 0.4  # the part of its tails that an atom's detuning should make up for
_NOWHERE = -1e3

# Where an anchor might stand, from its atom.
_OFFSETS = np.array(
    [
        (x / 10, y / 5)
        for y in range(-10, 11)
        for x in range(-20, 21)
        if _NEAREST <= np.hypot(x / 10, y / 5) <= _FURTHEST
    ]
)


class Room(NamedTuple):
    """Of the `light` atoms, `walled` are out of reach. `error` is what their anchors get wrong, if it harms.

    The heavy atoms all get one detuning, though those with strong tails need more: `uneven` is that error.
    """

    light: int = 0
    walled: int = 0
    error: float = 0.0
    uneven: float = 0.0


def room_on(board: b.Board, window: tuple[int, int] | None) -> Room:
    sites, light = _atoms(board.grid, board.nodes, board.edges, board.shapes, board.specs, board.tally)
    return room_around(sites, light, window)


def room_around(sites: np.ndarray, light: np.ndarray, window: tuple[int, int] | None) -> Room:
    """The better way round, of those that best fit the window's columns and rows."""
    window = window or (2**30, 2**30)
    _, walled, error = min(_judge(sites[:, k].copy(), sites[:, 1 - k].copy(), light, *window) for k in (0, 1))
    return Room(int(light.sum()), walled, error, _unevenness(sites, light))


@kernel()
def _atoms(
    grid: np.ndarray,
    nodes: np.ndarray,
    edges: np.ndarray,
    shapes: np.ndarray,
    specs: np.ndarray,
    tally: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The (x, y) of each atom, and whether it is light: of weight 1 in its gadget, and without a wire."""
    width, marked = tally[b.WIDTH], np.zeros(len(grid), np.bool_)
    for node in range(len(nodes)):
        if nodes[node, b.KIND] == b.NONE:
            continue
        variant, wired = nodes[node, b.VARIANT], 0
        for k in range(b.MAX_ENDS):
            end = nodes[node, b.ENDS + k]
            if end != b.NONE:
                wired |= 1 << edges[end >> 1, b.TAP + (end & 1)]
        for atom in range(specs[variant, SIZE]):
            x, y = nodes[node, b.X] + shapes[variant, atom, DX], nodes[node, b.Y] + shapes[variant, atom, DY]
            marked[x + y * width] = shapes[variant, atom, WEIGHT] == 1 and not wired >> atom & 1
    sites, light, found = np.zeros((tally[b.ATOMS], 2), np.int64), np.zeros(tally[b.ATOMS], np.bool_), 0
    for site in range(len(grid)):
        if grid[site, b.USERS]:
            sites[found, 0], sites[found, 1], light[found] = site % width, site // width, marked[site]
            found += 1
    return sites, light


@kernel()
def _shift(dx: float, dy: float) -> float:
    return (_IDEAL**2 / (dx * dx + dy * dy + 1e-9)) ** 3


@kernel()
def _judge(
    xs: np.ndarray, ys: np.ndarray, light: np.ndarray, columns: int, rows: int
) -> tuple[int, int, float]:
    """Lines beyond the window, walled atoms and the error. In two passes, each anchor picks its spot."""
    left, right, bottom, top = xs.min(), xs.max(), ys.min(), ys.max()
    spare_columns, spare_rows = columns - 1 - (right - left), rows - 1 - (top - bottom)
    across, up = max(spare_columns, 0) / 2, max(spare_rows, 0) / 2  # anchors on opposite sides share it
    # The atoms come first, and then an anchor for each. `near` lists those that matter to one anchor.
    count = len(xs)
    us, vs, near = np.empty(2 * count), np.empty(2 * count), np.zeros(2 * count, np.int64)
    for atom in range(count):
        us[atom], vs[atom], us[count + atom], vs[count + atom] = xs[atom], ys[atom], _NOWHERE, _NOWHERE
    walled, total = 0, 0.0
    for last in range(2):
        for atom in range(count):
            if not light[atom]:
                continue
            us[count + atom], need, found = _NOWHERE, 1.0, 0
            for other in range(2 * count):
                dx, dy = us[other] - xs[atom], vs[other] - ys[atom]
                if other != atom and dx * dx + dy * dy < (_FURTHEST + 2.5) ** 2:
                    near[found], found = other, found + 1
                    need -= _shift(dx, dy) if other >= count else 0.0
            least = max(need, 0.0) ** 2
            for k in range(len(_OFFSETS)):
                u, v = xs[atom] + _OFFSETS[k, 0], ys[atom] + _OFFSETS[k, 1]
                beside, above = max(left - u, u - right), max(bottom - v, v - top)
                if (v != int(v) and above < _ROW_GAP - 1e-9) or beside > across or above > up:
                    continue
                error = (need - _shift(_OFFSETS[k, 0], _OFFSETS[k, 1])) ** 2
                for other in near[:found]:
                    if error >= least:
                        break
                    shift = _shift(us[other] - u, vs[other] - v)
                    if other >= count:
                        error += _STRAIN * shift**2
                    else:
                        error += max(shift - light[other], 0.0) ** 2
                if error < least:
                    least, us[count + atom], vs[count + atom] = error, u, v
            if last:
                walled, total = walled + (least > _HOPELESS), total + max(least - _HARMLESS, 0.0)
    return max(-spare_columns, 0) + max(-spare_rows, 0), walled, total


@kernel()
def _unevenness(sites: np.ndarray, light: np.ndarray) -> float:
    """The squared deviations of what the heavy atoms need from their mean. `sites` go row by row."""
    needs = np.zeros(len(sites))
    for atom in range(len(sites)):
        for other in range(atom + 1, len(sites)):
            dx, dy = sites[other, 0] - sites[atom, 0], sites[other, 1] - sites[atom, 1]
            if dy > 2:
                break
            if 2 < dx * dx + dy * dy <= 8:
                needs[atom] += _TAIL_SHARE * _shift(float(dx), float(dy))
                needs[other] += _TAIL_SHARE * _shift(float(dx), float(dy))
    heavy, total, squares = 0, 0.0, 0.0
    for atom in range(len(sites)):
        if not light[atom]:
            heavy, total, squares = heavy + 1, total + needs[atom], squares + needs[atom] ** 2
    return squares - total**2 / max(heavy, 1)
