"""Split a register into clusters that barely interact, and notice those that are copies of each other."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from camera_hw.device.interactions import interactions
from camera_hw.program.hamiltonian import Hamiltonian


def clusters(hamiltonian: Hamiltonian, c6: float, weakest: float) -> list[np.ndarray]:
    """The filled sites in groups, with no interaction above `weakest` rad/µs between two groups."""
    (filled,) = np.array(hamiltonian.filling).nonzero()
    with np.errstate(divide="ignore"):
        linked = interactions(hamiltonian.positions[filled], c6) > weakest
    groups, left = [], np.ones(len(filled), bool)
    while left.any():
        group = front = np.arange(len(filled)) == left.argmax()
        while front.any():
            front = linked[front].any(axis=0) & ~group
            group = group | front
        groups.append(filled[group])
        left &= ~group
    return groups


def copies(hamiltonian: Hamiltonian, groups: list[np.ndarray]) -> dict[Hamiltonian, np.ndarray]:
    """Each distinct cluster, moved to the origin, with the sites [copy, atom] at which it stands."""
    found = defaultdict(list)
    for sites in groups:
        part = hamiltonian.only(sites)
        left, low = part.sites[0]
        # Rounded, since a program that passed through floats has copies that differ in the last digit.
        moved = tuple((round(x - left, 9), round(y - low, 9)) for x, y in part.sites)
        found[replace(part, sites=moved)].append(sites)
    return {part: np.array(places) for part, places in found.items()}
