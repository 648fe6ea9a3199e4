"""Every way to put a cell on the grid, as arrays for the kernels.

A *variant* is a match in one of eight orientations: variant = 8 * match + symmetry.
"""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from camera_hw.gadgets.contract import MAX_GADGET_ATOMS
from camera_hw.gadgets.dynamics import dressed_gap
from camera_hw.gadgets.king import Site, king_edges
from camera_hw.gadgets.library import GadgetLibrary, choices
from camera_hw.gadgets.matching import Logic, Match, exits

# Columns of `shapes[variant, atom]`. Taps come first among a variant's atoms.
DX, DY, SLOT, NEGATED, EXITS, DEGREE, WEIGHT = range(7)
# Columns of `specs[variant]`. SUPPLY packs the number of taps on each slot into four bits.
# SLUGGISHNESS is by how many hundredths the gadget's dressed gap falls short of a wide one.
SIZE, TAPS, SUPPLY, OWN_TAILS, SLUGGISHNESS = range(5)
_WIDE_GAP = 1.8

# A single atom where a wire crosses a tile's border: match 0 holds the signal, and match 1 its negation.
STUBS = 2
DECK = 1024

# Tails in units of the one at √5 pitches, by squared distance. Those further out are much weaker.
TAIL_UNITS = {4: 2, 5: 1}


class Catalogue(NamedTuple):
    """`decks[kind]` holds matches to draw from, the small ones more often. Kinds index the logics given."""

    matches: list[Match]
    shapes: np.ndarray
    specs: np.ndarray
    decks: np.ndarray


def turned(x: int, y: int, symmetry: int) -> Site:
    x, y = -x if symmetry & 1 else x, -y if symmetry & 2 else y
    return (y, x) if symmetry & 4 else (x, y)


# MATRICES[s] is symmetry s by rows, and COMPOSED[s, t] is symmetry t applied after s.
MATRICES = np.array([np.transpose([turned(1, 0, s), turned(0, 1, s)]).ravel() for s in range(8)])
COMPOSED = np.array(
    [
        [[turned(1, 2, u) for u in range(8)].index(turned(*turned(1, 2, s), t)) for t in range(8)]
        for s in range(8)
    ]
)


def atom_order(match: Match) -> list[int]:
    """The gadget's atom behind each row of a variant."""
    return [*match.taps, *(atom for atom in range(len(match.slots)) if atom not in match.taps)]


@lru_cache(maxsize=64)
def catalogue(library: GadgetLibrary, logics: tuple[Logic, ...]) -> Catalogue:
    stub_shapes = np.zeros((8 * STUBS, MAX_GADGET_ATOMS, WEIGHT + 1), dtype=np.int16)
    stub_shapes[:, 0, EXITS], stub_shapes[8:, 0, NEGATED] = 255, 1
    shapes, specs = [stub_shapes], [np.tile([1, 1, 1, 0, 0], (8 * STUBS, 1))]
    matches: list[Match] = []
    decks = np.zeros((len(logics), DECK), dtype=np.int32)
    for kind, logic in enumerate(logics):
        options = choices(library, logic)
        if options:
            decks[kind] = STUBS + len(matches) + _deck(options)
        matches += options
    for match in matches:
        shape, spec = _variants(match)
        shapes.append(shape)
        specs.append(spec)
    return Catalogue(matches, np.concatenate(shapes), np.concatenate(specs).astype(np.int64), decks)


def _deck(options: list[Match]) -> np.ndarray:
    """Each atom more makes a size about half as likely, however many matches have that size."""
    sizes = [len(match.slots) for match in options]
    rivals = Counter(sizes)
    cumulative = np.cumsum([0.55**size / rivals[size] for size in sizes])
    return np.searchsorted(cumulative / cumulative[-1], (np.arange(DECK) + 0.5) / DECK)


@lru_cache(maxsize=1 << 14)
def _variants(match: Match) -> tuple[np.ndarray, np.ndarray]:
    sites, weights = match.gadget.sites, match.gadget.weights
    centre_x, centre_y = (round(sum(axis) / len(sites)) for axis in zip(*sites, strict=True))
    degree = Counter(atom for edge in king_edges(sites) for atom in edge)
    shapes = np.zeros((8, MAX_GADGET_ATOMS, WEIGHT + 1), dtype=np.int16)
    for symmetry in range(8):
        placed = tuple(turned(x - centre_x, y - centre_y, symmetry) for x, y in sites)
        ways = exits(placed)
        shapes[symmetry, : len(sites)] = [
            (*placed[atom], match.slots[atom], match.negated[atom], ways[atom], degree[atom], weights[atom])
            for atom in atom_order(match)
        ]
    tapped = Counter(match.slots[atom] for atom in match.taps)
    supply = sum(min(count, 7) << 4 * slot for slot, count in tapped.items())
    tails = sum(TAIL_UNITS.get((x - u) ** 2 + (y - v) ** 2, 0) for x, y in sites for u, v in sites) // 2
    sluggishness = round(100 * max(0, _WIDE_GAP - dressed_gap(sites, weights)))
    return shapes, np.tile([len(sites), len(match.taps), supply, tails, sluggishness], (8, 1))
