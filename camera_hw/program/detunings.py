"""Final detunings that allow for the tails."""

import numpy as np

from camera_hw.device.interactions import interactions, king_adjacency
from camera_hw.layout.query import Query
from camera_hw.program.model import DetuningMode
from camera_hw.schedule.model import Schedule


def final_detunings(
    query: Query, pitch: float, c6: float, mode: DetuningMode, schedule: Schedule
) -> np.ndarray:
    atoms = [query.layout.atoms[index] for index in query.atoms]
    sites = np.array([(atom.x, atom.y) for atom in atoms])
    weights = np.array([atom.weight for atom in atoms])
    tails = 0.5 * (interactions(sites * pitch, c6) * ~king_adjacency(sites)).sum(axis=1)
    final = np.zeros(len(atoms))
    for weight, fixed in ((1, schedule.light), (2, schedule.heavy)):
        if (members := weights == weight).any():
            mean = tails[members].mean()
            final[members] = (fixed or 19 * weight + mean) + (tails[members] - mean) * (mode == "per-site")
    return final
