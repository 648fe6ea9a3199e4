"""What an exact solver knows when it stops."""

from typing import NamedTuple

import numpy as np


class Optima(NamedTuple):
    """The heaviest independent sets of a graph, as booleans of shape (sets, vertices), perhaps not all.

    `weight` is theirs and `count_all` their full number; either is None if the method did not find it out.
    `finished` is False when time ran out before the question was settled.
    """

    method: str
    sets: np.ndarray
    weight: int | None = None
    count_all: int | None = None
    finished: bool = True
