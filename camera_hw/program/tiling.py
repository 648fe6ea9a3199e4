"""Repeat a small register across the device's area, so that one paid shot gives several samples."""

import math
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from itertools import product

import numpy as np

from camera_hw.device.interactions import interactions
from camera_hw.device.profile import Device, Limits
from camera_hw.program.hamiltonian import Hamiltonian
from camera_hw.support.exact_decimal import exact

# rad/µs on any atom with every other copy fully excited: half of Aquila's own detuning error.
MAX_RESIDUAL = 0.5

_Sites = tuple[tuple[Decimal, Decimal], ...]


def tile(single: Hamiltonian, device: Device) -> tuple[Hamiltonian, int]:
    """As many copies as barely interact, and their number. Each may be turned or mirrored."""
    limits, count = device.limits, len(single.sites)
    most = min(limits.sites_max, limits.atoms_max) // count
    if device.local and (addressed := sum(map(bool, single.pattern))):
        most = min(most, device.local.sites_max // addressed)
    sites = _tiled(single.sites, limits, device.safe_pitch, device.c6, most)
    copies = len(sites) // count
    return replace(
        single, sites=sites, filling=single.filling * copies, pattern=single.pattern * copies
    ), copies


def residual(positions: np.ndarray, sites_per_copy: int, c6: float) -> float:
    """The largest shift, in rad/µs, that the other copies can give any atom."""
    copy = np.arange(len(positions)) // sites_per_copy
    return float((interactions(positions, c6) * (copy[:, None] != copy[None, :])).sum(axis=1).max())


@lru_cache(maxsize=32)
def _tiled(sites: _Sites, limits: Limits, distance: float, c6: float, most: int) -> _Sites:
    """Lengths count the position grid from here on, so that every rule is checked in whole numbers."""
    from camera_hw.program.packing import Room, packed

    grid = exact(limits.position_grid)
    register = np.array([[round(x / grid), round(y / grid)] for x, y in sites])
    width, height = (int(exact(span) / grid) for span in (limits.width, limits.height))
    # A register built with --no-check may break the rule for rows by itself.
    row_gap = int(min(max(1, math.ceil(exact(limits.row_gap_min) / grid)), _row_gap(register)))
    shapes = np.array(
        [
            shape
            for shape in _images(register)
            if (shape.max(axis=0) <= (width, height)).all() and _row_gap(shape) >= row_gap
        ]
    )
    if not len(shapes):
        return sites
    strength = c6 / float(grid) ** 6 / MAX_RESIDUAL
    # A hair stricter, so that rounding cannot lift the stated residual over its limit.
    room = Room(width, height, row_gap, math.ceil(exact(distance) / grid), strength * (1 + 1e-6))
    start = _in_ranks(shapes, (width, height), max(strength ** (1 / 6), room.distance), strength, most)
    poses = packed(shapes, start, room, most)
    if len(poses) == 1:
        return sites
    poses = poses[np.lexsort((poses[:, 1], poses[:, 2]))]
    return tuple((x * grid, y * grid) for x, y in _placed(shapes, poses).tolist())


def _images(register: np.ndarray) -> list[np.ndarray]:
    """The register in its four turns and their mirror images, each with its corner at the origin."""
    images = (turn * signs for turn in (register, register[:, ::-1]) for signs in product((1, -1), repeat=2))
    return [image - image.min(axis=0) for image in images]


def _row_gap(shape: np.ndarray) -> float:
    return float(np.diff(np.unique(shape[:, 1]).astype(float)).min(initial=np.inf))


def _placed(shapes: np.ndarray, poses: np.ndarray) -> np.ndarray:
    return (shapes[poses[:, 0]] + poses[:, None, 1:]).reshape(-1, 2)


def _in_ranks(shapes: np.ndarray, area: tuple[int, int], gap: float, c6: float, most: int) -> np.ndarray:
    """The poses of the fullest even grid of one shape, whose boxes are `gap` apart and shifts at most 1."""
    best = np.zeros((1, 3), np.int64)
    for index, shape in enumerate(shapes):
        columns, rows = (_spreads(*each, gap, most) for each in zip(shape.max(axis=0), area, strict=True))
        for xs, ys in product(columns, rows):
            if min(len(xs) * len(ys), most) > len(best):
                poses = np.array([(index, x, y) for y, x in product(ys, xs)][:most])
                if residual(_placed(shapes, poses), len(shape), c6) <= 1:
                    best = poses
    return best


def _spreads(size: int, room: int, gap: float, most: int) -> list[list[int]]:
    """Evenly spread offsets along one axis, for each number of copies up to `most` that fits."""
    spreads = [[0]]
    for gaps in range(1, most):
        if (step := (room - size) // gaps) < size + gap:
            break
        spreads.append([k * step for k in range(gaps + 1)])
    return spreads
