"""The interactions Σ V nⱼnₖ along a chain, as a matrix product operator."""

from typing import NamedTuple

import numpy as np


class Links(NamedTuple):
    """Each bond has a few `channels`: the sums of the bits on one side that the other side can tell apart.

    `way` is 0 for the sums on an atom's left, and 1 for those on its right.
    """

    channels: np.ndarray  # [bond]
    felt: np.ndarray  # [way, atom, channel]: the shift that a sum gives the atom
    carried: np.ndarray  # [way, atom, channel beyond the atom, channel before it]


def make_links(coupling: np.ndarray, weakest: float) -> Links:
    """Channels below `weakest` rad/µs are dropped."""
    atoms, shifts = len(coupling), np.zeros((0, len(coupling)))
    found = []
    for atom in range(atoms):
        # What each sum so far, and this atom, does to the atoms that are still to come.
        block = np.vstack([shifts[:, 1:], coupling[atom, atom + 1 :]])
        sums, strengths, targets = np.linalg.svd(block, full_matrices=False)
        count = int((strengths > weakest).sum())
        found.append((shifts[:, 0], sums[:, :count]))
        shifts = strengths[:count, None] * targets[:count]

    channels = np.array([0, *(sums.shape[1] for _, sums in found)])
    width = max(1, channels.max())
    felt, carried = np.zeros((2, atoms, width), np.float32), np.zeros((atoms, width, width))
    for atom, (shift, sums) in enumerate(found):
        before, after = channels[atom : atom + 2]
        felt[0, atom, :before], felt[1, atom, :after] = shift, sums[-1]
        carried[atom, :before, :after] = sums[:-1]
    return Links(channels, felt, np.array([carried.swapaxes(1, 2), carried], np.float32, order="C"))
