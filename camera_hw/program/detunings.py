"""Final detunings that allow for the tails, chosen on the unpinned layout's `Landscape`."""

import numpy as np

from camera_hw.layout.query import Query
from camera_hw.options import DetuningMode
from camera_hw.program.landscape import Aim, Landscape
from camera_hw.schedule.model import Schedule

# `per-site` is from benchmarks/fit_aims.py, on random circuits. That finds nothing better for `two-level`,
# whose two values cannot even out the optima. Its score for `global` is flat, so the adder settled that one.
AIMS: dict[DetuningMode, Aim] = {
    "two-level": Aim(0.45, 0.9, 0.4, 4, 0.05, 0, 0, 0, 0),
    "per-site": Aim(0.484, 0.914, 0.339, 0.273, 0.05, 0.393, 0, 0, 120),
    "global": Aim(0.39, 0.86, 0.45, 1.1, 0.05, 0.27, 0.12, 0.5, 150),
}
# For a layout of one query, whose states may not be listed. A spring from 3 to 10 does about as well.
BLIND_AIMS: dict[DetuningMode, Aim] = AIMS | {"global": Aim(0.39, 0.86, 0.45, 4, 0.05, 0, 0, 0, 0)}


def landscape_of(query: Query, mode: DetuningMode) -> Landscape:
    return Landscape(query, (AIMS if query.layout.pins is None else BLIND_AIMS)[mode])


def diagonal_interaction(pitch: float, c6: float) -> float:
    return c6 / (2 * pitch**2) ** 3


def final_detunings(
    query: Query, pitch: float, c6: float, mode: DetuningMode, schedule: Schedule
) -> np.ndarray:
    """What the local field should give each of the query's atoms at the end of the sweep, in rad/µs."""
    weights = np.array(query.weights)
    fixed = np.array([0, schedule.light or 0, schedule.heavy or 0])[weights]
    if fixed.any() and mode == "two-level":
        return fixed
    landscape = landscape_of(query, mode)
    groups = landscape.weights if mode == "two-level" else np.arange(len(landscape.weights))
    freedom = np.equal.outer(groups, np.unique(groups)).astype(float)
    final = diagonal_interaction(pitch, c6) * landscape.best(freedom)[landscape.kept]
    for weight in set(weights.tolist()) if fixed.any() else ():
        members = weights == weight
        final[members] += fixed[members] - final[members].mean()
    return final
