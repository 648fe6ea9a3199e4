"""The king grid, and the optima of small weighted graphs on it by plain enumeration."""

from collections.abc import Sequence
from functools import lru_cache

Site = tuple[int, int]

# The king's moves, anticlockwise from east.
STEPS = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))


def king_edges(sites: Sequence[Site]) -> list[tuple[int, int]]:
    """Index pairs of sites that touch along a side or a diagonal, the lower index first."""
    index = {site: k for k, site in enumerate(sites)}
    edges = []
    for k, (x, y) in enumerate(sites):
        for neighbour in ((x + 1, y - 1), (x + 1, y), (x + 1, y + 1), (x, y + 1)):
            if (j := index.get(neighbour)) is not None:
                edges.append((min(j, k), max(j, k)))
    return sorted(edges)


def independent_sets(sites: Sequence[Site], weights: Sequence[int]) -> list[tuple[int, int]]:
    """Each as a bit mask over the sites, with its weight."""
    earlier_neighbours = [0] * len(sites)
    for j, k in king_edges(sites):
        earlier_neighbours[k] |= 1 << j
    sets = [(0, 0)]
    for k, weight in enumerate(weights):
        sets += [(mask | 1 << k, total + weight) for mask, total in sets if not mask & earlier_neighbours[k]]
    return sets


@lru_cache(maxsize=4096)
def enumerate_optima(sites: tuple[Site, ...], weights: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
    """The best weight of an independent set, and every set that has it, as bit masks over the sites."""
    sets = independent_sets(sites, weights)
    best = max(total for _, total in sets)
    return best, tuple(mask for mask, total in sets if total == best)
