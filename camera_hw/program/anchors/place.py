"""Anchors for a query's atoms, after Lanthaler et al., arXiv 2410.03902."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from camera_hw.device.profile import Device
from camera_hw.errors import InputError, warn
from camera_hw.layout.query import Query
from camera_hw.program.anchors.search import Placement, Prices, Search
from camera_hw.program.anchors.spots import Spots, find_spots
from camera_hw.program.detunings import diagonal_interaction, landscape_of
from camera_hw.program.landscape import Landscape

PRICES = Prices(anchor=0.02, strain=0.6, bearable=0.6)  # chosen together with AIMS["global"]

ROUNDS = 20
FINALISTS = 3
_UNREACHED = 0.2  # of the diagonal interaction: nearly half of a unit of weight

Site = tuple[Decimal, Decimal]


class Anchored(NamedTuple):
    """`sites` are the query's atoms and then the anchors, in µm. `detuning` is the final one, in rad/µs."""

    sites: tuple[Site, ...]
    detuning: float


def place_anchors(query: Query, pitch: Decimal, device: Device, check: bool = True) -> Anchored:
    """For the widest gap of the unpinned layout, with as few as will do. `check` keeps them on the device."""
    landscape = landscape_of(query, "global")
    wanted = landscape.best(np.eye(len(landscape.weights)))
    lattice = np.array(query.sites)
    # The device's rows must be apart, and its columns need not, so turning the layout frees other spots.
    turns = [turn - turn.min(axis=0) for turn in (lattice, lattice[:, ::-1] * [-1, 1])]
    room = device.window(float(pitch))
    turns = [turn for turn in turns if not check or (turn.max(axis=0) < room).all()] or turns[:1]
    most = min(device.limits.sites_max, device.limits.atoms_max) - len(lattice) if check else len(lattice)
    found: list[tuple[Placement, Spots, np.ndarray]] = []
    for turn in turns:
        spots = find_spots(turn, pitch, device.limits, check and bool((turn.max(axis=0) < room).all()))
        search = Search(landscape, wanted, spots, PRICES)
        finalists = search.run(np.random.default_rng(0), most, ROUNDS)[:FINALISTS]
        found += [(search.polished(chosen), spots, turn) for _, chosen in finalists]
    best, spots, turn = min(found, key=lambda each: each[0].cost)
    _refuse_unreached(query, landscape, wanted, best)
    atoms = tuple((x * pitch, y * pitch) for x, y in turn.tolist())
    detuning = best.level * diagonal_interaction(float(pitch), device.c6)
    return Anchored(atoms + tuple(sorted(map(spots.site, best.chosen))), detuning)


def _refuse_unreached(query: Query, landscape: Landscape, wanted: np.ndarray, best: Placement) -> None:
    excess = (best.detunings - wanted)[landscape.kept]
    if not best.chosen:  # the global detuning then sinks, and the heavy atoms fall short instead
        excess -= min(0, np.median(excess))
    stuck = np.flatnonzero(excess > _UNREACHED).tolist()
    closed = stuck and landscape.explore(best.detunings) and landscape.gap(best.detunings) <= 0
    if closed or (stuck and landscape.blind):
        atoms = ", ".join("{} at ({}, {})".format(query.atoms[k], *query.sites[k]) for k in stuck[:8])
        mend = "Compile with --detuning global, which leaves room for them"
        if query.layout.settings.get("detuning") == "global":
            mend = "The compiler found too little room for them: try another --seed or a higher --effort"
        text = (
            f"cannot reach the layout's atom{'s' * (len(stuck) > 1)} "
            f"{atoms}{' and others' * (len(stuck) > 8)}, for other atoms or the edge of the device's area. "
            f"{mend}. Or use --detuning two-level."
        )
        if closed:
            raise InputError(f"No placement of anchors works: they {text}")
        warn(f"The ground state may not be optimal: anchors {text}")  # only the answers could tell
