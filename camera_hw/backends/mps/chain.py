"""Lay the atoms along a chain."""

import numpy as np

_CANDIDATES = 100_000  # beginnings times atoms, that the search weighs for each place
_AHEAD = 3  # further bonds that are taken to cost as much as the last


def chain_order(coupling: np.ndarray, rabi: float, variant: int = 0) -> np.ndarray:
    """An order of the atoms in which few blockades cross any one bond, since each adds entanglement.

    A bond costs the cube of what crosses it. The search grows the best few thousand beginnings atom by atom:
    moving atoms about in one order cannot unwind a loop. A `variant` weighs the links a little differently,
    and so finds another good order where there is one.
    """
    links, atoms = coupling**2 / (coupling**2 + rabi**2), len(coupling)
    random = np.random.default_rng(variant)
    if variant:
        factors = random.uniform(0.6, 1.4, atoms)
        links *= np.outer(factors, factors)
    width, names = max(1, _CANDIDATES // atoms), random.integers(2**62, size=atoms)
    orders, sets = np.zeros((1, 0), int), np.zeros(1, np.int64)
    # `opened` is what each atom would add to the `crossing` links, if it came next.
    opened, crossing, cost = links.sum(axis=1)[None], np.zeros(1), np.zeros(1)
    for place in range(atoms):
        cuts = crossing[:, None] + opened
        scores = (cost[:, None] + (1 + _AHEAD) * cuts * cuts * cuts).ravel()
        count = min(4 * width, len(cost) * (atoms - place))
        best = np.argpartition(scores, count - 1)[:count]
        rows, added = np.divmod(best[np.argsort(scores[best], kind="stable")], atoms)
        # Of the beginnings that hold the same atoms, only the best matters.
        kept = np.sort(np.unique(sets[rows] ^ names[added], return_index=True)[1])[:width]
        rows, added = rows[kept], added[kept]
        orders, sets = np.column_stack([orders[rows], added]), sets[rows] ^ names[added]
        crossing, opened = cuts[rows, added], opened[rows] - 2 * links[added]
        cost = cost[rows] + crossing**3
        opened[np.arange(len(added)), added] = np.inf
    return orders[0]
