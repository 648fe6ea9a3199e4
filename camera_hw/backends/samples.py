"""What each backend hands back to `run`."""

from typing import Any, NamedTuple

import numpy as np


class Samples(NamedTuple):
    """`rydberg` and `present` are booleans of shape (shots, sites), and mean what they do in Shots.

    `realisation` numbers each sample's draw of the noise, or is None if no two samples share one.
    """

    rydberg: np.ndarray
    details: dict[str, Any]
    notes: tuple[str, ...] = ()
    present: np.ndarray | None = None
    realisation: np.ndarray | None = None
