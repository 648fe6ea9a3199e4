"""Enumerate king-connected shapes (polyplets), and solve each for weights of 1 and 2."""

from collections.abc import Iterator

import numpy as np

from camera_hw.gadgets.king import Site
from camera_hw.support.jit import kernel

MAX_ATOMS = 13

_ROW = 32  # cells of the growth board per row; a shape starts at the middle of row 1
_START = _ROW + _ROW // 2
_STEPS = np.array([1, _ROW - 1, _ROW, _ROW + 1, -1, -_ROW + 1, -_ROW, -_ROW - 1])
_CELL_KEYS = np.random.default_rng(0).integers(1 << 56, size=(16, 16))
_BATCH = 1 << 21


def census(atoms: int) -> int:
    """How many king-connected shapes of this size there are, up to translation."""
    return sum(visited for visited, _ in _batches(atoms, solid=True))


def weighted_shapes(
    atoms: int, optima: tuple[int, ...], *, solid: bool
) -> Iterator[tuple[list[Site], list[int]]]:
    """Every shape, up to symmetry, with every weighting that leaves one of these numbers of optima.

    Each atom is in some optimum, since any other could be left out. `solid` skips shapes that fall
    apart when one atom is removed: those are smaller gadgets that share a pin, or one with a wire.
    """
    wanted = np.zeros(1 << 8, dtype=np.bool_)
    wanted[[count for count in optima if count < len(wanted)]] = True
    for _, shapes in _batches(atoms, solid):
        for shape, heavy in _weigh(shapes, wanted):
            xs, ys = shapes[shape] % _ROW, shapes[shape] // _ROW
            placed = sorted(
                (int(xs[k] - xs.min()), int(ys[k] - ys.min()), 1 + (heavy >> k & 1)) for k in range(atoms)
            )
            yield [(x, y) for x, y, _ in placed], [weight for _, _, weight in placed]


