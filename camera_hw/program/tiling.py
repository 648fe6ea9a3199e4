"""Repeat a small register across the device's area, so that one paid shot gives several samples."""

from dataclasses import replace
from decimal import Decimal
from itertools import product

import numpy as np

from camera_hw.device.interactions import interactions
from camera_hw.device.profile import Device
from camera_hw.exact_decimal import exact, snap
from camera_hw.program.hamiltonian import Hamiltonian

# rad/µs on any atom with every other copy fully excited: half of Aquila's own detuning error.
MAX_RESIDUAL = 0.5


def tile(single: Hamiltonian, device: Device) -> tuple[Hamiltonian, int]:
    """As many copies as barely interact, spread over the whole area, and their number."""
    limits, count = device.limits, len(single.sites)
    most = min(limits.sites_max, limits.atoms_max) // count
    if device.local and (addressed := sum(map(bool, single.pattern))):
        most = min(most, device.local.sites_max // addressed)
    # Closer than this, a single pair of atoms would exceed the residual.
    gap = exact(max((device.c6 / MAX_RESIDUAL) ** (1 / 6), device.safe_pitch))
    best = single.sites
    for sites in (single.sites, tuple((y, x) for x, y in single.sites)):
        width, height = (max(axis) - min(axis) for axis in zip(*sites, strict=True))
        columns = _spreads(width, exact(limits.width), gap, limits.position_grid, most)
        rows = _spreads(height, exact(limits.height), gap, limits.position_grid, most)
        for xs, ys in product(columns, rows):
            if min(len(xs) * len(ys), most) * count <= len(best):
                continue
            shifts = list(product(ys, xs))[:most]
            tiled = tuple((x + dx, y + dy) for dy, dx in shifts for x, y in sites)
            if residual(np.array(tiled, float), count, device.c6) <= MAX_RESIDUAL:
                best = tiled
    copies = len(best) // count
    return replace(
        single, sites=best, filling=single.filling * copies, pattern=single.pattern * copies
    ), copies


def residual(positions: np.ndarray, sites_per_copy: int, c6: float) -> float:
    """The largest shift, in rad/µs, that the other copies can give any atom."""
    copy = np.arange(len(positions)) // sites_per_copy
    return float((interactions(positions, c6) * (copy[:, None] != copy[None, :])).sum(axis=1).max())


def _spreads(size: Decimal, room: Decimal, gap: Decimal, grid: float, most: int) -> list[list[Decimal]]:
    """Evenly spread offsets along one axis, for each number of copies up to `most` that fits."""
    if size > room:
        return []
    spreads = [[Decimal(0)]]
    for gaps in range(1, most):
        if (step := snap((room - size) / gaps, grid, "ROUND_FLOOR")) < size + gap:
            break
        spreads.append([k * step for k in range(gaps + 1)])
    return spreads
