"""The unweighted gadgets of the crossing lattice, each found by trying all subsets of 3 × 3 sites.

A tile holds part of one wire or of two. A wire leaves through *joints*: atoms in the middle of the tile's
sides, shared with the next tile. It is *free* in a tile if none of its joints there is excited.

    . . N . .    The contract: whichever joints are excited, the largest independent set of the inner
    . o o o .    atoms is a constant, plus one for each free wire. Two wires whose vertices share an edge
    W o o o E    gain only one between them.
    . o o o .
    . . S . .    The pitch is that of Nguyen et al., PRX Quantum 4, 010316, whose crossing the search finds.
"""

from functools import cache
from itertools import combinations
from typing import NamedTuple

from camera_hw.gadgets.king import Site

PITCH = 4
JOINTS = {"W": (0, 2), "E": (4, 2), "S": (2, 0), "N": (2, 4)}
_INNER = [(x, y) for y in (1, 2, 3) for x in (1, 2, 3)]


class Tile(NamedTuple):
    inner: tuple[Site, ...]
    constant: int


@cache
def find_tile(wires: tuple[str, ...], edge: bool) -> Tile:
    """The fewest atoms that meet the contract. A wire is given by its sides, such as "WE"."""
    sides = "".join(wires)
    demands = []
    for excited in (each for size in range(len(sides) + 1) for each in combinations(sides, size)):
        free = sum(set(wire).isdisjoint(excited) for wire in wires)
        demands.append((_touching(*(JOINTS[side] for side in excited)), min(free, 1) if edge else free))
    largest = _largest_sets()
    for atoms in sorted(range(len(largest)), key=int.bit_count):
        constants = {largest[atoms & ~blocked] - gain for blocked, gain in demands}
        if len(constants) == 1 and min(constants) >= 0:
            return Tile(tuple(site for k, site in enumerate(_INNER) if atoms >> k & 1), min(constants))
    raise AssertionError(f"no tile joins the wires {wires}")


def _touching(*sites: Site) -> int:
    """The inner sites within a king's move of any of these, as a bit mask."""
    return sum(
        1 << k for k, (x, y) in enumerate(_INNER) if any(max(abs(x - a), abs(y - b)) <= 1 for a, b in sites)
    )


@cache
def _largest_sets() -> list[int]:
    """For each mask of inner sites, the size of its largest independent set."""
    largest = [0]
    for site in _INNER:
        blocked = _touching(site)
        largest += [max(without, 1 + largest[atoms & ~blocked]) for atoms, without in enumerate(largest)]
    return largest
