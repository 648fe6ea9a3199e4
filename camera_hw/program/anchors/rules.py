"""Where atoms and anchors may stand, for the device to take them with the layout's blockade graph."""

import math
from typing import NamedTuple

import numpy as np

from camera_hw.device.profile import Limits

# In pitches. The blockade radius lies midway, geometrically, between a diagonal and the next distance.
_EDGE, _APART, _ANCHOR = math.sqrt(2), 8**0.25, 1.5
_NEAREST, _NEAREST_ROWS = 0.8, 0.2  # on a device that would allow less
_UNBOUNDED = 1e6


class Rules(NamedTuple):
    """In pitches. Edges are from `nearest` to `edge` long, other atoms at least `apart`, and
    an anchor at least `anchor` from any site. While the sites slide, a rule pushes back with `stiffness`.
    """

    nearest: float
    edge: float
    apart: float
    anchor: float
    row_gap: float
    width: float
    height: float
    stiffness: float = 10.0

    def stricter(self, margin: float) -> "Rules":
        """With room for rounding. Rows that are far enough apart stay so on the grid."""
        signs = 1, -1, 1, 1, 0.5, -1.5, -1.5, 0
        return Rules(*(rule + sign * margin for rule, sign in zip(self, signs, strict=True)))

    def hold(self, positions: np.ndarray, edges: np.ndarray) -> bool:
        """For the atoms, of which `edges` are the adjacency, and then their anchors."""
        distances, slack = np.linalg.norm(positions[:, None] - positions, axis=2), 1e-9
        np.fill_diagonal(distances, np.inf)
        anchors = 0, len(positions) - len(edges)
        least = np.pad(np.where(edges, self.nearest, self.apart), anchors, constant_values=self.anchor)
        return bool(
            (distances[np.pad(edges, anchors)] <= self.edge + slack).all()
            and (distances >= least - slack).all()
            and (np.diff(np.unique(positions[:, 1])) >= self.row_gap - slack).all()
            and (np.ptp(positions, axis=0) <= np.array([self.width, self.height]) + slack).all()
        )


def rules_for(limits: Limits, pitch: float, bounded: bool) -> Rules:
    """The lattice itself keeps them. If its pitch is too small for the device, the validator says so."""
    nearest, row_gap = (min(1, length / pitch) for length in (limits.distance_min, limits.row_gap_min))
    width, height = (span / pitch if bounded else _UNBOUNDED for span in (limits.width, limits.height))
    return Rules(max(nearest, _NEAREST), _EDGE, _APART, _ANCHOR, max(row_gap, _NEAREST_ROWS), width, height)
