"""Every king-connected shape of one size, grouped by its graph, since weights depend on nothing else."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from camera_hw.gadgets.king import Site
from camera_hw.gadgets.shapes import _ROW, _STEPS, _batches, _link, _touch
from camera_hw.support.jit import kernel


class Graphs(NamedTuple):
    """Graph g has the neighbour masks `links[g]`, and is drawn by shapes `starts[g]` to `starts[g + 1]`.

    Per shape, `cells` are in the order of its graph's atoms, `exits` is a mask of the atoms that a wire
    can leave, and `sides` is the longer side of its bounding box.
    """

    links: np.ndarray
    starts: np.ndarray
    cells: np.ndarray
    exits: np.ndarray
    sides: np.ndarray

    def shapes(self, graph: int, wired: int, window: int | None) -> list[tuple[Site, ...]]:
        """The shapes of a graph that fit the window and have an exit at each atom of the mask `wired`."""
        own = slice(self.starts[graph], self.starts[graph + 1])
        fit = (self.exits[own] & wired == wired) & (self.sides[own] <= (window or _ROW))
        ys, xs = np.divmod(self.cells[own][fit], _ROW)
        xs, ys = (axis - axis.min(axis=1, keepdims=True) for axis in (xs, ys))
        return [tuple(zip(x, y, strict=True)) for x, y in zip(xs.tolist(), ys.tolist(), strict=True)]


def king_graphs(atoms: int, check_time: Callable[[], None]) -> Graphs:
    """All shapes up to the lattice's symmetries, those that fall apart at one atom included."""
    batches = []
    for _, shapes in _batches(atoms, solid=False):
        check_time()
        batches.append(_describe(shapes))
    cells, edges, exits, sides = (np.concatenate(column) for column in zip(*batches, strict=True))
    order = np.argsort(edges, kind="stable")
    starts = np.flatnonzero(np.diff(edges[order], prepend=-1, append=-1))
    gaps = abs(cells[order[starts[:-1]], :, None] - cells[order[starts[:-1]], None, :])
    links = np.isin(gaps, _STEPS) @ (1 << np.arange(atoms))
    return Graphs(links, starts, cells[order], exits[order], sides[order])


@kernel()
def _describe(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Per shape: its cells reordered, one bit for each pair that touches, its exits and its longer side."""
    count, atoms = shapes.shape
    cells, edges = np.empty((count, atoms), np.int16), np.zeros(count, np.int64)
    exits, sides = np.zeros(count, np.int16), np.zeros(count, np.int8)
    links, colours = np.zeros(atoms, np.int64), np.zeros((2, atoms), np.int64)
    touching = np.zeros(_ROW * (atoms + 3), np.int8)
    for shape in range(count):
        _link(shapes[shape], links)
        _reorder(shapes[shape], links, colours, cells[shape])
        for j in range(atoms):
            for k in range(j):
                edges[shape] = edges[shape] << 1 | _touch(cells[shape, j], cells[shape, k])
        exits[shape] = _exits(cells[shape], touching)
        left, right, top = _ROW, 0, 0
        for cell in cells[shape]:
            left, right, top = min(left, cell % _ROW), max(right, cell % _ROW), max(top, cell // _ROW)
        sides[shape] = max(right - left + 1, top)
    return cells, edges, exits, sides


@kernel(_nrt=False)
def _reorder(cells: np.ndarray, links: np.ndarray, colours: np.ndarray, ordered: np.ndarray) -> None:
    """Sort the cells by a hash of their surroundings, so that most shapes of one graph number it alike.

    Where that fails the graph is solved twice. Two different graphs are never merged.
    """
    atoms = len(cells)
    for k in range(atoms):
        colours[0, k] = 1
    for turn in range(4):
        old, new = colours[turn & 1], colours[~turn & 1]
        for j in range(atoms):
            total = 31 * old[j]
            for k in range(atoms):
                total += old[k] & -(links[j] >> k & 1)
            new[j] = (total ^ total >> 29) * 0x2545F4914F6CDD1D
    for j in range(atoms):
        place = 0
        for k in range(atoms):
            place += colours[0, k] < colours[0, j] or (colours[0, k] == colours[0, j] and k < j)
        ordered[place] = cells[j]


@kernel(_nrt=False)
def _exits(cells: np.ndarray, touching: np.ndarray) -> int:
    """A mask of the atoms beside which is an empty site that touches no other atom."""
    for cell in cells:
        touching[cell] += 2
        for step in _STEPS:
            touching[cell + step] += 1
    mask = 0
    for k in range(len(cells)):
        for step in _STEPS:
            mask |= (touching[cells[k] + step] == 1) << k
    for cell in cells:
        for step in _STEPS:
            touching[cell + step] = 0
        touching[cell] = 0
    return mask
