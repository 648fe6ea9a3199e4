"""The exact optima of a query, by the method that suits its width."""

import time

from camera_hw.layout.mwis.clauses import search
from camera_hw.layout.mwis.elimination import eliminate, plan
from camera_hw.layout.mwis.optima import Optima
from camera_hw.layout.query import Query
from camera_hw.support.progress import task


def exact_optima(query: Query, *, most: int, time_limit: float) -> Optima:
    """Up to `most` optimal sets over `query.atoms`, within `time_limit` seconds."""
    deadline = time.monotonic() + time_limit

    def expired() -> bool:
        return time.monotonic() > deadline

    with task(f"Solving {len(query.atoms)} atoms exactly"):
        if (steps := plan(len(query.atoms), query.edges)) is None:
            return search(query, most, expired)
        return eliminate(steps, query.weights, query.edges, most, expired)