def _batches(atoms: int, solid: bool) -> Iterator[tuple[int, np.ndarray]]:
    """Short kernel calls, so that Ctrl-C and progress bars get their turn."""
    seen = np.zeros(_ROW * (MAX_ATOMS + 3), dtype=np.bool_)
    seen[: _START + 1] = True
    frontier = np.full(8 * atoms + 1, _START)
    # Per depth: the next frontier cell to try, and where the frontier ends. The last row holds the depth.
    stack = np.zeros((atoms + 1, 2), dtype=np.int64)
    stack[0] = 0, 1
    cells = np.zeros(atoms, dtype=np.int64)
    while stack[atoms, 0] >= 0:
        kept = np.empty((_BATCH // 4, atoms), dtype=np.int16)
        visited, count = _grow(seen, frontier, stack, cells, solid, kept)
        yield visited, kept[:count]


@kernel()
def _grow(
    seen: np.ndarray,
    frontier: np.ndarray,
    stack: np.ndarray,
    cells: np.ndarray,
    solid: bool,
    kept: np.ndarray,
) -> tuple[int, int]:
    """Redelmeier's enumeration, resumable. It keeps one shape of each symmetry class."""
    atoms = len(cells)
    depth, visited, count = stack[atoms, 0], 0, 0
    degree = np.zeros(len(seen), dtype=np.int8)
    links = np.zeros(atoms, dtype=np.int64)
    for k in range(depth):
        for step in _STEPS:
            degree[cells[k] + step] += 1
    while depth >= 0 and visited < _BATCH and count < len(kept):
        if stack[depth, 0] == stack[depth, 1]:
            depth -= 1
            if depth >= 0:
                for k in range(stack[depth, 1], stack[depth + 1, 1]):
                    seen[frontier[k]] = False
                for step in _STEPS:
                    degree[cells[depth] + step] -= 1
            continue
        cells[depth] = frontier[stack[depth, 0]]
        stack[depth, 0] += 1
        if depth < atoms - 1:
            end = stack[depth, 1]
            for step in _STEPS:
                degree[cells[depth] + step] += 1
                if not seen[cells[depth] + step]:
                    seen[cells[depth] + step] = True
                    frontier[end] = cells[depth] + step
                    end += 1
            stack[depth + 1, 0], stack[depth + 1, 1] = stack[depth, 0], end
            depth += 1
            continue
        visited += 1
        if (not solid or _is_solid(cells, degree, links)) and _is_canonical(cells):
            kept[count] = cells
            count += 1
    stack[atoms, 0] = depth
    return visited, count


@kernel(inline="always")
def _touch(a: int, b: int) -> bool:
    gap = abs(a - b)
    return gap == 1 or _ROW - 1 <= gap <= _ROW + 1


@kernel(_nrt=False)
def _link(cells: np.ndarray, links: np.ndarray) -> None:
    """Each cell's neighbours, as a bit mask."""
    for j in range(len(cells)):
        links[j] = 0
        for k in range(len(cells)):
            links[j] |= _touch(cells[j], cells[k]) << k


@kernel(_nrt=False)
def _is_solid(cells: np.ndarray, degree: np.ndarray, links: np.ndarray) -> bool:
    """No cut vertex. `degree` counts the neighbours among all cells but the last."""
    atoms = len(cells)
    for cell in cells:
        if degree[cell] + _touch(cell, cells[-1]) < 2:
            return False
    _link(cells, links)
    for removed in range(atoms):
        rest = (1 << atoms) - 1 - (1 << removed)
        reached, before = rest & -rest, 0
        while reached != before:
            before = reached
            for k in range(atoms):
                reached |= links[k] & rest & -(reached >> k & 1)
        if reached != rest:
            return False
    return True


@kernel(_nrt=False)
def _is_canonical(cells: np.ndarray) -> bool:
    """Whether this orientation has the lowest key among the shape's eight."""
    left, right, top = _ROW, 0, 0
    for cell in cells:
        left, right, top = min(left, cell % _ROW), max(right, cell % _ROW), max(top, cell // _ROW)
    own = 0
    for symmetry in range(8):
        key = 0
        for cell in cells:
            x = right - cell % _ROW if symmetry & 1 else cell % _ROW - left
            y = top - cell // _ROW if symmetry & 2 else cell // _ROW - 1
            key += _CELL_KEYS[y, x] if symmetry & 4 else _CELL_KEYS[x, y]
        if symmetry == 0:
            own = key
        elif key < own:
            return False
    return True


@kernel(_nrt=False)
def _maximal_sets(links: np.ndarray, sets: np.ndarray, blocked: np.ndarray) -> int:
    """Fill `sets` with the maximal independent sets, and count them."""
    sets[0], blocked[0], count = 0, 0, 1
    for k in range(len(links)):
        for j in range(count):
            if not blocked[j] >> k & 1:
                sets[count], blocked[count] = sets[j] | 1 << k, blocked[j] | links[k] | 1 << k
                count += 1
    maximal = 0
    for j in range(count):
        if blocked[j] == (1 << len(links)) - 1:
            sets[maximal] = sets[j]
            maximal += 1
    return maximal


@kernel()
def _weigh(shapes: np.ndarray, wanted: np.ndarray) -> list[tuple[int, int]]:
    """Pairs of a shape and a mask of its weight-2 atoms. All masks are scored at once, in vector lanes."""
    atoms = shapes.shape[1]
    masks = 1 << atoms
    links, sets, blocked = np.zeros(atoms, np.int64), np.zeros(masks, np.int64), np.zeros(masks, np.int64)
    score, best = np.zeros(masks, np.int16), np.zeros(masks, np.int16)
    ties, used = np.zeros(masks, np.int16), np.zeros(masks, np.int16)
    found = []
    for shape in range(len(shapes)):
        _link(shapes[shape], links)
        best[:] = 0
        for members in sets[: _maximal_sets(links, sets, blocked)]:
            score[0] = 0
            for k in range(atoms):
                score[0] += members >> k & 1
            for k in range(atoms):
                low, high, bit = score[: 1 << k], score[1 << k : 2 << k], np.int16(members >> k & 1)
                for heavy in range(len(low)):
                    high[heavy] = low[heavy] + bit
            for heavy in range(masks):
                keep, tie = np.int16(score[heavy] <= best[heavy]), np.int16(score[heavy] >= best[heavy])
                ties[heavy] = ties[heavy] * keep + tie
                used[heavy] = used[heavy] * keep | np.int16(members) * tie
                best[heavy] = max(best[heavy], score[heavy])
        for heavy in range(masks):
            if used[heavy] == masks - 1 and ties[heavy] < len(wanted) and wanted[ties[heavy]]:
                found.append((shape, heavy))
    return found
