"""The van der Waals interaction between atoms."""

import numpy as np
from numpy.typing import ArrayLike


def interactions(positions: ArrayLike, c6: float) -> np.ndarray:
    """The symmetric matrix C6 / d⁶ in rad/µs, with a zero diagonal, for positions in µm."""
    points = np.asarray(positions, dtype=float).reshape(-1, 2)
    squared = ((points[:, None] - points[None, :]) ** 2).sum(axis=2)
    np.fill_diagonal(squared, np.inf)
    return c6 / squared**3


def king_adjacency(sites: ArrayLike) -> np.ndarray:
    """Which pairs of lattice sites are edges of the king graph. The other pairs give the tails."""
    points = np.asarray(sites).reshape(-1, 2)
    return np.abs(points[:, None] - points[None, :]).max(axis=2) == 1
